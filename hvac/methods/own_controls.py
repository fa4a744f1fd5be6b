"""`own_controls`: the building's own setpoints, with the scenario's measures and nothing else."""

from dataclasses import replace

import numpy as np

from hvac.control.plans import Context, Plan
from hvac.methods import as_built, retuned
from hvac.methods.guideline36.options import OWN_CONTROLS
from hvac.methods.interface import Options, Tuned
from hvac.model.vav.scenario import VavScenario


def tune(scenario: VavScenario, options: Options, context: Context) -> Tuned:
    """Where the own controls are recorded, they change by as much as the measures change a thermostat's."""
    tuned = retuned.tuned_to(scenario, OWN_CONTROLS, {})
    if all(getattr(scenario, f"as_built_{name}") is None for name in scenario.controls):
        return tuned
    original = scenario.without_measures or scenario
    recorded = as_built.plan(original, options, context).controls.named()
    before, after = (
        retuned.tuned_to(one, OWN_CONTROLS, {}).plans["vav"](one, options, Context()).controls.named()
        for one in (original, scenario)
    )
    changed = {name: one + (after[name] - before[name]) for name, one in recorded.items() if one is not None}

    def plan(window: VavScenario, _: Options, context: Context) -> Plan:
        steps = np.arange(context.step, context.step + window.steps)
        return Plan(**{name: one.take(steps, axis=0, mode="clip") for name, one in changed.items()})

    return tuned._replace(plans={"vav": plan})


METHOD = replace(retuned.METHOD, options=Options, tune=tune)
