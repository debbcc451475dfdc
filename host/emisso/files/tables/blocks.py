"""Rows packed into one rectangle of cells, within the limits on a table's size."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from emisso.errors import InputError
from emisso.files import limits
from emisso.files.tables.cells import TEXT, Cells, Record
from emisso.files.text import opened

_TITLE_ROWS = 500  # a wide row below these makes the whole table as wide
_CHUNK_CELLS = 2000  # small, since rows that live long keep the garbage collector busy
# One stray wide row would make every row as wide, and a small file would fill the memory.
_MOST_PADDING, _HARMLESS_CELLS = 20, 2_000_000


class Block(NamedTuple):
    """Rows of one width: their numbers in the file, and their cells as text or as ASCII bytes."""

    rows: NDArray[np.int64]
    cells: Cells


def check_size(path: Path, separator: str) -> None:
    """Refuse a text file that is past a limit, without ever holding more than a piece of it."""
    rows = marks = widest = 0
    line = b""  # the one that the last piece left unfinished
    with opened(path) as file:
        end = b"\n" if b"\n" in file.read(limits.MAX_LINE_BYTES) else b"\r"
        file.seek(0)
        while piece := file.read(limits.MAX_LINE_BYTES):
            codes = np.frombuffer(piece, np.uint8)
            ends = codes == end[0]
            # Most pieces end a line in every few kB, and only their first line needs a closer look.
            stride = max(limits.MAX_COLUMNS // 2, 1)
            short = ends[: len(ends) // stride * stride].reshape(-1, stride).any(axis=1).all()
            lines = (line + (piece[: piece.find(end)] if short and end in piece else piece)).split(end)
            for row, each in enumerate(lines, rows + 1):
                if len(each) > limits.MAX_LINE_BYTES:
                    raise _too_large(f"{path}, row {row}", limits.MAX_LINE_BYTES, "bytes")
                if len(each) > stride and (width := _width(each, separator)) > limits.MAX_COLUMNS:
                    raise _too_large(f"{path}, row {row}", limits.MAX_COLUMNS, "columns")
                if len(each) > stride and row > _TITLE_ROWS:
                    widest = max(widest, width)
            line = piece[piece.rfind(end) + 1 :] if end in piece else line + piece
            rows += int(np.count_nonzero(ends))
            between = codes <= ord(" ") if separator == " " else codes == ord(separator) % 256
            marks += int(np.count_nonzero(between[1:] > between[:-1] if separator == " " else between))
            _check_counts(path, rows, max(marks + rows * (separator != " "), rows * widest))


def blocks_of(records: Iterable[Record]) -> Iterator[Block]:
    """Pack records a few at a time, so that their strings do not all live at once."""
    chunk: list[Record] = []
    width = 0
    for record in records:
        if chunk and (len(chunk) + 1) * max(width, len(record[1])) > _CHUNK_CELLS:
            yield _pack(chunk, width)
            chunk, width = [], 0
        chunk.append(record)
        width = max(width, len(record[1]))
    if chunk:
        yield _pack(chunk, width)


def gather(blocks: Iterable[Block], least_width: int, path: Path) -> Block:
    """All the rows, as wide as the widest, less any empty columns past `least_width`."""
    kept, count, size, width, widest = [], 0, 0, max(least_width, 1), 0
    for rows, cells in blocks:
        if cells.shape[1] > width:
            used = np.flatnonzero((cells != cells.dtype.type()).any(axis=0))
            cells = cells[:, : max(width, used.max(initial=0) + 1)]
        if cells.shape[1] > width:
            width, widest = cells.shape[1], rows[(cells[:, -1] != cells.dtype.type()).argmax()]
        kept.append(Block(rows, cells))
        count, size = count + len(rows), size + cells.size
        where = f"{path}, row {widest}" if widest else f"{path}: its header"
        if width > limits.MAX_COLUMNS:
            raise _too_large(where, limits.MAX_COLUMNS, "columns")
        if count * width > max(_HARMLESS_CELLS, _MOST_PADDING * size):
            raise InputError(f"{where} has {width:,} cells, far more than the other rows. Shorten it.")
        _check_counts(path, count, count * width)
    whole = Block(np.empty(count, np.int64), np.empty((count, width), TEXT))
    while kept:  # each block is freed as it is copied
        rows, cells = kept.pop()
        place, count = slice(count - len(rows), count), count - len(rows)
        whole.rows[place], whole.cells[place, : cells.shape[1]] = rows, cells
    return whole


def _pack(records: list[Record], width: int) -> Block:
    padded = [cells if len(cells) == width else cells + [""] * (width - len(cells)) for _, cells in records]
    return Block(np.array([number for number, _ in records]), np.array(padded, TEXT))


def _width(line: bytes, separator: str) -> int:
    return len(line.split()) if separator == " " else line.count(separator.encode()) + 1


def _check_counts(path: Path, rows: int, cells: int) -> None:
    if rows > limits.MAX_ROWS:
        raise _too_large(str(path), limits.MAX_ROWS, "rows")
    if cells > limits.MAX_CELLS:
        raise _too_large(str(path), limits.MAX_CELLS, "cells")


def _too_large(where: str, limit: int, things: str) -> InputError:
    return InputError(
        f"{where} has more than {limit:,} {things}, the limit. Check that it is the right file, or split it."
    )
