"""A lag with dead time, fitted to a logged step test, and PI gains for it."""

from __future__ import annotations

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from emisso.control.tuning import Gains
from emisso.errors import InputError
from emisso.files.tables import ColumnKey, TableOptions, read_table
from emisso.uncertainty import Array

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult


_USUAL_FULL_DRIVES = (1.0, 100.0, 255.0)
_LEAST_ROWS = 20
_MOST_GRID_POINTS = 20_000
_DRIVE_NAMES = ("drive", "duty_percent", "duty", "output", "power", "heater", "heater_w", "u", "q")
_TEMPERATURE_NAMES = ("temperature_c", "reading_c", "temp", "pv")


@dataclass(frozen=True)
class StepFit:
    """A temperature that follows the drive after a dead time, and through one lag.

    Attributes
    ----------
    source
        The log's path.
    gain_k_per_unit
        The final rise in K for each unit of the drive.
    time_constant_s, dead_time_s
        Both in s.
    rms_k
        The root mean square of the readings less the model, in K.
    full_drive
        The drive at full power.
    t_s, drive, reading_c, model_c
        The log, in s, its own unit and °C, and the model's temperature beside it.
    warnings
        What was assumed, and what the log leaves open.
    """

    source: str
    gain_k_per_unit: float
    time_constant_s: float
    dead_time_s: float
    rms_k: float
    full_drive: float
    t_s: tuple[float, ...]
    drive: tuple[float, ...]
    reading_c: tuple[float, ...]
    model_c: tuple[float, ...]
    warnings: tuple[str, ...]

    @property
    def gains(self) -> Gains:
        """Skogestad's rule (2003), for a closed loop as slow as the dead time, or a tenth of the lag."""
        horizon_s = self.dead_time_s + max(self.dead_time_s, self.time_constant_s / 10)
        kp_per_k = self.time_constant_s / (self.gain_k_per_unit * self.full_drive * horizon_s)
        return Gains(round(max(self.reading_c)), kp_per_k, min(self.time_constant_s, 4 * horizon_s), 0.0)


def fit_step_test(
    path: str | PathLike[str], *, full_drive: float | None = None, table: TableOptions | None = None
) -> StepFit:
    """Fit a lag with dead time to the log of a step test.

    Parameters
    ----------
    path
        A table of time, drive and temperature that starts at rest. Without a header, the columns are in that
        order.
    full_drive
        The drive at full power, in the log's unit. The default is the least of 1, 100 and 255 that fits.
    table
        What the file leaves unclear.

    Returns
    -------
    StepFit
        The model, and PI gains for it.

    Raises
    ------
    InputError
        If the log cannot be read or has under 20 rows, the drive exceeds `full_drive`, or the temperature
        does not follow it.

    Notes
    -----
    With K the gain, τ the time constant, θ the dead time and u the drive, the rise T follows::

        τ dT/dt = K u(t − θ) − T

    References
    ----------
    Skogestad (2003), for the gains.
    """
    t_s, drive, reading_c, warnings = _read_log(Path(path), table or TableOptions())
    if full_drive is None:
        full_drive = next((top for top in _USUAL_FULL_DRIVES if abs(drive).max() <= top), abs(drive).max())
        warnings.append(f"A drive of {full_drive:g} is taken as full power. If it is not, give --full-drive.")
    if not abs(drive).max() <= full_drive < np.inf:
        raise InputError(
            f"{path}: the drive reaches {abs(drive).max():g}. Give full power with --full-drive."
        )
    if np.ptp(drive) == 0:
        warnings.append("The drive never changes; it is taken as switched on at the first row.")
    step = drive - (drive[0] if np.ptp(drive) else 0)
    rise = reading_c - reading_c[: max(int(np.argmax(step != 0)), 1)].mean()
    gain, lag_s, dead_s = _fitted(t_s, step, rise)
    misses = gain * _response(t_s, step, lag_s, dead_s) - rise
    rms_k = float(np.sqrt(np.mean(misses**2)))
    if not (gain > 0 and rms_k < 0.15 * np.ptp(rise)):
        raise InputError(
            f"{path}: the temperature does not follow the drive. Check that the columns are time, drive and "
            "temperature, and that the log starts at rest and holds a step."
        )
    if t_s[-1] < 2 * lag_s:
        warnings.append(
            "The log ends before the temperature settles: only gain / time constant is well known."
        )
    columns = (tuple(column.tolist()) for column in (t_s, drive, reading_c, reading_c + misses))
    t, driven, read, modelled = columns
    return StepFit(
        str(path), gain, lag_s, dead_s, rms_k, full_drive, t, driven, read, modelled, tuple(warnings)
    )


def _read_log(path: Path, options: TableOptions) -> tuple[Array, Array, Array, list[str]]:
    table = read_table(path, options)
    time: ColumnKey = table.time_column() or 0
    drive: ColumnKey = table.find(_DRIVE_NAMES) or 1
    temperature = table.find(_TEMPERATURE_NAMES) or table.column(2)
    table = table.complete(drive, keep_wild=True).complete(temperature)
    if len(table) < _LEAST_ROWS or table.elapsed_s(time)[-1] <= 0:
        raise InputError(f"{path} has too few rows for a fit. Log at least {_LEAST_ROWS}, until it settles.")
    reading_c = table.temperatures_c(temperature)
    notes = []
    if len(table.columns) > 3:
        notes.append(f"The drive is {table.column(drive).label}, and the temperature {temperature.label}.")
    if temperature.unit is None and not options.temperature_unit:
        if 273 < reading_c[0] < 320:
            reading_c = reading_c - 273.15
            notes.append("The temperatures have no unit, and are read as kelvin since they start near 300.")
        elif 55 < reading_c[0] < 95:
            notes.append(
                f"The temperatures have no unit, and are read as °C though they start at {reading_c[0]:.0f}. "
                "If they are in °F, name their column temperature_f."
            )
    return table.elapsed_s(time), table.numbers(drive), reading_c, [*table.warnings, *notes]


def _response(t_s: Array, step: Array, lag_s: float, dead_s: float) -> Array:
    """The drive, held from each row to the next, through the lag and the dead time."""
    from scipy.signal import lfilter

    grid, spacing = np.linspace(0, t_s[-1], min(4 * len(t_s), _MOST_GRID_POINTS), retstep=True)
    delivered = np.concatenate([[0], np.cumsum(step[:-1] * np.diff(t_s))])
    mean_drive = np.diff(np.interp(grid, t_s, delivered), prepend=0) / spacing
    kept = np.exp(-spacing / lag_s)
    lagged: Array = lfilter([1 - kept], [1, -kept], mean_drive)
    return np.interp(t_s - dead_s, grid, lagged)


def _fitted(t_s: Array, step: Array, rise: Array) -> tuple[float, float, float]:
    from scipy.optimize import least_squares

    def gain(shape: Array) -> float:
        return float(shape @ rise / (shape @ shape or 1))

    def misses(times_s: Array) -> Array:
        shape = _response(t_s, step, *times_s)
        return gain(shape) * shape - rise

    span_s = t_s[-1]
    bounds = ([span_s / 1e4, 0], [span_s * 100, span_s / 2])
    tries: list[OptimizeResult] = [
        least_squares(misses, [span_s * share, span_s * share / 10], bounds=bounds)
        for share in (0.02, 0.2, 1)
    ]
    lag_s, dead_s = map(float, min(tries, key=lambda found: found.cost).x)
    return gain(_response(t_s, step, lag_s, dead_s)), lag_s, dead_s
