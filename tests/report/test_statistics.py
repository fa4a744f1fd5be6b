import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from hvac.report.analysis.statistics import SeedGroups, paired_values


def test_the_interval_is_scipys_over_the_seeds_means_however_many_cases_a_seed_has():
    random = np.random.default_rng(0)
    frame = pd.DataFrame({"size": random.choice([5, 20], 400), "seed": random.integers(4, size=400)})
    frame["cost"] = frame["size"] + frame["seed"] + random.normal(size=400)
    frame.loc[::7, "cost"] = math.nan
    groups = SeedGroups(frame, ["size"])
    for size, found in zip(groups.keys["size"], groups.mean(frame["cost"]).itertuples(), strict=True):
        own = frame[frame["size"] == size].dropna()
        means = own.groupby("seed")["cost"].mean()
        expected = (means.mean(), means.std(), *stats.ttest_1samp(means, 0).confidence_interval(), 4, len(own))
        assert tuple(found)[1:] == pytest.approx(expected)


def test_a_saving_has_the_interval_of_a_paired_t_test():
    baseline, cost = np.array([100.0, 200, 400, 800]), np.array([95.0, 194, 393, 796])
    found = SeedGroups(pd.DataFrame({"seed": range(4)})).mean(baseline - cost).iloc[0]
    assert (found["low"], found["high"]) == pytest.approx(stats.ttest_rel(baseline, cost).confidence_interval())


def test_intervals_cover_the_truth_95_times_in_100_when_a_seeds_cases_are_correlated():
    random = np.random.default_rng(1)
    study, seed, _ = np.indices((4000, 3, 5)).reshape(3, -1)
    values = random.normal(size=(4000, 3))[study, seed] + random.normal(0, 0.1, len(seed))
    found = SeedGroups(pd.DataFrame({"study": study, "seed": seed}), ["study"]).mean(values)
    assert ((found["low"] < 0) & (found["high"] > 0)).mean() == pytest.approx(0.95, abs=0.01)


def test_one_seed_gives_no_interval_even_with_many_cases():
    found = SeedGroups(pd.DataFrame({"seed": [3] * 50})).mean(np.arange(50)).iloc[0]
    assert found["mean"] == 24.5
    assert found[["sd", "low", "high"]].isna().all()


@pytest.mark.parametrize(
    ("cost", "baseline", "percent"),
    [
        ([90], [100], 10),
        ([-110], [-100], 10),  # more revenue is a saving
        ([-90], [-100], -10),
        ([5], [0], math.nan),
        ([0], [0], math.nan),
        ([5], [1e-14], math.nan),
        ([0, 90], [0, 100], 10),  # a free day does not spoil the month
        ([90, -110], [100, -100], 10),  # nor do days that cancel
    ],
)
def test_percentages_cope_with_a_baseline_of_any_sign(cost, baseline, percent):
    found = SeedGroups(pd.DataFrame({"seed": [0] * len(cost)})).percent_saving(cost, baseline)
    assert found["mean"][0] == pytest.approx(percent, nan_ok=True)


def test_a_seed_without_a_percentage_is_not_dropped_from_the_mean():
    assert math.isnan(SeedGroups(pd.DataFrame({"seed": [0, 1]})).percent_saving([90, 1], [100, 0])["mean"][0])


def test_values_are_paired_by_scenario_and_not_by_order():
    frame = pd.DataFrame({"scenario_id": list("abbac"), "method": list("xxyyy"), "cost": [1, 2, 3, 4, 5]})
    np.testing.assert_array_equal(paired_values(frame, frame["method"] == "x", "cost"), [1, 2, 2, 1, math.nan])
