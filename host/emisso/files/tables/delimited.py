"""Rows of cells from delimited text: regular stretches by NumPy, and all others row by row."""

import csv
import re
from collections.abc import Iterator
from itertools import islice
from operator import itemgetter
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from emisso.errors import InputError
from emisso.files.tables.blocks import Block, blocks_of
from emisso.files.tables.cells import NUMBER, Record, is_value
from emisso.files.tables.units import looks_like_unit, parse_unit

_LINE = re.compile(r".*\n|.+")
# A bracketed unit stays with the name before it, and a time with its date.
_WORD = re.compile(
    r'"([^"]*)"|(\d+[-/.]\d+[-/.]\d+ \d+:\S+(?: [AP]M)?|\S+(?: (?:[(\[][^()\[\]]{0,20}[)\]]|%|°\w))?)'
)
SAMPLE_CHARACTERS = 200_000
_PIECE_CHARACTERS = 250_000  # fits the processor's cache, and an odd row slows only its own piece
_LONGEST_REGULAR_CELL = 40
ONE_COLUMN = "\x1f"  # a separator that no file uses


def find_separator(text: str) -> str:
    """The separator that gives the most rows of values, unless the file names its own."""
    if declared := re.match(r'"?sep=([^"\n])"?\n', text, re.IGNORECASE):
        return declared[1]
    lines = [line[:300] for line in text[:SAMPLE_CHARACTERS].split("\n")[:600] if line.strip()]
    if _is_one_column_with_commas(lines):
        return ONE_COLUMN
    counts = {mark: sum(_splits(line, mark) for line in lines) for mark in "\t;|, "}
    spaced = sum(len(words) > 1 and all(map(NUMBER.fullmatch, words)) for words in map(_words, lines))
    if spaced > 0.6 * counts[","] and not any(", " in line for line in lines[-3:]):
        counts[","] = 0  # any commas are decimal marks
    most = max(counts.values())
    if most <= sum(is_value(line.strip()) and len(_words(line)) == 1 for line in lines) / 2:
        return ONE_COLUMN if any(is_value(line.strip()) for line in lines) else _commonest(lines)
    return next(mark for mark, count in counts.items() if count >= 0.5 * most)


def split(text: str, separator: str, path: Path, head_lines: int) -> tuple[list[Record], Iterator[Block]]:
    """The first rows as records, in which to look for the header, and all the others in blocks."""
    end = 0
    for line in islice(re.finditer(r"\S.*", text), head_lines):
        end = line.end()
    end = _end_of_row(text, 0, end)

    def body(start: int) -> Iterator[Block]:
        number = text.count("\n", 0, start) + 1
        while start < len(text):
            piece = text[start : _end_of_row(text, start, start + _PIECE_CHARACTERS)]
            if regular := _split_regular(piece, separator, number):
                yield regular
                number = int(regular.rows[-1]) + 1
            else:
                yield from blocks_of(split_records(piece, separator, path, number))
                number += piece.count("\n")
            start += len(piece)

    return list(split_records(text[:end], separator, path)), body(end)


def _end_of_row(text: str, start: int, near: int) -> int:
    """The next end of a line that is not inside a quoted cell."""
    ends = [text.find("\n", near) + 1 or len(text)]
    quotes = text.count('"', start, ends[0]) if text.find('"', start, ends[0]) >= 0 else 0
    while quotes % 2 and len(ends) < 50:
        ends.append(text.find("\n", ends[-1]) + 1 or len(text))
        quotes += text.count('"', *ends[-2:])
    return ends[0] if quotes % 2 else ends[-1]


def _split_regular(piece: str, separator: str, number: int) -> Block | None:
    """What `split_records` gives, for filled ASCII rows of one width whose quotes only wrap cells."""
    if not (piece.isascii() and separator.isascii()) or (separator == " " and re.search(r'["(\[%:]', piece)):
        return None
    piece = piece if piece.endswith("\n") else piece + "\n"
    codes = np.frombuffer(piece.encode() + bytes(_LONGEST_REGULAR_CELL), np.uint8)
    line_ends = np.flatnonzero(codes == ord("\n"))
    if separator == " ":
        edges = np.flatnonzero(np.diff(codes > ord(" "), prepend=False))
        starts, ends = edges[::2], edges[1::2]
    else:
        ends = np.flatnonzero((codes == ord(separator)) | (codes == ord("\n")))
        starts = np.concatenate([[0], ends[:-1] + 1])
    width, spare = divmod(len(ends), len(line_ends))
    if spare or not width:
        return None
    if (ends[width - 1 :: width] > line_ends).any() or (starts[width::width] <= line_ends[:-1]).any():
        return None
    if '"' in piece:
        quoted = (ends - starts > 1) & (codes[starts] == ord('"')) & (codes[ends - 1] == ord('"'))
        if 2 * quoted.sum() != piece.count('"'):
            return None
        starts, ends = starts + quoted, ends - quoted
    lengths = ends - starts
    if not 0 < (longest := int(lengths.max())) <= _LONGEST_REGULAR_CELL:
        return None
    letters = sliding_window_view(codes, longest)[starts]
    letters *= np.tri(longest + 1, longest, -1, np.uint8).take(lengths, axis=0)  # blank what follows a cell
    cells = letters.view(f"S{longest}").reshape(-1, width)
    if ((lengths > 0) & ((codes[starts] <= ord(" ")) | (codes[ends - 1] <= ord(" ")))).any():
        cells = np.strings.strip(cells)
    if (cells[cells[:, 0] == b""] == b"").all(axis=1).any():  # a blank row
        return None
    return Block(np.arange(number, number + len(cells)), cells)


def split_records(text: str, separator: str, path: Path, first: int = 1) -> Iterator[Record]:
    """Every row that is not blank, with the number of its first line."""
    lines = map(itemgetter(0), _LINE.finditer(text))
    if separator == " ":
        yield from (record for record in enumerate(map(_words, lines), first) if any(record[1]))
        return
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    number = first
    try:
        for cells in reader:
            if first + reader.line_num > number + 1:
                _check_quotes(cells, separator, number, path)
            cells = list(map(str.strip, cells))
            if any(cells):
                yield number, cells
            number = first + reader.line_num
    except csv.Error:
        raise InputError(
            f"{path}, row {number}: a cell runs on without end. Check for an unclosed quotation mark."
        ) from None


def names_from(words: list[str], count: int) -> list[str]:
    """The names in a header that is parted by spaces, if it has more words than there are columns."""
    names: list[str] = []
    for word in words[words[0] in ("#", "%", "//") :]:
        if names and (parse_unit(word) or looks_like_unit(word)):
            names[-1] += f" {word}"
        else:
            names.append(word)
    if words[0] in ("#", "%", "//") and len(words) == count + 1:
        return words[1:]
    return names if len(names) == count < len(words) else words


def _check_quotes(cells: list[str], separator: str, number: int, path: Path) -> None:
    """An unclosed quotation mark would swallow the rows below it."""
    for cell in cells:
        if any(_splits(line, separator) for line in cell.split("\n")[1:]):
            raise InputError(
                f"{path}, row {number}: a quotation mark is not closed, so the rows below it would be lost. "
                "Close or remove it."
            )


def _words(line: str) -> list[str]:
    return [quoted or bare for quoted, bare in _WORD.findall(line)]


def _splits(line: str, separator: str) -> bool:
    line = line[:300]
    cells = _words(line) if separator == " " else next(csv.reader([line], delimiter=separator), [])
    return len(cells) > 1 and any(is_value(cell.strip(' "')) for cell in islice(cells, 12))


def _is_one_column_with_commas(lines: list[str]) -> bool:
    heading, *rest = lines or [""]
    numbers = [line for line in rest if re.fullmatch(r"\s*[-+]?\d+(,\d+)?\s*", line)]
    if not numbers or len(numbers) < len(rest) or re.search(r"[,;\t]", heading):
        return False
    return any("," in line for line in numbers)


def _commonest(lines: list[str]) -> str:
    return max(",;\t|", key=lambda mark: sum(mark in line for line in lines))
