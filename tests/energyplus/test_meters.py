"""How one meter is shared between the air handlers and zones' own equipment."""

import numpy as np
import pytest

from hvac.calibration.observations import LOCAL_KINDS, METERED_USES
from hvac.energyplus.meters import billed_meters
from hvac.metering import CARRIERS


@pytest.mark.parametrize(
    ("mode", "electric_coil", "kind", "central", "local"),
    [
        ("heating", 0, "resistance", {"fuel": 50}, {"electricity": 14}),
        ("heating", 1, "burner", {"electricity": 40}, {"fuel": 20}),
        ("heating", 1, "plant", {"electricity": 40}, {"district_heating": 14}),
        ("heating", 1, "compressor", {"electricity": 40}, {"electricity": 4, "fuel": 3}),
        ("heating", 0, "plant", {"fuel": 60}, {"fuel": 21}),
        ("cooling", 0, "ideal", {"electricity": 12}, {"district_cooling": 14}),
        ("cooling", 0, "compressor", {"district_cooling": 40}, {"electricity": 5}),
        ("cooling", 0, "plant", {"electricity": 8}, {"electricity": 2.8}),
    ],
)
def test_each_side_is_billed_for_the_carrier_that_it_runs_on(mode, electric_coil, kind, central, local):
    """A coil gives 40 kW and a zone's own unit 14 kW, for which they draw `central` and `local`."""
    run = dict.fromkeys(("reheat", "coil_heating", "coil_cooling", "local_heating", "local_cooling"), np.zeros((1, 1)))
    run |= {f"coil_{mode}": np.array([[40.0]]), f"local_{mode}": np.array([[14.0]])}
    run["metered"] = np.zeros((1, len(CARRIERS), len(METERED_USES)))
    run["metered"][0, :, METERED_USES.index(mode)] = [central.get(one, 0) + local.get(one, 0) for one in CARRIERS]
    facts = dict.fromkeys(("local_heating_kind", "local_cooling_kind"), np.array([LOCAL_KINDS.index(kind)]))
    facts |= {"electric_reheat": np.array([np.nan]), "electric_heating": np.array([electric_coil])}
    billed = billed_meters(run, run, facts)
    for end_use, drawn in ((mode, central), (f"local_{mode}", local)):
        found = [billed.total(end_use, carrier).item() for carrier in CARRIERS]
        assert found == pytest.approx([drawn.get(carrier, 0) for carrier in CARRIERS], abs=1e-4)
