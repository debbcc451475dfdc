"""Which column holds a table's time, and the columns beside it that hold the rest of that time."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import reduce

import numpy as np

from emisso.files.tables.cells import Cells, is_time
from emisso.files.tables.columns import Column, fold
from emisso.files.tables.options import TableOptions
from emisso.files.tables.times import TimeAxis, axis_from_text

_PACKED_DATE = re.compile(r"20\d\d(0\d|1[0-2])[0-3]\d")
_PACKED_CLOCK = re.compile(r"[0-2]\d[0-5]\d[0-5]\d")
_PACKED_STAMP = re.compile(rf"{_PACKED_DATE.pattern}[0-2]\d([0-5]\d){{1,2}}")
_CLOCK = re.compile(r"\D*\d+:\S*( ?[ap]\.? ?m\.?)?", re.IGNORECASE)
_FIELDS = (
    "year|yyyy|jahr",
    "month|mon?|monat",
    "day|dd|tag",
    "hour|hr|hh|stunde",
    "minute|min",
    "second|sec|ss",
)
_PARTS_OF_A_SECOND = {"ms": 1e3, "msec": 1e3, "millisecond": 1e3, "milliseconds": 1e3, "us": 1e6}


def calendar_columns(columns: Sequence[Column]) -> list[Column]:
    """Columns headed Year, Month, Day, Hour and perhaps Minute and Second, in that order."""
    found: list[Column] = []
    for field in _FIELDS:
        if not (named := [each for each in columns[:40] if re.fullmatch(field, fold(each.name))]):
            break
        found.append(named[0])
    return found if len(found) >= 4 else []


def axis_from_columns(
    cells: Cells, columns: Sequence[Column], column: Column, options: TableOptions
) -> TimeAxis | None:
    """The times of `column`, with the date and the milliseconds from beside it. None if it holds numbers."""
    first = cells[0].tolist()
    if column in (parts := calendar_columns(columns)):
        fields: list[Cells | str] = [*(cells[:, each.index] for each in parts), "0", "0"]
        texts = _joined(
            fields[0], "-", fields[1], "-", fields[2], " ", fields[3], ":", fields[4], ":", fields[5]
        )
    elif column in (parts := _date_and_clock(cells, columns[:40])):
        dates = cells[:, parts[0].index]
        for midnight in ("T00:00:00", " 00:00:00") if ":" in dates[0] else ():
            dates = np.strings.replace(dates, midnight, "")
        if (blank := dates == "").any():  # written once a day
            dates = dates[np.maximum.accumulate(np.where(blank, 0, np.arange(len(dates))))]
        texts = _joined(dates, " ", cells[:, parts[1].index])
    elif is_time(first[column.index]) or _PACKED_STAMP.fullmatch(first[column.index]):
        parts, texts = [column], cells[:, column.index]
    else:
        return None
    for after in columns[parts[-1].index + 1 :][:1]:
        if first[after.index].upper() in ("AM", "PM"):
            parts, texts = [*parts, after], _joined(texts, " ", cells[:, after.index])
    axis = axis_from_text(texts, f"{column.name} {column.unit_text}", options)
    for after in columns[max(each.index for each in parts) + 1 :][:1]:
        if (per_second := _PARTS_OF_A_SECOND.get(fold(after.name))) and not (axis.seconds % 1).any():
            with suppress(ValueError):
                if (np.abs(fraction := cells[:, after.index].astype(np.float64) / per_second) < 1).all():
                    axis, parts = replace(axis, seconds=axis.seconds + fraction), [*parts, after]
    return replace(axis, parts=tuple(parts))


def _date_and_clock(cells: Cells, columns: Sequence[Column]) -> list[Column]:
    def packed(column: Column, name: str, form: re.Pattern[str]) -> bool:
        return fold(column.name) == name and all(map(form.fullmatch, cells[:100, column.index].tolist()))

    stamps = [each for each in columns if is_time(cells[0, each.index])]
    clocks = [each for each in stamps if _CLOCK.fullmatch(cells[0, each.index])]
    clocks += [each for each in columns if packed(each, "time", _PACKED_CLOCK)]
    days = [each for each in stamps if clocks and _holds_days(cells[:, each.index])]
    days += [each for each in columns if packed(each, "date", _PACKED_DATE)]
    return [days[0], clocks[0]] if days and clocks else []


def _holds_days(cells: Cells) -> bool:
    """A workbook's dates are all at midnight; a log that only starts then has other times too."""
    return ":" not in cells[0] or all(cell.endswith("00:00:00") and len(cell) > 8 for cell in cells if cell)


def _joined(*pieces: Cells | str) -> Cells:
    return np.asarray(reduce(np.strings.add, pieces))
