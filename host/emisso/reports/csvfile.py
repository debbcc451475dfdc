"""CSV in which a user's text stays text."""

import csv
import io
import math
from collections.abc import Iterable, Sequence

from emisso.files.text import guarded


def csv_bytes(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    """A whole file, with the byte-order mark by which Excel knows UTF-8. Pass numbers as numbers."""
    return "".join(map(csv_line, [columns, *rows])).encode("utf-8-sig", errors="replace")


def csv_line(cells: Sequence[object]) -> str:
    """One row. Numbers keep every digit; None and NaN are empty cells."""
    line = io.StringIO()
    csv.writer(line).writerow(map(_cell, cells))
    return line.getvalue()


def _cell(value: object) -> object:
    if isinstance(value, str):
        return guarded(value)
    if isinstance(value, float):
        return repr(float(value)) if math.isfinite(value) else ""
    return value
