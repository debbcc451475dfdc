"""Dates and times of day, in their usual spellings."""

import re
from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import NDArray

from emisso.files.tables.cells import CellError, Cells, Floats, refuse
from emisso.files.tables.options import DateOrder

DAY_S = 86400.0
_EPOCH = date(1970, 1, 1).toordinal()
_MONTHS = (
    "jan ene gen|feb fév fev|mar mär mrz|apr avr abr|may mai mag mei|jun juin giu|jul juil lug"
    "|aug aoû ago|sep set|oct okt ott|nov|dec dez déc dic"
)
_MONTH = {name: number for number, names in enumerate(_MONTHS.split("|"), 1) for name in names.split()}
# These match a cell's shape, in which every digit is a 0.
_AFTER_CLOCK = (
    r"\s*(?:(?P<am>a\.?\s?m|dop|vorm)|(?P<pm>p\.?\s?m|odp|nachm)|uhr)?\.?"
    r"(?:\s*(?P<utc>z|utc|gmt)|\s+(?-i:[A-SU-Y]{2,3}T))?(?:\s*(?P<sign>[-+])(?P<zh>00?):?(?P<zm>00)?)?"
    r"(?:[\s,]+(?P<late_date>\w[^:]*))?"
)
_SHAPES = [
    re.compile(shape, re.IGNORECASE)
    for shape in (
        r"(?:(?P<date>[^:]+?)[\sT_,-]+)?(?P<hour>0{1,5}):(?P<minute>00?)(?::(?P<second>00?))?"
        rf"(?:[.,](?P<fraction>0{{1,15}})0*|:(?P<ms>0{{1,3}}))?{_AFTER_CLOCK}",
        r"(?P<date>0{8}|0+[-/.]0+[-/.]0+(?=[\sT_]))[\sT_-]*(?P<hour>00?)[-._]?(?P<minute>00)"
        rf"(?:[-._]?(?P<second>00)(?:[.,](?P<fraction>0{{1,15}}))?)?{_AFTER_CLOCK}",
        r"(?P<date>[^:]+)",
    )
]
_LONGEST, _ROWS_AT_ONCE = 64, 30_000
_NOT_A_TIME = "is not a date or a time. Write it like 2026-03-14 09:30:00"


@dataclass(eq=False)
class Stamps:
    """Cells parted into a date, whose order may be unknown, and the seconds into that day."""

    dates: dict[str, int]  # each distinct one, numbered; "" where a cell has none
    date_of_row: NDArray[np.intp]
    seconds: Floats  # less the zone's offset
    zoned: bool = True
    two_fields: bool = True  # like 12:30, which may be hours and minutes or minutes and seconds
    half_days: bool = False  # some cell says AM or PM

    def under(self, order: DateOrder) -> Floats:
        """Seconds since 1970, with the dates read in that order."""
        days, wrong = np.zeros(len(self.dates)), np.zeros(len(self.dates), bool)
        for text, index in self.dates.items():
            try:
                days[index] = _parse_date(text, order).toordinal() - _EPOCH
            except (ValueError, KeyError, OverflowError):
                wrong[index] = True
        if wrong.any():
            refuse(wrong[self.date_of_row], _NOT_A_TIME)
        return np.asarray((days * DAY_S)[self.date_of_row] + self.seconds)


def parse_stamps(cells: Cells) -> Stamps:
    """A log's times have few shapes. Each is matched once, and its digits are then read for all its rows."""
    stamps = Stamps({}, np.empty(len(cells), np.intp), np.empty(len(cells)))
    for start in range(0, len(cells), _ROWS_AT_ONCE):
        letters = _letters(cells[start : start + _ROWS_AT_ONCE])
        digits = letters - ord("0")
        shapes: dict[str, int] = {}
        shape_of_row = _number_distinct(letters - digits * (digits < 10), shapes)
        for shape, number in shapes.items():
            rows = np.flatnonzero(shape_of_row == number)
            try:
                _read_shape(shape, letters if len(shapes) == 1 else letters[rows], stamps, start + rows)
            except CellError as error:
                raise CellError(start + int(rows[error.index]), error.problem) from None
    return stamps


def _letters(cells: Cells) -> Cells:
    """A row of character codes for each cell, padded with zeros."""
    for width in (min(len(cells[0]) + 1, _LONGEST), _LONGEST):  # most often all are as long as the first
        try:
            letters: Cells = cells.astype(f"S{width}").view(np.uint8).reshape(-1, width)
        except UnicodeError:
            letters = cells.astype(f"U{width}").view(np.uint32).reshape(-1, width)
        if not letters[:, -1].any():
            break
    return letters


def _number_distinct(letters: Cells, known: dict[str, int]) -> NDArray[np.intp]:
    """For each row, the number of its text in `known`, which grows. Only rows that change are looked up."""
    kind = "S" if letters.dtype == np.uint8 else "U"
    texts = np.ascontiguousarray(letters).view(f"{kind}{letters.shape[1]}").ravel()
    same = letters[1:].tobytes() == letters[:-1].tobytes()
    starts = np.flatnonzero(np.concatenate([[True], [] if same else texts[1:] != texts[:-1]]))
    numbers = [known.setdefault(text, len(known)) for text in texts[starts].astype(str).tolist()]
    return np.repeat(numbers, np.diff(starts, append=len(texts)))


def _read_shape(shape: str, letters: Cells, stamps: Stamps, rows: NDArray[np.intp]) -> None:
    match = next(filter(None, (each.fullmatch(shape) for each in _SHAPES)), None)
    if not match or len(shape) >= _LONGEST:
        raise CellError(0, _NOT_A_TIME)
    spans = {name: range(*match.span(name)) for name, text in match.groupdict().items() if text}

    def field(name: str) -> Floats:
        value = np.zeros(len(letters) if name in spans else 1)
        for place in spans.get(name, ()):
            value *= 10
            value += letters[:, place] - ord("0")
        return value

    hour, minute, second = field("hour"), field("minute"), field("second")
    late = spans.get("late_date")
    date_places = [*spans.get("date", ()), *(range(late.start - 1, late.stop) if late else ())]
    refuse((minute > 59) | (second > 60) | ((hour > 24) & bool(date_places)), _NOT_A_TIME)
    if half_day := "am" in spans or "pm" in spans:
        hour = hour % 12 + 12 * ("pm" in spans)
    fraction = field("fraction") / 10 ** len(spans.get("fraction", ())) * (1 if "second" in spans else 60)
    zone = (field("zh") * 3600 + field("zm") * 60) * (-1 if "sign" in spans and match["sign"] == "-" else 1)
    stamps.seconds[rows] = hour * 3600 + minute * 60 + second + (fraction + field("ms") / 1000 - zone)
    dates = letters[:, date_places] if date_places else np.zeros((len(letters), 1), np.uint8)
    stamps.date_of_row[rows] = _number_distinct(dates, stamps.dates)
    stamps.zoned &= "sign" in spans or "utc" in spans
    stamps.two_fields &= "second" not in spans and not half_day
    stamps.half_days |= half_day


def _parse_date(text: str, order: DateOrder) -> date:
    if re.fullmatch(r"\d{8}", text := text.strip()):
        return date(int(text[:4]), int(text[4:6]), int(text[6:]))
    numbers = re.findall(r"\d+", text)
    if len(numbers) == 2:
        # The last such word, since a weekday may come first.
        words = [word for word in re.findall(r"[^\W\d]+", text.lower()) if {word[:3], word[:4]} & set(_MONTH)]
        name = words[-1] if words else ""
        month = _MONTH.get(name[:4]) or _MONTH[name[:3]]
        year, day = numbers if len(numbers[0]) == 4 else numbers[::-1]
        return date(_full_year(year), month, int(day))
    first, _, last = numbers
    if len(first) == 4:
        order = "ymd"
    elif order == "ymd" and (len(last) == 4 or len(first) != 2):
        raise ValueError(text)
    fields = dict(zip(order, numbers, strict=True))
    return date(_full_year(fields["y"]), int(fields["m"]), int(fields["d"]))


def _full_year(text: str) -> int:
    if len(text) not in (2, 4):
        raise ValueError(text)
    return int(text) if len(text) == 4 else 1970 + (int(text) - 70) % 100
