"""A figure and a table of the results against each swept, listed or sampled axis."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from hvac.report.analysis.cases import Cases
from hvac.report.analysis.cells import NO_MEAN, spread_note, summary_table
from hvac.report.analysis.comparison import planning_notes, pooling_note
from hvac.report.analysis.measures import SAVING, axis_measures, summarised_measures
from hvac.report.analysis.summary import summarise
from hvac.report.analysis.variants import find_variants, varying_methods
from hvac.report.figures.style import Chart, line_looks, method_colours
from hvac.report.figures.sweep_panels import MOST_DOTS, Sweep, sweep_figure
from hvac.report.pages.tables import Table
from hvac.report.pages.text import sentences, when

_BINS = 8
_MOST_LINES = 12
_MOST_FIGURES = 6


def sweep_views(cases: Cases) -> Iterator[Chart | Table]:
    keys = [*cases.axes, *cases.options, *(key for key in cases.factors if key != "seed")]
    for key in keys:
        sweep = _prepare(cases, key)
        if not sweep.cases.frame["scheduled"].any():
            continue
        name = "by_" + re.sub(r"[^\w-]", "_", key, flags=re.ASCII)
        title, splits = f"Results against {cases.wording.key(key)}", [each for each in cases.splits if each != key]
        note = sentences(
            pooling_note(cases, [key, *splits]),
            when(sweep.values is not None, "Cases are put in bins of equal count, and each bin stands at its mean."),
            when(not sweep.joined, "The cases are listed, so other keys may change along with this one."),
        )
        yield from _charts(sweep, splits, name, title, note, method_colours(cases.methods))
        own, axes = sweep.cases, [*splits, key]
        rows = summarise(own.frame, [*axes, "variant"], own.baselines, summarised_measures(cases))
        notes = [sentences(spread_note(rows, "interval"), note), *planning_notes(cases)]
        yield summary_table(name, title, own, axes, rows, axis_measures(own), "interval", notes)


def _prepare(cases: Cases, key: str) -> Sweep:
    joined = key in cases.options or key in cases.factors or cases.is_grid
    if key not in cases.axes:
        cases = cases.subset(cases.frame["method"].isin(varying_methods(cases.frame, key)))
    values = cases.frame[key]
    scattered = key in cases.factors or not joined
    if not (scattered and values.dtype.kind in "if" and values.nunique() > 1.5 * _BINS):
        return Sweep(key, cases, None, joined)
    middles = values.groupby(pd.qcut(values.rank(), _BINS, labels=False, duplicates="drop")).transform("mean")
    digits = 2 - int(np.floor(np.log10(middles.max() - middles.min() or 1) - 0.5))
    return Sweep(key, replace(cases, frame=cases.frame.assign(**{key: middles.round(digits)})), values, joined)


def named_lines(cases: Cases, along: str | None, splits: Sequence[str]) -> pd.Categorical:
    """For each case, the name of its line: its variant without the option `along`, and its values of `splits`."""
    frame, wording = cases.frame, cases.wording
    planning = None if along == "horizon" else frame["planning"]
    labels, variants = find_variants(frame, [option for option in cases.options if option != along], planning)
    parts = frame[list(splits)].assign(line=labels)[["line", *splits]]
    position = parts.groupby(list(parts), dropna=False, observed=True).ngroup().to_numpy()
    names = []
    for row in parts.iloc[np.unique(position, return_index=True)[1]].to_dict("records"):
        conditions = wording.settings_of({key: row[key] for key in splits})
        name = when(len(variants) > 1 or not conditions, variants[row["line"]].name(wording))
        names.append(", ".join(filter(None, [name, conditions])))
    return pd.Categorical(names, list(dict.fromkeys(names)))[position]


def looks_of(points: pd.DataFrame, colours: dict[str, str]) -> dict[str, dict[str, Any]]:
    """The style of each `line` of a summary. If there are too many, each method gets its share."""
    lines = points.loc[points["counted"] > 0, ["line", "method"]].drop_duplicates()
    turn = lines.groupby("method").cumcount()
    shown = lines.loc[sorted(turn.sort_values(kind="stable").index[:_MOST_LINES])]
    return dict(zip(shown["line"], line_looks(list(shown["method"]), colours), strict=True))


def _charts(
    sweep: Sweep, splits: Sequence[str], name: str, title: str, note: str, colours: dict[str, str]
) -> Iterator[Chart]:
    """One figure or, where `split_by` has more values than fit side by side, several."""
    cases, key = sweep.cases, sweep.key
    facet = cases.settings.split_by if cases.settings.split_by in splits else None
    frame = cases.frame.assign(line=named_lines(cases, key, [each for each in splits if each != facet]))
    sweep, measures = replace(sweep, cases=replace(cases, frame=frame)), axis_measures(cases)
    by = ["line", "method", key, *filter(None, [facet])]
    points = summarise(frame, by, cases.baselines[:1], [each for each in measures if each != SAVING])
    if not (looks := looks_of(points, colours)):
        return
    lines = points.loc[points["counted"] > 0, "line"].nunique()
    caption = sentences(
        spread_note(points, "bars"),
        note,
        when(sweep.values is not None, f"Faint dots are single cases{when(len(frame) > MOST_DOTS, ', a sample')}."),
        when(len(looks) < lines, f"{len(looks)} of {lines:,} lines are drawn."),
        when((points["counted"] == 0).any(), NO_MEAN),
    )
    facets = pd.factorize(points[facet], sort=True, use_na_sentinel=False)[0] if facet else np.zeros(len(points), int)
    values, fitting = facets.max() + 1, max(int((cases.settings.column_width - 0.7) / 1.25), 1)
    for place, shown in enumerate(np.array_split(range(values), -(-values // fitting))[:_MOST_FIGURES]):
        figure = sweep_figure(sweep, points[np.isin(facets, shown)], measures, looks, facet)
        yield Chart(name + when(place, f"_{place + 1}"), title, caption, figure)
