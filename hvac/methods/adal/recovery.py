"""Algorithm 2: flows for P1 from a solution of P2."""

import numpy as np

from hvac.model.paper.physics import Conditions, apply_flow, conditions_of, fill_response
from hvac.model.paper.scenario import PaperScenario
from hvac.model.step_tables import row_of
from hvac.model.variables import Floats, for_kernel
from hvac.support.kernels import kernel


def recover(scenario: PaperScenario, cooling: Floats) -> Floats:
    """Flows (kg/s) that deliver `cooling` (X, K·kg/s) as far as each zone's limits allow. Both are (step, zone)."""
    return _recover(conditions_of(scenario), for_kernel(cooling))


@kernel()
def _recover(conditions: Conditions, cooling: Floats) -> Floats:
    flow = np.empty_like(cooling)
    now = conditions.initial_temperature.copy()
    drift, effect = np.empty(len(now)), np.empty(len(now))
    for step in range(len(flow)):
        flow_min = row_of(conditions.flow_min, step)
        flow_max = row_of(conditions.flow_max, step)
        for zone in range(len(now)):
            lift = now[zone] - conditions.supply_temperature[step]
            wanted = cooling[step, zone] / lift if lift != 0 else 0.0
            flow[step, zone] = max(min(wanted, flow_max[zone]), flow_min[zone])
        fill_response(conditions, step, now, drift, effect)
        apply_flow(drift, effect, flow[step], now)
    return flow
