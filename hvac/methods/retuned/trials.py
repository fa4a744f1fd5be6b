"""Trying settings on some of a scenario's days."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hvac.control.plans import Context
from hvac.metering import CARRIERS, Meters, cost_by_step
from hvac.methods.guideline36.options import Sequence
from hvac.methods.guideline36.sequence import plan_by
from hvac.methods.guideline36.timetable import Calendar, timetable_of
from hvac.model.scenario import vary
from hvac.model.variables import Floats
from hvac.model.vav.physics import simulate
from hvac.model.vav.plant import meters
from hvac.model.vav.scenario import VavScenario

Mask = NDArray[np.bool_]


class Outcome(NamedTuple):
    metered: Meters
    temperature: Floats  #: °C, (step, zone)
    costs: Floats  #: of energy and carbon, (step,)
    discomfort: Floats  #: K·h as a mean over zones, (step,)

    @property
    def bought(self) -> Floats:
        """kW at the building's meter, (step,)."""
        return self.metered.power + self.metered.other_power


class Days:
    """Some `steps` of a run, joined into one scenario. It starts from the temperatures that were reached `before`."""

    def __init__(self, run: VavScenario, calendar: Calendar, steps: Mask, before: Floats | None = None) -> None:
        self._whole = run.tariff.windows.totals(run.demand_share > 0, run.charges)
        series = {name: one[steps] for name in run.along("step") if (one := getattr(run, name)) is not None}
        if before is not None and (first := int(steps.argmax())):
            series |= dict.fromkeys(("initial_temperature", "initial_mass_temperature"), before[first - 1])
        self.scenario = run if steps.all() else vary(run, **series, lookahead={}, forecast=None)
        self.calendar = Calendar._make(values[steps] for values in calendar)

    def under(self, sequence: Sequence) -> Outcome:
        scenario = self.scenario
        controls = plan_by(scenario, timetable_of(scenario, sequence, self.calendar), Context()).controls
        temperature, _ = simulate(scenario, controls)
        return self.outcome(meters(scenario, controls, temperature), temperature)

    def outcome(self, metered: Meters, temperature: Floats) -> Outcome:
        scenario, tariff = self.scenario, self.scenario.tariff
        costs = sum(cost_by_step(tariff, metered).values(), np.zeros(scenario.steps))
        for carrier in CARRIERS if tariff.carbon_price else ():
            costs += tariff.carbon_price * tariff.hours * tariff.emissions_of(carrier) * metered.total(carrier=carrier)
        outside = np.maximum(scenario.temperature_min - temperature, temperature - scenario.temperature_max)
        return Outcome(metered, temperature, costs, np.maximum(outside, 0).mean(axis=1) * tariff.hours)

    def cost(self, outcome: Outcome, counted: Mask, peaks_in: Mask) -> float:
        """Of the `counted` steps, with their share of each demand charge at its peak in the steps `peaks_in`."""
        scenario, tariff = self.scenario, self.scenario.tariff
        in_window = tariff.windows.totals((scenario.demand_share > 0) & counted[:, None], scenario.charges)
        added = tariff.peaks(outcome.bought * peaks_in) - tariff.peaks(outcome.metered.other_power * peaks_in)
        return float(outcome.costs @ counted + (tariff.demand_rate * in_window / np.maximum(self._whole, 1)) @ added)
