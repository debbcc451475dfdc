"""Where in a file the header, the units and the data are."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from emisso.files.tables.cells import NO_READING, Record, filled, is_value
from emisso.files.tables.remarks import MAYBE_STATISTIC, STATISTIC
from emisso.files.tables.units import looks_like_unit, parse_unit

_CELLS_JUDGED = 40
_REMARK_MARKS = ("#", "{", "//", "%", "!")
_UNIT_LIKE = re.compile(r"[(\[].*[)\]]|-+|1|units?|.{1,6}/.{1,6}|[hmsdy:./ -]{5,}|ts|rn", re.IGNORECASE)
_PROCESSING = re.compile(r"avg|smp|min|max|tot|std|ave?\.?|mean|average|sample|last", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    """Positions in a list of records. Whatever lies above `header`, or else `data`, is a title."""

    data: int
    header: int | None = None
    units: int | None = None
    labels: Mapping[str, str] = field(default_factory=dict)  # what the user called a logger's channels


def find_layout(records: Sequence[Record], header_row: int | None = None) -> Layout:
    """Find the table among a file's first records. When in doubt a row is data, so that it gets a message."""
    rows = _without_margin([cells[:_CELLS_JUDGED] for _, cells in records])
    if header_row == 0:
        return Layout(0)
    if header_row is not None:
        below = [index for index, (number, _) in enumerate(records) if number >= header_row]
        return _under_header(rows, below[0]) if below else Layout(len(rows))
    value_columns = _value_columns(rows)
    if not value_columns:
        return _under_header(rows, max(range(len(rows)), key=lambda index: filled(rows[index])))
    first = _first_data_row(records, rows, value_columns)
    if _numbers_columns(rows[first]):
        return Layout(first + 1, first)
    header = _header_above(rows, first, value_columns)
    if header is not None:
        return _under_header(rows, header)
    if first == 1 and _is_split_header(*rows[:2]):
        return Layout(1, 0)
    while first and is_value(rows[first - 1][0]) and len(rows[first - 1]) == len(rows[first]):
        first -= 1
    return Layout(first)


def same_words(one: Sequence[str], other: Sequence[str]) -> bool:
    return "".join(one).casefold() == "".join(other).casefold()


def _without_margin(rows: list[list[str]]) -> list[list[str]]:
    """Less what is jotted beside the table: the few cells beyond an empty column."""
    used = {index for cells in rows for index, cell in enumerate(cells) if cell}
    for gap in sorted(set(range(min(used, default=0), max(used, default=0))) - used):
        left, right = (sum(any(cells[side]) for cells in rows) for side in (slice(gap), slice(gap, None)))
        if right < min(left - 1, 12) and left == len(rows):
            return [cells[:gap] for cells in rows]
    return rows


def _values(cells: Sequence[str]) -> frozenset[int]:
    return frozenset(index for index, cell in enumerate(cells) if cell and is_value(cell))


def _value_columns(rows: Sequence[list[str]]) -> frozenset[int]:
    """Where the typical row has its values; of equally common kinds, the widest."""
    kinds = Counter(kind for cells in rows[-60:] if (kind := _values(cells)))
    return max(reversed(kinds), key=lambda kind: kinds[kind] * len(kind), default=frozenset())


def _first_data_row(records: Sequence[Record], rows: Sequence[list[str]], columns: frozenset[int]) -> int:
    def fits(cells: list[str]) -> bool:
        if (cells[0].startswith(_REMARK_MARKS) and 0 in columns) or _is_rule(cells):
            return False
        if 0 in columns and cells[0] and not is_value(cells[0]) and _could_be_names(cells):
            return _shares_a_label(cells, rows, columns)
        return 2 * len(_values(cells) & columns) > len(columns) and not _is_units(cells)

    first = next((index for index, cells in enumerate(rows) if fits(cells)), 0)
    # Details such as "Serial,1234" look like data, until a header follows them.
    for index in range(first + 1, min(first + 40, len(rows) - 1)):
        repeated = any(same_words(rows[index], cells) for cells in rows[:index])
        if repeated or _values(rows[index]) or not _names_columns(rows[index], columns):
            continue
        details = rows[first:index]
        labels_below = {cells[0] for cells in rows[index:]}
        if any(fits(cells) and (is_value(cells[0]) or cells[0] in labels_below) for cells in details):
            break
        after_gap = records[index][0] > records[index - 1][0] + 1
        narrower = all(filled(cells) < filled(rows[index]) or cells[0].endswith(":") for cells in details)
        if after_gap or narrower or _header_above(rows, first, columns) is None:
            return next((below for below in range(index, len(rows)) if fits(rows[below])), first)
    return first


def _shares_a_label(cells: list[str], rows: Sequence[list[str]], columns: frozenset[int]) -> bool:
    """Whether a row of whole numbers is data after all: among serials, some are words and some numbers."""
    words = [(index, cell) for index, cell in enumerate(cells) if cell and not is_value(cell)]
    data = [row for row in rows if _values(row) >= columns - {0} and not same_words(row, cells)]
    full = len(columns) > 1 and _values(cells) == columns - {0}
    return full and any(row[index : index + 1] == [word] for row in data for index, word in words)


def _is_rule(cells: Sequence[str]) -> bool:
    """A line drawn across the page. A few dashes are a logger's word for no reading."""
    return all(re.fullmatch(r"-{8,}", cell) for cell in cells if cell)


def _numbers_columns(cells: Sequence[str]) -> bool:
    """Whether a row counts the columns of a matrix: 0, 1, 2 and so on."""
    if len(cells) < 8 or not cells[1].isdecimal() or len(cells[1]) > 4:
        return False
    start = int(cells[1])
    counted = list(cells[1:]) == [str(start + index) for index in range(len(cells) - 1)]
    return counted and (start <= 2 or not is_value(cells[0]))


def _could_be_names(cells: Sequence[str]) -> bool:
    """Channels may be named by whole numbers, but not by readings."""
    summary = STATISTIC.fullmatch(cells[0]) or (len(cells[0]) > 1 and MAYBE_STATISTIC.fullmatch(cells[0]))
    return all((cell.isdigit() and not summary) or not is_value(cell) for cell in cells)


def _names_columns(cells: list[str], columns: frozenset[int]) -> bool:
    named = sum(index < len(cells) and bool(cells[index]) for index in columns)
    if cells[0].startswith("{"):  # a line of a glazing file's preamble
        return False
    if _values(cells):
        numbered = 0 in columns and bool(cells[0]) and not is_value(cells[0]) and _could_be_names(cells)
        return numbered and named == len(columns) and not cells[0].endswith(":")
    if len(cells) == 1:
        return columns == {0}
    return 2 * named >= len(columns) and len(cells) > max(columns)


def _header_above(rows: Sequence[list[str]], first: int, columns: frozenset[int]) -> int | None:
    above = [index for index in range(first) if _names_columns(rows[index], columns)]
    proper = [index for index in above if not _is_units(rows[index]) and not _is_processing(rows[index])]
    # A row that starts as the data do is data with a bad cell, if there is a header above it.
    labels = {cells[0] for cells in rows[first:]} - {""} if 0 not in columns else set()

    def is_data(cells: list[str]) -> bool:
        spoilt = (re.fullmatch(r"[^(\[]{0,8}\d[.,]\d+.{0,8}", cell) for cell in cells)
        return cells[0] in labels or all(found for index, found in enumerate(spoilt) if index in columns)

    while len(proper) > 1 and is_data(rows[proper[-1]]) and proper[-1] == above[-1]:
        del proper[-1], above[-1]
    if proper and (proper[-1] == above[-1] or filled(rows[proper[-1]]) >= len(columns) - 1):
        return proper[-1]
    return above[-1] if above else None


def _is_split_header(names: list[str], cells: list[str]) -> bool:
    """Whether a row of words may be a header whose numbers were split at their decimal commas."""
    words = filled(names) > 1 and not _values(names) and not names[0].endswith(":")
    return words and len(cells) <= 2 * len(names) and not any("." in cell for cell in cells[1:])


def _under_header(rows: Sequence[list[str]], header: int) -> Layout:
    units, data = None, header + 1
    for cells in rows[header + 1 : header + 4]:
        if units is None and _is_units(cells) and not _is_processing(cells):
            units = data
        elif not _is_processing(cells) and not all(re.fullmatch(r"[-=_: ]*", cell) for cell in cells):
            break
        data += 1
    return Layout(data, header, units)


def _is_units(cells: Sequence[str]) -> bool:
    words = [cell for cell in cells if cell]
    readings = [cell for cell in words if is_value(cell) and cell.strip("-") not in ("", "1")]
    known = [cell for cell in words if parse_unit(cell) or _UNIT_LIKE.fullmatch(cell) or _is_odd_unit(cell)]
    if readings or all(cell == "1" or NO_READING.fullmatch(cell) for cell in known):
        return False
    return 2 * len(known) >= len(words)


def _is_odd_unit(cell: str) -> bool:
    return looks_like_unit(cell) and not re.search(r"\w{3}.*[\s_(\[]|\w{2}.*°", cell)


def _is_processing(cells: Sequence[str]) -> bool:
    """A logger's row that says how each channel was sampled."""
    return all(_PROCESSING.fullmatch(cell) for cell in cells if cell) and "min" not in cells
