# The VAV model's methods on generated offices: what do rules and optimisers save in each season, and how fast?
name: vav

scenario:
  model: vav
  days: 2
  demand_charges:
    - {rate: 1, per: run} # per kW: two days' share of 15 a month

sweep:
  zones: [6, 18, 36] # each 6 are a floor with its own air handler
  season: [winter, spring, summer, autumn]
  seed: [0, 1, 2]

methods: # the optimisers plan both days at once, with a perfect forecast
  thermostat: {}
  guideline36: {}
  centralized: {}
  primal_dual: {}

report:
  baselines: [guideline36, thermostat]
  split_by: season
