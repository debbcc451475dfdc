"""From a file to a `Table`: decode, split, find the body, attach units, and account for every row."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, islice
from pathlib import Path

import numpy as np

from emisso.errors import InputError
from emisso.files.tables import delimited, headings, loggers, remarks
from emisso.files.tables.blocks import Block, blocks_of, check_size, gather
from emisso.files.tables.cells import NUMBER, Record, is_value
from emisso.files.tables.layout import Layout, find_layout
from emisso.files.tables.options import TableOptions
from emisso.files.tables.repeats import without_repeats
from emisso.files.tables.sheet import Source
from emisso.files.tables.table import Table
from emisso.files.tables.workbook import HIDDEN, is_workbook, workbook_records
from emisso.files.text import decode, decode_head, read_bytes, read_head
from emisso.files.unsupported import refuse_unsupported

_HEAD_RECORDS = 500
_LARGEST_LOOKED_INTO = 100_000_000  # bytes; a refusal must not fill the memory
KEPT_BY = {HIDDEN: "hidden", remarks.SUMMARY: "summaries"}


def read_table(path: str | Path, options: TableOptions | None = None) -> Table:
    """Read a CSV, TSV, Excel or logger's file. Cells stay text until a column is asked for.

    Parameters
    ----------
    path
        The file. Its format is told by its content.
    options
        What the file leaves unclear.

    Returns
    -------
    Table
        Without the rows that are no readings: comments, summaries, hidden and struck-through rows, and copies
        of other rows. Its `warnings` name them.

    Raises
    ------
    InputError
        If the file cannot be read, holds no table, or is past a limit.
    """
    path, options = Path(path), options or TableOptions()
    source, head, blocks = open_rows(path, options)
    source, layout = _find_body(head, source, options, path)
    header_row, names = (None, []) if layout.header is None else head[layout.header]
    body = gather(chain(blocks_of(head[layout.data :]), blocks), len(names), path)
    body, left_out, notes = _readings_only(
        body, head[: layout.data], source.marked, options, len(names), path
    )
    if 0 < len(names) < body.cells.shape[1] and source.separator == " ":
        header_row, layout = None, Layout(layout.data)  # a title that happens to have several words
    elif source.separator:
        _check_width(body, len(names), path)
    columns = headings.make_columns(head, layout, body.cells.shape[1])
    of_units = headings.unit_columns(columns, body)
    titles = head[: layout.data if layout.header is None else layout.header]
    table = Table(
        path=path,
        options=options,
        source=source,
        titles=tuple(" ".join(filter(None, cells)) for _, cells in titles),
        header_row=header_row,
        columns=headings.with_declared(columns, of_units),
        rows=body.rows,
        cells=body.cells,
        warnings=[],
        declared=(*of_units.values(), *headings.declared_units([*titles, *notes], columns)),
    )
    table.account.idle |= dict.fromkeys(of_units, "the units of other columns")
    if source.format in ("text", "Excel"):
        table.name_left_out(_readings_among(titles, names, body), "like the readings, but above the header")
    for reason, rows in left_out.items():
        table.name_left_out(rows, reason, KEPT_BY.get(reason, ""))
    return without_repeats(table)


def check_limits(path: Path, options: TableOptions) -> str:
    """Refuse a text file that is too large a table, before it is loaded. Returns its separator."""
    start = decode_head(read_head(path, delimited.SAMPLE_CHARACTERS), path, options.encoding).replace(
        "\0", ""
    )
    if len(re.findall(r"[\x01-\x08\x0e-\x19]", start[:4000])) > 4:
        raise InputError(f"{path} is not a text file or an Excel workbook. Export it as CSV.")
    if start.startswith(loggers.LABVIEW):
        separator = loggers.labview_separator(start)
    else:
        separator = options.separator or delimited.find_separator(start)
    check_size(path, separator)
    return separator


def _decode(path: Path, options: TableOptions) -> tuple[Source, str]:
    head = read_head(path)
    # What an archive holds is listed at its end.
    whole = is_workbook(head) and path.stat().st_size <= _LARGEST_LOOKED_INTO
    refuse_unsupported(read_bytes(path) if whole else head, path)
    if is_workbook(head):
        return Source("Excel", marked={}), ""
    separator = check_limits(path, options)
    decoded = decode(read_bytes(path), path, options.encoding)
    form = "LabVIEW" if decoded.text.startswith(loggers.LABVIEW) else "text"
    return Source(form, separator, decoded.encoding, decoded.certain), decoded.text.replace("\0", "")


def _records(source: Source, text: str, path: Path, options: TableOptions) -> Iterator[Record]:
    if source.separator is None:
        return workbook_records(path, options.sheet, source.marked)
    records = delimited.split_records(text, source.separator, path)
    return loggers.labview_records(records, path) if source.format == "LabVIEW" else records


def open_rows(path: Path, options: TableOptions) -> tuple[Source, list[Record], Iterator[Block]]:
    """A file's first rows that are not blank, and the rest in blocks, before any layout is looked for.

    As a workbook's rows are read, `Source.marked` gains those that are hidden or struck through.
    """
    source, text = _decode(path, options)
    if source.format == "text" and source.separator:
        return source, *delimited.split(text, source.separator, path, _HEAD_RECORDS)
    records = _records(source, text, path, options)
    return source, list(islice(records, _HEAD_RECORDS)), blocks_of(records)


def _find_body(
    head: list[Record], source: Source, options: TableOptions, path: Path
) -> tuple[Source, Layout]:
    if not head:
        raise InputError(f"{path} is empty. Export or save it again.")
    if source.format == "LabVIEW":
        return source, Layout(data=2, header=0, units=1)
    if options.header_row is None and (logger := loggers.recognise(head)):
        return source._replace(format=logger[0]), logger[1]
    layout = find_layout(head, options.header_row)
    if source.separator == " " and layout.header is not None and layout.data < len(head):
        number, words = head[layout.header]
        head[layout.header] = number, delimited.names_from(words, len(head[layout.data][1]))
    return source, layout


def _readings_only(
    body: Block, above: list[Record], marked: Mapping[int, str], options: TableOptions, named: int, path: Path
) -> tuple[Block, dict[str, list[int]], list[Record]]:
    """The rows of readings; the numbers of the others, by the reason; and the text of the notes."""
    found = remarks.find_remarks(body, above, options.keep) if len(body.rows) else {}
    for index in np.flatnonzero(np.isin(body.rows, list(marked))).tolist() if marked else ():
        if KEPT_BY.get(reason := marked[body.rows[index]]) not in options.keep:
            found[index] = reason
    if len(found) == len(body.rows):
        only = f", only rows that are {' or '.join(sorted(set(found.values())))}" if found else ""
        raise InputError(f"{path} has no rows of data below its header{only}. Check the export.")
    left_out: dict[str, list[int]] = {}
    headed = {cells[0] for _, cells in above}
    worded = [index for index in sorted(found)[-50:] if found[index] in (remarks.NOTE, remarks.REMARK)]
    notes = [
        (int(body.rows[at]), body.cells[at].tolist()) for at in worded if body.cells[at, 0] not in headed
    ]
    for index, reason in sorted(found.items()):
        left_out.setdefault(reason, []).append(int(body.rows[index]))
    rows, cells = (np.delete(each, list(found), axis=0) for each in body) if found else body
    while cells.shape[1] > max(named, 1) and not (cells[:, -1] != "").any():
        cells = cells[:, :-1]
    return Block(rows, cells), left_out, notes


def _check_width(body: Block, named: int, path: Path) -> None:
    """A number beyond the last heading means that the row's cells have shifted."""
    if not 0 < named < body.cells.shape[1]:
        return
    for index in np.flatnonzero(body.cells[:, named] != ""):
        if NUMBER.fullmatch(body.cells[index, named]):
            raise InputError(
                f"{path}, row {body.rows[index]} has more cells than the header's {named}. If commas are "
                "both its decimal marks and its separators, save it with semicolons; otherwise name every "
                "column."
            )


def _readings_among(titles: Sequence[Record], names: list[str], body: Block) -> list[int]:
    """The titles that start with a value as the data do, or that follow a header much like the table's."""

    def values(cells: list[str]) -> list[int]:
        return [place for place, cell in enumerate(cells[:40]) if cell and is_value(cell)]

    first, found, headed = values(body.cells[0].tolist()), [], False
    for number, cells in titles:
        headed = (
            headed or sum(bool(name) and name == cell for name, cell in zip(names, cells, strict=False)) > 1
        )
        if values(cells) and (headed or (first[:1] == [0] and len(first) > 1 and values(cells) == first)):
            found.append(number)
    return found
