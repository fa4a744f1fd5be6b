"""Real EnergyPlus, with one store of its runs for all test processes."""

import os

import pytest

import hvac
from tests.energyplus.office import office_keys

pytest.importorskip("pyenergyplus")


@pytest.fixture(scope="module", autouse=True)
def runs(tmp_path_factory):
    root = tmp_path_factory.getbasetemp()
    folder = (root.parent if "PYTEST_XDIST_WORKER" in os.environ else root) / "energyplus-runs"
    folder = os.environ.get("HVAC_TEST_RUNS", folder)  # set it to keep the runs between sessions
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HVAC_CACHE", str(folder))
        yield folder


@pytest.fixture(scope="module")
def office(runs):
    return hvac.build_scenario(office_keys())


@pytest.fixture(scope="module")
def building(runs):
    return hvac.build_scenario(office_keys(simulator="energyplus"))
