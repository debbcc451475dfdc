"""A time axis from dates and times: the order of day and month, noon, midnight and summer time."""

import re
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np

from emisso.files.tables.cells import CellError, Cells, Floats, Mask, refuse, usual_step
from emisso.files.tables.columns import Column
from emisso.files.tables.dates import DAY_S, Stamps, parse_stamps
from emisso.files.tables.options import DateOrder, TableOptions

HOUR_S, HALF_DAY_S = 3600.0, DAY_S / 2
_SERIAL_OF_1970 = 25569  # spreadsheets count days from 1900
_CALENDAR_S = (-6.2e10, 2.5e11)  # the years 1 to 9999, which a datetime can hold
_WHICH_ORDER = 'could have its day or its month first. Set date_order = "dmy", "mdy" or "ymd" under [table]'


@dataclass(frozen=True)
class TimeAxis:
    """Seconds; if `dated`, since 1970. Each note gives a row's index and how it was read.

    `parts` are the other columns that went into it.
    """

    seconds: Floats
    dated: bool = False
    notes: tuple[tuple[int, str], ...] = ()
    parts: tuple[Column, ...] = ()

    def only(self, kept: Mask) -> "TimeAxis":
        last = int(kept.sum()) - 1
        notes = tuple((min(int(kept[:index].sum()), last), note) for index, note in self.notes)
        return replace(self, seconds=self.seconds[kept], notes=notes)


def as_datetime(seconds: float) -> datetime:
    return datetime(1970, 1, 1) + timedelta(seconds=round(np.clip(seconds, *_CALENDAR_S), 3))


def axis_from_numbers(values: Floats, scale: float | None, options: TableOptions) -> TimeAxis:
    """`scale` is the column's unit in seconds, where that is known."""
    if scale is not None:
        return TimeAxis(values * scale)
    if values.min() > 30_000 and values.max() < 70_000 and (values % 1).any():
        seconds = (values - _SERIAL_OF_1970) * DAY_S
        whole = np.abs(seconds - seconds.round()).max() < 0.05
        axis = _mend_clock([seconds.round(0 if whole else 3)], options)
        note = 'read as spreadsheet dates; if they are seconds, set time_unit = "s" under [table]'
        return TimeAxis(axis.seconds, True, ((0, note), *axis.notes))
    for per_second in (1, 1e3, 1e6, 1e9):
        if values.min() > 1e9 * per_second and values.max() < 4e9 * per_second:  # Unix time
            return TimeAxis(values / per_second, dated=True)
    return TimeAxis(values)


def why_backwards(seconds: Floats, index: int) -> str:
    """What to say of the row at `index`, which is earlier than the one above it."""
    if -HALF_DAY_S <= seconds[index] - seconds[index - 1] < -10 * HOUR_S:
        return "is nearly 12 h earlier than the row above. If this is a 12-hour clock, add AM and PM"
    if (seconds[:index] == seconds[index]).any():
        return "repeats an earlier time with other readings. Where two logs overlap, delete one's rows"
    return "is earlier than the row above. Sort the rows by time, oldest first"


def axis_from_text(cells: Cells, heading: str, options: TableOptions) -> TimeAxis:
    """Dates with times, times of day, or elapsed times such as 01:30:00."""
    stamps = parse_stamps(cells)
    if list(stamps.dates) == [""]:
        return _undated(stamps, cells, heading, options)
    if "" in stamps.dates:
        dated = stamps.date_of_row != stamps.dates[""]
        refuse(dated != dated[0], "is not written like the times above it. Correct it")
    alike = readings = _readings(stamps, options.date_order)
    if len(readings) > 1:
        shortest = min(readings, key=_roughness)
        alike = [each for each in readings if np.allclose(np.diff(each), np.diff(shortest), atol=1e-3)]
        if len(alike) < len(readings) and not _is_unbroken(shortest):
            raise CellError(0, _WHICH_ORDER)
    if stamps.zoned:
        return TimeAxis(alike[0], len(alike) == 1)
    shift, notes = _afternoons(stamps, alike[0])
    axis = _mend_clock([seconds + shift for seconds in alike] if notes else alike, options)
    # Without a midnight, nothing says in which half of the day a 12-hour clock started.
    return TimeAxis(axis.seconds, axis.dated and (not notes or len(stamps.dates) > 1), notes + axis.notes)


def _readings(stamps: Stamps, stated: DateOrder | None) -> list[Floats]:
    """The distinct ways in which every date is valid, without those that run backwards if any does not."""
    orders: tuple[DateOrder, ...] = ("dmy", "mdy", "ymd")
    if stated or re.fullmatch(r"\s*(\d\d?\.\d\d?\.\d{4}|\d{4}\D.*)", next(iter(stamps.dates))):
        orders = (stated or "dmy",)
    readings: list[Floats] = []
    errors = []
    for order in orders:
        try:
            seconds = stamps.under(order)
        except CellError as error:
            errors.append(error)
            continue
        if not any(np.array_equal(seconds, other) for other in readings):
            readings.append(seconds)
    if not readings:
        raise max(errors, key=lambda error: error.index)
    return [seconds for seconds in readings if (np.diff(seconds) > -DAY_S).all()] or readings


def _roughness(seconds: Floats) -> float:
    return float(np.abs(np.diff(seconds)).max(initial=0))


def _is_unbroken(seconds: Floats) -> bool:
    """Several rows a day and no long pause; read the other way, such a log leaps a month at midnight."""
    return _roughness(seconds) < 4 * DAY_S and bool(np.median(np.abs(np.diff(seconds))) < DAY_S / 2)


def _undated(stamps: Stamps, cells: Cells, heading: str, options: TableOptions) -> TimeAxis:
    seconds, period = stamps.seconds, DAY_S
    if stamps.two_fields and _is_minutes_and_seconds(seconds, cells, heading.lower(), options):
        seconds, period = seconds / 60, HOUR_S
    shift, notes = _afternoons(stamps, seconds)
    if notes:
        return TimeAxis(seconds + shift, False, notes)
    if seconds.max() <= period:
        wraps = np.diff(seconds, prepend=seconds[0]) < -period / 2
        seconds = seconds + period * np.cumsum(wraps)
    axis = _mend_clock([seconds], options, dated=False)
    return TimeAxis(axis.seconds, False, axis.notes)


def _afternoons(stamps: Stamps, seconds: Floats) -> tuple[Floats | float, tuple[tuple[int, str], ...]]:
    """What to add to the times of a 12-hour clock without AM and PM, if an even log shows one."""
    if stamps.half_days or len(seconds) < 6 or stamps.seconds.min() < HOUR_S:
        return 0.0, ()
    steps = np.diff(seconds)
    turns = np.flatnonzero(np.abs(steps) > HALF_DAY_S / 2)
    usual = usual_step(steps)
    if stamps.seconds.max() >= 13 * HOUR_S or not len(turns) or not 0 < usual <= HOUR_S:
        return 0.0, ()
    if (steps[turns] % HALF_DAY_S > 3 * usual).any():
        return 0.0, ()
    shift = np.zeros_like(seconds)
    shift[turns + 1] = steps[turns] % HALF_DAY_S - steps[turns]
    shift = np.cumsum(shift)
    if len(stamps.dates) > 1:  # the first row of a new date is in its morning
        morning = int(np.argmax(stamps.date_of_row != stamps.date_of_row[0]))
        shift -= shift[morning] + stamps.seconds[morning] // HALF_DAY_S * HALF_DAY_S
    return shift, ((int(turns[0]) + 1, "the times are read as a 12-hour clock that lacks AM and PM"),)


def _is_minutes_and_seconds(seconds: Floats, cells: Cells, heading: str, options: TableOptions) -> bool:
    if options.time_unit:
        return options.time_unit in ("s", "ms")
    if re.search(r"h+:m", heading) or re.search(r"m+(in)?:s", heading):
        return not re.search(r"h+:m", heading)
    wraps = seconds[:-1][np.diff(seconds) < -DAY_S / 2]
    if len(wraps):
        return bool(wraps[0] > DAY_S)
    if re.search("[.,]", cells[0]):
        return True
    raise CellError(
        len(cells) - 1,
        'could be minutes and seconds or hours and minutes. Set time_unit = "s" or "min" under [table], '
        "for the part after the colon",
    )


def _mend_clock(readings: list[Floats], options: TableOptions, dated: bool = True) -> TimeAxis:
    """Take out the hour by which a clock jumps for summer time. The readings differ only in their date."""
    seconds = readings[0]
    steps = np.diff(seconds)
    notes: list[tuple[int, str]] = []
    if options.clock_changes and len(steps) > 2:
        usual = usual_step(steps)
        jumps = np.abs(np.abs(steps - usual) - HOUR_S) <= min(max(usual / 2, 1), 60)
        for index in np.flatnonzero(jumps & (usual > 0))[:100] + 1:
            back = steps[index - 1] < usual
            in_season = dated and any(_is_changeover(reading[index]) for reading in readings)
            if in_season or (steps[index - 1] < 0 and readings[0][index] % DAY_S < 4 * HOUR_S):
                seconds = np.concatenate([seconds[:index], seconds[index:] + (HOUR_S if back else -HOUR_S)])
                way = "back" if back else "forward"
                undo = "if it did not, set clock_changes = false under [table]"
                notes.append((int(index), f"the clock went {way} an hour, which is allowed for; {undo}"))
    return TimeAxis(seconds, len(readings) == 1, tuple(notes))


def _is_changeover(seconds: float) -> bool:
    moment = as_datetime(seconds)
    return moment.weekday() == 6 and moment.hour <= 4 and moment.month in (3, 4, 9, 10, 11)
