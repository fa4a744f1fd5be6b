"""What the scenarios of all models share: a building, its limits, and weather, loads and prices over a run of steps."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import cache, cached_property, wraps
from typing import Any, ClassVar, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hvac.model import validation
from hvac.model.limits import check_size
from hvac.model.state import CONTROLS, LOCAL, Control, State
from hvac.model.variables import Floats, Indices, Variable, rows, switch, temperature, variable, variables_of
from hvac.support.copies import changed
from hvac.support.errors import InputError, suggest

#: K outside the band that a schedule may be by default, and still be feasible.
COMFORT_TOLERANCE = 1e-3
#: The fields that hold another version of the same scenario.
TWINS = ("forecast", "without_measures")
#: These say how a scenario's `forecast` is issued at each step.
FORECAST_VARIABLES = ("weather_spread", "load_spread", "from_past")
#: K by which a band may be wider than its narrowest, and still be that of occupied hours.
_LEAST_SETBACK = 2.0
#: Variables that no `check` reads.
_UNRELATED = frozenset({"heat_gain", "outdoor_temperature"})
#: Variables that are checked against each other, and so must come from the same day in a step past the last.
_TIED = (
    {"temperature_min", "temperature_max"},
    {"ventilation", "flow_min", "flow_max", "total_flow_max"},
    {"supply_temperature", "supply_temperature_max"},
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Scenario:
    """The data of one problem. Make one with `make_scenario` or `read_scenario`, which validate it.

    Each model has a subclass that adds its own variables. Arrays are read-only and have their full shape, whatever
    dimensions the input left out.

    >>> scenario = hvac.build_scenario({"zones": 5})
    >>> warmer = scenario.replace(outdoor_temperature=scenario.outdoor_temperature + 2)
    """

    model: ClassVar[str]
    #: The dimensions that may have names, each in the field `<dimension>_names`.
    named_dims: ClassVar[tuple[str, ...]] = ("zone",)

    heat_gain: Floats = variable("step zone", "kW", "Heat given to the air")
    temperature_min: Floats = temperature("step zone", "Lowest temperature at the step's end", unlimited=-np.inf)
    temperature_max: Floats = temperature("step zone", "Highest temperature at the step's end", unlimited=np.inf)
    flow_min: Floats = variable("step zone", "kg/s", "Least supply air", least=0)
    flow_max: Floats = variable("step zone", "kg/s", "Most supply air", least=0)
    capacitance: Floats = variable("zone", "kJ/K", "Heat capacity of the air node", positive=True)
    outdoor_resistance: Floats = variable("zone", "K/kW", "Resistance to outdoors", positive=True, unlimited=np.inf)
    initial_temperature: Floats = temperature("zone", "Temperature before the first step")
    link_from: Indices = variable("link", "1", "One zone of a link, as a position from 0")
    link_to: Indices = variable("link", "1", "The link's other zone")
    link_resistance: Floats = variable("link", "K/kW", "Resistance between them", positive=True, unlimited=np.inf)
    outdoor_temperature: Floats = temperature("step", "Outdoor dry-bulb temperature")
    price: Floats = variable("step", "1/kWh", "Price of electricity")
    step_seconds: float = variable("", "s", "Length of a step", positive=True)
    air_heat_capacity: float = variable("", "kJ/(kg K)", "Specific heat of air", positive=True)
    comfort_tolerance: float = variable(
        "", "K", "Excess over the band that is still feasible", least=0, default=COMFORT_TOLERANCE
    )
    measurement_noise: float = variable("", "K", "Standard deviation of a measured temperature", least=0, default=0.0)
    weather_spread: float = variable("", "K", "A forecast's error in the weather, far ahead", least=0, default=0.0)
    load_spread: float = variable("", "1", "The same in loads, relative", least=0, default=0.0)
    from_past: float = switch("", "Whether a forecast is made from recent like days alone", 0.0)

    zone_names: tuple[str, ...] | None = None
    #: When the first step starts, in ISO 8601, with a UTC offset where one is known.
    start: str | None = None
    #: For variables whose source goes on past the last step: their next values, step first.
    lookahead: Mapping[str, Floats] = field(default_factory=dict)
    #: What the controller believes, where that differs from the truth.
    forecast: Self | None = None
    #: The building as it was, where the key `measures` changed it. `as_built` is solved on that.
    without_measures: Self | None = None
    #: Seeds what is random while the scenario runs, such as measurement noise.
    seed: int = 0
    #: JSON-able facts that no equation uses, such as the warnings about its inputs.
    metadata: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    @cache
    def variables(cls) -> Mapping[str, Variable]:
        """This model's variables, by name."""
        return variables_of(cls)

    @classmethod
    def stated_variables(cls) -> Mapping[str, Variable]:
        """The variables as users and files state them. A model may `hold` some in a smaller form."""
        return cls.variables()

    def stated_lookahead(self) -> Mapping[str, Floats]:
        return self.lookahead

    @classmethod
    def implied(cls, sizes: Mapping[str, int]) -> dict[str, float]:
        """The variables that need not be stated at these sizes."""
        return {}

    @classmethod
    def hold(cls, given: dict[str, Any], ahead: dict[str, Any], sizes: dict[str, int], names: validation.Names) -> None:
        """Turn `stated_variables` among `given` and their lookahead into `variables`, and add the sizes of those."""

    @classmethod
    @cache
    def along(cls, dim: str) -> tuple[str, ...]:
        """The names of the variables that have the dimension `dim`."""
        return tuple(name for name, entry in cls.variables().items() if dim in entry.dims)

    @property
    def steps(self) -> int:
        return self.heat_gain.shape[0]

    @property
    def zones(self) -> int:
        return self.heat_gain.shape[1]

    @property
    def charges(self) -> int:
        """The number of demand charges."""
        return 0

    @cached_property
    def has_local_equipment(self) -> bool:
        """Whether any zone has heating or cooling of its own at any step. A window answers as its whole run does."""
        return False

    @property
    def controls(self) -> dict[str, Control]:
        """What a method decides, by name."""
        return {
            name: control
            for name, control in CONTROLS.items()
            if control.upper in vars(self) and (name not in LOCAL or self.has_local_equipment)
        }

    @property
    def comfort_is_priced(self) -> bool:
        """Whether the band may be left at a price. Otherwise it is a limit."""
        return math.isfinite(vars(self).get("discomfort_price", math.inf))

    @property
    def occupied_steps(self) -> NDArray[np.bool_]:
        """Where a zone has a band, and that is not set back: (step, zone)."""
        low, high = rows(self.temperature_min), rows(self.temperature_max)
        width = np.minimum(high, 150) - np.maximum(low, -100)
        setback = width - width.min(axis=0)
        tight = setback <= np.minimum(setback.max(axis=0) / 2, _LEAST_SETBACK)
        return np.broadcast_to(tight & (np.isfinite(low) | np.isfinite(high)), (self.steps, self.zones))

    @property
    def sizes(self) -> dict[str, int]:
        """The length of each dimension."""
        return {"step": self.steps, "zone": self.zones, "link": len(self.link_from)}

    @property
    def names(self) -> validation.Names:
        """The user's names along each dimension that has them."""
        return {dim: names for dim in self.named_dims if (names := getattr(self, f"{dim}_names"))}

    @property
    def network(self) -> Any:
        """The coefficients of the model's dynamics."""
        raise NotImplementedError

    @cached_property
    def _derived(self) -> dict[str, Any]:
        """See `derived`."""
        return {}

    def by_handler(self, values: Floats) -> Floats:
        """Sums over each air handler's zones: (step, zone) to (step, handler)."""
        return values.sum(axis=1, keepdims=True)

    def zone_label(self, zone: int) -> str:
        """How a message names a zone: by the user's name for it, or else by its position."""
        return validation.label(self.names, "zone", zone)

    def time_of(self, step: int) -> datetime:
        """When `step` starts, on the clock of the first step. A scenario without a date starts on a Monday at 0:00."""
        first = datetime.fromisoformat(self.start) if self.start else datetime(2001, 1, 1)
        return first + timedelta(seconds=step * self.step_seconds)

    def initial_state(self) -> State:
        return State(0, self.initial_temperature)

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some variables changed. So do the forecast and `without_measures`, if they agreed.

        A changed variable loses its lookahead, and so do the limits that it is checked against.
        """
        values = {entry.name: getattr(self, entry.name) for entry in dataclasses.fields(self)}
        stale = set(changes).union(*(tied for tied in _TIED if not tied.isdisjoint(changes)))
        values["lookahead"] = {name: ahead for name, ahead in self.lookahead.items() if name not in stale}
        known = [name for name in changes if name in self.variables()]
        for twin in TWINS:
            if (other := values[twin]) and twin not in changes:
                same = [name for name in known if np.array_equal(values[name], getattr(other, name))]
                values[twin] = other.replace(**{name: changes[name] for name in same})
        return validated(type(self), self.sizes, **(values | changes))

    def variables_at(self, state: State) -> dict[str, Floats]:
        """The values that make a scenario start from `state`."""
        return {"initial_temperature": np.array(state.temperature)}

    def check(self) -> None:
        """Refuse variables that contradict each other. Each has passed its own check."""
        for quantity in ("temperature", "flow"):
            validation.check_order(self, f"{quantity}_min", f"{quantity}_max")

    def __repr__(self) -> str:
        return f"Scenario({self.zones} zones, {len(self.link_from)} links, {self.steps} × {self.step_seconds:g} s)"


AnyScenario = TypeVar("AnyScenario", bound=Scenario)
Derived = TypeVar("Derived")
#: What each function of `derived_from` reads.
_INPUTS: dict[str, frozenset[str]] = {}


def derived(function: Callable[[AnyScenario], Derived]) -> Callable[[AnyScenario], Derived]:
    """Keep a function's value with the scenario, for a closed loop that asks many times. A copy by `vary` has none."""
    return derived_from(None)(function)


def derived_from(
    variables: Iterable[str] | None,
) -> Callable[[Callable[[AnyScenario], Derived]], Callable[[AnyScenario], Derived]]:
    """`derived`, for a function that reads only these `variables`. A copy that changes none of them keeps its value."""

    def decorate(function: Callable[[AnyScenario], Derived]) -> Callable[[AnyScenario], Derived]:
        key = f"{function.__module__}.{function.__qualname__}"
        if variables is not None:
            _INPUTS[key] = frozenset(variables)

        @wraps(function)
        def remembering(scenario: AnyScenario) -> Derived:
            known = scenario._derived
            if key not in known:
                known[key] = function(scenario)
            return known[key]

        return remembering

    return decorate


def validated(
    kind: type[AnyScenario],
    sizes: Mapping[str, int],
    /,
    *,
    start: str | None = None,
    lookahead: Mapping[str, ArrayLike] | None = None,
    forecast: Scenario | None = None,
    without_measures: Scenario | None = None,
    seed: int = 0,
    metadata: Mapping[str, Any] | None = None,
    **given: Any,
) -> AnyScenario:
    """A scenario of `kind` from its variables and names, each checked and spread to its full shape."""
    entries = kind.variables()
    labels: dict[str, Sequence[str] | None] = {dim: given.pop(f"{dim}_names", None) for dim in kind.named_dims}
    if unknown := sorted(given.keys() - entries.keys() - kind.stated_variables().keys()):
        raise InputError(unknown_variable(kind, unknown[0]))
    given = kind.implied(sizes) | given
    if missing := [name for name, entry in entries.items() if entry.required and name not in given]:
        raise InputError(f"The scenario has no variable '{missing[0]}' ({entries[missing[0]].unit}). Add it.")
    sizes = {**sizes, "link": validation.as_numbers("link_from", given["link_from"]).size}
    check_size(sizes["step"], sizes["zone"], sizes["link"])
    names = {
        dim: validation.checked_names(dim, named, sizes[dim]) for dim, named in labels.items() if named is not None
    }

    ahead: dict[str, Any] = dict(lookahead or {})
    kind.hold(given, ahead, sizes, names)
    ahead = {name: validation.checked_lookahead(name, entries, later, sizes, names) for name, later in ahead.items()}
    values: dict[str, Any] = {}
    for name, entry in entries.items():
        if name in given and not (given[name] is None and entry.default is None):
            values[name] = validation.checked_variable(name, entry, given[name], sizes, names)
        elif isinstance(entry.default, str):
            values[name] = values[entry.default]
            if entry.default in ahead:
                ahead[name] = ahead[entry.default]
        elif isinstance(entry.default, int | float):
            values[name] = validation.checked_variable(name, entry, entry.default, sizes, names)
        else:
            values[name] = None
    values["link_from"], values["link_to"] = validation.checked_links(
        values["link_from"], values["link_to"], sizes["zone"]
    )
    values |= {f"{dim}_names": named for dim, named in names.items()}
    values |= {"start": validation.checked_start(start), "lookahead": ahead}
    metadata = validation.checked_metadata(metadata)
    values |= {"forecast": forecast, "without_measures": without_measures and _unmeasured(without_measures, metadata)}
    scenario = kind(**values, seed=validation.checked_seed(seed), metadata=metadata)

    _check_with_lookahead(scenario)
    if forecast is not None and (forecast.model, forecast.sizes) != (scenario.model, scenario.sizes):
        raise InputError(f"The forecast is a {forecast}, but it must have the same sizes as the {scenario}.")
    if forecast is not None and forecast.has_local_equipment != scenario.has_local_equipment:
        raise InputError("Only one of the scenario and its forecast has local equipment. Give it to both.")
    return scenario


def reseeded(scenario: AnyScenario, seed: int, drawn: Mapping[str, Any]) -> AnyScenario:
    """As `validated`, from the scenario of another seed and the variables that this one draws. Only those are checked.

    They have no lookahead, and the scenario has no forecast.
    """
    entries, sizes, names = scenario.variables(), scenario.sizes, scenario.names
    sizes["link"] = len(drawn.get("link_from", scenario.link_from))
    values: dict[str, Any] = {
        name: validation.checked_variable(name, entries[name], given, sizes, names) for name, given in drawn.items()
    }
    if "link_from" in values:
        ends = validation.checked_links(values["link_from"], values["link_to"], sizes["zone"])
        values["link_from"], values["link_to"] = ends
    copy = changed(scenario, **values, seed=validation.checked_seed(seed), _derived={})
    if any("step" not in entries[name].dims for name in drawn):
        vars(copy).pop("network", None)
    if not _UNRELATED.issuperset(drawn):
        _check_with_lookahead(copy)
    return copy


def _check_with_lookahead(scenario: Scenario) -> None:
    reach = max(map(len, scenario.lookahead.values()), default=0)
    (window(scenario, scenario.initial_state(), scenario.steps + reach) if reach else scenario).check()


def _unmeasured(scenario: Scenario, metadata: Mapping[str, Any]) -> Scenario:
    """With `metadata`, less what makes a simulator play the measures."""
    plain = {name: entry for name, entry in metadata.items() if name not in ("measures", "closed_timesteps")}
    return changed(scenario, metadata=plain, forecast=scenario.forecast and _unmeasured(scenario.forecast, plain))


def unknown_variable(kind: type[Scenario], name: object) -> str:
    """The message for a `name` that is no variable of `kind`."""
    for other in Scenario.__subclasses__():
        if name in other.stated_variables():
            return (
                f"'{name}' is a variable of model: {other.model}, not of model: {kind.model}. Remove it, or set model."
            )
    return f"'{name}' is not a scenario variable. {suggest(name, kind.stated_variables())}"


def vary(scenario: AnyScenario, **changes: Any) -> AnyScenario:
    """An unvalidated copy of the same building, for arrays that already have their full shape."""
    for values in changes.values():
        if isinstance(values, np.ndarray):
            values.setflags(write=False)
    return _copy(scenario, changes)


def _copy(scenario: AnyScenario, changes: dict[str, Any]) -> AnyScenario:
    known = scenario._derived.copy()  # another thread may be adding to it
    kept = {key: known[key] for key in known if key in _INPUTS and _INPUTS[key].isdisjoint(changes)}
    copy = changed(scenario, network=scenario.network, has_local_equipment=scenario.has_local_equipment, _derived=kept)
    vars(copy).update(changes)
    return copy


def window(scenario: AnyScenario, state: State, length: int) -> AnyScenario:
    """What a controller sees from `state`: `length` steps, with the state's offsets added.

    Past the last step a variable takes its lookahead, and beyond that starts again from the first step.
    """
    first, last = state.step, state.step + length
    if last <= scenario.steps:
        steps, own = slice(first, last), vars(scenario)
        changes: dict[str, Any] = {name: own[name][steps] for name in scenario.along("step") if own[name] is not None}
    else:
        changes = _past_the_end(scenario, first, last)
    for name, values in scenario.variables_at(state).items():
        values.setflags(write=False)
        changes[name] = values
    changes.update(_offset(changes, state), start=None, lookahead={}, forecast=None)
    return _copy(scenario, changes)


def _past_the_end(scenario: Scenario, first: int, last: int) -> dict[str, Floats]:
    wrapped, changes = np.arange(first, last) % scenario.steps, {}
    for name in scenario.along("step"):
        if (values := getattr(scenario, name)) is None:
            continue
        ahead = scenario.lookahead.get(name)
        if values.ndim == 2 and values.strides[0] == 0 and ahead is None:
            changes[name] = np.broadcast_to(values[:1], (last - first, values.shape[1]))
            continue
        changes[name] = np.ascontiguousarray(values[wrapped])
        if ahead is not None:
            known = ahead[max(first - scenario.steps, 0) : last - scenario.steps]
            changes[name][max(scenario.steps - first, 0) :][: len(known)] = known
        changes[name].setflags(write=False)
    return changes


def with_offsets(scenario: AnyScenario, state: State) -> AnyScenario:
    return _copy(scenario, _offset(vars(scenario), state)) if state.offsets else scenario


def _offset(values: Mapping[str, Any], state: State) -> dict[str, Floats]:
    """Those of `values` that the state's offsets move."""
    moved = {}
    for name, by in state.offsets.items():
        if isinstance(by, np.ndarray) or by:
            moved[name] = np.add(values[name], by, order="C")
            moved[name].setflags(write=False)
    return moved


def first_steps(scenario: AnyScenario, steps: int) -> AnyScenario:
    return scenario if steps == scenario.steps else window(scenario, scenario.initial_state(), steps)
