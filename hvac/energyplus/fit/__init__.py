"""Fitting the VAV model to an EnergyPlus model. `fitting` has the order of the steps."""
