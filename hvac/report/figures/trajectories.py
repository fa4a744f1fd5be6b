"""Price, weather, temperatures and flows over the steps of one scenario."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator, MultipleLocator

from hvac.model.result import Result
from hvac.model.scenario import Scenario
from hvac.model.variables import Floats
from hvac.model.vav.scenario import VavScenario
from hvac.report.figures.style import GREY, INK, method_colours, new_figure, styled
from hvac.report.pages.text import shorten
from hvac.report.units import Quantity, Unit, unit_of
from hvac.study.definition.report_settings import UnitSystem

#: With more zones than this, a figure shows their range and median.
MOST_ZONE_LINES = 8
_BAND, _BREACH = "#F2EFDF", "#C1121F"


@dataclass(frozen=True)
class Period:
    """The steps of `scenario` that a figure shows, and in which units."""

    scenario: Scenario
    steps: slice
    units: UnitSystem = "si"

    @classmethod
    def whole(cls, scenario: Scenario, units: UnitSystem = "si") -> "Period":
        return cls(scenario, slice(0, scenario.steps), units)

    def unit(self, quantity: Quantity) -> Unit:
        return unit_of(quantity, self.units)

    @property
    def in_days(self) -> bool:
        return self.scenario.steps * self.scenario.step_seconds > 72 * 3600

    @property
    def edges(self) -> Floats:
        """When each step starts, and the last one ends, in hours or days."""
        unit = 86400 if self.in_days else 3600
        return np.arange(self.steps.start, self.steps.stop + 1) * self.scenario.step_seconds / unit

    def held(self, values: Floats) -> Floats:
        """The period's rows of `values`, with the last twice, to draw as stairs over `edges`."""
        return np.concatenate([values[self.steps], values[self.steps][-1:]])

    def mark_time(self, panel: Axes, ticks: int, title: bool, dated: bool = True) -> None:
        first, last = self.edges[[0, -1]]
        spacing = next((hours for hours in (1, 2, 3, 6, 12, 24) if last - first <= ticks * hours), 24)
        locator = (
            MaxNLocator(ticks, steps=[1, 2, 5, 10]) if self.in_days or last - first < 2 else MultipleLocator(spacing)
        )
        panel.xaxis.set_major_locator(locator)
        panel.set_xlim(first, last)
        panel.tick_params(labelbottom=title)
        if title:
            since = f" from {self.scenario.start[:16].replace('T', ' ')}" if self.scenario.start and dated else ""
            panel.set_xlabel(f"Time{since} ({'days' if self.in_days else 'h'})")


def draw_price(panel: Axes, period: Period, currency: str) -> None:
    panel.step(period.edges, period.held(period.scenario.price), where="post", color=INK, linewidth=1)
    panel.set_ylabel(f"Price\n({currency}/kWh)")
    panel.update_datalim([(period.edges[0], 0)])


def draw_weather(panel: Axes, period: Period) -> None:
    unit = period.unit("temperature")
    outdoors = unit.from_si(period.held(period.scenario.outdoor_temperature))
    panel.step(period.edges, outdoors, where="post", color=INK, linewidth=1)
    panel.set_ylabel(f"Outdoors ({unit.symbol})")


def total_gain(scenario: Scenario) -> Floats:
    """The heat given to each zone's air and mass: kW, (step, zone)."""
    return scenario.heat_gain + scenario.mass_gain if isinstance(scenario, VavScenario) else scenario.heat_gain


@styled
def conditions_figure(shaded: Period, currency: str) -> Figure:
    """Price, outdoor temperature and the building's heat gain, over the whole run that `shaded` is a part of."""
    scenario, unit = shaded.scenario, shaded.unit("cooling")
    period = Period.whole(scenario, shaded.units)
    figure, grid = new_figure(3, height=0.95, left=0.8, top=0.1, between=0.18)
    price, weather, gain = grid[:, 0]
    draw_price(price, period, currency)
    draw_weather(weather, period)
    gain.step(
        period.edges, unit.from_si(period.held(total_gain(scenario).sum(axis=1))), where="post", color=INK, linewidth=1
    )
    gain.set_ylabel(f"Heat gain,\nall zones ({unit.symbol})")
    for panel in (price, weather, gain):
        period.mark_time(panel, 10, panel is gain)
        if shaded.steps != period.steps:
            panel.axvspan(*shaded.edges[[0, -1]], color=_BAND, linewidth=0, zorder=0)
    return figure


def draw_lines(panel: Axes, times: Floats, values: Floats, colours: Sequence[str], stairs: bool) -> None:
    """`values` is (time, zone or handler), and `colours` has one for each of those, or one for all."""
    style = "steps-post" if stairs else "default"
    if values.shape[1] <= MOST_ZONE_LINES:
        panel.set_prop_cycle(color=colours)
        panel.plot(times, values, linewidth=0.8, alpha=0.9, drawstyle=style)
        return
    least, low, median, high, most = np.percentile(values, [0, 10, 50, 90, 100], axis=1)
    for bottom, top, alpha in ((least, most, 0.22), (low, high, 0.3)):
        panel.fill_between(times, bottom, top, step="post" if stairs else None, color=colours[0], alpha=alpha, lw=0)
    panel.plot(times, median, color=colours[0], linewidth=1.1, drawstyle=style)


def shown_zones(limited: np.ndarray) -> np.ndarray | slice:
    """Zones without a limit, such as plenums, would swamp the range of a large building's others."""
    return limited if limited.any() and len(limited) > MOST_ZONE_LINES else slice(None)


def draw_temperatures(panel: Axes, period: Period, temperature: Floats, colours: Sequence[str]) -> None:
    """Zone temperatures (°C, (step, zone)) over the comfort band, with a mark where a zone is outside its own."""
    scenario, times, unit = period.scenario, period.edges, period.unit("temperature")
    floor, ceiling = (unit.from_si(each[period.steps]) for each in (scenario.temperature_min, scenario.temperature_max))
    zones = shown_zones(np.asarray((np.isfinite(floor) | np.isfinite(ceiling)).any(axis=0)))
    start = temperature[period.steps.start - 1] if period.steps.start else scenario.initial_temperature
    reached = unit.from_si(temperature[period.steps])
    draw_lines(panel, times, np.vstack([unit.from_si(start), reached])[:, zones], colours, stairs=False)

    lowest, highest = _widest(floor, -np.inf), _widest(ceiling, np.inf)
    known = np.concatenate([lowest, highest, panel.dataLim.intervaly])
    bottom, top = known[np.isfinite(known)].min() - 0.3, known[np.isfinite(known)].max() + 0.3
    lower, upper = (np.clip(np.r_[bound[0], bound], bottom, top) for bound in (lowest, highest))
    panel.fill_between(times, lower, upper, step="pre", color=_BAND, linewidth=0, zorder=0)
    for tightest, widest in ((floor.max(axis=1), lowest), (ceiling.min(axis=1), highest)):
        if not np.array_equal(tightest, widest):
            panel.step(times, np.r_[tightest[0], tightest], where="pre", color=GREY, linewidth=0.7, linestyle=":")
    excess = np.maximum(reached - ceiling, floor - reached)
    broken = excess.max(axis=1) > unit.factor * scenario.comfort_tolerance
    worst = reached[np.arange(len(reached)), excess.argmax(axis=1)]
    panel.plot(times[1:][broken], worst[broken], linestyle="", marker="x", color=_BREACH, markersize=3, mew=0.7)
    panel.set(ylim=(bottom, top), ylabel=f"Temperature ({unit.symbol})")
    panel.grid(False)


def _widest(bounds: Floats, unlimited: float) -> Floats:
    """At each step, the loosest of the zones' finite `bounds`, or `unlimited` if there is none."""
    sign = math.copysign(1, unlimited)
    loosest = sign * np.where(np.isfinite(bounds), sign * bounds, -np.inf).max(axis=1)
    return np.where(np.isfinite(loosest), loosest, unlimited)


def draw_flows(panel: Axes, period: Period, flow: Floats, colours: Sequence[str]) -> None:
    """Zone flows (kg/s, (step, zone)) and their limits. Zones of unequal size are shown as a share of their own."""
    scenario, unit = period.scenario, period.unit("flow")
    largest = scenario.flow_max.max(axis=0)
    supplied = largest > 0 if largest.any() else np.ones(scenario.zones, bool)
    as_share = np.ptp(largest[supplied]) > 0
    scale = 100 / np.where(supplied, largest, np.inf) if as_share else unit.factor
    draw_lines(panel, period.edges, (period.held(flow) * scale)[:, shown_zones(supplied)], colours, stairs=True)
    _draw_limit(panel, period, (period.held(scenario.flow_max) * scale)[:, supplied].max(axis=1))
    if (least := (period.held(scenario.flow_min) * scale)[:, supplied].min(axis=1)).any():
        _draw_limit(panel, period, least)
    panel.update_datalim([(period.edges[0], 0)])
    panel.set_ylabel("Zone flow\n(% of its limit)" if as_share else f"Zone flow ({unit.symbol})")


def draw_total_flow(panel: Axes, period: Period, flow: Floats, colours: Sequence[str]) -> None:
    """Each air handler's flow and its limit. Several handlers are shown as a share of their own limits."""
    scenario, unit = period.scenario, period.unit("flow")
    total = scenario.by_handler(flow) if isinstance(scenario, VavScenario) else flow.sum(axis=1, keepdims=True)
    limit = vars(scenario)["total_flow_max"].reshape(total.shape)
    largest = limit.max(axis=0)
    as_share = total.shape[1] > 1 and np.isfinite(largest).all()
    scale = 100 / np.where(largest > 0, largest, np.inf) if as_share else unit.factor
    draw_lines(panel, period.edges, period.held(total) * scale, colours, stairs=True)
    _draw_limit(panel, period, (period.held(limit) * scale).max(axis=1))
    panel.update_datalim([(period.edges[0], 0)])
    panel.set_ylabel("Handler's flow\n(% of its limit)" if as_share else f"Total flow ({unit.symbol})")


def _draw_limit(panel: Axes, period: Period, limit: Floats) -> None:
    panel.step(period.edges, limit, where="post", color=INK, linewidth=0.7, linestyle="--")


def trajectory_legend(scenario: Scenario, results: Sequence[Result], colour: str = GREY) -> list[Artist]:
    entries: list[Artist] = [Patch(color=_BAND, label="comfort band")]
    for bounds in (scenario.temperature_min, scenario.temperature_max):
        finite = np.isfinite(bounds)
        if (np.where(finite, bounds, np.inf).min(axis=1) < np.where(finite, bounds, -np.inf).max(axis=1)).any():
            entries = [
                Patch(color=_BAND, label="widest band"),
                Line2D([], [], color=GREY, ls=":", label="narrowest band"),
            ]
    entries.append(Line2D([], [], color=INK, linewidth=0.7, linestyle="--", label="flow limit"))
    if scenario.zones > MOST_ZONE_LINES:
        entries.append(Line2D([], [], color=colour, label="median zone"))
        entries += [
            Patch(color=colour, alpha=a, lw=0, label=words)
            for a, words in ((0.45, "80 % of zones"), (0.22, "all zones"))
        ]
    if any(result.comfort_excess > scenario.comfort_tolerance for result in results):
        entries.append(Line2D([], [], color=_BREACH, ls="", marker="x", label="worst breach"))
    return entries


@styled
def trajectory_figure(
    results: Mapping[str, Result], period: Period | None = None, colours: Mapping[str, str] | None = None
) -> Figure:
    """A row of temperatures, zone flows and total flow for each labelled result. They share a scenario."""
    scenario = next(iter(results.values())).scenario
    assert scenario is not None
    period = period or Period.whole(scenario)
    colours = colours or method_colours(result.method for result in results.values())
    legend = trajectory_legend(scenario, list(results.values()))
    figure, grid = new_figure(len(results), 3, height=1.1, legend=legend, between=0.36)
    for row, result in enumerate(results.values()):
        assert result.flow is not None and result.temperature is not None
        colour = colours[result.method]
        draw_temperatures(grid[row, 0], period, result.temperature, [colour])
        draw_flows(grid[row, 1], period, result.flow, [colour])
        draw_total_flow(grid[row, 2], period, result.flow, [colour])
    finish_rows(grid, list(results), period)
    return figure


def finish_rows(grid: np.ndarray, titles: Sequence[str], period: Period) -> None:
    """Give each row of three panels its title and its time axis, and each column one scale."""
    for row, title in enumerate(titles):
        grid[row, 0].set_title(shorten(title, 90))
        for panel in grid[row]:
            period.mark_time(panel, 4, row == len(titles) - 1, dated=panel is grid[row, 1])
    for column in grid.T:
        limits = [panel.get_ylim() for panel in column]
        for panel in column:
            panel.set_ylim(np.min(limits), np.max(limits))
