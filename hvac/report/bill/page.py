"""The bill's page, for an ordinary study and for an assessment alike."""

import math
from collections.abc import Iterator, Mapping

import pandas as pd

from hvac.model.scenario import COMFORT_TOLERANCE
from hvac.report.analysis.cases import Cases, Loader
from hvac.report.analysis.cautions import premises
from hvac.report.analysis.measures import THERMOSTAT_DISCOMFORT
from hvac.report.bill import background, charts, statements
from hvac.report.bill.account import Account, is_one_building, open_account
from hvac.report.bill.advice import Advice, advice_on_methods, measures_table
from hvac.report.bill.assessed import NAMES, Assessed
from hvac.report.bill.waste import waste
from hvac.report.pages.page import Answer, Points, Section, page_files
from hvac.report.pages.tables import ReportTable
from hvac.report.pages.text import date_words, number, sentences, when
from hvac.report.sections.events import event_responses, events_table
from hvac.report.sections.example import results_of
from hvac.report.sections.logs import logged_waste, logs_sections
from hvac.report.sections.statuses import unfinished_words
from hvac.study.definition.assessment import PAYING, TODAY
from hvac.support.errors import InputError
from hvac.support.words import listing

_METHODS = {
    "as_built": "is the building's own controls, as its EnergyPlus model or its logs have them.",
    "thermostat": "holds each zone at the edge of its comfort band, with the coldest supply air.",
    "guideline36": "is a thermostat with the supply air reset and optimal start of ASHRAE Guideline 36: good practice "
    "that needs no optimiser.",
    "own_controls": "is those controls with the study's measures.",
    "retuned": "is a fixed sequence whose settings were searched for this building and tariff.",
    **dict.fromkeys(
        ("primal_dual", "centralized", "adal", "dtbss"),
        "plans ahead from forecasts of weather, use and prices, for the least cost that keeps comfort.",
    ),
}


def bill_files(cases: Cases, example: pd.DataFrame, load: Loader, report: str = "report.html") -> dict[str, bytes]:
    """bill.html with its tables and figures, if the study is of one building over dated days and has trajectories.

    An assessment also gets the files of its recommendation.
    """
    links = {report: "The full report"}
    if "assessment" in cases.study:
        return _assessment_files(Assessed(cases, load), links)
    if not is_one_building(cases) or not example["scheduled"].any():
        return {}
    try:
        scenario = load(example.loc[example["scheduled"], "case_id"].iloc[0]).scenario
        account = open_account(cases, scenario.step_seconds, load) if scenario and scenario.start else None
    except InputError:  # the report says what is wrong with the store
        return {}
    if account is None:
        return {}
    notes = {"Methods": _method_notes(account), "Measures": premises(account.cases)["Measures"]}
    return _page(account, advice_on_methods(account), notes | {"Unfinished": unfinished_words(cases)}, load, links)


def _assessment_files(assessed: Assessed, links: dict[str, str]) -> dict[str, bytes]:
    if TODAY not in assessed.rows:  # the report's settings leave its method out
        return {}
    if account := assessed.account():
        links = {"sequence.html": "For the contractor"} | links
        files, notes = assessed.files()
        return files | _page(account, assessed.advice(account), notes, assessed.load, links)
    headline = "The model fits EnergyPlus too poorly to show a saving. Set simulator: energyplus, which confirms each."
    return bill_without_saving(assessed.cases, Answer(headline, {}, [])) if assessed.cases.rests_on_poor_fit else {}


def bill_without_saving(cases: Cases, answer: Answer) -> dict[str, bytes]:
    """Where only a fit that fails its tests stands behind the figures."""
    sections = logs_sections(cases)
    if "assessment" in cases.study:
        sections.append(Section("Details", [measures_table(cases, [], NAMES, math.nan, math.nan)], folded=True))
    return page_files("bill.html", cases.title, "Heating, cooling and ventilation", answer, sections)


def _page(
    account: Account, advice: Advice, notes: Mapping[str, str], load: Loader, links: Mapping[str, str]
) -> dict[str, bytes]:
    """`notes` are further paragraphs on what was studied."""
    cases, today = account.cases, account.results(account.today, load)
    assert today[0].scenario is not None
    bill, wording = account.totals["cost"][account.today], account.bills[0].wording
    pays = any(step.verdict in PAYING for step in advice.steps)
    measures = measures_table(account.bills[0], advice.steps, advice.names, bill, account.days)
    plans = "assessment" in cases.study or cases.frame["plans"].any()
    is_modelled = today[0].method == "as_built" and "energyplus" in today[0].scenario.metadata
    by_use, by_charge = (
        statements.sources_table(account, kind, costs) if len(costs) else ""
        for kind, costs in statements.cost_parts(account).items()
    )
    totals = Points({"The bill": _bill(account), "Carbon": _carbon(account)})
    months, is_long = statements.monthly_savings_table(account), account.months["month"].nunique() > 1
    details = [
        statements.savings_table(account),
        "" if is_long else months,
        statements.months_table(account),
        by_charge,
    ]
    sections = [
        Section(
            "", [charts.steps_chart(account, advice) if pays else "", advice.points, *[measures] * bool(advice.steps)]
        ),
        Section("Waste", [waste(today, wording)] if is_modelled else logged_waste(cases)),
        Section("What was studied", [Points(background.studied(cases, today[0].scenario, plans) | dict(notes))]),
        Section("The check of the model", [background.model_check(cases, account.today)]),
        *logs_sections(cases, waste=False),
        Section("Month by month", [totals, charts.months_chart(account), months] if is_long else []),
        Section(
            "Where it comes from",
            [*[totals] * (not is_long), by_use, charts.power_chart(account, load), *_events(account, load)],
        ),
        Section("Comfort", [_comfort(account)]),
        Section("How sure it is", advice.certainty.splitlines()),
        Section("Other conditions", [statements.alternatives_table(account)] if account.bills[1:] else []),
        Section("Details", details, folded=True),
    ]
    subtitle = f"The bill for heating, cooling and ventilation, {date_words(account.first, account.last)}"
    answer = Answer(advice.headline, {}, background.model_warnings(cases))
    return page_files("bill.html", cases.title, subtitle, answer, sections, links)


def _method_notes(account: Account) -> str:
    methods = dict.fromkeys(account.cases.variants[label].method for label in account.totals.index)
    known = [f"{account.cases.wording.method(method)} {_METHODS[method]}" for method in methods if method in _METHODS]
    return " ".join(known)


def _events(account: Account, load: Loader) -> Iterator[ReportTable]:
    for baseline in account.bills[0].baselines[: any(each.get("events") for each in account.cases.descriptions)]:
        responses = [event_responses(results_of(cases, load), baseline.label) for cases in account.periods]
        if len(every := pd.concat(responses, ignore_index=True)):
            yield events_table("bill_events", account.cases, every, baseline.label)


def _bill(account: Account) -> str:
    cases, totals, subject, rivals = account.bills[0], account.totals, account.subject, account.rivals
    costs = [f"{cases.wording.money(totals['cost'][label])} ({cases.name(label)})" for label in (*rivals, subject)]
    words = [f"The HVAC's part of the bill is {listing(costs)}."]
    if rivals and (other := totals.at[rivals[0], "other_cost"]) > 0:
        whole = other + totals.at[rivals[0], "cost"]
        saved = 100 * (totals.at[rivals[0], "cost"] - totals.at[subject, "cost"]) / whole
        words.append(
            f"With the rest of the electricity meter, the first is {cases.wording.money(whole)}, "
            f"and the {'saving' if saved >= 0 else 'loss'} is {number(abs(saved), decimals=1)} % of that."
        )
    return sentences(
        *words,
        when(len(account.periods) > 1, f"The study's {len(account.periods)} periods make one bill."),
        when(cases.seeds > 1, f"Figures are means over {cases.seeds} seeds."),
    )


def _comfort(account: Account) -> str:
    cases, unit = account.cases, account.cases.wording.unit("discomfort")
    is_own = THERMOSTAT_DISCOMFORT in account.totals
    if not is_own and (worst := account.totals["comfort_excess"].max()) <= COMFORT_TOLERANCE:
        return "Every zone stays within its comfort band."
    amounts = [
        f"{number(unit.factor * each, decimals=1)} {unit.symbol} ({cases.name(str(label))})"
        for label, each in account.discomfort.items()
    ]
    band = "the building's own setpoints, nights included" if is_own else "the comfort band"
    return sentences(
        f"Discomfort is the time that a zone spends outside {band}, times the distance.",
        f"As a mean over the zones, it is {listing(amounts)}.",
        "" if is_own else f"At worst, a zone is {cases.wording.amount(worst, 'temperature_difference')} outside.",
    )


def _carbon(account: Account) -> str:
    carbon, name = account.totals["carbon"], account.cases.name
    if not carbon.any():
        return ""
    own = carbon[account.subject]
    changes = [
        f"{number(abs(other - own), decimals=0)} kg {'less' if own <= other else 'more'} than {name(str(rival))}"
        for rival, other in carbon[account.rivals].items()
    ]
    return f"{name(account.subject)} emits {number(own, decimals=0)} kg of CO₂{when(changes, ', ')}{listing(changes)}."
