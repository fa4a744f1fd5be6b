"""What a reader must know before trusting the headline: warnings, defaults and the model's limits."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from hvac.report.analysis.cases import Cases
from hvac.report.pages.text import count, message_kind, sentences, shorten, when
from hvac.scenarios.keys.resolving import REAL_BUILDING_KEYS
from hvac.study.definition.dotted_keys import head
from hvac.support.words import listing

_LONGEST_WARNING = 700
_PAPER_LIMITS = (
    "The paper's model has one temperature for each zone and only cools: it has no heating, ventilation, humidity or "
    "demand charges. It compares methods, and overstates what a real building would save."
)
_VAV_LIMITS = (
    "The VAV model has an air and a mass temperature for each zone, and equipment that does as it is told. It has no "
    "humidity within zones, no cycling and no faults."
)
_MEASURES = {
    "free_hours": "air handlers that may run outside their hours",
    "occupied": "shorter hours of comfort and ventilation",
    "band": "a wider comfort band",
    "minimum_flow": "a lower minimum airflow",
    "pressure_reset": "a reset of static pressure",
}


def find_warnings(cases: Cases, of_fits: bool = True) -> list[str]:
    """Poor fits, implausible temperatures, the inputs' warnings, and the caveats of cases that were solved."""
    fits = cases.fits if of_fits else []
    poor = [
        sentences("The fit to EnergyPlus is poor.", fit.get("missed", ""), fit["summary"])
        for fit in fits
        if fit["poor"]
    ]
    noted = cases.frame[cases.frame["message"].fillna("") != ""]
    implausible = noted["implausible_temperature"].notna()
    warnings = [
        *_of_each_kind(poor),
        *_of_cases(cases, noted[implausible]),
        *input_notices(cases),
        *_of_cases(cases, noted[noted["solved"] & ~implausible]),
        *_unused_settings(cases),
    ]
    return [shorten(warning, _LONGEST_WARNING) for warning in warnings]


def input_notices(cases: Cases) -> list[str]:
    """The warnings about the inputs, but for those that repeat a poor fit's summary."""
    poor = [fit["summary"] for fit in cases.fits if fit["poor"]]
    notices = [notice for each in cases.descriptions for notice in each.get("notices", ())]
    return _of_each_kind(notice for notice in notices if not any(summary in notice for summary in poor))


def model_faults(cases: Cases) -> str:
    """What is wrong with the EnergyPlus models themselves. It goes before any saving."""
    faults = [fault for each in cases.descriptions for fault in each.get("model_check", {}).get("faults", ())]
    advice = "Mend the model before you quote a saving." if faults else ""
    return sentences(*_of_each_kind(faults, 1), advice)


def _of_each_kind(texts: Iterable[str], most: int = 3) -> list[str]:
    """The distinct `texts`. Of those that differ only in numbers and names, the first `most`."""
    distinct = list(dict.fromkeys(texts))
    kinds, seen, shown = Counter(map(message_kind, distinct)), Counter[str](), []
    for text in distinct:
        seen[kind := message_kind(text)] += 1
        if seen[kind] <= most:
            shown.append(text + when(seen[kind] == most < kinds[kind], f" ({kinds[kind] - most:,} more like this.)"))
    return shown


def _of_cases(cases: Cases, noted: pd.DataFrame) -> list[str]:
    """One message of each kind, with the methods and the number of cases that have it."""
    return [
        f"{listing([cases.name(method) for method in alike['method'].unique()])}, in {count(len(alike), 'case')}: "
        + alike["message"].iloc[0]
        for _, alike in noted.groupby(noted["message"].map(message_kind), sort=False)
    ]


def _unused_settings(cases: Cases) -> list[str]:
    settings, frame = cases.settings, cases.frame
    unused = set(settings.names) - {*frame, *cases.methods, *cases.variants}
    for key in [*cases.axes, *cases.options] if unused else ():
        unused -= set(frame[key].unique())
    absent = [key for key in settings.metrics or () if key != "saving" and not cases.has(key)]
    found = {"names has entries that match nothing shown": sorted(unused), "metrics lists what no case has": absent}
    return [f"In the report's settings, {fault}: {listing(names)}." for fault, names in found.items() if names]


def premises(cases: Cases) -> dict[str, str]:
    """The paragraphs on the measures, the fit, the defaults and the model's limits, which may be empty."""
    fits = [fit["summary"] for fit in cases.fits if not fit["poor"]]
    return {
        "Measures": _measures(cases),
        "The fit": sentences(*_of_each_kind(fits, 1)),
        "Defaults": defaults_words(cases),
        "Limits": _limits(cases),
    }


def _measures(cases: Cases) -> str:
    """So that what a change of the building saves is not credited to a method."""
    if not (taken := {name for each in cases.descriptions for name in each.get("measures", ())}):
        return ""
    changed = cases.frame["described"].isin([at for at, each in enumerate(cases.metadata) if each.get("measures")])
    changes = listing([words for name, words in _MEASURES.items() if name in taken])
    return sentences(
        f"{'The' if changed.all() else 'In some cases the'} study gives the building {changes}.",
        when(taken & {"band", "occupied"}, "The comfort band is then the changed one."),
        when(
            "as_built" in cases.methods,
            f"{cases.name('as_built')} is the building as it was, so savings against it include the measures.",
        ),
    )


def is_real_building(cases: Cases) -> bool:
    studies = [cases.study] if "scenario" in cases.study else cases.study.values()
    written = {key for study in studies if isinstance(study, Mapping) for key in study.get("scenario", ())}
    return bool(
        REAL_BUILDING_KEYS
        & {*written, *map(head, cases.frame), *(head(key) for keys in cases.named.values() for key in keys)}
    )


def defaults_words(cases: Cases, without: Iterable[str] = ()) -> str:
    values: dict[str, dict[str, None]] = {}
    for each in cases.descriptions:
        for key, value in each.get("defaults", {}).items():
            values.setdefault(key, {})[_default(cases, key, value)] = None
    if values := {key: texts for key, texts in values.items() if key not in without}:
        shown = [next(iter(texts)) + when(len(texts) > 1, " (it varies)") for texts in values.values()]
        return f"The study does not give these values, so they are assumed: {'; '.join(shown)}."
    if is_real_building(cases):
        return ""
    return "The buildings are generated, and every key that the study does not give has its default."


def _default(cases: Cases, key: str, value: Any) -> str:
    if isinstance(value, str):
        return f"{cases.wording.key(key)}: {value}"
    return cases.wording.setting(key, float(f"{value:.4g}") if isinstance(value, float) else value)


def _limits(cases: Cases) -> str:
    scheduled = cases.frame[cases.frame["scheduled"]]
    is_vav = scheduled["demand_cost"].notna() if "demand_cost" in scheduled else pd.Series(False, scheduled.index)
    judge = when(is_vav.any() and not cases.from_logs, "EnergyPlus has not confirmed these savings.")
    if cases.on_energyplus.any():
        judge = "EnergyPlus is a simulation too: its savings hold as far as its model matches the real building."
    return sentences(when(not is_vav.all(), _PAPER_LIMITS), when(is_vav.any(), _VAV_LIMITS), judge)
