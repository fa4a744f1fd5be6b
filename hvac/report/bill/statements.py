"""The bill's tables."""

import math

import pandas as pd

from hvac.report.analysis.cells import UNSOLVED, cut_notes, mark_notes
from hvac.report.analysis.measures import THERMOSTAT_DISCOMFORT, measure_of
from hvac.report.analysis.statistics import percent_of
from hvac.report.bill.account import Account, scalar_totals
from hvac.report.end_uses import CHARGES, END_USES
from hvac.report.pages.tables import MOST_ROWS, Table
from hvac.report.pages.text import NO_VALUE, capitalised, number, sentences, when


def money(account: Account, amount: float) -> str:
    """Whole units on a large bill, and otherwise hundredths."""
    return number(amount, decimals=0 if account.totals["cost"].abs().max() >= 500 else 2)


def _saving(account: Account, cost: float, baseline: float) -> str:
    percent = float(percent_of(baseline - cost, baseline))
    return money(account, baseline - cost) + when(not math.isnan(percent), f" ({number(percent, decimals=1)} %)")


def _method(account: Account, label: str) -> str:
    frame = account.cases.frame
    return account.cases.name(label) + when(not frame.loc[frame["variant"] == label, "solved"].all(), f" {UNSOLVED}")


def _measure_cells(account: Account, rows: pd.DataFrame, keys: list[str]) -> dict[str, list[str]]:
    """Of `keys`, those that are not zero throughout, but for discomfort."""
    titles = {"peak_power": "HVAC's peak (kW)", "carbon": "CO₂ (kg)"}
    cells = {}
    for key in keys:
        if key in rows and (key.endswith("discomfort") or (rows[key].abs() > 1e-6).any()):
            measure = measure_of(key, account.cases.wording)
            values = rows[key] * measure.scale
            decimals = 2 if key.endswith("discomfort") else int(values.abs().max() < 100)
            cells[titles.get(key, measure.title)] = [number(value, decimals=decimals) for value in values]
    return cells


def _discomfort(totals: pd.DataFrame) -> str:
    return THERMOSTAT_DISCOMFORT if THERMOSTAT_DISCOMFORT in totals else "discomfort"


def _usage_keys(account: Account) -> list[str]:
    metered = ["peak_demand"] * bool(account.totals["other_cost"].any())
    return ["energy", "fuel", "peak_power", *metered, "discomfort", "carbon"]


def savings_table(account: Account) -> Table:
    cases, currency = account.cases, account.cases.settings.currency
    data = account.totals.join(scalar_totals(cases, ["predicted_cost", THERMOSTAT_DISCOMFORT]))
    kinds = {"cost": "Saving"}
    if "predicted_cost" in data:
        kinds = {"cost": "Confirmed saving", "predicted_cost": "Predicted saving"}
    cells = {
        "Method": [_method(account, label) for label in data.index],
        f"Cost ({currency})": [money(account, cost) for cost in data["cost"]],
    }
    for baseline in account.baselines:
        for column, kind in kinds.items():
            reference, stem = data.at[baseline.label, column], column.replace("cost", "saving")
            cells[f"{kind} vs {cases.name(baseline.name)}"] = [
                NO_VALUE if label == baseline.label else _saving(account, cost, reference)
                for label, cost in data[column].items()
            ]
            data[f"{stem}_vs_{baseline.name}"] = reference - data[column]
            data[f"{stem}_percent_vs_{baseline.name}"] = percent_of(reference - data[column], reference)
    shown = pd.DataFrame(cells | _measure_cells(account, data, ["peak_demand", _discomfort(data), "carbon"]))
    note = sentences(
        "A negative saving is a loss. Discomfort is the time outside the comfort band times the distance, per zone.",
        when(THERMOSTAT_DISCOMFORT in data, "Here that band is the building's own thermostat setpoints."),
        when(
            len(kinds) > 1, "Confirmed figures are from EnergyPlus's meters, and predicted ones from our model of it."
        ),
    )
    return Table(
        "bill_savings",
        "Cost and saving",
        shown,
        data=_as_data(account, data.reset_index()),
        notes=[note, *mark_notes(shown)],
    )


def _with_totals(account: Account) -> pd.DataFrame:
    months = account.months.assign(month=account.months["month"].astype(str))
    return pd.concat([months, account.totals.reset_index().assign(month="total")], ignore_index=True)


def _month_cells(rows: pd.DataFrame) -> list[str]:
    def name(month: str, days: float) -> str:
        if month == "total":
            return "Total"
        period = pd.Period(month)
        return period.strftime("%b %Y") + when(days < period.days_in_month - 0.1, f" ({days:.3g} d)")

    return [name(month, days) for month, days in zip(rows["month"], rows["days"], strict=True)]


def monthly_savings_table(account: Account) -> Table:
    cases, rows = account.cases, _with_totals(account)
    costs = rows.pivot(index="month", columns="variant", values="cost")
    cells = {"Month": _month_cells(rows.drop_duplicates("month"))}
    cells |= {cases.name(label): [money(account, cost) for cost in costs[label]] for label in account.variants}
    data = pd.DataFrame({f"cost_{label}": costs[label] for label in account.variants})
    for baseline in [each for each in account.baselines if each.label != account.subject]:
        pairs = zip(costs[account.subject], costs[baseline.label], strict=True)
        cells[f"Saving vs {cases.name(baseline.name)}"] = [_saving(account, *pair) for pair in pairs]
        data[f"saving_vs_{baseline.name}"] = costs[baseline.label] - costs[account.subject]
    title = f"Each method's cost ({cases.settings.currency}), and the saving of {cases.name(account.subject)}"
    return Table("bill_monthly_savings", title, pd.DataFrame(cells), data=data.reset_index(), totals=1)


def months_table(account: Account) -> Table:
    rows = _with_totals(account)
    charges = {key: name for key, name in CHARGES.items() if (rows[key].abs() >= 0.005).any()} | {"cost": "Cost"}
    cells = {"Month": _month_cells(rows), "Method": [account.cases.name(label) for label in rows["variant"]]}
    cells |= {name: [money(account, amount) for amount in rows[key]] for key, name in charges.items()}
    note = when(
        "demand_cost" in charges,
        "Demand charges are what the HVAC adds to the meter's, and each stands in the month of its peak.",
    )
    return Table(
        "bill_months",
        f"Charges ({account.cases.settings.currency}), use and comfort",
        pd.DataFrame(cells | _measure_cells(account, rows, _usage_keys(account))),
        data=_as_data(account, rows),
        notes=[note] if note else [],
        totals=len(account.variants),
    )


def _as_data(account: Account, rows: pd.DataFrame) -> pd.DataFrame:
    data = rows.rename(columns={"variant": "method"})
    if account.cases.settings.units == "us":
        data.insert(
            list(data).index("fuel") + 1,
            "fuel_therms",
            account.cases.wording.unit("fuel").from_si(data["fuel"].to_numpy()),
        )
    return data


def cost_parts(account: Account) -> dict[str, pd.DataFrame]:
    """The cost by "end use" and by "charge": a row for each part that some variant pays, a column for each variant."""
    uses = scalar_totals(account.cases, [use.cost for use in END_USES])
    parts = {
        "end use": uses.rename(columns={use.cost: use.name for use in END_USES}),
        "charge": account.totals[list(CHARGES)].rename(columns=CHARGES),
    }
    return {kind: costs.loc[account.variants, (costs.abs() >= 0.005).any()].T for kind, costs in parts.items()}


def sources_table(account: Account, kind: str, costs: pd.DataFrame) -> Table:
    """`costs` is one of `cost_parts`."""
    cases, costs = account.cases, pd.concat([costs, costs.sum().to_frame("Total").T])
    data = pd.DataFrame({f"cost_{label}": costs[label] for label in account.variants})
    titles = [cases.name(label) for label in account.variants]
    for baseline in [each for each in account.baselines if each.label != account.subject]:
        data[f"saving_vs_{baseline.name}"] = costs[baseline.label] - costs[account.subject]
        titles.append(f"Saving vs {cases.name(baseline.name)}")
    cells = data.map(lambda amount: money(account, amount)).set_axis(titles, axis=1)
    key = kind.replace(" ", "_")
    return Table(
        f"bill_by_{key}",
        f"Cost by {kind} ({cases.settings.currency}), and the saving of {cases.name(account.subject)}",
        cells.rename_axis(capitalised(kind)).reset_index(),
        data=data.rename_axis(key).reset_index(),
        totals=1,
    )


def alternatives_table(account: Account) -> Table:
    """The totals under every choice of the study's axes."""
    cases, wording, baseline = account.cases, account.cases.wording, next(iter(account.baselines), None)
    parts = []
    for each in account.alternatives:
        totals = scalar_totals(each, ["cost", "energy", "fuel", "discomfort", "carbon"])
        reference = totals["cost"].get(baseline.label, math.nan) if baseline else math.nan
        totals = totals[totals.index.isin(account.variants)].reset_index()
        parts.append(totals.assign(**each.conditions, baseline_cost=reference))
    data = pd.concat(parts, ignore_index=True)
    rows = data.head(MOST_ROWS)
    cells = {wording.axis(key): [wording.value(key, value) for value in rows[key]] for key in cases.conditions}
    cells["Method"] = [cases.name(label) for label in rows["variant"]]
    cells[f"Cost ({cases.settings.currency})"] = [money(account, cost) for cost in rows["cost"]]
    if baseline:
        cells[f"Saving vs {cases.name(baseline.name)}"] = [
            NO_VALUE if label == baseline.label else _saving(account, cost, reference)
            for label, cost, reference in rows[["variant", "cost", "baseline_cost"]].itertuples(index=False)
        ]
    shown = pd.DataFrame(cells | _measure_cells(account, rows, ["energy", "fuel", "discomfort", "carbon"]))
    data = data[[*cases.conditions, *data.columns.drop(list(cases.conditions))]].rename(columns={"variant": "method"})
    notes = ["The rest of this page is for the first rows' conditions.", *cut_notes("bill_conditions", shown, data)]
    return Table("bill_conditions", "Totals under each of the study's conditions", shown, data=data, notes=notes)
