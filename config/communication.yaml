# What do lost and late messages cost the two distributed methods, in iterations, data and money?
# docs/communication.md has the outcome. communication-energyplus.yaml asks the same of a real building.
name: communication

scenario:
  zones: 20

sweep:
  network: [line, star, small_world]
  seed: {from: 0, to: 9}

methods:
  centralized: {} # the optimum that the agents should reach
  adal: {packet_loss: [0, 0.3, 0.6], delay: [0, 1], max_iterations: 4000}
  primal_dual: {packet_loss: [0, 0.3, 0.6], delay: [0, 1], max_iterations: 4000}

report:
  title: Distributed methods on a lossy network
  baselines: [centralized]
  metrics: [iterations, messages, message_bytes, saving]
  split_by: network
