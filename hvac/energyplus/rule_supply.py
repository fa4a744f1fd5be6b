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
from hvac.methods.guideline36.options import MONTHS, Sequence
from hvac.methods.guideline36.supply_reset import SATURATED, TRIM_RATE, central_heat_pays

#: K by which the supply air is lowered at a time while there are requests.
_RESPONSE = 0.2
#: K by which the central coil may warm the air, so that its load still tells where the mixed air is.
_BARELY = 0.1
#: K below its heating setpoint at which a zone is cold.
_COLD = 0.3
_HEAT_CAPACITY = literal(1000 * AIR_HEAT_CAPACITY)


class SupplyPrograms:
    def __init__(self, writer: Writer, facts: RuleFacts, sequence: Sequence) -> None:
        self._erl, self._facts = writer, facts
        self._seasons = [sequence.season_in(month) for month in MONTHS]
        self._vav = facts.vav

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
        """Where that does not pay, the air is as warm as it comes. A cold zone gets at least the model's own."""
        erl, unit = self._erl, self._vav.handlers[handler]
        usually = central_heat_pays(self._facts.scenario).mean() > 0.5
        pays = [usually if season.central_heat is None else season.central_heat for season in self._seasons]
        if all(pays) or not unit.heating_coils:
            return
        heat = " + ".join(erl.sensor("Heating Coil Heating Rate", coil) for coil in unit.heating_coils)
        flow, air = (erl.sensor(f"System Node {name}", unit.supply_node) for name in ("Mass Flow Rate", "Temperature"))
        lines = [f"SET $unheated = @Max $lowest ({air} + {_BARELY} - ({heat}) / ({_HEAT_CAPACITY} * {flow}))"]
        for zone in (box.zone for box in self._vav.boxes if box.handler == handler):
            setpoint = erl.sensor("Zone Thermostat Heating Setpoint Temperature", zone)
            is_cold = f"{erl.sensor('Zone Air Temperature', zone)} < ({setpoint} - {_COLD})"
            lines += when(is_cold, f"SET $unheated = @Max $unheated {own}")
        heats = f"({erl.monthly(list(map(float, pays)))} == 0) && (({heat}) > 0) && ({flow} > 0.001)"
        yield from when(heats, *lines, "SET $supply = @Min $supply $unheated")

    def _respond(self, handler: int) -> Iterator[str]:
        """A zone sends a request if its load needs nearly all of its air, and the air handler if all zones need its."""
        erl, facts, ignored = self._erl, self._facts, self._setting("ignored_requests")
        least = np.max(
            facts.scenario.flow_min, axis=0, where=facts.scenario.flow_min < facts.scenario.flow_max, initial=0
        )
        least = np.fmin(least, np.nanmax(facts.run.minimum_damper.values * facts.design_flow, axis=0, initial=0))
        yield from (f"SET $requests = {ignored} + 1", f"SET $supply = $supply + {_RESPONSE}")
        yield f"WHILE ($requests > {ignored}) && ($supply > $lowest)"
        yield from (f"SET $supply = @Max $lowest ($supply - {_RESPONSE})", "SET $requests = 0", "SET $total = 0")
        for box in (box for box in self._vav.boxes if box.handler == handler):
            zone = facts.source.equipment.zones.index(box.zone)
            if not box.has_damper:
                yield f"SET $total = $total + {literal(facts.design_flow[zone])}"
                continue
            load = erl.sensor("Zone System Predicted Sensible Load to Cooling Setpoint Heat Transfer Rate", box.zone)
            setpoint = erl.sensor("Zone Thermostat Cooling Setpoint Temperature", box.zone)
            most = least[zone] + SATURATED * (facts.design_flow[zone] - least[zone])
            yield f"SET $flow = (0 - {load}) / ({_HEAT_CAPACITY} * (@Max 0.1 ({setpoint} - $supply)))"
            yield f"SET $requests = $requests + ($flow > {literal(most + 1e-3)})"
            yield f"SET $total = $total + (@Max $flow {literal(least[zone])})"
        limit = literal(facts.scenario.total_flow_max[:, handler].max() + 1e-3)
        yield f"SET $requests = $requests + ($total > {limit})"
        yield "ENDWHILE"
