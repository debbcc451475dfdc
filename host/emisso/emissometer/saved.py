"""Results from readings in a file: thermopile signals, or the values that an emissometer displayed."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import datetime
from itertools import pairwise
from os import PathLike
from typing import Any

from emisso.emissometer.evaluation import evaluate
from emisso.emissometer.job import Correction, Job
from emisso.emissometer.readings import RESERVED_TARGETS, Reading
from emisso.emissometer.results import EmissivityResult
from emisso.emissometer.setup import prepare
from emisso.errors import InputError
from emisso.files.jobs import load_job, suggestion
from emisso.files.tables import Table, read_table
from emisso.files.text import folded
from emisso.particulars import using_register

SIMULATED = "simulated"

_TARGET = ("target", "sample")
_TEMPERATURES = ("hemisphere_c", "detector_c", "converter_c")
_NUMBERS = ("open_uv", "initial_uv", "initial_u_uv", "exposure_s", "lag_s")
_OWN_COLUMNS = (
    "number",
    "calibration",
    "uncorrected",
    "emissivity",
    "closing",
    "signal_uv",
    "time",
    "time_s",
)
# A column of yes and no will do for `rejected`.
_NOT_REJECTED = ("", "no", "n", "false", "0", "0.0", "-")


def evaluate_job(
    path: str | PathLike[str],
    *,
    instrument: str | PathLike[str] | None = None,
    without: Collection[Correction] = (),
    monte_carlo: bool = False,
    book: str | PathLike[str] | None = None,
) -> EmissivityResult:
    """Emissivities and their budgets from saved readings, as `emisso emissivity` finds them.

    Parameters
    ----------
    path
        The job's TOML file.
    instrument, without, monte_carlo, book
        As for `prepare`.

    Returns
    -------
    EmissivityResult
        Read its `warnings`.

    Raises
    ------
    InputError
        If the job or its readings cannot be read, or give no emissivity.

    Notes
    -----
    With V the signal, and L and H the low and the high standard, the value before any correction is::

        ε = εH + (εH − εL) (VH − V) / (VL − VH)

    References
    ----------
    Hameury et al. (2021), J. Sens. Sens. Syst. 10, 135, equation 2; its section 4.2 for the budget.
    """
    with using_register(book):
        job = load_job(path, Job)
    setup = prepare(
        job, source=path, instrument=instrument, without=without, monte_carlo=monte_carlo, book=book
    )
    table = read_table(job.readings, job.table)
    readings, started = _readings(table, list(job.samples))
    pass_over_results(table)
    result = evaluate(setup, readings, started=started, target=simulated_on(table) or job.simulated)
    return replace(result, warnings=(*table.warnings, *result.warnings))


def _readings(table: Table, samples: Sequence[str]) -> tuple[list[Reading], datetime | None]:
    """The rows in the order of time, and the moment from which their times count."""
    displayed = table.find("signal_uv") is None
    if displayed and table.find("emissivity") is None:
        raise InputError(
            f'{table.path} needs a column "signal_uv" or, for displayed values, "emissivity". '
            f"Its header has: {', '.join(column.name for column in table.columns[:30])}. Rename the column, "
            'or name it with columns = { emissivity = "…" } under [table].'
        )
    rejected = rejections(table)
    columns: dict[str, Sequence[Any]] = {
        "target": _targets(table, samples),
        "value": _values(table, displayed, rejected),
        "rejected": rejected,
    }
    for name in (*_TEMPERATURES, *_NUMBERS):
        if table.find(name):
            read = table.temperatures_c if name in _TEMPERATURES else table.numbers
            columns[name] = [None if math.isnan(x) else x for x in read(name, blank_ok=True).tolist()]
    if "converter_c" in columns:
        columns["detector_c"] = columns.pop("converter_c")
    started = None
    if table.time_column():
        columns["time_s"], started = table.elapsed_s(ordered=False).tolist(), table.started()
        _refuse_half_day_clock(table, columns["time_s"])

    order = sorted(range(len(table)), key=columns["time_s"].__getitem__ if "time_s" in columns else int)
    return [
        Reading(
            number=number,
            displayed=displayed,
            row=f"{table.path.name} row {table.rows[index]}",
            **{name: cells[index] for name, cells in columns.items()},
        )
        for number, index in enumerate(order, 1)
    ], started


def _refuse_half_day_clock(table: Table, times_s: Sequence[float]) -> None:
    """Sorted by such times, the afternoon's readings would get the wrong calibration."""
    steps_h = [(later - earlier) / 3600 for earlier, later in pairwise(times_s)]
    if max(steps_h, default=0) <= 0:  # newest first
        return
    for index, step_h in enumerate(steps_h, 1):
        if -12 < step_h < -10:
            raise InputError(
                f"{table.where(index)} is nearly 12 h earlier than the row above. If the times are on a "
                "12-hour clock, add AM and PM; if not, sort the rows by time."
            )


def pass_over_results(table: Table) -> None:
    """In a report's own table of readings, no column is an oversight of the user's."""
    if all(table.find(name) for name in _OWN_COLUMNS[:3]):
        own = (*_OWN_COLUMNS, *_TEMPERATURES, *_NUMBERS)
        table.use(*(name for name in own if table.find(name)))


def simulated_on(table: Table) -> str | None:
    """The rig's target, if the table was written by a simulated run."""
    return next(filter(None, table.text(SIMULATED, blank_ok=True)), None) if table.find(SIMULATED) else None


def rejections(table: Table) -> list[str | None]:
    reasons = table.text("rejected", blank_ok=True) if table.find("rejected") else [""] * len(table)
    return [None if reason.lower() in _NOT_REJECTED else reason for reason in reasons]


def _values(table: Table, displayed: bool, rejected: Sequence[str | None]) -> list[float]:
    """Only a rejected reading may lack its value."""
    name, read = ("emissivity", table.fractions) if displayed else ("signal_uv", table.numbers)
    values: list[float] = read(name, blank_ok=True).tolist()
    for index, value in enumerate(values):
        if math.isnan(value) and not rejected[index]:
            raise InputError(f"{table.where(index)} has no {name}. Enter the value, or delete the row.")
    return values


def _targets(table: Table, samples: Sequence[str]) -> list[str]:
    """Each row's target, spelled as in the job. A job without [samples] takes every name."""
    exact = [*samples, *RESERVED_TARGETS]
    known = {folded(name): name for name in exact}
    targets = []
    for index, cell in enumerate(table.text(_TARGET)):
        if samples and folded(cell) not in known:
            raise InputError(
                f'{table.where(index)}: "{cell}" is neither a standard nor under [samples] in the job. '
                f"Correct it, or add it there. {suggestion(cell, exact)}"
            )
        targets.append(cell if cell in exact else known.setdefault(folded(cell), cell))
    return targets
