"""What a VAV scenario pays: the study's prices and charges, or else typical ones."""

from typing import Any

from hvac.inputs import typical
from hvac.inputs.generators.defaults import weekly_means
from hvac.inputs.keys.timeline import Timeline
from hvac.inputs.keys.values import Keys
from hvac.inputs.tariffs.charges import charge_variables, stated_charges
from hvac.model.variables import Floats


def add_prices(values: dict[str, Any], keys: Keys, timeline: Timeline) -> dict[str, Any]:
    """Add prices and charges to a building's `values`, and return those that were left to defaults."""
    defaults: dict[str, Any] = {}
    if "price" not in values:
        values["price"] = _typical_price(timeline)
        prices = typical.WEEKDAY_PRICES.values()
        defaults["price"] = f"an invented time-of-use tariff, {min(prices):g} to {max(prices):g} per kWh"
    if "fuel_price" not in values:
        values["fuel_price"] = typical.FUEL_PRICE
        if not (values.get("reheat_electric", 1) and values.get("heating_electric", 1)):
            defaults["fuel_price"] = typical.FUEL_PRICE
    charges = stated_charges(keys, timeline)
    values |= charge_variables([charge for charge in charges if charge.window[: timeline.steps].any()])
    return defaults


def _typical_price(timeline: Timeline) -> Floats:
    return weekly_means(typical.WEEKDAY_PRICES, timeline.clock, timeline.step_seconds)
