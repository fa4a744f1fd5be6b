"""What a bill advises: steps down from today's cost, each with its verdict and its payback."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import pandas as pd

from hvac.report.analysis.cases import Cases
from hvac.report.analysis.measures import PREDICTED_GAP
from hvac.report.analysis.savings import against, reservation, saving_range, share_words
from hvac.report.bill.account import Account
from hvac.report.pages.page import Points
from hvac.report.pages.tables import ReportTable, Row, make_table
from hvac.report.pages.text import NO_VALUE, capitalised, count, number, sentences, when
from hvac.study.definition.assessment import NOISE, PAYING, TODAY, Step, verdict_on
from hvac.study.definition.report_settings import MeasureCost

PAYBACK_YEARS = 3
_YEAR_DAYS = 365
_VERDICTS = {
    "recommended": "Recommended",
    "saves": "A further step",
    "choice": "Your choice",
    "too small": "Saves too little",
    "costs comfort": "Costs comfort",
    "failed": "Not known",
}


class Advice(NamedTuple):
    headline: str
    steps: Sequence[Step]
    names: Mapping[str, str]  #: what readers see for each step's measure
    points: Points  #: what follows the chart
    certainty: str


def advice_on_methods(account: Account) -> Advice:
    """For an ordinary study. The steps are its cheapest rule, and then its cheapest optimiser."""
    cases, bills, subject, rivals = account.cases, account.bills, account.subject, account.rivals
    costs, discomfort, today = account.totals["cost"], account.discomfort, account.today
    plans = cases.frame.groupby("variant", observed=True)["plans"].any()
    steps, below = [], today
    for label in costs.drop(today).groupby(plans).idxmin():
        saving = costs[below] - costs[label]
        verdict = verdict_on(saving, costs[today], discomfort[label], discomfort[today], account.days)
        steps.append(
            Step(label, TODAY, costs[today] - costs[label], saving, discomfort[label] - discomfort[below], verdict)
        )
        below = label if verdict == "recommended" else below

    opening = capitalised(", ".join(filter(None, [bills[0].where, f"over {period_words(account.days)}"])))
    verdict_words = against(bills[0], subject, rivals) or bills[0].wording.money(costs[subject])
    otherwise = [
        f"{capitalised(each.where)}, it costs {against(each, subject, rivals)}."
        for each in bills[1:4]
        if rivals and {subject, *rivals} <= set(each.frame["variant"])
    ]
    points = Points({"Otherwise": "\n".join(otherwise)})
    if len(rules := costs[~plans.reindex(costs.index)]):
        rule = str(rules.idxmin())
        points["The limit"] = limit_words(account, -least_change(cases.of(rule)) / cases.seeds, cases.name(rule))
    certainty = sentences(*(saving_range(bills, subject, rival) for rival in rivals[:1]))
    if rivals and "predicted_cost" in account.totals:
        predicted = against(bills[0], subject, rivals, "predicted_cost")
        certainty = f"The figures are those that EnergyPlus confirms. Our own model predicted {predicted}.\n{certainty}"
    headline = f"{opening}, {cases.name(subject)} costs {verdict_words}{reservation(cases, subject)}."
    return Advice(headline, steps, {label: cases.name(label) for label in costs.index}, points, certainty)


def period_words(days: float) -> str:
    return "the year" if 364.9 < days < 366.1 else count(round(days), "day") if days >= 1 else f"{24 * days:g} hours"


def least_change(cases: pd.DataFrame) -> float:
    """The lower bound less the objective of a rule's `cases` on our model, added up. NaN if one has no bound."""
    amounts = cases["gap_amount"]
    if PREDICTED_GAP in cases:
        amounts = (cases[PREDICTED_GAP] * cases["predicted_cost"].abs()).fillna(amounts)
    return -float(amounts.sum(skipna=False))


def limit_words(account: Account, most: float, beyond: str) -> str:
    if math.isnan(most):
        return ""
    most = max(most, 0)
    amount = account.bills[0].wording.money(most) + share_words(most, account.totals["cost"][account.today])
    return (
        f"By a lower bound on our model, no controller within the same limits could save more than about {amount} "
        f"beyond {beyond}, even with a perfect forecast."
    )


def yearly(saving: float, days: float) -> float:
    """A part of a year is never scaled up, since savings differ widely by season."""
    return saving * min(_YEAR_DAYS / days, 1) if days > _YEAR_DAYS + 1.1 else saving


def payback(saving: float, days: float, cost: MeasureCost) -> tuple[float, float]:
    """The years until a step has paid for itself, if its cost is known, and the most that it may cost to install."""
    net = yearly(saving, days) - cost.yearly
    years = math.nan if cost.installed is None or math.isnan(net) else cost.installed / net if net > 0 else math.inf
    return years, max(PAYBACK_YEARS * net, 0)


def measures_table(
    cases: Cases, steps: Sequence[Step], names: Mapping[str, str], bill: float, days: float
) -> ReportTable:
    """`bill` is today's, over `days`. The wording of `cases` has the bill's decimals."""
    settings, unit = cases.settings, cases.wording.unit("discomfort")
    rows = pd.DataFrame(steps, columns=list(Step._fields)).drop(columns="stack")
    rows.insert(3, "recommended", rows["verdict"] == "recommended")
    methods = [cases.variants[each].method if each in cases.variants else each for each in rows["measure"]]
    costs = [settings.costs.get(name, MeasureCost()) for name in methods]
    rows[["installed_cost", "yearly_cost", "payback_years", "most_installed_cost"]] = pd.DataFrame(
        [
            (cost.installed, cost.yearly, *payback(step.saving, days, cost))
            for step, cost in zip(steps, costs, strict=True)
        ],
        columns=range(4),
        dtype=float,
    )
    is_part = days < _YEAR_DAYS - 0.1

    def money(amount: float) -> str:
        return number(amount, decimals=cases.wording.bill_decimals)

    def line(row: Row) -> dict[str, str]:
        pays, is_priced = row["verdict"] in PAYING, pd.notna(row["installed_cost"])
        cells = {
            "Measure": names[row["measure"]],
            "Verdict": _VERDICTS[row["verdict"]],
            "Saves alone": money(row["saving_alone"]),
            "Adds to those above": money(row["saving"]) + share_words(row["saving"], bill),
            f"Added discomfort ({unit.symbol})": number(unit.factor * row["discomfort"], decimals=1),
        }
        if rows["installed_cost"].notna().any():
            never = NO_VALUE if is_part else "never"
            years = never if row["payback_years"] == math.inf else number(row["payback_years"], decimals=1)
            cells |= {
                "Installed cost": money(row["installed_cost"]),
                f"Payback{when(is_part, ' from these days alone')} (years)": years,
            }
        if rows["installed_cost"].isna().any():
            worth = money(row["most_installed_cost"]) if pays and not is_priced else NO_VALUE
            cells[f"May cost, for a payback in {PAYBACK_YEARS} years"] = worth
        return cells

    note = sentences(
        f"A measure is recommended if it adds over {100 * NOISE:g} % of today's bill to the recommended ones above it, "
        "and leaves the building as comfortable as it is.",
        when(rows["yearly_cost"].any(), "Yearly costs are taken off the saving for the payback."),
        when(
            is_part,
            f"The payback counts only these {days:.3g} days of each year, and no saving on the others. "
            "Study a whole year before you turn a measure down for its cost.",
        ),
    )
    title = "Each measure" + when(settings.currency != "currency", f" ({settings.currency})")
    return make_table("bill_measures", title, rows, line, note)
