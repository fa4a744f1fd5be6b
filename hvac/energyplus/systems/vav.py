"""Variable air volume: the air loops with a VAV or fan-powered terminal, and their single-duct zones."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hvac.calibration.observations import AIR_HEAT_CAPACITY, LOCAL_KINDS, NO_FLOW, membership
from hvac.energyplus.documents import Content
from hvac.energyplus.meters import space_heating_water_heaters
from hvac.energyplus.supply_air import coil_nodes, follows_supply, schedule_node
from hvac.energyplus.systems.interface import Actuator, Sensor, Sent
from hvac.model.variables import Floats
from hvac.readers.air_loops import (
    Terminal,
    air_terminals,
    availability_managers,
    node_names,
    parts_of,
    supply_components,
    zone_equipment,
)
from hvac.readers.epjson import Document, Entry, folded

_VARIABLE = ("AirTerminal:SingleDuct:VAV:Reheat", "AirTerminal:SingleDuct:VAV:NoReheat")
_CONSTANT = ("AirTerminal:SingleDuct:ConstantVolume:Reheat", "AirTerminal:SingleDuct:ConstantVolume:NoReheat")
_FAN_POWERED = ("AirTerminal:SingleDuct:ParallelPIU:Reheat", "AirTerminal:SingleDuct:SeriesPIU:Reheat")
_CYCLING = 2  # an availability manager's status when it starts an air handler
_NO_SETPOINT = -100  # a node without one reports −999


class Box(NamedTuple):
    """A zone's terminal."""

    zone: str
    handler: int
    name: str
    kind: str
    inlet: str  #: its nodes
    outlet: str
    coil: str
    baseboards: list[str]  #: the zone's, whose heat counts as reheat
    electric_reheat: bool | None  #: None without either

    @property
    def has_damper(self) -> bool:
        return self.kind not in _CONSTANT


class AirHandler(NamedTuple):
    name: str
    supply_node: str
    coil_nodes: list[str]  #: those with a setpoint manager of their own
    fans: list[str]
    cooling_coils: list[str]
    heating_coils: list[str]
    electric_heating: bool | None
    has_outdoor_air: bool
    has_economizer: bool
    night_cycles: list[str]  #: the managers that start it outside its hours
    #: Whether it also serves terminals that the VAV model lacks, so that its supply temperature must stay.
    serves_others: bool


class VavSystem:
    def __init__(self, boxes: list[Box], handlers: list[AirHandler]) -> None:
        self.boxes, self.handlers = boxes, handlers
        self.zones = [box.zone for box in boxes]
        self._coil_nodes = [node for handler in handlers for node in handler.coil_nodes]
        self.names = {"handler": [handler.name for handler in handlers], "coil": self._coil_nodes}
        self._zone_handler = np.array([box.handler for box in boxes], int)
        self._membership = membership(self._zone_handler, len(handlers))
        self._has_fan = np.array([box.kind in _FAN_POWERED for box in boxes], bool)
        self._warms_flow = np.array([bool(box.coil) for box in boxes], bool) & ~self._has_fan
        self._electric_reheat = np.array([box.electric_reheat for box in boxes], float)
        # Our model has one carrier for all reheat. Beside another, electric reheat is the zone's own heating.
        self._heats_itself = (self._electric_reheat == 1) & (self._electric_reheat == 0).any()

    def facts(self) -> dict[str, NDArray[Any]]:
        return {
            "zone_handler": self._zone_handler,
            "has_damper": np.array([box.has_damper for box in self.boxes], bool),
            "electric_reheat": np.where(self._heats_itself, np.nan, self._electric_reheat),
            "local_heating_kind": np.where(self._heats_itself, LOCAL_KINDS.index("resistance"), -1),
            "electric_heating": np.array([handler.electric_heating for handler in self.handlers], float),
            "has_economizer": np.array([handler.has_economizer for handler in self.handlers], bool),
            "serves_others": np.array([handler.serves_others for handler in self.handlers], bool),
        }

    def sensors(self) -> dict[str, Sensor]:
        boxes, handlers = self.boxes, self.handlers
        dampers, fan_powered = (
            [[box.name] * (box.kind in kinds) for box in boxes] for kinds in (_VARIABLE, _FAN_POWERED)
        )
        intakes = [[handler.name] * handler.has_outdoor_air for handler in handlers]
        supply_nodes = [[handler.supply_node] for handler in handlers]
        return {
            "flow": Sensor(
                "System Node Mass Flow Rate", [[box.inlet if box.kind in _FAN_POWERED else box.outlet] for box in boxes]
            ),
            "inlet": Sensor("System Node Temperature", [[box.inlet] for box in boxes]),
            "outlet": Sensor("System Node Temperature", [[box.outlet] for box in boxes]),
            "damper": Sensor("Zone Air Terminal VAV Damper Position", dampers),
            "primary_damper": Sensor("Zone Air Terminal Primary Damper Position", fan_powered),
            "coil": Sensor("Heating Coil Heating Rate", [[box.coil] * (box.kind in _FAN_POWERED) for box in boxes]),
            "baseboards": Sensor("Baseboard Total Heating Rate", [box.baseboards for box in boxes]),
            "minimum_damper": Sensor("Zone Air Terminal Minimum Air Flow Fraction", dampers),
            "supply_temperature": Sensor("System Node Temperature", supply_nodes),
            "supply_setpoint": Sensor("System Node Setpoint Temperature", supply_nodes),
            "coil_setpoint": Sensor("System Node Setpoint Temperature", [[node] for node in self._coil_nodes]),
            "fan_power": Sensor("Fan Electricity Rate", [handler.fans for handler in handlers]),
            "coil_cooling": Sensor("Cooling Coil Total Cooling Rate", [handler.cooling_coils for handler in handlers]),
            "coil_heating": Sensor("Heating Coil Heating Rate", [handler.heating_coils for handler in handlers]),
            "outdoor_air": Sensor("Air System Outdoor Air Mass Flow Rate", intakes),
            "minimum_outdoor_air": Sensor("Air System Outdoor Air Minimum Flow Fraction", intakes),
            "economizer": Sensor("Air System Outdoor Air Economizer Status", intakes),
            "cycle": Sensor("Availability Manager Night Cycle Control Status", [one.night_cycles for one in handlers]),
        }

    def observed(self, read: dict[str, Floats]) -> dict[str, Floats]:
        rise, cycle = np.maximum(read.pop("outlet") - read.pop("inlet"), 0), read.pop("cycle")
        total, setpoint = read["flow"] @ self._membership, read["supply_setpoint"]
        beside, primary_damper = (read.pop("coil") + read.pop("baseboards")) / 1e3, read.pop("primary_damper")
        heat = AIR_HEAT_CAPACITY * read["flow"] * rise * self._warms_flow + beside
        scheduled = np.where(total > NO_FLOW, np.maximum(1 - cycle / _CYCLING, 0), 0.0)
        return read | {
            "reheat": heat * ~self._heats_itself,
            "local_heating": heat * self._heats_itself,
            "local_heating_scheduled": scheduled[:, self._zone_handler] * self._heats_itself,
            "damper": read["damper"] + primary_damper,
            "minimum_damper": np.where(self._has_fan, np.nan, read["minimum_damper"]),
            "total_flow": total,
            "scheduled": scheduled,
            "supply_setpoint": np.where(setpoint > _NO_SETPOINT, setpoint, np.nan),
            **{name: read[name] / 1e3 for name in ("fan_power", "coil_cooling", "coil_heating")},
        }

    def take_over(self, model: Content, baseline: Mapping[str, Floats], sent: Sent) -> list[Actuator]:
        """The supply air's setpoint. Its own manager is gone, so where it is not sent it repeats the baseline's.

        Coils with a setpoint of their own keep their distance from it.
        """
        setpoint = baseline["supply_setpoint"]
        own = np.where(np.isnan(setpoint), baseline["supply_temperature"], setpoint)
        actuators = []
        for column in np.flatnonzero(sent["supply"]).tolist():
            handler, supply = self.handlers[column], own[:, column]
            coils = {node: baseline["coil_setpoint"][:, self._coil_nodes.index(node)] for node in handler.coil_nodes}
            for node, usual in (coils | {handler.supply_node: supply}).items():
                if follows_supply(usual, supply):
                    names = schedule_node(model, node, float(usual[0]))
                    actuators.append(Actuator(names, "supply", column, usual, usual - supply))
        return actuators


def find(model: Document, zones: Sequence[str]) -> VavSystem:
    terminals, plant_burns = air_terminals(model), _plant_burns(model)
    parts = {
        zone: [part for row in rows for part in parts_of(model, row)] for zone, rows in zone_equipment(model).items()
    }
    # Where a zone has a cooling coil of its own, its terminal only brings ventilation air.
    unclaimed = set(zones) - {
        zone.name for zone in parts if any(one.kind.startswith("Coil:Cool") for one in parts[zone])
    }
    boxes: list[Box] = []
    handlers: list[AirHandler] = []
    for loop in model.all("AirLoopHVAC"):
        served = [terminal for terminal in terminals if terminal.loop is loop]
        known = {
            terminal.zone.name: _box(terminal, len(handlers), parts[terminal.zone], plant_burns)
            for terminal in served
            if terminal.unit.kind in _VARIABLE + _FAN_POWERED + _CONSTANT and terminal.zone.name in unclaimed
        }
        if any(box.has_damper for box in known.values()):
            boxes += known.values()
            unclaimed -= known.keys()
            handlers.append(_air_handler(model, loop, serves_others=len(known) < len(served)))
    return VavSystem(boxes, handlers)


def _box(terminal: Terminal, handler: int, zone_parts: list[Entry], plant_burns: bool) -> Box:
    unit, baseboards = terminal.unit, [part for part in zone_parts if part.kind.startswith("ZoneHVAC:Baseboard")]
    heaters = [unit.word("reheat_coil_object_type"), *(folded(baseboard.kind) for baseboard in baseboards)]
    return Box(
        terminal.zone.name,
        handler,
        unit.name,
        unit.kind,
        unit.text("air_inlet_node_name", "supply_air_inlet_node_name"),
        terminal.outlet,
        unit.text("reheat_coil_name"),
        [baseboard.name for baseboard in baseboards],
        _is_electric(heaters, plant_burns),
    )


def _air_handler(model: Document, loop: Entry, serves_others: bool) -> AirHandler:
    parts = supply_components(model, loop)

    def of(kind: str) -> list[Entry]:
        return [part for part in parts if part.kind.startswith(kind)]

    intakes = of("Controller:OutdoorAir")
    supply_nodes = node_names(model, loop.text("supply_side_outlet_node_names"))
    return AirHandler(
        name=loop.name,
        supply_node=supply_nodes[0],
        coil_nodes=coil_nodes(model, loop, supply_nodes[0]),
        fans=[fan.name for fan in of("Fan:")],
        cooling_coils=[coil.name for coil in of("Coil:Cooling:")],
        heating_coils=[coil.name for coil in of("Coil:Heating:")],
        electric_heating=_is_electric([folded(coil.kind) for coil in of("Coil:Heating:")], _plant_burns(model)),
        has_outdoor_air=bool(intakes),
        has_economizer=any(intake.word("economizer_control_type") not in ("", "noeconomizer") for intake in intakes),
        night_cycles=[one.name for one in availability_managers(model, loop) if one.kind.endswith(":NightCycle")],
        serves_others=serves_others or len(supply_nodes) > 1,
    )


def _plant_burns(model: Document) -> bool:
    boilers = [*model.all("Boiler:*"), *space_heating_water_heaters(model)]
    return any(one.word("fuel_type", "heater_fuel_type") != "electricity" for one in boilers) or bool(
        model.all("DistrictHeating*")
    )


def _is_electric(coil_kinds: list[str], plant_burns: bool) -> bool | None:
    """Whether heating coils of these kinds all use electricity. A water coil does unless a plant burns or buys heat."""
    if not any(coil_kinds):
        return None
    return not any(kind.endswith("fuel") or (kind.endswith(("water", "steam")) and plant_burns) for kind in coil_kinds)
