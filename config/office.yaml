# What would optimal control save in a 500 m² office over a hot week, and how much survives a wrong forecast?
# The office, its weather and its tariff are invented. docs/your-building.md walks through this study.
name: office

scenario:
  model: vav
  building: {file: office/zones.csv, links: office/links.csv} # paths are relative to this file
  start: 2024-07-08 # a Monday
  days: 7
  outdoor_temperature: {file: office/weather.csv} # an EPW file would give the sun and the humidity too
  price: # per kWh; each value holds from its time on
    schedule:
      weekdays: {"07:00": 0.14, "13:00": 0.32, "19:00": 0.14, "22:00": 0.08}
      weekend: 0.08
  demand_charges: # per kW of the week's highest afternoon demand
    - {rate: 4.5, per: run, window: {schedule: {weekdays: {"13:00": 1, "19:00": 0}, weekend: 0}}}
  temperature_max: # set back when the office is empty, except for the servers
    zones: {Server room: 24}
    default:
      schedule:
        weekdays: {"07:00": 24, "20:00": 27}
        weekend: 27

sweep:
  forecast_error: [0, 0.1] # 0.1 is 1 K in the weather, and 10 % in loads, resistances and capacitances
  seed: [0, 1] # the draws of that error, and of the clouds

methods: # each looks 24 hours ahead, and plans again every hour
  thermostat: {horizon: 48, replan_every: 2}
  guideline36: {horizon: 48, replan_every: 2}
  primal_dual: {horizon: 48, replan_every: 2}
