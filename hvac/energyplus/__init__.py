"""EnergyPlus as the building: running it, fitting the VAV model to it, and controlling it.

`process` and `child` run it. `documents` and `weather` prepare its input, and `layout` finds the VAV systems there.
`building` plays setpoints and gives a `record`. `fit` turns two records into a scenario.
`simulator` closes the loop.
"""
