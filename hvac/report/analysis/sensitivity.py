"""Sobol indices of cost and of savings, for a study on Saltelli's design."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from hvac.model.variables import Floats
from hvac.report.analysis.cases import Baseline, Cases
from hvac.report.analysis.comparison import FEWER, UNSOLVED
from hvac.report.analysis.statistics import CONFIDENCE, percent_of
from hvac.report.figures.style import CHARACTER_WIDTH, GREY, Chart, method_colours, new_figure, styled
from hvac.report.pages.tables import MOST_ROWS, Table
from hvac.report.pages.text import count, number, shorten, when
from hvac.support.words import listing

_RESAMPLES = 500
_FEWEST_SAMPLES = 8
_MOST_PANELS = 8


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """What decides one response of one variant."""

    variant: str
    method: str
    response: str
    samples: int  #: rows of the design that have every case
    lost: int  #: rows that do not
    unsolved: int  #: cases (or pairs) that are counted though not solved
    indices: pd.DataFrame | None  #: from `sobol_indices`, by factor
    obstacle: str = ""  #: why there are none

    @property
    def marks(self) -> str:
        return when(self.unsolved, f" {UNSOLVED}") + when(self.lost, f" {FEWER}")


def sobol_indices(responses: Floats) -> pd.DataFrame:
    """First-order and total indices with 95 % percentile bootstrap intervals, one row a factor.

    `responses` is (2 + factors, samples): on matrix A, on B, and on A with each factor's column from B.
    """
    samples = responses.shape[1]
    random = np.random.default_rng(0)
    batches = np.array_split(np.arange(_RESAMPLES), min(responses.size // 2000 + 1, _RESAMPLES))
    resampled = [_estimate(responses[:, random.integers(samples, size=(len(batch), samples))]) for batch in batches]
    low, high = np.quantile(np.concatenate(resampled, axis=1), [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2], axis=1)
    estimate = _estimate(responses[:, None, :])[:, 0]
    parts = {"": estimate, "_low": low, "_high": high}
    orders = enumerate(("first_order", "total"))
    return pd.DataFrame({order + end: values[row] for row, order in orders for end, values in parts.items()})


def _estimate(responses: Floats) -> Floats:
    """From (2 + factors, repeats, samples) to the two kinds of index, (2, repeats, factors)."""
    from scipy import stats  # slow to import, and only a Sobol study needs it

    blocks, repeats, samples = responses.shape
    # SciPy wants a power of two. Each index is a ratio of sums over centred values, which zeros leave as it is.
    padded = np.zeros((blocks, repeats, 1 << (samples - 1).bit_length()))
    padded[..., :samples] = responses - responses[:2].mean(axis=(0, 2))[:, None]
    with np.errstate(invalid="ignore", divide="ignore"):
        found = stats.sobol_indices(func={"f_A": padded[0], "f_B": padded[1], "f_AB": padded[2:]}, n=padded.shape[-1])
    return np.reshape([found.first_order, found.total_order], (2, repeats, blocks - 2))


def find_sensitivities(cases: Cases) -> list[Sensitivity]:
    """Savings first, then costs."""
    if cases.design.get("kind") != "sobol" or "block" not in cases.frame:
        return []
    frame = cases.frame
    variants = list(frame.loc[frame["scheduled"], "variant"].unique())
    wanted: list[tuple[str, Baseline | None]] = [
        (label, baseline) for baseline in cases.baselines for label in variants if label != baseline.label
    ]
    wanted += [(label, None) for label in variants]
    return [_analyse(cases, label, baseline) for label, baseline in wanted]


def _analyse(cases: Cases, label: str, baseline: Baseline | None) -> Sensitivity:
    own = (cases.frame["variant"] == label).to_numpy()
    frame = cases.frame[own]
    cost, solved = frame["cost"].where(frame["scheduled"]).to_numpy(), frame["solved"].to_numpy()
    blocks = pd.Index(["A", "B", *cases.factors])
    sample, samples = pd.factorize(frame["sample"])
    cell = blocks.get_indexer(frame["block"]) * len(samples) + sample

    def means(values: Floats) -> Floats:
        """(block, sample), over seeds and other axes. It is NaN unless all of those cases are there."""
        sizes = np.bincount(cell, minlength=len(blocks) * len(samples))
        totals = np.bincount(cell, values, len(sizes))
        return np.where(sizes == sizes.max(), totals / sizes.max(), np.nan).reshape(len(blocks), -1)

    response, values = "cost", means(cost)
    if baseline is not None:
        solved = solved & baseline.solved[own]
        saved = means(baseline.cost[own] - cost)
        values, unit = percent_of(saved, means(np.abs(baseline.cost[own]))), "%"
        if (np.isnan(values) & ~np.isnan(saved)).any():
            values, unit = saved, cases.settings.currency
        response = f"saving vs {baseline.name} ({unit})"
    whole = np.asarray(~np.isnan(values).any(axis=0))
    designed = max(int(cases.design.get("samples", 0)), len(samples))
    obstacle = _obstacle(values[:, whole], designed)
    indices = None if obstacle else sobol_indices(values[:, whole]).set_axis(cases.factors)
    kept, unsolved = int(whole.sum()), int((whole[sample] & ~solved).sum())
    return Sensitivity(label, frame["method"].iloc[0], response, kept, designed - kept, unsolved, indices, obstacle)


def _obstacle(values: Floats, designed: int) -> str:
    samples = values.shape[1]
    if 2 * samples < designed:
        return f"only {samples:,} of {designed:,} samples have all their cases"
    if samples < _FEWEST_SAMPLES:
        return f"it needs at least {_FEWEST_SAMPLES} whole samples, and has {samples}"
    return "it does not vary" if np.ptp(values[:2]) <= 1e-9 * np.abs(values[:2]).max() else ""


def sensitivity_sentence(found: Sequence[Sensitivity], cheapest: str | None) -> str:
    """What decides the first response that has indices, for the variant `cheapest` if it has any."""
    for each in sorted(found, key=lambda each: each.variant != cheapest):
        if each.indices is not None:
            (first, top), *rest = each.indices.sort_values("total", ascending=False).to_dict("index").items()
            words = f"For {each.variant}, the {each.response} depends most on {first}, with a total Sobol index of "
            words += f"{_index_cell(top, 'total')}{each.marks}."
            for second, row in rest[:1]:
                close = when(row["total_high"] >= top["total_low"], ", and the intervals overlap")
                words += f" Next is {second}, at {_index_cell(row, 'total')}{close}."
            return words
    return f"There are no Sobol indices: {found[0].obstacle}."


def _index_cell(row: dict, order: str) -> str:
    value, low, high = (number(row[order + end], decimals=2) for end in ("", "_low", "_high"))
    return f"{value} ({low} to {high})"


def sensitivity_views(cases: Cases, found: Sequence[Sensitivity]) -> Iterator[Chart | Table | str]:
    usable = [each for each in found if each.indices is not None]
    for each in [each for each in found if each.indices is None][:_MOST_PANELS]:
        yield f"No indices for the {each.response} of {each.variant}: {each.obstacle}."
    if not usable:
        return
    notes = _notes(cases, usable)
    drawn = when(len(usable) > _MOST_PANELS, f" The table has all {len(usable)} responses.")
    yield Chart(
        "sobol", "Sobol indices", " ".join(notes) + drawn, _draw(usable[:_MOST_PANELS], method_colours(cases.methods))
    )
    rows, cells = [], []
    for each in usable:
        assert each.indices is not None
        counts = {"samples": each.samples, "samples_lost": each.lost, "unsolved": each.unsolved}
        for factor, row in each.indices.to_dict("index").items():
            rows.append({"method": each.variant, "response": each.response, "factor": factor, **row, **counts})
            names = {"Method": each.variant + each.marks, "Response": each.response, "Factor": factor}
            cells.append(names | {"First order": _index_cell(row, "first_order"), "Total": _index_cell(row, "total")})
    notes += [f"These are the first {MOST_ROWS} rows. sobol.csv has them all."] * (len(cells) > MOST_ROWS)
    yield Table("sobol", "Sobol indices", pd.DataFrame(cells[:MOST_ROWS]), data=pd.DataFrame(rows), notes=notes)


def _notes(cases: Cases, found: Sequence[Sensitivity]) -> list[str]:
    notes = [
        "The first-order index is the share of the variance that a factor explains alone, and the total index adds its "
        f"interactions. The 95 % intervals are from a bootstrap of {count(found[0].samples + found[0].lost, 'sample')}."
    ]
    if averaged := ["seed"] * (cases.seeds > 1 and "seed" not in cases.factors) + cases.axes:
        notes.append(f"Each sample's response is its mean over {listing(averaged)}.")
    if unsolved := max(each.unsolved for each in found):
        notes.append(
            f"{UNSOLVED} Counts up to {count(unsolved, 'case')} in which a schedule broke a limit or did not finish. "
            "Leaving them out would distort the design, but their cost may have been bought with comfort."
        )
    if lost := max(each.lost for each in found):
        notes.append(
            f"{FEWER} Leaves out up to {count(lost, 'sample')} in which a case gave no schedule. "
            "If failures depend on the factors, these indices are biased."
        )
    return notes


@styled
def _draw(found: Sequence[Sensitivity], colours: dict[str, str]) -> Figure:
    factors = [shorten(factor, 28) for factor in found[0].indices.index]  # type: ignore[union-attr]
    legend = [Patch(color=GREY, alpha=0.45, linewidth=0, label="First order"), Patch(color=GREY, label="Total")]
    columns = min(len(found), 2)
    margins = {"left": 0.25 + CHARACTER_WIDTH * max(map(len, factors)), "top": 0.4, "between": 0.9}
    figure, grid = new_figure(
        -(-len(found) // columns), columns, height=0.26 * len(factors) + 0.2, legend=legend, **margins
    )
    places, every = np.arange(len(factors)), pd.concat([each.indices for each in found]).to_numpy()
    for position, (panel, each) in enumerate(zip(grid.flat, found, strict=False)):
        assert each.indices is not None
        for order, shift, alpha in (("first_order", -0.18, 0.45), ("total", 0.18, 1)):
            panel.barh(places + shift, each.indices[order], 0.34, color=colours[each.method], alpha=alpha)
            ends = each.indices[f"{order}_low"], each.indices[f"{order}_high"]
            panel.hlines(places + shift, *ends, color="black", linewidth=0.8)
        panel.set_yticks(places, factors if position % columns == 0 else [""] * len(factors), fontsize=8)
        panel.set_title(f"{shorten(each.variant, 36)}{each.marks}\n{shorten(each.response, 40)}")
        panel.set(
            xlabel="Share of the variance",
            xlim=(min(every.min(), 0) - 0.02, max(every.max(), 1) + 0.02),
            ylim=(len(factors) - 0.5, -0.5),
        )
        panel.grid(False)
        panel.grid(True, axis="x")
    for panel in grid.flat[len(found) :]:
        panel.remove()
    return figure
