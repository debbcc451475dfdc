"""The account of a table: every row and column is used, or is named here with the reason."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from itertools import islice

import numpy as np
from numpy.typing import ArrayLike, NDArray

from emisso.files.tables.cells import Cells, is_time
from emisso.files.tables.columns import Column

_MOST_LISTED = 12
_COUNTER = re.compile(
    r"#|n[or]?\.?|n°|№|num(ber|mer)?|index|idx|id|rec(ord)?|row|line|scan( number)?|seq|point|reading|run"
    r"|(sample|reading|record|lfd\.?|measurement|scan)[ _]?(n[or]\.?|number|#)|",
    re.IGNORECASE,
)
_STATUS = re.compile(r"alarm|status|flag|state|error|quality|^ms$", re.IGNORECASE)
_ALL_WELL = re.compile(r"0+|L+|ok|good|normal|none|no|off|false|-+|", re.IGNORECASE)
_HOBO_EVENT = re.compile(r"coupler|host conn|stopped|started|end of file|button", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class LeftOut:
    """What a table does not use: rows, a column, or those rows of a column.

    Attributes
    ----------
    reason
        Why, as a warning words it.
    rows
        Numbered as in the file.
    column
        The column, or None for whole rows.
    """

    reason: str
    rows: NDArray[np.int64] = field(default_factory=lambda: np.empty(0, np.int64))
    column: Column | None = None


@dataclass(eq=False)
class Account:
    """Shared by a table and all the tables cut from it."""

    left_out: list[LeftOut] = field(default_factory=list)
    used: set[int] = field(default_factory=set)
    idle: dict[int, str] = field(default_factory=dict)  # for each column judged, why it can be spared
    unread: dict[int, Column] | None = None  # None until a column other than the time is read
    unread_warning: str = ""


def spans_of(numbers: ArrayLike) -> list[tuple[int, int]]:
    """The first and the last of each run of consecutive numbers."""
    rows = np.asarray(numbers)
    ends = np.flatnonzero(np.diff(rows) != 1)
    return (
        list(zip(rows[np.r_[0, ends + 1]].tolist(), rows[np.r_[ends, -1]].tolist(), strict=True))
        if len(rows)
        else []
    )


def list_rows(numbers: Sequence[int] | NDArray[np.int64]) -> str:
    """Such as "row 4" or "rows 4, 5, 9 to 30 and 12 more"."""
    spans = spans_of(numbers)
    listed = [
        f"{first} to {last}" if last > first + 1 else ", ".join(map(str, range(first, last + 1)))
        for first, last in spans[:_MOST_LISTED]
    ]
    more = sum(last - first + 1 for first, last in spans[_MOST_LISTED:])
    return f"row{'s' * (len(numbers) > 1)} {', '.join(listed)}{f' and {more:,} more' * bool(more)}"


def list_columns(columns: Collection[Column]) -> str:
    listed = islice(columns, _MOST_LISTED)
    names = [f'"{each.name[:60]}"' if each.name else str(each.index + 1) for each in listed]
    more = f" and {len(columns) - len(names)} more" * (len(columns) > len(names))
    return f"column{'s' * (len(columns) > 1)} {', '.join(names)}{more}"


def counts_rows(column: Column, cells: Cells) -> bool:
    first = [cell.rstrip(".") for cell in cells[:500].tolist()]
    if not all(cell.isdecimal() and len(cell) < 12 for cell in first):
        return False
    numbers = np.array([int(cell) for cell in first])
    steps = np.diff(numbers)
    if _COUNTER.fullmatch(column.name) or column.unit_text in ("NO.", "RN"):
        return bool(2 * (steps == 1).sum() >= len(steps))
    return len(steps) > 2 and numbers[0] <= 1 and bool((steps == 1).all()) and not column.unit


def why_idle(column: Column, cells: Cells) -> str:
    """Why no result can depend on this column, or "" if one might."""
    written = cells != ""
    if not written.any():
        return "empty"
    first = cells[written.argmax()]
    if is_time(first):
        return "dates or times"
    if counts_rows(column, cells):
        return "a row counter"
    is_status = _STATUS.search(column.name) and _ALL_WELL.fullmatch(first)
    if (is_status or _HOBO_EVENT.match(column.name)) and (~written | (cells == first)).all():
        return "a logger's status, with nothing to report"
    return ""
