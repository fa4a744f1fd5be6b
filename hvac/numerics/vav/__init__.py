"""The primal-dual iterations on the VAV model, and its lower bound. docs/methods/primal-dual-vav.md has the equations.

| File | Job |
|---|---|
| `layout` | The fields of the packed arrays |
| `tariffs`, `packing` | A scenario's prices by step, and the whole of it as a `Problem` |
| `dynamics` | The heat balance's matrix K, its transpose, and the dual step |
| `prices` | The prices of air, cooling, heating and demand |
| `exact`, `relaxed` | The primal step on the problem itself, and on its convex relaxation |
| `local` | The primal step of the zones' own heating and cooling |
| `step_sizes`, `activity` | Diagonal preconditioning, and which variables it favours |
| `search` | Restarts, residuals, threads and the deadline |
| `starts` | Controls into and out of an iterate, and from one window to the next |
| `box`, `lagrangian`, `bound` | What a schedule can reach, the proof of the bound, and the search for its multipliers |
| `tight`, `zone_minimum` | The tighter bound, and one zone's part in it |
"""
