"""Loggers whose exports need more than a search for the header."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from pathlib import Path

from emisso.errors import InputError
from emisso.files.tables.cells import NUMBER, Record
from emisso.files.tables.layout import Layout

LABVIEW = "LabVIEW Measurement"


def recognise(records: Sequence[Record]) -> tuple[str, Layout] | None:
    """The logger that wrote these first records, and its layout."""
    first = records[0][1][0]
    if first == "TOA5" and len(records) >= 4:
        return "Campbell TOA5", Layout(data=4, header=1, units=2)
    if first == "TOACI1" and len(records) >= 2:
        return "Campbell TOACI1", Layout(data=2, header=1)
    graphtec = any("graphtec" in " ".join(cells).lower() for _, cells in records[:3])
    for index, (_, cells) in enumerate(records):
        # The header is in the logger's language, but the row of units below it starts with "NO." in all.
        above_units = any(below[0] == "NO." for _, below in records[index + 1 : index + 2])
        if graphtec and len(cells) > 2 and (above_units or cells[0].lower() in ("number", "no.")):
            return "Graphtec", _graphtec(records, index)
        if cells[:2] == ["Scan", "Time"] or cells[0].startswith("Scan Sweep Time"):
            return "Keysight BenchLink", Layout(data=index + 1, header=index)
        if index < 3 and cells[0] == "#" and len(cells) > 1 and cells[1].startswith(("Date", "Time")):
            return "HOBO", Layout(data=index + 1, header=index)
    return None


def _graphtec(records: Sequence[Record], header: int) -> Layout:
    """The header has the channels' numbers, the row below it their units, and the settings their names."""
    settings = (cells for _, cells in records[:header] if len(cells) > 1 and cells[0].startswith("CH"))
    labels = {cells[0]: cells[1] for cells in settings if cells[1]}
    has_units = header + 1 < len(records) and not records[header + 1][1][0].isdecimal()
    return Layout(header + 1 + has_units, header, header + 1 if has_units else None, labels)


def labview_separator(text: str) -> str:
    return "," if text[len(LABVIEW) : len(LABVIEW) + 1] == "," else "\t"


def labview_records(records: Iterable[Record], path: Path) -> Iterator[Record]:
    """A LabVIEW file as a header, a row of units and the data, with the times filled in."""
    settings: dict[str, list[str]] = {}
    names: list[str] = []
    first_start_s, start_s, step_s, count = None, 0.0, 0.0, 0
    for number, cells in _without_special_blocks(records):
        if cells[0] == "X_Value":
            first_start_s = _start_s(settings) if first_start_s is None else first_start_s
            start_s = _start_s(settings) - first_start_s + _setting(settings, "X0")
            step_s, count = _setting(settings, "Delta_X"), 0
            if not names:
                names = cells
                yield number, ["Time", *cells[1:]]
                yield number, ["s", *settings.get("Y_Unit_Label", [])]
            elif cells != names:
                raise InputError(f"{path}, row {number}: the channels change here. Split the file there.")
        elif cells[0] and not NUMBER.fullmatch(cells[0]):
            settings[cells[0]] = cells[1:]
        elif names:
            yield number, [cells[0] or f"{start_s + count * step_s:.12e}", *cells[1:]]
            count += 1


def _without_special_blocks(records: Iterable[Record]) -> Iterator[Record]:
    special = False
    for record in records:
        if record[1][0] in ("***Start_Special***", "***End_Special***"):
            special = "Start" in record[1][0]
        elif not special:
            yield record


def _setting(settings: dict[str, list[str]], key: str) -> float:
    try:
        return float(settings[key][0].replace(",", "."))
    except (KeyError, IndexError, ValueError):
        return 0.0


def _start_s(settings: dict[str, list[str]]) -> float:
    """When a segment began, in seconds from an arbitrary day."""
    try:
        day = date(*map(int, settings["Date"][0].split("/"))).toordinal() - 730_000
        hours, minutes, seconds = map(float, settings["Time"][0].replace(",", ".").split(":"))
    except (KeyError, IndexError, TypeError, ValueError, OverflowError):
        return 0.0
    return ((day * 24 + hours) * 60 + minutes) * 60 + seconds
