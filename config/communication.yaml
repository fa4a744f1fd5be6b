# How many iterations does ADAL need, and what does its schedule cost, by penalty, network and packet loss?
# The figures to print are figures/by_rho.pdf and figures/by_packet_loss.pdf. docs/report.md describes the settings.
# On `line` and `small_world`, ADAL without losses stalls for hundreds of iterations, so there losses shorten the run.
name: communication

scenario:
  zones: 20

sweep:
  network: [line, star, small_world, erdos_renyi]
  seed: {from: 0, to: 19}

methods:
  centralized: {} # the optimum that the agents should reach
  adal:
    rho: [0.1, 0.3, 1, 3, 10]
    packet_loss: [0, 0.3, 0.6] # an agent that misses a message uses the last one that it had
    max_iterations: 20000

report:
  title: ADAL's convergence and communication
  baselines: [centralized]
  metrics: [iterations, messages, saving]
  split_by: network
