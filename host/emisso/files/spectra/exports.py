"""The programs that export spectra as columns of text, and what each leaves unsaid."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from emisso.files.spectra.sections import Section, text_of
from emisso.files.spectra.spectrum import Damaged, Spectrum
from emisso.files.tables.cells import Record
from emisso.files.tables.delimited import find_separator


class Export(NamedTuple):
    name: str
    x_unit: str = ""  # that the program writes unless it is told otherwise


PLAIN = Export("plain columns")
_JASCO = Export("JASCO text")
_SHIMADZU = Export("Shimadzu text")
_OCEAN = Export("Ocean Optics text", "nm")
_BRUKER = Export("Bruker data point table", "cm-1")
_OMNIC = Export("Omnic CSV", "cm-1")
NAMES = tuple(export.name for export in (PLAIN, _JASCO, _SHIMADZU, _OCEAN, _BRUKER, _OMNIC))

_OCEAN_SIGNALS = {"D": "dark", "R": "reference", "S": "sample"}  # its R is no reflectance
_OMNIC_NUMBER = re.compile(r"-?\d[.,]\d{6}e[+-]\d{3}")
_CLOSING_MARK = re.compile(r">>>>>.*<<<<<|##END\b")


def recognise(path: Path, section: Section) -> Export:
    titles = "\n".join(section.titles)
    if "XYDATA" in section.titles or section.labels.get("ORIGIN", "").startswith("JASCO"):
        return _JASCO
    if re.search(r"(?m)^##\s*[XY]UNITS", titles):
        return _SHIMADZU
    if re.search(r">>>>>.*<<<<<", titles):
        return _OCEAN._replace(x_unit="") if re.search(r"XAxis mode: (?!Wavelength)", titles) else _OCEAN
    if section.heading.names:
        return PLAIN
    if path.suffix.lower() == ".dpt":
        return _BRUKER
    return _OMNIC if _OMNIC_NUMBER.fullmatch(section.parts[0].cells[0, 0]) else PLAIN


def is_own_footer(footer: list[Record], export: Export) -> bool:
    """Whether the rows below the data are the program's record of its settings, or its closing mark."""
    if export is _JASCO:
        return text_of(footer[0]).startswith(("#####", "["))
    return all(_CLOSING_MARK.match(text_of(record)) for record in footer)


def check_count(section: Section, found: int) -> None:
    stated = section.labels.get("NPOINT", "")
    if re.fullmatch(r"\d{1,9}", stated) and int(stated) != found:
        fault = "truncated" if found < int(stated) else "damaged"
        raise Damaged(f"is {fault}: its header counts {int(stated):,} points, and it holds {found:,}")


def as_exported(spectrum: Spectrum, export: Export, labels: Mapping[str, str]) -> Spectrum:
    kind = labels.get("DATATYPE", "").upper()
    if "RAMAN" in kind:
        spectrum = replace(spectrum, x_unit="Raman shift")
    if "INTERFEROGRAM" in kind:
        spectrum = replace(spectrum, quantity="interferogram")
    if export is _JASCO and spectrum.quantity in ("transmittance", "reflectance"):
        spectrum = replace(spectrum, percent=True)  # Spectra Manager has only %T and %R
    if export.name == _OCEAN.name and spectrum.block in _OCEAN_SIGNALS:
        spectrum = replace(spectrum, quantity="signal", y_label=_OCEAN_SIGNALS[spectrum.block])
    return replace(spectrum, from_instrument=export is not PLAIN)


def check_last_row(text: str, separator: str | None) -> None:
    """A file that was cut stops in the middle of a row, or before the end of a number's exponent."""
    *above, last = text[-20_000:].split("\n")[-10:]
    if len(above) < 9 or not last.strip() or not all(re.match(r"\s*\d", line) for line in (*above[1:], last)):
        return
    separator = separator or find_separator("\n".join(above[1:]))
    *rows, end = (line.lower().split(separator.strip(" ") or None) for line in (*above[1:], last))
    exponents = {len(cells[-1].partition("e")[2]) for cells in rows}
    is_short = len(end) < min(map(len, rows)) or not end[-1]
    if all(cells[-1] for cells in rows) and (
        is_short or len(end[-1].partition("e")[2]) < min(exponents) == max(exponents)
    ):
        raise Damaged(f"is truncated: it stops in the middle of row {text.count(chr(10)) + 1}")
