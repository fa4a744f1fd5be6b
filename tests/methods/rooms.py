"""VAV rooms that are simple enough for closed forms."""

import numpy as np

import hvac


def rooms(steps=1, zones=1, **changes):
    """Lone rooms without mass that gain 2 kW, and start at the top of a band from 20 to 24 °C.

    A step is half an hour, and each kelvin of a room's air stores 1 kW for a step.
    """
    values = {
        "heat_gain": 2, "temperature_min": 20, "temperature_max": 24, "initial_temperature": 24, "flow_min": 0,
        "flow_max": 1, "capacitance": 1800, "outdoor_resistance": np.inf, "link_from": [], "link_to": [],
        "link_resistance": [], "outdoor_temperature": 30, "supply_temperature": 14, "total_flow_max": np.inf, "cop": 4,
        "fan_coefficient": 0, "price": 1, "step_seconds": 1800, "air_heat_capacity": 1,
    }  # fmt: skip
    return hvac.make_scenario(model="vav", steps=steps, zones=zones, **(values | changes))
