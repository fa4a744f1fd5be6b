"""Controls that hold each zone between a heating and a cooling setpoint, as a VAV terminal or a local unit does."""

from typing import NamedTuple

import numpy as np

from hvac.model.state import Controls
from hvac.model.step_tables import row_of
from hvac.model.variables import Floats, rows
from hvac.model.vav.physics import (
    VavConditions,
    advance_mass,
    conditions_of,
    fill_source,
    from_neighbours,
    solve_air,
)
from hvac.model.vav.scenario import VavScenario
from hvac.support.kernels import inlined, lean

#: K: the largest change in a sweep at which the zones have settled.
_SETTLED = 1e-8
_MOST_SWEEPS = 1000
#: The first so many sweeps are each followed by cheaper ones, up to so many.
_HASTENED_SWEEPS, _MOST_CHEAP_SWEEPS = 4, 20

#: One step's flow, reheat and `local_heat`.
Given = tuple[Floats, Floats, Floats]


class Tracked(NamedTuple):
    controls: Controls
    temperature: Floats  #: °C at each step's end, (step, zone)


class Workspace(NamedTuple):
    """The memory that one step needs, so that its kernels allocate none. Each is (zone,) unless it says otherwise."""

    source: Floats  #: from `fill_source`
    zeros: Floats
    heat: Floats
    scratch: Floats  #: for `solve_air`
    shares: Floats  #: (handler + 1, 5): see `_LEAST`


def workspace(scenario: VavScenario) -> Workspace:
    by_zone = np.zeros((7, scenario.zones))
    return Workspace(by_zone[0], by_zone[1], by_zone[2], by_zone[3:], np.empty((scenario.handlers + 1, 5)))


def track(scenario: VavScenario, heating: Floats, cooling: Floats, supply: Floats) -> Tracked:
    """Least flow and no heating or cooling, unless a zone would end a step above `cooling` or below `heating`.

    The setpoints are °C, (step, zone), and `supply` is °C, (step, handler). The controls keep their own limits.
    """
    none = np.zeros((1, scenario.zones))
    least = Controls(scenario.flow_min, none, supply, none, none)
    return _tracked(scenario, least, (heating, cooling, heating, cooling), None)


def correct(
    scenario: VavScenario, controls: Controls, heating: Floats, cooling: Floats, guess: Floats | None = None
) -> Tracked:
    """`controls`, changed only where a zone would end a step above `cooling` or below `heating`.

    A warm zone gives up local heating and reheat, and then takes more air. A cold one gives up local cooling and air,
    and then takes reheat. A zone's own unit makes up what is still lacking. Where a handler's limit binds, air that the
    band does not need is cut first, and then all flows above their least in proportion. `guess` is °C near the
    temperatures that will result, (step, zone), and only saves time.
    """
    return _tracked(scenario, controls, (heating, cooling, scenario.temperature_min, scenario.temperature_max), guess)


def local_heat(scenario: VavScenario) -> Floats:
    """Zeros for a kernel to fill with local heating less cooling: kW, (step, zone), or (step, 0) if there is none."""
    return np.zeros((scenario.steps, scenario.zones * scenario.has_local_equipment))


def local_controls(heat: Floats) -> tuple[Floats, Floats] | tuple[None, None]:
    """`local_heat` as the controls `local_heating` and `local_cooling`."""
    return (np.maximum(heat, 0), np.maximum(-heat, 0)) if heat.size else (None, None)


def _tracked(scenario: VavScenario, controls: Controls, setpoints: tuple[Floats, ...], guess: Floats | None) -> Tracked:
    assert controls.reheat is not None
    flow, reheat = np.empty((scenario.steps, scenario.zones)), np.empty((scenario.steps, scenario.zones))
    temperature = np.full(flow.shape, np.nan) if guess is None else np.array(guess, order="C")
    supply = np.array(controls.supply_temperature, order="C")
    air, mass = np.array(scenario.initial_temperature), np.array(scenario.initial_mass_temperature)
    local = local_heat(scenario)
    warming, chilling = (0.0 if one is None else one for one in (controls.local_heating, controls.local_cooling))
    if local.size:
        local += warming - chilling
    asked = tuple(map(rows, (*setpoints, controls.flow, controls.reheat)))
    _track(conditions_of(scenario), asked, supply, air, mass, (flow, reheat, local), temperature, workspace(scenario))
    heating, cooling = local_controls(local)
    if heating is not None and cooling is not None and np.any(both := np.minimum(warming, chilling)):
        # A negative price pays for heating and cooling at once.
        spare = np.minimum(scenario.local_heating_max - heating, scenario.local_cooling_max - cooling)
        heating, cooling = heating + np.clip(both, 0, spare), cooling + np.clip(both, 0, spare)
    return Tracked(Controls(flow, reheat, supply, heating, cooling), temperature)


@lean
def _track(
    conditions: VavConditions,
    asked: tuple[Floats, ...],
    supply: Floats,
    air: Floats,
    mass: Floats,
    controls: Given,
    temperature: Floats,
    work: Workspace,
) -> None:
    flow, reheat, local = controls
    for step in range(len(flow)):
        fill_source(conditions, step, air, mass, work.source)
        for zone in range(len(air)):
            if np.isfinite(temperature[step, zone]):
                air[zone] = temperature[step, zone]
        for zone in range(local.shape[1]):
            work.heat[zone] = local[step, zone]
        now = (row_of(asked[0], step), row_of(asked[1], step), row_of(asked[2], step), row_of(asked[3], step))
        base = (row_of(asked[4], step), row_of(asked[5], step), work.heat)
        given = (flow[step], reheat[step], local[step])
        if not _settle(conditions, now, base, step, work.source, supply[step], work.shares, air, given):
            solve_given(conditions, work, given, supply[step], air)
        advance_mass(conditions, step, air, mass)
        for zone in range(len(air)):
            temperature[step, zone] = air[zone]


@inlined
def hold_setpoints(
    conditions: VavConditions,
    step: int,
    work: Workspace,
    heating: Floats,
    cooling: Floats,
    supply: Floats,
    air: Floats,
    given: Given,
) -> None:
    """One step of `track`: fill `given`, and move `air` close to its T⁺. `work` has the step's source."""
    setpoints, none = (heating, cooling, heating, cooling), (work.zeros, work.zeros, work.zeros)
    _settle(conditions, setpoints, none, step, work.source, supply, work.shares, air, given)


@inlined
def solve_given(conditions: VavConditions, work: Workspace, given: Given, supply: Floats, air: Floats) -> None:
    """`solve_air`, for what `hold_setpoints` gave."""
    flow, reheat, local = given
    for zone in range(len(air)):
        work.heat[zone] = reheat[zone] + (local[zone] if len(local) else 0.0)
    solve_air(conditions, work.source, flow, work.heat, supply, air, work.scratch)


# For each handler: its zones' least flow, the flow above it that their bands need, and the further flow that they
# want. Then the shares of those two that they get. A zone on no handler adds zeros to the first row, so there is one.
_LEAST, _NEEDED, _WANTED, _NEEDED_SHARE, _WANTED_SHARE = range(5)


@lean
def _settle(
    conditions: VavConditions,
    setpoints: tuple[Floats, ...],
    base: Given,
    step: int,
    source: Floats,
    supply: Floats,
    shares: Floats,
    air: Floats,
    given: Given,
) -> bool:
    """Projected Gauss-Seidel: each zone in turn meets its setpoints, given its neighbours' temperatures.

    `setpoints` are for heating and cooling, and then the band that comes first where air is short. `base` holds the
    controls to start from. Returns whether `air` solves the step's heat balance.
    """
    network, heat_capacity = conditions.network, conditions.air_heat_capacity
    least, most = row_of(conditions.flow_min, step), row_of(conditions.flow_max, step)
    reheat_max, limit = row_of(conditions.reheat_max, step), row_of(conditions.total_flow_max, step)
    most_heating, most_cooling = row_of(conditions.local_heating_max, step), row_of(conditions.local_cooling_max, step)
    (heating, cooling, low, high), (asked_flow, asked_reheat, asked_local) = setpoints, base
    flow, reheat, local = given
    own = own_least = own_most = 0.0
    for handler in range(len(shares)):
        shares[handler, _NEEDED_SHARE] = shares[handler, _WANTED_SHARE] = 1.0
    for sweep in range(_MOST_SWEEPS):
        change = 0.0
        for handler in range(len(limit)):
            shares[handler, _LEAST] = shares[handler, _NEEDED] = shares[handler, _WANTED] = 0.0
        for zone in range(len(air)):
            heat = source[zone] + from_neighbours(network, zone, air)
            diagonal, handler = network.diagonal[zone], max(network.handler[zone], 0)
            inlet = supply[handler] if len(supply) else 0.0
            wanted = min(max(asked_flow[zone], least[zone]), most[zone])
            warmth = min(max(asked_reheat[zone], 0.0), reheat_max[zone])
            conductance, inflow = diagonal + heat_capacity * wanted, heat + warmth + heat_capacity * wanted * inlet
            if len(local):  # the unit first gives up what works against the setpoints
                own_least, own_most = -most_cooling[zone], most_heating[zone]
                own = min(max(asked_local[zone], own_least), own_most)
                own = min(own, max(cooling[zone] * conductance - inflow, 0.0))
                own = max(own, min(heating[zone] * conductance - inflow, 0.0))
                heat, inflow = heat + own, inflow + own
            if inflow > cooling[zone] * conductance:
                surplus = inflow - cooling[zone] * conductance
                surplus, warmth = max(surplus - warmth, 0.0), max(warmth - surplus, 0.0)
                if surplus > 0 and (cooling[zone] > inlet or heat > diagonal * inlet):
                    wanted += surplus / (heat_capacity * max(cooling[zone] - inlet, 1e-9))
                elif surplus > 0:  # the supply air itself warms the zone
                    wanted -= surplus / (heat_capacity * max(inlet - cooling[zone], 1e-9))
            elif inflow < heating[zone] * conductance:
                lack, lift = heating[zone] * conductance - inflow, heat_capacity * (heating[zone] - inlet)
                spared = min(lack / lift, wanted - least[zone]) if lift > 0 else 0.0
                lack, wanted = lack - spared * lift + warmth, wanted - spared
                warmth = min(max(lack, 0.0), reheat_max[zone])
                if lack > warmth and heat + warmth < diagonal * inlet:  # warm supply air makes up for the coil
                    wanted += (lack - warmth) / max(-lift, 1e-9)
                elif lack > warmth:
                    wanted = least[zone]
            wanted = needed = min(max(wanted, least[zone]), most[zone])
            if wanted > least[zone]:
                needed, coolest, warmest = least[zone], heat + warmth - own + own_least, heat + warmth - own + own_most
                if coolest > diagonal * high[zone] and high[zone] > inlet:
                    needed = (coolest - diagonal * high[zone]) / (heat_capacity * (high[zone] - inlet))
                elif warmest < diagonal * low[zone] and low[zone] < inlet:
                    needed = (diagonal * low[zone] - warmest) / (heat_capacity * (inlet - low[zone]))
                needed = min(max(needed, least[zone]), wanted)
            shares[handler, _LEAST] += least[zone]
            shares[handler, _NEEDED] += needed - least[zone]
            shares[handler, _WANTED] += wanted - needed
            assured = least[zone] + shares[handler, _NEEDED_SHARE] * (needed - least[zone])
            flow[zone], reheat[zone] = assured + shares[handler, _WANTED_SHARE] * (wanted - needed), warmth
            carried = heat_capacity * flow[zone]
            reached = (heat + warmth + carried * inlet) / (diagonal + carried)
            if len(local):
                lack = (min(max(reached, heating[zone]), cooling[zone]) - reached) * (diagonal + carried)
                local[zone] = min(max(own + lack, own_least), own_most)
                reached += (local[zone] - own) / (diagonal + carried)
            change = max(change, abs(reached - air[zone]))
            air[zone] = reached
        if max(change, _share_out(limit, shares)) <= _SETTLED:
            return True
        if sweep < _HASTENED_SWEEPS:
            _let_float(conditions, heating, cooling, source, supply, given, air)
    for handler in range(len(limit)):
        shares[handler, _WANTED] = 0.0
    for zone in range(len(air)):
        shares[max(network.handler[zone], 0), _WANTED] += flow[zone] - least[zone]
    for zone in range(len(air)):
        handler = network.handler[zone]
        if handler >= 0:
            share = _share(limit[handler] - shares[handler, _LEAST], shares[handler, _WANTED])
            flow[zone] = least[zone] + share * (flow[zone] - least[zone])
    return False


@inlined
def _let_float(
    conditions: VavConditions,
    heating: Floats,
    cooling: Floats,
    source: Floats,
    supply: Floats,
    given: Given,
    air: Floats,
) -> None:
    """Sweeps with the controls as they are, over the zones that no setpoint holds. Each stops at one that it meets."""
    network, (flow, reheat, local) = conditions.network, given
    for _ in range(_MOST_CHEAP_SWEEPS):
        change = 0.0
        for zone in range(len(air)):
            before, low, high = air[zone], heating[zone], cooling[zone]
            if min(abs(before - low), abs(before - high)) <= _SETTLED:
                continue
            carried = conditions.air_heat_capacity * flow[zone]
            heat = source[zone] + reheat[zone] + (local[zone] if len(local) else 0.0)
            heat += carried * supply[max(network.handler[zone], 0)] if len(supply) else 0.0
            reached = (heat + from_neighbours(network, zone, air)) * (1 / (network.diagonal[zone] + carried))
            if (before < low) != (reached < low):
                reached = low
            elif (before > high) != (reached > high):
                reached = high
            change, air[zone] = max(change, abs(reached - before)), reached
        if change <= _SETTLED:
            return


@inlined
def _share(available: float, asked: float) -> float:
    return 1.0 if asked <= max(available, 0.0) else max(available, 0.0) / asked


@inlined
def _share_out(limit: Floats, shares: Floats) -> float:
    """Fit the shares to each handler's limit. Returns the largest change in a handler's flow, in kg/s."""
    change = 0.0
    for handler in range(len(limit)):
        available, needed, wanted = (
            limit[handler] - shares[handler, _LEAST],
            shares[handler, _NEEDED],
            shares[handler, _WANTED],
        )
        of_needed, of_wanted = _share(available, needed), _share(available - needed, wanted)
        moved = abs(of_needed - shares[handler, _NEEDED_SHARE]) * needed
        change = max(change, moved + abs(of_wanted - shares[handler, _WANTED_SHARE]) * wanted)
        shares[handler, _NEEDED_SHARE], shares[handler, _WANTED_SHARE] = of_needed, of_wanted
    return change
