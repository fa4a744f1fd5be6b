"""Primal-dual hybrid gradient iterations on P1 and on its relaxation P2, 16 steps to a vector instruction.

`primal_dual`, the lower bound and the search for the least discomfort run on them.
"""
