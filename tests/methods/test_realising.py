"""From the iterate of `primal_dual` on the VAV model to exact controls."""

import numpy as np
import pytest

import hvac
from hvac.methods.primal_dual.vav_search import _realise
from hvac.numerics.vav.packing import Band
from hvac.numerics.vav.starts import search_from
from tests.examples import vav_like


@pytest.mark.parametrize("seed", range(3))
def test_a_correction_that_spoils_the_plan_of_a_full_air_handler_is_dropped(seed):
    office = vav_like(seed=seed)
    least, most = office.by_handler(office.flow_min), office.by_handler(office.flow_max)
    scenario = office.replace(discomfort_price=1.5, total_flow_max=np.maximum(1.05 * least, 0.15 * most))
    best = hvac.solve(scenario, "primal_dual")
    band = Band(
        scenario.temperature_min,
        scenario.temperature_max,
        *np.multiply.outer([-np.inf, np.inf], np.ones((1, scenario.zones))),
        1.0,
    )
    # An iterate with the best controls, which hopes for the band where the handler cannot keep it.
    hoped = np.clip(best.temperature, scenario.temperature_min, scenario.temperature_max)
    controls = hvac.Controls(best.flow, best.reheat, best.supply_temperature)
    realised = _realise(scenario, search_from(scenario, band, 1.0, controls, hoped))
    assert realised.objective == pytest.approx(best.objective, rel=1e-4)
