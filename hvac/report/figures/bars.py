"""Horizontal bars, one for each variant: its saving, and the parts of its cost."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from hvac.model.variables import Floats
from hvac.report.analysis.cells import spread_note
from hvac.report.analysis.ranking import Ranking
from hvac.report.analysis.summary import amount_name, saving_name
from hvac.report.figures.style import CHARACTER_WIDTH, GREY, Chart, method_colours, new_figure, styled, text_width
from hvac.report.pages.text import distinct_ends, sentences, shorten, when

MOST_BARS = 24


@styled
def ranking_chart(ranking: Ranking, methods: Sequence[str]) -> Chart:
    """Each ranked variant's saving against the first baseline that is ranked too, or else against the best."""
    cases, rows = ranking.cases, ranking.rows.head(MOST_BARS)
    baseline = next(iter(ranking.rivals("")), ranking.first)
    in_money = rows[f"{saving_name(baseline)}_mean"].isna().any()
    stem, unit = (amount_name(baseline), cases.settings.currency) if in_money else (saving_name(baseline), "%")
    figure, panel = _bar_figure([cases.name(label) for label in rows["variant"]], cases.settings.column_width)
    edges = [method_colours(methods)[method] for method in rows["method"]]
    fills = np.where(rows["unsolved"] > 0, "white", edges)
    panel.barh(range(len(rows)), rows[f"{stem}_mean"], 0.6, color=fills, edgecolor=edges, linewidth=1.2)
    panel.hlines(range(len(rows)), rows[f"{stem}_low"], rows[f"{stem}_high"], color="black", linewidth=1)
    panel.set_xlabel(f"Saving against {shorten(cases.name(baseline.name), 40)} ({unit})")
    caption = sentences(
        f"Over {ranking.scope}{when(cases.where, ', ')}{cases.where}.",
        when(cases.seeds > 1, spread_note(rows, "bars")),
        when(
            rows["unsolved"].any(),
            "A hollow bar counts schedules that broke a limit, did not converge or ran out of time.",
        ),
    )
    return Chart("ranking", "Ranking", caption, figure)


@styled
def stacked_figure(
    labels: Sequence[str], parts: Mapping[str, Floats], colours: Sequence[str], title: str, width: float
) -> Figure:
    """A bar for each of `labels`, made of the named `parts`. Negative parts go left from zero."""
    legend = [Patch(color=colour, label=name) for name, colour in zip(parts, colours, strict=False)]
    figure, panel = _bar_figure(labels, width, legend)
    ends = np.zeros((2, len(labels)))
    for values, colour in zip(parts.values(), colours, strict=False):
        panel.barh(range(len(labels)), values, 0.6, left=np.where(values < 0, *ends), color=colour)
        ends += np.minimum(values, 0), np.maximum(values, 0)
    panel.set_xlabel(title)
    return figure


def _bar_figure(names: Sequence[str], width: float, legend: Sequence[Artist] = ()) -> tuple[Figure, Axes]:
    labels = distinct_ends(names, int(0.45 * width / CHARACTER_WIDTH))
    left = 0.25 + min(max(map(text_width, labels)), 0.65 * width)
    figure, ((panel,),) = new_figure(width=width, height=0.25 * len(labels) + 0.1, left=left, top=0.1, legend=legend)
    panel.axvline(0, color=GREY, linewidth=0.8)
    panel.set_yticks(range(len(labels)), labels, fontsize=8)
    panel.set_ylim(len(labels) - 0.5, -0.5)
    panel.grid(False)
    panel.grid(True, axis="x")
    return figure, panel
