"""The job keys that settle what a table leaves unclear. Every job takes them under `[table]`."""

from typing import Literal

from pydantic import Field

from emisso.files.jobs import JobModel

DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal[".", ","]
Doubtful = Literal["hidden", "summaries", "repeats", "wild"]


class TableOptions(JobModel):
    """What a table or an image leaves unclear. None of it is needed until a message asks for it."""

    encoding: str | None = None
    separator: Literal[",", ";", "\t", "|", " "] | None = None
    decimal: DecimalMark | None = None
    date_order: DateOrder | None = None
    clock_changes: bool = True
    time_unit: Literal["ms", "s", "min", "h", "d"] | None = None
    temperature_unit: Literal["C", "K", "F"] | None = None
    sheet: str | int | None = None
    header_row: int | None = Field(default=None, ge=0)
    columns: dict[str, str | int] = Field(default_factory=dict)
    units: dict[str, str] = Field(default_factory=dict)
    # For thermal images: a pixel's value × pixel_scale + pixel_offset is in temperature_unit.
    pixel_scale: float | None = Field(default=None, gt=0)
    pixel_offset: float = 0.0
    frame: int | Literal["mean"] | None = None
    ignore: list[str | int] = Field(default_factory=list)
    keep: list[Doubtful] = Field(default_factory=list)
