"""Rows among the data that are no readings: comments, repeated headers, notes and summaries."""

import re
from collections.abc import Collection, Sequence

import numpy as np

from emisso.files.tables.blocks import Block
from emisso.files.tables.cells import NUMBER, Cells, Record, filled, is_time, is_value
from emisso.files.tables.units import parse_unit

REMARK = "a comment or a repeated header"
NOTE = "a note"
SUMMARY = "a summary of other rows"

_CELLS_JUDGED, _FOOTER_ROWS, _ALL_JUDGED_ROWS = 40, 40, 2000
STATISTIC = re.compile(
    r"(?<![^\W\d_])(mean|average|avg|ave|mittel(wert)?|durchschnitt|moy(enne)?|media(n[ae]?)?|promedio"
    r"|gemiddelde|среднее|x̄|s\.?d|st(an)?d?(ard)?\.?[ _]?(dev(iation)?|err(or)?)(\.[sp])?|stabw|σ|sigma|ско"
    r"|standardabw\w*|std\.?[ -]?abw|[ée]cart[- ]type|rsd|variance)(?![^\W\d_])",
    re.IGNORECASE,
)
# These may as well be a sample's name, so they count only in a column of numbers, or beside a summary.
MAYBE_STATISTIC = re.compile(
    r"((grand |sub)?totals?|sum(me)?|min(imum)?|max(imum)?|count|anzahl|range|spread|std|sem|cv|mw"
    r"|uncertainty|[nsu])\W*([(\[].*[)\]])?\W*",
    re.IGNORECASE,
)
_FILLER = frozenset(
    ["of", "all", "n", "value", "values", "readings", "overall", "the", "arithmetic", "c", "k"]
)


def find_remarks(body: Block, above: Sequence[Record], keep: Collection[str]) -> dict[int, str]:
    """The index of each such row, and what it is. `above` is all that stands above the data."""
    cells = body.cells[:, :_CELLS_JUDGED]
    typical = max(reversed(cells[:8].tolist()), key=lambda row: sum(map(is_value, filter(None, row))))
    led_by_value = bool(typical[0]) and is_value(typical[0])
    headings = {_words(row[:_CELLS_JUDGED]) for _, row in above}
    names = {cell for _, row in above[-3:] for cell in row[1:]}
    rows: dict[int, list[str]] = _rows_with_words(cells)
    found: dict[int, str] = {}
    for index, row in rows.items():
        if _words(row) in headings:
            found[index] = REMARK
            # A second download brings its titles along.
            for earlier in range(index - 1, index - len(above), -1):
                if not led_by_value or earlier not in rows or is_value(rows[earlier][0]):
                    break
                found.setdefault(earlier, REMARK)
        elif _is_comment(row, led_by_value):
            found[index] = REMARK
        elif led_by_value and filled(row) < filled(typical) and _is_only_words(row, names):
            found[index] = NOTE
    if "summaries" not in keep:
        found = dict.fromkeys(_summaries(rows, typical, len(cells)), SUMMARY) | found
    for index in range(len(cells) - 1, max(len(cells) - _FOOTER_ROWS, 0), -1):
        if index not in found:
            if index not in rows or not _is_footer(rows[index], typical, cells[:index, 0]):
                break
            found[index] = NOTE
    return found


def _rows_with_words(cells: Cells) -> dict[int, list[str]]:
    """In a long log, only those that start with another word than its first rows do."""
    suspects = np.arange(len(cells))
    if len(cells) > _ALL_JUDGED_ROWS:
        odd = np.zeros(len(cells), bool)
        for column in cells.T[:2]:
            first = column.astype("U1").view(np.uint32)
            wordy = np.flatnonzero((first > ord("9")) | (first < ord("+")) | (first == ord("/")))
            usual = set(column[:50].tolist()) if 2 * len(wordy) > len(cells) else set()
            odd[wordy] |= np.array([cell not in usual for cell in column[wordy].tolist()], bool)
        odd[-_FOOTER_ROWS:] = True
        suspects = np.flatnonzero(odd)
    rows = zip(suspects.tolist(), cells[suspects].tolist(), strict=True)
    return {index: row for index, row in rows if re.search(r"[^-+\d.,:\s]|-{8}", "".join(row))}


def _words(cells: Sequence[str]) -> str:
    return "".join(cells).casefold()


def _is_only_words(row: list[str], names: set[str]) -> bool:
    """No value, and nothing of a second header or row of units, which would change what follows."""
    words = [cell for cell in row if cell]
    return not any(is_value(cell) or parse_unit(cell) or cell in names for cell in words)


def _is_comment(row: list[str], led_by_value: bool) -> bool:
    if row[0].startswith(("#", "//")) and not is_value(row[0]):
        return led_by_value or not any(map(is_value, row))
    return all(re.fullmatch(r"[-=_]{8,}", cell) for cell in row if cell) and len(row) > 1


def _is_footer(row: list[str], typical: list[str], labels: Cells) -> bool:
    label = next(filter(None, row), "")
    if len(typical) == 1 or is_value(label):
        return False
    if label.endswith(":"):
        return bool(label != labels[0] and not labels[0].endswith(":"))
    if is_value(typical[0]):
        if filled(row) >= filled(typical) and any(map(is_value, row)) and (labels == label).any():
            return False  # among serials, some are words and some numbers
        return filled(row) < filled(typical) or not re.search(r"\d", label) or not any(map(is_value, row))
    return filled(row) == 1 and not (labels == label).any()


def _summaries(rows: dict[int, list[str]], typical: list[str], count: int) -> list[int]:
    sure, unsure = set(), set()
    for index, row in rows.items():
        for place, cell in enumerate(row[:12]):
            if len(cell) > 60 or not (STATISTIC.search(cell) or MAYBE_STATISTIC.fullmatch(cell)):
                continue
            beside = [rows[other][place] for other in (index - 1, index + 1) if other in rows]
            if cell in beside:  # a name, or the kind of every reading
                continue
            among_values = bool(typical[place]) and is_value(typical[place])
            if any(map(NUMBER.fullmatch, row[1:place])) or (place and is_time(row[0]) and not among_values):
                # To the right of readings, a word is a remark on them, or labels figures set beside them.
                last = not any(row[place + 1 :]) and bool(row[place - 1]) and index >= 3
                if last and not is_time(row[0]) and (STATISTIC.fullmatch(cell) or not row[0]):
                    sure.add(index)
            elif among_values or _names_statistic(cell, " ".join(beside)):
                sure.add(index)
            else:
                unsure.add(index)
                if index == count - 1 and re.fullmatch(r"(?i)(grand )?total|sum|min\w*|max\w*|count", cell):
                    sure |= (
                        {index} if all(each[place] != cell for each in list(rows.values())[:-1]) else set()
                    )
    for index in [*sorted(unsure), *sorted(unsure, reverse=True)]:
        if index - 1 in sure or index + 1 in sure:
            sure.add(index)
    return sorted(sure)


def _names_statistic(label: str, neighbours: str) -> bool:
    """As "Mean", "Mean of 5" and "Foil mean" do under rows of Foil, and "Average brick" does not."""
    rest, count = STATISTIC.subn(" ", label)
    words = set(re.findall(r"[^\W\d_]+", rest.casefold()))
    return bool(count) and words <= _FILLER | set(re.findall(r"[^\W\d_]+", neighbours.casefold()))
