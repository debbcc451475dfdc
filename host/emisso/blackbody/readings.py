"""A mode's log and its pairs, from files."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from emisso.blackbody.comparison import LEAST_PAIRS, Pair, Series, Sight, Steps, band_name, require_pairs
from emisso.blackbody.job import Mode, VerifyJob
from emisso.blackbody.stability import SLOWEST_S, Log
from emisso.errors import InputError
from emisso.files.tables import Column, Table, read_table
from emisso.uncertainty import Array

__all__ = ["Notes", "band_name", "read_comparison", "read_log"]

_THERMOMETER = ("temperature_c", "thermometer_c", "radiator_c", "reading_c")
_REFERENCE = ("reference_c", "standard_c", "pyrometer_c")
_STANDARD = ("standard_c", "reference_c", "pyrometer_c")
_RADIATOR = ("radiator_c", "thermometer_c")
_FIXED_POINT_AGREES_K = 0.05
# Decimal steps of 1, 2 and 5, and the binary ones of digital sensors; coarsest first.
_STEPS = (1, 0.5, 0.25, 0.2, 0.125, 0.1, 0.0625, 0.05, 0.02, 0.01, 0.005, 0.002, 0.001)
_SINGLE_PRECISION = 1.2e-7  # a logger that keeps 24 bits writes 300.1 as 300.100006
_DECIMALS = re.compile(r"[.,](\d+)(?:[eE]([-+]?\d{1,2}))?\D*$")


class Notes(NamedTuple):
    """The reader's warnings, and the rig's target if the file says that it was simulated."""

    remarks: tuple[str, ...] = ()
    target: str | None = None


def read_log(job: VerifyJob, mode: Mode) -> tuple[Log, Notes]:
    assert mode.log is not None
    table = read_table(mode.log, mode.log_table or job.table)
    if mode.log_starts_at_min is None:
        t_s = table.elapsed_s(from_first=False)
    else:
        t_s = table.elapsed_s() + 60 * mode.log_starts_at_min
    thermometer, reference = table.find(_THERMOMETER), table.find(_REFERENCE)
    if thermometer == reference:  # neither is there, or the job names one column as both
        thermometer = None if reference else _only_channel(table)
    channels = [
        table.temperatures_c(each, gaps_ok=True) if each else None for each in (thermometer, reference)
    ]
    kept = ~_spare_gaps(t_s, channels)
    table.name_left_out(table.rows[~kept], "for want of a reading")
    thermometer_c, reference_c = (None if channel is None else channel[kept] for channel in channels)
    return Log(str(mode.log), t_s[kept], thermometer_c, reference_c, table.rows[kept]), _notes(table)


def read_comparison(job: VerifyJob, mode: Mode) -> tuple[list[Series], Notes]:
    """One series for each sight."""
    assert mode.comparison is not None
    table = read_table(mode.comparison, job.table)
    radiator_c = table.temperatures_c(_RADIATOR)
    standard_c = _standard_c(table, job.fixed_point_c(mode))
    pairs: dict[Sight, list[Pair]] = {}
    sights = _sights(table)
    _question_other_columns(table, sights)
    for sight, standard, radiator in zip(sights, standard_c, radiator_c, strict=True):
        pairs.setdefault(sight, []).append(Pair(float(standard), float(radiator)))
    standard_k = _step_k(table, _STANDARD, standard_c) if job.fixed_point_c(mode) is None else 0.0
    steps = Steps(standard_k, _step_k(table, _RADIATOR, radiator_c))
    series = [Series(sight, tuple(taken), steps) for sight, taken in pairs.items()]
    with table.counting():
        require_pairs(series, str(mode.comparison))
    return series, _notes(table)


def _notes(table: Table) -> Notes:
    column = table.find("simulated")
    target = max(table.text(column, blank_ok=True)) if column else ""
    return Notes(tuple(table.warnings), target or None)


def _only_channel(table: Table) -> Column:
    """A logger's export needs no column named if it has only one of temperatures."""
    others = [column for column in table.columns if column != table.time_column()]
    marked = [column for column in others if column.unit and column.unit.family == "temperature"]
    found = marked or others
    return found[0] if len(found) == 1 else table.column(_THERMOMETER)


def _spare_gaps(t_s: Array, channels: Sequence[Array | None]) -> NDArray[np.bool_]:
    """The rows without a reading that a fast log can spare. Whether others matter depends on their time."""
    lost = np.any([np.isnan(channel) for channel in channels if channel is not None], axis=0)
    read_s = np.concatenate([[-np.inf], t_s[~lost], [np.inf]])
    return np.asarray(lost & (np.diff(read_s)[np.cumsum(~lost)] <= SLOWEST_S))


def _standard_c(table: Table, fixed_point_c: float | None) -> Array:
    if fixed_point_c is None:
        return table.temperatures_c(_STANDARD)
    if column := table.find(("standard_c", "reference_c")):
        differs = np.abs(table.temperatures_c(column, blank_ok=True) - fixed_point_c) > _FIXED_POINT_AGREES_K
        if differs.any():
            raise InputError(
                f"{table.where(int(differs.argmax()))}: the fixed point is at {fixed_point_c:g} °C, "
                "but the row gives another temperature (OIML 6.7.6). Correct it, or leave the column out."
            )
    return np.full(len(table), fixed_point_c)


def _step_k(table: Table, names: tuple[str, ...], readings_c: Array) -> float:
    """The display's step is a round number in the unit that the file has."""
    as_written = table.readings(names)
    step = shown_step(as_written, written_step(table.text(names)))
    in_fahrenheit = np.allclose(as_written, readings_c * 1.8 + 32) and not np.allclose(as_written, readings_c)
    return step / 1.8 if in_fahrenheit else step


def _sights(table: Table) -> list[Sight]:
    blank = [""] * len(table)
    band, angle, place = table.find("band_um"), table.find("angle_deg"), table.find("location")
    bands = [band_name(text) for text in table.text(band, blank_ok=True)] if band else blank
    angles = table.numbers(angle, blank_ok=True) if angle else np.full(len(table), math.nan)
    places = table.text(place, blank_ok=True) if place else blank
    spellings: dict[str, str] = {}
    return [
        Sight(
            band_um or None,
            None if math.isnan(angle_deg) else float(angle_deg),
            spellings.setdefault(location.casefold(), location) or None,
        )
        for band_um, angle_deg, location in zip(bands, angles, places, strict=True)
    ]


def _question_other_columns(table: Table, sights: Sequence[Sight]) -> None:
    """Series told apart under an unknown heading would be pooled, and their spread left out of U."""
    for column in (column for column in table.columns if column.index not in table.account.used):
        sizes = Counter(zip(sights, table.cells[:, column.index].tolist(), strict=True))
        if len(sizes) > len(set(sights)) and min(sizes.values()) >= LEAST_PAIRS:
            table.use(column)  # this says more than that nothing reads it
            table.warn(
                f'{table.path.name}: the pairs are pooled across the column "{column.name}". If it holds '
                "bands, angles or locations, name it band_um, angle_deg or location: U lacks their spread."
            )


def shown_step(readings: ArrayLike, written: float | None = None) -> float:
    """The coarsest usual step of which every reading is a multiple, or 0 if it is under 0.001.

    Identical readings show no step. Theirs is `written`, or else the worth of their last digit but 0.
    """
    values = np.asarray(readings, dtype=float)
    steps: Iterable[float] = _STEPS
    if np.ptp(values) == 0:
        if written is not None:
            return written
        steps = (1, 0.1, 0.01, 0.001)
    dust = _SINGLE_PRECISION * max(np.abs(values).max(), 1)
    for step in steps:
        if (np.abs(values - step * np.round(values / step)) <= dust).all():
            return float(step)
    return 0.0


def written_step(cells: Iterable[str]) -> float:
    """The worth of the finest digit that any of these numbers is written with."""
    found = [_DECIMALS.search(cell) for cell in cells]
    return 10.0 ** min((int(m[2] or 0) - len(m[1]) for m in found if m), default=0)
