"""The look of every figure, and its files. Figures are made without pyplot, so they need no display."""

import functools
import io
import itertools
import math
import re
import unicodedata
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, ParamSpec, TypeVar

import matplotlib.style
import numpy as np
from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import Formatter, LogLocator, MaxNLocator, NullLocator

from hvac.report.pages.text import shorten
from hvac.support.atomic import replacing

WIDTH = 7.2  # inches: two columns of a journal's page
CHARACTER_WIDTH = 0.066  # inches, at the size of labels
INK, GREY, PALE = "#222222", "#777777", "#E4E4E4"

# Okabe and Ito's palette for our methods, and colours of Paul Tol's muted one for those of users.
_OUR_COLOURS = {
    "as_built": "#999999",
    "thermostat": "#444444",
    "guideline36": "#882255",
    "retuned": "#44AA99",
    "own_controls": "#6B7F99",
    "centralized": "#CC79A7",
    "dtbss": "#E69F00",
    "adal": "#009E73",
    "primal_dual": "#0072B2",
}
#: On an assessment's bill, these stand in for methods.
_ASSESSED_COLOURS = {"today": "#999999", "recommended": "#009E73"}
_USER_COLOURS = ("#D55E00", "#56B4E9", "#332288", "#999933", "#AA4499", "#DDCC77", "#000000")
#: For the variants of a method, and for zones and end uses: both palettes, with neighbours far apart.
PALETTE = (
    *("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00"),
    *("#332288", "#999933", "#882255", "#000000", "#44AA99", "#DDCC77"),
)
MARKERS = "osD^v<>ph*PX"
DASHES = ("-", "--", ":", "-.")

#: Fonts for Chinese, Japanese and Korean, as Linux, Windows and macOS name them.
_CJK_FONTS = re.compile(
    r"(Noto Sans (CJK )?(SC|TC|JP|KR)|Source Han Sans|WenQuanYi|Droid Sans Fallback|IPA(ex)?Gothic|NanumGothic"
    r"|Microsoft (YaHei|JhengHei)|Yu Gothic|Malgun Gothic|PingFang|Hiragino Sans|Apple SD Gothic|Arial Unicode MS)\b"
)
_FONTS = ["DejaVu Sans", *sorted(filter(_CJK_FONTS.match, font_manager.get_font_names()))]
_STYLE = {
    "font.family": _FONTS,
    "font.size": 8,
    "text.parse_math": False,  # a $ in a user's name is a $
    "axes.titlesize": 8.5,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.linewidth": 0.6,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "grid.color": PALE,
    "grid.linewidth": 0.5,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "xtick.major.size": 2.5,
    "ytick.major.size": 2.5,
    "lines.linewidth": 1.2,
    "lines.markersize": 4,
    "legend.frameon": False,
    "legend.fontsize": 7.5,
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "savefig.dpi": 200,
}
_NO_DATE: dict[str, dict[str, None]] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")


class Chart(NamedTuple):
    """A figure with its place on the page."""

    name: str  #: the stem of its files
    title: str
    caption: str
    figure: Figure
    #: Each of its panels by name, as a figure of its own for print.
    panels: Iterable[tuple[str, Figure]] = ()


def styled(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """Decorate a function that draws or saves, so that it uses our style and leaves the caller's alone."""

    @functools.wraps(function)
    def with_style(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Returned:
        with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")  # `font_warning` says it once
            return function(*arguments, **keywords)

    return with_style


def method_colours(methods: Iterable[str]) -> dict[str, str]:
    """A colour for each of our methods, and for users' own among `methods`."""
    own = sorted({*methods} - _OUR_COLOURS.keys())
    return _OUR_COLOURS | {name: _USER_COLOURS[place % len(_USER_COLOURS)] for place, name in enumerate(own)}


def text_width(text: str) -> float:
    """Inches, at the size of labels. Chinese, Japanese and Korean characters are wide."""
    return CHARACTER_WIDTH * sum(1.75 if unicodedata.east_asian_width(each) in "WF" else 1 for each in text)


def variant_colours(methods: Mapping[str, str]) -> dict[str, str]:
    """A colour for each variant, given its method. A method's first variant has the method's colour."""
    colours = method_colours(methods.values()) | _ASSESSED_COLOURS
    taken, seen = {colours[method] for method in methods.values()}, set()
    spare = itertools.cycle([colour for colour in PALETTE if colour not in taken] or PALETTE)
    for label, method in methods.items():
        colours[label] = next(spare) if method in seen else colours[method]
        seen.add(method)
    return colours


def columns_for(panels: int, width: float, least: float = 2.1) -> int:
    """How many of `panels`, each `least` inches wide with its labels, stand side by side. The rows come out even."""
    return math.ceil(panels / math.ceil(panels / max(int(width / least), 1)))


def new_figure(
    rows: int = 1,
    columns: int = 1,
    *,
    width: float = WIDTH,
    height: float = 1.6,
    legend: Sequence[Artist] = (),
    left: float = 0.7,
    right: float = 0.15,
    top: float = 0.25,
    below: float = 0.5,
    between: float | None = None,
    beside: float = 0.76,
) -> tuple[Figure, np.ndarray]:
    """A figure with (rows, columns) panels, each `height` inches tall, and the labelled artists `legend` beneath.

    The margins are in inches: `below` a row for its labels, `between` rows if that differs, and `beside` a column.
    They are fixed because an automatic layout would draw each figure twice more.
    """
    labels = [shorten(entry.get_label(), 60) for entry in legend]
    widths = [0.55 + 0.9 * text_width(label) for label in labels]
    across = max(len(labels) if sum(widths) < width else int(width / max(widths)), 1)
    bottom = below + 0.17 * math.ceil(len(labels) / across) + 0.1 * bool(labels)
    gap = below + 0.1 if between is None else between
    total = top + rows * height + (rows - 1) * gap + bottom
    panel_width = (width - left - right - beside * (columns - 1)) / columns
    edges = {"left": left / width, "right": 1 - right / width, "bottom": bottom / total, "top": 1 - top / total}
    figure = Figure((width, total))
    gaps = {"wspace": beside / panel_width, "hspace": gap / height}
    panels = figure.subplots(rows, columns, squeeze=False, gridspec_kw=edges | gaps)
    for panel in panels.flat:
        plain_ticks(panel, 8 if panel_width > 4 else 5 if panel_width > 1.5 else 3)
        panel.yaxis.set_label_coords(-0.46 / panel_width, 0.5)
        panel.xaxis.set_label_coords(0.5, -(below - 0.26) / height)
    if labels:
        figure.legend(legend, labels, loc="lower center", ncols=across, handlelength=2.4, columnspacing=1.2)
    return figure, panels


def plain_ticks(panel: Any, across: int) -> None:
    """Few ticks, at round numbers: at most `across` intervals along x."""
    for axis, intervals in ((panel.xaxis, across), (panel.yaxis, 5)):
        axis.set_major_locator(_RoundTicks(intervals, steps=[1, 2, 5, 10]))
        axis.set_major_formatter(_ShortNumbers())


class _RoundTicks(MaxNLocator):
    """It widens a range so narrow that short labels could not tell its ticks apart."""

    def nonsingular(self, low: float, high: float) -> tuple[float, float]:
        low, high = super().nonsingular(low, high)
        lacking = max(2e-3 * abs(high) - (high - low), 0) / 2
        return low - lacking, high + lacking


class _ShortNumbers(Formatter):
    """Tick labels without an offset or mathematical text, and short enough for the fixed margins."""

    def __call__(self, value: float, position: int | None = None) -> str:
        scale, suffix = next(
            ((10**p, s) for p, s in ((9, "G"), (6, "M"), (3, "k")) if abs(value) >= 10 ** max(p, 5)), (1, "")
        )
        return f"{round(value / scale, 15) + 0.0:,.6g}{suffix}".replace("e-0", "e-").replace("-", "−")


def log_if_wide(axis: Axis, values: Any, span: float = 30) -> bool:
    """Make `axis` logarithmic if the finite `values` are positive and cover a factor of `span`."""
    finite = np.asarray(values, float)[np.isfinite(values)]
    if not finite.size or finite.min() <= 0 or finite.max() < span * finite.min():
        return False
    ratio = finite.max() / finite.min()
    axis.axes.set(**{"xscale" if axis is axis.axes.xaxis else "yscale": "log"})
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if ratio < 40 else (1, 3) if ratio < 200 else (1,), numticks=6))
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(_ShortNumbers())
    return True


def share_scale(panels: Sequence[Any]) -> None:
    limits = [panel.get_ylim() for panel in panels]
    for panel in panels:
        panel.set_ylim(np.min(limits), np.max(limits))


def say_empty(panel: Any, words: str) -> None:
    panel.text(0.5, 0.5, words, transform=panel.transAxes, ha="center", va="center", color=GREY)
    panel.set(xticks=[], yticks=[])


def font_warning(figure: Figure) -> str:
    """What to do about the characters of `figure` that no installed font has, if there are any."""
    missing = {character for text in figure.findobj(Text) for character in text.get_text() if not character.isascii()}
    for family in _FONTS if missing else ():
        font = font_manager.get_font(font_manager.findfont(font_manager.FontProperties(family=[family])))
        missing = {character for character in missing if not font.get_char_index(ord(character))}
    if not missing:
        return ""
    return (
        f"No installed font has the characters {shorten(''.join(sorted(missing)), 20)}, so they are drawn as boxes. "
        "Install one such as Noto Sans CJK, and delete matplotlib's cache of fonts."
    )


@styled
def figure_bytes(figure: Figure, form: str) -> bytes:
    """The file of `figure` as "png", "pdf" or "svg"."""
    figure.savefig(file := io.BytesIO(), format=form, metadata=_NO_DATE.get(form))
    return file.getvalue()


def save_as(figure: Figure, path: Path) -> None:
    """Write `figure` in the format of the path's suffix."""
    with replacing(path) as scratch:
        scratch.write_bytes(figure_bytes(figure, path.suffix[1:].lower()))
