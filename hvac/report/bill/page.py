"""Putting the bill together, and writing its files."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import pandas as pd

from hvac.report.analysis.cases import Cases
from hvac.report.analysis.events import event_responses, events_table
from hvac.report.bill import charts, statements
from hvac.report.bill.account import Account, is_one_building, open_account
from hvac.report.bill.verdict import bill_answer
from hvac.report.figures.example import Loader
from hvac.report.figures.style import Chart
from hvac.report.pages.files import save_parts
from hvac.report.pages.page import Section, render_page
from hvac.report.pages.tables import Table, write_text
from hvac.report.timeline import date_words
from hvac.support.errors import InputError

_METHODS = {
    "as_built": "is the controls that the building's EnergyPlus model has.",
    "thermostat": "holds each zone at the edge of its comfort band, with the coldest supply air.",
    "guideline36": "is a thermostat with the supply air reset and optimal start of ASHRAE Guideline 36: good practice "
    "that needs no optimiser.",
    **dict.fromkeys(
        ("primal_dual", "centralized", "adal", "dtbss"),
        "plans ahead from forecasts of weather, use and prices, for the least cost that keeps comfort.",
    ),
}


def write_bill(cases: Cases, example: pd.DataFrame, load: Loader, folder: Path) -> bool:
    """Write bill.html if the study is of one building over dated days, and has its trajectories. Says if it did."""
    if not is_one_building(cases) or not example["scheduled"].any():
        return False
    try:
        scenario = load(example.loc[example["scheduled"], "case_id"].iloc[0]).scenario
        account = open_account(cases, scenario, load) if scenario and scenario.start else None
    except InputError:  # the report says what is wrong with the store
        return False
    if account is None:
        return False
    saved = partial(save_parts, folder)
    months = [statements.monthly_savings_table(account), statements.months_table(account)]
    sections = [
        Section("The saving", saved([statements.savings_table(account), *_method_notes(account)])),
        Section("Month by month", saved([charts.months_chart(account), *months])),
        Section("Where it comes from", saved(_sources(account))),
        Section("Power", saved([charts.power_chart(account, load), *_events(account, load)])),
        Section("Other conditions", saved(statements.alternatives_table(account) for _ in account.alternatives[1:2])),
    ]
    subtitle = f"The bill for heating, cooling and ventilation, {date_words(account.first, account.last)}"
    write_text(folder / "bill.html", render_page(cases, bill_answer(account), sections, "report.html", subtitle))
    return True


def _method_notes(account: Account) -> list[str]:
    methods = dict.fromkeys(account.cases.variants[label].method for label in account.variants)
    known = [f"{account.cases.wording.method(method)} {_METHODS[method]}" for method in methods if method in _METHODS]
    return [" ".join(known)] if known else []


def _sources(account: Account) -> Iterator[Chart | Table]:
    parts = statements.cost_parts(account)
    if len(parts["end use"]) and any(each.label != account.subject for each in account.baselines):
        yield charts.sources_chart(account, parts["end use"])
    yield from (statements.sources_table(account, kind, costs) for kind, costs in parts.items() if len(costs))


def _events(account: Account, load: Loader) -> Iterator[Table]:
    if not account.baselines or not any(each.get("events") for each in account.cases.descriptions):
        return
    baseline, responses = account.baselines[0].label, []
    for cases in account.periods:
        results = {label: load(case_id) for label, case_id in zip(cases["variant"], cases["case_id"], strict=True)}
        responses.append(event_responses(results, baseline))
    if len(every := pd.concat(responses, ignore_index=True)):
        yield events_table("bill_events", account.cases, every, baseline)
