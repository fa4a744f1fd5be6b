"""The user's model with a rule and the measures built in for the whole year: weekly schedules, and EMS programs."""

import copy
import os
from dataclasses import replace
from typing import cast

from hvac.energyplus.documents import Content
from hvac.energyplus.exporting import write_model
from hvac.energyplus.playing import baseline_run
from hvac.energyplus.readings import Readings
from hvac.energyplus.rule_facts import RuleFacts
from hvac.energyplus.rule_supply import SupplyPrograms
from hvac.energyplus.rule_writer import Writer
from hvac.energyplus.rule_zones import ZonePrograms
from hvac.energyplus.source import Source
from hvac.energyplus.supplier import source_of
from hvac.methods.guideline36.options import OWN_CONTROLS
from hvac.methods.retuned import sequence_of
from hvac.model.result import Result
from hvac.model.vav.scenario import VavScenario
from hvac.support.errors import InputError
from hvac.support.notices import notify


def is_built_in(result: Result) -> bool:
    """Whether the result's method is a rule that a model can hold, which works from the model's own thermostats."""
    has_own_band = not (
        result.options.get("comfort_margin") or cast(VavScenario, result.scenario).metadata.get("stated_limits")
    )
    return sequence_of(result) is not None and has_own_band


def check_unchanged(source: Source) -> None:
    """Two sets of our programs would share variables, and override each other's actuators."""
    programs = source.content.get("EnergyManagementSystem:Program", ())
    if any(name.lower().startswith("hvac_program_") for name in programs):
        raise InputError(f"{source.label} already has controls that hvac built in. Use the model it was made from.")


def rule_model(result: Result) -> Content:
    sequence = sequence_of(result)
    if sequence is None or not is_built_in(result):
        raise InputError(
            f"This result of {result.method} is no rule on the model's own thermostats. Export its schedule instead, "
            "or solve it with retuned, and without comfort_margin or a stated band or supply temperature."
        )
    facts = RuleFacts(cast(VavScenario, result.scenario))
    writer = Writer(copy.deepcopy(facts.source.content))
    if sequence != OWN_CONTROLS or any(facts.measures):
        check_unchanged(facts.source)
        ZonePrograms(writer, facts, sequence).write()
        SupplyPrograms(writer, facts, sequence).write()
    return writer.model


def rule_run(result: Result) -> Readings:
    """That model under what are now its own controls, on the days of the baseline run."""
    source, days = source_of(cast(VavScenario, result.scenario))
    changed = replace(source, content=rule_model(result))
    vars(changed)["equipment"] = source.equipment  # read as before, since an edited thermostat could reorder the zones
    return baseline_run(changed, days)


def export_rule(result: Result, path: str | os.PathLike[str]) -> None:
    """Write the model of a result of `guideline36`, `retuned`, `own_controls` or `as_built`, as IDF or epJSON."""
    source, _ = source_of(cast(VavScenario, result.scenario))
    write_model(source, copy.deepcopy(source.content) if result.method == "as_built" else rule_model(result), path)
    if result.method == "guideline36" and cast(VavScenario, result.scenario).metadata.get("measures"):
        notify(
            f"{path} has its measures on all days, and the result only on its own, so their costs may differ by some "
            "percent. The method retuned: {settings: {}} is confirmed on this very model."
        )
