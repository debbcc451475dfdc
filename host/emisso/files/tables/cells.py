"""What kind of thing a cell holds, judged by its look alone."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Cells: TypeAlias = np.ndarray[Any, Any]  # of TEXT, which keeps a short cell in 16 bytes
Record: TypeAlias = tuple[int, list[str]]  # a row's number in the file, and its cells
Floats: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]
TEXT = np.dtypes.StringDType()

NO_READING = re.compile(
    r"[-+]?(nan|inf|infinity|∞|ovf)|n/?a|n\.a\.|null|none|[-+]?(-+|\+{2,}|\*{2,})([.,]-+)?|—|–|\?+"
    r"|#[a-z/0]+[!?]|#n/a|#nv|##+|open( ?(tc|t/c|circuit))?|[-+]?(over|under)[ -]?(load|range|flow)?"
    r"|ovl?d?|o\.?l\.?|err(or)?\.? ?\d{0,3}|burn[ -]?out|b\.out|(sensor )?(fault|break)|s\.br|invalid"
    r"|no (data|probe|sensor|signal|value)|disconnected|timeout|missing|fehler"
    r"|-?1[.,]#(inf|ind|qnan)0*|[ou]{4,}",
    re.IGNORECASE,
)
NUMBER = re.compile(r"[-+−]?(\d[\d.,]*|[.,]\d+)([eE][-+]?\d+)?")
# Loose enough to take in a mistyped number, so that its row counts as data and gets a message.
_NUMBER_LIKE = re.compile(
    r"[-+−–(<>~]?\s*[.,]?\d[\d.,'\s]*(\w[\d.,]*|[eE][-+]?\d+|(°|deg ?)[CF]|%|[µμumn]V|[km]?W/m2)?[-)]?"
)
_DATE = (
    r"(\w+\.?,? )?(\d{1,4}[-/. ]+\w{1,9}[-/., ]+\d{1,4}|[a-z]{3,9}\.? +\d{1,2}(,? \d{4}|(?= \d\d?:))"
    r"|\d{8}(?=[T_ -]?\d\d:|[T_ -]\d{6})|\d+(?=:))"
)
_TIME_LIKE = re.compile(
    rf"{_DATE}([-+\d:.,/ TZ_]|[ap]\.?\s?m|utc|dop|odp|vorm|nachm|uhr|(?-i:[A-SU-Y][A-SU-Y]{{1,2}}T)"
    r"|jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)*+",
    re.IGNORECASE,
)
_DOTTED_DATE = re.compile(r"\d{1,4}\.\d\d?\.\d{1,4}\.?")


def is_value(cell: str) -> bool:
    """Whether a cell holds a number, a time or a logger's word for no reading."""
    if len(cell) >= 64:
        return False
    cell = cell if cell.isascii() else unicodedata.normalize("NFKC", cell)
    return any(kind.fullmatch(cell) for kind in (_NUMBER_LIKE, _TIME_LIKE, NO_READING))


def is_time(cell: str) -> bool:
    if NUMBER.fullmatch(cell):
        return bool(_DOTTED_DATE.fullmatch(cell))
    return len(cell) < 64 and bool(_TIME_LIKE.fullmatch(cell))


def filled(cells: Sequence[str]) -> int:
    return sum(map(bool, cells))


def usual_step(steps: Floats) -> float:
    """Their median; in a long log, that of an even sample."""
    ranked = np.sort(steps[:: 1 + len(steps) // 5000])
    return float(ranked[(len(ranked) - 1) // 2] + ranked[len(ranked) // 2]) / 2 if len(ranked) else 0.0


class CellError(Exception):
    """A cell that cannot be read. The table adds the file, the row and the column."""

    def __init__(self, index: int, problem: str) -> None:
        super().__init__(problem)
        self.index = index
        self.problem = problem


def refuse(bad: Mask, problem: str) -> None:
    """Raise for the first of these cells, if there is one."""
    if bad.any():
        raise CellError(int(bad.argmax()), problem)
