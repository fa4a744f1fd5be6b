"""What each method sheds during demand-response events, and draws again after them."""

from collections.abc import Mapping

import pandas as pd

from hvac.model.result import Result
from hvac.report.analysis.cases import Cases
from hvac.report.analysis.cells import cut_notes
from hvac.report.pages.tables import MOST_ROWS, Table
from hvac.report.pages.text import number, shorten
from hvac.report.timeline import step_times

_REBOUND_HOURS = 4


def event_responses(results: Mapping[str, Result], baseline: str) -> pd.DataFrame:
    """One row for each event and each of `results`, which are by variant and share a scenario.

    shed = the mean over the event of the baseline's power − the method's (kW)
    rebound = the most by which the method's power exceeds the baseline's in the `_REBOUND_HOURS` after it (kW)
    """
    scenario, reference = results[baseline].scenario, results[baseline].power
    if scenario is None or reference is None or not scenario.metadata.get("events"):
        return pd.DataFrame()
    hours, times, rows = scenario.step_seconds / 3600, step_times(scenario), []
    for event in scenario.metadata["events"]:
        during = slice(event["first_step"], min(event["end_step"], scenario.steps))
        after = slice(during.stop, during.stop + max(round(_REBOUND_HOURS / hours), 1))
        for label, result in results.items():
            if result.power is None or during.start >= during.stop:
                continue
            extra = result.power - reference
            meter = result.power + (0 if result.other_power is None else result.other_power)
            followed = during.stop < scenario.steps
            rows.append(
                {
                    "event": event["name"],
                    "start": times[during.start],
                    "hours": (during.stop - during.start) * hours,
                    "method": label,
                    "peak_demand_kw": meter[during].max(),
                    "shed_kw": -extra[during].mean(),
                    "rebound_kw": extra[after].max(initial=0) if followed else float("nan"),
                    "rebound_kwh": extra[after].sum() * hours if followed else float("nan"),
                }
            )
    return pd.DataFrame(rows)


def events_table(name: str, cases: Cases, responses: pd.DataFrame, baseline: str) -> Table:
    """`responses` are from `event_responses`."""
    shown = responses.head(MOST_ROWS)
    titles = {"shed_kw": "Shed (kW)", "rebound_kw": "Rebound (kW)", "rebound_kwh": "Rebound (kWh)"}
    cells = pd.DataFrame(
        {
            "Event": shown["event"].map(lambda event: shorten(event, 40)),
            "From": shown["start"].map(lambda start: f"{start:%a} {start.day} {start:%b %Y, %H:%M}"),
            "Hours": shown["hours"].map("{:g}".format),
            "Method": shown["method"].map(cases.name),
            "Meter's peak (kW)": shown["peak_demand_kw"].map(lambda power: number(power, decimals=1)),
        }
        | {
            title: shown[key].where(shown["method"] != baseline).map(lambda value: number(value, decimals=1))
            for key, title in titles.items()
        }
    )
    note = (
        f"The shed is the mean power below that of {cases.name(baseline)} during the event. The rebound is the most "
        f"power, and the net energy, above it in the {_REBOUND_HOURS} hours after."
    )
    return Table(
        name, "Demand-response events", cells, data=responses, notes=[note, *cut_notes(name, cells, responses)]
    )
