"""Power curves laid over each other, on real dates where the scenario has them."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from hvac.model.variables import Floats
from hvac.report.figures.style import new_figure, styled
from hvac.report.figures.trajectories import Period
from hvac.report.pages.text import shorten
from hvac.report.timeline import step_times

_EVENT = "#F8E3D0"


class Curve(NamedTuple):
    label: str
    power: Floats  #: kW, (step,), of the whole run
    look: Mapping[str, Any]


class PowerPanel(NamedTuple):
    title: str
    period: Period
    curves: Sequence[Curve]


@styled
def power_figure(panels: Sequence[PowerPanel], title: str) -> Figure:
    """The panels one above another. `title` is that of their vertical axes."""
    looks = {curve.label: curve.look for panel in panels for curve in panel.curves}
    legend: list[Any] = [Line2D([], [], label=label, **look) for label, look in looks.items()]
    legend += [Patch(color=_EVENT, label="event")] * any(_events(panel.period) for panel in panels)
    figure, grid = new_figure(len(panels), height=1.5 if len(panels) < 3 else 1.1, legend=legend, between=0.6)
    for axes, (heading, period, curves) in zip(grid[:, 0], panels, strict=True):
        edges = period.edges
        if period.scenario.start:
            edges = dates.date2num(step_times(period.scenario)[period.steps.start : period.steps.stop + 1])
        for curve in curves:
            axes.step(edges, period.held(curve.power), where="post", **{"linewidth": 1, **curve.look})
        for first, end in _events(period):
            axes.axvspan(edges[first], edges[end], color=_EVENT, linewidth=0, zorder=0)
        axes.update_datalim([(edges[0], 0)])
        axes.set(title=shorten(heading, 100), ylabel=title)
        if period.scenario.start:
            _mark_dates(axes, edges)
        else:
            period.mark_time(axes, 10, axes is grid[-1, 0])
    return figure


def _events(period: Period) -> list[tuple[int, int]]:
    """The first and the end step of each event within the period, from its start."""
    first, end = period.steps.start, period.steps.stop
    spans = [(each["first_step"], each["end_step"]) for each in period.scenario.metadata.get("events", ())]
    return [(max(one, first) - first, min(other, end) - first) for one, other in spans if one < end and other > first]


def _mark_dates(axes: Axes, edges: Floats) -> None:
    days = edges[-1] - edges[0]
    if days < 2:
        axes.xaxis.set_major_locator(dates.HourLocator(range(0, 24, 3 if days > 0.4 else 1)))
        axes.xaxis.set_major_formatter(dates.DateFormatter("%H:%M"))
    else:  # each label starts at its day's midnight
        midnights = np.arange(np.ceil(edges[0]), edges[-1] - 0.5)
        axes.set_xticks(midnights, [f"{day:%a} {day.day} {day:%b}" for day in dates.num2date(midnights)], ha="left")
    axes.set_xlim(edges[0], edges[-1])
