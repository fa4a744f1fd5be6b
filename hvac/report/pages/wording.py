"""What readers see for a study's methods, keys and values: plain names, and their units."""

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from hvac.model.models import MODELS
from hvac.report.pages.text import capitalised, number, shorten, when
from hvac.report.units import Quantity, Unit, unit_of
from hvac.study.definition.report_settings import METRIC_PREFIX, ReportSettings
from hvac.support.words import level

_METHODS = {
    "as_built": "As built",
    "thermostat": "Thermostat",
    "guideline36": "Guideline 36",
    "retuned": "Retuned rule",
    "own_controls": "Own controls",
    "centralized": "Centralized",
    "primal_dual": "Primal-dual",
    "adal": "ADAL",
    "dtbss": "DTBSS",
}
_KEYS = {
    "cop": "COP",
    "rho": "ρ",
    "tau": "τ",
    "start": "first day",
    "temperature_min": "lowest temperature",
    "temperature_max": "highest temperature",
    "flow_min": "minimum airflow",
    "flow_max": "maximum airflow",
    "total_flow_max": "air handler's limit",
    "step_seconds": "step length",
    "replan_every": "steps between plans",
    "energyplus": "EnergyPlus model",
    "energyplus.model": "building",
    "energyplus.weather": "weather",
}
_VALUES = {
    "simulator": {"model": "our model", "energyplus": "EnergyPlus"},
    "model": {"paper": "the paper's model", "vav": "the VAV model"},
    "network": {"small_world": "small world", "erdos_renyi": "Erdős–Rényi"},
}
_UNITS = {name: entry.unit for kind in MODELS.values() for name, entry in kind.variables().items()} | {
    "horizon": "steps",
    "allocation_horizon": "steps",
    "time_limit": "s",
    "weather_error": "K",
    "comfort_margin": "K",
    "floor_area": "m2",
}
_QUANTITIES: dict[str, Quantity] = {"degC": "temperature", "K": "temperature_difference", "kg/s": "flow", "m2": "area"}
_SYMBOLS = {"1": "", "1/kWh": "per kWh", "1/kW": "per kW", "1/kg": "per kg", "1/(K h)": "per K·h"}


def _model_and_weather(label: str) -> str:
    """The JSON of the key `energyplus` in words."""
    with suppress(ValueError, KeyError, TypeError, AttributeError):
        rest = json.loads(label)
        place = f"{rest.pop('model')} in {rest.pop('weather')}"
        return ", ".join([place, *(f"{name} {value}" for name, value in rest.items())])
    return label


@dataclass(frozen=True)
class Wording:
    settings: ReportSettings = field(default_factory=ReportSettings)
    #: Whether methods and keys get plain names, or keep those of the study file. The settings' `names` always apply.
    plain: bool = True
    #: The decimals of a bill, on which savings are in money. Elsewhere they are in percent.
    bill_decimals: int | None = None

    def method(self, name: str) -> str:
        return self.settings.names.get(name, _METHODS.get(name, name) if self.plain else name)

    def key(self, key: str) -> str:
        """A scenario key, an option or a metric, as it stands within a sentence."""
        plain = _KEYS.get(key, key.removeprefix(METRIC_PREFIX).removeprefix("option_").replace("_", " "))
        return self.settings.names.get(key, plain if self.plain else key)

    def axis(self, key: str) -> str:
        """The heading of a key's values."""
        name, symbol = self.key(key), self.unit_of_key(key).symbol
        return (capitalised(name) if self.plain else name) + when(symbol, f" ({symbol})")

    def value(self, key: str, value: Any) -> str:
        """A value of `key`, in the unit of its heading."""
        if isinstance(value, str):
            if name := self.settings.names.get(value) or (self.plain and _VALUES.get(key, {}).get(value)):
                return name
            if self.plain and key == "energyplus":
                value = _model_and_weather(value)
            with suppress(ValueError):  # a number in a column that also holds text
                value = float(value)
        if isinstance(value, float | int) and (unit := self.unit_of_key(key)).factor != 1:
            value = float(f"{unit.from_si(float(value)):.4g}")
        return shorten(level(value, key), 60)

    def setting(self, key: str, value: Any) -> str:
        """A key with its value and unit."""
        shown, symbol = self.value(key, value), self.unit_of_key(key).symbol
        if not self.plain:
            return f"{self.key(key)}={shown}"
        return f"{self.key(key)} = {shown}{when(symbol and shown[-1].isdigit(), f' {symbol}')}"

    def settings_of(self, values: Mapping[str, Any]) -> str:
        return ", ".join(self.setting(key, value) for key, value in values.items())

    def unit(self, quantity: Quantity) -> Unit:
        return unit_of(quantity, self.settings.units)

    def unit_of_key(self, key: str) -> Unit:
        stored = _UNITS.get(key, "")
        if stored in _QUANTITIES:
            return self.unit(_QUANTITIES[stored])
        return Unit(_SYMBOLS.get(stored, stored.replace("^2", "²").replace("^3", "³")), stored)

    def amount(self, value: float, quantity: Quantity) -> str:
        """A value in SI, with its unit."""
        unit = self.unit(quantity)
        return f"{number(unit.from_si(value))} {unit.symbol}"

    def money(self, value: float) -> str:
        currency = self.settings.currency
        return number(value, 4, self.bill_decimals) + when(currency != "currency", f" {currency}")
