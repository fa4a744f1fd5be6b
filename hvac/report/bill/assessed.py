"""The advice of a study that `hvac assess` wrote, and its files for the contractor and the modeller."""

import math
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from hvac.model.result import Result
from hvac.report.analysis.cases import Cases, Loader, MethodVariant, baseline_of
from hvac.report.analysis.measures import THERMOSTAT_DISCOMFORT
from hvac.report.analysis.savings import range_from_logs, share_words
from hvac.report.bill.account import Account, open_account
from hvac.report.bill.advice import PAYBACK_YEARS, Advice, least_change, limit_words, payback, period_words
from hvac.report.pages.page import Points
from hvac.report.pages.text import capitalised, count, number, sentences, when, without_folders
from hvac.report.sequence import main_change, measure_changes, sequence_page
from hvac.study.definition.assessment import (
    CHOICES,
    NOISE,
    PREDICTIVE,
    RETUNED,
    TODAY,
    Assessment,
    Ladder,
    Stack,
    Step,
    cases_by_stack,
    climb,
    outcome_of,
)
from hvac.study.definition.report_settings import MeasureCost
from hvac.support.errors import InputError
from hvac.support.words import listing

NAMES = {
    RETUNED: "Retuned settings",
    "minimum_flow": "Lower minimum airflow",
    "pressure_reset": "Static pressure reset",
    "free_hours": "Running outside the schedule",
    "occupied": "Shorter hours",
    "band": "Wider comfort band",
    PREDICTIVE: "Predictive control",
}
_CAVEATS = {
    "minimum_flow": "Each zone keeps its design outdoor air, but check the system against your ventilation code.",
    "pressure_reset": "The pressure reset is modelled as the fan curve of a well-reset system. It would save less with "
    "a zone that always needs full air, or a fan without a speed drive.",
}
_COLUMNS = {"today": "Today", "recommended": "Recommended", PREDICTIVE: NAMES[PREDICTIVE]}


def headline_without_change(steps: Sequence[Step], days: float) -> str:
    """A measure whose run failed may yet save."""
    failed, others = (
        [NAMES[step.measure].lower() for step in steps if step.verdict in verdicts]
        for verdicts in (("failed",), ("saves", "choice"))
    )
    verdict = (
        f"Leave the settings as they are: over {period_words(days)}, no change that was tried saves more than "
        f"{100 * NOISE:g} % of the HVAC's bill at the same comfort."
    )
    return sentences(
        f"Nothing can be recommended yet, since the runs of {listing(failed)} failed." if failed else verdict,
        when(others, f"What remains is {listing(others)}."),
    )


@dataclass(frozen=True, eq=False)
class Assessed:
    study: Cases
    load: Loader

    @cached_property
    def assessment(self) -> Assessment:
        return Assessment.model_validate(self.study.study["assessment"])

    @cached_property
    def rows(self) -> dict[Stack, dict[str, Any]]:
        return cases_by_stack(self.assessment, self.study.frame)

    @cached_property
    def ladder(self) -> Ladder:
        return climb(self.assessment, {stack: outcome_of(case) for stack, case in self.rows.items()})

    def result(self, stack: Stack) -> Result:
        return self.load(self.rows[stack]["case_id"])

    def step(self, measure: str) -> Step:
        return next(step for step in self.ladder.steps if step.measure == measure)

    @cached_property
    def cases(self) -> Cases:
        """Today, the recommendation, and predictive control if that saves more, as three methods on one scenario."""
        stacks = {"today": TODAY}
        if self.ladder.recommended:
            stacks["recommended"] = self.ladder.recommended
        if (further := self.step(PREDICTIVE)).verdict == "saves":
            stacks[PREDICTIVE] = further.stack
        labels, study = list(stacks), self.study
        frame = pd.DataFrame([self.rows[stack] for stack in stacks.values()])
        frame = frame.assign(method=labels, variant=pd.Categorical(labels, labels), trial=0, solved=True)
        frame[THERMOSTAT_DISCOMFORT] = [outcome_of(self.rows[stack]).discomfort for stack in stacks.values()]
        return replace(
            study,
            frame=frame,
            axes=[],
            options=[],
            splits=[],
            baselines=[baseline_of(frame, "today")],
            variants={label: MethodVariant(label, (), "") for label in labels},
            wording=replace(study.wording, settings=study.settings.model_copy(update={"names": _COLUMNS})),
        )

    def account(self) -> Account | None:
        """None where only a poor fit stands behind the figures."""
        if self.ladder.wanted or not (scenario := self.result(TODAY).scenario):
            return None
        subject = "recommended" if self.ladder.recommended else "today"
        return open_account(self.cases, scenario.step_seconds, self.load, subject)

    def advice(self, account: Account) -> Advice:
        taken = [step for step in self.ladder.steps if step.verdict == "recommended"]
        changes = self._changes() if taken else {}
        choices = [self._choice(account, step) for step in self.ladder.steps if step.verdict == "choice"]
        failed = [step for step in self.ladder.steps if step.verdict == "failed"]
        skipped = self.assessment.skipped
        untried = [
            f"{capitalised(listing([NAMES[name].lower() for name in skipped if skipped[name] == reason]))}: {reason}"
            for reason in dict.fromkeys(skipped.values())
        ]
        untried += [f"{NAMES[step.measure]}: Its run failed. {self.rows[step.stack]['message']}" for step in failed]
        more = {RETUNED: "sequence.html has every setting."}
        if self.step(RETUNED).verdict != "recommended":
            more["free_hours"] = sentences(
                "That needs the retuned settings in sequence.html, whose cost comes on top.", changes.get(RETUNED, "")
            )
        points = {
            "What to change": "\n".join(
                sentences(changes.get(step.measure, ""), more.get(step.measure, "")) for step in taken
            ),
            "A prediction": when(taken and self.cases.from_logs, self._certainty(account)),
            NAMES[PREDICTIVE]: sentences(self._predictive(account), self._limit(account)),
            "Your choice": "\n".join(choices),
            "Not tried": "\n".join(untried),
        }
        headline = (
            self._headline(account, taken, changes)
            if taken
            else headline_without_change(self.ladder.steps, account.days)
        )
        return Advice(
            headline, self.ladder.steps, NAMES, Points(points), when(not self.cases.from_logs, self._certainty(account))
        )

    def files(self) -> tuple[dict[str, bytes], dict[str, str]]:
        """sequence.html, and recommended.epJSON if the building has an EnergyPlus model, with notes for the bill."""
        result, settings = self.result(self.ladder.recommended), self.study.settings
        files, notes = {"sequence.html": sequence_page(result, settings.units, self.study.title)}, {}
        if self.rows[TODAY]["method"] != "as_built":
            notes["Today"] = "The building's controls are unknown, so thermostats with the coldest supply air stand in."
        if result.scenario and "energyplus" in result.scenario.metadata:
            from hvac.energyplus.rule_model import export_rule  # slow to import

            with tempfile.TemporaryDirectory(prefix="hvac-") as scratch:
                try:
                    export_rule(result, path := Path(scratch, "recommended.epJSON"))
                    files[path.name] = path.read_bytes()
                except InputError as error:
                    notes["No changed model"] = without_folders(str(error))
        return files, notes

    def _changes(self) -> dict[str, str]:
        """For each recommended measure, what to do, with the old and the new value."""
        result, units = self.result(self.ladder.recommended), self.study.settings.units
        return {RETUNED: main_change(result, units), **measure_changes(result, units)}

    def _headline(self, account: Account, taken: list[Step], changes: Mapping[str, str]) -> str:
        is_confirmed, period = self.cases.on_energyplus.all(), period_words(account.days)
        largest = max(taken, key=lambda step: step.saving).measure
        rest = [NAMES[step.measure].lower() for step in taken if step.measure != largest]
        rest = ["the other retuned settings"] * bool(largest == RETUNED and changes[RETUNED]) + rest
        bill, saving = account.totals["cost"]["today"], sum(step.saving for step in taken)
        comfort = "at no cost in comfort"
        if chosen := [step for step in taken if step.measure in CHOICES]:
            comfort = f"for the {listing([NAMES[step.measure].lower() for step in chosen])} that you chose"
        share, subject = share_words(saving, bill).strip(" ()"), f"With {listing(rest)}, that" if rest else "That"
        return sentences(
            changes.get(largest) or f"Adopt the {NAMES[largest].lower()}.",
            f"{subject} {'saves' if is_confirmed else 'is predicted to save'} "
            f"{account.bills[0].wording.money(saving)} {'a year' if period == 'the year' else f'in {period}'}"
            f"{when(share, f', or {share} of the bill for heating, cooling and ventilation')}, {comfort}"
            f"{when(is_confirmed, ', as EnergyPlus confirms')}.",
        )

    def _saved(self, account: Account, step: Step) -> str:
        amount = abs(step.saving)
        return account.bills[0].wording.money(amount) + share_words(amount, account.totals["cost"]["today"])

    def _predictive(self, account: Account) -> str:
        step, money = self.step(PREDICTIVE), account.bills[0].wording.money
        saved, base = self._saved(account, step), "the recommendation" if self.ladder.recommended else "today"
        if step.verdict == "failed":
            return ""
        no = "Do not buy it." if account.days > 364.9 else "Judged on these days, do not buy it."
        if step.verdict == "costs comfort":
            return f"{no} It saves {saved} against {base}, but at a cost in comfort."
        if step.verdict == "too small":
            return f"{no} It {'saves only' if step.saving >= 0 else 'loses'} {saved} against {base}."
        years, most = payback(step.saving, account.days, self.study.settings.costs.get(PREDICTIVE, MeasureCost()))
        worth = f"For a payback in {PAYBACK_YEARS} years, it may cost {money(most)} to install."
        if not math.isnan(years):
            worth = (
                "It does not pay for its yearly cost." if years == math.inf else f"It pays back in {years:.1f} years."
            )
        return sentences(
            f"As a further step, it saves {saved} against {base}"
            + when("free_hours" in step.stack, ", if it may run the air handlers at any hour")
            + ".",
            when(period_words(account.days) == "the year", worth),
            "It needs forecasts and a computer that sets the setpoints, and is no part of the recommended changes.",
        )

    def _limit(self, account: Account) -> str:
        """The bound is that of the building which predictive control gets, so with any free hours."""
        own = self.rows[self.ladder.recommended]
        freest = self.rows[self.step("free_hours").stack] if "free_hours" in self.assessment.measures else own
        on_model = "predicted_cost" if self.cases.on_energyplus.all() else "objective"
        most = own[on_model] - freest[on_model] - least_change(pd.DataFrame([freest]))
        return limit_words(account, most, "the recommendation" if self.ladder.recommended else "today")

    def _choice(self, account: Account, step: Step) -> str:
        unit = self.study.wording.unit("discomfort")
        added, usual = (
            f"{number(unit.factor * each, decimals=0)} {unit.symbol}"
            for each in (step.discomfort, account.discomfort[account.subject])
        )
        return sentences(
            measure_changes(self.result(step.stack), self.study.settings.units)[step.measure],
            f"That saves a further {self._saved(account, step)}. Its price is {added} a zone outside today's "
            f"setpoints, on top of {usual}"
            + when(step.measure == "occupied", ", and no fresh air for those who are in at other hours")
            + ".",
        )

    def _certainty(self, account: Account) -> str:
        if not self.ladder.recommended:
            return ""
        totals, money = account.totals, account.bills[0].wording.money
        months = account.months.pivot(index="month", columns="variant", values="cost")
        gaining = int((months["today"] > months["recommended"]).sum())
        words = [when(len(months) > 2, f"The recommendation saves in {gaining} of {count(len(months), 'month')}.")]
        words += [caveat for measure, caveat in _CAVEATS.items() if measure in self.ladder.recommended]
        words.append(when(account.days < 364.9, "The rest of the year was not studied, and may need other settings."))
        if self.cases.on_energyplus.all():
            predicted = totals["predicted_cost"]["today"] - totals["predicted_cost"]["recommended"]
            return sentences(
                "The saving is the difference between two runs of EnergyPlus, of the model as it is and of "
                f"recommended.epJSON. A step of under {money(NOISE * abs(totals['cost']['today']))} counts as noise.",
                f"Our own model predicted {money(predicted)}.",
                *words,
                "Not covered: the gap between EnergyPlus and the real building; other weather, use and prices.",
            )
        if self.cases.from_logs:
            return sentences(*words, range_from_logs(account.bills[0], "recommended", "today"))
        return sentences(
            "The saving is a prediction of our model, which nothing has confirmed.",
            *words,
            "Not covered: what the model leaves out; other weather, use and prices.",
        )
