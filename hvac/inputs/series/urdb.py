"""Time-of-use energy prices from the JSON of OpenEI's Utility Rate Database (URDB)."""

import json
import math
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from hvac.inputs.series.clocks import DAY, HOUR
from hvac.inputs.series.forms import FileSource
from hvac.inputs.tables import fold, read_text
from hvac.inputs.tables.files import file_version
from hvac.inputs.tables.words import listing
from hvac.model.variables import Floats
from hvac.support.errors import InputError
from hvac.support.notices import notify

Tariff = dict[str, Any]

#: The database's bulk download names some fields differently from its API.
_API_NAMES = {
    "ratename": "name",
    "energyratestrux": "energyratestructure",
    "energyweekdaysched": "energyweekdayschedule",
    "energyweekendsched": "energyweekendschedule",
    "demandratestrux": "demandratestructure",
    "flatdemandstrux": "flatdemandstructure",
    "coincidentratestrux": "coincidentratestructure",
}
_NOT_MODELLED = {
    "time-of-use demand charges": ("demandratestructure",),
    "flat demand charges": ("flatdemandstructure",),
    "coincident demand charges": ("coincidentratestructure",),
    "demand ratchets": ("demandratchetpercentage", "lookbackpercent"),
    "reactive power charges": ("demandreactivepowercharge",),
    "fixed charges": ("fixedchargefirstmeter", "fixedmonthlycharge", "fixedchargeeaaddl"),
    "minimum charges": ("mincharge", "minmonthlycharge", "annualmincharge"),
    "charges listed as other attributes": ("energyattrs", "demandattrs", "fixedattrs"),
}


def read_prices(path: Path, source: FileSource) -> Floats:
    """The price per kWh by (weekday or weekend, month, hour)."""
    tariff = _chosen(path, _tariffs(path, file_version(path), source.encoding), source.tariff)
    periods = tariff.get("energyratestructure")
    if not isinstance(periods, list) or not periods:
        raise InputError(f"{path} has no energyratestructure, so no price per kWh. Use a URDB tariff that has one.")
    tiers = [_tiers(path, period, at) for at, period in enumerate(periods)]
    most = max(map(len, tiers))
    if (source.tier or 1) > most:
        raise InputError(f"{path}: tier is {source.tier}, but the tariff has {most}. Lower `tier`.")
    rates = np.array([prices[min(source.tier or 1, len(prices)) - 1] for prices in tiers])
    schedules = [_schedule(path, tariff, f"energy{days}schedule", len(rates)) for days in ("weekday", "weekend")]
    _say_what_is_left_out(path, tariff, most > 1 and source.tier is None)
    return rates[np.array(schedules)] + _fuel_adjustments(path, tariff)[:, None]


def price_at(prices: Floats, wall: Floats) -> Floats:
    days = (wall // DAY).astype(np.int64).astype("datetime64[D]")
    month = days.astype("datetime64[M]").astype(np.int64) % 12
    return prices[(~np.is_busday(days)).astype(int), month, (wall % DAY // HOUR).astype(int)]


@lru_cache(maxsize=16)
def _tariffs(path: Path, version: object, encoding: str | None) -> list[Tariff]:
    def with_api_names(fields: dict[str, Any]) -> Tariff:
        return {_API_NAMES.get(fold(key), fold(key)): value for key, value in fields.items()}

    try:
        found = json.loads(read_text(path, encoding), object_hook=with_api_names)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: this is not JSON ({error.msg}). Download it again.") from None
    found = found.get("items", found) if isinstance(found, dict) else found
    tariffs = found if isinstance(found, list) else [found]
    if not tariffs or not all(isinstance(tariff, dict) for tariff in tariffs):
        raise InputError(f"{path} holds no URDB tariff. Give a tariff's JSON from OpenEI, or prices as CSV or xlsx.")
    return tariffs


def _chosen(path: Path, tariffs: list[Tariff], name: str | None) -> Tariff:
    found = tariffs
    if name is not None:
        exact = [tariff for tariff in tariffs if name in (tariff.get("label"), tariff.get("name"))]
        found = exact or [tariff for tariff in tariffs if fold(name) in fold(str(tariff.get("name")))]
    if len(found) == 1:
        return found[0]
    names = [tariff.get("name") for tariff in found or tariffs]
    if len(set(map(str, names))) < len(names):
        names = [tariff.get("label") for tariff in found or tariffs]
    fault = f"{len(found)} tariffs" if found else f"no tariff '{name}'"
    raise InputError(f"{path} holds {fault}. Set `tariff` to one of {listing(names)}.")


def _tiers(path: Path, period: Any, at: int) -> list[float]:
    tiers = period.get("energyratetiers") if isinstance(period, dict) else period
    where = f"{path}, period {at} of energyratestructure"
    if not isinstance(tiers, list) or not tiers or not all(isinstance(tier, dict) for tier in tiers):
        raise InputError(f'{where} is not a list of tiers such as [{{"rate": 0.1}}]. Download the tariff again.')
    # A tier may have an adjustment alone, but one with neither has no price.
    rates = [tier.get("rate", 0 if "adj" in tier else None) for tier in tiers]
    return [
        _number(rate, where) + _number(tier.get("adj") or 0, where) for rate, tier in zip(rates, tiers, strict=True)
    ]


def _number(value: Any, where: str) -> float:
    try:
        if math.isfinite(number := float(value)) and not isinstance(value, bool):
            return number
    except (TypeError, ValueError):
        pass
    raise InputError(f"{where} has {value!r:.40} where a rate is needed. Give a number.")


def _schedule(path: Path, tariff: Tariff, field: str, periods: int) -> Any:
    try:
        schedule = np.array(tariff.get(field, np.zeros((12, 24)) if periods == 1 else None), dtype=float)
    except (TypeError, ValueError):
        schedule = np.zeros(0)
    if schedule.shape != (12, 24) or not np.isin(schedule, range(periods)).all():
        raise InputError(
            f"{path}: {field} must have 12 months of 24 hours, each a period from 0 to {periods - 1}. "
            "Download the tariff again."
        )
    return schedule.astype(int)


def _fuel_adjustments(path: Path, tariff: Tariff) -> Floats:
    monthly = tariff.get("fueladjustmentsmonthly") or [0] * 12
    if not isinstance(monthly, list) or len(monthly) != 12:
        raise InputError(f"{path}: fueladjustmentsmonthly must have 12 numbers. Download the tariff again.")
    return np.array([_number(month or 0, f"{path}: fueladjustmentsmonthly") for month in monthly])


def _say_what_is_left_out(path: Path, tariff: Tariff, tiered: bool) -> None:
    left_out = [name for name, fields in _NOT_MODELLED.items() if any(tariff.get(field) for field in fields)]
    if left_out:
        notify(f"{path}: only the price per kWh is used. Not modelled: {', '.join(left_out)}.")
    if tiered:
        notify(
            f"{path}: prices depend on the month's use, which is not modelled. Tier 1 is used; `tier` picks another."
        )
