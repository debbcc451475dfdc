"""The JSON file of an earlier result, as the input of another job."""

import json
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict

from emisso.errors import InputError
from emisso.files.text import read_text

_NEWEST_FORMAT = 1


class ResultModel(BaseModel):
    """Base of the part of a result that a job needs. Other keys are passed over."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)


def read_result(path: Path) -> dict[str, Any]:
    """Its keys, or none if it is no result. Raises InputError if it is unreadable, or of a newer release."""
    try:
        data = json.loads(read_text(path))
    except (ValueError, RecursionError):
        return {}
    version = data.get("json_format", 1) if isinstance(data, dict) else None
    if not isinstance(version, int | float):
        return {}
    if version > _NEWEST_FORMAT:
        raise InputError(f"{path} was written by a newer emisso (format {version}). Upgrade emisso.")
    return dict(data)
