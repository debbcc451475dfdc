"""A table whose columns are read on demand, as text, numbers, temperatures or times."""

import re
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property

import numpy as np

from emisso.errors import InputError
from emisso.files.tables import times
from emisso.files.tables.account import list_rows
from emisso.files.tables.cells import NO_READING, NUMBER, CellError, Floats, Mask, is_time, refuse
from emisso.files.tables.columns import Column, ColumnKey, name_of, split_unit
from emisso.files.tables.numbers import Notation, parse_numbers, shown_mark
from emisso.files.tables.sheet import ENCODING_ADVICE, Sheet
from emisso.files.tables.time_columns import axis_from_columns
from emisso.files.tables.unit_choice import stated_unit, written_unit
from emisso.files.tables.units import CELSIUS, PERCENT, Unit, parse_unit
from emisso.files.tables.wild import LIKELY_SETPOINTS, NO_READING_CODES, error_values, wild_values
from emisso.files.text import as_typed

_SECOND, _FRACTION = Unit("s", "time"), Unit("fractions of 1", "ratio")
_CONFIRMING_SHARE = 0.05  # two thermometers on one source agree within this share of the reading
_NEVER_TEMPERATURES = ("voltage", "heat flux", "ratio", "resistance", "current")


@dataclass(frozen=True, eq=False)
class _Parsed:
    """A column's numbers, NaN where a cell has none, and the unit that is typed in its cells."""

    values: Floats
    unit: Unit | None
    errors: Mask
    wild: Mask | None = None  # found when first needed

    def only(self, kept: Mask) -> "_Parsed":
        wild = None if self.wild is None else self.wild[kept]
        return _Parsed(self.values[kept], self.unit, self.errors[kept], wild)


class Table(Sheet):
    """A table whose columns are read on demand, as text, numbers, temperatures or times.

    A method takes a column by its name, by a sequence of names that it may have, by its position from 0, or
    as a `Column`. It raises InputError, with the row, for a column or a cell that it cannot read.

    Attributes
    ----------
    path, options, source
        The file, the options that it was read with, and its format and encoding.
    titles, header_row
        The lines above the header, and the header's row in the file.
    columns
        Each with its name and unit.
    rows, cells
        Each row's number in the file, and its cells as text.
    warnings
        All that is left out, with the columns not read yet. It changes as they are read, so collect it last.
    declared
        The units that the file states apart from the headings.
    account
        What has been used, and what left out; see `left_out`.
    notation
        How its numbers write their decimal mark.
    """

    def text(self, key: ColumnKey, *, blank_ok: bool = False) -> list[str]:
        """The cells, each with single spaces."""
        self.use(column := self.column(key))
        cells = [" ".join(as_typed(cell).split()) for cell in self.cells[:, column.index].tolist()]
        with self._reading(column):
            for index, cell in enumerate(cells):
                if not cell and not blank_ok:
                    raise CellError(index, "is empty. Fill it in, or delete the row")
                if not self.source.encoding_certain and not cell.isascii():
                    raise CellError(index, f"may be garbled. {ENCODING_ADVICE}")
        return cells

    def numbers(self, key: ColumnKey, *, unit: str | None = None, blank_ok: bool = False) -> Floats:
        """Finite numbers, or NaN for a blank if `blank_ok`.

        They are converted to `unit`, or to the unit that ends the name, as in `signal_uv`.
        """
        column = self.column(key)
        values = self._values(column, blank_ok)
        wanted = parse_unit(unit or split_unit(name_of(key))[1])
        if wanted is None or (found := self._unit(column, key, wanted)) in (None, wanted):
            return values
        assert found is not None
        if found.family != wanted.family or wanted.family == "temperature":
            raise self._wrong_unit(column, found, wanted.symbol)
        return values * (found.scale / wanted.scale)

    def temperatures_c(self, key: ColumnKey, *, blank_ok: bool = False, gaps_ok: bool = False) -> Floats:
        """Temperatures in °C, from °C, K or °F. An unmarked column is in °C, or the options' unit.

        Wild values are named, and kept. An error value is refused; with `gaps_ok` it is named and is NaN,
        like every other cell without a reading.
        """
        column = self.column(key)
        values = self._name_gaps(column) if gaps_ok else self._values(column, blank_ok)
        self._name_wild(column)
        usual = parse_unit(self.options.temperature_unit or "") or CELSIUS
        unit = self._unit(column, key, usual)
        if unit and unit.family in _NEVER_TEMPERATURES:
            raise self._wrong_unit(column, unit, "°C, K or °F")
        if unit is None or unit.family != "temperature":
            unit = usual
        celsius = values if unit is CELSIUS else (values * unit.scale + unit.offset).round(10)
        with self._reading(column):
            refuse(celsius < -273.15, f"is below absolute zero in {unit.symbol}. Correct it, or its unit")
        return celsius

    def fractions(self, key: ColumnKey, *, blank_ok: bool = False) -> Floats:
        """Values such as emissivities, from fractions or from percent."""
        column = self.column(key)
        values, unit = self._values(column, blank_ok), self._unit(column, key, _FRACTION)
        if unit is None and np.isfinite(values).any() and 1.5 < np.nanmin(values) <= np.nanmax(values) <= 105:
            self.warn(f"{self.path.name}: {column.label} is read as percent, since all of it is above 1.")
            unit = PERCENT
        if unit and unit.family == "ratio":
            return values / (1 / unit.scale)
        advice = f'Correct it or, if the column is in percent, set units = {{ "{column.name}" = "%" }}'
        with self._reading(column):
            refuse(values > 1.5, f"is not a fraction of 1. {advice} under [table]")
        return values

    def readings(self, key: ColumnKey) -> Floats:
        """The numbers as written, with NaN for a blank, an overload or a logger's word for no reading.

        In a log, a sensor's error values are NaN too, and are named; wild values are named, and kept.
        """
        column = self.column(key)
        if self.is_log:
            values = self._name_gaps(column)
            self._name_wild(column)
            return values
        parsed = self._parse(column)
        self.use(column)
        return np.where(parsed.errors & np.isin(parsed.values, NO_READING_CODES), np.nan, parsed.values)

    def has_readings(self, key: ColumnKey) -> bool:
        """Whether any cell of a column of numbers holds one. The column does not count as read."""
        parsed = self._parse(self.column(key))
        return not (np.isnan(parsed.values) | parsed.errors).all()

    def unit_of(self, key: ColumnKey) -> Unit | None:
        """The unit that the options, the cells or the headings give a column."""
        column = self.column(key)
        return stated_unit(column, name_of(key), self.options) or self._parse(column).unit or column.unit

    def grid(self, columns: slice) -> Floats:
        """The numbers of those columns, with NaN where there is no reading."""
        cells = self.cells[:, columns]
        self.use(*self.columns[columns])
        try:
            return parse_numbers(cells.ravel(), self.notation)[0].reshape(cells.shape)
        except CellError:  # column by column, the message can say where
            return np.column_stack([self._parse(column).values for column in self.columns[columns]])

    def complete(self, *keys: ColumnKey, keep_wild: bool = False) -> "Table":
        """The rows that have a reading in each of these columns. Warnings list the others.

        A known error value is no reading. Nor is an isolated wild value, unless `keep_wild` says that the
        method judges scatter, where it may be the very thing to find.
        """
        kept = np.ones(len(self), bool)
        for column in map(self.column, keys):
            parsed = self._parse(column)
            self.use(column)
            self._refuse_open_channel(column, np.isnan(parsed.values) | parsed.errors)
            found = [(np.isnan(parsed.values), "no reading", ""), (parsed.errors, "an error value", "")]
            if not keep_wild and "wild" not in self.options.keep:
                found.append((self._wild(column), "a wild value, far from those around it,", "wild"))
            for bad, what, keep in found:
                if (bad := bad & kept).any():
                    reason = f"with {what} in {column.label}{self._quoted(column, bad)}"
                    self.name_left_out(self.rows[bad], reason, keep)
                    kept &= ~bad
        if not kept.any():
            raise InputError(f"{self.path} has no row with a reading in every column. Check the export.")
        return self._only(kept)

    def without(self, rows: Mask, reason: str, keep: str = "") -> "Table":
        """The table less the rows that are true in the mask. A warning names them, with the reason."""
        self.name_left_out(self.rows[rows], reason, keep)
        return self._only(~rows)

    def elapsed_s(
        self, key: ColumnKey | None = None, *, from_first: bool = True, ordered: bool = True
    ) -> Floats:
        """Seconds since the first row. Without `from_first`, plain numbers keep their own zero."""
        column, axis = self._used_axis(key)
        if ordered:
            with self._reading(column):
                backwards = np.diff(axis.seconds, prepend=axis.seconds[0]) < 0
                refuse(backwards, times.why_backwards(axis.seconds, int(backwards.argmax())))
        keep_zero = not from_first and not axis.dated and not is_time(self.cells[0, column.index])
        return axis.seconds.copy() if keep_zero else (axis.seconds - axis.seconds[0]).round(6)

    def started(self, key: ColumnKey | None = None) -> datetime | None:
        """The date and time of the first row, if the file settles it; in UTC if the file gives a zone."""
        axis = self._used_axis(key)[1]
        return times.as_datetime(axis.seconds[0]) if axis.dated else None

    def time_axis(self, key: ColumnKey | None = None) -> tuple[Column, times.TimeAxis]:
        """The time column and its seconds, without counting it as read."""
        column = self.time_column() if key is None else self.column(key)
        if column is None:
            raise self._no_column("time", "time")
        if column.index not in self._axes:
            with self._reading(column):
                refuse(self.cells[:, column.index] == "", "is empty. Fill it in, or delete the row")
                axis = axis_from_columns(self.cells, self.columns, column, self.options)
            self._axes[column.index] = axis or self._axis_from_numbers(column, key or "time")
        return column, self._axes[column.index]

    @cached_property
    def notation(self) -> Notation:
        if self.options.decimal:
            return Notation(self.options.decimal)
        sample = self.cells[:: 1 + len(self) // 200, :40].ravel().tolist()
        # Semicolons separate cells because commas are taken; many rows of three decimals say the same.
        commas = sum("," in cell and not is_time(cell) for cell in sample)
        usual = commas and (self.source.separator == ";" or (commas > 20 and self.source.separator != ","))
        return Notation(likely=shown_mark(sample) or ("," if usual else None))

    @cached_property
    def _parsed(self) -> dict[int, _Parsed]:
        return {}

    @cached_property
    def _axes(self) -> dict[int, times.TimeAxis]:
        return {}

    def _only(self, kept: Mask) -> "Table":
        if kept.all():
            return self
        table = replace(self, rows=self.rows[kept], cells=self.cells[kept])
        table._parsed.update({index: parsed.only(kept) for index, parsed in self._parsed.items()})
        table._axes.update({index: axis.only(kept) for index, axis in self._axes.items()})
        return table

    def _used_axis(self, key: ColumnKey | None) -> tuple[Column, times.TimeAxis]:
        column, axis = self.time_axis(key)
        self.account.idle |= {each.index: "the time" for each in (column, *axis.parts)}
        self.use(column, *axis.parts)
        if not axis.dated and not is_time(self.cells[0, column.index]):
            self._unit(column, key or "time", parse_unit(self.options.time_unit or "") or _SECOND)
        for index, note in axis.notes:
            self.warn(f"{self.path.name}, row {self.rows[index]}: {note}.")
        return column, axis

    def _axis_from_numbers(self, column: Column, key: ColumnKey) -> times.TimeAxis:
        values, stated = self._parse(column).values, parse_unit(self.options.time_unit or "")
        self._refuse_gaps(column, np.isnan(values))
        unit = self._unit(column, key, stated or _SECOND, warn=False)
        unit = unit if unit and unit.family == "time" else stated
        return times.axis_from_numbers(values, unit.scale if unit else None, self.options)

    def _parse(self, column: Column) -> _Parsed:
        if column.index not in self._parsed:
            with self._reading(column):
                values, typed = parse_numbers(self.cells[:, column.index], self.notation)
            unit = typed or column.unit
            errors = error_values(values, thermometer=unit is None or unit.family == "temperature")
            self._unflag_if_confirmed(column, values, errors, errors & np.isin(values, LIKELY_SETPOINTS))
            self._parsed[column.index] = _Parsed(values, typed, errors)
        return self._parsed[column.index]

    def _wild(self, column: Column) -> Mask:
        parsed = self._parse(column)
        if (wild := parsed.wild) is None:
            wild = wild_values(np.where(parsed.errors, np.nan, parsed.values))
            self._unflag_if_confirmed(column, parsed.values, wild, wild & (not self.is_log))
            self._parsed[column.index] = replace(parsed, wild=wild)
        return wild

    def _unflag_if_confirmed(self, column: Column, values: Floats, flags: Mask, doubtful: Mask) -> None:
        """Clear the flag where another column leaps to much the same value, as at a calibration's point."""
        if not doubtful.any() or flags.all():
            return
        others = [each for each in self.columns[:40] if each not in (column, self._time_if_clear)]
        ordinary = np.flatnonzero(~flags)
        for row in np.flatnonzero(doubtful)[:1000].tolist():
            beside = ordinary[max(np.searchsorted(ordinary, row) - 1, 0)]
            for other in others:
                here, there = (
                    _plain_number(self.cells[at, other.index]) - values[row] for at in (row, beside)
                )
                # The sensors of one logger fail together, and then give the very same code.
                if (here or not self.is_log) and abs(here) <= _CONFIRMING_SHARE * abs(values[row]) < abs(
                    there
                ):
                    flags[row] = False

    def _values(self, column: Column, blank_ok: bool) -> Floats:
        parsed = self._parse(column)
        self.use(column)
        gaps = np.isnan(parsed.values) | parsed.errors
        self._refuse_gaps(column, gaps & (self.cells[:, column.index] != "") if blank_ok else gaps)
        return parsed.values.copy()

    def _refuse_gaps(self, column: Column, gaps: Mask) -> None:
        if gaps.any():
            cell = self.cells[gaps.argmax(), column.index]
            kind = "is not a reading" if NO_READING.fullmatch(cell) else "marks an open or overloaded channel"
            with self._reading(column):
                refuse(gaps, f"{kind if cell else 'is empty'}. Enter the value, or delete the row")

    def _name_gaps(self, column: Column) -> Floats:
        parsed = self._parse(column)
        self.use(column)
        gaps = np.isnan(parsed.values) | parsed.errors
        if gaps.any() and (written := gaps & (self.cells[:, column.index] != "")).any():
            reason = f"where it is open, overloaded or in error{self._quoted(column, written)}"
            self.name_left_out(self.rows[written], reason, column=column)
        return np.where(gaps, np.nan, parsed.values)

    def _name_wild(self, column: Column) -> None:
        wild, values = self._wild(column).copy(), self._parse(column).values
        wild[0] &= not values[0] < values[min(1, len(values) - 1)]  # a source may start from cold
        if wild.any():
            self.warn(
                f"{self.path.name}: kept {list_rows(self.rows[wild])}, with a wild value, far from those "
                f"around it, in {column.label}{self._quoted(column, wild)}. Check that it is a true reading."
            )

    def _quoted(self, column: Column, rows: Mask) -> str:
        cells = list(
            dict.fromkeys(filter(None, self.cells[np.flatnonzero(rows)[:1000], column.index].tolist()))
        )
        return f" ({'; '.join(cells[:3])}{'; …' * (len(cells) > 3)})" if cells else ""

    def _refuse_open_channel(self, column: Column, gaps: Mask) -> None:
        """Between its overloads, an open channel shows numbers that mean nothing."""
        cells = self.cells[gaps, column.index].tolist() if gaps.any() else []
        if gaps.all() or sum(bool(NUMBER.fullmatch(cell)) for cell in cells) > max(len(self) / 10, 2):
            raise InputError(
                f"{self.path}: {column.label} is open, overloaded or blank in {gaps.sum()} of its "
                f"{len(self)} rows, from row {self.rows[gaps.argmax()]}{self._quoted(column, gaps)}. "
                "Check the sensor's leads, or choose another column."
            )

    def _unit(self, column: Column, key: ColumnKey, usual: Unit, warn: bool = True) -> Unit | None:
        if stated := stated_unit(column, name_of(key), self.options):
            return stated
        unit, doubt = written_unit(column, self._parse(column).unit, self, usual)
        if doubt and warn:
            name = column.name or column.index + 1
            remedy = f'To settle it, set units = {{ "{name}" = "…" }} under [table]'
            self.warn(f"{self.path.name}: {column.label} {doubt}. {remedy}.")
        return unit

    def _wrong_unit(self, column: Column, found: Unit, wanted: str) -> InputError:
        return InputError(
            f"{self.path}: {column.label} is in {found.symbol}, but {wanted} is needed. "
            "Choose another column, or correct its unit with units under [table]."
        )


def _plain_number(cell: str) -> float:
    return float(cell.replace(",", ".")) if re.fullmatch(r"[-+]?\d{1,15}([.,]\d*)?", cell) else np.nan
