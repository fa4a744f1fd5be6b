"""The least that one zone adds to the tight bound's Lagrangian in one step, in closed form.

With its temperature T, its flow c in kW/K, and excess = diagonal·T + c·(T − supply) − inflow, that is the minimum of

    per_kelvin·T + c·(per_flow + margin·T) + discomfort − reward·max(T − reference, 0) + penalty·max(excess, 0)

Between the kinks it is bilinear, so least at a corner or on the edge where the excess is 0. With w = diagonal + c,
it is a·w + b/w + constant along that edge.
"""

from typing import NamedTuple

import numpy as np

from hvac.support.kernels import inlined

#: kW: an excess this small lies on the edge.
_ON_EDGE = 1e-9

#: The value, T and c.
Choice = tuple[float, float, float]


class Terms(NamedTuple):
    """The prices. The last three are not negative."""

    per_kelvin: float
    per_flow: float
    margin: float
    discomfort_price: float  #: of a kelvin outside `low` to `high`
    reward: float
    penalty: float


class Zone(NamedTuple):
    """In °C, kW/K and kW. T lies from `floor` to `ceiling`, and c from `least` to `most`."""

    floor: float
    low: float
    high: float
    ceiling: float
    least: float
    most: float
    reference: float
    diagonal: float
    inflow: float
    supply: float


@inlined
def zone_minimum(terms: Terms, zone: Zone) -> Choice:
    best = _cheaper(_at_temperature(terms, zone, zone.floor), _at_temperature(terms, zone, zone.ceiling))
    best = _cheaper(best, _cheaper(_on_edge(terms, zone, zone.least), _on_edge(terms, zone, zone.most)))
    best = _or_stationary(best, terms, zone, terms.per_kelvin)
    if terms.discomfort_price > 0:
        for air, outward in ((zone.low, -1.0), (zone.high, 1.0)):
            best = _cheaper(best, _at_temperature(terms, zone, air))
            best = _or_stationary(best, terms, zone, terms.per_kelvin + outward * terms.discomfort_price)
    return best


@inlined
def excess_at(zone: Zone, air: float, flow: float) -> float:
    return zone.diagonal * air + flow * (air - zone.supply) - zone.inflow


@inlined
def inflow_worth(terms: Terms, zone: Zone, air: float, flow: float) -> float:
    """What one more kW of inflow takes off the minimum, which lies at `air` and `flow`."""
    excess = excess_at(zone, air, flow)
    if abs(excess) > _ON_EDGE:
        return terms.penalty * (excess > 0)
    if zone.least < flow < zone.most and air != zone.supply:  # the flow follows the edge
        worth = -(terms.per_flow + terms.margin * air) / (air - zone.supply)
    else:
        slope = terms.per_kelvin + terms.margin * flow - terms.reward * (air > zone.reference)
        slope += terms.discomfort_price * (int(air > zone.high) - int(air < zone.low))
        worth = -slope / (zone.diagonal + flow)
    return min(max(worth, 0.0), terms.penalty)


@inlined
def _at(terms: Terms, zone: Zone, air: float, flow: float) -> Choice:
    value = terms.per_kelvin * air + terms.discomfort_price * max(air - zone.high, zone.low - air, 0.0)
    value -= terms.reward * max(air - zone.reference, 0.0)
    value += flow * (terms.per_flow + terms.margin * air) + terms.penalty * max(excess_at(zone, air, flow), 0.0)
    return value, air, flow


@inlined
def _cheaper(one: Choice, other: Choice) -> Choice:
    return other if other[0] < one[0] else one


@inlined
def _at_temperature(terms: Terms, zone: Zone, air: float) -> Choice:
    edge = (zone.inflow - zone.diagonal * air) / (air - zone.supply)
    edge = min(edge, zone.most) if edge > zone.least else zone.least  # also where it is 0/0
    ends = _cheaper(_at(terms, zone, air, zone.least), _at(terms, zone, air, zone.most))
    return _cheaper(ends, _at(terms, zone, air, edge))


@inlined
def _on_edge(terms: Terms, zone: Zone, flow: float) -> Choice:
    air = (zone.inflow + flow * zone.supply) / (zone.diagonal + flow)
    return _at(terms, zone, min(max(air, zone.floor), zone.ceiling), flow)


@inlined
def _or_stationary(best: Choice, terms: Terms, zone: Zone, per_kelvin: float) -> Choice:
    """`best`, or where the value is level along the edge. `per_kelvin` includes the discomfort's slope."""
    ratio = (zone.inflow - zone.diagonal * zone.supply) / (terms.per_flow + terms.margin * zone.supply)
    for reward in (0.0, terms.reward):
        square = ratio * (per_kelvin - reward - terms.margin * zone.diagonal)
        if (zone.diagonal + zone.least) ** 2 < square < (zone.diagonal + zone.most) ** 2:
            best = _cheaper(best, _on_edge(terms, zone, np.sqrt(square) - zone.diagonal))
    return best
