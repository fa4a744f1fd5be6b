"""The primal-dual iterations, the lower bounds, and the ordering of zones.

lanes.py       16 single-precision numbers as one vector
ordering.py    numbering zones so that neighbours lie close in memory
scaling.py     prices on a common scale
vav/           the VAV model's iterations; its `__init__` maps them
paper/         the paper's model:
  packing.py       a scenario's layout in memory
  air_handler.py   the multiplier of the total flow, which is the only part that is not local to a zone
  iteration.py     the iterate, and running an iteration on threads against a deadline
  exact.py         the iteration on P1
  annealing.py     rounds of that iteration, with a growing dual step
  relaxed.py       the iteration on the relaxation P2
  bound.py         the lower bound from its multipliers
"""
