"""The results that tables and figures show, with their titles and units, and the parts of a cost."""

from typing import NamedTuple

from hvac import metering
from hvac.model.result import SCALARS
from hvac.report.analysis.cases import Cases
from hvac.report.pages.text import capitalised, when
from hvac.report.pages.wording import Wording
from hvac.report.units import Quantity
from hvac.study.definition.report_settings import METRIC_PREFIX

#: Among the names of measures, it stands for the saving against each baseline.
SAVING = "saving"
#: What an iterative or a decentralized method spends.
EFFORT = ("iterations", "communication_rounds", "messages", "message_bytes")
#: EnergyPlus's discomfort against the model's own thermostat setpoints.
THERMOSTAT_DISCOMFORT = f"{METRIC_PREFIX}thermostat_discomfort"
#: The `gap` of a rule's run on the fitted model, where EnergyPlus gave the cost.
PREDICTED_GAP = f"{METRIC_PREFIX}predicted_gap"
#: The ends of a saving that is predicted from logs.
SAVING_RANGE = [f"{METRIC_PREFIX}saving_{end}" for end in ("low", "high")]
#: The share of steps in which an optimiser followed the rule.
RULE_SHARE = f"{METRIC_PREFIX}rule_share"

_ALWAYS_SUMMARISED = ("cost", "gap", "discomfort", "peak_power", "solve_seconds")
_MOST_OWN_METRICS = 4
#: Above this share, a gap is more likely to come from a cost near zero than from a poor schedule.
_WIDE_GAP = 0.1
_NAMES = {
    "gap_amount": "gap",
    "solve_seconds": "time",
    "energy": "electricity",
    "peak_demand": "meter's peak",
    "exported": "electricity sold",
    "coil_cost": "cooling cost",
    "communication_rounds": "rounds",
    "message_bytes": "data sent",
    "comfort_excess": "worst discomfort",
    "unmet_share": "occupied hours outside the band",
    RULE_SHARE: "steps on the rule",
    THERMOSTAT_DISCOMFORT: "discomfort",
}
_QUANTITIES: dict[str, Quantity] = {
    "discomfort": "discomfort",
    THERMOSTAT_DISCOMFORT: "discomfort",
    "comfort_excess": "temperature_difference",
    "fuel": "fuel",
}


class Measure(NamedTuple):
    key: str  #: its column of `Cases.frame`
    name: str
    unit: str
    scale: float = 1  #: from the stored value to that unit

    @property
    def title(self) -> str:
        return capitalised(self.name) + when(self.unit, f" ({self.unit})")


def measure_of(key: str, wording: Wording) -> Measure:
    name = wording.settings.names.get(key) or _NAMES.get(key) or Wording().key(key)
    if key in ("gap", "unmet_share", RULE_SHARE):
        return Measure(key, name, "%", 100)
    if key == "message_bytes":
        return Measure(key, name, "MB", 1e-6)
    if key in _QUANTITIES:
        unit = wording.unit(_QUANTITIES[key])
        return Measure(key, when(key == THERMOSTAT_DISCOMFORT, "thermostats' ") + name, unit.symbol, unit.factor)
    symbol = "currency" if key == "gap_amount" else SCALARS.get(key, "1")
    return Measure(key, name, {"currency": wording.settings.currency, "1": ""}.get(symbol, symbol))


def own_metrics(cases: Cases) -> list[str]:
    return [key for key in cases.frame if key.startswith(METRIC_PREFIX) and cases.has(key)]


def summarised_measures(cases: Cases) -> list[str]:
    """Those that the CSV files have."""
    wanted = [
        "gap_amount",
        "unmet_share",
        *["objective"] * cases.is_priced,
        *EFFORT,
        *own_metrics(cases),
        *axis_measures(cases),
    ]
    return list(dict.fromkeys([*_ALWAYS_SUMMARISED, *filter(cases.has, wanted)]))


def axis_measures(cases: Cases) -> list[str]:
    """Those that are shown along each axis."""
    wide_gap = ["gap_amount"] * bool((cases.frame["gap"] > _WIDE_GAP).any())
    carbon = ["carbon"] * cases.has_nonzero("carbon")
    return _chosen(cases, ["gap", *wide_gap, "discomfort", "peak_power", *carbon, "solve_seconds", *_effort(cases)])


def comparison_measures(cases: Cases) -> list[str]:
    """Those of the comparison table. The terminal, whose wording is not plain, has room for fewer."""
    peak = ["peak_power"] * cases.has("demand_cost")
    unmet = ["unmet_share"] * (cases.wording.plain and cases.has_nonzero("unmet_share"))
    return _chosen(
        cases, ["discomfort", *unmet, *peak, "solve_seconds", *(_effort(cases) if cases.wording.plain else EFFORT[:1])]
    )


def _effort(cases: Cases) -> list[str]:
    """A study on EnergyPlus asks about savings, and needs the room that communication would take."""
    own = [
        key
        for key in own_metrics(cases)
        if key not in (THERMOSTAT_DISCOMFORT, PREDICTED_GAP) and cases.has_nonzero(key)
    ]
    return [*EFFORT[: 1 if cases.on_energyplus.all() else 3], *own[:_MOST_OWN_METRICS]]


def _chosen(cases: Cases, others: list[str]) -> list[str]:
    wanted = cases.settings.metrics or ["cost", SAVING, *["objective"] * cases.is_priced, *others]
    return [key for key in wanted if (cases.baselines if key == SAVING else cases.has(key))] or ["cost"]


class EndUse(NamedTuple):
    name: str
    colour: str
    cost: str  #: a result's field, as is `power`
    power: str | None


_LOOKS = {
    "cooling": ("Cooling", "#56B4E9"),
    "fan": ("Fans", "#009E73"),
    "reheat": ("Reheat", "#E69F00"),
    "heating": ("Central heating", "#D55E00"),
    "local_heating": ("Local heating", "#CC79A7"),
    "local_cooling": ("Local cooling", "#0072B2"),
    "auxiliary": ("Pumps and other", "#BBBBBB"),
}
#: With the demand charges, which belong to no one use, these add up to the cost.
END_USES = (
    *(
        EndUse(*_LOOKS[use], "coil_cost" if use == "cooling" else f"{use}_cost", f"{use}_power")
        for use in metering.END_USES
    ),
    EndUse("Demand charges", "#332288", "demand_cost", None),
)
#: So do these.
CHARGES = {
    "energy_cost": "Energy charges",
    "fuel_cost": "Fuel",
    "district_cost": "District heating and cooling",
    "demand_cost": "Demand charges",
}
