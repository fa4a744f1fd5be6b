"""What a bill rests on: the building, the weather, the tariff and the forecast, and the check of the model."""

from collections.abc import Mapping
from pathlib import PurePath
from typing import Any

import numpy as np

from hvac.metering import CARRIERS
from hvac.model.scenario import Scenario
from hvac.model.vav.scenario import VavScenario
from hvac.report.analysis.cases import Cases
from hvac.report.analysis.cautions import defaults_words, input_notices, premises
from hvac.report.pages.page import Points
from hvac.report.pages.text import count, number, sentences, when
from hvac.study.definition.dotted_keys import head, laid_over, leaves
from hvac.support.words import listing


def studied(cases: Cases, scenario: Scenario, plans: bool) -> Points:
    """`scenario` is one of the cases'. The forecast matters only if some method `plans`."""
    origin = scenario.metadata.get("energyplus", {})
    size = [count(scenario.zones, "zone")]
    if handlers := scenario.sizes.get("handler"):
        size.append(count(handlers, "air handler"))
    if area := scenario.metadata.get("floor_area"):
        size.append(cases.wording.amount(area, "area"))
    building = "A generated building"
    if origin:
        building = f"The EnergyPlus model {_file(origin['model'])}"
    elif logs := _files_of(cases, "trends"):
        building = f"A model fitted to the trend logs of {logs}"
    elif tables := _files_of(cases, "building"):
        building = f"The zones of {tables}"
    weather = _file(origin["weather"]) if origin else _files_of(cases, "outdoor_temperature")
    weather = weather or ("As logged" if "trends" in scenario.metadata else "Generated or stated in the study")
    low, high = (cases.wording.amount(each(scenario.outdoor_temperature), "temperature") for each in (np.min, np.max))
    return Points(
        {
            "Building": f"{building}: {listing(size)}.",
            "Weather": f"{weather}, from {low} to {high} outdoors.",
            "Tariff": _tariff(cases, scenario),
            "Forecast": when(plans, _forecast(cases, scenario)),
            "Assumed": defaults_words(cases, without=("discomfort_price", "fuel_price")),
            "Notes": "\n".join(input_notices(cases)),
        }
    )


def _file(path: str) -> str:
    return path if path.startswith("doe:") else PurePath(path).name


def _files_of(cases: Cases, key: str) -> str:
    """The names of the files that a scenario key reads in the first of the cases."""
    row, study = cases.frame.iloc[0], cases.study
    keys = study.get("scenario", {})
    for axis, values in study.get("axes", {}).items():
        keys = laid_over(keys, values.get(row[axis], {}))
    if swept := [row[axis] for axis in cases.axes if head(axis) == key and axis not in cases.named]:
        return listing([label for label in swept if isinstance(label, str) and label[:1] not in "{["])
    found = leaves(keys.get(key), key)
    named = [value for name, value in found.items() if name.rpartition(".")[2] in (key, "file", "points")]
    return listing(list(dict.fromkeys(_file(value) for value in named if isinstance(value, str))), 3)


def _tariff(cases: Cases, scenario: Scenario) -> str:
    currency = when(cases.settings.currency != "currency", f" {cases.settings.currency}")

    def span(values: Any, unit: str) -> str:
        return f"{' to '.join(dict.fromkeys(number(each(values)) for each in (np.min, np.max)))}{currency} per {unit}"

    names, files = scenario.metadata.get("tariff", ()), _files_of(cases, "tariff") or _files_of(cases, "price")
    prices = [f"Electricity costs {span(scenario.price, 'kWh')}"]
    if isinstance(scenario, VavScenario):
        prices[0] += when(not scenario.demand_is_cap.all(), ", plus demand charges")
        heat = cases.wording.unit("fuel")
        for carrier in filter(cases.has_nonzero, CARRIERS[1:]):
            assumed = when(f"{carrier}_price" in scenario.metadata.get("defaults", {}), ", which is assumed")
            price = span(getattr(scenario, f"{carrier}_price") / heat.factor, heat.code)
            prices.append(f"{carrier.replace('_', ' ').capitalize()} costs {price}{assumed}")
    source = ", ".join(names) + (f" ({files})" if names and files else files)
    return sentences(*(f"{each}." for each in (source, *prices) if each), "Fixed charges and taxes are left out.")


def _forecast(cases: Cases, scenario: Scenario) -> str:
    forecast: Any = scenario.forecast
    if forecast is None:
        return "Planning had a perfect forecast, which no real controller has."
    if forecast.from_past:
        return "Planning forecast each hour from earlier days alone. Rules use no forecast."
    weather = _degrees(cases, forecast.weather_spread)
    return (
        f"From six hours ahead, planning had forecasts that are wrong by {weather} in the weather and by "
        f"{100 * forecast.load_spread:.3g} % in the loads. Rules use no forecast."
    )


def _degrees(cases: Cases, kelvins: float) -> str:
    unit = cases.wording.unit("temperature_difference")
    return f"{unit.from_si(kelvins):.2g} {unit.symbol}"


def model_warnings(cases: Cases) -> list[str]:
    """What a reader must know beside the headline."""
    checks = [each["model_check"] for each in cases.descriptions if "model_check" in each]
    unmet = [check["unmet_hours"] > check["allowed_hours"] for check in checks]
    faults = {
        "Under its own controls, the model misses its setpoints more often than ASHRAE 90.1 allows.": any(unmet),
        "The model's equipment is sized for another climate than its weather.": any(
            len(check["faults"]) > missed for check, missed in zip(checks, unmet, strict=True)
        ),
        "A zone reaches a temperature that is not plausible.": cases.frame["implausible_temperature"].notna().any(),
    }
    found = [words for words, holds in faults.items() if holds]
    return [sentences(*found, "Mend the model before you quote a saving.")] if found else []


def model_check(cases: Cases, today: str) -> Points:
    """For each period of the variant `today`, on one seed."""
    own = cases.of(today)
    described = [cases.metadata[at] for at in own.loc[own["seed"].isin(own["seed"][:1]), "described"] if at >= 0]
    checks = [each["model_check"] for each in described if "model_check" in each]
    unmet, allowed = (sum(check[key] for check in checks) for key in ("unmet_hours", "allowed_hours"))
    fits = [each["fit"] for each in described if "fit" in each]
    return Points(
        {
            "Unmet hours": when(
                checks,
                f"Under the model's own controls, an occupied zone misses a setpoint for {unmet:,.1f} hours. "
                f"ASHRAE 90.1 allows {allowed:,.1f} in these days.",
            ),
            "The fit": _fit(cases, max(fits, key=lambda fit: (fit["poor"], fit.get("cost_error", 0)))) if fits else "",
            "Limits": premises(cases)["Limits"],
        }
    )


def _fit(cases: Cases, fit: Mapping[str, Any]) -> str:
    if "temperature_error" not in fit:
        return str(fit["summary"])
    error = _degrees(cases, fit["temperature_error"])
    if "persistence_error" in fit:
        return (
            f"On days that it had not seen, the model fitted to the logs was {error} off a day ahead in the median "
            f"zone. Repeating the day before is {_degrees(cases, fit['persistence_error'])} off."
        )
    return sentences(
        f"Settings and plans come from our own model, which is fitted to EnergyPlus. On days that it had not seen, it "
        f"was {error} off in room temperature, and {100 * fit['cost_error']:.1f} % off in a day's energy.",
        fit.get("missed", ""),
        when(fit["poor"], "It is a poor fit. What EnergyPlus confirms still holds, but a better fit might find more."),
    )
