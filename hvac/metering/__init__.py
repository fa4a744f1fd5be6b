"""A tariff, meters by carrier and end use, and the arithmetic of a bill. Nothing here knows of zones."""

from hvac.metering.billing import bill, cost_by_step
from hvac.metering.meters import CARRIERS, ELECTRICITY, END_USES, Meters
from hvac.metering.periods import BilledRun, billed_steps, joint_charge_costs, peak_span
from hvac.metering.tariff import Marginal, Tariff
from hvac.metering.windows import Window, Windows

__all__ = [
    "CARRIERS",
    "ELECTRICITY",
    "END_USES",
    "BilledRun",
    "Marginal",
    "Meters",
    "Tariff",
    "Window",
    "Windows",
    "bill",
    "billed_steps",
    "cost_by_step",
    "joint_charge_costs",
    "peak_span",
]
