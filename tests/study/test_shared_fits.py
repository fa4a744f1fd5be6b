"""The order and division of work that shares fits to EnergyPlus. Nothing here runs it."""

import pytest

import hvac
from hvac.study.definition.listing import list_cases
from hvac.study.definition.study_file import read_study
from hvac.study.execution.batches import Batcher, divided, fits_of, makes_a_fit
from hvac.study.execution.cluster.backlog import Backlog
from hvac.study.execution.pending import all_items
from hvac.study.execution.progress import describe_progress
from tests.study.studies import write_study

pytest.importorskip("pyenergyplus")

STUDY = """
scenario: {energyplus.model: "doe:warehouse", start: 2023-07-17, days: 2, fuel_price: 0.04}
sweep:
  energyplus.weather: ["doe:usa_il_chicago", "doe:usa_fl_miami", "doe:usa_co_denver"]
  price: [0.1, 0.2]
  measures.free_hours: [false, true]
methods: [as_built, guideline36]
"""


@pytest.fixture
def items(tmp_path):
    return all_items(list_cases(read_study(write_study(tmp_path, STUDY))))


def test_no_task_starts_while_its_fit_is_being_made_and_no_other_is_held_back(items):
    backlog, running, done = Backlog(Batcher().tasks(items)), [], []
    while backlog.count(1) or running:
        while attempt := backlog.take(running):
            running.append(attempt)
        made = {need for each in done for need in each.task.needs}
        unmade = [need for each in running for need in each.task.needs if need not in made]
        assert len(unmade) == len(set(unmade))
        assert len(done) or len(running) == 3
        started = {each.task.items[0].id for each in (*running, *done)}
        assert all(item.id in started for item in items if made.issuperset(item.scenario.fits))
        done.append(running.pop(0))
        backlog.succeeded(done[-1])
    assert sorted(each.task.items[0].id for each in done) == sorted(item.id for item in items)


def test_a_fit_stays_in_one_shard_unless_shards_would_be_empty(items):
    weathers = [{item.scenario.keys["energyplus.weather"] for item in shard} for shard in divided(items, 3)]
    assert sorted(map(len, weathers)) == [1, 1, 1]
    assert [len(shard) for shard in divided(items, 6)] == [6] * 6


def test_work_on_a_fit_that_another_shard_makes_comes_last(items):
    for elsewhere in fits_of(items):
        waits = [elsewhere in task.needs for task in Batcher({elsewhere}).tasks(items)]
        assert waits == [False] * 24 + [True] * 12


def test_a_plan_counts_each_fit_once(tmp_path):
    plan = hvac.plan_study(write_study(tmp_path, STUDY.replace("[0.1, 0.2]", "[0.1]")))
    wider = hvac.plan_study(write_study(tmp_path, STUDY))
    assert (plan.fits, wider.fits, wider.fit_core_hours) == (3, 3, plan.fit_core_hours)
    assert wider.core_hours - wider.fit_core_hours == pytest.approx(2 * (plan.core_hours - plan.fit_core_hours))
    assert "for 3 fits" in str(plan)


def test_a_bad_model_fails_alone_but_a_bad_key_is_refused(tmp_path):
    (tmp_path / "empty.epJSON").write_text('{"Version": {"v": {"version_identifier": "25.2"}}}')
    text = STUDY.partition("sweep")[0].replace('model: "doe:warehouse"', 'weather: "doe:usa_il_chicago"')
    text += 'sweep: {energyplus.model: [empty.epJSON, "doe:warehouse"]}\nmethods: [as_built]'
    with pytest.warns(hvac.InputWarning, match="empty.epJSON.*That site's cases will fail"):
        hvac.plan_study(write_study(tmp_path, text))
    with pytest.raises(hvac.InputError):
        hvac.plan_study(write_study(tmp_path, text.replace("days: 2", "days: 2, cop: 3")))


def test_progress_counts_the_scenarios_until_all_are_fitted(items):
    to_fit = sum(map(makes_a_fit, items))
    assert describe_progress({}, 3, to_fit) == "3 of 12 scenarios fitted"
    assert describe_progress({"solved": 2}, 12, to_fit) == "2 solved"
