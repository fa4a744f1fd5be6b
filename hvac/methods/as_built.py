"""`as_built`: the building's own controls, as the scenario recorded them."""

from hvac.control.plans import Context, Plan
from hvac.methods.interface import Method, Options
from hvac.model.vav.scenario import VavScenario
from hvac.support.errors import InputError

_RECORDED = ("as_built_flow", "as_built_reheat", "as_built_supply_temperature")


def plan(scenario: VavScenario, options: Options, context: Context) -> Plan:
    return Plan(*(getattr(scenario, name) for name in _RECORDED))


def check(scenario: VavScenario, options: Options) -> None:
    if missing := [name for name in _RECORDED if getattr(scenario, name) is None]:
        raise InputError(
            f"Method as_built plays the building's own controls, but the scenario has no {missing[0]}. "
            "Give the scenario the key energyplus: {model, weather}, or compare with guideline36 or thermostat."
        )


METHOD = Method(plans={"vav": plan}, options=Options, optimises=False, bytes_per_zone_step=50, check=check)
