"""Means over groups of cases. A mean counts every case of its group, whatever its outcome, or there is none."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from hvac.report.analysis.cases import Baseline
from hvac.report.analysis.statistics import SeedGroups

STATISTICS = ("mean", "sd", "low", "high")


def saving_name(baseline: Baseline) -> str:
    """The stem of the columns for the saving in percent."""
    return f"saving_percent_vs_{baseline.name}"


def amount_name(baseline: Baseline) -> str:
    """The stem of the columns for the saving in money."""
    return f"saving_vs_{baseline.name}"


def summarise(
    frame: pd.DataFrame, by: Sequence[str], baselines: Sequence[Baseline], measures: Sequence[str] = ()
) -> pd.DataFrame:
    """One row for each group of `frame`, a `Cases.frame`, with the `STATISTICS` of each measure and saving.

    They are NaN if any case of the group lacks the value. A row also has its `cases`, and how many were `solved`,
    were `counted`, and were counted though `unsolved`. The gap has the last two counts, and so has a saving, of its
    pairs: the scenarios on which the study has the baseline too.
    """
    groups = SeedGroups(frame, by)
    scheduled, solved = frame["scheduled"].to_numpy(), frame["solved"].to_numpy()

    def whole(present: np.ndarray) -> np.ndarray:
        """For each case, whether all of its group are `present`."""
        return groups.spread(groups.count(~present) == 0)

    counted = whole(scheduled)
    cost = np.where(counted, frame["cost"], np.nan)
    columns = {
        "cases": groups.count(np.ones(len(frame), bool)),
        "solved": groups.count(solved),
        "counted": groups.count(counted),
        "unsolved": groups.count(counted & ~solved),
        "seeds": groups.mean(cost)["seeds"],
    }
    for measure in measures:
        values = frame[measure].to_numpy(float)
        kept = counted & whole(~np.isnan(values))
        columns |= named(measure, groups.mean(np.where(kept, values, np.nan)))
        if measure == "gap":
            columns |= {"gap_counted": groups.count(kept), "gap_unsolved": groups.count(kept & ~solved)}
    for baseline in baselines:
        reference = np.where(whole(~baseline.listed | ~np.isnan(baseline.cost)), baseline.cost, np.nan)
        paired = ~np.isnan(reference - cost)
        columns |= named(saving_name(baseline), groups.percent_saving(cost, reference))
        columns |= named(amount_name(baseline), groups.mean(reference - cost))
        columns[f"{amount_name(baseline)}_counted"] = groups.count(paired)
        columns[f"{amount_name(baseline)}_unsolved"] = groups.count(paired & ~(solved & baseline.solved))
    return pd.concat([groups.keys, pd.DataFrame(columns)], axis=1)


def named(stem: str, estimate: pd.DataFrame) -> dict[str, np.ndarray]:
    """The columns of a summary for one of `SeedGroups`' estimates."""
    return {f"{stem}_{statistic}": estimate[statistic].to_numpy() for statistic in STATISTICS}
