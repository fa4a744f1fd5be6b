"""One result as one figure."""

import os
import textwrap
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from hvac.model.result import Result
from hvac.report.figures import trajectories
from hvac.report.figures.convergence import draw_history
from hvac.report.figures.style import method_colours, new_figure, plain_ticks, save_as, styled
from hvac.report.pages.text import distinct_ends, number, shorten
from hvac.support.errors import InputError

_SUFFIXES = (".png", ".pdf", ".svg")
_ZONE_COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#332288", "#999933")


def plot_result(result: Result, path: str | os.PathLike[str]) -> None:
    """Draw the price, weather, temperatures, flows and convergence of `result` into a PNG, PDF or SVG file."""
    if Path(path).suffix.lower() not in _SUFFIXES:
        raise InputError(f"Cannot draw into {path}. Give a name that ends in one of {', '.join(_SUFFIXES)}.")
    if result.scenario is None:
        raise InputError(
            "The result does not hold its scenario, so it cannot be drawn. Make it again with `hvac solve`."
        )
    if result.flow is None or result.temperature is None:
        cause = f"Its status is {result.status}. {result.message}" if result.status in {"failed", "unavailable"} else ""
        raise InputError(f"The result has no schedule to draw. {cause or 'Solve it again with trajectories stored.'}")
    save_as(result_figure(result), Path(path))


@styled
def result_figure(result: Result) -> Figure:
    """`result` must have its scenario and a schedule."""
    scenario, flow, temperature = result.scenario, result.flow, result.temperature
    assert scenario is not None and flow is not None and temperature is not None
    colour = method_colours([result.method])[result.method]
    legend, colours = trajectories.trajectory_legend(scenario, [result], colour), [colour]
    if scenario.zones <= trajectories.MOST_ZONE_LINES:
        colours = list(_ZONE_COLOURS)
        names = distinct_ends(scenario.zone_names or [f"zone {zone}" for zone in range(scenario.zones)], 24)
        legend += [Line2D([], [], color=tint, label=name) for tint, name in zip(colours, names, strict=False)]
    history = [(name, values) for name, values in result.history.items() if len(values)][:3]
    heading = _heading(result)
    top = 0.25 + 0.15 * len(heading)
    figure, grid = new_figure(5 + bool(history), height=1.25, legend=legend, left=0.8, top=top, between=0.2)
    figure.text(0.8 / figure.get_figwidth(), 1 - 0.1 / figure.get_figheight(), "\n".join(heading), va="top", size=8.5)

    period = trajectories.Period.whole(scenario)
    panels = grid[:5, 0]
    trajectories.draw_price(panels[0], period, "currency")
    trajectories.draw_weather(panels[1], period)
    trajectories.draw_temperatures(panels[2], period, temperature, colours)
    trajectories.draw_flows(panels[3], period, flow, colours)
    trajectories.draw_total_flow(panels[4], period, flow, colour)
    for panel in panels:
        period.mark_time(panel, 10, panel is panels[-1])
    if history:
        room = grid[5, 0].get_position()
        grid[5, 0].remove()
        for column, (name, values) in enumerate(history):
            panel = figure.add_axes((room.x0 + 0.375 * column * room.width, room.y0, room.width / 4, 0.7 * room.height))
            plain_ticks(panel, 4)
            draw_history(panel, name, [(values, {"color": colour})], "currency")
    return figure


def _heading(result: Result) -> list[str]:
    measures = f"Cost {number(result.cost, 4)}, energy {number(result.energy)} kWh, peak {number(result.peak_power)} kW"
    return [
        f"{shorten(result.method, 70)}: {result.status}",
        f"{measures}, discomfort {number(result.discomfort, decimals=3)} K·h per zone",
        *textwrap.wrap(shorten(result.message, 280), 95),
    ]
