"""What a scenario pays: the study's prices, charges and events, or else typical prices."""

from collections.abc import Callable
from datetime import datetime
from itertools import product
from typing import Any

import numpy as np

from hvac.metering import CARRIERS, ELECTRICITY, Meters, Tariff, Window
from hvac.model.state import LOCAL
from hvac.model.validation import checked_variable
from hvac.model.variables import Floats
from hvac.model.vav.scenario import AUXILIARY, VavScenario, carrier_positions
from hvac.scenarios import defaults, typical
from hvac.scenarios.tariffs.charges import Charge, billing_periods, charge_variables
from hvac.scenarios.tariffs.utility import UtilityTerms
from hvac.scenarios.timeline import Timeline
from hvac.scenarios.values import Keys
from hvac.scenarios.variables import values_of
from hvac.support.errors import InputError
from hvac.support.notices import notify

#: Those of natural gas. District energy has no typical values.
_TYPICAL = {"fuel_price": typical.FUEL_PRICE, "fuel_emission_factor": typical.FUEL_EMISSION_FACTOR}

#: By default, a kW over a cap weighs as much as this many kWh at the run's highest price.
_PENALTY_HOURS = 100


def add_prices(
    values: dict[str, Any], metadata: dict[str, Any], keys: Keys, timeline: Timeline, usual_power: Callable[[], Floats]
) -> None:
    """Add prices and charges to a building's `values`, and its events and defaults to `metadata`.

    `usual_power` gives the HVAC's electricity under its usual control, in kW by step, if a tariff's tiers need it.
    """
    left, charges = metadata["defaults"], _stated_charges(keys, timeline)
    other, generation = (
        timeline.padded(values[name])[: timeline.steps] if name in values else np.zeros(timeline.steps)
        for name in ("other_power", "generation")
    )
    rest_of_meter = other - generation
    may_sell = bool((rest_of_meter < 0).any())
    if "tariff" in keys:
        terms = UtilityTerms(keys["tariff"], timeline, rest_of_meter, usual_power)
        named = (terms.tariff.fields.get(field) for field in ("name", "utility"))
        metadata["tariff"] = [words for words in named if words and isinstance(words, str)]
        if "price" not in keys:
            values["price"] = terms.price()
        if may_sell and "export_price" not in values and (selling := terms.export_price()) is not None:
            values["export_price"] = selling
        charges += terms.charges()
        may_sell &= terms.tariff.export_rule != "netmetering"
    if "price" not in values:
        values["price"], left["price"] = _usual_price(keys["model"], timeline)
    if keys["price_spread"] != 1:
        values["price"] = _stretched(values["price"], keys["price_spread"], timeline.steps)
    if "events" in keys:
        values["price"], caps, metadata["events"] = _with_events(values["price"], keys, timeline)
        charges += caps
    if keys["model"] == "paper":
        return
    values |= charge_variables(charges, timeline)
    if "demand_rate" in values and "other_power" not in values:
        left["other_power"] = 0.0
    if may_sell and "export_price" not in values:
        left["export_price"] = "the price of buying, as under net metering"
    _add_other_carriers(values, left)


def build_tariff(keys: Keys, timeline: Timeline, meters: Meters) -> tuple[Tariff, dict[str, Any]]:
    """The tariff of resolved `keys` for a building that drew `meters`, and the prices that were left at a default."""
    entries = VavScenario.variables()
    metadata: dict[str, Any] = {"defaults": {}}
    stated = [name for name in Tariff._fields if name in keys and not name.startswith("demand")]
    values: dict[str, Any] = {name: values_of(timeline, name, keys[name], 1) for name in stated}
    values |= {name: meters.total(carrier=carrier) for carrier, name in AUXILIARY.items()}
    values["other_power"] = meters.other_power
    add_prices(values, metadata, keys, timeline, lambda: meters.power)
    sizes = {"step": timeline.steps, "zone": 1, "charge": len(values.get("demand_rate", ()))}
    sizes["layer"] = np.shape(values.get("demand_share", ()))[-1]

    def checked(name: str) -> Any:
        value: Any = values.get(name, entries[name].default)
        within = value[: timeline.steps] if "step" in entries[name].dims and np.ndim(value) else value
        return checked_variable(name, entries[name], within, sizes, {})

    return Tariff._make(map(checked, Tariff._fields)), metadata["defaults"]


def check_heat_prices(written: Keys, price: Floats) -> None:
    """`written` are keys as the study has them. A currency is unknown, but heat never costs several times `price`."""
    for name in (f"{carrier}_price" for carrier in CARRIERS[1:]):
        if isinstance(number := written.get(name), int | float) and number > max(3 * np.max(price), 0.5):
            raise InputError(
                f"{name} is {number:g} per kWh, over three times the highest price of electricity. State its unit, as "
                f"in '{number:g} $/therm', '{number:g} $/MMBtu', or '{number:g} per kWh' if that is meant."
            )


def _usual_price(model: str, timeline: Timeline) -> tuple[Floats, str]:
    """Per kWh at each step, and its description."""
    if model == "paper":
        return defaults.paper_tariff(timeline.clock, timeline.step_seconds), "the paper's tariff, 0.4 to 1.4 per kWh"
    levels = typical.WEEKDAY_PRICES
    description = f"an invented time-of-use tariff, {min(levels.values()):g} to {max(levels.values()):g} per kWh"
    return defaults.weekly_means(levels, timeline.office_clock, timeline.step_seconds), description


def _stretched(price: Floats, spread: float, steps: int) -> Floats:
    """Prices `spread` times as far from the run's mean."""
    price = np.atleast_1d(price)
    mean = price[:steps].mean()
    return mean + spread * (price - mean) if len(price) > 1 else np.squeeze(price)


def _stated_charges(keys: Keys, timeline: Timeline) -> list[Charge]:
    """Those of the keys `demand_charges` and `demand_rate`."""
    stated = list(keys.get("demand_charges", ()))
    if "demand_rate" in keys:
        stated.append(
            {"name": "flat demand rate", "rate": keys["demand_rate"], "per": "month", "window": 1.0, "floor": 0.0}
        )
    charges = []
    for charge in stated:
        name, rate, floor = charge["name"], charge["rate"], charge["floor"]
        share = np.ravel(values_of(timeline, "demand_window", charge["window"], 1))
        if len(wrong := share[(share < 0) | (share > 1 + 1e-9)]):
            raise InputError(
                f"demand_charges: the window of '{name}' is {wrong[0]:g} at some steps. "
                "Make it 1 where the peak counts, and 0 elsewhere."
            )
        counted = np.resize(share > 1e-9, len(timeline.clock))  # a step that lies partly in the window counts
        if charge["per"] == "run":
            charges.append(Charge(name, rate, Window(np.flatnonzero(counted)), floor))
        else:
            charges += [one.charge(name, rate, counted, floor) for one in billing_periods(timeline, charge["per"])]
    return charges


def _add_other_carriers(values: dict[str, Any], left: dict[str, Any]) -> None:
    """Nothing that the building uses may be free, nor free of carbon where electricity's is counted."""
    in_use = {CARRIERS[int(position)] for position in carrier_positions(values).values()}
    for use in LOCAL:
        has_unit = np.atleast_2d(values.get(f"{use}_max", 0)).any(axis=0)
        has_unit, positions = np.broadcast_arrays(has_unit, values.get(f"{use}_carrier", 0))
        in_use |= {CARRIERS[int(position)] for position in np.unique(positions[has_unit])}
    besides = [*AUXILIARY.items(), ("fuel", "local_heating_fuel")]
    in_use |= {carrier for carrier, name in besides if np.any(values.get(name, 0))}
    if np.any(values.get("carbon_price", 0)) and "emission_factor" not in values:
        raise InputError("carbon_price needs the carbon of electricity. Give emission_factor in kg/kWh, or 0 for none.")
    needed = {"price": "per kWh"} | ({"emission_factor": "in kg/kWh"} if "emission_factor" in values else {})
    for carrier, (quantity, unit) in product(sorted(in_use - {ELECTRICITY}), needed.items()):
        if (name := f"{carrier}_{quantity}") in values:
            continue
        if name not in _TYPICAL:
            raise InputError(f"The building uses {carrier.replace('_', ' ')}. Give {name}, {unit}.")
        values[name] = left[name] = _TYPICAL[name]
    values.setdefault("fuel_price", typical.FUEL_PRICE)


def _with_events(price: Any, keys: Keys, timeline: Timeline) -> tuple[Floats, list[Charge], list[dict[str, Any]]]:
    """`price` with the events' prices in its place, the caps as charges, and a record of each event in the run."""
    price, caps, records = timeline.padded(price), [], []
    usual_penalty = _PENALTY_HOURS * (float(np.abs(price[: timeline.steps]).max()) or 1.0)
    for event in keys["events"]:
        share = _share_of_steps(event, timeline)
        if "price" in event:
            price = (1 - share) * price + share * event["price"]
        else:
            penalty, window = event.get("penalty", usual_penalty), Window(np.flatnonzero(share))
            caps.append(Charge(event["name"], penalty, window, event["cap"], is_cap=True))
        if len(steps := np.flatnonzero(share[: timeline.steps])):
            kind = "price" if "price" in event else "cap"
            span = {"first_step": int(steps[0]), "end_step": int(steps[-1]) + 1}
            records.append({"name": event["name"], "kind": kind, kind: event[kind], **span})
    if keys["events"] and not records:
        notify(f"No event lies within the run from {timeline.start}. Check the dates of `events` if one should.")
    return price, caps, records


def _share_of_steps(event: Keys, timeline: Timeline) -> Floats:
    """The share of each step that lies within the event."""
    assert timeline.start is not None
    start, begin, end = map(datetime.fromisoformat, (timeline.start, event["from"], event["to"]))
    if begin.tzinfo is None:
        start = start.replace(tzinfo=None)
        seconds = (timeline.wall - np.datetime64(start)) / np.timedelta64(1, "s")
    elif start.tzinfo is None:
        raise InputError(
            f"events: '{event['name']}' has an offset from UTC. Remove it, or set the scenario's timezone."
        )
    else:
        seconds = timeline.edges()[:-1]
    first, last = (((moment - start).total_seconds() - seconds) / timeline.step_seconds for moment in (begin, end))
    return np.clip(last, 0, 1) - np.clip(first, 0, 1)
