"""A variant is a method with one choice of its swept options. Its label names it in CSV files."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from hvac.report.pages.text import when
from hvac.report.pages.wording import Wording
from hvac.support.words import level


class Variant(NamedTuple):
    method: str
    options: tuple[tuple[str, object], ...]  #: those that vary for the method
    planning: str  #: what it says of the horizon

    @property
    def label(self) -> str:
        options = (f"{key}={level(value)}" for key, value in self.options)
        return " ".join([self.method, *options]) + when(self.planning, f" ({self.planning})")

    def name(self, wording: Wording) -> str:
        """What readers see."""
        if self.label in wording.settings.names:
            return wording.settings.names[self.label]
        details = [wording.setting(key, value) for key, value in self.options]
        if not wording.plain:
            return " ".join([wording.method(self.method), *details]) + when(self.planning, f" ({self.planning})")
        aside = ", ".join(filter(None, [*details, self.planning]))
        return wording.method(self.method) + when(aside, f" ({aside})")


def varying_methods(frame: pd.DataFrame, option: str) -> list[str]:
    """The methods that ran with several values of `option`."""
    values = frame.groupby("method", sort=False)[option].nunique(dropna=False)
    return list(values.index[values > 1])


def find_variants(
    frame: pd.DataFrame, options: Sequence[str], horizons: pd.Series | None = None
) -> tuple[pd.Categorical, dict[str, Variant]]:
    """Each case's label, and the variants by label in the study's order. `horizons` is each case's `planning`."""
    parts = frame[["method", *options]].assign(planning="" if horizons is None else horizons)
    varying = {option: varying_methods(frame, option) for option in options}
    position = parts.groupby(list(parts), dropna=False, sort=False, observed=True).ngroup().to_numpy()
    found = []
    for row in parts.drop_duplicates().to_dict("records"):
        shown = [key for key in options if row["method"] in varying[key] and not (key == "horizon" and row["planning"])]
        found.append(Variant(row["method"], tuple((key, row[key]) for key in shown), row["planning"]))
    rank = {method: place for place, method in enumerate(frame["method"].unique())}
    variants = {each.label: each for each in sorted(found, key=lambda each: rank[each.method])}
    return pd.Categorical([each.label for each in found], list(variants))[position], variants
