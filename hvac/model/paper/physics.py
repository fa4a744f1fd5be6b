"""The building's dynamics and the plant's power: equations (1) to (8)."""

from typing import Any, NamedTuple

import numpy as np

from hvac.model.paper.network import Network
from hvac.model.paper.scenario import PaperScenario
from hvac.model.scenario import derived
from hvac.model.state import State
from hvac.model.step_tables import row_of
from hvac.model.variables import Floats, for_kernel, rows
from hvac.support.kernels import inlined, lean, python_or_kernel


class Conditions(NamedTuple):
    """A scenario's arrays as a kernel takes them. A table may have one row for all steps: see `row_of`."""

    network: Network
    initial_temperature: Floats
    outdoor_temperature: Floats
    supply_temperature: Floats
    total_flow_max: Floats
    heat_gain: Floats
    temperature_min: Floats
    temperature_max: Floats
    flow_min: Floats
    flow_max: Floats


@derived
def conditions_of(scenario: PaperScenario) -> Conditions:
    return Conditions(
        scenario.network,
        scenario.initial_temperature,
        scenario.outdoor_temperature,
        scenario.supply_temperature,
        scenario.total_flow_max,
        rows(scenario.heat_gain),
        rows(scenario.temperature_min),
        rows(scenario.temperature_max),
        rows(scenario.flow_min),
        rows(scenario.flow_max),
    )


class Plant(NamedTuple):
    """What the air handler's power depends on, as a kernel takes it. The arrays are (step,)."""

    return_air_fraction: Floats
    outdoor_temperature: Floats
    supply_temperature: Floats
    air_heat_capacity: float
    cop: float
    fan_coefficient: float
    step_seconds: float


def plant_of(scenario: PaperScenario) -> Plant:
    air = (scenario.return_air_fraction, scenario.outdoor_temperature, scenario.supply_temperature)
    return Plant(*air, scenario.air_heat_capacity, scenario.cop, scenario.fan_coefficient, scenario.step_seconds)


class CostTerms(NamedTuple):
    """A step costs

        per_cooling·Σ m(T − T_supply) + per_flow·Y + per_flow_cubed·Y³,  Y = Σ m.

    The first two terms are the coil's, and hold while its power is above its floor of zero. All are (step,).
    """

    per_cooling: Floats
    per_flow: Floats
    per_flow_cubed: Floats


def fresh_air_lift(scenario: PaperScenario) -> Floats:
    """Outdoor air's part in the kelvins by which mixed air, equation (4), lies above supply air: (step,)."""
    return terms_at(plant_of(scenario), ..., 0.0)[3]


def cost_terms(scenario: PaperScenario, price: Floats) -> CostTerms:
    """The coefficients of each step's cost at `price` (per kWh, (step,))."""
    return CostTerms(*terms_at(plant_of(scenario), ..., price)[:3])


@python_or_kernel(_nrt=False)
def terms_at(plant: Plant, step: Any, price: Any) -> tuple[Any, Any, Any, Any]:
    """`cost_terms` and then `fresh_air_lift`, of one `step` or of `...` for all."""
    fraction, per_kilowatt = plant.return_air_fraction[step], price * plant.step_seconds / 3600
    lift = (1 - fraction) * (plant.outdoor_temperature[step] - plant.supply_temperature[step])
    coil = per_kilowatt * plant.air_heat_capacity / plant.cop
    return coil * fraction, coil * lift, per_kilowatt * plant.fan_coefficient, lift


def disturbance(scenario: PaperScenario) -> Floats:
    """D of equation (2): the warming by outdoor air and heat gains, K, (step, zone)."""
    network = scenario.network
    warmed = np.outer(scenario.outdoor_temperature, network.outdoor_coupling)
    warmed += network.warming * rows(scenario.heat_gain)
    return warmed


def simulate(scenario: PaperScenario, flow: Floats, state: State | None = None) -> Floats:
    """°C at the end of each step, (step, zone), under `flow` (kg/s, (step, zone)): T⁺ = drift − effect·m.

    `flow` begins at `state`, which is the scenario's start by default, and may end early.
    """
    first, start = (state.step, state.temperature) if state else (0, scenario.initial_temperature)
    temperature = np.empty(flow.shape)
    fill_temperatures(conditions_of(scenario), first, np.array(start), for_kernel(flow), temperature)
    return temperature


@lean
def fill_temperatures(conditions: Conditions, first: int, now: Floats, flow: Floats, temperature: Floats) -> None:
    """`simulate` into `temperature`, from the zones at `now` before step `first`."""
    network = conditions.network
    for row in range(len(flow)):
        gain = row_of(conditions.heat_gain, first + row)
        outdoor, supply = conditions.outdoor_temperature[first + row], conditions.supply_temperature[first + row]
        for zone in range(len(now)):
            # effect·m, multiplied in the order that published costs rest on: IPOPT's path is sensitive to the last bit.
            cooled = network.cooling[zone] * flow[row, zone] * (now[zone] - supply)
            temperature[row, zone] = drift_of(network, now, zone, outdoor, gain[zone]) - cooled
        now = temperature[row]


@inlined
def drift_of(network: Network, now: Floats, zone: int, outdoor: float, gain: float) -> float:
    """The dynamics, the paper's equation (1): °C at a step's end without air, from the temperatures `now`, (zone,).

    drift = retention·T + outdoor_coupling·T_outdoor + Σ inflow·T_j + warming·gain
    """
    own = np.uint64(zone)  # unsigned indices spare Numba's test for negative ones
    uncooled = network.retention[own] * now[own] + network.outdoor_coupling[own] * outdoor
    entry, end = np.uint64(network.offsets[own]), np.uint64(network.offsets[own + np.uint64(1)])
    while entry < end:
        uncooled += network.inflow[entry] * now[np.uint64(network.neighbour[entry])]
        entry += np.uint64(1)
    return uncooled + network.warming[own] * gain


@inlined
def fill_response(conditions: Conditions, step: int, now: Floats, drift: Floats, effect: Floats) -> None:
    """Each zone's `drift_of`, and effect = cooling·(T − T_supply): the kelvins that each kg/s removes."""
    network, gain = conditions.network, row_of(conditions.heat_gain, step)
    outdoor, supply = conditions.outdoor_temperature[step], conditions.supply_temperature[step]
    for zone in range(len(now)):
        drift[zone] = drift_of(network, now, zone, outdoor, gain[zone])
        effect[zone] = network.cooling[zone] * (now[zone] - supply)


@lean
def apply_flow(drift: Floats, effect: Floats, flow: Floats, after: Floats) -> None:
    """T⁺ = drift − effect·m, into `after`. All are (zone,)."""
    for zone in range(len(after)):
        after[zone] = drift[zone] - effect[zone] * flow[zone]


def power(scenario: PaperScenario, flow: Floats, temperature: Floats) -> tuple[Floats, Floats]:
    """The coil's and the fan's electric power, kW, (step,). With Y = Σ m, and T at each step's start:

    coil = max(0, c_p·Σ m·(r·T + (1 − r)·T_outdoor − T_supply) / COP), where r is the return air fraction
    fan = fan_coefficient·Y³
    """
    returned = np.empty(scenario.steps)
    returned[0] = flow[0] @ scenario.initial_temperature
    returned[1:] = np.einsum("sz,sz->s", flow[1:], temperature[:-1])
    return plant_power(scenario, flow.sum(axis=1), returned)


def plant_power(scenario: PaperScenario, total_flow: Floats, returned: Floats) -> tuple[Floats, Floats]:
    """`power` from each step's Σ m and Σ m·T, both (step,)."""
    return power_at(plant_of(scenario), ..., total_flow, returned)


@python_or_kernel(_nrt=False)
def power_at(plant: Plant, step: Any, total_flow: Any, returned: Any) -> tuple[Any, Any]:
    """`plant_power` of one `step`, or of `...` for all."""
    fraction, outdoor = plant.return_air_fraction[step], plant.outdoor_temperature[step]
    lift = fraction * returned + ((1 - fraction) * outdoor - plant.supply_temperature[step]) * total_flow
    return np.maximum(plant.air_heat_capacity * lift / plant.cop, 0.0), plant.fan_coefficient * total_flow**3


def step_costs(scenario: PaperScenario, price: Floats, flow: Floats, temperature: Floats) -> Floats:
    """The cost of each step at `price` (per kWh), (step,): price·(coil + fan)·Δt."""
    coil, fan = power(scenario, flow, temperature)
    return price * (coil + fan) * (scenario.step_seconds / 3600)


def temperature_box(scenario: PaperScenario) -> tuple[Floats, Floats]:
    """Finite bounds on every schedule that keeps comfort: the band, cut to what the flow limits can reach.

    Both are °C, (step + 1, zone). Row t bounds the temperature at the start of step t, so row 0 is a point.
    """
    low, high = np.empty((2, scenario.steps + 1, scenario.zones))
    fill_temperature_box(conditions_of(scenario), low, high)
    return low, high


@lean
def fill_temperature_box(conditions: Conditions, low: Floats, high: Floats) -> None:
    """`temperature_box` into `low` and `high`."""
    network = conditions.network
    steps, zones = len(conditions.supply_temperature), len(conditions.initial_temperature)
    for zone in range(zones):
        low[0, zone] = high[0, zone] = conditions.initial_temperature[zone]
    for step in range(steps):
        gain = row_of(conditions.heat_gain, step)
        floor = row_of(conditions.temperature_min, step)
        ceiling = row_of(conditions.temperature_max, step)
        flow_min = row_of(conditions.flow_min, step)
        flow_max = row_of(conditions.flow_max, step)
        outdoor, supply = conditions.outdoor_temperature[step], conditions.supply_temperature[step]
        for zone in range(zones):
            coldest = warmest = (
                network.warming[zone] * gain[zone]
                + network.outdoor_coupling[zone] * outdoor
                + network.retention[zone] * supply
            )
            for entry in range(np.uint64(network.offsets[zone]), np.uint64(network.offsets[zone + 1])):
                coldest += network.inflow[entry] * low[step, np.uint64(network.neighbour[entry])]
                warmest += network.inflow[entry] * high[step, np.uint64(network.neighbour[entry])]
            # The zone's own share is bilinear in flow and temperature, so its extremes are at corners.
            most_kept = network.retention[zone] - network.cooling[zone] * flow_min[zone]
            most_flow = min(flow_max[zone], conditions.total_flow_max[step])
            least_kept = network.retention[zone] - network.cooling[zone] * most_flow
            cool, warm = low[step, zone] - supply, high[step, zone] - supply
            coldest += min(most_kept * cool, most_kept * warm, least_kept * cool, least_kept * warm)
            warmest += max(most_kept * cool, most_kept * warm, least_kept * cool, least_kept * warm)
            low[step + 1, zone] = min(max(floor[zone], coldest), warmest)
            high[step + 1, zone] = max(min(ceiling[zone], warmest), coldest)


def coldest_mixed_air(scenario: PaperScenario, coldest_start: Floats) -> Floats:
    """The least that mixed air, equation (4), can lie above supply air: K, (step,).

    Below zero, the coil's floor can apply. `coldest_start` is the lower half of `temperature_box`.
    """
    supplied = rows(scenario.flow_max) > 0
    coldest = np.min(coldest_start[:-1], axis=1, where=supplied, initial=np.inf)
    running = np.isfinite(coldest) & (scenario.total_flow_max > 0)
    fraction = scenario.return_air_fraction
    mixed = (1 - fraction) * scenario.outdoor_temperature + fraction * np.where(running, coldest, 0)
    return np.where(running, mixed - scenario.supply_temperature, 0)
