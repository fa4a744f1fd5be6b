"""The page: the changes in short, and then a table for each, with the logic that a table cannot hold."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from hvac.methods.guideline36.optimal_start import heats_electrically
from hvac.methods.guideline36.options import MONTHS, OWN_CONTROLS, Season
from hvac.methods.guideline36.supply_reset import SATURATED, TRIM_RATE, reheated_share
from hvac.methods.guideline36.timetable import (
    DEADBAND,
    DEMAND_LEVELS,
    RESTORING,
    SHEDDING,
    SHIFT_RATE,
    STEEPEST,
    VENTILATION_MARGIN,
)
from hvac.model.result import Result
from hvac.model.variables import Floats
from hvac.report.pages.page import Answer, Part, Section, page_files
from hvac.report.pages.tables import make_table
from hvac.report.pages.text import NO_VALUE, date_words, number, sentences, when
from hvac.report.sequence.operation import Change
from hvac.report.sequence.sentences import (
    arrivals,
    change_in,
    main_change,
    measure_sentences,
    own_supply,
    reset_ends,
    shifted_setpoints,
)
from hvac.report.sequence.words import Words, clock, day_words, grouped, hour_words, month_words
from hvac.report.units import unit_of
from hvac.study.definition.report_settings import UnitSystem

_PAGE = "sequence.html"
_SHIFTS = {"precooling": "Pre-cooling", "night_ventilation": "Night ventilation", "preheating": "Pre-heating"}
_LEADS = {"supply": "Supply air", "start": "Start", **_SHIFTS}
_MEASURE_LEADS = {
    "free_hours": "Free hours",
    "occupied": "Hours",
    "band": "Setpoints",
    "minimum_flow": "Airflow",
    "pressure_reset": "Pressure",
}
_LABELS = ("Zones", "Air handlers", "Setpoint", "Months")
#: K/h. A lower rate was learned from starts that had next to nothing to do.
_SLOWEST = 0.2

Row = dict[str, str]


def sequence_page(result: Result, units: UnitSystem = "si", title: str = "") -> bytes:
    """sequence.html for a result of `retuned`, `guideline36`, `own_controls` or `as_built`.

    >>> Path("sequence.html").write_bytes(hvac.sequence_page(hvac.solve(office, "retuned"), units="us"))
    """
    words = Words(result, units)
    scenario, seasons = words.scenario, words.sequence.seasons
    points = {_MEASURE_LEADS[name]: said for name, said in measure_sentences(words).items()}
    for part, lead in _LEADS.items():
        said = list(filter(None, (change_in(words, season, part) for season in seasons)))
        points[lead] = sentences(*said[:1], when(said[1:], "The table has the other months."))
    points["Demand"] = when(any(words.sequence.demand_limits), "Limit the building's demand, as in the table below.")
    headline = main_change(result, units) or next(filter(None, points.values()), "Leave the controls as they are.")
    points = {lead: said for lead, said in points.items() if said and headline not in said}
    sections = [
        Section("Zone setpoints", [*_setpoints(words), *_shifts(words), *_demand(words)]),
        Section("Starting and stopping", [*_hours(words), *_optimal_start(words)]),
        Section("Air handlers and terminals", [*_supply(words), *_pressure(words), *_minimum_flow(words)]),
    ]
    model = scenario.metadata.get("energyplus", {}).get("model", "")
    dates = when(scenario.start, f"studied for {date_words(scenario.time_of(0), scenario.time_of(scenario.steps))}")
    about = filter(None, [title, Path(model).name, dates, f"temperatures in {words.degrees}"])
    is_part = scenario.steps * scenario.step_seconds < 360 * 86_400 and words.sequence != OWN_CONTROLS
    warnings = ["The settings were tried on these days only. Watch comfort and demand in other seasons."] * is_part
    return page_files(
        _PAGE, "Changes to the sequence of operation", " · ".join(about), Answer(headline, points, warnings), sections
    )[_PAGE]


def _table(title: str, rows: Sequence[Row], *notes: str) -> list[Part]:
    """Nothing without rows. A column of months is left out where all rows hold all year, and so is a repeated label."""
    if not rows:
        return []
    frame = pd.DataFrame(rows)
    if "Months" in frame and set(frame["Months"]) == {month_words(MONTHS)}:
        del frame["Months"]
    labels = [heading for heading in frame.columns[:3] if heading in _LABELS]
    repeats = (frame[labels] == frame[labels].shift()).cummin(axis=1)
    frame[labels] = frame[labels].mask(repeats, "")
    return [make_table("", title, frame, dict, *notes, most=len(rows))]


def _by_days(describe: Callable[[int, int], tuple[str, ...]]) -> tuple[tuple[str, ...], ...]:
    """(months, days, cells…) for the months and weekdays that `describe` alike. Those without cells are left out."""
    weeks = grouped(MONTHS, lambda month: tuple(describe(month, weekday) for weekday in range(7)))
    return tuple(
        (month_words(months), day_words(days), *cells)
        for week, months in weeks.items()
        for cells, days in grouped(range(7), week.__getitem__).items()
        if cells
    )


def _weekly_changes(change: Change, say: Callable[[Floats], str]) -> Iterator[tuple[list[int], tuple[str, ...]]]:
    """The columns that are alike, with (months, days, old, new) for each of their days that changes."""
    columns = grouped(
        range(change.old.shape[-1]), lambda column: np.array([one[..., column] for one in change]).tobytes()
    )

    def rows_of(column: int) -> tuple[tuple[str, ...], ...]:
        def describe(month: int, weekday: int) -> tuple[str, ...]:
            old, new = (table[month - 1, weekday, :, column] for table in change)
            return () if np.array_equal(old, new, equal_nan=True) else (say(old), say(new))

        return _by_days(describe)

    for rows, alike in grouped(columns.values(), lambda same: rows_of(same[0])).items():
        yield from ((sorted(column for same in alike for column in same), row) for row in rows)


def _setpoints(words: Words) -> list[Part]:
    if not words.knows_setpoints:
        changes = words.measures.keys() & {"band", "occupied"}
        return [
            when(changes, "The present setpoints are not known, so make the changes above from those that you find.")
        ]
    rows = [
        dict(zip(("Zones", "Setpoint", "Months", "Days", "Now", "New"), (words.zones(zones), name, *row), strict=True))
        for name, change in (("Heating", words.operation.heating), ("Cooling", words.operation.cooling))
        for zones, row in _weekly_changes(change, words.day_of)
    ]
    return _table(f"Weekly schedules ({words.degrees})", rows, "Other zones and days stay as they are.")


def _shifts(words: Words) -> list[Part]:
    rows, used = [], set()
    for season in words.sequence.seasons:
        for name in (name for name in _SHIFTS if getattr(season, name)):
            shift, (old, new) = getattr(season, name), shifted_setpoints(words, season, name)
            used.add(name)
            side = "at most" if name == "preheating" else "at least"
            pairs = list(zip(map(words.figure, old), map(words.figure, new), strict=True))
            for (before, after), zones in grouped(range(len(pairs)), pairs.__getitem__).items():
                row = {"What": _SHIFTS[name], "Months": month_words(season.months), "Zones": words.zones(zones)}
                row |= {"Occupied setpoint": before, "Moves to": after, "From": clock(shift.start)}
                row |= {"Moves back": "–".join(dict.fromkeys(map(clock, (shift.until, shift.until + shift.release))))}
                row["Only if outdoors is then"] = (
                    NO_VALUE if shift.lockout is None else f"{side} {words.figure(shift.lockout)}"
                )
                rows += [row] * (before != after)
    return _table(
        f"New: setpoint shifts, Monday to Friday except holidays ({words.degrees})",
        rows,
        f"The setpoint leaves its occupied value at {words.kelvins(SHIFT_RATE)} an hour, and moves back evenly. Never "
        f"let it draw a zone by more than {words.kelvins(STEEPEST)} an hour, as out of setback. Keep "
        f"{words.kelvins(DEADBAND)} between heating and cooling. It acts only while the zone's equipment is "
        "scheduled, or its air handler may be started.",
        when(
            "night_ventilation" in used,
            f"Night ventilation runs only outside the air handler's hours, on outdoor air that is at least "
            f"{words.kelvins(VENTILATION_MARGIN)} cooler than the zone{_if_dry(words)}. The cooling plant stays off.",
        ),
    )


def _if_dry(words: Words) -> str:
    humid = words.operation.humid
    return "" if humid is None else f" and has a dew point below {words.amount(humid)}"


def _demand(words: Words) -> list[Part]:
    limits = words.sequence.demand_limits
    cells = {
        month_words(months): number(limit)
        for limit, months in grouped(MONTHS, lambda month: limits[month - 1]).items()
        if limit
    }
    most = (
        "until their shift is gone, and never further"
        if words.sequence.keeps_band
        else f"by up to {words.kelvins(DEMAND_LEVELS[-1])}"
    )
    return _table(
        "Demand limit at the main meter",
        [{"Months": months, "Now": "none", "New (kW)": limit} for months, limit in cells.items()],
        f"Every 15 minutes, move the setpoints outward by {words.kelvins(SHEDDING / 40)} for each 10 % by which the "
        f"meter is above the limit, {most}. Move them back, or deeper into a shift, by at most "
        f"{words.kelvins(RESTORING / 40)} for each 10 % by which it is below.",
    )


def _hours(words: Words) -> list[Part]:
    operation = words.operation
    rows = [
        dict(zip(("Air handlers", "Months", "Days", "Now", "New"), (words.handlers(handlers), *row), strict=True))
        for handlers, row in _weekly_changes(operation.running, hour_words)
    ]
    cut = "In the hours that are cut, cycle the fans to hold the setback, and take in no outdoor air."
    parts = _table("Hours of operation and ventilation", rows, cut)
    if "occupied" in words.measures and words.scenario.has_local_equipment and "energyplus" in words.scenario.metadata:
        parts.append(
            "Outside the new hours, stop each packaged unit that has a night cycle, and close its outdoor air damper."
        )
    if words.sequence != OWN_CONTROLS and operation.startable.any():
        started = (
            f"Start {words.handlers(np.flatnonzero(operation.startable).tolist())} outside the scheduled hours "
            "whenever a zone calls, under a shift, an early start or its setback. The minimum outdoor air is then "
            "zero, and so is the minimum airflow of each terminal that is not heating. Supply the coldest air for "
            "cooling, and air just above room temperature for heating."
        )
        if operation.humid is not None:
            started += f" From a dew point of {words.amount(operation.humid)} up, keep the outdoor air damper shut."
        parts.append(started)
    return parts


def _optimal_start(words: Words) -> list[Part]:
    scenario, sequence, due = words.scenario, words.sequence, arrivals(words)
    is_electric = heats_electrically(scenario)

    def rows_of(zone: int) -> tuple[tuple[str, ...], ...]:
        def describe(month: int, weekday: int) -> tuple[str, ...]:
            season, arrival = sequence.season_in(month), due[month - 1, weekday, zone]
            if np.isnan(arrival) or not (hours := season.start_hours_on(weekday)):
                return ()
            shares = season.start_output if is_electric[zone] else season.fuel_start_output, season.start_output
            return clock(arrival), clock(max(arrival - hours, 0)), *(f"{100 * share:.0f} %" for share in shares)

        return _by_days(describe)

    headings = (
        "Zones",
        "Months",
        "Days",
        "Occupied from",
        "Earliest start",
        "Heating output",
        "Cooling output",
    )
    rows = [
        dict(zip(headings, (words.zones(zones), *row), strict=True))
        for table, zones in grouped(range(scenario.zones), rows_of).items()
        for row in table
    ]
    rates = [
        f"{words.kelvins(float(np.median(rate[rate > 0])))} an hour {mode}"
        for rate, mode in zip(words.operation.recovery_rates, ("in heating", "in cooling"), strict=True)
        if rate.any() and np.median(rate[rate > 0]) > _SLOWEST
    ]
    return _table(
        "Optimal start, in place of a step in the setpoints",
        rows,
        sentences(
            "Start a zone, with any others on its air handler, once the slowest needs all the time that is left at "
            "the given share of its full output. At 0 % it always starts at the earliest time. Then ramp each "
            "setpoint evenly, from the zone's temperature to its occupied value.",
            when(rates, f"At full output the median zone recovers by {' and '.join(rates)}."),
        ),
    )


def _supply(words: Words) -> list[Part]:
    operation, seasons = words.operation, [season for season in words.sequence.seasons if season.resets_supply]

    def points(handler: int) -> Iterator[tuple[str, ...]]:
        alike = grouped(MONTHS, lambda month: _reset_table(words, words.sequence.season_in(month), handler))
        return ((month_words(months), *row) for table, months in alike.items() for row in table)

    handlers = grouped(np.flatnonzero(np.isfinite(operation.coldest)).tolist(), lambda one: tuple(points(one)))
    headings = ("Air handlers", "Months", "Outdoor air", "Supply now", "Supply new", "Heating coil may run")
    rows = [
        dict(zip(headings, (words.handlers(handlers[found]), *row), strict=True)) for found in handlers for row in found
    ]
    ignored = max(season.ignored_requests for season in words.sequence.seasons)
    return _table(
        f"Supply air reset, in the air handlers' hours ({words.degrees})",
        rows * bool(seasons),
        "Draw a straight line between the two points. Where the present setpoint is below the colder point, it takes "
        f"that point's place. A zone that needs over {100 * SATURATED:.0f} % of its range of airflow sends a "
        "request, and so does a fan at its limit. While there are "
        f"{f'more than {ignored}' if ignored else 'any'}, lower the setpoint toward the colder point. Otherwise raise "
        f"it back by {words.kelvins(120 * TRIM_RATE)} every two minutes.",
        sentences(
            ""
            if operation.humid is None
            else f"From an outdoor dew point of {words.amount(operation.humid)} up, go no warmer than now.",
            when(
                any(reheated_share(words.scenario, season) for season in seasons),
                "Where the heating coil may not run, stop the reset at the temperature at which it would open.",
            ),
        ),
    )


def _reset_table(words: Words, season: Season, handler: int) -> tuple[tuple[str, ...], ...]:
    if not season.resets_supply:
        return (("any", NO_VALUE, "as now", ""),)
    share, ends = reheated_share(words.scenario, season), (season.outdoor_min, season.outdoor_max)
    coil = {0.0: "always", 1.0: "only for a cold zone"}.get(
        share, f"while over {100 * share:.0f} % of the air is reheated"
    )
    owns = (own_supply(words, season, handler, warm_weather) for warm_weather in (False, True))
    return tuple(
        (f"{words.figure(outdoor)} {side}", words.between(own, "–") if seen else "not studied", words.figure(new), note)
        for outdoor, side, (own, seen), new, note in zip(
            ends, ("and below", "and above"), owns, reset_ends(words, season, handler), (coil, ""), strict=True
        )
    )


def _pressure(words: Words) -> list[Part]:
    handlers = np.flatnonzero(words.operation.resets_pressure).tolist()
    row = {
        "Air handlers": words.handlers(handlers),
        "Now": "fixed",
        "New": "trim and respond, up to the present setpoint",
    }
    return _table(
        "Duct static pressure", [row] * bool(handlers), "A terminal whose damper is over 95 % open sends a request."
    )


def _minimum_flow(words: Words) -> list[Part]:
    (old, new), design = words.operation.minimum_flow, words.operation.design_flow
    lowered = np.flatnonzero(new < 0.995 * old).tolist()
    unit = unit_of("flow", words.units).symbol

    def shares(zone: int) -> tuple[str, ...]:
        return tuple(f"{100 * one[zone] / design[zone]:.0f}" for one in (old, new))

    def flows(values: Floats) -> str:
        return "–".join(dict.fromkeys(words.figure(one, "flow") for one in (values.min(), values.max())))

    rows = [
        {
            "Zones": words.zones(zones),
            "Now (%)": before,
            "New (%)": after,
            f"Now ({unit})": flows(old[zones]),
            f"New ({unit})": flows(new[zones]),
        }
        for (before, after), zones in grouped(lowered, shares).items()
    ]
    return _table(
        "Terminals' minimum airflow, as a share of the design flow",
        rows,
        "No zone goes below its own design outdoor air. Check the whole system against your ventilation standard.",
    )
