"""The VAV model from a building's trend logs.

`operation` fills the masked logs and reads hours, limits and setpoints from them. `plant` fits the meters and `zones`
the temperatures, and `fitting` runs both: to judge them on unseen days, on all days, and on resampled weeks.
`variables` makes a study's days of that, `verdict` and `waste` put it into words, and `supplier` gives the scenario.
`ranges` plays a result on the refits.
"""
