"""EnergyPlus as the building of the closed loop."""

from collections.abc import Callable
from datetime import datetime
from typing import cast

import numpy as np

from hvac.calibration.limits import AT_SETPOINT, has_free_supply
from hvac.calibration.local_units import passive_heat
from hvac.calibration.observations import NO_FLOW, coarsened
from hvac.control.plans import Setpoints
from hvac.control.simulators import measured_air
from hvac.control.vav.demand import Expectation, limited
from hvac.control.vav.estimator import Estimator
from hvac.control.vav.setpoints import setpoints_of
from hvac.energyplus.days import TIMESTEP_SECONDS, timesteps_in
from hvac.energyplus.meters import BILLED, billed_meters
from hvac.energyplus.playing import Player, baseline_run, by_timestep
from hvac.energyplus.readings import Readings, concatenated, cut
from hvac.energyplus.supplier import source_of
from hvac.energyplus.switches import Measures
from hvac.energyplus.thermostats import zone_discomfort
from hvac.metering import CARRIERS, ELECTRICITY, Meters
from hvac.model.result import Score
from hvac.model.scenario import Scenario, first_steps, window
from hvac.model.state import LOCAL, Controls, State
from hvac.model.variables import Floats
from hvac.model.vav.scenario import VavScenario
from hvac.model.vav.scoring import score_metered
from hvac.support.errors import InputError

_ELECTRICITY = CARRIERS.index(ELECTRICITY)
#: K by which a plan may fall short of the band's edge and still mean it.
_SAME = 0.02
#: The share of the baseline run's reheat or airflow from which a zone counts as doing the same.
_AS_HARD = 0.9


class EnergyPlusSimulator:
    """Turns controls into setpoints, lets EnergyPlus's own terminals and coils follow them, and meters the outcome.

    With `own_controls` the controls are ignored, and the building runs as its model says, or as in the run that this
    function gives. If it `limits`, setpoints give way within a step to keep the meter below its peak. EnergyPlus starts
    at the first `advance`.
    """

    def __init__(
        self, scenario: VavScenario, own_controls: bool | Callable[[], Readings] = False, limits: bool = False
    ) -> None:
        self.scenario, self._own_controls, self._limits = scenario, own_controls, limits
        self._source, self._days = source_of(scenario)
        self._equipment = equipment = self._source.equipment
        self._count = timesteps_in(scenario.step_seconds)
        self._first = self._days.timestep_at(datetime.fromisoformat(scenario.start or "0001-01-01"))
        fitted = tuple(equipment.zones), tuple(equipment.names["handler"])
        in_days = 0 < self._first <= self._days.timesteps - scenario.steps * self._count
        if not in_days or (scenario.zone_names, scenario.handler_names or ()) != fitted:
            raise InputError(
                f"The scenario's dates, zones or air handlers are not those of {self._source.label}. Build it again."
            )
        self._baseline = baseline_run(self._source, self._days)
        #: The baseline run by the scenario's steps.
        self._own = coarsened(self._baseline_in(0, scenario.steps), self._count)
        self._measures = Measures.of(scenario.metadata)
        self._missed = _missed_supply(self._own)
        air = self._own["temperature"]
        at_edge = (air == scenario.temperature_min) | (air == scenario.temperature_max)
        self._misses_any = self._missed.any(axis=1) | at_edge.any(axis=1)
        self._estimator = Estimator(scenario.initial_state())
        self._player: Player | None = None
        self._blocks: list[Readings] = []

    @property
    def state(self) -> State:
        return self._estimator.state

    def advance(self, controls: Controls, forecast: Scenario | None = None) -> State:
        """`forecast` is what the controls were planned on. By default that is the scenario itself."""
        step, steps = self.state.step, controls.steps
        believed = cast(VavScenario, forecast or window(self.scenario, self.state, steps))
        expected = Expectation.of(believed, controls)
        if self._own_controls:
            unaided = self._own_controls() if callable(self._own_controls) else self._baseline
            block = cut(unaided, self._first + step * self._count, self._first + (step + steps) * self._count)
        else:
            block = self._play(believed, controls, expected)
        self._blocks.append(block)
        run = self._by_step(block)
        sensed = measured_air(self.scenario, step, run["temperature"])
        self._estimator.update(believed, expected, self._as_fitted(run, step), sensed, self._outcome(run, step)[0])
        return self.state

    def _as_asked(self, setpoints: Setpoints, controls: Controls) -> Setpoints:
        """Where the baseline run missed a setpoint, our model's limit is what it reached, and stands for that setpoint.

        To send it instead could start a coil, and a zone whose control droops would miss by as much again. But a
        cooling coil that ran short is held to what it reached, and so is a zone that now needs less than it then got.
        """
        own, steps = self._own, slice(self.state.step, self.state.step + controls.steps)
        if not np.count_nonzero(self._misses_any[steps]):
            return setpoints
        reached, asked = own["supply_temperature"][steps], own["supply_setpoint"][steps]
        missed = self._missed[steps]
        supply = np.where(missed & (np.abs(setpoints.supply - reached) < AT_SETPOINT), asked, setpoints.supply)

        moved = self._measures.band or self._measures.closed  # and then a setpoint that is not sent is the changed one

        def thermostat(name: str, inward: int, edge: Floats, means: str) -> Floats:
            air, usual, sent = own["temperature"][steps], own[f"{name}_setpoint"][steps], getattr(setpoints, name)
            miss, beyond = inward * (usual - air), inward * (sent - air)
            at_edge = (miss > 0) & (edge[steps] == air) & (beyond > -_SAME) & (beyond < np.minimum(miss, AT_SETPOINT))
            works_as_hard = getattr(controls, means) >= _AS_HARD * own[means][steps]
            return np.where(at_edge & ((miss < AT_SETPOINT) | works_as_hard), np.nan if moved else usual, sent)

        heating = thermostat("heating", 1, self.scenario.temperature_min, "reheat")
        return Setpoints(heating, thermostat("cooling", -1, self.scenario.temperature_max, "flow"), supply)

    def _play(self, believed: VavScenario, controls: Controls, expected: Expectation) -> Readings:
        """If it limits one step, the setpoints give way after each timestep while its mean heads above its ceiling."""
        setpoints, player, count = setpoints_of(believed, controls, expected.temperature), self._started(), self._count
        sent = self._as_asked(setpoints, controls)
        if not (self._limits and controls.steps == 1 and expected.ceiling[0] < np.inf):
            return player.play(by_timestep(sent, count))
        total = 0.0
        for done in range(1, count):
            total += player.begin(sent)[0]
            if (excess := total / done - expected.ceiling[0]) > 0:
                allowed = expected.power - excess * count / (count - done)
                sent = self._as_asked(*limited(first_steps(believed, 1), setpoints, allowed))
        return player.play(sent)

    def last_step(self) -> tuple[Meters, Floats]:
        """What was metered in the latest step, (1,), and the air temperatures at its end, (1, zone)."""
        return self._outcome(self._by_step(cut(self._blocks[-1], -self._count)), self.state.step - 1)

    def score(self) -> Score:
        return score_metered(self.scenario, *self._outcome(self._by_step(self._whole_run()), 0))

    def applied(self) -> Controls:
        """The controls that EnergyPlus's own loops arrived at."""
        return self._controls(self._by_step(self._whole_run()))

    def commanded(self) -> dict[str, Floats]:
        """A result's setpoints, as means over each step: those sent, or under its own controls the building's."""
        names = [f"{name}_setpoint" for name in Setpoints._fields]
        own = dict(self._whole_run())
        if callable(self._own_controls):  # a supply setpoint would start an air handler in its free hours
            own["supply_setpoint"] = np.where(own["total_flow"] > NO_FLOW, own["supply_setpoint"], np.nan)
        tables = (
            map(np.concatenate, zip(*self._player.played, strict=True))
            if self._player
            else [own[name] for name in names]
        )
        means = (table.reshape(self.state.step, self._count, table.shape[1]).mean(axis=1) for table in tables)
        return {name: np.where(np.isinf(mean), np.nan, mean) for name, mean in zip(names, means, strict=True)}

    def metrics(self) -> dict[str, float]:
        """Against the baseline run."""
        run, baseline = self._whole_run(), self._baseline_in(0, self.state.step)
        moved = (run["metered"] - baseline["metered"])[:, _ELECTRICITY, -1]
        return {
            "thermostat_discomfort": float(zone_discomfort(run, baseline).mean()),
            "other_energy_change": float(moved.sum() * TIMESTEP_SECONDS / 3600),
        }

    def close(self) -> None:
        if self._player:
            self._player.close()

    def _started(self) -> Player:
        if self._player is None:
            baseline = self._equipment.observations(self._baseline, self._days.moment(0), TIMESTEP_SECONDS)
            sent = {"supply": has_free_supply(baseline)}
            self._player = Player(self._source, self._days, self._baseline, sent, self._measures)
            self._player.wait(self._first)
        return self._player

    def _whole_run(self) -> Readings:
        """By timestep. The blocks are joined once, however often this is asked for."""
        self._blocks = [concatenated(self._blocks)]
        return self._blocks[0]

    def _baseline_in(self, first: int, end: int) -> Readings:
        """By timestep, between two of the scenario's steps."""
        return cut(self._baseline, self._first + first * self._count, self._first + end * self._count)

    def _by_step(self, block: Readings) -> Readings:
        """Only the series that the loop reads, since this is done in every step."""
        ventilation = ("passive_heat", "local_ventilation") * self.scenario.has_local_equipment
        return coarsened(block, self._count, {"temperature", *BILLED, *self.scenario.controls, *ventilation})

    def _outcome(self, run: Readings, step: int) -> tuple[Meters, Floats]:
        """The meters and temperatures of a `run` by step, which begins with `step`."""
        baseline = {"metered": self._own["metered"][step : step + len(run["metered"])]}
        return billed_meters(run, baseline, self._equipment.facts), run["temperature"]

    def _as_fitted(self, run: Readings, first: int) -> Controls:
        """The controls of steps from `first`, less the heat that the fit already counts as a gain and as auxiliary use.

        That is all of it where there is no choice, and else what `as_built` lacks of the baseline run's. As in the fit,
        a zone's own coil also makes up for its ventilation air.
        """
        steps, controls = slice(first, first + len(run["flow"])), self._controls(run).named()
        if self.scenario.has_local_equipment:
            share = self.scenario.metadata.get("fit", {}).get("ventilation_share", 0.0)
            passive = passive_heat(run, self._own["temperature"][steps], share) - self._own["passive_heat"][steps]
            for name, sign in zip(LOCAL, (1, -1), strict=True):
                controls[name] = controls[name] + sign * passive * (controls[name] > 0)
        for name in controls.keys() & {"reheat", *LOCAL}:
            counted = self._own[name][steps] - getattr(self.scenario, f"as_built_{name}")[steps] if name in LOCAL else 0
            controls[name] = np.maximum(controls[name] - counted, 0) * (
                getattr(self.scenario, f"{name}_max")[steps] > 0
            )
        return Controls(**controls)

    def _controls(self, run: Readings) -> Controls:
        return Controls(**{name: run[name] for name in self.scenario.controls})


def _missed_supply(run: Readings) -> np.ndarray:
    """Where the supply air missed its setpoint, other than for lack of cooling, (step, handler)."""
    reached, asked = run["supply_temperature"], run["supply_setpoint"]
    missed = (np.abs(reached - asked) > AT_SETPOINT) & (run["scheduled"] > 0)
    return missed & ((reached < asked) | (run["coil_cooling"] <= 0))
