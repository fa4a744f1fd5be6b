# Does the saving survive a poor network between zones, air handlers and the meter? DOE's medium office in Chicago,
# in closed loop with wrong forecasts, for the July week of validate.yaml.
# It needs the extra `energyplus`, and docs/communication.md has the outcome.
name: communication-energyplus

scenario:
  energyplus: {model: "doe:medium_office", weather: "doe:usa_il_chicago"}
  start: 2023-07-17
  days: 7
  # An invented tariff. The demand rate is a week's share of 20 a month.
  price: {schedule: {weekdays: {"07:00": 0.14, "13:00": 0.32, "19:00": 0.14, "22:00": 0.08}, weekend: 0.08}}
  fuel_price: 0.035
  demand_charges:
    - {rate: 4.65, per: run, window: {schedule: {weekdays: {"13:00": 1, "19:00": 0}, weekend: 0}}}
  forecast_error: 0.1
  resistance_error: 0 # the fitted model has real errors of its own
  capacitance_error: 0

methods:
  as_built: {}
  guideline36: {}
  primal_dual: {horizon: 48, replan_every: 4, packet_loss: [0, 0.3, 0.6], delay: [0, 1]}

report:
  title: Distributed control of the medium office on a lossy network
  currency: USD
  metrics: [cost, saving, discomfort, iterations, messages, message_bytes]
