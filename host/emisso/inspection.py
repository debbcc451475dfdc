"""What the readers see in a table or a log, column by column."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from emisso.errors import InputError
from emisso.files.tables import Column, Table
from emisso.files.tables.account import list_columns
from emisso.files.tables.cells import NUMBER, is_time
from emisso.files.tables.headings import Declared
from emisso.files.tables.times import why_backwards
from emisso.files.tables.units import Unit, factor_in

__all__ = ["ColumnSummary", "TableSummary", "summarise_table"]


@dataclass(frozen=True, eq=False)
class ColumnSummary:
    """`values` is None for text, and NaN where a row has no reading. Temperatures are in °C."""

    column: Column
    kind: str
    unit: str = ""
    values: NDArray[np.float64] | None = None

    @cached_property
    def found(self) -> NDArray[np.float64]:
        return np.empty(0) if self.values is None else self.values[np.isfinite(self.values)]


@dataclass(frozen=True, eq=False)
class TableSummary:
    """A table with a time axis is a log."""

    table: Table
    columns: tuple[ColumnSummary, ...]
    elapsed_s: NDArray[np.float64] | None
    started: datetime | None
    warnings: tuple[str, ...]


def summarise_table(table: Table) -> TableSummary:
    """Read every column as a method would, so that the table's account names all that one would leave out."""
    time, doubts = table.time_column(), list[str]()
    elapsed_s = table.elapsed_s(ordered=False) if time else None
    columns = tuple(
        ColumnSummary(column, "time") if column == time else _summarise(table, column, doubts)
        for column in table.columns
    )
    if elapsed_s is not None and (backwards := np.diff(elapsed_s) < 0).any():
        index = int(backwards.argmax()) + 1
        doubts.append(f"{table.where(index)}: time runs backwards. It {why_backwards(elapsed_s, index)}.")
    if dead := [each.column for each in columns if each.kind == "empty" and not table.why_idle(each.column)]:
        doubts.append(
            f"{table.path.name}: open or overloaded throughout, and never read: {list_columns(dead)}."
        )
    started = table.started() if time else None
    return TableSummary(table, columns, elapsed_s, started, (*table.warnings, *doubts))


def _summarise(table: Table, column: Column, doubts: list[str]) -> ColumnSummary:
    table.use(column)
    try:
        if not table.has_readings(column):
            return ColumnSummary(column, "empty", values=np.full(len(table), np.nan))
        values = table.readings(column)
    except InputError as error:
        sample = [cell for cell in table.cells[:200, column.index].tolist() if cell]
        if sample and is_time(sample[0]):
            return ColumnSummary(column, "date")
        if 2 * sum(bool(NUMBER.fullmatch(cell)) for cell in sample) > len(sample):
            doubts.append(str(error))
        return ColumnSummary(column, "text")
    unit = table.unit_of(column)
    doubts += (
        f"{table.path.name}: {column.label} {doubt}." for doubt in _unit_doubts(column, unit, table.declared)
    )
    if unit and unit.family == "temperature":
        return ColumnSummary(column, "temperature", "°C", values * unit.scale + unit.offset)
    return ColumnSummary(column, "number", unit.symbol if unit else column.unit_text, values)


def _unit_doubts(column: Column, unit: Unit | None, declared: Iterable[Declared]) -> Iterator[str]:
    for each in declared:
        if each.changes_at and column.borrowed and each.unit == unit:
            yield f"changes its unit in row {each.changes_at}"
    for rival in {column.unit, column.overruled} - {unit} if unit else ():
        if unit and rival and rival.family == unit.family:
            yield f"is marked both {rival.symbol} and {unit.symbol}, and is read as {unit.symbol}"
    if unit is None and factor_in(column.unit_text):
        yield f'has "{column.unit_text}", which is no known unit. Its numbers are shown as they are written'
