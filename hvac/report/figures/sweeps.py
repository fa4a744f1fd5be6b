"""Cost, saving, gap, discomfort, peak power and time against each swept, listed or sampled axis."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FixedLocator

from hvac.report.analysis.cases import Cases, variant_labels, varying_methods
from hvac.report.analysis.comparison import measure_titles, spread_note, summary_table
from hvac.report.analysis.statistics import percent_of
from hvac.report.analysis.summary import MEASURES, amount_name, saving_name, summarise, summarise_apart
from hvac.report.figures.style import (
    CHARACTER_WIDTH,
    DASHES,
    GREY,
    MARKERS,
    Chart,
    log_if_wide,
    method_colours,
    new_figure,
    say_empty,
    styled,
)
from hvac.report.pages.tables import Table
from hvac.report.pages.text import axis_title, distinct_ends, shorten, when
from hvac.support.words import level, listing

_BINS = 8
_MOST_LINES = 12
_MOST_DOTS = 800
_MOST_MARKED_LEVELS = 40
_DATE = re.compile(r"\d{4}-\d\d-\d\d")


@dataclass(frozen=True, eq=False)
class _Sweep:
    key: str
    cases: Cases  #: those that the key applies to; if it is binned, `frame[key]` holds the middle of each case's bin
    values: pd.Series | None  #: each case's own value, if the key is binned
    joined: bool  #: whether lines may join the points


@dataclass(frozen=True, eq=False)
class _Panel:
    title: str
    stem: str  #: of the summary's columns
    counts: str  #: the prefix of its columns `counted` and `unsolved`
    values: np.ndarray  #: for each case
    scale: float = 1


def sweep_views(cases: Cases) -> Iterator[Chart | Table]:
    """A figure and a table for each axis."""
    keys = [*cases.axes, *cases.options, *(key for key in cases.factors if key != "seed")]
    for key in keys:
        sweep = _prepare(cases, key)
        if not sweep.cases.frame["scheduled"].any():
            continue
        name, title = "by_" + re.sub(r"[^\w-]", "_", key, flags=re.ASCII), f"Results against {key}"
        others = [other for other in [*cases.axes, *cases.factors] if other not in {key, "seed"}]
        notes = [f"Each seed's value is its mean over {listing(others)}."] * bool(others)
        if sweep.values is not None:
            notes.append(f"Cases are put in bins of equal count, and {key} is the mean of each bin.")
        if not sweep.joined:
            notes.append("The cases are listed, so other keys may change along with this one.")
        yield _chart(sweep, name, title, notes, method_colours(cases.methods))
        rows = summarise_apart(sweep.cases.frame, [key, "variant"], sweep.cases.baselines)
        notes = [
            " ".join([spread_note(rows, "interval"), *notes]),
            "Only a schedule that keeps every limit has a gap.",
        ]
        yield summary_table(name, title, sweep.cases, [key], rows, MEASURES[1:], "interval", notes)


def _prepare(cases: Cases, key: str) -> _Sweep:
    joined = key in cases.options or key in cases.factors or cases.is_grid
    if key not in cases.axes:
        cases = cases.subset(cases.frame["method"].isin(varying_methods(cases.frame, key)))
    values = cases.frame[key]
    scattered = key in cases.factors or not joined
    if not (scattered and values.dtype.kind in "if" and values.nunique() > 1.5 * _BINS):
        return _Sweep(key, cases, None, joined)
    middles = values.groupby(pd.qcut(values.rank(), _BINS, labels=False, duplicates="drop")).transform("mean")
    digits = 2 - int(np.floor(np.log10(middles.max() - middles.min() or 1) - 0.5))
    return _Sweep(key, replace(cases, frame=cases.frame.assign(**{key: middles.round(digits)})), values, joined)


def _chart(sweep: _Sweep, name: str, title: str, notes: list[str], colours: dict[str, str]) -> Chart:
    cases, key = sweep.cases, sweep.key
    frame = cases.frame.assign(line=cases.frame["variant"])
    if key in cases.options:
        planning = None if key == "horizon" else frame["planning"]
        frame["line"] = variant_labels(frame, [option for option in cases.options if option != key], planning)
    points = summarise(frame, ["line", "method", key], cases.baselines[:1], lenient=True)
    lines = points.loc[points["counted"] > 0, ["line", "method"]].drop_duplicates()
    turn = lines.groupby("method").cumcount()
    shown = lines.loc[sorted(turn.sort_values(kind="stable").index[:_MOST_LINES])]
    looks = {
        line: {
            "color": colours[method],
            "marker": MARKERS[place % len(MARKERS)],
            "linestyle": DASHES[turn[row] % 4],
            "zorder": 3 - turn[row] / len(lines),
        }
        for place, (row, line, method) in enumerate(shown.itertuples())
    }
    caption = [spread_note(points, "bars"), *notes]
    if sweep.values is not None:
        caption.append(f"Faint dots are single cases{when(len(frame) > _MOST_DOTS, ', a sample of them')}.")
    if len(shown) < len(lines):
        caption.append(f"{len(shown)} of {len(lines):,} variants are drawn.")
    figure = _draw(replace(sweep, cases=replace(cases, frame=frame)), points, looks)
    return Chart(name, title, " ".join(caption), figure)


def _panels(cases: Cases, points: pd.DataFrame) -> list[_Panel]:
    frame, currency = cases.frame, cases.settings.currency
    panels = []
    for measure, title in measure_titles(currency).items():
        counts, scale = ("gap_", 100) if measure == "gap" else ("", 1)
        panels.append(_Panel(title, measure, counts, frame[measure].to_numpy(float), scale))
    for baseline in cases.baselines[:1]:
        amount, percent = amount_name(baseline), saving_name(baseline)
        saved, title = baseline.cost - frame["cost"].to_numpy(), f"Saving vs {shorten(baseline.name, 14)}"
        if (points[f"{percent}_mean"].isna() & points[f"{amount}_mean"].notna()).any():
            panels.insert(1, _Panel(f"{title} ({currency})", amount, f"{amount}_", saved))
        else:
            panels.insert(1, _Panel(f"{title} (%)", percent, f"{amount}_", percent_of(saved, baseline.cost)))
    return panels


def _positions(levels: pd.Series) -> tuple[np.ndarray, dict[float, str] | None, bool]:
    """Where each of `levels` stands on the axis, the labels of places unless they are numbers, and if order counts."""
    if levels.dtype.kind in "if" and np.isfinite(levels).all():
        return levels.to_numpy(float), None, True
    places, distinct = pd.factorize(levels, sort=True, use_na_sentinel=False)
    labels = [level(value, str(levels.name)) for value in distinct]
    if all(_DATE.match(label) for label in labels):
        moments = pd.to_datetime(labels, format="ISO8601", utc=True, errors="coerce")
        if not moments.hasnans:
            days = ((moments - moments[0]) / pd.Timedelta(days=1)).to_numpy()
            return days[places], dict(zip(days, labels, strict=True)), True
    return places.astype(float), dict(enumerate(distinct_ends(labels, 20))), levels.dtype.kind in "if"


@styled
def _draw(sweep: _Sweep, points: pd.DataFrame, looks: dict[str, dict[str, Any]]) -> Figure:
    position, ticks, ordered = _positions(points[sweep.key])
    points = points.assign(position=position)[points["line"].isin(list(looks))].sort_values("position")
    if ticks and not ordered:  # side by side, so that no point hides another
        offsets = {line: 0.5 * ((place + 0.5) / len(looks) - 0.5) for place, line in enumerate(looks)}
        points["position"] += points["line"].map(offsets).astype(float)
    if not (ordered and sweep.joined):
        looks = {line: look | {"linestyle": "none"} for line, look in looks.items()}
    panels = _panels(sweep.cases, points)
    legend = [Line2D([], [], label=line, **look) for line, look in looks.items()] + _mark_legend(points, panels)
    longest = max(map(len, ticks.values())) if ticks else 0
    slanted = ticks is not None and (longest * len(ticks) > 26 or longest > 9)
    figure, grid = new_figure(2, 3, legend=legend, top=0.12, below=0.5 + slanted * 0.6 * CHARACTER_WIDTH * longest)
    for axes, panel in zip(grid.flat, panels, strict=False):
        axes.set(xlabel=shorten(axis_title(sweep.key), 36), ylabel=panel.title)
        if points[f"{panel.stem}_mean"].isna().all():
            say_empty(axes, "No case has one")
            continue
        _draw_panel(axes, panel, sweep, points, looks)
        _label_levels(axes, np.unique(position), ticks, slanted, sweep.values is not None)
    for axes in grid.flat[len(panels) :]:
        axes.remove()
    return figure


def _marks(points: pd.DataFrame, panel: _Panel) -> tuple[pd.Series, pd.Series]:
    """Which points count a case that was not solved, and which lack some of their cases."""
    counted = points[f"{panel.counts}counted"]
    return points[f"{panel.counts}unsolved"] > 0, (counted > 0) & (counted < points["cases"])


def _mark_legend(points: pd.DataFrame, panels: list[_Panel]) -> list[Line2D]:
    unsolved, fewer = np.any([_marks(points, panel) for panel in panels], axis=(0, 2))
    hollow = Line2D([], [], color=GREY, ls="", marker="o", mfc="white", label="counts unsolved cases")
    crossed = Line2D([], [], color="black", ls="", marker="x", ms=7, mew=0.6, label="lacks some cases")
    return [hollow] * int(unsolved) + [crossed] * int(fewer)


def _draw_panel(axes: Axes, panel: _Panel, sweep: _Sweep, points: pd.DataFrame, looks: dict[str, Any]) -> None:
    x = points["position"].to_numpy()
    mean, low, high = (points[f"{panel.stem}_{part}"].to_numpy() * panel.scale for part in ("mean", "low", "high"))
    unsolved, fewer = (mark.to_numpy() for mark in _marks(points, panel))
    crowded = points[sweep.key].nunique() > _MOST_MARKED_LEVELS
    for line, look in looks.items():
        own = (points["line"] == line).to_numpy()
        look = look | {"markersize": 1.5 if crowded else 4}
        axes.plot(x[own], mean[own], **look)
        if (hollow := own & unsolved).any():
            axes.plot(x[hollow], mean[hollow], **look | {"linestyle": "none", "mfc": "white", "markersize": 4})
    if fewer.any():
        axes.plot(x[fewer], mean[fewer], color="black", ls="", marker="x", ms=7, mew=0.6, zorder=4)
    if sweep.values is not None:
        _draw_dots(axes, panel, sweep, looks)
    logarithmic = panel.stem in {"cost", "peak_power", "solve_seconds"} and log_if_wide(axes.yaxis, mean, 8)
    if logarithmic:  # an interval may reach below zero
        axes.set_ylim(axes.get_ylim())
    if panel.stem in MEASURES[1:]:  # these cannot be negative
        low = np.maximum(low, np.minimum(mean, 0))
    colours = [looks[line]["color"] for line in points["line"]]
    axes.vlines(x, low, high, colors=colours, linewidth=0.8, alpha=0.3 if crowded else 0.8, zorder=1.5)
    if panel.stem.startswith("saving") and np.nanmax(np.abs(mean)) < 1e-6:  # rounding error is no saving
        axes.set_ylim(-0.01, 0.01)
    if panel.stem == "discomfort":
        top = max(axes.get_ylim()[1], 0.01) if np.nanmax(mean) > 1e-4 else 0.01
        axes.set_ylim(-0.05 * top, top)


def _draw_dots(axes: Axes, panel: _Panel, sweep: _Sweep, looks: dict[str, Any]) -> None:
    frame = sweep.cases.frame
    sample = np.random.default_rng(0).permutation(len(frame))[:_MOST_DOTS]
    x, y = np.asarray(sweep.values)[sample], panel.values[sample] * panel.scale
    lines, solved = frame["line"].iloc[sample].to_numpy(), frame["solved"].to_numpy()[sample]
    for line, look in looks.items():
        for own, fill in (((lines == line) & solved, look["color"]), ((lines == line) & ~solved, "none")):
            if own.any():
                dots: dict[str, Any] = {
                    "marker": "o",
                    "ms": 1.6 + (fill == "none"),
                    "mew": 0.3,
                    "mfc": fill,
                    "alpha": 0.25,
                }
                axes.plot(x[own], y[own], color=look["color"], ls="", zorder=1, **dots)


def _label_levels(axes: Axes, places: np.ndarray, ticks: dict[float, str] | None, slanted: bool, binned: bool) -> None:
    if ticks is not None:
        shown = list(ticks)[:: -(-len(ticks) // 8)]
        slant: dict[str, Any] = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"} if slanted else {}
        axes.set_xticks(shown, [ticks[place] for place in shown], **slant)
        axes.set_xmargin(0.08)
    elif not binned:
        spacing = np.log(places) if log_if_wide(axes.xaxis, places, 10) else places
        if len(places) == 1 or np.diff(spacing).min() > 0.13 * np.ptp(spacing):
            axes.xaxis.set_major_locator(FixedLocator(list(places)))
