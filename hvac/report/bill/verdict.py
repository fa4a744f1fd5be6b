"""The bill's answer in plain words."""

import math

from hvac.report.analysis.answer import Answer
from hvac.report.analysis.cautions import find_warnings, premises
from hvac.report.analysis.differences import saving_range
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
    side = "less" if cost <= reference else "more"
    return f"{_money(account, abs(reference - cost))}{share} {side} than {account.cases.name(rival)}"


def _headline(account: Account, rivals: list[str]) -> str:
    cases, costs, days = account.cases, account.totals["cost"], account.totals["days"].iloc[0]
    period = "the year" if 364.9 < days < 366.1 else count(round(days), "day") if days >= 1 else f"{24 * days:g} hours"
    savings = listing([_against(account, costs[account.subject], costs[rival], rival) for rival in rivals])
    opening = capitalised(", ".join(filter(None, [cases.where, f"over {period}"])))
    own = cases.frame[cases.frame["variant"] == account.subject]
    fault = when(not own["solved"].all(), ", but it did not keep every limit")
    if (own["status"] == "infeasible").any() and (own["comfort_excess"] > 0).any():
        fault = ", but it did not always keep comfort"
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


def _range(account: Account, rival: str) -> str:
    worth = abs(account.totals.at[rival, "cost"]) / 100

    def in_money(low: float, high: float) -> str:
        return f", or {money(account, low * worth)} and {_money(account, high * worth)}"

    return saving_range([account.cases, *account.alternatives[1:]], account.subject, rival, in_money)


def _comfort(account: Account, rivals: list[str]) -> str:
    cases, totals = account.cases, account.totals
    if (worst := totals.at[account.subject, "comfort_excess"]) <= 1e-3:
        return f"{cases.name(account.subject)} keeps every zone within its comfort band."
    unit = cases.wording.unit("discomfort")
    amounts = [
        f"{number(unit.from_si(totals.at[label, 'discomfort']), decimals=2)} {unit.symbol} with {cases.name(label)}"
        for label in (*rivals, account.subject)
    ]
    return (
        f"The average zone is outside its comfort band for {listing(amounts)}. At worst, {cases.name(account.subject)} "
        f"leaves a zone {cases.wording.amount(worst, 'temperature_difference')} outside."
    )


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
