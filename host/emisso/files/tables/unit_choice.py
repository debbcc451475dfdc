"""Which unit a column is in, of all that the job and the file say."""

import re
from collections.abc import Sequence
from dataclasses import replace

from emisso.errors import InputError
from emisso.files.tables.columns import Column, fold
from emisso.files.tables.headings import Declared
from emisso.files.tables.options import TableOptions
from emisso.files.tables.sheet import Sheet
from emisso.files.tables.units import FAHRENHEIT, Unit, parse_unit

_NO_UNIT = re.compile(r"[-–—1]*|ts|rn|n[or]\.?|units?|time|avg|none", re.IGNORECASE)
_SIGNALS = {"voltage", "heat flux"}  # a heat-flow meter's column may be in either


def stated_unit(column: Column, role: str, options: TableOptions) -> Unit | None:
    """The unit that `units` gives it by name, number or role. It may be scaled, as "0.1 °C" is."""
    roles = (each for each, chosen in options.columns.items() if chosen in (column.name, column.index + 1))
    names = {fold(name) for name in (column.name, column.stem, role, str(column.index + 1), *roles)}
    for name, text in options.units.items():
        if fold(name) in names:
            scaled = re.fullmatch(r"(0\.0{0,8}1|10{1,9}) (.+)", text)
            if unit := parse_unit(scaled[2] if scaled else text):
                return replace(unit, scale=unit.scale * float(scaled[1])) if scaled else unit
            raise InputError(f'table.units: "{text}" is not a known unit. Use one like "K", "mV" or "%".')
    return None


def meant_for(column: Column, declared: Sequence[Declared]) -> list[Declared]:
    """What is declared for this very column or, failing that, for no column in particular."""
    own = [each for each in declared if column.index in each.about]
    return own or [each for each in declared if not each.about]


def written_unit(column: Column, typed: Unit | None, table: Sheet, usual: Unit) -> tuple[Unit | None, str]:
    """The unit that the file gives a column, and any doubt about it. `usual` holds if there is none.

    The nearer outranks the farther: the cells (`typed`), the headings, a column of units, a title or a note.
    Raises `InputError` if a column of units changes part of the way down.
    """
    declared = meant_for(column, table.declared)
    fitting = [each for each in declared if each.unit and each.unit.family == usual.family]
    beside = [each for each in fitting if not each.in_passing]
    for each in beside:
        if each.changes_at:
            raise InputError(
                f"{table.path}, row {each.changes_at}: the unit of {column.label} changes here, from "
                f"{each.text}. Use one unit for the whole column, or split the file there."
            )
    for_others = column.borrowed and column.unit is not None and column.unit.family != usual.family
    own, text = (None, "") if for_others else (column.unit, column.unit_text)
    if unit := typed or own:
        for rival in (own, column.overruled, *(each.unit for each in beside)):
            if rival and rival.family == unit.family and rival != unit:
                return unit, f"is marked both {unit.symbol} and {rival.symbol}, and is read as {unit.symbol}"
        # The letter that ends "probe_d" or "T_s" is no unit, but one in brackets is.
        if unit.family != usual.family and re.search(rf"[(\[]{re.escape(text)}[)\]]", column.name):
            return unit, f"is marked {text}, but is read as {usual.symbol}"
        return unit, ""
    if not _NO_UNIT.fullmatch(text):
        return None, f'has "{text}", which is no known unit, and is read as {usual.symbol}'
    stated = {"temperature": table.options.temperature_unit, "time": table.options.time_unit}.get(
        usual.family
    )
    fitting = beside or ([] if stated else fitting)
    if len({each.unit for each in fitting}) == 1 and (unit := fitting[0].unit):
        said = f"has no unit of its own, and is read as {unit.symbol}, which {fitting[0].place} gives"
        return unit, "" if beside or unit == usual else said
    against = [f'{each.place} says "{each.text}"' for each in fitting]
    if not stated and usual.family != "time":
        odd = (each for each in declared if not each.unit or {each.unit.family, usual.family} == _SIGNALS)
        against += (f'{each.place} says "{each.text}"' for each in odd)
        against += (
            f"{other.label} is in {other.unit.symbol}"
            for other in table.columns
            if other.unit and other.unit != usual and _speaks_against(other.unit, usual, other == column)
        )
    if against:
        return (
            None,
            f"has no unit of its own, and is read as {usual.symbol}, though {' and '.join(against[:2])}",
        )
    if usual.family not in ("temperature", "time", "ratio") and re.search(r"[(\[]", column.name):
        return None, f"names no known unit, and is read as {usual.symbol}"
    return None, ""


def _speaks_against(unit: Unit, usual: Unit, is_borrowed: bool) -> bool:
    """A logger gives all its temperatures in one unit, but a difference is in K whichever that is."""
    if is_borrowed:
        return {unit.family, usual.family} == _SIGNALS
    return usual.family == "temperature" and unit == FAHRENHEIT
