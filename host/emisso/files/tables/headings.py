"""Attach to each column its name and its unit, wherever the file has put them."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from emisso.files.tables.blocks import Block
from emisso.files.tables.cells import NUMBER, Record, is_time, is_value
from emisso.files.tables.columns import READING_FAMILIES, Column, fold, split_unit, unknown_unit
from emisso.files.tables.layout import Layout
from emisso.files.tables.units import Unit, factor_in, looks_like_unit, parse_unit

_UNIT_HEADING = re.compile(r"(?<![a-z])(units?|einheit(en)?|unit[éeà]s?|unidad|uom|scale)(?![a-z])", re.I)
_TITLE_WORD = re.compile(r"(?:deg(?:rees?)?\.? +)?[^\s,;:=()\[\]]+|[(\[]", re.IGNORECASE)


class Declared(NamedTuple):
    """A unit that the file gives for no column in particular. `unit` is None if it is not understood."""

    text: str
    unit: Unit | None
    place: str
    in_passing: bool = True  # in a title or a note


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
        stem = layout.labels.get(name, stem)
        columns.append(Column(index, name, stem, unit, text, borrowed and spans, overruled))
    return tuple(columns)


def with_unit_columns(
    columns: Sequence[Column], body: Block
) -> tuple[list[Column], list[int], list[Declared]]:
    """Give each column of units to its readings. Returns the columns, the places of those, and their units.

    It belongs to the column that it names, else to the numbers on its left. If it is the only one, it is
    declared for all the others too.
    """
    columns, found, declared = list(columns), [], []
    numeric = [each for each in columns[:500] if _holds_numbers(body.cells[:20, each.index].tolist())]
    for column in [each for each in columns[:500] if each not in numeric]:
        cells = body.cells[:, column.index]
        first = next(filter(None, cells[:20].tolist()), "")
        unit, headed = parse_unit(first), bool(_UNIT_HEADING.search(column.name))
        unmistakable = unit and unit.family in READING_FAMILIES and (len(first) > 1 or not column.name)
        if not numeric or not (unmistakable or (headed and (unit or looks_like_unit(first)))):
            continue
        owner = fold(_UNIT_HEADING.sub("", column.name))
        named = [each for each in numeric if owner and owner in (fold(each.name), fold(each.stem))]
        left = [each for each in numeric if max(found, default=-1) < each.index < column.index]
        right = [each for each in numeric if each.index > column.index and not found]
        found.append(column.index)
        if not (owners := named or left[-1:] or right):
            continue
        owned = columns[owners[0].index]
        others = {cell for cell in cells[cells != first].tolist() if cell and not is_value(cell)}
        change = min(
            (int((cells == cell).argmax()) for cell in list(others)[:20] if parse_unit(cell) != unit),
            default=None,
        )
        columns[owned.index] = (
            replace(
                owned,
                unit=unit,
                unit_text=first,
                borrowed=not named and not owned.unit,
                overruled=owned.unit if owned.unit != unit else None,
                unit_changes_at=None if change is None else int(body.rows[change]),
            )
            if not owned.unit or (unit and unit.family == owned.unit.family)
            else owned
        )
        if not named:
            declared.append(Declared(first, unit, column.label, in_passing=False))
    return columns, found, declared if len(found) == 1 else []


def declared_units(lines: Iterable[Record]) -> Iterator[Declared]:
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
                yield Declared(word, unit, f"row {number}")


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
