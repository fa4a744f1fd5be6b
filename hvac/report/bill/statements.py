"""The bill's tables."""

import math
from collections.abc import Mapping

import pandas as pd

from hvac.metering import CARRIERS
from hvac.report.analysis.measures import CHARGES, END_USES, THERMOSTAT_DISCOMFORT, measure_of
from hvac.report.analysis.savings import share_words
from hvac.report.analysis.statistics import percent_of
from hvac.report.analysis.summary import axis_cells
from hvac.report.bill.account import Account, over_seeds
from hvac.report.pages.tables import UNSOLVED, ReportTable, Row, make_table
from hvac.report.pages.text import NO_VALUE, capitalised, number, sentences, when

_USE = ["energy", *CARRIERS[1:], "exported"]


def _saving(account: Account, saved: float, baseline: float, is_baseline: bool = False) -> str:
    """A cost that is shown as zero has no share."""
    share = when(account.money(baseline) != account.money(0), share_words(saved, baseline))
    return NO_VALUE if is_baseline else account.money(saved) + share


def _measure_cells(account: Account, rows: pd.DataFrame, row: Row, keys: list[str]) -> dict[str, str]:
    """For one of `rows`, those of `keys` that are not zero throughout, but for discomfort."""
    titles, cells = {"peak_power": "HVAC's peak (kW)", "carbon": "CO₂ (kg)"}, {}
    for key in keys:
        if key in rows and ((largest := rows[key].abs().max()) > 1e-6 or key.endswith("discomfort")):
            measure = measure_of(key, account.cases.wording)
            decimals = 2 if key.endswith("discomfort") else int(largest * measure.scale < 100)
            cells[titles.get(key, measure.title)] = number(row[key] * measure.scale, decimals=decimals)
    return cells


def _as_data(account: Account, rows: pd.DataFrame) -> pd.DataFrame:
    if account.cases.settings.units == "us":
        return rows.assign(fuel_therms=account.cases.wording.unit("fuel").from_si(rows["fuel"].to_numpy()))
    return rows


def savings_table(account: Account) -> ReportTable:
    cases, totals, baselines = account.cases, account.totals, account.bills[0].baselines
    data = totals.filter([*account.months.columns, "predicted_cost", THERMOSTAT_DISCOMFORT])
    kinds = {"cost": "Saving"}
    if "predicted_cost" in data:
        kinds = {"cost": "Confirmed saving", "predicted_cost": "Predicted saving"}
    for baseline in baselines:
        for column in kinds:
            reference, stem = totals.at[baseline.label, column], column.replace("cost", "saving")
            data[f"{stem}_vs_{baseline.name}"] = reference - totals[column]
            data[f"{stem}_percent_vs_{baseline.name}"] = percent_of(reference - totals[column], reference)
    discomfort = THERMOSTAT_DISCOMFORT if THERMOSTAT_DISCOMFORT in data else "discomfort"

    def line(row: Row) -> dict[str, str]:
        label = row["variant"]
        cells = {
            "Method": cases.name(label) + when(not cases.of(label)["solved"].all(), f" {UNSOLVED}"),
            f"Cost ({cases.settings.currency})": account.money(row["cost"]),
        }
        for baseline in baselines:
            for column, kind in kinds.items():
                reference = totals[column][baseline.label]
                saving = _saving(account, reference - row[column], reference, label == baseline.label)
                cells[f"{kind} vs {cases.name(baseline.name)}"] = saving
        return cells | _measure_cells(account, data, row, ["peak_demand", discomfort, "carbon"])

    note = sentences(
        "A negative saving is a loss. Discomfort is the time outside the comfort band times the distance, per zone.",
        when(THERMOSTAT_DISCOMFORT in data, "Here that band is the building's own thermostat setpoints."),
        when(
            len(kinds) > 1, "Confirmed figures are from EnergyPlus's meters, and predicted ones from our model of it."
        ),
    )
    return make_table("bill_savings", "Cost and saving", _as_data(account, data.reset_index()), line, note)


def _with_totals(account: Account) -> pd.DataFrame:
    months = account.months.assign(month=account.months["month"].astype(str))
    return pd.concat([months, account.totals.reset_index().assign(month="total")[months.columns]], ignore_index=True)


def _month(row: Row) -> str:
    if row["month"] == "total":
        return "Total"
    month = pd.Period(row["month"])
    return month.strftime("%b %Y") + when(row["days"] < month.days_in_month - 0.1, f" ({row['days']:.3g} d)")


def months_table(account: Account) -> ReportTable:
    rows = _with_totals(account)
    charges = {key: name for key, name in CHARGES.items() if (rows[key].abs() >= 0.005).any()} | {"cost": "Cost"}
    measures = [*_USE, "peak_power", *["peak_demand"] * bool(rows["other_cost"].any()), "discomfort", "carbon"]

    def line(row: Row) -> dict[str, str]:
        cells = {"Month": _month(row), "Method": account.cases.name(row["variant"])}
        cells |= {name: account.money(row[key]) for key, name in charges.items()}
        return cells | _measure_cells(account, rows, row, measures)

    title = f"Charges ({account.cases.settings.currency}), use and comfort"
    note = "Demand charges are what the HVAC adds to the meter's, and each stands in the month of its peak."
    note = when("demand_cost" in charges, note)
    return make_table("bill_months", title, _as_data(account, rows), line, note, totals=len(account.totals))


def monthly_savings_table(account: Account) -> ReportTable:
    rows = _with_totals(account)
    names = {row["month"]: _month(row) for row in rows.to_dict("records")}
    costs = rows.pivot(index="month", columns="variant", values="cost")
    return _costs_table(account, "bill_monthly_savings", "month", costs, names)


def cost_parts(account: Account) -> dict[str, pd.DataFrame]:
    """The cost by "end use" and by "charge": a row for each part that some variant pays, a column for each variant."""
    parts = {"end use": {use.cost: use.name for use in END_USES}, "charge": CHARGES}
    costs = {kind: account.totals.filter(list(names)).rename(columns=names) for kind, names in parts.items()}
    return {kind: each.loc[:, (each.abs() >= 0.005).any()].T for kind, each in costs.items()}


def sources_table(account: Account, kind: str, costs: pd.DataFrame) -> ReportTable:
    """`costs` is one of `cost_parts`."""
    costs = pd.concat([costs, costs.sum().to_frame("Total").T])
    return _costs_table(account, f"bill_by_{kind.replace(' ', '_')}", kind, costs, {})


def _costs_table(account: Account, name: str, kind: str, costs: pd.DataFrame, names: Mapping[str, str]) -> ReportTable:
    """`costs` has a column for each variant, and a row for each part and their total, which `names` may rename."""
    cases, key, variants = account.cases, kind.replace(" ", "_"), account.totals.index
    data = pd.DataFrame(
        {f"cost_{label}": costs[label] for label in variants}
        | {f"saving_vs_{each.name}": costs[each.label] - costs[account.subject] for each in account.others}
    )

    def line(row: Row) -> dict[str, str]:
        cells = {capitalised(kind): names.get(row[key], row[key])}
        cells |= {cases.name(label): account.money(row[f"cost_{label}"]) for label in variants}
        for each in account.others:
            saving = _saving(account, row[f"saving_vs_{each.name}"], row[f"cost_{each.label}"])
            cells[f"Saving vs {cases.name(each.name)}"] = saving
        return cells

    title = f"Cost by {kind} ({cases.settings.currency})"
    title += when(account.others, f", and the saving of {cases.name(account.subject)}")
    return make_table(name, title, data.rename_axis(key).reset_index(), line, totals=1)


def alternatives_table(account: Account) -> ReportTable:
    """The totals under every choice of the study's axes."""
    cases, baselines, parts = account.cases, account.bills[0].baselines[:1], []
    measures = [key for key in (*_USE, "discomfort", "carbon") if cases.has(key)]
    for each in account.bills:
        totals = over_seeds(each.frame[["variant", "seed", "cost", *measures]], ["variant"])
        reference = totals.set_index("variant")["cost"].get(baselines[0].label, math.nan) if baselines else math.nan
        parts.append(
            totals.assign(**each.conditions, baseline_cost=reference)[[*each.conditions, *totals, "baseline_cost"]]
        )
    rows = pd.concat(parts, ignore_index=True)

    def line(row: Row) -> dict[str, str]:
        cells = axis_cells(row, cases, cases.conditions) | {"Method": cases.name(row["variant"])}
        cells[f"Cost ({cases.settings.currency})"] = account.money(row["cost"])
        for each in baselines:
            reference, is_baseline = row["baseline_cost"], row["variant"] == each.label
            cells[f"Saving vs {cases.name(each.name)}"] = _saving(
                account, reference - row["cost"], reference, is_baseline
            )
        return cells | _measure_cells(account, rows, row, measures)

    note = "The rest of this page is for the first rows' conditions."
    return make_table("bill_conditions", "Totals under each of the study's conditions", rows, line, note)
