"""`primal_dual`: a decentralized iteration on the problem itself, which needs no relaxation."""

from hvac.methods.interface import Method
from hvac.methods.primal_dual import paper, vav
from hvac.methods.primal_dual.options import PrimalDualOptions

METHOD = Method(
    plans={"paper": paper.plan, "vav": vav.plan},
    options=PrimalDualOptions,
    keeps_limits=True,
    certifies=True,
    any_zone_order=True,
    thread_safe=True,
    bytes_per_zone_step={"paper": 65, "vav": 420},
    check=lambda scenario, options: options.check_room(scenario, 16 * len(scenario.link_from) + 100 * scenario.zones),
)
