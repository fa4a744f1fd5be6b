"""The settings of the sequence: what a commissioning engineer would tune. The defaults are those of `guideline36`."""

from typing import Annotated, Self

from pydantic import Field, PositiveFloat, model_validator

from hvac.methods.interface import Options
from hvac.support.settings import Settings

MONTHS = list(range(1, 13))
Hour = Annotated[float, Field(ge=0, le=24)]


class Tuning(Settings):
    #: °C outdoors at and below which the supply air is at T-max.
    outdoor_min: float = Field(16.0, ge=-50, le=50)
    #: °C outdoors at and above which the supply air is at its lowest.
    outdoor_max: float = Field(21.0, ge=-50, le=50)
    #: °C toward which T-max is trimmed, where the scenario allows it.
    supply_max: float = Field(18.0, ge=0, le=40)
    #: Cooling requests of each air handler that get no response.
    ignored_requests: int = Field(0, ge=0, lt=2**31)
    #: The earliest optimal start, in hours before the band tightens.
    start_hours: Hour = 3.0
    #: The share of its full heating or cooling at which a zone's recovery is planned.
    start_output: float = Field(0.25, ge=0, le=1)
    #: The same for heat that is not electric, and so sets no peak of demand.
    fuel_start_output: float = Field(1.0, ge=0, le=1)

    @model_validator(mode="after")
    def _range_is_in_order(self) -> Self:
        if self.outdoor_min >= self.outdoor_max:
            raise ValueError(f"outdoor_min ({self.outdoor_min:g}) must be below outdoor_max ({self.outdoor_max:g})")
        return self


class Shift(Settings):
    """A move of one setpoint from its occupied value into the band, from Monday to Friday. Times are the clock's."""

    depth: float = Field(gt=0, le=10)  #: K
    start: Hour  #: when it begins to move in, at 1 K an hour
    until: Hour  #: when it begins to move back
    release: Hour = 0.0  #: the hours which that takes
    #: °C outdoors at `start`, below which the day has no cooling shift, and above which it has no heating shift.
    lockout: float | None = Field(None, ge=-50, le=50)

    @model_validator(mode="after")
    def _lies_within_a_day(self) -> Self:
        if not self.start < self.until <= 24 - self.release:
            raise ValueError("a shift must start before `until`, and be released by midnight")
        return self


class Season(Tuning):
    months: list[int] = MONTHS
    #: False leaves the supply air to the building's own controls.
    resets_supply: bool = True
    #: The reset runs the central heating coil while over this share of the air is reheated. 0 is always, and 1 only
    #: for a cold zone. None is one of those two, by the coils' efficiencies.
    reheated_share: float | None = Field(None, ge=0, le=1)
    #: `start_hours` on Mondays, if they differ.
    monday_start_hours: Hour | None = None
    precooling: Shift | None = None
    preheating: Shift | None = None
    #: Pre-cooling by outdoor air alone, while an air handler's terminals may close.
    night_ventilation: Shift | None = None

    def start_hours_on(self, weekday: int) -> float:
        """Monday is 0."""
        return self.start_hours if weekday or self.monday_start_hours is None else self.monday_start_hours


class Sequence(Settings):
    """All settings for a year. A result holds them as `settings`."""

    seasons: list[Season] = Field([Season.model_validate({})])
    #: kW at the building's meter above which the setpoints give way, for each month from January.
    demand_limits: list[PositiveFloat | None] = Field([None] * 12, min_length=12, max_length=12)
    #: Whether they then give up only their shifts, and so stay within the band.
    keeps_band: bool = True

    @model_validator(mode="after")
    def _covers_the_year(self) -> Self:
        if sorted(month for season in self.seasons for month in season.months) != MONTHS:
            raise ValueError("the seasons must have each of the months 1 to 12 once")
        return self

    def season_in(self, month: int) -> Season:
        return next(season for season in self.seasons if month in season.months)


class Guideline36Options(Tuning, Options):
    #: kW at the building's meter above which the setpoints give way. None never limits demand.
    demand_limit: float | None = Field(None, gt=0)

    def sequence(self) -> Sequence:
        season = Season.model_validate({name: getattr(self, name) for name in Tuning.model_fields})
        return Sequence(seasons=[season], demand_limits=[self.demand_limit] * 12, keeps_band=False)


#: The sequence that changes nothing: no reset, and no early start.
OWN_CONTROLS = Sequence.model_validate({"seasons": [{"resets_supply": False, "start_hours": 0}]})
