"""Numbers from cells, with either decimal mark."""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from emisso.files.tables.cells import NO_READING, NUMBER, CellError, Cells, Floats, Mask
from emisso.files.tables.options import DecimalMark
from emisso.files.tables.units import Unit, parse_unit

OVERLOAD = 9e37  # SCPI instruments write ±9.9E+37 for an open or overloaded channel
_LONGEST_PLAIN, _ROWS_AT_ONCE = 25, 30_000
_POWERS_OF_TEN = np.array([float(10**power) for power in range(_LONGEST_PLAIN + 2)])
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_WITH_UNIT = re.compile(r"(.*?\d)\s*((?![eE][-+]?\d)[^\d\s.,'’].{0,15})")
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}([, '’]\d{3})+(\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}([. '’]\d{3})+(,\d*)?"),
}


@dataclass(frozen=True)
class Notation:
    """What is known of a file's decimal mark: `stated` for sure, or `likely` from its other cells."""

    stated: DecimalMark | None = None
    likely: DecimalMark | None = None


def shown_mark(cells: Iterable[str]) -> DecimalMark | None:
    """The decimal mark of the cells that can be read only one way, if they agree."""
    marks = {_own_mark(cell) for cell in cells if NUMBER.fullmatch(cell) and not _EITHER_WAY.fullmatch(cell)}
    marks.discard(None)
    return marks.pop() if len(marks) == 1 else None


def parse_numbers(cells: Cells, notation: Notation) -> tuple[Floats, Unit | None]:
    """The values, with NaN where there is no reading, and the unit if the cells carry one."""
    values, unit = _parse_plain(cells, notation), None
    if values is None:
        values, unit = _parse_each(cells.tolist(), notation)
    values[~(np.abs(values) < OVERLOAD)] = np.nan
    return values, unit


def _parse_plain(cells: Cells, notation: Notation) -> Floats | None:
    """All at once, when the cells are ordinary numbers in the file's own notation, or say "no reading"."""
    values = np.empty(len(cells))
    mark = b"," if (notation.stated or notation.likely) == "," else b"."
    for start in range(0, len(cells), _ROWS_AT_ONCE):
        try:
            some = cells[start : start + _ROWS_AT_ONCE].astype(f"S{_LONGEST_PLAIN + 1}")
            found = values[start : start + len(some)]
            found[:], done = _decimals(some, mark)
            if not done.all():
                found[~done] = _other_plain(some[~done], mark)
        except ValueError:  # also for a cell that is not ASCII
            return None
    return values


def _decimals(cells: Cells, mark: bytes) -> tuple[Floats, Mask]:
    """Cells like -12.345, a digit at a time, and which they are. Three times as fast as NumPy's own cast.

    It is as exact: a whole number of 15 digits and its power of ten are exact, and so one division rounds.
    """
    letters = cells.view(np.uint8).reshape(len(cells), -1)
    whole = np.zeros(len(cells))
    digits, marks, decimals, others = np.zeros((4, len(cells)), np.uint8)
    for place in range(letters.shape[1]):
        if not (letter := letters[:, place].copy()).any():
            break
        digit = letter - ord("0")
        is_digit, is_mark = digit < 10, letter == mark[0]
        whole *= is_digit * np.uint8(9) + 1
        whole += digit * is_digit
        digits += is_digit
        marks += is_mark
        decimals += is_digit & (marks > 0)
        is_sign = (letter == ord("-")) | (letter == ord("+")) if place == 0 else False
        others += ~(is_digit | is_mark | is_sign | (letter == 0))
    whole /= _POWERS_OF_TEN.take(decimals)
    np.negative(whole, out=whole, where=letters[:, 0] == ord("-"))
    return whole, (digits > 0) & (digits <= 15) & (marks <= 1) & (others == 0)


def _other_plain(cells: Cells, mark: bytes) -> Floats:
    """Exponents, blanks and words for no reading. Raises ValueError for anything else."""
    written = cells.tobytes()
    if (
        b"_" in written
        or (mark == b"," and b"." in written)
        or any(written[_LONGEST_PLAIN :: cells.itemsize])
    ):
        raise ValueError
    cells = np.frombuffer(bytearray(written.replace(mark, b".")), cells.dtype)
    first = cells.astype("S1").view(np.uint8)
    words = (first == 0) | (first > ord("9"))
    if not all(NO_READING.fullmatch(word.decode()) for word in set(cells[words].tolist()) - {b""}):
        raise ValueError
    cells[words] = b"nan"
    with np.errstate(over="ignore"):
        return np.asarray(cells.astype(np.float64))


def _parse_each(cells: list[str], notation: Notation) -> tuple[Floats, Unit | None]:
    parts = {cell: _tidy(cell) for cell in cells}
    texts = [text for text, _ in parts.values()]
    mark = shown_mark(texts)
    grouped = any("." in text and "," in text for text in texts)
    if mark and grouped:
        notation = Notation(notation.stated or mark)
    elif mark or notation.likely == ",":
        # Points alone are decimal points, unless the file's other numbers speak against it.
        notation = Notation(notation.stated, mark or notation.likely)
    values: dict[str, float] = {}
    units: set[Unit | None] = set()
    for cell, (text, unit) in parts.items():
        try:
            values[cell] = _parse_one(text, notation)
            if not math.isnan(values[cell]):
                units.add(unit)
            if len(units) > 1:
                raise ValueError("has another unit than the cells above. Use one unit for the whole column")
        except ValueError as error:
            raise CellError(cells.index(cell), str(error)) from None
    return np.array([values[cell] for cell in cells]), next(iter(units), None)


def _tidy(cell: str) -> tuple[str, Unit | None]:
    """A cell in ASCII, and the unit that was typed after it."""
    if NUMBER.fullmatch(cell) and cell.isascii():
        return cell, None
    typed = _WITH_UNIT.fullmatch(cell[:80])
    unit = parse_unit(typed[2]) if typed else None
    text = typed[1] if typed and unit else cell
    if not re.search("[²³¹⁰-⁹]", text):
        text = unicodedata.normalize("NFKC", text)
    text = re.sub(r"^–(?=.)", "-", text).replace("−", "-")
    return re.sub(r"^([-+])\s+(?=[\d.,])", r"\1", text), unit


def _own_mark(text: str) -> DecimalMark | None:
    if text.count(".") == 1 and text.rfind(".") > text.rfind(","):
        return "."
    return "," if text.count(",") == 1 and text.rfind(",") > text.rfind(".") else None


def _parse_one(text: str, notation: Notation) -> float:
    if not text or NO_READING.fullmatch(text):
        return math.nan
    mark = notation.stated or _own_mark(text) or notation.likely or "."
    if not notation.stated and _EITHER_WAY.fullmatch(text) and mark != (notation.likely or "."):
        raise ValueError(
            f"could be {text.replace(',', '.')} or {re.sub('[.,]', '', text)}. "
            'Set decimal = "," or "." under [table]'
        )
    if _GROUPED[mark].fullmatch(text):
        text = re.sub(rf"[^-+\d{mark}]", "", text)
    elif mark == "," and "." in text:
        raise ValueError("is not a number with a decimal comma. Correct it, or decimal under [table]")
    text = text.replace(mark, ".")
    if not _PLAIN.fullmatch(text):
        raise ValueError("is not a number. Correct it")
    return float(text)
