import dataclasses
import math

import matplotlib
import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.spatial.distance import pdist

from hvac import InputError, Result, solve
from hvac.report.figures.network import MOST_ZONES, layout, network_figure
from hvac.report.figures.single import plot_result, result_figure
from hvac.report.figures.style import Chart, method_colours
from hvac.report.figures.sweeps import sweep_views
from hvac.report.figures.trajectories import trajectory_figure
from tests.report.studies import case, study
from tests.scenarios import office_like, paper_like


def sweep_figure(rows, **more):
    return next(view for view in sweep_views(study(rows, **more)) if isinstance(view, Chart)).figure


def test_a_sweep_draws_paired_savings_with_intervals_and_marks_what_was_not_solved():
    rows = []
    for cop, status in ((2.0, "solved"), (3.0, "infeasible")):
        for seed in range(3):
            rows += [
                case("thermostat", 100, cop=cop, seed=seed),
                case("adal", 91 - seed - cop, status, cop=cop, seed=seed),
            ]
    panels = sweep_figure(rows, axes=["cop"]).axes
    assert [panel.get_ylabel() for panel in panels] == [
        "Cost (currency)",
        "Saving vs thermostat (%)",
        "Gap (%)",
        "Discomfort (K·h)",
        "Peak power (kW)",
        "Time (s)",
    ]
    means, hollow = [line for line in panels[1].lines if line.get_color() == method_colours([])["adal"]]
    np.testing.assert_allclose(means.get_xydata(), [[2, 12], [3, 13]])
    np.testing.assert_allclose(hollow.get_xydata(), [[3, 13]])
    assert hollow.get_markerfacecolor() == "white"
    top = max(segment[:, 1].max() for segment in panels[1].collections[0].get_segments())
    assert top == pytest.approx(13 + 4.302653 / math.sqrt(3))


def test_dates_stand_as_far_apart_as_they_are():
    days = ["2023-07-11T00:00:00", "2023-07-01T00:00:00", "2023-07-02T00:00:00"]
    panel = sweep_figure([case("adal", cost, start=day) for cost, day in enumerate(days)], axes=["start"]).axes[0]
    assert panel.lines[0].get_xydata().tolist() == [[0, 1], [1, 2], [10, 0]]
    assert panel.get_xticklabels()[0].get_text() == "2023-07-01"


def test_a_sampled_factor_is_binned_by_equal_counts():
    rows = [case("adal", 2.0 * sample, cop=float(sample), sample=sample) for sample in range(80)]
    panel = sweep_figure(rows, axes=["cop"], design={"kind": "lhs", "factors": ["cop"]}).axes[0]
    middles = np.arange(4.5, 80, 10)
    np.testing.assert_allclose(panel.lines[0].get_xydata(), np.c_[middles, 2 * middles])


def test_users_methods_get_colours_of_their_own():
    colours = method_colours(["b:plan", "adal", "a:plan"])
    assert len(set(colours.values())) == 7
    assert colours == method_colours(["a:plan", "b:plan"])


def test_a_floor_grid_is_laid_out_without_crowding():
    row, column = np.indices((6, 5)).reshape(2, -1)
    neighbours = np.triu(abs(row[:, None] - row) + abs(column[:, None] - column) == 1)
    place = layout(csr_array(neighbours.astype(float)))
    assert np.corrcoef(pdist(place), pdist(np.c_[row, column]))[0, 1] > 0.99


@pytest.mark.parametrize("zones", [1, 2, MOST_ZONES + 100])
def test_the_network_of_any_building_is_drawn(zones):
    dots = network_figure(paper_like(zones, 2)).axes[0].collections[-1].get_offsets()
    assert len(np.unique(dots, axis=0)) == min(zones, MOST_ZONES)


def test_many_zones_are_drawn_as_their_median_and_breaches_are_marked():
    result = solve(paper_like(500, total_flow_max=20), "thermostat")
    panel = trajectory_figure({"thermostat": result}).axes[0]
    median, breaches = panel.lines
    np.testing.assert_allclose(median.get_ydata()[1:], np.median(result.temperature, axis=1))
    assert breaches.get_ydata().max() == pytest.approx(26 + result.comfort_excess)


@pytest.mark.parametrize(("suffix", "start"), [(".png", b"\x89PNG"), (".PDF", b"%PDF"), (".svg", b"<?xml")])
def test_a_result_is_drawn_whatever_its_names_and_the_users_style(tmp_path, suffix, start):
    names = [r"$\nothing$", "_core", "会议室"]
    result = solve(office_like(3, zone_names=names, temperature_max=math.inf, total_flow_max=math.inf), "thermostat")
    result = dataclasses.replace(result, history={"cost": np.array([3.0, 2]), "primal_residual": np.array([1.0, 0])})
    with matplotlib.rc_context({"text.usetex": True}):
        plot_result(result, tmp_path / f"result{suffix}")
        assert matplotlib.rcParams["text.usetex"]
    assert (tmp_path / f"result{suffix}").read_bytes().startswith(start)
    assert [text.get_text() for text in result_figure(result).legends[0].get_texts()][-3:] == names


def test_what_cannot_be_drawn_is_refused(tmp_path):
    failed = Result(method="adal", options={}, status="failed", message="It broke.", scenario=paper_like())
    with pytest.raises(InputError, match=r"Its status is failed\. It broke\."):
        plot_result(failed, tmp_path / "result.png")
    with pytest.raises(InputError, match=r"\.png, \.pdf, \.svg"):
        plot_result(failed, tmp_path / "result.nc")
    assert not list(tmp_path.iterdir())
