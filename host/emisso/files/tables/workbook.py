"""Rows of cells from an Excel workbook, spelt as a clean text file would spell them."""

import io
import operator
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from datetime import date, datetime, time, timedelta
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from emisso.errors import InputError
from emisso.files.limits import MAX_FILE_BYTES, MAX_SHEET_ROWS
from emisso.files.tables.cells import Record, is_value
from emisso.files.tables.remarks import SUMMARY
from emisso.files.text import read_bytes, read_head

_ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
# A % in quotes or after a backslash is only a label, and does not scale the number.
_PERCENT_FORMAT = re.compile(r"[0#](\\? )?%")
_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row (?=[^>]*\bhidden="[1t])[^>]*?\br="(\d+)"')
# A cell that sums up cells above it in its own column.
_SUMMING_CELL = re.compile(
    rb'<c r="([A-Z]+)(\d+)"[^>]*><f[^>]*>[^<]{0,30}?(?:AVERAGE|MEDIAN|STDEV|VAR|SUM|SUBTOTAL|MIN|MAX|COUNT)'
    rb"[.A-Z]*\((?:\d+,)?\$?\1\$?\d+:\$?\1\$?\d+\)"
)
_WIDE = 50
HIDDEN, STRUCK = "hidden in the workbook", "struck through"
Marks = dict[int, str]
Sheets = dict[str, Callable[[Marks], Iterable[list[str]]]]


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_EXCEL))


def workbook_records(path: Path, sheet: str | int | None, marks: Marks) -> Iterator[Record]:
    """Every row of the chosen sheet that is not blank. `marks` gains those that are not to be counted."""
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which are not read
            sheets = _new_sheets(path) if read_head(path).startswith(_ZIP) else _old_sheets(read_bytes(path))
            rows = sheets[_choose(sheets, sheet, path)](marks)
        for number, cells in enumerate(rows, 1):
            if number > MAX_SHEET_ROWS:
                raise InputError(f"{path} has more than {MAX_SHEET_ROWS:,} rows, the limit. Save it as CSV.")
            if any(cells):
                yield number, cells
    except InputError:
        raise
    except Exception as error:  # the libraries raise almost anything on a damaged file
        raise InputError(
            f"{path} is not a readable Excel workbook ({error}). "
            "Save it again as .xlsx or CSV, without a password."
        ) from None


def _choose(sheets: Sheets, wanted: str | int | None, path: Path) -> str:
    names = list(sheets)
    if wanted is None:
        used = [name for name in names if _holds_data(sheets[name]({}))] if len(names) > 1 else names
        if len(used) <= 1:
            return (used or names)[0]
        raise InputError(
            f"{path} has data on several sheets: {', '.join(used)}. "
            f'Choose one with sheet = "{used[0]}" under [table].'
        )
    for number, name in enumerate(names, 1):
        if str(wanted).casefold() == name.casefold() or wanted == number:
            return name
    raise InputError(
        f'{path} has no sheet "{wanted}". Set sheet under [table] to one of: {", ".join(names)}.'
    )


def _holds_data(rows: Iterable[list[str]]) -> bool:
    return sum(any(map(is_value, cells[:30])) for cells in islice(rows, 200)) > 1


def _is_struck(cells: list[str], struck: Iterable[bool]) -> bool:
    """A remark after the last value may be struck through without its row."""
    last = max((place for place, cell in enumerate(cells) if cell and is_value(cell)), default=len(cells))
    return any(cell and through for cell, through in zip(cells[: last + 1], struck, strict=False))


def _new_sheets(path: Path) -> Sheets:
    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_FILE_BYTES:
            raise InputError(f"{path} unpacks to over {MAX_FILE_BYTES / 1e6:g} MB, the limit. Split it.")
        styles = b"".join(archive.read(name) for name in archive.namelist() if name.endswith("styles.xml"))
    import openpyxl
    from openpyxl.cell.read_only import EMPTY_CELL

    def rows(sheet: Any, marks: Marks) -> Iterator[list[str]]:
        with sheet._get_source() as xml:  # a sheet that is read row by row shows neither of these
            for piece in _pieces(xml):
                marks |= {int(found[2]): SUMMARY for found in _SUMMING_CELL.finditer(piece)}
                marks |= {int(found[1]): HIDDEN for found in _HIDDEN_ROW.finditer(piece)}
        sheet.reset_dimensions()  # some programs store too small a range, which would hide rows
        for number, row in enumerate(sheet.iter_rows(), 1):
            if len(row) > _WIDE:  # most often from a format that runs to the sheet's edge
                stored = filter(partial(operator.is_not, EMPTY_CELL), row)
                row = row[: max((cell.column for cell in stored if cell.value is not None), default=0)]
            cells = [_spell(cell.value, cell.number_format or "") for cell in row]
            if strikes and _is_struck(cells, (bool(cell.font and cell.font.strike) for cell in row)):
                marks[number] = STRUCK
            yield cells

    strikes = b"strike" in styles
    book = openpyxl.load_workbook(io.BytesIO(read_bytes(path)), read_only=True, data_only=True)
    return {sheet.title: partial(rows, sheet) for sheet in book.worksheets if sheet.sheet_state == "visible"}


def _pieces(xml: Any) -> Iterator[bytes]:
    """They overlap, so that no tag is cut in two."""
    piece = b""
    while more := xml.read(1_000_000):
        yield (piece := piece[-1000:] + more)


def _old_sheets(data: bytes) -> Sheets:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=data, logfile=io.StringIO(), formatting_info=True, ragged_rows=True
    )
    # A cell shown as 90% holds 0.9, and only its format says so.
    formats = [getattr(book.format_map.get(style.format_key), "format_str", "") for style in book.xf_list]
    struck = [bool(book.font_list[style.font_index].struck_out) for style in book.xf_list]

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return "#N/A"
        if cell.ctype == xlrd.XL_CELL_DATE:
            if cell.value < 1000:
                return timedelta(days=cell.value)
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    def rows(sheet: Any, marks: Marks) -> Iterator[list[str]]:
        marks |= {index + 1: HIDDEN for index, row in sheet.rowinfo_map.items() if row.hidden}
        for number, row in enumerate(sheet.get_rows(), 1):
            cells = [_spell(value(cell), formats[cell.xf_index] or "") for cell in row]
            if any(struck) and _is_struck(cells, (struck[cell.xf_index] for cell in row)):
                marks[number] = STRUCK
            yield cells

    return {sheet.name: partial(rows, sheet) for sheet in book.sheets() if not sheet.visibility}


def _spell(value: object, number_format: str) -> str:
    if value is None:
        return ""
    if isinstance(value, datetime | date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(value, int | float) and not isinstance(value, bool):
        return f"{value * 100:.15g}%" if _PERCENT_FORMAT.search(number_format) else f"{value:.15g}"
    return str(value).strip()
