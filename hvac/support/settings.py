"""The base of every group of settings that users write, with one plain message for a wrong one."""

from collections.abc import Mapping
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from hvac.support.errors import InputError, suggest


class Settings(BaseModel):
    """Frozen settings that refuse unknown keys, NaN, and values of the wrong type."""

    model_config = ConfigDict(frozen=True, extra="forbid", strict=True, allow_inf_nan=False)

    @classmethod
    def parse(cls, values: Mapping[str, Any], where: str) -> Self:
        """Validate `values`. `where` says whose they are in a message, such as "methods.adal"."""
        if not isinstance(values, Mapping):
            raise InputError(f"{where} must be a mapping of keys to values, not {values!r}.")
        try:
            return cls.model_validate(dict(values))
        except ValidationError as error:
            # A misspelt key also shows as a missing one, and the spelling is the cause.
            fault = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
        key = str(fault["loc"][0]) if fault["loc"] else ""
        reason = fault["msg"].removeprefix("Value error, ").rstrip(".")
        if fault["type"] == "extra_forbidden":
            raise InputError(f"{where}: unknown key '{key}'. {suggest(key, cls.model_fields)}")
        if fault["type"] == "missing":
            raise InputError(f"{where}: the key '{key}' is missing. Add it.")
        if not key:
            raise InputError(f"{where}: {reason}.")
        raise InputError(f"{where}: {key} is {fault['input']!r}, but {reason.replace('Input should', 'it must')}.")
