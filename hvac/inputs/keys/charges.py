"""The key `demand_charges`."""

from typing import Any

from hvac.inputs.keys.values import VARIABLES_OF, checked_fields, checked_number, checked_word
from hvac.inputs.keys.variable_forms import checked_form
from hvac.support.errors import InputError

_CHARGE = "{rate: 15, per: month}"


def checked_charges(key: str, value: Any) -> list[dict[str, Any]]:
    """One charge, or a list of them, as a list with each one's defaults."""
    listed = value if isinstance(value, list | tuple) else [value]
    return [_checked_charge(f"{key}, item {at}", charge) for at, charge in enumerate(listed, 1)]


def _checked_charge(where: str, value: Any) -> dict[str, Any]:
    given = checked_fields(where, value, ("rate", "per", "window", "floor", "name"), _CHARGE)
    if "rate" not in given:
        raise InputError(f"{where} has no rate. Give its price per kW, as in {_CHARGE}.")
    try:
        window = checked_form("demand_window", given.get("window", 1), VARIABLES_OF["vav"]["demand_window"])
    except InputError as error:
        raise InputError(f"{where}: {str(error).replace('demand_window', 'window')}") from None
    return {
        "rate": checked_number(f"{where}: rate", given["rate"], 0),
        "per": checked_word(f"{where}: per", given.get("per", "month"), ("month", "run")),
        "window": window,
        "floor": checked_number(f"{where}: floor", given.get("floor", 0), 0),
    } | ({"name": str(given["name"])} if "name" in given else {})
