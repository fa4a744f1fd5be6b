"""Every measure of groups of cases, with a record of which cases each figure counts."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from hvac.report.analysis.cases import Baseline
from hvac.report.analysis.statistics import SeedGroups

MEASURES = ("cost", "gap", "discomfort", "peak_power", "solve_seconds")
STATISTICS = ("mean", "sd", "low", "high")


def saving_name(baseline: Baseline) -> str:
    """The stem of the columns for the saving in percent."""
    return f"saving_percent_vs_{baseline.name}"


def amount_name(baseline: Baseline) -> str:
    """The stem of the columns for the saving in money."""
    return f"saving_vs_{baseline.name}"


def summarise(frame: pd.DataFrame, by: Sequence[str], baselines: Sequence[Baseline], *, lenient: bool) -> pd.DataFrame:
    """One row for each group of `frame`, a `Cases.frame`, over its solved cases or, if `lenient`, all its schedules.

    Beside the `STATISTICS` of each measure and saving, a row has its `cases`, and how many were `solved`, were
    `counted`, and were counted though `unsolved`. The gap has the same two counts, and so has a saving, of its pairs.
    Unless `lenient`,
    only pairs that the baseline solved too are counted, as long as the group has any.
    """
    groups = SeedGroups(frame, by)
    kept, solved = frame["scheduled" if lenient else "solved"].to_numpy(), frame["solved"].to_numpy()
    cost = np.where(kept, frame["cost"], np.nan)
    columns = {
        "cases": groups.count(np.ones(len(frame), bool)),
        "solved": groups.count(solved),
        "counted": groups.count(kept),
        "unsolved": groups.count(kept & ~solved),
        "seeds": groups.mean(cost)["seeds"],
    }
    for measure in MEASURES:
        columns |= _named(measure, groups.mean(np.where(kept, frame[measure], np.nan)))
    columns["gap_counted"] = groups.count(kept & frame["gap"].notna())
    columns["gap_unsolved"] = groups.count(kept & ~solved & frame["gap"].notna())
    for baseline in baselines:
        strict = (groups.count(kept & baseline.solved) > 0) & (not lenient)
        reference = np.where(groups.spread(strict) & ~baseline.solved, np.nan, baseline.cost)
        paired = ~np.isnan(reference - cost)
        columns |= _named(saving_name(baseline), groups.percent_saving(cost, reference))
        columns |= _named(amount_name(baseline), groups.mean(reference - cost))
        columns[f"{amount_name(baseline)}_counted"] = groups.count(paired)
        columns[f"{amount_name(baseline)}_unsolved"] = groups.count(paired & ~(solved & baseline.solved))
    return pd.concat([groups.keys, pd.DataFrame(columns)], axis=1)


def _named(stem: str, estimate: pd.DataFrame) -> dict[str, np.ndarray]:
    return {f"{stem}_{statistic}": estimate[statistic].to_numpy() for statistic in STATISTICS}


def summarise_apart(frame: pd.DataFrame, by: Sequence[str], baselines: Sequence[Baseline]) -> pd.DataFrame:
    """`summarise` over each group's solved cases and, in a further row where it has others, over all its schedules."""
    solved = summarise(frame, by, baselines, lenient=False)
    if frame["solved"].equals(frame["scheduled"]):
        return solved
    every = summarise(frame, by, baselines, lenient=True)
    mixed = every["unsolved"] > 0
    return pd.concat([solved[(solved["counted"] > 0) | ~mixed], every[mixed]]).sort_index(
        kind="stable", ignore_index=True
    )
