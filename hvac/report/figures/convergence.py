"""Cost and residuals against iteration."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from hvac.model.variables import Floats
from hvac.report.figures.style import DASHES, log_if_wide, method_colours, new_figure, styled
from hvac.report.pages.text import shorten

History = Mapping[str, Floats]
SERIES = ("cost", "primal_residual", "dual_residual")


def series_title(name: str, currency: str) -> str:
    return f"Cost ({currency})" if name == "cost" else shorten(name.replace("_", " ").capitalize(), 24)


def draw_history(panel: Axes, name: str, curves: list[tuple[Floats, dict]], currency: str) -> None:
    """Each series of `curves` in its line style, on logarithmic axes where they span enough."""
    residual = name.endswith("residual")
    every = np.concatenate([values for values, _ in curves])
    # A residual that reaches rounding error would otherwise squeeze the rest into a corner.
    floor = 1e-9 * every[np.isfinite(every)].max(initial=0) if residual else -np.inf
    for values, look in curves:
        shown = np.maximum(values, floor)
        panel.plot(np.arange(1, len(values) + 1), shown, marker="o" if len(values) == 1 else "none", **look)
    log_if_wide(panel.xaxis, [1, max(len(values) for values, _ in curves)], 50)
    if residual:
        log_if_wide(panel.yaxis, np.maximum(every, floor), 10)
    panel.set(xlabel="Iteration", ylabel=series_title(name, currency))


@styled
def convergence_figure(runs: Mapping[str, Mapping[str, History]], currency: str = "currency") -> Figure:
    """`runs` has a row's title, then a line's label, then ADAL's history. Lines darken in the order given."""
    labels = list(dict.fromkeys(label for lines in runs.values() for label in lines))
    base = np.array(to_rgb(method_colours([])["adal"]))
    tints = np.linspace(0.35, -0.7, len(labels)) if len(labels) > 1 else [0]
    looks: dict[str, dict[str, Any]] = {
        label: {
            "color": tuple(base + tint * (1 - base if tint > 0 else base)),
            "linestyle": DASHES[place % len(DASHES)],
        }
        for place, (label, tint) in enumerate(zip(labels, tints, strict=True))
    }
    legend = [Line2D([], [], label=label, **look) for label, look in looks.items()]
    figure, grid = new_figure(len(runs), len(SERIES), height=1.45, legend=legend, between=0.75)
    for panels, (title, lines) in zip(grid, runs.items(), strict=True):
        panels[0].set_title(shorten(title, 90))
        for panel, name in zip(panels, SERIES, strict=True):
            draw_history(panel, name, [(history[name], looks[label]) for label, history in lines.items()], currency)
    return figure
