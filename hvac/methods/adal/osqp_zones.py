"""The zones' subproblems in OSQP: one set-up a zone, then new gradients and warm starts."""

import numpy as np
from scipy import sparse

from hvac.methods.adal import kernels
from hvac.methods.adal.arrays import Agents, Records

#: A stage's barycentric coordinates are _SIDES·(a, u, w) − _LEAST, and none may be negative.
_SIDES = np.array([(-1.0, -1, 1), (1, 0, -1), (0, 1, -1), (0, 0, 1)])
_LEAST = np.array([-1.0, 0, 0, 0])
_SETTINGS = {"eps_abs": 1e-9, "eps_rel": 1e-9, "max_iter": 100_000, "verbose": False}


class OsqpZone:
    """One zone's subproblem. Its variables are each stage's a, u and w in turn."""

    def __init__(self, agents: Agents, zone: int) -> None:
        import osqp

        self._agents, self._zone, self._stages = agents, zone, agents.stages[zone]
        count = len(self._stages)
        upper = _upper_hessian(self._stages)
        self._hessian = (upper + sparse.triu(upper, 1).T).tocsr()
        sides = sparse.csc_matrix(sparse.kron(sparse.identity(count), _SIDES))
        sides.eliminate_zeros()
        self._solver = osqp.OSQP()
        self._solver.setup(
            upper, self._linear_term(), sides, np.tile(_LEAST, count), np.full(4 * count, np.inf), **_SETTINGS
        )
        self._solver.warm_start(x=self._vector(""))

    def solve(self) -> None:
        """Set the zone's `best` point."""
        self._solver.update(q=self._linear_term())
        answer = self._solver.solve(raise_error=False)
        if not answer.info.status.startswith(("solved", "maximum iterations")):
            raise RuntimeError(f"OSQP ended a zone's subproblem as '{answer.info.status}'. Use zone_solver: banded.")
        for index, name in enumerate("auw"):
            self._stages[f"best_{name}"] = answer.x[index::3]

    def _linear_term(self) -> np.ndarray:
        kernels.find_slopes(self._agents, self._zone)
        return self._vector("slope_") - self._hessian @ self._vector("")

    def _vector(self, prefix: str) -> np.ndarray:
        return np.column_stack([self._stages[prefix + name] for name in "auw"]).ravel()


def _upper_hessian(stages: Records) -> sparse.csc_matrix:
    first = 3 * np.arange(len(stages))
    entries = []
    for row, one in enumerate("auw"):
        entries.append((stages[f"link_{one}"][:-1], first[:-1] + row, first[1:]))
        for column, other in list(enumerate("auw"))[row:]:
            entries.append((stages[f"hessian_{one}{other}"], first + row, first + column))
    values, rows, columns = map(np.concatenate, zip(*entries, strict=True))
    return sparse.csc_matrix((values, (rows, columns)), shape=(3 * len(stages),) * 2)
