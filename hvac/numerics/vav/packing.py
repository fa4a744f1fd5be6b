"""A scenario in the iterations' layout."""

import math
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from hvac.metering import ELECTRICITY
from hvac.model.state import LOCAL
from hvac.model.step_tables import row_of
from hvac.model.variables import Floats, rows
from hvac.model.vav.network import VavNetwork
from hvac.model.vav.objective import Charges, charges_of
from hvac.model.vav.physics import VavConditions, advance_mass, conditions_of, fill_source
from hvac.model.vav.plant import Plant, plant_of
from hvac.model.vav.scenario import VavScenario
from hvac.numerics.lanes import WIDTH, load, spread, store
from hvac.numerics.vav import layout as at
from hvac.numerics.vav.dynamics import add_to
from hvac.numerics.vav.layout import Iterate, Packed, Problem
from hvac.numerics.vav.tariffs import StepPrices
from hvac.support.kernels import inlined, lean

#: The zones are split into parts for threads. Each has its own sums, so the result is the same on any number of them.
_RECORDS_PER_PART, _MOST_PARTS = 4096, 8
_CACHE_LINE = 64


class Band(NamedTuple):
    """°C, (step, zone). A kelvin outside `low` to `high` costs `price`, and `floor` and `ceiling` are limits."""

    low: Floats
    high: Floats
    floor: Floats
    ceiling: Floats
    price: Floats | float  #: per K and step, (zone,)


class LocalUnit(NamedTuple):
    """The fields of `Problem.local` for the zones' own heating or for their cooling, each (step, zone)."""

    power: Floats
    fuel: Floats
    most: Floats


def blank(*shape: int) -> Packed:
    """Zeros of (*shape, lane), with each vector in one cache line."""
    return _blanks(shape)[0]


def _blanks(*shapes: tuple[int, ...]) -> list[Packed]:
    """Several `blank` arrays in one allocation."""
    counts = [math.prod(shape) * WIDTH for shape in shapes]
    memory = np.zeros(sum(counts) + WIDTH, np.float32)
    firsts = accumulate((count * memory.itemsize for count in counts), initial=-memory.ctypes.data % _CACHE_LINE)
    return [
        np.ndarray((*shape, WIDTH), np.float32, memory, first) for shape, first in zip(shapes, firsts, strict=False)
    ]


def pack(packed: Packed, field: int, values: Floats, steps: int, factor: float = 1.0) -> None:
    """Write `factor` × `values`, (step, item), into a field of `packed`, (record, field, lane)."""
    _pack(packed, field, rows(values), steps, factor)


@lean
def _pack(packed: Packed, field: int, values: Floats, steps: int, factor: float) -> None:
    slabs, varies = -(-steps // WIDTH), len(values) > 1
    for item in range(values.shape[1]):
        for slab in range(slabs):
            for lane in range((steps - slab + slabs - 1) // slabs):
                packed[item * slabs + slab, field, lane] = factor * values[(lane * slabs + slab) * varies, item]


def unpack(packed: Packed, field: int, steps: int) -> Floats:
    """A field of `packed`, (record, field, lane), as (step, item)."""
    slabs = -(-steps // WIDTH)
    by_step = packed[:, field].reshape(-1, slabs, WIDTH).T.astype(float, order="C")
    return by_step.reshape(slabs * WIDTH, -1)[:steps]


def values_of(group: Packed, variables: int = 1, role: int = at.VALUE) -> Packed:
    """A view of a group's values, or of another role, as (record, variable, lane)."""
    return group[role].reshape(-1, variables, WIDTH)


def zone_sizes(scenario: VavScenario) -> Floats:
    """The absolute row sums of K: kW/K, (zone,)."""
    return 2 * scenario.network.diagonal - scenario.network.to_outdoors


def free_heat(scenario: VavScenario) -> Floats:
    """g of the heat balance K·T + c·(T − T_supply) − reheat = g: kW, (step, zone)."""
    gain = np.empty((scenario.steps, scenario.zones))
    air, mass = np.array(scenario.initial_temperature), np.array(scenario.initial_mass_temperature)
    _free_heat(conditions_of(scenario), air, mass, gain)
    gain.setflags(write=False)  # as every table that is packed
    return gain


@lean
def _free_heat(conditions: VavConditions, air: Floats, mass: Floats, gain: Floats) -> None:
    for step in range(len(gain)):
        fill_source(conditions, step, air, mass, gain[step])
        for zone in range(len(air)):
            air[zone] = 0.0
        advance_mass(conditions, step, air, mass)


def blank_problem(scenario: VavScenario, prices: StepPrices, spare: Problem | None = None) -> Problem:
    """Memory for `pack_problem`. That is `spare`, a problem of the same building and steps, if its layers fit."""
    slabs, entries = -(-scenario.steps // WIDTH), len(scenario.network.neighbour)
    layers = scenario.demand_share.shape[1] + bool(np.count_nonzero(prices.kink))
    if spare and len(spare.windows) == layers * slabs:
        return spare
    limits, local, plant, tariff, windows = _blanks(
        (scenario.zones * slabs, at.LIMIT_FIELDS),
        (scenario.zones * slabs * scenario.has_local_equipment, at.LOCAL_VARIABLES * at.UNIT_FIELDS),
        (max(scenario.handlers, 1) * slabs, at.PLANT_FIELDS),
        (slabs, at.TARIFF_FIELDS),
        (layers * slabs, at.WINDOW_FIELDS),
    )
    return Problem(
        slabs=slabs,
        constant=0.0,
        zone=np.empty((scenario.zones, at.ZONE_FIELDS), np.float32),
        handler=np.empty(scenario.zones, np.int64),
        offsets=np.empty(scenario.zones + 1, np.uint64),
        neighbour=np.empty(entries, np.int64),
        conductance=np.empty(entries, np.float32),
        limits=limits,
        local=local,
        plant=plant,
        tariff=tariff,
        windows=windows,
        charges=np.empty((scenario.charges, at.CHARGE_FIELDS), np.float32),
    )


def pack_problem(scenario: VavScenario, band: Band, prices: StepPrices, spare: Problem | None = None) -> Problem:
    """`spare` is a problem of the same building and steps, whose memory it may take over."""
    problem = blank_problem(scenario, prices, spare)
    problem.zone[:, at.DISCOMFORT] = band.price
    tables = (*map(rows, band[:4]), free_heat(scenario))
    charges = charges_of(scenario)
    on_floors = _pack_scenario(conditions_of(scenario), plant_of(scenario), tables, prices, charges, problem)
    for field, values in enumerate(values for unit in local_units(scenario, prices.money) for values in unit):
        pack(problem.local, field, values, scenario.steps)
    return Problem(problem.slabs, prices.fixed + on_floors, *problem[2:])


@lean
def _pack_scenario(
    conditions: VavConditions,
    plant: Plant,
    band_and_gain: tuple[Floats, ...],
    prices: StepPrices,
    charges: Charges,
    problem: Problem,
) -> float:
    """Returns what the charges cost at their floors."""
    slabs, steps, heat_capacity = problem.slabs, len(prices.kink), conditions.air_heat_capacity
    low, high, floor, ceiling, gain = band_and_gain
    _pack_zones(conditions.network, problem)
    for field, values, factor in (
        (at.LOW, low, 1.0),
        (at.HIGH, high, 1.0),
        (at.FLOOR, floor, 1.0),
        (at.CEILING, ceiling, 1.0),
        (at.FLOW_MIN, conditions.flow_min, heat_capacity),
        (at.FLOW_MAX, conditions.flow_max, heat_capacity),
        (at.REHEAT_MAX, conditions.reheat_max, 1.0),
        (at.VENTILATION, conditions.ventilation, heat_capacity),
        (at.GAIN, gain, 1.0),
    ):
        _pack(problem.limits, field, values, steps, factor)
    for field, values, factor in (
        (at.SUPPLY_MIN, plant.supply_temperature, 1.0),
        (at.SUPPLY_MAX, plant.supply_temperature_max, 1.0),
        (at.FLOW_LIMIT, conditions.total_flow_max, heat_capacity),
        (at.ECONOMIZER, plant.economizer, 1.0),
        (at.COIL_GAIN, plant.coil_gain, 1.0),
        (at.FAN_LINEAR, plant.fan_linear, 1 / heat_capacity),
        (at.FAN_QUADRATIC, plant.fan_quadratic, 1 / (heat_capacity * heat_capacity)),
        (at.FAN_CUBIC, plant.fan_coefficient, 1 / (heat_capacity * heat_capacity * heat_capacity)),
        (at.COOLING_QUADRATIC, plant.cooling_curvature, 1.0),
    ):
        _pack(problem.plant, field, values, steps, factor)
    for step in range(steps):
        lane, slab = divmod(step, slabs)
        for field in range(at.TARIFF_FIELDS):
            problem.tariff[slab, field, lane] = prices.table[field, step]
        for handler, cop in enumerate(row_of(plant.cop, step)):
            problem.plant[handler * slabs + slab, at.COOLING_LINEAR, lane] = 1 / cop
    _add_ventilation_gain(problem)
    return _pack_charges(charges, prices, problem.windows, problem.charges)


@inlined
def _pack_zones(network: VavNetwork, problem: Problem) -> None:
    packed, slabs = problem.zone, problem.slabs
    for zone in range(len(packed)):
        diagonal, retention = network.diagonal[zone], network.mass_retention[zone]
        packed[zone, at.DIAGONAL], packed[zone, at.STORAGE] = diagonal, network.air_storage[zone]
        packed[zone, at.RELEASE] = network.to_mass[zone] ** 2 * retention * network.mass_response[zone]
        packed[zone, at.RETENTION], packed[zone, at.LANE_RETENTION] = retention, retention**slabs
        packed[zone, at.SIZE] = 2 * diagonal - network.to_outdoors[zone]
        packed[zone, at.MOST_MULTIPLIER], packed[zone, at.FLOW_REACH] = np.inf, 1.0
        # A zone on no handler has no flow, and so may count as the first's.
        problem.handler[zone] = max(network.handler[zone], 0) * slabs
    for zone in range(len(network.offsets)):
        problem.offsets[zone] = network.offsets[zone]
    for entry in range(len(network.neighbour)):
        problem.neighbour[entry], problem.conductance[entry] = (
            network.neighbour[entry] * slabs,
            network.conductance[entry],
        )


@inlined
def _add_ventilation_gain(problem: Problem) -> None:
    """Each handler's Σ c_ventilation·T_outdoor."""
    for record in range(len(problem.plant)):
        store(problem.plant, record, at.VENTILATION_GAIN, spread(0.0))
    for zone in range(len(problem.zone)):
        for slab in range(problem.slabs):
            ventilation = load(problem.limits, zone * problem.slabs + slab, at.VENTILATION)
            gain = ventilation * load(problem.tariff, slab, at.OUTDOOR)
            add_to(problem.plant, problem.handler[zone] + slab, at.VENTILATION_GAIN, gain)


@inlined
def _pack_charges(stated: Charges, prices: StepPrices, windows: Packed, charges: Packed) -> float:
    """Fill `Problem.windows`, and place each charge in it. Returns what the charges cost at their floors."""
    (owner, shares, rate, floor), kink, on_floors = stated, prices.kink, 0.0
    slabs, layers = -(-len(kink) // WIDTH), shares.shape[1]
    for charge in range(len(charges)):
        for field in range(at.CHARGE_FIELDS):
            charges[charge, field] = 0.0
        charges[charge, at.RATE], charges[charge, at.PEAK_FLOOR] = prices.money * rate[charge], floor[charge]
        on_floors += prices.money * rate[charge] * floor[charge]
    for record in range(len(windows)):
        for field in range(at.WINDOW_FIELDS):
            store(windows, record, field, spread(-1.0 if field == at.CHARGE else 0.0))
    for step in range(len(kink)):
        lane, slab = divmod(step, slabs)
        for layer, share in enumerate(row_of(shares, step)):
            if share > 0:
                charge, record = int(row_of(owner, step)[layer]), layer * slabs + slab
                if not charges[charge, at.STEP_COUNT]:
                    charges[charge, at.FIRST_STEP], charges[charge, at.FIRST_SLAB] = step, slab
                charges[charge, at.LAYER] = layer
                charges[charge, at.STEP_COUNT] += 1
                charges[charge, at.SLAB_COUNT] = min(step - charges[charge, at.FIRST_STEP] + 1, slabs)
                windows[record, at.CHARGE, lane], windows[record, at.STRETCH, lane] = charge, 1 / share
                windows[record, at.LEAST_LEVEL, lane] = charges[charge, at.PEAK_FLOOR] / share
                windows[record, at.MOST_PRICE, lane] = np.inf
                windows[record, at.TYPICAL_PRICE, lane] = share * charges[charge, at.RATE]
        if len(windows) > layers * slabs:
            record = layers * slabs + slab
            windows[record, at.MOST_PRICE, lane], windows[record, at.TYPICAL_PRICE, lane] = kink[step], abs(kink[step])
    for record in range(layers * slabs):
        for lane in range(WIDTH):
            charge = int(windows[record, at.CHARGE, lane])
            if charge >= 0:
                windows[record, at.TYPICAL_PRICE, lane] /= charges[charge, at.STEP_COUNT]
    return on_floors


def local_units(scenario: VavScenario, money: float) -> list[LocalUnit]:
    """Heating and cooling, or neither."""
    units, per_kilowatt = [], money * scenario.step_seconds / 3600
    for control in LOCAL if scenario.has_local_equipment else ():
        price, power = scenario.local_marginal(control)
        # The meter prices the electricity. A heat pump may burn fuel besides.
        fuel = price - power * scenario.marginal_of(ELECTRICITY).price[:, None]
        units.append(LocalUnit(power, per_kilowatt * fuel, getattr(scenario, f"{control}_max")))
    return units


def base_price(scenario: VavScenario, band: Band, prices: StepPrices) -> float:
    """What a kW of cooling is worth for one step, in order of magnitude. It is 0 only if nothing has a price."""
    cooling = prices.typical / _typical_efficiency(scenario)
    return 0.4 * float(cooling) or 0.03 * float(np.mean(band.price / zone_sizes(scenario)))


def _typical_efficiency(scenario: VavScenario) -> float:
    """The mean over the handlers' chillers and the zones' own units."""
    cop = plant_of(scenario).cop
    total, count = cop.sum() / len(cop), scenario.handlers
    for control in LOCAL if scenario.has_local_equipment else ():
        efficiency, most = (rows(getattr(scenario, f"{control}_{name}")) for name in ("efficiency", "max"))
        own = efficiency.mean(axis=0)[most.any(axis=0)]
        total, count = total + own.sum(), count + len(own)
    return float(total) / count if count else 1.0


def blank_iterate(
    problem: Problem, zone_variables: int = at.ZONE_VARIABLES, handed_on: int = 3, sum_fields: int = at.SUM_FIELDS
) -> Iterate:
    """All zeros, with `zone_variables` and `handed_on` extrapolated fields for each zone."""
    records, handler_records = len(problem.limits), len(problem.plant)
    parts = min(max(records // _RECORDS_PER_PART, 1), _MOST_PARTS, len(problem.zone))
    shapes = {
        "zones": (4, records * zone_variables),
        "supply": (4, handler_records),
        "multiplier": (4, records),
        "prices": (4, handler_records * at.PRICE_VARIABLES),
        "demand": (4, len(problem.windows)),
        "local": (4, len(problem.local) * at.LOCAL_VARIABLES),
        "extrapolated": (records, handed_on),
        "signals": (handler_records, at.SIGNAL_FIELDS),
        "sums": (parts * handler_records, sum_fields),
        "local_sums": (parts * problem.slabs if len(problem.local) else 0, 2),
        "loads": (handler_records, at.LOAD_FIELDS),
        "meter": (problem.slabs, at.METER_FIELDS),
        "scratch": (parts, problem.slabs),
    }
    return Iterate._make(_blanks(*(shapes[name] for name in Iterate._fields)))


def narrowed(scenario: VavScenario, margin: float) -> tuple[Floats, Floats]:
    """The band less `margin` (K) on each side, but not past its middle: °C, (step, zone)."""
    low, high = rows(scenario.temperature_min), rows(scenario.temperature_max)
    inward = np.minimum(margin, (high - low) / 2)
    return low + inward, high - inward
