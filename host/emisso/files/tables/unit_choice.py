"""Which unit a column is in, of all that the job and the file say."""

import re
from collections.abc import Sequence
from dataclasses import replace

from emisso.errors import InputError
from emisso.files.tables.columns import Column, fold
from emisso.files.tables.headings import Declared
from emisso.files.tables.options import TableOptions
from emisso.files.tables.units import Unit, parse_unit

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


def written_unit(
    column: Column, typed: Unit | None, declared: Sequence[Declared], usual: Unit, options: TableOptions
) -> tuple[Unit | None, str]:
    """The unit that the file gives a column, and any doubt about it. `usual` holds if there is none.

    The nearer outranks the farther: the cells (`typed`), the headings, then what is declared for the file.
    """
    for_others = column.borrowed and column.unit is not None and column.unit.family != usual.family
    own, text = (None, "") if for_others else (column.unit, column.unit_text)
    if unit := typed or own:
        rivals = [each for each in (own, column.overruled) if each and each.family == unit.family]
        if rival := next((each for each in rivals if each != unit), None):
            return unit, f"is marked both {rival.symbol} and {unit.symbol}, and is read as {unit.symbol}"
        # The letter that ends "probe_d" or "T_s" is no unit, but one in brackets is.
        if unit.family != usual.family and re.search(rf"[(\[]{re.escape(text)}[)\]]", column.name):
            return unit, f"is marked {text}, but is read as {usual.symbol}"
        return unit, ""
    read_as = f"and is read as {usual.symbol}"
    if not _NO_UNIT.fullmatch(text):
        return None, f'has "{text}", which is no known unit, {read_as}'
    if for_others and column.unit:
        declared = [*declared, Declared(column.unit_text, column.unit, "the heading beside it")]
    stated = {"temperature": options.temperature_unit, "time": options.time_unit}.get(usual.family)
    fitting = [each for each in declared if each.unit and each.unit.family == usual.family]
    fitting = [each for each in fitting if not (stated and each.in_passing)]
    if len({each.unit for each in fitting}) > 1:
        named = " and ".join(dict.fromkeys(each.text for each in fitting))
        return None, f"has no unit of its own, {read_as}, though the file speaks of {named}"
    if fitting and (found := fitting[0]).unit:
        said = f"has no unit of its own, and is read as {found.unit.symbol}, which {found.place} gives"
        return found.unit, said if found.in_passing and found.unit != usual else ""
    for each in declared if usual.family != "time" and not stated else ():
        if each.unit is None or {each.unit.family, usual.family} == _SIGNALS:
            return None, f'has no unit of its own, {read_as}, though {each.place} says "{each.text}"'
    if usual.family not in ("temperature", "time", "ratio") and re.search(r"[(\[]", column.name):
        return None, f"names no known unit, {read_as}"
    return None, ""
