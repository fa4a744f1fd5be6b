# Where does which control pay? Four of DOE's buildings in four climates, on two tariffs, with and without free hours.
# Four weeks stand for the year. It needs the extra `energyplus`, and docs/portfolio.md explains the report.
name: portfolio

scenario:
  energyplus.sizing: weather # equipment is sized for each climate
  days: 7
  fuel_price: 0.035

axes:
  site:
    office: {energyplus.model: "doe:medium_office"}
    restaurant: {energyplus.model: "doe:full_service_restaurant"}
    store: {energyplus.model: "doe:standalone_retail"}
    warehouse: {energyplus.model: "doe:warehouse"}
  climate:
    Chicago: {energyplus.weather: "doe:usa_il_chicago"}
    Miami: {energyplus.weather: "doe:usa_fl_miami"}
    Phoenix: {energyplus.weather: "doe:usa_az_phoenix"}
    San Francisco: {energyplus.weather: "doe:usa_ca_san_francisco"}
  rate:
    time of use: {tariff: {file: tariffs/invented-tou.json}}
    flat: {price: 0.12}
  hours:
    scheduled: {}
    free: {measures.free_hours: true}

sweep:
  start: [2023-01-18, 2023-04-19, 2023-07-19, 2023-10-18]

methods:
  as_built: {}
  guideline36: {}
  primal_dual: {horizon: 48, replan_every: 4}

report:
  title: Where does which control pay?
  currency: USD
  year: true
