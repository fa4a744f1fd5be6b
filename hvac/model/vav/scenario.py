"""A scenario of the VAV model."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from hvac.metering import CARRIERS, ELECTRICITY, Marginal, Tariff, Windows
from hvac.model import validation
from hvac.model.scenario import Scenario, derived_from
from hvac.model.state import LOCAL, State
from hvac.model.variables import Floats, Variable, rows, switch, temperature, variable
from hvac.model.vav.network import VavNetwork, build_network
from hvac.support.errors import InputError

#: The variable that holds each carrier's auxiliary use.
AUXILIARY = {carrier: "auxiliary_power" if carrier == ELECTRICITY else f"auxiliary_{carrier}" for carrier in CARRIERS}
#: Those that `carrier_positions` reads.
CARRIER_VARIABLES = ("cooling_carrier", "reheat_carrier", "reheat_electric", "heating_carrier", "heating_electric")
_LAYERED = ("demand_charge", "demand_share")
_WINDOW = Variable(
    ("step", "charge"), "1", 0, 1, default=1, description="The share of the step's power that counts toward the peak"
)
_tariff_variables = attrgetter(*Tariff._fields)
_CONVEX = "so that the curve is convex"


#: What a building without an air handler need not state.
_WITHOUT_HANDLERS: dict[str, float] = {"zone_handler": -1, "cop": 1} | dict.fromkeys(
    ("flow_min", "flow_max", "supply_temperature", "total_flow_max", "fan_coefficient"), 0
)


class LocalMarginal(NamedTuple):
    """What a zone's own unit adds with one more kW of heat. Both are (step, zone)."""

    price: Floats  #: to the objective, per kWh of heat, carbon included
    power: Floats  #: kW at the electricity meter, which count toward peaks and against exports


def _carrier(description: str, default: int, dims: str = "") -> Any:
    """A variable that is a position in `CARRIERS`. A default of −1 leaves the choice to another variable."""
    return variable(dims, "1", description, least=default, most=len(CARRIERS) - 1, whole=True, default=default)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class VavScenario(Scenario):
    """Variable air volume with reheat, and zones' own units. What the paper's model lacks is off by default."""

    model = "vav"
    named_dims = ("zone", "handler", "charge")

    mass_gain: Floats = variable("step zone", "kW", "Sun and radiant heat given to the mass", default=0)
    reheat_max: Floats = variable("step zone", "kW", "Most reheat", least=0, default=0)
    ventilation: Floats = variable("step zone", "kg/s", "Outdoor air within the zone's supply", least=0, default=0)
    mass_capacitance: Floats = variable("zone", "kJ/K", "Heat capacity of the mass node", least=0, default=0)
    mass_resistance: Floats = variable(
        "zone", "K/kW", "Resistance between air and mass", positive=True, unlimited=np.inf, default=np.inf
    )
    initial_mass_temperature: Floats = temperature(
        "zone", "The mass's temperature before the first step", default="initial_temperature"
    )
    initial_warm_up_rate: Floats = variable(
        "zone", "K/h", "Recovery at full heat, as an optimal start has learned it; 0 if unknown", least=0, default=0
    )
    initial_cool_down_rate: Floats = variable("zone", "K/h", "The same at full air", least=0, default=0)
    zone_handler: Floats = variable(
        "zone", "1", "The zone's air handler, as a position from 0, or −1 for none", least=-1, whole=True, default=0
    )

    local_heating_max: Floats = variable("step zone", "kW", "Most heat from the zone's own unit", least=0, default=0)
    local_cooling_max: Floats = variable("step zone", "kW", "Most heat that its own unit removes", least=0, default=0)
    local_heating_efficiency: Floats = variable(
        "step zone", "1", "Local heat for each further unit bought", positive=True, default=1
    )
    local_cooling_efficiency: Floats = variable(
        "step zone", "1", "Heat removed locally for each further unit bought", positive=True, default=1
    )
    local_heating_fuel: Floats = variable(
        "step zone", "1", "Fuel burned besides for each unit of local heat, as by a loop's boiler", least=0, default=0
    )
    local_heating_carrier: Floats = _carrier("What the zone's own heating runs on", 0, "zone")
    local_cooling_carrier: Floats = _carrier("What its own cooling runs on", 0, "zone")

    supply_temperature: Floats = temperature("step handler", "Lowest supply temperature")
    supply_temperature_max: Floats = temperature(
        "step handler", "Highest supply temperature", default="supply_temperature"
    )
    total_flow_max: Floats = variable("step handler", "kg/s", "The air handler's limit", least=0, unlimited=np.inf)
    economizer: Floats = switch("step handler", "Whether the damper may open to all outdoor air", 0)
    coil_gain: Floats = variable("step handler", "kW", "Latent and duct heat at the coil", default=0)
    cop: Floats = variable("step handler", "1", "Heat removed for each unit bought", positive=True)
    cooling_curvature: Floats = variable(
        "step handler", "1/kW", "Cooling power over the square of the load", least=0, default=0, reason=_CONVEX
    )
    fan_linear: Floats = variable(
        "step handler", "kW/(kg/s)", "Fan power over the total flow", least=0, default=0, reason=_CONVEX
    )
    fan_quadratic: Floats = variable(
        "step handler", "kW/(kg/s)^2", "Fan power over its square", least=0, default=0, reason=_CONVEX
    )
    fan_coefficient: Floats = variable(
        "step handler", "kW/(kg/s)^3", "Fan power over its cube", least=0, reason=_CONVEX
    )

    auxiliary_power: Floats = variable("step", "kW", "Pumps and the like, which are billed", default=0)
    auxiliary_fuel: Floats = variable("step", "kW", "Fuel that is billed, and that no control moves", default=0)
    auxiliary_district_heating: Floats = variable("step", "kW", "The same of district heating", default=0)
    auxiliary_district_cooling: Floats = variable("step", "kW", "The same of district cooling", default=0)
    other_power: Floats = variable("step", "kW", "The rest of the meter, which is not billed", default=0)
    generation: Floats = variable("step", "kW", "Electricity made on site, less what batteries take", default=0)
    export_price: Floats = variable(
        "step", "1/kWh", "What sold electricity earns; inf makes it the price", unlimited=np.inf, default=np.inf
    )
    fuel_price: Floats = variable("step", "1/kWh", "Price of fuel", default=0)
    district_heating_price: Floats = variable("step", "1/kWh", "Price of district heating", default=0)
    district_cooling_price: Floats = variable("step", "1/kWh", "Price of district cooling", default=0)
    reheat_efficiency: Floats = variable("step", "1", "Reheat for each unit bought", positive=True, default=1)
    heating_efficiency: Floats = variable("step", "1", "Central heat for each unit bought", positive=True, default=1)
    reheat_electric: float = switch("", "1 for electric reheat, 0 for fuel", 1)
    heating_electric: float = switch("", "1 for electric central heating, 0 for fuel", 1)
    reheat_carrier: float = _carrier("What reheat runs on, in place of reheat_electric", -1)
    heating_carrier: float = _carrier("What central heating runs on, in place of heating_electric", -1)
    cooling_carrier: float = _carrier("What central cooling runs on", 0)

    # These two hold `demand_window`: see `hvac.metering.windows`.
    demand_charge: Floats = variable(
        "step layer", "1", "The charge that the step counts toward", least=0, whole=True, default=0
    )
    demand_share: Floats = variable("step layer", "1", "The share of its power that counts", least=0, most=1, default=0)
    demand_rate: Floats = variable("charge", "1/kW", "Price of the peak", least=0, default=0)
    demand_floor: Floats = variable("charge", "kW", "A peak that is already set", least=0, default=0)
    demand_is_cap: Floats = switch("charge", "1 where the floor is a cap, and the rate a penalty that is not billed", 0)
    discomfort_price: float = variable(
        "", "1/(K h)", "Price of discomfort in one zone; inf makes the band a limit",
        least=0, unlimited=np.inf, default=np.inf,
    )  # fmt: skip

    emission_factor: Floats = variable("step", "kg/kWh", "CO₂ of electricity", least=0, default=0)
    fuel_emission_factor: Floats = variable("step", "kg/kWh", "CO₂ of fuel", least=0, default=0)
    district_heating_emission_factor: Floats = variable("step", "kg/kWh", "CO₂ of district heat", least=0, default=0)
    district_cooling_emission_factor: Floats = variable("step", "kg/kWh", "CO₂ of district cold", least=0, default=0)
    carbon_price: float = variable("", "1/kg", "Price of CO₂, in the objective but not billed", least=0, default=0)

    as_built_flow: Floats | None = variable("step zone", "kg/s", "Flow under the building's own controls", default=None)
    as_built_reheat: Floats | None = variable("step zone", "kW", "Reheat under them", default=None)
    as_built_supply_temperature: Floats | None = temperature("step handler", "Supply air under them", default=None)
    as_built_local_heating: Floats | None = variable("step zone", "kW", "Local heating under them", default=None)
    as_built_local_cooling: Floats | None = variable("step zone", "kW", "Local cooling under them", default=None)

    handler_names: tuple[str, ...] | None = None
    charge_names: tuple[str, ...] | None = None

    @property
    def handlers(self) -> int:
        return self.cop.shape[1]

    @property
    def charges(self) -> int:
        return self.demand_rate.shape[-1]

    @property
    def sizes(self) -> dict[str, int]:
        return super().sizes | {"handler": self.handlers, "charge": self.charges}

    @cached_property
    def network(self) -> VavNetwork:
        return build_network(self)

    @cached_property
    def has_local_equipment(self) -> bool:
        limits = [f"{use}_max" for use in LOCAL]
        return any(rows(getattr(self, name)).any() or np.any(self.lookahead.get(name, 0)) for name in limits)

    @property
    def demand_window(self) -> Floats:
        """1 where a step counts toward a charge's peak, or under a ratchet that share: (step, charge)."""
        return self.tariff.windows.table(self.charges)

    @classmethod
    @cache
    def stated_variables(cls) -> Mapping[str, Variable]:
        return {name: one for name, one in cls.variables().items() if name not in _LAYERED} | {"demand_window": _WINDOW}

    def stated_lookahead(self) -> Mapping[str, Floats]:
        ahead = dict(self.lookahead)
        if _LAYERED[0] in ahead:
            ahead["demand_window"] = Windows(*map(ahead.pop, _LAYERED)).table(self.charges)
        return ahead

    @classmethod
    def implied(cls, sizes: Mapping[str, int]) -> dict[str, float]:
        return {} if sizes["handler"] else _WITHOUT_HANDLERS

    @classmethod
    def hold(cls, given: dict[str, Any], ahead: dict[str, Any], sizes: dict[str, int], names: validation.Names) -> None:
        if "demand_window" in given or (_LAYERED[0] not in given and sizes["charge"]):
            table = validation.checked_variable("demand_window", _WINDOW, given.pop("demand_window", 1), sizes, names)
            if "demand_window" in ahead:
                later = validation.checked_lookahead(
                    "demand_window", cls.stated_variables(), ahead.pop("demand_window"), sizes, names
                )
                table = np.vstack([table, later])
            for name, values in zip(_LAYERED, Windows.of_table(np.asarray(table)), strict=True):
                given[name], ahead[name] = np.split(values, [sizes["step"]])
                if not ahead[name].size:
                    del ahead[name]
        sizes["layer"] = np.shape(given.get(_LAYERED[0], ()))[-1]

    @property
    @derived_from(Tariff._fields)
    def tariff(self) -> Tariff:
        return Tariff._make(_tariff_variables(self))

    @property
    def carriers(self) -> dict[str, str]:
        """What each end use of the air handlers and their terminals runs on."""
        return {use: CARRIERS[int(position)] for use, position in carrier_positions(vars(self)).items()}

    def marginal(self, end_use: str) -> Marginal:
        """What a kWh bought for `end_use` adds to the objective at each step, and whether it is electricity."""
        return self.marginal_of(CARRIERS[int(carrier_positions(vars(self))[end_use])])

    def marginal_of(self, carrier: str) -> Marginal:
        """Where the building may buy or sell, electricity has the lower of the two prices: see `export_kink`."""
        marginal = self.tariff.marginal(carrier)
        if marginal.electric and self._has_export_price:
            return Marginal(marginal.price - np.maximum(self.export_kink, 0), True)
        return marginal

    @property
    def _has_export_price(self) -> bool:
        """Most scenarios have none, and a receding horizon asks in every window."""
        return bool(np.count_nonzero(self.export_price < np.inf))

    def local_marginal(self, control: str) -> LocalMarginal:
        """For `local_heating` or `local_cooling`: the zone's carrier's `marginal_of`, over its efficiency.

        Heating also pays for its `local_heating_fuel`.
        """
        carrier, efficiency = getattr(self, f"{control}_carrier").astype(int), getattr(self, f"{control}_efficiency")
        prices = np.column_stack([self.marginal_of(name).price for name in CARRIERS])
        electric = carrier == CARRIERS.index(ELECTRICITY)
        price = prices[:, carrier] / efficiency
        if control == "local_heating" and rows(self.local_heating_fuel).any():
            price += prices[:, [CARRIERS.index("fuel")]] * self.local_heating_fuel
        return LocalMarginal(price, np.broadcast_to(electric / rows(efficiency), efficiency.shape))

    @property
    def export_kink(self) -> Floats:
        """The tariff's `export_loss` in the steps where the controls decide whether the building sells, and else 0.

        Beyond `marginal`, a positive one is paid on each kWh that is bought, and a negative one earned on each sold.
        """
        if not self._has_export_price:
            return np.zeros(self.steps)
        return self.tariff.export_loss * (self.auxiliary_power + self.rest_of_meter < 0)

    @property
    def fixed_objective(self) -> float:
        """What the objective has besides the controlled end uses at `marginal`, the `export_kink` and the peaks."""
        tariff, rest = self.tariff, self.rest_of_meter
        auxiliary = sum(
            self.marginal_of(carrier).price @ use for carrier, use in self.auxiliary.items() if np.count_nonzero(use)
        )
        if self._has_export_price:
            auxiliary -= tariff.export_loss @ np.maximum(np.where(self.export_kink > 0, rest, -rest), 0)
        return float(auxiliary * tariff.hours - tariff.demand_rate @ tariff.peaks(rest))

    @property
    def auxiliary(self) -> dict[str, Floats]:
        """What is billed and no control moves, by carrier: kW, (step,)."""
        return {carrier: getattr(self, name) for carrier, name in AUXILIARY.items()}

    @property
    def rest_of_meter(self) -> Floats:
        """What the building would buy without the HVAC, or below zero sell: kW, (step,)."""
        return self.other_power - self.generation

    def by_handler(self, values: Floats) -> Floats:
        """Sums over each handler's zones: (step, zone) to (step, handler)."""
        bins = self.handlers + 1
        index = np.arange(len(values))[:, None] * bins + (self.network.handler + 1)
        return np.bincount(index.ravel(), values.ravel(), len(values) * bins).reshape(-1, bins)[:, 1:]

    def at_zones(self, values: np.ndarray) -> np.ndarray:
        """Each zone's handler's value: (step, handler) to (step, zone). A zone on none gets some finite number."""
        return values[:, self.network.handler] if self.handlers else np.zeros((len(values), self.zones))

    def initial_state(self) -> State:
        return State(0, self.initial_temperature, self.initial_mass_temperature, self.demand_floor)

    def variables_at(self, state: State) -> dict[str, Floats]:
        return super().variables_at(state) | {
            "initial_mass_temperature": np.array(state.mass_temperature),
            "demand_floor": np.array(state.peak),
        }

    def check(self) -> None:
        self._check_handlers()
        super().check()
        if (self.demand_charge >= self.charges).any():
            raise InputError(
                f"demand_charge names a charge past the last of {self.charges}. Give demand_window instead."
            )
        validation.check_order(self, "supply_temperature", "supply_temperature_max")
        validation.check_order(
            self, "ventilation", "flow_min", "Outdoor air comes with the supply air: raise flow_min."
        )
        validation.check_least_flow_fits(self.by_handler(rows(self.flow_min)), self.total_flow_max, self.names)

    def _check_handlers(self) -> None:
        if len(unknown := np.flatnonzero(self.zone_handler >= self.handlers)):
            raise InputError(
                f"zone_handler is {self.zone_handler[unknown[0]]:g} at {self.zone_label(unknown[0])}, which is no "
                "air handler. Use "
                + (f"positions from 0 to {self.handlers - 1}, or -1 for none." if self.handlers else "-1 for none.")
            )
        if len(unserved := np.flatnonzero((self.zone_handler < 0) & (rows(self.flow_max) > 0).any(axis=0))):
            raise InputError(
                f"flow_max is above 0 at {self.zone_label(unserved[0])}, which is on no air handler. "
                "Give it a zone_handler, or a flow_max of 0."
            )

    def __repr__(self) -> str:
        return f"Vav{super().__repr__()[:-1]}, {self.handlers} air handlers)"


def carrier_positions(variables: Mapping[str, Any]) -> dict[str, Any]:
    """Each controlled end use's position in `CARRIERS`. `variables` may leave out those that have a default."""
    positions = {"fan": 0, "cooling": variables.get("cooling_carrier", 0)}
    for use in ("reheat", "heating"):
        stated = variables.get(f"{use}_carrier", -1)
        positions[use] = stated + (stated < 0) * (2 - variables.get(f"{use}_electric", 1))
    return positions


def plant_sizes(given: Mapping[str, Any], handlers: int | None, charges: int | None) -> dict[str, int]:
    """The numbers of handlers and of charges. One that is not stated follows from the names or the variables."""
    if handlers is None and given.get("handler_names") is not None:
        handlers = len(given["handler_names"])
    if handlers is None:
        positions = validation.as_numbers("zone_handler", given.get("zone_handler", 0))
        # More handlers than zones is a wrong position, which `check` names.
        handlers = int(np.max(np.where(positions < positions.size, positions, 0), initial=-1)) + 1
    if charges is None:
        charges = validation.as_numbers("demand_rate", given.get("demand_rate", ())).size
    for name, count in (("handlers", handlers), ("charges", charges)):
        if not isinstance(count, int | np.integer) or not 0 <= count <= 1_000_000:
            raise InputError(f"{name} is {count!r:.80}, but it must be a whole number from 0 to 1,000,000.")
    return {"handler": int(handlers), "charge": int(charges)}
