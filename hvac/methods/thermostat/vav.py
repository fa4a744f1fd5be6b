"""The thermostat on the VAV model: the band's edges, least flow, reheat, and the lowest supply temperature."""

from hvac.control.plans import Context, Plan
from hvac.control.vav.comfort import least_effort
from hvac.methods.interface import Options
from hvac.model.vav.scenario import VavScenario


def plan(scenario: VavScenario, options: Options, context: Context) -> Plan:
    return Plan(*least_effort(scenario))
