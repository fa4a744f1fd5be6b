"""What a building draws, by end use and carrier."""

from collections.abc import Mapping
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

#: A scenario names a carrier by its position here.
CARRIERS = ("electricity", "fuel", "district_heating", "district_cooling")
ELECTRICITY = CARRIERS[0]
#: Each has its cost, its energy and its power in a result.
END_USES = ("cooling", "fan", "reheat", "heating", "local_heating", "local_cooling", "auxiliary")


class Meters(NamedTuple):
    """Mean kW in each step. Our model and an outside simulator both give these."""

    use: Floats  #: the HVAC's, (end use, carrier, step)
    #: The rest of the electricity meter, less what is generated on site, (step,).
    other_power: Floats

    @classmethod
    def of(cls, drawn: Mapping[tuple[str, str], Floats], other_power: Floats) -> Self:
        """From series by (end use, carrier). A pair that is absent draws nothing."""
        use = np.zeros((len(END_USES), len(CARRIERS), len(other_power)))
        for (end_use, carrier), kilowatts in drawn.items():
            use[END_USES.index(end_use), CARRIERS.index(carrier)] = kilowatts
        return cls(use, other_power)

    def total(self, end_use: str | None = None, carrier: str | None = None) -> Floats:
        """Of one end use, of one carrier, or of both, (step,)."""
        use = self.use if end_use is None else self.use[None, END_USES.index(end_use)]
        return np.add.reduce(use, (0, 1)) if carrier is None else np.add.reduce(use[:, CARRIERS.index(carrier)])

    @property
    def by_carrier(self) -> Floats:
        """(carrier, step)"""
        return np.add.reduce(self.use)

    @property
    def power(self) -> Floats:
        """The HVAC's electricity."""
        return self.total(carrier=ELECTRICITY)

    @property
    def main_meter(self) -> Floats:
        """The whole building's electricity, which is negative where it is sold."""
        return self.power + self.other_power

    @property
    def bought(self) -> Floats:
        """The electricity that the whole building takes from the grid."""
        return np.maximum(self.main_meter, 0)

    @property
    def sold(self) -> Floats:
        """The electricity that it gives to the grid."""
        return np.maximum(-self.main_meter, 0)
