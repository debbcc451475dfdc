"""Where the numbers stand in a table of spectra, and what stands above them.

A log has one header. Spectra under each other may each have their own, with other units.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain, groupby, islice, zip_longest
from pathlib import Path
from typing import Any

import numpy as np

from emisso.errors import InputError
from emisso.files.spectra.axes import LEAST_RUN, is_ordered
from emisso.files.spectra.spectrum import WAVE_WORDS, Damaged, check_size, is_axis_label, quantity_named
from emisso.files.tables.blocks import Block, blocks_of, gather
from emisso.files.tables.cells import NUMBER, TEXT, Record, filled, is_value
from emisso.files.tables.units import parse_unit

HEAD_ROWS = 500
_MOST_TEXT_ROWS = 50_000
_FURTHEST_HEADER = 4  # rows above the numbers
_LABEL = re.compile(r"(?i)#*\s*([xy]\d?[ _-]?units?|title|data type|origin|npoints)\b[\s=:]*(.*)")
# Lines of the form "key = value", and the marks with which programs open their data.
_NO_HEADER = re.compile(r"(?i)^(##|>>>>>|xydata$|[xy]\d?units$|npoints$)|[=:]$")
_SETTING = re.compile(r"(?i)range|start|end|step|resolution|interval|laser")
_UNIT_LIKE = re.compile(r"[(\[].*[)\]]|-+|1|a\.?u\.?|counts|%\s?[RT]|.{1,6}/.{1,6}", re.IGNORECASE)
_REMARK_MARK = re.compile(r"^(#+|//|[;!]|%(?=\s|$))\s*")


@dataclass(frozen=True)
class Heading:
    """The row of names, with the rows below and above it if they belong to it."""

    row: int | None = None
    names: tuple[str, ...] = ()
    units: tuple[str, ...] = ()
    upper: tuple[str, ...] = ()

    def over(self, index: int) -> tuple[str, str, str]:
        """A column's name, unit and upper name. An upper name holds until the next."""
        name, unit = ("".join(row[index : index + 1]) for row in (self.names, self.units))
        return name, unit.strip("()[] "), next(filter(None, reversed(self.upper[: index + 1])), "")


@dataclass
class Section:
    """Rows of numbers under one heading. `breaks` holds other rows, by the number of the row below them."""

    titles: list[str]
    labels: dict[str, str]  # such as XUNITS, from the titles
    heading: Heading
    parts: list[Block] = field(default_factory=list)
    breaks: dict[int, list[Record]] = field(default_factory=dict)


def text_of(record: Record) -> str:
    return " ".join(filter(None, record[1]))


def records_in(block: Block) -> Iterator[Record]:
    """Without the empty cells that fill each row up to the block's width."""
    for number, cells in zip(block.rows.tolist(), block.cells.astype(TEXT).tolist(), strict=True):
        while len(cells) > 1 and not cells[-1]:
            cells.pop()
        yield number, cells


def turned(head: list[Record], blocks: Iterable[Block]) -> list[Record] | None:
    """The columns as rows, if the file has a row for each spectrum."""
    wide = (at for at, (_, cells) in enumerate(head) if len(cells) > LEAST_RUN and NUMBER.fullmatch(cells[1]))
    top = next(wide, None)
    if top is None or not _lies_in_rows([cells for _, cells in head[top:]]):
        return None
    rows = [cells for _, cells in chain(head[top:], *map(records_in, blocks))]
    check_size(max(map(len, rows)) * (len(rows) - 1), len(rows) - 1)
    return list(enumerate(map(list, zip_longest(*rows, fillvalue="")), 1))


def _lies_in_rows(rows: list[list[str]]) -> bool:
    """An axis along the first row, and none down the first column. A matrix numbers its columns from 0."""
    (corner, *axis), below = rows[0], [cells[0] for cells in rows[1:]]
    try:
        x = np.array([cell.replace(",", ".") for cell in axis if cell], float)
    except ValueError:
        return False
    if not below or len(x) < LEAST_RUN or not is_ordered(x) or x.min() <= 0:
        return False
    if is_axis_label(corner):
        return not any(map(NUMBER.fullmatch, below))
    if NUMBER.fullmatch(corner):
        return len(below) < 3 and len(x) > 100
    return len(x) > 100 and x.min() >= 100 and bool((x % 1).any())


def find_sections(
    head: list[Record], blocks: Iterable[Block], path: Path, header_row: int | None, *, spaced: bool
) -> tuple[list[Section], list[Record]]:
    """The sections, and the rows below the last. In `spaced` text every word is a cell."""
    is_data = _DataRows(head[:HEAD_ROWS], header_row or 0)
    sections, above = list[Section](), list[Record]()
    for count, (holds_data, group) in enumerate(groupby(chain(head, is_data.opened(blocks)), is_data)):
        check_size(0, count // 2)
        rows = iter(group)
        if not holds_data:
            above += islice(rows, _MOST_TEXT_ROWS + 1)  # type: ignore[arg-type]
            if len(above) > _MOST_TEXT_ROWS:
                raise Damaged(f"has more than {_MOST_TEXT_ROWS:,} rows without numbers, the limit")
            continue
        block = gather(_packed(rows), 2, path)
        if sections and len(block.rows) < 3 <= len(above):  # numbers among notes
            above += records_in(block)
            continue
        last = sections[-1] if sections else None
        if last is None and header_row is not None:
            heading = _stated_heading(above, header_row, path)
        else:
            heading = _heading(above, block.cells.shape[1], path, spaced, last)
        titles = [text_of(each) for each in above if heading.row is None or each[0] < heading.row]
        found = filter(None, map(_LABEL.match, titles))
        labels = {re.sub(r"[ _-]|S$", "", each[1].upper()): each[2].strip() for each in found}
        if last is None or labels.keys() - {"TITLE"} or _differs(heading, last.heading):
            inherited = {key: text for key, text in last.labels.items() if key == "XUNIT"} if last else {}
            sections.append(Section(titles, inherited | labels, heading))
        else:
            last.breaks[int(block.rows[0])] = above
        sections[-1].parts.append(block)
        above = []
    return sections, above


def _packed(rows: Iterable[Record | Block]) -> Iterator[Block]:
    for is_packed, same in groupby(rows, lambda each: isinstance(each, Block)):
        run: Iterator[Any] = same
        yield from run if is_packed else blocks_of(run)


class _DataRows:
    """Tells the rows of numbers, one after another. Names of samples may stand before the numbers."""

    def __init__(self, head: list[Record], header_row: int) -> None:
        places = ([at for at, cell in enumerate(cells[:20]) if NUMBER.fullmatch(cell)] for _, cells in head)
        firsts = Counter(numbers[0] for numbers in places if len(numbers) > 1)
        self.first = min((at for at, rows in firsts.items() if rows > 1), default=0)
        self.header_row, self.inside = header_row, False

    def opened(self, blocks: Iterable[Block]) -> Iterator[Record | Block]:
        """A regular block of numbers stays whole, which is many times quicker. Others come row by row."""
        for block in blocks:
            is_regular = (
                self.inside and block.cells.dtype.kind == "S" and block.cells.shape[1] > self.first + 1
            )
            if is_regular and np.strings.isdigit(block.cells[:, self.first].astype("S1")).all():
                yield block
            else:
                yield from records_in(block)

    def __call__(self, record: Record | Block) -> bool:
        if isinstance(record, Block):
            return True
        number, cells = record[0], record[1][self.first :]
        if len(cells) < 2 - self.inside or number <= self.header_row or record[1][0].startswith("#"):
            self.inside = False
        elif not self.inside:
            self.inside = _is_number(cells[0]) and (filled(cells) == 1 or any(map(is_value, cells[1:])))
        elif not NUMBER.fullmatch(cells[0]):
            # A mistyped number is data, so that it gets a message; and one spectrum may end before another.
            lead = next(filter(None, cells), "")
            self.inside = is_value(lead) and any(map(_is_number, cells))
        return self.inside


def _is_number(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell) or (re.match(r"[-+−]?\s?[.,]?\d[^:/]*$", cell) and is_value(cell)))


def _differs(heading: Heading, last: Heading) -> bool:
    return bool(heading.names) and (heading.names, heading.units) != (last.names, last.units)


def _stated_heading(above: list[Record], header_row: int, path: Path) -> Heading:
    rows = [(number, _plain(cells)) for number, cells in above if number >= header_row > 0]
    if header_row and not rows:
        raise InputError(f"{path} has no header in row {header_row}. Correct header_row under [table].")
    units = rows[1][1] if len(rows) > 1 and _is_units(rows[1][1]) else ()
    return Heading(*rows[0], units) if rows else Heading()


def _heading(above: list[Record], width: int, path: Path, spaced: bool, last: Section | None) -> Heading:
    """The row of names nearest above the numbers. Further down a file it must show that it is one."""
    rows = [(number, _plain(cells)) for number, cells in above[-_FURTHEST_HEADER:]]
    # Under a header, numbers after an empty first cell are a row that lacks its x.
    if (
        len(rows) > 1
        and not rows[-1][1][0]
        and is_axis_label(rows[-2][1][0])
        and any(map(_is_number, rows[-1][1]))
    ):
        rows.pop()
    while rows and not _could_head(rows[-1][1], width, spaced):
        if _NO_HEADER.search(rows.pop()[1][0]):
            return Heading()
    if not rows:
        return Heading()
    number, names = rows.pop()
    is_known = any(is_axis_label(name) or quantity_named(name) != "unknown" for name in names[:20])
    if last and not is_known and names[:1] != last.heading.names[:1]:
        return Heading()
    for below, cells in above:
        if below > number and any(map(NUMBER.fullmatch, cells[:2])):
            if not is_known:
                return Heading()
            raise InputError(f"{path}, row {below} is neither a header nor a row of numbers. Correct it.")
    units: tuple[str, ...] = ()
    if rows and _is_units(names) and _could_head(rows[-1][1], width, spaced):
        units, (number, names) = names, rows.pop()
    is_upper = rows and not spaced and width > 2 and filled(rows[-1][1][1:]) and len(rows[-1][1]) >= width - 1
    return Heading(number, names, units, rows[-1][1] if is_upper else ())


def _plain(cells: list[str]) -> tuple[str, ...]:
    """Without the mark of a comment, under which NumPy and others write their header."""
    if cells[0].startswith("##"):
        return tuple(cells)
    first = _REMARK_MARK.sub("", cells[0])
    kept = cells[1:] if cells[0] and not first and len(cells) > 1 else [first, *cells[1:]]
    return tuple(" ".join(cell.split()) for cell in kept)


def _could_head(cells: tuple[str, ...], width: int, spaced: bool) -> bool:
    """Spectra may be named by numbers, such as temperatures, if the first cell names the axis."""
    if _NO_HEADER.search(cells[0]) or not re.search(r"[\w%]", "".join(cells)):
        return False
    if (spaced and len(cells) != width) or filled(cells) < (2 if cells[0] else 1):
        return False
    if _is_units(cells) or not any(is_value(cell) for cell in cells[:20] if cell):
        return True
    return not cells[0] or bool(
        (WAVE_WORDS.search(cells[0]) or parse_unit(cells[0])) and not _SETTING.search(cells[0])
    )


def _is_units(cells: Iterable[str]) -> bool:
    words = [cell for cell in cells if cell]
    known = [cell for cell in words if parse_unit(cell) or _UNIT_LIKE.fullmatch(cell)]
    return 2 * len(known) >= len(words) and all(cell in known or not _is_number(cell) for cell in words)
