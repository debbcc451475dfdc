"""A table fitted to the terminal: headings and text give way first, so that numbers stay whole."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest

from rich.cells import cell_len
from rich.console import Console, ConsoleOptions, RenderResult
from rich.segment import Segment
from rich.text import Text as Styled

from emisso.reports.document import Table, printable

_SHORT_HEADINGS = {"Distribution": "Distrib.", "Sensitivity": "Sens.", "Contribution": "Contrib."}
_COMFORTABLE_TEXT = 22
_NARROW_TEXT = 12


@dataclass(frozen=True)
class FittedTable:
    table: Table

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        table, alignments = self.table, self.table.alignments
        headings, widths, gap = _layout(table, options.max_width)

        def lines(cells: Sequence[str], style: str) -> Iterator[Segment]:
            # Folded, never cut: a number that lost its last digits would look right.
            columns = [_folded(cell, width, console) for cell, width in zip(cells, widths, strict=True)]
            for pieces in zip_longest(*columns, fillvalue=""):
                padded = map(_aligned, pieces, widths, alignments)
                yield Segment((" " * gap).join(padded).rstrip(), console.get_style(style) if style else None)
                yield Segment.line()

        if table.title:
            yield Styled(printable(table.title), "bold")
        yield from lines(headings, "bold")
        yield Styled("─" * min(sum(widths) + gap * (len(widths) - 1), options.max_width))
        for index, row in enumerate(table.rows):
            yield from lines(row, "bold" if table.is_strong(index) else "")


def _folded(cell: str, width: int, console: Console) -> list[str]:
    if cell.isprintable() and cell_len(cell) <= width:  # most are, and a list may have 10,000 rows
        return [cell]
    return [piece.plain for piece in Styled(printable(cell)).wrap(console, width, overflow="fold")]


def _aligned(piece: str, width: int, alignment: str) -> str:
    text = piece.rstrip()
    spare = width - cell_len(text)
    before = {"left": 0, "center": spare // 2, "right": spare}[alignment]
    return " " * before + text + " " * (spare - before)


def _layout(table: Table, room: int) -> tuple[Sequence[str], list[int], int]:
    """The headings, the columns' widths and the gap between them."""
    cells = [[row[index] for row in table.rows] for index in range(len(table.columns))]
    gaps = len(cells) - 1
    widths = [_widest([heading, *column]) for heading, column in zip(table.columns, cells, strict=True)]
    if sum(widths) + 2 * gaps <= room:
        return table.columns, widths, 2

    headings = [_SHORT_HEADINGS.get(heading, heading) for heading in table.columns]
    columns = list(zip(headings, cells, table.alignments, strict=True))
    whole = [_widest([*heading.split(), *column]) for heading, column, _ in columns]
    words = [_widest(" ".join([heading, *column]).split()) for heading, column, _ in columns]

    def least_widths(text: list[int], at_most: int, numbers: list[int]) -> list[int]:
        is_text = [alignment == "left" for alignment in table.alignments]
        return [min(text[n], at_most) if is_text[n] else numbers[n] for n in range(len(columns))]

    widths = [_widest([heading, *column]) for heading, column, _ in columns]
    for least, gap in (
        (whole, 2),
        (least_widths(whole, _COMFORTABLE_TEXT, whole), 2),
        (least_widths(words, _COMFORTABLE_TEXT, whole), 2),
        (least_widths(words, _COMFORTABLE_TEXT, whole), 1),
        (least_widths(words, _NARROW_TEXT, whole), 1),
        (least_widths(words, _NARROW_TEXT, words), 1),
        ([1] * len(columns), 1),
    ):
        while sum(widths) + gap * gaps > room:
            spare = [width - floor for width, floor in zip(widths, least, strict=True)]
            if max(spare) <= 0:
                break
            widths[spare.index(max(spare))] -= 1
        else:
            break
    return headings, widths, gap


def _widest(texts: Sequence[str]) -> int:
    return max([1, *(cell_len(line) for text in texts for line in text.splitlines())])
