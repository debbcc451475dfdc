"""JCAMP-DX (McDonald and Wilks, 1988; Davies and Lampe, 1993): simple, linked and NTUPLES files."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from emisso.files.spectra.asdf import Line, Ordinates, ordinates, plain_numbers
from emisso.files.spectra.axes import is_ordered, starts_of_spectra
from emisso.files.spectra.spectrum import Array, Damaged, Spectrum, check_size, labelled

SIGNATURE = re.compile(r"(?im)^[ \t]*##\s*(TITLE|JCAMP[- ]?DX)\s*=")

_TABLE = re.compile(r"(?im)^[ \t]*##[ \t]*(XY[ _-]?DATA|XY[ _-]?POINTS|PEAK[ _-]?TABLE|DATA[ _-]?TABLE)")
_COMMA_NUMBER = re.compile(r"(\d),(\d+)")
_TABLES = ("XYDATA", "XYPOINTS", "PEAKTABLE", "DATATABLE")
_NTUPLE_LABELS = {"UNITS": "{}UNITS", "FACTOR": "{}FACTOR", "FIRST": "FIRST{}", "LAST": "LAST{}"}


@dataclass
class _Table:
    kind: str
    form: str  # its list of variables, such as (X++(Y..Y))
    labels: dict[str, str]
    lines: list[Line] = field(default_factory=list)


def is_bare(text: str) -> bool:
    """Whether rows of numbers follow the labels with no table announced, as in Shimadzu's text."""
    return not _TABLE.search(text) and bool(re.search(r"(?im)^##\s*[XY]UNITS.*\n(##.*\n)*\s*\d", text[:8000]))


def parse(text: str) -> list[Spectrum]:
    tables, ended = _tables(text)
    spectra: list[Spectrum] = []
    points = 0
    for table in tables:
        check_size(points + (_number(table.labels, "NPOINTS") or 0))
        spectrum = _with_either_mark(table, ended or table is not tables[-1])
        spectra += _apart(spectrum)
        points += len(spectrum.x)
        check_size(points, len(spectra))
    if not ended and not (tables and _number(tables[-1].labels, "NPOINTS")):
        raise Damaged("is truncated: it stops before its ##END=")
    if not ended:
        warning = "it has no closing ##END=, so its last value or further blocks may be cut off"
        spectra = [replace(spectrum, warnings=(*spectrum.warnings, warning)) for spectrum in spectra]
    return spectra


def _records(text: str) -> Iterator[tuple[int, str | None, str]]:
    """Each line's number, its label in standard spelling if it has one, and its text without comments."""
    for number, line in enumerate(re.split(r"\r\n|\r|\n", text.partition("\x1a")[0]), 1):
        line = line.partition("$$")[0].strip(" \t\0")
        if line.startswith("##"):
            label, _, value = line[2:].partition("=")
            yield number, re.sub(r"[\s/_-]", "", label).upper(), value.strip()
        elif line:
            yield number, None, line


def _tables(text: str) -> tuple[list[_Table], bool]:
    """The tables, each with the labels in force at it, and whether the last block was closed."""
    tables: list[_Table] = []
    labels: dict[str, str] = {}
    current, ended = "", False
    for number, label, value in _records(text):
        if label is None and current in _TABLES:
            tables[-1].lines.append((number, value))
        elif label is None:
            if current in labels and len(labels[current]) < 1000:
                labels[current] += " " + value
        else:
            current, ended = label, label == "END"
            if label == "TITLE":
                labels = {}
            if label in _TABLES:
                check_size(0, len(tables) + 1)
                form = value.upper().replace(" ", "")
                tables.append(
                    _Table(label, form, _page_labels(labels, form) if label == "DATATABLE" else labels)
                )
            else:
                labels[label] = value
    return tables, ended


def _page_labels(labels: dict[str, str], form: str) -> dict[str, str]:
    """An NTUPLES page described with the labels of a simple block."""

    def entry(label: str, symbol: str) -> str:
        symbols = labels.get("SYMBOL", "").upper().replace(" ", "").split(",")
        return dict(zip(symbols, labels.get(label, "").split(","), strict=False)).get(symbol, "").strip()

    found = re.match(r"\((\w+)\+\+\((\w+)\.\.|\((\w),?(\w)", form)
    x, y = filter(None, found.groups()) if found else ("X", "Y")
    page = {key: labels.get(key, "") for key in ("DATATYPE", "PAGE")}
    page["TITLE"] = f"{labels.get('TITLE', '')} {page['PAGE']}"
    page["NPOINTS"] = labels.get("NPOINTS") or (entry("VARDIM", y) if "++" in form else "")
    for label, simple in _NTUPLE_LABELS.items():
        page[simple.format("X")], page[simple.format("Y")] = entry(label, x), entry(label, y)
    return page | {"FIRSTY": ""}  # the file's is that of the first page only


def _number(labels: dict[str, str], label: str) -> float | None:
    text = labels.get(label, "")
    if text in ("", "?"):
        return None
    try:
        return float(text.split()[0].rstrip(",").replace(",", "."))
    except (ValueError, IndexError):
        raise Damaged(f"is damaged: ##{label}= {text[:30]!r} is not a number") from None


def _with_either_mark(table: _Table, ended: bool) -> Spectrum:
    """The standard parts numbers with commas, but programs in some languages write decimal commas."""
    text = "\n".join(line for _, line in table.lines)
    if "." in text or not _COMMA_NUMBER.search(text):
        return _spectrum(table, ended)
    pointed = replace(table, lines=[(n, _COMMA_NUMBER.sub(r"\1.\2", line)) for n, line in table.lines])
    numbers = (
        table.labels.get(label, "") for label in ("FIRSTX", "LASTX", "DELTAX", "FIRSTY", "XFACTOR", "YFACTOR")
    )
    has_both = "++" in table.form and re.search(r"\d,\d+([Ee][-+]\d+)?[ \t;]+[-+]?\d", text)
    likelier = (pointed, table) if has_both or any(map(_COMMA_NUMBER.search, numbers)) else (table, pointed)
    found, faults = [], []
    for each in likelier:
        try:
            found.append(_spectrum(each, ended))
        except Damaged as fault:
            faults.append(fault)
    if not found:
        raise faults[0]
    return min(found, key=lambda spectrum: (not is_ordered(spectrum.x[:8]), len(spectrum.warnings)))


def _apart(spectrum: Spectrum) -> list[Spectrum]:
    """A table of pairs may hold several spectra, one after another."""
    if spectrum.quantity == "other" or len(spectrum.x) < 2:
        return [spectrum]
    ends = pairwise([*starts_of_spectra(spectrum.x)[0], None])
    return [replace(spectrum, x=spectrum.x[start:end], y=spectrum.y[start:end]) for start, end in ends]


def _spectrum(table: _Table, ended: bool) -> Spectrum:
    labels, warnings = table.labels, list[str]()
    x, y = _even(table, warnings) if "++" in table.form else _pairs(table, ended)
    y = y * (_number(labels, "YFACTOR") or 1.0)
    _check_count(labels, len(y))
    first_y = _number(labels, "FIRSTY")
    if first_y and len(y) and abs(first_y - y[0]) > 0.02 * np.abs(np.nan_to_num(y)).max():
        warnings.append(f"its first value is {y[0]:g}, and its header says {first_y:g}: check the scale")
    spectrum = labelled(
        x, y, labels.get("XUNITS", ""), labels.get("YUNITS", ""), title=labels.get("TITLE", "")
    )
    kind = labels.get("DATATYPE", "").upper()
    if "INTERFEROGRAM" in kind:
        spectrum = replace(spectrum, quantity="interferogram")
    elif "RAMAN" in kind or table.kind == "PEAKTABLE" or table.form.endswith("PEAKS"):
        spectrum = replace(spectrum, quantity="other", y_label=kind.lower() or "peak table")
    return replace(spectrum, block=labels.get("$EMISSOBLOCK", ""), warnings=tuple(warnings))


def _check_count(labels: dict[str, str], found: int) -> None:
    counted = _number(labels, "NPOINTS")
    if counted and found != counted:
        fault = "truncated" if found < counted else "damaged"
        raise Damaged(f"is {fault}: its header counts {counted:,.0f} points, and it holds {found:,}")


def _pairs(table: _Table, ended: bool) -> tuple[Array, Array]:
    found = re.match(r"\(([A-Z,]+)", table.form)
    width = max(len(found[1].replace(",", "")), 2) if found else 2
    # A peak's multiplicity is a letter.
    lines = [(number, re.sub(r",\s*[SDTQMU]\b", ",?", text)) for number, text in table.lines]
    values = np.array(plain_numbers(lines))
    if len(values) % width:
        raise Damaged(f"is {'damaged' if ended else 'truncated'}: the last point of its table is incomplete")
    return values[::width] * (_number(table.labels, "XFACTOR") or 1.0), values[1::width]


def _even(table: _Table, warnings: list[str]) -> tuple[Array, Array]:
    counted = _number(table.labels, "NPOINTS")
    decoded = ordinates(table.lines)
    if decoded.failed_checks and len(decoded.values) != counted:
        unchecked = ordinates(table.lines, checked=False)  # some writers leave the check values out
        decoded = unchecked if len(unchecked.values) == counted else decoded
    _check_count(table.labels, len(decoded.values))
    for line in decoded.failed_checks:
        if line != table.lines[-1][0]:
            raise Damaged(f"is damaged before line {line}: the values there fail the file's own check")
        warnings.append(f"its last line ({line}) fails the file's own check; the values before it are used")
    return _abscissae(table.labels, decoded, warnings), np.array(decoded.values)


def _abscissae(labels: dict[str, str], decoded: Ordinates, warnings: list[str]) -> Array:
    count = len(decoded.values)
    if count < 2:
        raise Damaged("is truncated: its table has fewer than two points")
    factor = _number(labels, "XFACTOR") or 1.0
    indices, stated = np.array(decoded.line_starts).T
    stated = stated * factor
    first, last, step = (_number(labels, label) for label in ("FIRSTX", "LASTX", "DELTAX"))
    first = stated[0] if first is None else first
    if last is None:
        if step is None and indices[-1] == 0:
            raise Damaged("lacks ##LASTX=, which its x values need")
        last = first + (count - 1) * (step or (stated[-1] - stated[0]) / indices[-1])
    x = np.linspace(first, last, count)
    if np.abs(stated - x[indices.astype(int)]).max() > max(3 * abs(x[1] - x[0]), abs(factor), 1):
        warnings.append("the x values on its lines disagree with ##FIRSTX= and ##LASTX=, which are used")
    return x
