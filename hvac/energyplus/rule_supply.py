"""The program that resets an air handler's supply air, once the model's own managers have set it.

It is `supply_reset` with the zones' loads of this timestep. Guideline 36's loop would settle on the same in minutes.
"""

from collections.abc import Iterator

import numpy as np

from hvac.calibration.limits import WARMEST_SUPPLY
from hvac.calibration.observations import AIR_HEAT_CAPACITY
from hvac.energyplus.exporting import SETPOINT, supply_nodes
from hvac.energyplus.rule_facts import RuleFacts
from hvac.energyplus.rule_writer import UNUSED, Writer, literal, when
from hvac.energyplus.systems.vav import Box
from hvac.methods.guideline36.options import MONTHS, Sequence
from hvac.methods.guideline36.supply_reset import SATURATED, TRIM_RATE, reheated_share

#: K by which the supply air is lowered at a time while there are requests.
_RESPONSE = 0.2
#: K by which the central coil may warm the air, so that its load still tells where the mixed air is.
_BARELY = 0.1
#: K below its heating setpoint at which a zone is cold.
_COLD = 0.3
_LOAD = "Zone System Predicted Sensible Load to {} Setpoint Heat Transfer Rate"
_HEAT_CAPACITY = literal(1000 * AIR_HEAT_CAPACITY)


class SupplyPrograms:
    def __init__(self, writer: Writer, facts: RuleFacts, sequence: Sequence) -> None:
        self._erl, self._facts = writer, facts
        self._seasons = [sequence.season_in(month) for month in MONTHS]
        self._vav, self._least = facts.vav, facts.minimum_flow * np.fmin(facts.switches.turndown, 1)

    def write(self) -> None:
        facts, erl = self._facts, self._erl
        resets = any(season.resets_supply for season in self._seasons)
        found = supply_nodes(facts.source, facts.days, facts.baseline, facts.sets_supply)
        for handler in np.flatnonzero(facts.sets_supply & (resets | facts.may_start)).tolist():
            own, last = erl.sensor(SETPOINT, self._vav.handlers[handler].supply_node), f"$last_{handler}"
            erl.shared(last)
            erl.program("BeginNewEnvironment", [f"SET {last} = {UNUSED}"])
            lines = [f"SET $supply = {UNUSED}"]
            if resets:
                active = f"($scheduled_{handler} > 0) && ({self._setting('resets_supply')} > 0)"
                lines += when("$on > 0", *when(active, *self._reset(handler, own)))
            lines += [f"SET {last} = $supply"]
            lines += when("$on > 0", *when(f"$started_{handler} > 0", f"SET $supply = $air_{handler}"))
            nodes = (
                name for actuator, node, following in found if actuator.column == handler for name in (node, *following)
            )
            for node in dict.fromkeys(nodes):
                moved = f"{erl.sensor(SETPOINT, node)} + $supply - {own}"
                lines += erl.send(
                    ("System Node Setpoint", "Temperature Setpoint", node), (f"$supply < {UNUSED}", moved)
                )
            erl.program("AfterPredictorAfterHVACManagers", lines)

    def _setting(self, name: str) -> str:
        return self._erl.monthly([getattr(season, name) for season in self._seasons])

    def _reset(self, handler: int, own: str) -> Iterator[str]:
        outdoor = self._erl.sensor("Site Outdoor Air Drybulb Temperature", "Environment")
        cold, warm = self._setting("outdoor_min"), self._setting("outdoor_max")
        yield f"SET $lowest = @Min {own} {literal(self._facts.coldest_supply[handler])}"
        yield f"SET $highest = @Max {own} ({WARMEST_SUPPLY} * ($humid == 0))"
        yield f"SET $highest = @Max $lowest (@Min $highest {self._setting('supply_max')})"
        yield f"SET $share = @Max 0 (@Min 1 (({warm} - {outdoor}) / ({warm} - {cold})))"
        yield "SET $supply = $lowest + $share * ($highest - $lowest)"
        yield f"SET $supply = @Min $supply ($last_{handler} + {literal(3600 * TRIM_RATE)} * SystemTimeStep)"
        yield from self._without_central_heat(handler, own)
        yield from self._respond(handler)

    def _without_central_heat(self, handler: int, own: str) -> Iterator[str]:
        """Down toward unheated air, until enough of it is reheated. A cold zone gets at least the own setpoint."""
        erl, unit = self._erl, self._vav.handlers[handler]
        shares = [reheated_share(self._facts.scenario, season) for season in self._seasons]
        if not (any(shares) and unit.heating_coils):
            return
        heat = " + ".join(erl.sensor("Heating Coil Heating Rate", coil) for coil in unit.heating_coils)
        flow, air = (erl.sensor(f"System Node {name}", unit.supply_node) for name in ("Mass Flow Rate", "Temperature"))
        yield f"IF ({erl.monthly(shares)} > 0) && (({heat}) > 0) && ({flow} > 0.001)"
        yield f"SET $unheated = @Max $lowest ({air} + {_BARELY} - ({heat}) / ({_HEAT_CAPACITY} * {flow}))"
        counts, zones = [], self._zones(handler)
        for zone, box in zones.items():
            setpoint = erl.sensor("Zone Thermostat Heating Setpoint Temperature", box.zone)
            is_cold = f"{erl.sensor('Zone Air Temperature', box.zone)} < ({setpoint} - {_COLD})"
            yield from when(is_cold, f"SET $unheated = @Max $unheated {own}")
            least, load = literal(self._least[zone]), erl.sensor(_LOAD.format("Heating"), box.zone)
            reheat = f"{load} + {_HEAT_CAPACITY} * {least} * ({setpoint} - $supply)"
            counts += [f"SET $reheated = $reheated + {least} * (({reheat}) > 0)"] * (box.electric_reheat is not None)
        yield f"SET $enough = {erl.monthly(shares)} * (@Max {flow} {literal(self._least[list(zones)].sum() + 0.01)})"
        yield from (
            "SET $reheated = 0",
            "SET $unheated = @Min $unheated $supply",
            f"SET $supply = $supply + {_RESPONSE}",
        )
        yield "WHILE ($reheated <= $enough) && ($supply > $unheated)"
        yield from (f"SET $supply = @Max $unheated ($supply - {_RESPONSE})", "SET $reheated = 0", *counts)
        yield from ("ENDWHILE", "ENDIF")

    def _zones(self, handler: int) -> dict[int, Box]:
        zones = self._facts.source.equipment.zones
        return {zones.index(box.zone): box for box in self._vav.boxes if box.handler == handler}

    def _respond(self, handler: int) -> Iterator[str]:
        """A zone sends a request if its load needs nearly all of its air, and the air handler if all zones need its."""
        erl, facts, ignored = self._erl, self._facts, self._setting("ignored_requests")
        least = self._least
        yield from (f"SET $requests = {ignored} + 1", f"SET $supply = $supply + {_RESPONSE}")
        yield f"WHILE ($requests > {ignored}) && ($supply > $lowest)"
        yield from (f"SET $supply = @Max $lowest ($supply - {_RESPONSE})", "SET $requests = 0", "SET $total = 0")
        for zone, box in self._zones(handler).items():
            if not box.has_damper:
                yield f"SET $total = $total + {literal(facts.design_flow[zone])}"
                continue
            load = erl.sensor(_LOAD.format("Cooling"), box.zone)
            setpoint = erl.sensor("Zone Thermostat Cooling Setpoint Temperature", box.zone)
            most = least[zone] + SATURATED * (facts.design_flow[zone] - least[zone])
            yield f"SET $flow = (0 - {load}) / ({_HEAT_CAPACITY} * (@Max 0.1 ({setpoint} - $supply)))"
            yield f"SET $requests = $requests + ($flow > {literal(most + 1e-3)})"
            yield f"SET $total = $total + (@Max $flow {literal(least[zone])})"
        limit = literal(facts.scenario.total_flow_max[:, handler].max() + 1e-3)
        yield f"SET $requests = $requests + ($total > {limit})"
        yield "ENDWHILE"
