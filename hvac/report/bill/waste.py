"""Waste that a building's own operation shows, whatever any measure would save."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from hvac.metering import CARRIERS
from hvac.model.result import Result
from hvac.model.variables import Floats
from hvac.model.vav.scenario import VavScenario
from hvac.report.pages.page import Points
from hvac.report.pages.text import sentences, when
from hvac.report.pages.wording import Wording
from hvac.scenarios.timeline import Timeline
from hvac.support.words import listing

#: A building is empty with up to this share of its people. Schedules often leave 5 % in all night.
_EMPTY = 0.06
#: A fan runs above this share of its highest flow or power.
_RUNNING = 0.05
#: Waste is told from this share of the empty hours, or of the bill.
_OF_HOURS, _OF_BILL = 0.1, 0.01
#: K by which outdoor air is above the supply air when a coil, and no economizer, must be cooling it.
_COOLED = 1.0


def waste(results: Sequence[Result], wording: Wording) -> Points:
    """`results` are those of `as_built` on an EnergyPlus model, for each period."""
    bill = sum(result.cost for result in results)
    reheated = sum(_reheat_of_cooled_air(result) for result in results)
    points = {
        "Empty building": _empty_building(results, wording),
        "Heating and cooling at once": when(
            reheated > _OF_BILL * abs(bill) > 0,
            f"Terminals reheat air that a coil has just cooled. That reheat costs {wording.money(reheated)}, or "
            f"{100 * reheated / (bill or 1):.1f} % of the HVAC's bill, without the cooling and any demand charges. "
            "Warmer supply air and a lower minimum airflow reduce it.",
        ),
    }
    none = sentences(
        "No system runs much in an empty building."
        if all(result.scenario and result.scenario.metadata.get("occupancy") for result in results)
        else "The model has no people, so it does not tell when the building is empty.",
        "Little air is reheated after it was cooled.",
    )
    return Points(points if any(points.values()) else {"None found": none})


def _price(scenario: VavScenario, carrier: str) -> Floats:
    """Of a kW over each step."""
    return scenario.tariff.price_of(carrier) * scenario.tariff.hours


def _reheat_of_cooled_air(result: Any) -> float:
    scenario = result.scenario
    if not scenario.handlers:
        return 0.0
    cooled = scenario.at_zones(scenario.outdoor_temperature[:, None] > result.supply_temperature + _COOLED)
    cools = result.cooling_power + result.meters().total(carrier="district_cooling") > 0
    heat = (result.reheat * (cooled & (result.flow > 0))).sum(axis=1) * cools
    return float(_price(scenario, scenario.carriers["reheat"]) @ (heat / scenario.reheat_efficiency))


def _empty_building(results: Sequence[Any], wording: Wording) -> str:
    running, comfortable, cost = [], [], 0.0
    for result in results:
        scenario = result.scenario.without_measures or result.scenario
        if not (occupancy := scenario.metadata.get("occupancy")):
            return ""
        empty = np.take(occupancy, (Timeline.of(scenario).clock // 3600).astype(int), mode="wrap") <= _EMPTY
        fans = scenario.by_handler(result.flow) if scenario.handlers else result.fan_power[:, None]
        running.append((fans > _RUNNING * fans.max(axis=0))[empty])
        comfortable.append(scenario.occupied_steps[empty].mean(axis=1))
        for carrier, drawn in zip(CARRIERS, result.meters().by_carrier, strict=True):
            cost += float(_price(scenario, carrier) @ (drawn * empty))
    runs = np.concatenate(running)
    if not len(runs) or (shares := runs.mean(axis=0)).max() < _OF_HOURS:
        return ""
    names = scenario.handler_names or ["the fans"]
    worst = [f"{names[at]} ({100 * shares[at]:.0f} %)" for at in np.argsort(-shares) if shares[at] >= _OF_HOURS]
    held, hours = np.concatenate(comfortable).mean(), len(runs) * scenario.step_seconds / 3600
    return sentences(
        f"By the model's own schedules, the building is empty or nearly so for {hours:,.0f} hours. "
        f"These run in some of them: {listing(worst, 4)}.",
        when(held >= _OF_HOURS, f"Zones keep their occupied setpoints for {100 * held:.0f} % of that time."),
        f"The HVAC's energy in those hours costs {wording.money(cost)}, some of which holds the setback.",
    )
