"""The bill's answer in plain words."""

import math

import pandas as pd

from hvac.model.scenario import COMFORT_TOLERANCE
from hvac.report.analysis.answer import Answer
from hvac.report.analysis.cases import Cases
from hvac.report.analysis.cautions import find_warnings, is_implausible, premises
from hvac.report.analysis.differences import saving_range
from hvac.report.analysis.measures import THERMOSTAT_DISCOMFORT
from hvac.report.analysis.statistics import percent_of
from hvac.report.analysis.statuses import unfinished_words
from hvac.report.bill.account import Account, scalar_totals
from hvac.report.bill.statements import money
from hvac.report.pages.text import capitalised, count, number, sentences, when
from hvac.support.words import listing


def bill_answer(account: Account) -> Answer:
    cases = account.cases
    rivals = [each.label for each in account.baselines if each.label != account.subject][:2]
    points = {
        "The bill": _bill(account, rivals),
        "Predicted": _predicted(account, rivals),
        "Otherwise": "\n".join(_otherwise(account, each, rivals) for each in account.alternatives[1:4]).strip(),
        "How sure": sentences(*(_range(account, rival) for rival in rivals[:1])),
        "Comfort": _comfort(account, rivals),
        "Carbon": _carbon(account, rivals),
        "Unfinished": unfinished_words(account.alternatives[0]),
    } | premises(cases)
    points = {lead: words for lead, words in points.items() if words}
    return Answer(_headline(account, rivals), points, find_warnings(cases))


def _money(account: Account, amount: float) -> str:
    currency = account.cases.settings.currency
    return money(account, amount) + when(currency != "currency", f" {currency}")


def _against(account: Account, cost: float, reference: float, rival: str) -> str:
    percent = abs(float(percent_of(reference - cost, reference)))
    share = when(not math.isnan(percent), f" ({number(percent, decimals=1)} %)")
    if money(account, abs(reference - cost)) == money(account, 0):
        return f"the same as {account.cases.name(rival)}"
    side = "less" if cost <= reference else "more"
    return f"{_money(account, abs(reference - cost))}{share} {side} than {account.cases.name(rival)}"


def _headline(account: Account, rivals: list[str]) -> str:
    cases, costs, days = account.cases, account.totals["cost"], account.totals["days"].iloc[0]
    period = "the year" if 364.9 < days < 366.1 else count(round(days), "day") if days >= 1 else f"{24 * days:g} hours"
    savings = listing([_against(account, costs[account.subject], costs[rival], rival) for rival in rivals])
    opening = capitalised(", ".join(filter(None, [cases.where, f"over {period}"])))
    own = cases.frame[cases.frame["variant"] == account.subject]
    fault = when(not own["solved"].all(), ", but it did not keep every limit")
    if (own["status"] == "infeasible").any() and (own["comfort_excess"] > COMFORT_TOLERANCE).any():
        fault = ", but it did not always keep comfort"
    if is_implausible(own).any():
        fault = ", but a zone's temperature is not plausible"
    return (
        f"{opening}, {cases.name(account.subject)} costs {savings or _money(account, costs[account.subject])}{fault}."
    )


def _bill(account: Account, rivals: list[str]) -> str:
    cases, totals, subject = account.cases, account.totals, account.subject
    costs = [f"{_money(account, totals.at[label, 'cost'])} with {cases.name(label)}" for label in (*rivals, subject)]
    words = [f"The HVAC's part of the bill is {listing(costs)}."]
    if rivals and (other := totals.at[rivals[0], "other_cost"]) > 0:
        whole = other + totals.at[rivals[0], "cost"]
        saved = 100 * (totals.at[rivals[0], "cost"] - totals.at[subject, "cost"]) / whole
        words.append(
            f"With the rest of the meter, the bill under {cases.name(rivals[0])} is {_money(account, whole)}, "
            f"and the {'saving' if saved >= 0 else 'loss'} is {number(abs(saved), decimals=1)} % of that."
        )
    return sentences(
        *words,
        "Fixed charges and taxes are left out.",
        when(len(account.periods) > 1, f"The study's {len(account.periods)} periods are added up."),
        when(cases.seeds > 1, f"Figures are means over {cases.seeds} seeds."),
    )


def _predicted(account: Account, rivals: list[str]) -> str:
    if not rivals or not account.cases.has("predicted_cost"):
        return ""
    costs = scalar_totals(account.cases, ["predicted_cost"])["predicted_cost"]
    savings = listing([_against(account, costs[account.subject], costs[rival], rival) for rival in rivals])
    return f"The figures above are the ones that EnergyPlus confirms. Our own model predicted {savings}."


def _otherwise(account: Account, other: Cases, rivals: list[str]) -> str:
    costs = scalar_totals(other, ["cost"]).get("cost", {})
    if not rivals or not all(label in costs for label in (account.subject, *rivals)):
        return ""
    savings = listing([_against(account, costs[account.subject], costs[rival], rival) for rival in rivals])
    return f"{capitalised(other.where)}, it costs {savings}."


def _range(account: Account, rival: str) -> str:
    worth = abs(account.totals.at[rival, "cost"]) / 100

    def in_money(low: float, high: float) -> str:
        return f", or {money(account, low * worth)} and {_money(account, high * worth)}"

    return saving_range([account.cases, *account.alternatives[1:]], account.subject, rival, in_money)


def _comfort(account: Account, rivals: list[str]) -> str:
    cases, name, unit = account.cases, account.cases.name, account.cases.wording.unit("discomfort")

    def amounts(discomfort: pd.Series) -> str:
        shown = unit.factor * discomfort[[*rivals, account.subject]]
        return listing(
            [f"{number(each, decimals=2)} {unit.symbol} with {name(str(label))}" for label, each in shown.items()]
        )

    words = f"{name(account.subject)} keeps every zone within its comfort band."
    if (worst := account.totals["comfort_excess"][account.subject]) > COMFORT_TOLERANCE:
        words = f"Discomfort per zone is {amounts(account.totals['discomfort'])}. At worst, {name(account.subject)} "
        words += f"leaves a zone {cases.wording.amount(worst, 'temperature_difference')} outside its comfort band."
    if cases.has(THERMOSTAT_DISCOMFORT):
        own = scalar_totals(cases, [THERMOSTAT_DISCOMFORT])[THERMOSTAT_DISCOMFORT]
        words += " That band is widened to hold what the building does today. Against its own thermostat setpoints, "
        words += f"discomfort is {amounts(own)}."
    return words


def _carbon(account: Account, rivals: list[str]) -> str:
    carbon, name = account.totals["carbon"], account.cases.name
    if not carbon.any():
        return ""
    own = carbon[account.subject]
    changes = [
        f"{number(abs(other - own), decimals=0)} kg {'less' if own <= other else 'more'} than {name(str(rival))}"
        for rival, other in carbon[rivals].items()
    ]
    return f"{name(account.subject)} emits {number(own, decimals=0)} kg of CO₂{when(changes, ', ')}{listing(changes)}."
