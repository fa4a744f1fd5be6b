"""The arrays of the iterations, and the positions of their fields.

Time runs along the lanes: with S slabs, step t is lane t // S of slab t % S. A *record* holds one slab of one zone,
handler or layer of charges, and is number `item·S + slab`. Lanes past the last step hold zeros.

A flow m is held as its heat capacity rate c = c_p·m, in kW/K. Prices are for one step: per kW, per kW/K or per K.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hvac.model.variables import Indices

Packed = NDArray[np.float32]

# Problem.zone. SIZE is the absolute row sum of K, in kW/K. DISCOMFORT is the price of a kelvin outside LOW to HIGH.
# The step sizes follow the zone's multipliers up to MOST_MULTIPLIER, and allow for a flow that rises by FLOW_REACH
# times its scale within a round.
DIAGONAL, STORAGE, RELEASE, RETENTION, LANE_RETENTION, SIZE, DISCOMFORT = range(7)
MOST_MULTIPLIER, FLOW_REACH = range(7, ZONE_FIELDS := 9)
# Problem.limits. A temperature never leaves FLOOR to CEILING.
LOW, HIGH, FLOOR, CEILING, FLOW_MIN, FLOW_MAX, REHEAT_MAX, VENTILATION, GAIN = range(LIMIT_FIELDS := 9)
# Problem.local has these for heating, and again for cooling: for a kW of heat, the electricity and the price of any
# other carrier, and the most heat. Iterate.local_sums has the totals of the first two.
UNIT_POWER, UNIT_FUEL, UNIT_MAX = range(UNIT_FIELDS := 3)
# Problem.plant. Only the relaxation sets FAN_CHORD, the slope of the fan's curve from its least flow to its most.
SUPPLY_MIN, SUPPLY_MAX, FLOW_LIMIT, ECONOMIZER, COIL_GAIN, VENTILATION_GAIN = range(6)
FAN_LINEAR, FAN_QUADRATIC, FAN_CUBIC, COOLING_LINEAR, COOLING_QUADRATIC, FAN_CHORD = range(6, PLANT_FIELDS := 12)
# Problem.tariff. *_POWER is the electricity for a kW of heat, and *_FUEL the price of any other carrier for it.
# For cooling, whose efficiency is each handler's own, both are for a kW bought.
PRICE, OUTDOOR, OTHER_POWER, IN_RUN = range(4)
REHEAT_POWER, REHEAT_FUEL, HEATING_POWER, HEATING_FUEL, COOLING_POWER, COOLING_FUEL = range(4, TARIFF_FIELDS := 10)
# Problem.charges. A charge's steps lie in SLAB_COUNT slabs of its LAYER, from FIRST_SLAB and round to slab 0.
RATE, PEAK_FLOOR, LAYER, FIRST_SLAB, SLAB_COUNT, FIRST_STEP, STEP_COUNT = range(CHARGE_FIELDS := 7)
# Problem.windows has a multiplier, up to MOST_PRICE, on the meter's power above LEVEL. For a step of a CHARGE, that is
# the peak times STRETCH, the inverse of the share that counts, and at least LEAST_LEVEL. The iteration sets it.
# A last layer may hold the kink between buying and selling, at a LEVEL of 0. Where selling pays more than buying,
# MOST_PRICE is negative. TYPICAL_PRICE is a multiplier's order of magnitude, and 0 where there is none.
CHARGE, STRETCH, LEAST_LEVEL, LEVEL, MOST_PRICE, TYPICAL_PRICE = range(WINDOW_FIELDS := 6)

# The first axis of a group of variables. SCALE is the size of a change that counts, in the variable's own unit.
VALUE, ANCHOR, STEP, SCALE = range(4)
# While the step sizes are set, the anchor's place holds the variable's activity, and then that times its scale.
WEIGHTED = ANCHOR
# Iterate.zones on the problem itself
TEMPERATURE, FLOW, REHEAT = range(ZONE_VARIABLES := 3)
# Iterate.local
LOCAL_HEATING, LOCAL_COOLING = range(LOCAL_VARIABLES := 2)
# Iterate.prices
AIR_PRICE, COOLING_PRICE, HEATING_PRICE = range(PRICE_VARIABLES := 3)
# Iterate.extrapolated: TEMPERATURE, FLOW, and gain + reheat + local heating − local cooling − c·T
OWN_HEAT = 2
# Iterate.signals. A zone's air costs AIR − OUTDOOR_AIR·T_supply + COIL·(T − T_supply).
AIR, OUTDOOR_AIR, COIL, REHEAT_PRICE, NEXT_SUPPLY = range(SIGNAL_FIELDS := 5)
# Iterate.sums: Σ c, Σ (c − c_ventilation)·T, Σ reheat, Σ c·T_supply, and the Lagrangian's slope in Iterate.supply
TOTAL_FLOW, RETURNED, TOTAL_REHEAT, SUPPLIED, SUPPLY_SLOPE = range(SUM_FIELDS := 5)
# Iterate.loads, and Iterate.meter. CURVE_SLOPE is what the cooling curve's square adds to the power for a kW of load.
COOLING_LOAD, HEATING_LOAD, CURVE_SLOPE = range(LOAD_FIELDS := 3)
POWER, POWER_PRICE, FUEL_COST, PUBLISHED_PRICE = range(METER_FIELDS := 4)


class Problem(NamedTuple):
    """Zone i's neighbours have the first records `neighbour[offsets[i]:offsets[i + 1]]`."""

    slabs: int
    constant: float  #: of the objective: what no control moves, and the charges on the floors
    zone: Packed  #: (zone, field)
    handler: Indices  #: the first record of the zone's handler, (zone,)
    offsets: NDArray[np.uint64]  #: unsigned, which spares Numba's test for negative indices
    neighbour: Indices
    conductance: Packed  #: kW/K
    limits: Packed  #: (zone record, field, lane)
    local: Packed  #: (zone record, field, lane), or empty without local equipment
    plant: Packed  #: (handler record, field, lane). A building without handlers has one that is idle.
    tariff: Packed  #: (slab, field, lane)
    windows: Packed  #: (layer record, field, lane)
    charges: Packed  #: (charge, field)


class Iterate(NamedTuple):
    """Six groups of variables, each (4, record × variable, lane), and what the passes hand to each other."""

    zones: Packed  #: primal
    supply: Packed  #: primal, by handler
    multiplier: Packed  #: of a zone's heat balance: what a kW of cooling is worth there
    prices: Packed  #: the multipliers of a handler's flow and loads
    demand: Packed  #: the multipliers that share a charge's rate among its steps
    local: Packed  #: primal, and empty without local equipment
    extrapolated: Packed  #: 2·x̂ − x, (zone record, field, lane)
    signals: Packed  #: from each handler to its zones, (handler record, field, lane)
    sums: Packed  #: from the zones, (part × handler record, field, lane). Each part of the zones has its own.
    local_sums: Packed  #: (part × slab, field, lane), or empty
    loads: Packed  #: kW, (handler record, field, lane)
    meter: Packed  #: (slab, field, lane)
    scratch: Packed  #: (part, slab, lane)

    @property
    def groups(self) -> tuple[Packed, ...]:
        return self[:6]
