"""Attach to each column its name and its unit, wherever the file has put them."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from emisso.files.tables.blocks import Block
from emisso.files.tables.cells import NUMBER, Record, is_time, is_value
from emisso.files.tables.columns import READING_FAMILIES, Column, fold, split_unit, unknown_unit
from emisso.files.tables.layout import Layout
from emisso.files.tables.units import Unit, factor_in, looks_like_unit, parse_unit

_UNIT_HEADING = re.compile(r"(?<![a-z])(units?|einheit(en)?|unit[éeà]s?|unidad|uom|scale)(?![a-z])", re.I)
_TITLE_WORD = re.compile(r"(?:deg(?:rees?)?\.? +)?[^\s,;:=()\[\]]+|[(\[]", re.IGNORECASE)


class Declared(NamedTuple):
    """A unit that stands outside the headings. `unit` is None if it is not understood."""

    text: str
    unit: Unit | None
    place: str
    in_passing: bool = True  # in a title or a note
    about: frozenset[int] = frozenset()  # the columns that it is meant for; if none, any that it suits
    changes_at: int | None = None  # the row from which a column of units gives another


def make_columns(head: Sequence[Record], layout: Layout, width: int) -> tuple[Column, ...]:
    """Columns from the header, the row of units below it and the headings above it."""
    header, units = ([] if index is None else head[index][1] for index in (layout.header, layout.units))
    names = [" ".join(name.split()) for name in header] + [""] * width
    above = _upper_headings(head, layout.header, width)
    # In "Sensor A" to "Sensor F", the F is no unit.
    lettered = {name[:-1] for name in names if re.search(r"[ _][ABEabe]$|[a-z][ABE]$", name)}
    columns = []
    for index, (upper, spans) in enumerate(above):
        name = names[index] or ("" if spans else upper)
        stem, own = (name, "") if name[:-1] in lettered else split_unit(name)
        if name in ("C", "F", "K", "V", "%") and not {*names} & {"A", "B", "E", "N", "n"}:
            own = name
        below = units[index].strip("()[] ") if index < len(units) else ""
        over = upper if parse_unit(upper) else split_unit(upper)[1]
        text = below if parse_unit(below) else own or below.strip("-") or unknown_unit(name)
        if borrowed := bool(upper and not text):
            text = over or unknown_unit(upper)
        if text and (factor := factor_in(f"{upper if borrowed else ''} {name} {below}")):
            text = text if factor in text else f"{factor} {text}"
        elif not text:
            text = factor_in(name) or below
        unit = parse_unit(text)
        others = (parse_unit(other) for other in (own, "" if spans else over))
        overruled = next((each for each in others if unit and each and each != unit), None)
        alias = layout.labels.get(name) or ("" if spans else split_unit(upper)[0])
        columns.append(Column(index, name, stem, unit, text, borrowed and spans, overruled, alias))
    return tuple(columns)


def unit_columns(columns: Sequence[Column], body: Block) -> dict[int, Declared]:
    """The columns that hold units, by their place.

    Each is meant for the column that it names or, where numbers and units alternate, for that on its left.
    """
    numeric = [each for each in columns[:500] if _holds_numbers(body.cells[:20, each.index].tolist())]
    found = {}
    for column in [each for each in columns[:500] if numeric and each not in numeric]:
        cells = body.cells[:, column.index]
        first = next(filter(None, cells[:20].tolist()), "")
        unit, headed = parse_unit(first), bool(_UNIT_HEADING.search(column.name))
        unmistakable = unit and unit.family in READING_FAMILIES and (len(first) > 1 or not column.name)
        if unmistakable or (headed and (unit or looks_like_unit(first))):
            others = np.flatnonzero((cells != first) & (cells != "")).tolist()
            changes = (at for at in others if parse_unit(cells[at]) != unit and not is_value(cells[at]))
            change = next((int(body.rows[at]) for at in changes), None)
            about = _named_in(_UNIT_HEADING.sub("", column.name), numeric)
            found[column.index] = Declared(first, unit, column.label, False, about, change)
    if len(found) > 1 and not any(index - 1 in found for index in found):
        return {at: each._replace(about=each.about or frozenset([at - 1])) for at, each in found.items()}
    return found


def with_declared(columns: Sequence[Column], declared: Mapping[int, Declared]) -> tuple[Column, ...]:
    """Lend the unit of each column of units to the numbers that it names or follows, if they have none."""
    lent = {index: each for at, each in declared.items() for index in each.about or [at - 1]}
    return tuple(
        replace(column, unit=found.unit, unit_text=found.text, borrowed=True)
        if (found := lent.get(column.index)) and not column.unit_text and column.index not in declared
        else column
        for column in columns
    )


def declared_units(lines: Iterable[Record], columns: Sequence[Column]) -> Iterator[Declared]:
    """As in "All temperatures in °F" or "Unit: mV", but not in "Set to 212 °F" or "Type K"."""
    for number, cells in lines:
        line = " ".join(cells[:40])[:500]
        words = ["", "", *_TITLE_WORD.findall(line), ""]
        for earlier, before, word, after in zip(words, words[1:], words[2:], words[3:], strict=False):
            unit, announced = parse_unit(word.rstrip(".")), bool(_UNIT_HEADING.fullmatch(before))
            led = announced or before.lower() in ("in", "en") or (before in "([" and "emp" in earlier)
            if NUMBER.fullmatch(after) or NUMBER.fullmatch(before) or word in "([":
                continue
            if unit and unit.family in READING_FAMILIES:
                meant = led or (len(word) > 1 and word.lower() not in ("uv", "oc") and "/" not in before)
            elif unit:
                meant = led and (unit.family == "ratio" or (unit.family == "time" and "time" in line.lower()))
            else:
                meant = led and looks_like_unit(word)
            if meant:
                yield Declared(word, unit, f"row {number}", True, _named_in(line, columns[:500]))


def _named_in(text: str, columns: Sequence[Column]) -> frozenset[int]:
    """The columns that the text names, by other words than "temperature", which may mean them all."""
    words = re.split(r"[\W_]+", text.casefold())
    names = {fold("".join(words[at : at + count])) for at in range(len(words)) for count in (1, 2, 3)}
    names -= {"", "t", "temp", "temperature", "temperatur"}
    return frozenset(
        each.index for each in columns if fold(each.stem) in names and each.stem != each.unit_text
    )


def _upper_headings(head: Sequence[Record], header: int | None, width: int) -> list[tuple[str, bool]]:
    """For each column, the heading above the header, and whether it may be one that spans several."""
    found = [("", False)] * width
    for rise in (2, 1) if header else ():
        assert header is not None
        if rise > header or head[header - rise][0] != head[header][0] - rise:
            continue
        cells = head[header - rise][1]
        # "Site, North wall" is a detail, unless the header leaves it to name the first column.
        names_first = not head[header][1][0] and bool(split_unit(cells[0])[1] or "time" in cells[0].lower())
        is_detail = bool(cells[0]) and width > 2 and not any(cells[2:]) and not names_first
        if any(map(is_value, cells)) or cells[0].endswith(":") or not any(cells[1:]) or is_detail:
            continue
        upper = ""
        for index, cell in enumerate((cells + [""] * width)[:width]):
            upper = " ".join(cell.split()) or upper
            if upper and (parse_unit(upper) or split_unit(upper)[1] or not found[index][0]):
                found[index] = (upper, not cell)
    return found


def _holds_numbers(cells: list[str]) -> bool:
    return any(is_value(cell) and not is_time(cell) for cell in cells)
