"""EnergyPlus: running it, fitting the VAV model to it, and controlling it in closed loop."""
