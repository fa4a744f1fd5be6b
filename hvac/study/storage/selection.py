"""Making `.sel(method="adal")` select a method.

xarray's `sel` has arguments of its own called `method` and `tolerance`. Given alone they are ignored, so
`.sel(method="adal").mean()` would silently average every method. A subclass would not help, since `where`,
`groupby` and others return plain objects. So `Dataset.sel`, which `DataArray.sel` calls, is wrapped. The wrapper
changes only calls that xarray would refuse or ignore, on data that has a coordinate of that name.
"""

from functools import cache, wraps
from typing import Any

import xarray as xr

_FILL_METHODS = ("nearest", "pad", "ffill", "backfill", "bfill")


@cache
def allow_selecting_methods() -> None:
    original = xr.Dataset.sel

    @wraps(original)
    def sel(
        self: xr.Dataset, indexers: Any = None, method: Any = None, tolerance: Any = None, *more: Any, **keywords: Any
    ) -> xr.Dataset:
        own = {"method": method, "tolerance": tolerance}
        inexact = isinstance(method, str) and method in _FILL_METHODS
        labels = {name: value for name, value in own.items() if value is not None and name in self.coords}
        if inexact or not labels:
            return original(self, indexers, method, tolerance, *more, **keywords)
        labels |= {name: keywords.pop(name) for name in list(keywords) if name != "drop"}
        own = {name: None if name in labels else value for name, value in own.items()}
        return original(self, {**(indexers or {}), **labels}, own["method"], own["tolerance"], *more, **keywords)

    xr.Dataset.sel = sel  # type: ignore[method-assign, assignment]
