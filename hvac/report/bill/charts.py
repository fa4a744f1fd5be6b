"""The bill's figures."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.patches import Patch

from hvac.model.result import Result
from hvac.report.analysis.cases import Loader
from hvac.report.analysis.savings import share_words
from hvac.report.bill.account import Account
from hvac.report.bill.advice import Advice
from hvac.report.figures.time_series import PowerPanel, TimeAxis, power_figure
from hvac.report.pages.style import GREY, INK, Chart, new_figure, styled, text_width
from hvac.report.pages.text import date_words, shorten, when
from hvac.report.sections.example import method_curves, results_of
from hvac.scenarios.timeline import Timeline
from hvac.study.definition.assessment import Step


@styled
def steps_chart(account: Account, advice: Advice) -> Chart:
    """From today's bill down through the recommended steps. Each further step starts where those end."""
    colours, bill = account.cases.colours, account.totals["cost"][account.today]
    taken = [step for step in advice.steps if step.verdict == "recommended"]
    further = [step for step in advice.steps if step.verdict in ("saves", "choice")]
    level, green = bill, colours["recommended"]

    def saved(step: Step) -> str:
        return f"−{account.money(step.saving)}{share_words(step.saving, bill)}"

    rows: list[tuple[str, float, float, str, dict[str, Any]]] = [
        (account.cases.name(account.today), 0.0, bill, account.money(bill), {"color": colours["today"]})
    ]
    for step in taken:
        level -= step.saving
        rows.append((advice.names[step.measure], level, step.saving, saved(step), {"color": green, "alpha": 0.55}))
    if taken:
        rows.append(("Recommended", 0.0, level, account.money(level), {"color": green}))
    for step in further:
        name = advice.names[step.measure] + (" (your choice)" if step.verdict == "choice" else " (a further step)")
        look = {"color": "white", "edgecolor": GREY if step.verdict == "choice" else colours["primal_dual"]}
        rows.append((name, level - step.saving, step.saving, saved(step), look | {"hatch": "////"}))
    names = [shorten(row[0], 45) for row in rows]
    left = 0.25 + 0.92 * max(map(text_width, names))
    figure, ((panel,),) = new_figure(height=0.27 * len(rows) + 0.1, left=left, right=1.1, top=0.05)
    for place, (_, start, length, words, look) in enumerate(rows):
        panel.barh(place, length, 0.68, left=start, **{"linewidth": 0.7} | look)
        panel.annotate(words, (max(start + length, start), place), (4, 0), textcoords="offset points", va="center")
    panel.axvline(level, color=INK, linewidth=0.5, linestyle=":")
    panel.set_yticks(range(len(rows)), names, fontsize=8)
    panel.margins(x=0)
    panel.set(xlabel=f"The HVAC's bill ({account.cases.settings.currency})", ylim=(len(rows) - 0.5, -0.5))
    panel.grid(False)
    caption = "Each step adds to the recommended ones above it."
    caption += when(further, " Hatched steps are outside the recommendation, and do not add to each other.")
    return Chart("bill_steps", "From today's bill down", caption, figure)


@styled
def months_chart(account: Account) -> Chart:
    cases, colours = account.cases, {label: account.cases.colours[label] for label in account.totals.index}
    costs = account.months.pivot(index="month", columns="variant", values="cost")
    legend = [Patch(color=colour, label=cases.name(label)) for label, colour in colours.items()]
    figure, ((panel,),) = new_figure(height=1.9, legend=legend, top=0.1, below=0.45)
    places, width = np.arange(len(costs)), 0.8 / len(colours)
    for turn, (label, colour) in enumerate(colours.items()):
        panel.bar(places - 0.4 + (turn + 0.5) * width, costs[label], 0.92 * width, color=colour)
    every = -(-len(costs) // 12)
    panel.set_xticks(places[::every], pd.PeriodIndex(costs.index).strftime("%b\n%Y")[::every])
    panel.set(ylabel=f"Cost ({cases.settings.currency})", xlim=(-0.6, max(len(costs), 4) - 0.4))
    return Chart("bill_months", "Cost by month", "The HVAC's part of the bill.", figure)


def power_chart(account: Account, load: Loader) -> Chart:
    """The day of the first baseline's highest peak, and its week (or shorter period) of median electricity."""
    reference, days, weeks = account.today, [], []
    for place, result in enumerate(account.results(reference, load)):
        days += [(peak, place, steps) for peak, steps in _spans(result, "D", "max")]
        found = _spans(result, "W", "mean")
        longest = max(steps.stop - steps.start for _, steps in found)
        weeks += [(power, place, steps) for power, steps in found if steps.stop - steps.start > 0.98 * longest]
    chosen = {
        "The peak day": max(days, key=lambda day: day[0]),
        "Typical use": sorted(weeks, key=lambda week: week[0])[len(weeks) // 2],
    }
    panels = []
    for title, (_, place, steps) in chosen.items():
        results = results_of(account.periods[place].sort_values("variant"), load)
        scenario = results[reference].scenario
        assert scenario is not None
        curves = method_curves(account.cases, results, whole_meter=True)
        times = pd.DatetimeIndex(Timeline.of(scenario).local_edges)
        panels.append(
            PowerPanel(
                f"{title}: {date_words(times[steps.start], times[steps.stop])}", TimeAxis(scenario, steps), curves
            )
        )
    metered = account.totals["other_cost"].any()
    caption = f"The day of the highest peak under {account.cases.name(reference)}, "
    caption += "and its week, or shorter period, of median electricity."
    caption += when(account.cases.seeds > 1, " These are the first seed's.")
    return Chart("bill_power", "Power", caption, power_figure(panels, f"{'Whole meter' if metered else 'HVAC'} (kW)"))


def _spans(result: Result, unit: str, statistic: str) -> list[tuple[float, slice]]:
    """For each calendar day ("D") or week ("W"), a statistic of the whole meter's power, and its steps."""
    assert result.scenario is not None and result.power is not None
    power = pd.Series(result.power + (0 if result.other_power is None else result.other_power))
    groups = power.groupby(pd.PeriodIndex(Timeline.of(result.scenario).wall, freq=unit))
    return [(part.agg(statistic), slice(part.index[0], part.index[-1] + 1)) for _, part in groups]
