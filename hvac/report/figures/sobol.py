"""Sobol indices as bars."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from hvac.report.figures.style import GREY, columns_for, new_figure, styled, text_width
from hvac.report.pages.text import capitalised, shorten
from hvac.report.pages.wording import Wording


@styled
def sobol_figure(panels: Sequence[tuple[str, pd.DataFrame, str]], wording: Wording) -> Figure:
    """Each of `panels` is a title, indices by factor, and a colour."""
    factors = [shorten(capitalised(wording.key(factor)), 28) for factor in panels[0][1].index]
    legend = [Patch(color=GREY, alpha=0.45, linewidth=0, label="First order"), Patch(color=GREY, label="Total")]
    width = wording.settings.column_width
    columns = columns_for(len(panels), width, 3.4)
    margins = {"left": 0.25 + min(max(map(text_width, factors)), 0.65 * width), "top": 0.4, "between": 0.9}
    figure, grid = new_figure(
        -(-len(panels) // columns), columns, width=width, height=0.26 * len(factors) + 0.2, legend=legend, **margins
    )
    places, every = np.arange(len(factors)), pd.concat([indices for _, indices, _ in panels]).to_numpy()
    for position, (panel, (title, indices, colour)) in enumerate(zip(grid.flat, panels, strict=False)):
        for order, shift, alpha in (("first_order", -0.18, 0.45), ("total", 0.18, 1)):
            panel.barh(places + shift, indices[order], 0.34, color=colour, alpha=alpha)
            panel.hlines(places + shift, indices[f"{order}_low"], indices[f"{order}_high"], color="black", lw=0.8)
        panel.set_yticks(places, factors if position % columns == 0 else [""] * len(factors), fontsize=8)
        panel.set(
            title=title,
            xlabel="Share of the variance",
            xlim=(min(every.min(), 0) - 0.02, max(every.max(), 1) + 0.02),
            ylim=(len(factors) - 0.5, -0.5),
        )
        panel.grid(False)
        panel.grid(True, axis="x")
    for panel in grid.flat[len(panels) :]:
        panel.remove()
    return figure
