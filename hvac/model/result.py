"""The outcome of one method on one scenario. A new measure is one entry here, and files that lack it still open."""

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hvac.metering import CARRIERS, ELECTRICITY, Meters
from hvac.model.scenario import Scenario
from hvac.model.state import Controlled, Controls, controls_in
from hvac.model.variables import Floats, Variable, variables_of

#: A result has the first of these that applies.
STATUSES = ("unavailable", "failed", "timed_out", "not_converged", "infeasible", "solved")

#: The excess over a control's limit that is still feasible, in its own unit.
FLOW_TOLERANCE = 1e-6


def _scalar(unit: str, description: str, default: Any = math.nan) -> Any:
    """The unit "currency" is that of the price."""
    return field(default=default, metadata={"variable": Variable((), unit, description=description)})


def _array(dims: str, unit: str, description: str) -> Any:
    entry = Variable(tuple(dims.split()), unit, description=description)
    return field(default=None, repr=False, metadata={"variable": entry})


@dataclass(frozen=True, eq=False, kw_only=True)
class Score:
    """What a schedule costs, and how far it breaks each limit. What its model does not have is NaN or None."""

    feasible: bool = _scalar("", "Whether it keeps comfort, priced or not, and every other limit", False)
    cost: float = _scalar("currency", "The HVAC's part of the bill")
    coil_cost: float = _scalar("currency", "Energy cost of cooling")
    fan_cost: float = _scalar("currency", "Energy cost of the fans")
    energy: float = _scalar("kWh", "Electricity")
    peak_power: float = _scalar("kW", "The HVAC's highest electric power")
    discomfort: float = _scalar("K h", "Outside the band, as a mean over zones")
    comfort_excess: float = _scalar("K", "Outside the band, worst zone and step")
    zone_flow_excess: float = _scalar("kg/s", "Outside a zone's flow limits, worst zone and step")
    total_flow_excess: float = _scalar("1", "Over an air handler's limit, as a share of it (kg/s below a limit of 1)")
    objective: float = _scalar("currency", "The cost, with priced discomfort, carbon and broken caps")
    energy_cost: float = _scalar("currency", "Energy charges for electricity")
    fuel_cost: float = _scalar("currency", "Cost of fuel")
    district_cost: float = _scalar("currency", "Cost of district heating and cooling")
    demand_cost: float = _scalar("currency", "What the HVAC adds to the demand charges")
    comfort_cost: float = _scalar("currency", "Priced discomfort")
    reheat_cost: float = _scalar("currency", "Energy cost of reheat")
    heating_cost: float = _scalar("currency", "Energy cost of central heating")
    local_heating_cost: float = _scalar("currency", "Energy cost of zones' own heating")
    local_cooling_cost: float = _scalar("currency", "Energy cost of zones' own cooling")
    auxiliary_cost: float = _scalar("currency", "Energy cost of pumps and the like")
    cooling_energy: float = _scalar("kWh", "Electricity for cooling")
    fan_energy: float = _scalar("kWh", "Electricity for the fans")
    reheat_energy: float = _scalar("kWh", "Electricity for reheat")
    heating_energy: float = _scalar("kWh", "Electricity for central heating")
    local_heating_energy: float = _scalar("kWh", "Electricity for zones' own heating")
    local_cooling_energy: float = _scalar("kWh", "Electricity for zones' own cooling")
    auxiliary_energy: float = _scalar("kWh", "Electricity for pumps and the like")
    fuel: float = _scalar("kWh", "Fuel")
    district_heating: float = _scalar("kWh", "District heating")
    district_cooling: float = _scalar("kWh", "District cooling")
    exported: float = _scalar("kWh", "Electricity that the whole building sells")
    carbon: float = _scalar("kg", "CO₂ of the HVAC's energy")
    peak_demand: float = _scalar("kW", "The highest power that the whole building buys")
    control_excess: float = _scalar("1", "Worst breach of a limit on flow (kg/s), heat (kW) or supply air (K)")

    temperature: Floats | None = _array("step zone", "degC", "Air temperature at each step's end")
    zone_discomfort: Floats | None = _array("zone", "K h", "Outside the band")
    power: Floats | None = _array("step", "kW", "The HVAC's electricity")
    fuel_power: Floats | None = _array("step", "kW", "The HVAC's fuel")
    district_heating_power: Floats | None = _array("step", "kW", "The HVAC's district heating")
    district_cooling_power: Floats | None = _array("step", "kW", "The HVAC's district cooling")
    cooling_power: Floats | None = _array("step", "kW", "Electricity for cooling")
    fan_power: Floats | None = _array("step", "kW", "Electricity for the fans")
    reheat_power: Floats | None = _array("step", "kW", "Electricity for reheat")
    heating_power: Floats | None = _array("step", "kW", "Electricity for central heating")
    local_heating_power: Floats | None = _array("step", "kW", "Electricity for zones' own heating")
    local_cooling_power: Floats | None = _array("step", "kW", "Electricity for zones' own cooling")
    auxiliary_power: Floats | None = _array("step", "kW", "Electricity for pumps and the like")
    reheat_fuel: Floats | None = _array("step", "kW", "Fuel for reheat")
    heating_fuel: Floats | None = _array("step", "kW", "Fuel for central heating")
    other_power: Floats | None = _array("step", "kW", "The rest of the meter, less on-site generation")
    charge_cost: Floats | None = _array("charge", "currency", "What the HVAC adds to each demand charge")
    charge_peak: Floats | None = _array("charge", "kW", "The whole meter's peak in each charge's window")

    def __post_init__(self) -> None:
        if math.isnan(self.objective):  # the paper's model prices nothing but energy
            object.__setattr__(self, "objective", self.cost)

    def meters(self, power: str = "power") -> Meters:
        """By carrier alone, with the field `power` as electricity. "other_power" gives the rest of the meter alone."""
        assert self.power is not None
        nothing = np.zeros(len(self.power))
        other = nothing if self.other_power is None else self.other_power
        if power == "other_power":
            return Meters.of({("auxiliary", ELECTRICITY): other}, nothing)
        drawn = {each: getattr(self, power if each == ELECTRICITY else f"{each}_power") for each in CARRIERS}
        return Meters.of({("auxiliary", carrier): kw for carrier, kw in drawn.items() if kw is not None}, other)


@dataclass(frozen=True, eq=False, kw_only=True)
class Result(Controlled, Score):
    """A schedule, its score and how it was found. Without a schedule, the numbers are NaN and the arrays None.

    >>> result = hvac.solve(scenario, "primal_dual")
    >>> print(result.status, result.cost, result.flow.shape)
    """

    method: str
    options: Mapping[str, Any]
    status: str = _scalar("", "The first of `STATUSES` that applies", dataclasses.MISSING)
    message: str = _scalar("", "The reason for the status, and caveats", "")
    lower_bound: float = _scalar("currency", "No schedule that keeps every limit has a lower objective")
    relaxed_cost: float = _scalar("currency", "P2's cost, for `adal` on all steps at once")
    gap: float = _scalar("1", "(objective − lower_bound) / |objective|, if within the limits")
    iterations: int = _scalar("1", "Summed over a receding horizon's windows", 0)
    solve_seconds: float = _scalar("s", "Wall time, without imports, compiling or file access")
    communication_rounds: float = _scalar("1", "Rounds of communication, summed over windows")
    messages: float = _scalar("1", "Messages between agents, summed over windows")
    message_bytes: float = _scalar("bytes", "The numbers in those messages, without headers")
    unmet_share: float = _scalar("1", "Of occupied hours, over all zones, that end over 0.2 K outside the band")
    predicted_cost: float = _scalar("currency", "The cost on our model, where another simulator gave `cost`")
    implausible_temperature: float = _scalar("degC", "The worst temperature that no building reaches, if a zone does")
    original_discomfort: float = _scalar("K h", "`discomfort` against the band as it was before the `measures`")

    heating_setpoint: Floats | None = _array("step zone", "degC", "As sent to another simulator; NaN where none was")
    cooling_setpoint: Floats | None = _array("step zone", "degC", "The same of cooling")
    supply_setpoint: Floats | None = _array("step handler", "degC", "The same of the supply air")
    predicted_power: Floats | None = _array(
        "step", "kW", "The power on our model, where another simulator gave `power`"
    )

    #: Series over iterations, by name. On a receding horizon they are the first window's, unless all were asked for.
    history: Mapping[str, Floats] = field(default_factory=dict, repr=False)
    #: A method's or a simulator's own numbers, by name.
    metrics: Mapping[str, float] = field(default_factory=dict)
    #: The settings of a rule that was tuned, as JSON holds them.
    settings: Mapping[str, Any] = field(default_factory=dict, repr=False)
    scenario: Scenario | None = field(default=None, repr=False)

    @property
    def controls(self) -> Controls | None:
        return None if self.flow is None else Controls(*controls_in(self))

    @property
    def building(self) -> Scenario | None:
        """The scenario that it was scored on. For `as_built` that is the one without the `measures`."""
        return (self.method == "as_built" and self.scenario and self.scenario.without_measures) or self.scenario

    def scalars(self) -> dict[str, Any]:
        """The result's row in a table of cases: `COMMON_SCALARS`, and the others that it has."""
        values = vars(self)
        return {name: values[name] for name in SCALARS if name in COMMON_SCALARS or not math.isnan(values[name])}

    def trajectories(self) -> dict[str, Floats]:
        """The arrays of `TRAJECTORIES` that it has."""
        return {name: values for name in TRAJECTORIES if (values := getattr(self, name)) is not None}


MEASURES = variables_of(Result)
#: The scalars that every result has, in the order of a table's columns.
COMMON_SCALARS = dict.fromkeys(
    (
        *("status", "message", "feasible", "cost", "coil_cost", "fan_cost", "energy", "peak_power", "discomfort"),
        *("comfort_excess", "zone_flow_excess", "total_flow_excess", "lower_bound", "relaxed_cost", "gap"),
        *("iterations", "solve_seconds"),
    )
).keys()
#: The unit of every scalar.
SCALARS = {name: MEASURES[name].unit for name in (*COMMON_SCALARS, *MEASURES) if not MEASURES[name].dims}
TRAJECTORIES = {name: measure for name, measure in MEASURES.items() if measure.dims}


def gap(objective: float, lower_bound: float, within_limits: bool) -> float:
    """(objective − bound) / |objective|, or NaN unless the schedule keeps the limits that the bound assumes.

    At an objective of zero it is 0 if the bound is zero to rounding, and otherwise 1, the share of the bound.
    """
    if not within_limits or math.isnan(lower_bound):
        return math.nan
    if objective == 0:
        return float(lower_bound < -1e-9)
    return (objective - lower_bound) / abs(objective)
