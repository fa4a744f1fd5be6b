"""The saving that our model predicts beside the one that EnergyPlus confirms, and the errors of the fit."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from hvac.report.analysis.cases import Cases, baseline_of
from hvac.report.analysis.measures import THERMOSTAT_DISCOMFORT
from hvac.report.analysis.summary import (
    axis_cells,
    label_cells,
    measure_cells,
    pooling_note,
    saving_cell,
    summarise,
)
from hvac.report.pages.tables import ReportTable, Row, make_table
from hvac.report.pages.text import number, sentences, when
from hvac.report.sections.comparison import shown_axes

_MOST_BASELINES = 2


def confirmation_tables(cases: Cases) -> Iterator[ReportTable]:
    if cases.on_energyplus.any() and cases.has("predicted_cost"):
        yield _savings(cases.subset(cases.on_energyplus))
    if any(map(_energyplus_fit, cases.descriptions)):
        yield _fits(cases)


def _energyplus_fit(described: Mapping[str, Any]) -> Mapping[str, Any]:
    """A fit to logs has a section of its own."""
    return {} if "trends" in described else described.get("fit", {})


def _savings(cases: Cases) -> ReportTable:
    frame, currency = cases.frame, cases.settings.currency
    axes = [axis for axis in shown_axes(cases) if axis != "simulator"]
    present = set(frame["variant"])
    confirmed = [each for each in cases.baselines if each.label in present][:_MOST_BASELINES]
    predicted = [replace(baseline_of(frame, each.label, "predicted_cost"), name=each.name) for each in confirmed]
    discomfort = THERMOSTAT_DISCOMFORT if cases.has(THERMOSTAT_DISCOMFORT) else "discomfort"
    measures = ["cost", "predicted_cost", discomfort, *filter(cases.has, ["unmet_share"]), "peak_power", "peak_demand"]
    rows = summarise(frame, [*axes, "variant"], confirmed, list(dict.fromkeys([*measures, "discomfort"])))
    expected = summarise(frame.assign(cost=frame["predicted_cost"], solved=True), [*axes, "variant"], predicted)
    expected.loc[:, expected.columns.str.endswith("unsolved")] = 0  # the statuses are those on EnergyPlus

    def line(row: Row) -> dict[str, str]:
        cells = label_cells(row, cases, axes) | measure_cells(row, cases, ["cost"], "interval")
        for baseline in confirmed:
            for kind, values in (("Predicted", row["expected"]), ("Confirmed", row)):
                cells[f"{kind} vs {cases.name(baseline.name)} (%)"] = saving_cell(
                    values, baseline, "interval", currency
                )
        return cells | measure_cells(row, cases, measures[2:], "interval")

    note = sentences(
        "Each method ran in closed loop twice: on the fitted model, which predicts its saving, and on EnergyPlus, "
        "which confirms it or not. A negative saving is a loss. Cost, discomfort and peaks are EnergyPlus's.",
        when(discomfort != "discomfort", "Discomfort is per zone, against the model's own thermostat setpoints."),
        "Forecasts are perfect where they have no error and are not from the past."
        if cases.has_forecast_error
        else "Forecasts are perfect.",
        "A perfect forecast is taken from EnergyPlus's baseline run, which no real controller could know.",
        when(cases.seeds > 1, f"± is half the 95 % confidence interval over {cases.seeds:,} seeds."),
        pooling_note(cases, [*axes, "simulator"]),
    )
    data = pd.concat([rows, expected.filter(regex="^saving_.*_(mean|sd|low|high)$").add_prefix("predicted_")], axis=1)
    rows = rows.assign(expected=pd.Series(expected.to_dict("records")))
    return make_table("confirmation", "Savings predicted and confirmed", rows, line, note, data=data)


def _fits(cases: Cases) -> ReportTable:
    """One row for each distinct fit, with the values of the axes that tell the fits apart."""
    scenarios = cases.frame[cases.frame["described"] >= 0].drop_duplicates("trial")
    described = [cases.metadata[place] for place in scenarios["described"]]
    fits = pd.DataFrame([_energyplus_fit(each) for each in described], scenarios.index)
    fits = fits.dropna(subset="summary").select_dtypes(exclude="object").assign(poor=fits["poor"])
    which = fits.groupby(list(fits), dropna=False).ngroup()
    axes = [axis for axis in cases.axes if scenarios[axis].groupby(which).nunique(dropna=False).max() == 1]
    data = pd.concat([scenarios.loc[fits.index, axes], fits], axis=1)[~which.duplicated()]
    kelvins = cases.wording.unit("temperature_difference")
    columns = {
        "cost_error": ("Energy (%)", 100),
        "power_error": ("Change in power (%)", 100),
        "load_error": ("Change in load (%)", 100),
        "temperature_error": (f"Temperature ({kelvins.symbol})", kelvins.factor),
        "days_fitted": ("Days fitted", 1),
        "days_judged": ("Days judged", 1),
    }

    def line(row: Row) -> dict[str, str]:
        errors = {
            title: number(scale * row[key], 2, 0 if key.startswith("days") else None)
            for key, (title, scale) in columns.items()
            if key in row
        }
        return axis_cells(row, cases, axes) | errors | {"Verdict": "poor" if row["poor"] else "usable"}

    note = (
        "Errors of the fitted model against EnergyPlus, under changed setpoints, on days that the fit did not see. "
        "That in energy is a share of the HVAC's energy. Those in power and load are shares of the change that the "
        "setpoints bring."
    )
    return make_table("fit", "Errors of the fit", data, line, note)
