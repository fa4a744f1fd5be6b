# All 32 of DOE's prototypes in all 16 climates that come with EnergyPlus, as config/portfolio.yaml asks of four in four.
# It is for a cluster: `hvac plan` gives its core-hours, and docs/portfolio.md the command.
name: portfolio-all

scenario:
  energyplus.sizing: weather # equipment is sized for each climate
  days: 7
  fuel_price: 0.035

axes:
  site:
    full service restaurant: {energyplus.model: "doe:full_service_restaurant"}
    hospital: {energyplus.model: "doe:hospital"}
    large hotel: {energyplus.model: "doe:large_hotel"}
    large office: {energyplus.model: "doe:large_office"}
    medium office: {energyplus.model: "doe:medium_office"}
    midrise apartment: {energyplus.model: "doe:midrise_apartment"}
    outpatient: {energyplus.model: "doe:outpatient"}
    primary school: {energyplus.model: "doe:primary_school"}
    quick service restaurant: {energyplus.model: "doe:quick_service_restaurant"}
    secondary school: {energyplus.model: "doe:secondary_school"}
    small hotel: {energyplus.model: "doe:small_hotel"}
    small office: {energyplus.model: "doe:small_office"}
    standalone retail: {energyplus.model: "doe:standalone_retail"}
    strip mall: {energyplus.model: "doe:strip_mall"}
    supermarket: {energyplus.model: "doe:supermarket"}
    warehouse: {energyplus.model: "doe:warehouse"}
    apartment high rise 2019: {energyplus.model: "doe:apartment_high_rise_2019"}
    apartment mid rise 2019: {energyplus.model: "doe:apartment_mid_rise_2019"}
    hospital 2019: {energyplus.model: "doe:hospital_2019"}
    hotel large 2019: {energyplus.model: "doe:hotel_large_2019"}
    hotel small 2019: {energyplus.model: "doe:hotel_small_2019"}
    office large 2019: {energyplus.model: "doe:office_large_2019"}
    office medium 2019: {energyplus.model: "doe:office_medium_2019"}
    office small 2019: {energyplus.model: "doe:office_small_2019"}
    outpatient 2019: {energyplus.model: "doe:outpatient_2019"}
    restaurant fast food 2019: {energyplus.model: "doe:restaurant_fast_food_2019"}
    restaurant sit down 2019: {energyplus.model: "doe:restaurant_sit_down_2019"}
    retail standalone 2019: {energyplus.model: "doe:retail_standalone_2019"}
    retail strip mall 2019: {energyplus.model: "doe:retail_strip_mall_2019"}
    school primary 2019: {energyplus.model: "doe:school_primary_2019"}
    school secondary 2019: {energyplus.model: "doe:school_secondary_2019"}
    warehouse 2019: {energyplus.model: "doe:warehouse_2019"}
  climate:
    Phoenix: {energyplus.weather: "doe:usa_az_phoenix"}
    Fresno: {energyplus.weather: "doe:usa_ca_fresno"}
    San Francisco: {energyplus.weather: "doe:usa_ca_san_francisco"}
    Boulder: {energyplus.weather: "doe:usa_co_boulder"}
    Colorado Springs: {energyplus.weather: "doe:usa_co_colorado_springs"}
    Denver: {energyplus.weather: "doe:usa_co_denver"}
    Golden: {energyplus.weather: "doe:usa_co_golden"}
    Miami: {energyplus.weather: "doe:usa_fl_miami"}
    Orlando: {energyplus.weather: "doe:usa_fl_orlando"}
    Tampa: {energyplus.weather: "doe:usa_fl_tampa"}
    Chicago: {energyplus.weather: "doe:usa_il_chicago"}
    Bondville: {energyplus.weather: "doe:usa_il_uiw"}
    Newark: {energyplus.weather: "doe:usa_nj_newark"}
    Las Vegas: {energyplus.weather: "doe:usa_nv_las_vegas"}
    Oklahoma City: {energyplus.weather: "doe:usa_ok_oklahoma"}
    Sterling: {energyplus.weather: "doe:usa_va_sterling"}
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
