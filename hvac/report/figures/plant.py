"""Reheat, supply air and power over the steps of one scenario of the VAV model."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from hvac.model.result import Result
from hvac.model.variables import Floats
from hvac.model.vav.scenario import VavScenario
from hvac.report.end_uses import END_USES, EndUse
from hvac.report.figures.style import INK, PALE, new_figure, styled
from hvac.report.figures.trajectories import Period, draw_lines, finish_rows, shown_zones

_MOST_HANDLERS = 40
_PREDICTED: dict[str, Any] = {"color": INK, "linewidth": 0.7, "linestyle": ":"}


def _powers(result: Result) -> dict[EndUse, Floats]:
    powers = {use: getattr(result, use.power) for use in END_USES if use.power}
    return {use: power for use, power in powers.items() if power is not None and np.abs(power).max() > 1e-6}


def draw_plant(
    panels: Sequence[Axes], period: Period, result: Result, zone_colours: Sequence[str], colour: str
) -> None:
    """Into three panels: each zone's reheat, each running handler's supply air in its range, and power by end use."""
    scenario, (reheat, supply, power) = period.scenario, panels
    assert isinstance(scenario, VavScenario)
    assert result.flow is not None and result.reheat is not None and result.supply_temperature is not None
    heat, degrees, edges = period.unit("heat"), period.unit("temperature"), period.edges

    heated = shown_zones(np.asarray(scenario.reheat_max.any(axis=0)))
    draw_lines(reheat, edges, heat.from_si(period.held(result.reheat))[:, heated], zone_colours, stairs=True)
    reheat.update_datalim([(edges[0], 0), (edges[0], 0.1)])
    reheat.set_ylabel(f"Zone reheat\n({heat.symbol})")

    running = period.held(scenario.by_handler(result.flow)) > 0
    lowest, highest, supplied = (
        np.ma.array(degrees.from_si(period.held(each)), mask=~running)
        for each in (scenario.supply_temperature, scenario.supply_temperature_max, result.supply_temperature)
    )
    supply.fill_between(edges, lowest.min(axis=1), highest.max(axis=1), step="post", color=PALE, linewidth=0, zorder=0)
    supply.plot(edges, supplied[:, :_MOST_HANDLERS].filled(np.nan), color=colour, linewidth=0.8, drawstyle="steps-post")
    supply.set_ylabel(f"Supply air ({degrees.symbol})")
    supply.grid(False)

    if powers := _powers(result):
        layers = [period.held(values) for values in powers.values()]
        power.stackplot(edges, layers, colors=[use.colour for use in powers], step="post", linewidth=0)
    if result.predicted_power is not None:
        power.step(edges, period.held(result.predicted_power), where="post", **_PREDICTED)
    power.set_ylabel("Electricity (kW)")


def plant_legend(results: Sequence[Result]) -> list[Artist]:
    drawn = {use for result in results for use in _powers(result)}
    entries: list[Artist] = [Patch(color=PALE, label="range of supply air")]
    entries += [Patch(color=use.colour, label=use.name.lower()) for use in END_USES if use in drawn]
    if any(result.predicted_power is not None for result in results):
        entries.append(Line2D([], [], label="predicted electricity", **_PREDICTED))
    return entries


@styled
def plant_figure(results: Mapping[str, Result], period: Period, colours: Mapping[str, str]) -> Figure:
    """A row of reheat, supply air and power for each labelled result. They share a scenario."""
    figure, grid = new_figure(
        len(results), 3, height=1.1, left=0.8, legend=plant_legend(list(results.values())), between=0.36
    )
    for panels, result in zip(grid, results.values(), strict=True):
        draw_plant(panels, period, result, [colours[result.method]], colours[result.method])
    finish_rows(grid, list(results), period)
    return figure
