"""`centralized`: the whole problem as one nonlinear program, solved by IPOPT."""

from importlib import import_module

import numpy as np
from scipy import sparse

from hvac.methods.centralized import paper, vav
from hvac.methods.centralized.options import CentralizedOptions
from hvac.methods.interface import Method
from hvac.model.scenario import Scenario
from hvac.support.memory import check_memory

#: Peak bytes per zone and step: for the program, and for each earlier zone that the factorisation joins to a zone.
#: Fitted to runs of 100 to 500 zones.
_PROGRAM_BYTES, _FILL_BYTES = {"paper": 3000, "vav": 12_000}, 80


def _check_factors_fit(scenario: Scenario, options: CentralizedOptions) -> None:
    """The factorisation fills in with the network's width, so a well-mixed network needs far more than its size."""
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    network, zones = scenario.network, scenario.zones
    links = sparse.csr_array((np.ones(len(network.neighbour)), network.neighbour, network.offsets), (zones, zones))
    place = np.argsort(reverse_cuthill_mckee(links, symmetric_mode=True))
    first_neighbour = place.copy()
    np.minimum.at(first_neighbour, np.repeat(np.arange(zones), np.diff(network.offsets)), place[network.neighbour])
    steps = options.horizon or scenario.steps
    check_memory(
        _PROGRAM_BYTES[scenario.model] * steps * zones
        + _FILL_BYTES * (steps - 1) * float((place - first_neighbour).sum()),
        f"Method centralized, planning {zones:,} linked zones over {steps:,} steps,",
        "Use a shorter horizon, fewer zones or another method.",
    )


def _import_cyipopt() -> str | None:
    try:
        import_module("cyipopt")
    except (ImportError, OSError) as error:
        return (
            f"The method centralized needs cyipopt, the extra hvac-studies[ipopt], which cannot be imported ({error}). "
            "With conda, run: conda install -c conda-forge cyipopt. With pip, install IPOPT (on Debian: apt-get "
            "install coinor-libipopt-dev pkg-config liblapack-dev libblas-dev) and run: pip install cyipopt."
        )
    return None


METHOD = Method(
    plans={"paper": paper.plan, "vav": vav.plan},
    options=CentralizedOptions,
    prepare=_import_cyipopt,
    check=_check_factors_fit,
    bytes_per_zone_step=min(_PROGRAM_BYTES.values()),
)
