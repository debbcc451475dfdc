"""A job's points and its table of readings, as observations."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from emisso.errors import InputError
from emisso.files.jobs import suggestion
from emisso.files.quantities import QuantitySpec
from emisso.files.tables import Column, Table, read_table
from emisso.files.tables.columns import fold
from emisso.thermometer.budget import mean_of
from emisso.thermometer.camera import with_images
from emisso.thermometer.job import HOTTEST_C, STAGES, CalibrateJob, Stage
from emisso.thermometer.result import Basis, Observation
from emisso.uncertainty import Array, Input

# Rows that follow one another are one point while the source stays this close to its first value.
_SAME_POINT_K = 2.0
_MOST_POINTS = 1000
_BASES: tuple[Basis, Basis] = ("source_c", "reference_c")
_STAGE_WORDS: dict[str, Stage] = {
    **dict.fromkeys(("asfound", "found", "before"), STAGES[0]),
    **dict.fromkeys(("asleft", "left", "after"), STAGES[1]),
}


@dataclass
class Readings:
    """`remarks` concern every thermometer. `target` is the rig's, if any of it was simulated."""

    observations: list[Observation] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    target: str | None = None


def read_points(job: CalibrateJob, name: str) -> Readings:
    """All but what is to be measured live. Messages call the job `name`."""
    readings = _from_table(job, job.readings) if job.readings else Readings()
    by_serial = {one.serial: one for one in job.under_test}
    typed = []
    for number, point in enumerate(job.points, 1):
        if standard := point.source_c or point.reference_c:
            observation = Observation(
                where=f"{name}: points[{number}]",
                serial=point.serial or job.under_test[0].serial,
                stage=point.stage,
                basis="source_c" if point.source_c else "reference_c",
                standard=_input(standard, "°C"),
                readings_c=point.readings_c or (),
                signal=_input(point.signal, "") if point.signal else None,
                terms=point.u_k,
            )
            if point.images:
                observation = with_images(observation, point, by_serial[observation.serial], job.table)
            typed.append(observation)
    return replace(readings, observations=typed + readings.observations)


def _input(given: QuantitySpec, unit: str) -> Input:
    return (
        mean_of(tuple(given.readings), unit)
        if given.readings and not given.parts
        else given.to_input(unit=unit)
    )


def _from_table(job: CalibrateJob, path: Path) -> Readings:
    # A steady display gives the same row many times, so only a whole point counts as pasted twice.
    table = read_table(path, job.table.model_copy(update={"keep": [*job.table.keep, "repeats"]}))
    standards, serials, labels = _standards(table), _serials(job, table), _labels(table)
    by_stage = _stage_columns(table)
    observations, remarks, seen = [], [], set()
    for own_stage, shown, signals in by_stage:
        values, is_signal = _values(table, shown, signals)
        stages = [own_stage] * len(table) if own_stage else _stages(table)
        keys = list(zip(serials, stages, labels, strict=True))
        for rows in _points(keys, standards):
            first, standards_c = rows[0], tuple(standards[row][1] for row in rows)
            taken = tuple(values[rows][np.isfinite(values[rows])].tolist())
            if not taken and own_stage:
                continue
            if not taken:
                raise InputError(f"{table.where(first)} has no reading. Enter it, or delete the row.")
            if (whole := (keys[first], standards_c, taken)) in seen and "repeats" not in job.table.keep:
                remarks.append(
                    f"{path.name}: left out the point from row {table.rows[first]}, an exact repeat of an "
                    'earlier one, as if pasted twice. To count it, set keep = ["repeats"] under [table].'
                )
                continue
            seen.add(whole)
            # One value that is written in each of a point's rows says nothing of its scatter.
            standard = mean_of(standards_c) if len(set(standards_c)) > 1 else Input(standards_c[0], unit="°C")
            point = Observation(table.where(first), *keys[first][:2], standards[first][0], standard)
            signal = mean_of(taken, "") if is_signal[first] else None
            observations.append(replace(point, signal=signal, readings_c=() if signal else taken))
    if len(observations) > _MOST_POINTS:
        raise InputError(f"{path} has over {_MOST_POINTS} points. Keep only the rows of steady temperatures.")
    marks = table.text(column, blank_ok=True) if (column := table.find("simulated")) else [""]
    return Readings(observations, [*table.warnings, *remarks], max(marks) or None)


def _standards(table: Table) -> list[tuple[Basis, float]]:
    """A blank cell repeats the one above it, as sheets leave it for a point's further readings."""
    columns = {basis: table.temperatures_c(basis, blank_ok=True) for basis in _BASES if table.find(basis)}
    if not columns:
        raise InputError(
            f"{table.path} needs a column source_c, from a contact thermometer, or reference_c, from a "
            'radiation thermometer. Rename it, or set columns = { source_c = "…" } under [table].'
        )
    standards: list[tuple[Basis, float]] = []
    for row in range(len(table)):
        given = [(basis, float(c[row])) for basis, c in columns.items() if np.isfinite(c[row])]
        if len(given) > 1 or not (given or standards):
            raise InputError(
                f"{table.where(row)} needs either source_c or reference_c. Give the one that is the standard."
            )
        standards += given or standards[-1:]
        if standards[-1][1] > HOTTEST_C:
            raise InputError(f"{table.where(row)}: no source is at {standards[-1][1]:g} °C. Correct it.")
    return standards


def _stage_columns(table: Table) -> list[tuple[Stage | None, list[Column], list[Column]]]:
    """The columns of readings and of signals, once for each stage if they are headed as found and as left."""
    readings, signals = _numbered(table, "reading_c", "reading"), _numbered(table, "signal", "signal")
    headed = [(stage, _numbered(table, stage, f"(reading)?{fold(stage)}")) for stage in STAGES]
    if not (readings or signals) and any(columns for _, columns in headed):
        return [(stage, columns, []) for stage, columns in headed if columns]
    return [(None, readings or ([] if signals else [table.column("reading_c")]), signals)]


def _values(table: Table, readings: list[Column], signals: list[Column]) -> tuple[Array, Array]:
    """A row's readings or signals, side by side, and whether they are signals."""
    if len({table.unit_of(column) for column in signals}) > 1:
        raise InputError(f"{table.path}: the columns of signals differ in their unit. Use one for all.")
    shown = [table.temperatures_c(column, blank_ok=True) for column in readings]
    values = np.column_stack([*shown, *(table.numbers(column, blank_ok=True) for column in signals)])
    given = np.isfinite(values)
    is_signal = given[:, len(shown) :].any(axis=1)
    if (both := is_signal & given[:, : len(shown)].any(axis=1)).any():
        raise InputError(f"{table.where(int(both.argmax()))} has both a reading and a signal. Keep one.")
    return values, is_signal


def _numbered(table: Table, key: str, stem: str) -> list[Column]:
    """The column of that key, or several as in reading 1, reading 2."""
    several = [column for column in table.columns if re.fullmatch(rf"{stem}s?c?\d*c?", fold(column.stem))]
    if several and key not in table.options.columns:
        return several
    return list(filter(None, [table.find(key)]))


def _filled(table: Table, name: str) -> list[str]:
    """A column of words, each blank repeating the one above it; all blank without that column."""
    cells = table.text(name, blank_ok=True) if table.find(name) else [""] * len(table)
    for row in range(1, len(cells)):
        cells[row] = cells[row] or cells[row - 1]
    return cells


def _serials(job: CalibrateJob, table: Table) -> list[str]:
    known = [one.serial for one in job.under_test]
    if len(known) > 1:
        table.column("serial")
    # A spreadsheet drops the zeros of 0042.
    bare = {serial.lstrip("0"): serial for serial in known} | {serial: serial for serial in known}
    cells = [cell or (known[0] if len(known) == 1 else "") for cell in _filled(table, "serial")]
    for row, cell in enumerate(cells):
        if cell not in bare or not cell:
            raise InputError(
                f'{table.where(row)}: no thermometer has the serial "{cell}". {suggestion(cell, known)}'
            )
    return [bare[cell] for cell in cells]


def _stages(table: Table) -> Iterator[Stage]:
    for row, cell in enumerate(_filled(table, "stage")):
        if cell and fold(cell) not in _STAGE_WORDS:
            raise InputError(f'{table.where(row)}: the stage is "{cell}". Write "as found" or "as left".')
        yield _STAGE_WORDS.get(fold(cell), "as found")


def _labels(table: Table) -> list[str]:
    return _filled(table, "point" if table.find("point") else "setpoint_c")


def _points(keys: list[tuple[str, Stage, str]], standards: list[tuple[Basis, float]]) -> list[list[int]]:
    """The rows of each point. Those of several thermometers may alternate."""
    points: list[list[int]] = []
    latest: dict[str, list[int]] = {}
    for row, (key, (basis, standard_c)) in enumerate(zip(keys, standards, strict=True)):
        rows = latest.get(key[0], [])
        first_basis, first_c = standards[rows[0] if rows else row]
        if (
            not rows
            or (keys[rows[0]], first_basis) != (key, basis)
            or abs(standard_c - first_c) > _SAME_POINT_K
        ):
            points.append(rows := [])
            latest[key[0]] = rows
        rows.append(row)
    return points
