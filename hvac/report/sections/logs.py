"""A model that was fitted to trend logs: what was masked, measured against fitted, and the waste that the logs show."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.lines import Line2D

from hvac.calibration.logs.verdict import MOST_CV_RMSE, MOST_NMBE
from hvac.report.analysis.cases import Cases
from hvac.report.pages.page import Answer, Part, Points, Section
from hvac.report.pages.style import INK, PALETTE, Chart, new_figure, styled
from hvac.report.pages.tables import ReportTable, Row, make_table
from hvac.report.pages.text import NO_VALUE, capitalised, number, sentences, shorten, when
from hvac.support.words import listing

_CAUSES = {"gap": "Gaps", "held": "Held", "impossible": "Impossible", "fan_off": "Fan off", "left": "Left"}
_HEATS = {"cooling": "cooling", "heating": "central heating", "reheat": "reheat", "zone_heating": "zone heating"}

Metadata = Mapping[str, Any]


def without_failed_fits(cases: Cases) -> tuple[Cases | None, list[Metadata]]:
    """The cases that may show a saving, if any, and the metadata of the scenarios whose fit to logs fails its tests."""
    failed = [at for at, each in enumerate(cases.metadata) if "trends" in each and each["fit"]["poor"]]
    left_out = cases.frame["described"].isin(failed)
    described = [cases.metadata[at] for at in cases.frame.loc[left_out, "described"].unique()]
    return None if left_out.all() else cases.subset(~left_out) if left_out.any() else cases, described


def no_saving(failed: list[Metadata]) -> Answer:
    """In the place of a saving."""
    faults, advice = (dict.fromkeys(one for each in failed for one in each["fit"][key]) for key in ("faults", "advice"))
    points = {
        "Why": "\n".join(f"{capitalised(fault)}." for fault in list(faults)[:6]),
        "What to do": "\n".join([*advice, "Other days of the same logs may pass, as the meters are tested by season."]),
    }
    return Answer("The model that was fitted to the logs fails its tests, so no saving is quoted.", points, [])


def logged_waste(cases: Cases) -> list[str]:
    return list(dict.fromkeys(one for each in _by_map(cases) for one in each["trends"]["waste"]))


def logs_sections(cases: Cases, waste: bool = True) -> list[Section]:
    """For each point map among the cases. It shows the fit around the first scenario's days."""
    sections, maps = [], _by_map(cases)
    for at, each in enumerate(maps, 1):
        which, ending = when(maps[1:], f": {each['trends']['points']}"), when(maps[1:], f"_{at}")
        sections.append(Section(f"Waste that the logs show{which}", each["trends"]["waste"] * waste))
        sections.append(Section(f"The fit to the logs{which}", list(_parts(cases, each, ending))))
    return sections


def _by_map(cases: Cases) -> list[Metadata]:
    return list({each["trends"]["points"]: each for each in reversed(cases.descriptions) if "trends" in each}.values())


def _parts(cases: Cases, metadata: Metadata, ending: str) -> Iterator[Part]:
    logs, fit = metadata["trends"], metadata["fit"]
    inferred = listing([name.replace("_", " ") + "s" for name in logs["inferred"]])
    uses = [f"{_HEATS[use]} on {meter.replace('_', ' ')}" for use, meter in logs["carriers"].items()]
    yield Points(
        {
            "The logs": f"They run from {logs['first_day']} to {logs['last_day']}. The model was fitted to "
            f"{fit['days_fitted']} days and judged on {fit['days_judged']} others, and then fitted to all of them.",
            "Read from them": sentences(
                f"The fit puts {listing(uses)}. The air handlers' hours and the limits on airflow are as logged.",
                when(
                    inferred,
                    f"Where {inferred} are not logged, they are inferred from the temperatures that the zones keep.",
                ),
            ),
            "Not determined": when(
                fit["undetermined"],
                f"These rest more on an office's typical values than on the logs: {'; '.join(fit['undetermined'])}.",
            ),
            "To learn more": when(not fit["poor"], " ".join(fit["advice"])),
        }
    )
    yield _errors(cases, fit, f"fit_to_logs{ending}")
    yield _chart(cases, logs["comparison"], f"measured_and_fitted{ending}")
    yield _masked(logs["masked"], f"masked{ending}")


def _errors(cases: Cases, fit: Metadata, name: str) -> ReportTable:
    rows = pd.DataFrame({key: fit[key] for key in ("cv_rmse", "nmbe")})
    tested = pd.DataFrame(fit["tested"]).T.add_prefix("season_")
    unit = cases.wording.unit("temperature_difference")

    def line(row: Row) -> dict[str, str]:
        titles = {"cv_rmse": "CV(RMSE)", "nmbe": "NMBE"}
        cells = {"Meter": capitalised(row["meter"].replace("_", " "))}
        cells |= {f"{title} (%)": number(100 * row[key], decimals=1) for key, title in titles.items()}
        cells |= {
            f"{title} in season (%)": number(100 * row[f"season_{key}"], decimals=1) for key, title in titles.items()
        }
        passes = row["season_cv_rmse"] <= MOST_CV_RMSE and abs(row["season_nmbe"]) <= MOST_NMBE
        return cells | {"Test": "too small to test" if pd.isna(row["season_nmbe"]) else "passes" if passes else "fails"}

    model, repeated = (
        f"{unit.from_si(fit[key]):.2f} {unit.symbol}" for key in ("temperature_error", "persistence_error")
    )
    note = (
        f"A day ahead, the median zone is {model} off, and repeating the day before is {repeated} off. The meters are "
        f"hourly. ASHRAE Guideline 14 allows a CV(RMSE) of {100 * MOST_CV_RMSE:.0f} % and an NMBE of "
        f"±{100 * MOST_NMBE:.0f} %. The test is on the unseen days within four weeks of the study's, for each meter "
        "that carries much of the HVAC's energy then."
    )
    rows = rows.join(tested).rename_axis("meter").reset_index()
    return make_table(name, "Errors on the days that the fit did not see", rows, line, note)


@styled
def _chart(cases: Cases, shown: Metadata, name: str) -> Chart:
    looks: dict[str, Any] = {
        "Measured": {"color": INK, "linewidth": 0.8},
        "Fitted": {"color": PALETTE[0], "linewidth": 1},
    }
    legend = [Line2D([], [], label=label, **look) for label, look in looks.items()]
    figure, panels = new_figure(len(shown["hourly"]), 2, height=1.15, legend=legend, between=0.5, beside=0.62)
    days, degrees = pd.DatetimeIndex(shown["days"]), cases.wording.unit("temperature")
    for (key, pair), (by_hour, by_day) in zip(shown["hourly"].items(), panels, strict=True):
        left, right = by_hour.get_position(), by_day.get_position()
        by_hour.set_position((left.x0, left.y0, 1.55 * left.width, left.height))
        by_day.set_position((right.x1 - 0.45 * right.width, right.y0, 0.45 * right.width, right.height))
        hourly, daily = (np.array(each, float) for each in (pair, shown["daily"][key]))
        title, symbol = capitalised(key.replace("_", " ")), "kW"
        if key == "temperature":
            hourly, daily = degrees.from_si(hourly), degrees.from_si(daily)
            title, symbol = f"{shorten(shown['zone'], 40)}, a day ahead", degrees.symbol
        for series, look in zip(hourly, looks.values(), strict=True):
            by_hour.plot(np.arange(len(series)).reshape(-1, 24).T / 24, series.reshape(-1, 24).T, **look)
        by_hour.set_xticks(np.arange(len(days)) + 0.5, days.strftime("%d %b"))
        by_hour.vlines(np.arange(len(days)), 0, 1, "0.85", linewidth=0.5, transform=by_hour.get_xaxis_transform())
        by_hour.set(title=title, ylabel=symbol, xlim=(0, max(len(days), 1)))
        by_day.scatter(*daily, 5, PALETTE[0], linewidths=0)
        if np.isfinite(daily).any():
            by_day.axline((np.nanmean(daily),) * 2, slope=1, color=INK, linewidth=0.5)
        by_day.set(title="Daily means")
        by_day.locator_params(nbins=3)
    caption = (
        "Left: some of the days that the fit did not see, for the zone of median error and each meter. Right: the mean "
        "of every such day, fitted (up) against measured (across)."
    )
    return Chart(name, "Measured and fitted", caption, figure)


def _masked(masked: list[Metadata], name: str) -> ReportTable:
    def line(row: Row) -> dict[str, str]:
        cells = {"Point": row["point"].replace("_", " "), "Number": str(row["count"])}
        cells |= {f"{title} (%)": number(100 * row[key], decimals=1) for key, title in _CAUSES.items()}
        is_worse = row["worst_left"] < row["left"] - 0.01
        return cells | {
            "Least left": f"{shorten(row['worst'], 30)}, {100 * row['worst_left']:.0f} %" if is_worse else NO_VALUE
        }

    note = (
        "Shares of all logged steps. A held value is one that a failed sensor or logger repeats. A flow that is logged "
        "while its fan is off is taken as 0, and counts as left."
    )
    return make_table(name, "What was masked", pd.DataFrame(masked), line, note)
