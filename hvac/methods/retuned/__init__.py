"""`retuned`: the sequence of `guideline36`, with its settings searched for one building and tariff."""

from hvac.control.plans import Context, Plan
from hvac.methods.guideline36.options import Guideline36Options, Sequence
from hvac.methods.guideline36.sequence import plan, plan_by
from hvac.methods.guideline36.timetable import Calendar, timetable_of
from hvac.methods.interface import Method, Options, Tuned
from hvac.methods.retuned.search import search
from hvac.model.result import Result
from hvac.model.vav.scenario import VavScenario
from hvac.support.copies import changed


class RetunedOptions(Options):
    #: The `settings` of an earlier result, or your own, in place of a search.
    settings: Sequence | None = None


def sequence_of(result: Result) -> Sequence | None:
    """The settings of a result of `guideline36`, `retuned` or `own_controls`."""
    if result.method == "guideline36":
        return Guideline36Options.parse(result.options, "The result's options").sequence()
    return Sequence.parse(result.settings, "The result's settings") if result.settings else None


def tuned_to(scenario: VavScenario, sequence: Sequence, metrics: dict[str, float], timed_out: bool = False) -> Tuned:
    table = timetable_of(scenario, sequence, Calendar.of(scenario))

    def plan_window(window: VavScenario, _: Options, context: Context) -> Plan:
        return changed(plan_by(window, table.window(context.step, window.steps), context), timed_out=timed_out)

    return Tuned({"vav": plan_window}, sequence.model_dump(), metrics)


def tune(scenario: VavScenario, options: RetunedOptions, context: Context) -> Tuned:
    sequence, metrics = (options.settings, {}) if options.settings else search(scenario, context)
    return tuned_to(scenario, sequence, metrics, context.seconds_left() <= 0)


METHOD = Method(
    plans={"vav": plan}, options=RetunedOptions, optimises=False, feedback=True, bytes_per_zone_step=200, tune=tune
)
