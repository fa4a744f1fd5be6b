"""What each variant's cost is made of, on the VAV model."""

from collections.abc import Iterator

import pandas as pd

from hvac.report.analysis.cases import Cases
from hvac.report.analysis.cells import as_data, cut_notes, label_cells, mark_notes
from hvac.report.analysis.comparison import pooling_note
from hvac.report.analysis.summary import summarise
from hvac.report.end_uses import CHARGES, END_USES
from hvac.report.figures.bars import MOST_BARS, stacked_figure
from hvac.report.figures.style import Chart
from hvac.report.pages.tables import MOST_ROWS, Table
from hvac.report.pages.text import decimals_for, number, sentences, when


def cost_part_views(cases: Cases) -> Iterator[Chart | Table]:
    if not cases.has("demand_cost"):
        return
    uses = {use.cost: use for use in END_USES if cases.has_nonzero(use.cost)}
    priced = {"comfort_cost": "Priced discomfort", "objective": "Objective"} if cases.is_priced else {}
    titles = {key: use.name for key, use in uses.items()} | {"cost": "Cost"}
    titles |= {key: name for key, name in CHARGES.items() if key not in titles} | priced
    title, currency = "The parts of the cost", cases.settings.currency

    first = cases.parts[0]
    bars = summarise(first.frame, ["variant"], [], list(uses)).dropna(subset=[f"{key}_mean" for key in uses])
    if uses and len(bars := bars.head(MOST_BARS)):
        figure = stacked_figure(
            [cases.name(label) for label in bars["variant"]],
            {use.name: bars[f"{key}_mean"].to_numpy() for key, use in uses.items()},
            [use.colour for use in uses.values()],
            f"Cost ({currency})",
            cases.settings.column_width,
        )
        yield Chart("cost_parts", title, f"Means over the scenarios{when(first.where, ', ')}{first.where}.", figure)

    rows = summarise(cases.frame, [*cases.splits, "variant"], [], list(titles))
    decimals = decimals_for(rows["cost_mean"].abs().max(), 4)
    lines = [
        label_cells(row, cases, cases.splits)
        | {name: number(row[f"{key}_mean"], decimals=decimals) for key, name in titles.items()}
        for row in rows.head(MOST_ROWS).to_dict("records")
    ]
    cells = pd.DataFrame(lines)
    note = sentences(
        "Means. The columns before the cost add up to it. The next two divide the end uses' sum by what is bought.",
        pooling_note(cases, cases.splits),
    )
    notes = [note, *mark_notes(cells), *cut_notes("cost_parts", cells, rows)]
    yield Table("cost_parts", f"{title} ({currency})", cells, data=as_data(rows), notes=notes)
