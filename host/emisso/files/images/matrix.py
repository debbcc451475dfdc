"""A thermal image that the camera's software exported as a table with a cell for each pixel."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from emisso.errors import InputError
from emisso.files.images.scale import in_celsius, titled_scale
from emisso.files.images.thermogram import Pixels, Thermogram
from emisso.files.limits import MAX_LINE_BYTES, MAX_PIXELS
from emisso.files.tables import Table
from emisso.files.tables.cells import NUMBER, Cells, is_time, is_value
from emisso.files.tables.sheet import TIME_NAMES
from emisso.files.tables.units import parse_unit
from emisso.files.text import opened, read_head

_EMISSIVITY_IN_TITLE = re.compile(r"missi(?:vit|onsgrad)\w*[\s:=]+([01][.,]\d+)", re.IGNORECASE)
_LABEL = re.compile(r"[^\d-]*(-?\d+(?:[.,]\d+)?(?:[eE][-+]\d\d?)?)\D*")  # such as 12, X12 or 1.5 mm
_LEAST_SIDE = 8
_LEAST_CAMERA_WIDTH, _MOST_TITLES = 60, 50
_LEAST_LABELS = 4  # fewer numbers may step evenly by chance
_ROUNDING = 0.1  # of a step, by which printed positions may be uneven


def looks_like_matrix(table: Table) -> bool:
    """Many unnamed or merely numbered columns of numbers, none of them a time or another axis."""
    if min(table.cells.shape) < _LEAST_SIDE or _has_named_columns(table):
        return False
    if is_time(table.cells[0, 0]) or is_time(table.cells[0, 1]) or table.find(TIME_NAMES):
        return False
    return all(is_value(cell) for cell in table.cells[0, 1:_LEAST_SIDE].tolist())


def check_matrix_size(path: Path) -> None:
    """Refuse a text matrix of too many pixels by its width and its count of lines, before it is loaded."""
    is_large = path.stat().st_size >= 2 * MAX_PIXELS
    lines = read_head(path, MAX_LINE_BYTES).split(b"\n") if is_large else []
    row = lines[-2].strip() if len(lines) > 2 else b""
    if not re.fullmatch(rb"[-+\d.,;eE \t]+", row):
        return
    width = len(re.split(rb"[;\t ]+" if re.search(rb"[;\t]|\d \d", row) else rb",", row))
    with opened(path) as file:
        pieces = iter(lambda: file.read(MAX_LINE_BYTES), b"")
        height = sum(np.count_nonzero(np.frombuffer(piece, np.uint8) == ord("\n")) for piece in pieces)
    if width >= _LEAST_CAMERA_WIDTH and (width - 2) * (height - _MOST_TITLES) > MAX_PIXELS:
        raise _too_large(path)


def _too_large(path: Path) -> InputError:
    return InputError(f"{path} has more than {MAX_PIXELS:,} pixels, the limit. Export a part of it.")


def matrix_thermogram(table: Table) -> Thermogram:
    """The pixels, without the row and column numbers round them, in °C."""
    if table.cells.size > MAX_PIXELS:
        raise _too_large(table.path)
    if _has_named_columns(table):
        raise InputError(
            f"{table.path} is a table with named columns (row {table.header_row}), not a thermal image. "
            "Export the image as a matrix, with one temperature for each pixel."
        )
    _check_one_frame(table)
    rows, columns = _inside_labels(table)
    table.use(*table.columns)  # those that hold no pixels label them
    values = table.grid(columns)[rows]
    _check_no_axis(table, values)
    edge_units = [f"Unit: {table.cells[0, -1]}"] * _ends_in_unit(table)
    stated = titled_scale([*table.titles, table.columns[0].name, *edge_units])
    celsius, warnings = in_celsius(values, stated, table.options, table.path)
    titled = _EMISSIVITY_IN_TITLE.search("\n".join(table.titles))
    emissivity = float(titled[1].replace(",", ".")) if titled else None
    return Thermogram(table.path, celsius, celsius, None, (*table.warnings, *warnings), emissivity)


def _headings(table: Table) -> list[str]:
    return [column.name for column in table.columns[1:] if column.name]


def _has_named_columns(table: Table) -> bool:
    names = _headings(table)
    is_lettered = "".join(names[:7]) in ("ABCDEFG", "BCDEFGH")  # as a spreadsheet heads them
    return bool(names) and not is_lettered and not _step(_numbers(names), least=2)


def _ends_in_unit(table: Table) -> bool:
    return bool(table.cells[0, -1] and parse_unit(table.cells[0, -1]))


def _numbers(labels: Sequence[str]) -> Pixels:
    found = (_LABEL.fullmatch(label[:30]) for label in labels)
    return np.array([float(match[1].replace(",", ".")) if match else np.nan for match in found])


def _step(numbers: Pixels, least: int = _LEAST_LABELS) -> float:
    """The step of numbers that run evenly, as 51, 52, 53 do; otherwise 0."""
    if len(numbers) < least:
        return 0.0
    steps = np.diff(numbers)
    return float(steps.mean()) if np.ptp(steps) < _ROUNDING * abs(steps.mean()) else 0.0


def _are_labels(lines: Cells, *, expected: bool) -> bool:
    """Whether the first of these lines counts pixels or, where labels are `expected`, gives positions."""
    edge, beside, third = (_numbers(line.tolist()) for line in lines[:3])
    step = _step(edge)
    # An even gradient steps like labels, but then the lines beside it lead up to it.
    if not step or np.allclose(edge, 2 * beside - third, rtol=0, atol=_ROUNDING * abs(step)):
        return False
    return expected or (abs(step) == 1 and bool((edge == edge.round()).all()))


def _inside_labels(table: Table) -> tuple[slice, slice]:
    """The rows and the columns that hold pixels. Labels may stand on any of the four edges."""
    cells = table.cells[:, :-1] if _ends_in_unit(table) else table.cells
    height, width = cells.shape
    is_text = not any(map(NUMBER.fullmatch, cells[:, 0].tolist()))  # as FLIR Tools' "Frame 1"
    if min(height, width) < 3:
        return slice(None), slice(int(is_text), width)
    rows, columns = cells[:, 1:-1], cells[1:-1].T  # without the corners
    name = table.columns[0].name
    has_corner = not is_text and not NUMBER.fullmatch(cells[0, 0])
    headed = has_corner or bool(_headings(table) and name != "A" and not _LABEL.fullmatch(name))
    left = _are_labels(columns, expected=headed)
    top = _are_labels(rows, expected=has_corner) or (has_corner and left and not _headings(table))
    is_short = height < _LEAST_SIDE and cells[0, 0] in ("0", "1")
    left = left or is_text or (is_short and _step(_numbers(cells[:, 0].tolist())) == 1)
    bottom = _are_labels(rows[::-1], expected=headed and not cells[-1, 0])
    right = (left and (columns[-1] == columns[0]).all()) or _are_labels(columns[::-1], expected=False)
    return slice(int(top), height - bottom), slice(int(left), width - int(right))


def _check_one_frame(table: Table) -> None:
    """Frames under each other have a label each, or an empty line between them."""
    labelled = sum(cell.lower().startswith("frame") for cell in table.cells[:, 0].tolist())
    spacing = np.diff(table.rows)
    breaks = np.flatnonzero(spacing > spacing.min(initial=len(table)))
    if labelled > 1 or (len(breaks) and breaks[0] > 0):
        where = f" (another starts at row {table.rows[breaks[0] + 1]})" if len(breaks) else ""
        raise InputError(
            f"{table.path} holds several frames{where}, or lacks a row. Export each as a file of its own."
        )


def _check_no_axis(table: Table, values: Pixels) -> None:
    """Spectra in columns, or a log without headings, have a first column unlike the others."""
    if min(values.shape) < _LEAST_SIDE or np.isnan(values[:, :3]).any():
        return
    steps = np.diff(values[:, 0])
    apart, usual = np.median(np.abs(np.diff(values[:, :3])), axis=0)
    if (
        ((steps > 0).all() or (steps < 0).all())
        and apart > 10 * usual
        and np.ptp(values[:, 0]) > 3 * np.ptp(values[:, 1])
    ):
        raise InputError(
            f"{table.path} is not a thermal image: its first column, {values[0, 0]:g} to {values[-1, 0]:g}, "
            "is an axis. If it gives the rows' positions, delete it."
        )
