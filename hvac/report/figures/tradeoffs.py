"""What a saving costs in comfort, and what less carbon costs in money."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from hvac.report.analysis.cases import Cases
from hvac.report.analysis.cells import spread_note, summary_table
from hvac.report.analysis.comparison import pooling_note
from hvac.report.analysis.measures import SAVING
from hvac.report.analysis.summary import summarise
from hvac.report.figures.style import Chart, method_colours, new_figure, styled
from hvac.report.figures.sweep_panels import HOLLOW, Looks, legend_of, response_of
from hvac.report.figures.sweeps import looks_of, named_lines
from hvac.report.pages.tables import Table
from hvac.report.pages.text import sentences, when

#: The keys and options that trade comfort for money most directly come first.
_COMFORT_KEYS = ("comfort_margin", "discomfort_price")
_MOST_LABELS = 40
_NO_DISCOMFORT = 1e-4  # K·h


def tradeoff_views(cases: Cases) -> Iterator[Chart | Table]:
    if cases.frame["discomfort"].max() > _NO_DISCOMFORT and (len(cases.variants) > 1 or cases.splits):
        keys = [*cases.options, *(key for key in cases.splits if key != "simulator")]
        along = next(iter([*(key for key in _COMFORT_KEYS if key in keys), *reversed(keys)]), None)
        yield from _views(cases, "discomfort", SAVING if cases.baselines else "cost", along)
    if "carbon_price" in cases.splits and cases.has("carbon"):
        yield from _views(cases, "carbon", "cost", "carbon_price")


def _views(cases: Cases, measure: str, money: str, along: str | None) -> Iterator[Chart | Table]:
    """`money` against `measure`, with a line through the values of the key or option `along`."""
    name, title = f"cost_against_{measure}", f"{money.capitalize()} against {measure}"
    frame = cases.frame.assign(line=named_lines(cases, along, [key for key in cases.splits if key != along]))
    lined = replace(cases, frame=frame)
    if money == SAVING:
        others = frame["variant"] != cases.baselines[0].label
        if frame.loc[~others, "discomfort"].max() < _NO_DISCOMFORT and others.any():  # it would lie at the origin
            lined = lined.subset(others)
    points = summarise(lined.frame, ["line", "method", *filter(None, [along])], lined.baselines[:1], ["cost", measure])
    note = pooling_note(cases, cases.splits)
    if looks := looks_of(points, method_colours(cases.methods)):
        caption = sentences(
            when(
                along, f"A line runs through the values of “{cases.wording.axis(along or '')}”, which label its points."
            ),
            spread_note(points, "bars") if money == SAVING else "The points are means.",
            note,
        )
        yield Chart(name, title, caption, _draw(lined, points, measure, money, along, looks))
    measures = list(dict.fromkeys(["cost", money, measure]))
    rows = summarise(cases.frame, [*cases.splits, "variant"], cases.baselines, ["cost", measure])
    notes = [sentences(spread_note(rows, "interval"), note)]
    yield summary_table(name, title, cases, cases.splits, rows, measures, "interval", notes)


@styled
def _draw(cases: Cases, points: pd.DataFrame, measure: str, money: str, along: str | None, looks: Looks) -> Figure:
    across, up = response_of(measure, cases, points), response_of(money, cases, points)
    width = min(cases.settings.column_width, 5.5)
    legend = legend_of(looks, bool(points["unsolved"].any()))
    figure, ((axes,),) = new_figure(width=width, height=0.55 * width, legend=legend, top=0.12)
    labelled = []
    for line, look in looks.items():
        own = points[points["line"] == line]
        (x, left, right), (y, low, high) = across.estimate(own), up.estimate(own)
        axes.plot(x, y, **look)
        axes.plot(x[own["unsolved"] > 0], y[own["unsolved"] > 0], **look | HOLLOW)
        if money == SAVING:  # a cost's interval is not paired, and would swamp the differences
            whiskers = {"color": look["color"], "linewidth": 0.6, "alpha": 0.35, "zorder": 1.5}
            axes.vlines(x, low, high, **whiskers)
            axes.hlines(y, np.maximum(left, 0), right, **whiskers)
        if along and (np.ptp(x) or np.ptp(y)) and len(points) <= _MOST_LABELS:
            labelled += [
                (cases.wording.value(along, value), *place, look["color"])
                for value, *place in zip(own[along], x, y, strict=True)
            ]
    axes.set(xlabel=across.title, ylabel=up.title)
    if money == SAVING:
        axes.update_datalim([(0, 0)])
    axes.margins(0.07)
    spans, taken = np.ptp([axes.get_xlim(), axes.get_ylim()], axis=1), np.empty((0, 2))
    for text, x, y, colour in sorted(labelled, key=lambda label: -label[1]):
        if np.isfinite([x, y]).all() and not (np.abs(taken - (x, y)) < spans * (0.09, 0.045)).all(axis=1).any():
            axes.annotate(text, (x, y), xytext=(4, -8), textcoords="offset points", size=6.5, color=colour)
            taken = np.vstack([taken, (x, y)])
    return figure
