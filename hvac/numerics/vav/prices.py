"""The prices that couple the zones: of each handler's air, cooling and heating, and of the meter's peaks."""

from typing import Any

from hvac.numerics.lanes import clip, greater, lesser, load, spread, store, summed, where_less
from hvac.numerics.vav import layout as at
from hvac.numerics.vav.dynamics import advance, magnitude
from hvac.numerics.vav.layout import Iterate, Packed, Problem
from hvac.support.kernels import inlined, lean

_MOST_NEWTON_STEPS = 30


@inlined
def fan_curve(plant: Packed, record: int, flow: Any) -> tuple[Any, Any, Any]:
    """The fan's power and its first two derivatives."""
    linear, quadratic = load(plant, record, at.FAN_LINEAR), load(plant, record, at.FAN_QUADRATIC)
    cubic = load(plant, record, at.FAN_CUBIC) * flow
    power = flow * (linear + flow * (quadratic + cubic))
    return power, linear + flow * (2.0 * quadratic + 3.0 * cubic), 2.0 * quadratic + 6.0 * cubic


@inlined
def clear_sums(sums: Packed, records: int, part: int) -> None:
    for record in range(part * records, (part + 1) * records):
        for field in range(sums.shape[1]):
            store(sums, record, field, spread(0.0))


@inlined
def gather_sums(sums: Packed, records: int) -> None:
    """Add every part's sums to the first part's."""
    for first in range(records, len(sums), records):
        for record in range(records):
            for field in range(sums.shape[1]):
                store(sums, record, field, load(sums, record, field) + load(sums, first + record, field))


@lean
def publish(problem: Problem, iterate: Iterate) -> None:
    """Turn the multipliers into the signals that the zones read."""
    slabs, tariff, signals = problem.slabs, problem.tariff, iterate.signals
    for slab in range(slabs):
        price = load(tariff, slab, at.PRICE)
        for record in range(slab, len(problem.windows), slabs):
            price += load(iterate.demand, at.VALUE, record)
        store(iterate.meter, slab, at.PUBLISHED_PRICE, price)
        reheat_price = price * load(tariff, slab, at.REHEAT_POWER) + load(tariff, slab, at.REHEAT_FUEL)
        for record in range(slab, len(problem.plant), slabs):
            first = record * at.PRICE_VARIABLES
            cooling = load(iterate.prices, at.VALUE, first + at.COOLING_PRICE)
            outdoor_air = cooling * load(problem.plant, record, at.ECONOMIZER)
            air = load(iterate.prices, at.VALUE, first + at.AIR_PRICE) + outdoor_air * load(tariff, slab, at.OUTDOOR)
            coil = cooling - outdoor_air - load(iterate.prices, at.VALUE, first + at.HEATING_PRICE)
            store(signals, record, at.AIR, air)
            store(signals, record, at.OUTDOOR_AIR, outdoor_air)
            store(signals, record, at.COIL, coil)
            store(signals, record, at.REHEAT_PRICE, reheat_price)


@lean
def meter_loads(problem: Problem, iterate: Iterate) -> None:
    """The loads and the power that follow from the zones' sums, as in `hvac.model.vav.plant`."""
    slabs, plant, tariff, sums = problem.slabs, problem.plant, problem.tariff, iterate.sums
    for slab in range(slabs):
        power, reheat, heating, chillers = spread(0.0), spread(0.0), spread(0.0), spread(0.0)
        for record in range(slab, len(plant), slabs):
            flow = load(sums, record, at.TOTAL_FLOW)
            fan = fan_curve(plant, record, greater(flow, 0.0))[0]
            gains = fan + load(plant, record, at.COIL_GAIN) - load(sums, record, at.SUPPLIED)
            least_outdoor_air = load(sums, record, at.RETURNED) + load(plant, record, at.VENTILATION_GAIN) + gains
            all_outdoor_air = flow * load(tariff, slab, at.OUTDOOR) + gains
            cooling = where_less(0.0, load(plant, record, at.ECONOMIZER), all_outdoor_air, least_outdoor_air)
            store(iterate.loads, record, at.COOLING_LOAD, cooling)
            store(iterate.loads, record, at.HEATING_LOAD, 0.0 - least_outdoor_air)
            cooling = greater(cooling, 0.0)
            store(iterate.loads, record, at.CURVE_SLOPE, 2.0 * cooling * load(plant, record, at.COOLING_QUADRATIC))
            power += fan
            chillers += cooling * (
                load(plant, record, at.COOLING_LINEAR) + cooling * load(plant, record, at.COOLING_QUADRATIC)
            )
            reheat += load(sums, record, at.TOTAL_REHEAT)
            heating += greater(0.0 - least_outdoor_air, 0.0)
        power += reheat * load(tariff, slab, at.REHEAT_POWER) + heating * load(tariff, slab, at.HEATING_POWER)
        fuel = reheat * load(tariff, slab, at.REHEAT_FUEL) + heating * load(tariff, slab, at.HEATING_FUEL)
        power += chillers * load(tariff, slab, at.COOLING_POWER)
        for record in range(slab, len(iterate.local_sums), slabs):
            power += load(iterate.local_sums, record, at.UNIT_POWER)
            fuel += load(iterate.local_sums, record, at.UNIT_FUEL)
        store(iterate.meter, slab, at.FUEL_COST, fuel + chillers * load(tariff, slab, at.COOLING_FUEL))
        store(iterate.meter, slab, at.POWER, power + load(tariff, slab, at.OTHER_POWER))
        store(iterate.meter, slab, at.POWER_PRICE, load(tariff, slab, at.PRICE))


@inlined
def _demand_at(iterate: Iterate, record: int, slab: int, level: Any) -> Any:
    above = load(iterate.meter, slab, at.POWER) - level
    return load(iterate.demand, at.VALUE, record) + load(iterate.demand, at.STEP, record) * above


@inlined
def _stretch_of(windows: Packed, record: int, charge: int) -> Any:
    """STRETCH in the lanes of `charge`, and 0 in the others."""
    return where_less(
        magnitude(load(windows, record, at.CHARGE) - 1.0 * charge), 0.5, load(windows, record, at.STRETCH), 0.0
    )


@inlined
def _find_peak(problem: Problem, iterate: Iterate, charge: int) -> None:
    """Set a charge's LEVEL. The peak is the multiplier of the projection onto {ν ≥ 0, Σ STRETCH·ν ≤ rate}."""
    slabs, windows, charges = problem.slabs, problem.windows, problem.charges
    rate, peak = charges[charge, at.RATE], 1.0 * charges[charge, at.PEAK_FLOOR]
    layer_start, first = int(charges[charge, at.LAYER]) * slabs, int(charges[charge, at.FIRST_SLAB])
    end = first + int(charges[charge, at.SLAB_COUNT])
    for _ in range(_MOST_NEWTON_STEPS):  # the sum is convex in the peak, so they rise to the root
        shared, slope = spread(0.0), spread(0.0)
        for place in range(first, end):
            record = layer_start + place - slabs * (place >= slabs)
            stretch = _stretch_of(windows, record, charge)
            proposed = _demand_at(iterate, record, record - layer_start, peak * stretch)
            shared += stretch * greater(proposed, 0.0)
            slope += where_less(0.0, proposed, stretch * stretch * load(iterate.demand, at.STEP, record), 0.0)
        excess, total_slope = summed(shared) - rate, summed(slope)
        if excess <= max(1e-5 * rate, 2e-7 * peak * total_slope) or total_slope == 0:
            break
        peak += excess / total_slope
    for place in range(first, end):
        record = layer_start + place - slabs * (place >= slabs)
        stretch = _stretch_of(windows, record, charge)
        store(windows, record, at.LEVEL, where_less(0.0, stretch, peak * stretch, load(windows, record, at.LEVEL)))


@inlined
def _update_demand(problem: Problem, iterate: Iterate, pull: float) -> None:
    """The dual step of the peaks and of the kink between buying and selling. A concave kink is linearised."""
    slabs, windows, demand, meter = problem.slabs, problem.windows, iterate.demand, iterate.meter
    for charge in range(len(problem.charges)):
        _find_peak(problem, iterate, charge)
    for slab in range(slabs):
        for record in range(slab, len(windows), slabs):
            most = load(windows, record, at.MOST_PRICE)
            proposed = clip(_demand_at(iterate, record, slab, load(windows, record, at.LEVEL)), 0.0, most)
            proposed = where_less(most, 0.0, where_less(load(meter, slab, at.POWER), 0.0, 0.0 - most, 0.0), proposed)
            advance(demand, record, load(demand, at.VALUE, record), proposed, pull)
            store(meter, slab, at.POWER_PRICE, load(meter, slab, at.POWER_PRICE) + proposed)


@inlined
def _update_load_price(prices: Packed, place: int, kilowatts: Any, linear: Any, quadratic: Any, pull: float) -> Any:
    """The proximal dual step for the cost linear·Q + quadratic·Q², with Q = max(0, load).

    The curve's own slope at the load would be an explicit step, which oscillates where the curve is steep.
    Only a cost that a negative price makes concave is linearised so.
    """
    old, step = load(prices, at.VALUE, place), load(prices, at.STEP, place)
    unlimited = old + step * kilowatts
    served = greater(unlimited - linear, 0.0) / greater(step + 2.0 * quadratic, 1e-20)
    proposed = clip(unlimited, 0.0, linear + 2.0 * quadratic * served)
    tangent = where_less(0.0, kilowatts, linear + 2.0 * quadratic * kilowatts, 0.0)
    proposed = where_less(linear, 0.0, tangent, proposed)
    advance(prices, place, old, proposed, pull)
    return proposed


@lean
def update_prices(problem: Problem, iterate: Iterate, pull: float) -> None:
    """The dual step of the meter and of every handler, from the first part's sums."""
    slabs, plant, tariff, prices = problem.slabs, problem.plant, problem.tariff, iterate.prices
    meter_loads(problem, iterate)
    _update_demand(problem, iterate, pull)
    for slab in range(slabs):
        price = load(iterate.meter, slab, at.POWER_PRICE)
        cold_price = price * load(tariff, slab, at.COOLING_POWER) + load(tariff, slab, at.COOLING_FUEL)
        heat_price = price * load(tariff, slab, at.HEATING_POWER) + load(tariff, slab, at.HEATING_FUEL)
        for record in range(slab, len(plant), slabs):
            first = record * at.PRICE_VARIABLES
            cooling, heating = (
                load(iterate.loads, record, at.COOLING_LOAD),
                load(iterate.loads, record, at.HEATING_LOAD),
            )
            linear = cold_price * load(plant, record, at.COOLING_LINEAR)
            quadratic = cold_price * load(plant, record, at.COOLING_QUADRATIC)
            # The fan's heat reaches the coils, so its power costs more or less than the meter's.
            fan_price = price + _update_load_price(prices, first + at.COOLING_PRICE, cooling, linear, quadratic, pull)
            fan_price -= _update_load_price(prices, first + at.HEATING_PRICE, heating, heat_price, spread(0.0), pull)

            # The proximal step on the fan's cost, by one Newton step from the zones' total.
            asked, limit = load(iterate.sums, record, at.TOTAL_FLOW), load(plant, record, at.FLOW_LIMIT)
            old, step = load(prices, at.VALUE, first + at.AIR_PRICE), load(prices, at.STEP, first + at.AIR_PRICE)
            flow = clip(asked, 0.0, limit)
            _, slope, curvature = fan_curve(plant, record, flow)
            chord = load(plant, record, at.FAN_CHORD)  # the convex hull of a cost that a negative price makes concave
            slope = where_less(fan_price * chord, 0.0, chord, slope)
            stiffness = step + greater(fan_price * curvature, 1e-20)
            change = lesser((old + step * (asked - flow) - fan_price * slope) / stiffness, limit - flow)
            advance(prices, first + at.AIR_PRICE, old, old + step * (asked - flow - change), pull)
    publish(problem, iterate)
