"""Taking over an air handler's supply temperature, with the coils that have setpoint managers of their own."""

from collections.abc import Iterator

import numpy as np

from hvac.energyplus.documents import Content
from hvac.energyplus.ems import Target, constant_schedule, disconnect
from hvac.model.variables import Floats
from hvac.readers.air_loops import node_names
from hvac.readers.epjson import Document, Entry, folded

_NODES = "setpoint_node_or_nodelist_name"
#: K. A coil that is set this near to the supply air makes its temperature. One further off preheats or dries the air.
_NEAR = 3.0


def coil_nodes(model: Document, loop: Entry, supply_node: str) -> list[str]:
    """The nodes that give a coil of `loop` a setpoint which does not come from that of the supply air.

    They are coils' outlets, or those that a mixed-air manager reads for one, as in the loops of `HVACTemplate`.
    """
    managed = {folded(node) for _, nodes in _managers(model) for node in nodes} - {folded(supply_node)}
    listed = model.find(loop.text("branch_list_name"), "BranchList")
    branches = [model.follow(row, "branch_name", "Branch") for row in listed.rows("branches")] if listed else []
    outlets = [row.text("component_outlet_node_name") for branch in branches for row in branch.rows("components")]
    references = [
        manager.text("reference_setpoint_node_name")
        for manager in model.all("SetpointManager:MixedAir")
        if set(map(folded, node_names(model, manager.text(_NODES)))) & set(map(folded, outlets))
    ]
    return list({folded(node): node for node in references + outlets if folded(node) in managed}.values())


def follows_supply(coil_setpoint: Floats, supply_setpoint: Floats) -> bool:
    return bool(np.median(np.abs(coil_setpoint - supply_setpoint)) <= _NEAR)


def schedule_node(content: Content, node: str, temperature: float) -> Target:
    """Mixed-air managers read a node's setpoint before an actuator can change it, so a schedule must set it."""
    model = Document(
        {kind: each for kind, each in content.items() if kind.startswith(("SetpointManager:", "NodeList"))}
    )
    for manager, nodes in _managers(model):
        others = [{"node_name": other} for other in nodes if folded(other) != folded(node)]
        if not others:
            del content[manager.kind][manager.name]
        elif len(others) < len(nodes):
            content[manager.kind][manager.name][_NODES] = shorter = f"hvac list {len(content['NodeList'])}"
            content["NodeList"][shorter] = {"nodes": others}
    disconnect(content, ("System Node Setpoint", "Temperature Setpoint", node))
    name = f"hvac {node}"
    manager_fields = {"control_variable": "Temperature", "schedule_name": name, _NODES: node}
    content.setdefault("SetpointManager:Scheduled", {})[name] = manager_fields
    return constant_schedule(content, name, temperature)


def _managers(model: Document) -> Iterator[tuple[Entry, list[str]]]:
    """Those that set temperatures by a rule of their own, with their nodes."""
    for manager in model.all("SetpointManager:*"):
        controlled = manager.word("control_variable") or ("" if "Humidity" in manager.kind else "temperature")
        is_own = "temperature" in controlled and manager.kind != "SetpointManager:MixedAir"
        if is_own and manager.text(_NODES):
            yield manager, node_names(model, manager.text(_NODES))
