"""A heat-flow meter's log, cut to whole days for the average method."""

import math
from dataclasses import dataclass

import numpy as np

from emisso.errors import InputError
from emisso.files.tables import Column, Table, read_table
from emisso.uncertainty import Array
from emisso.wall.jobs import HeatFlowJob
from emisso.wall.values import building_temperatures

DAY_H = 24.0
_USUAL_NAMES = (
    ("flux", "heat_flux", "q"),
    ("inside", "indoor", "t_int", "t_in"),
    ("outside", "outdoor", "t_ext", "t_out"),
)
_GREATEST_FLUX_W_M2 = 2000


@dataclass(frozen=True, eq=False)
class FluxLog:
    """Each row stands for one interval, and `hours` is that interval's middle. The flux counts outwards."""

    hours: Array
    flux_w_m2: Array
    inside_c: Array
    outside_c: Array
    days: int
    duration_h: float
    logged_h: float  # less the gaps
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    outside_flux_w_m2: Array | None = None

    @property
    def difference_k(self) -> float:
        return float(np.mean(self.inside_c - self.outside_c))

    def resistance(self, from_day: int = 0, to_day: float = math.inf) -> float:
        """The ratio of the sums over those days; NaN if they have no flux."""
        rows = (self.hours >= from_day * DAY_H) & (self.hours < to_day * DAY_H)
        flux = float(self.flux_w_m2[rows].sum())
        return float((self.inside_c - self.outside_c)[rows].sum()) / flux if flux else math.nan


def read_flux_log(job: HeatFlowJob) -> FluxLog:
    chosen = {
        role: key for role, key in job.columns if key is not None and role in job.columns.model_fields_set
    }
    options = job.table.model_copy(update={"columns": job.table.columns | chosen})
    table = read_table(job.log, options)
    flux, inside, outside = (table.column(names) for names in _USUAL_NAMES)
    meters = [flux] if job.columns.outside_flux is None else [flux, table.column("outside_flux")]
    if len({column.index for column in (*meters, inside, outside)}) < len(meters) + 2:
        raise InputError(f"{job.log}: columns names one column twice. Give each sensor its own.")
    table = table.complete(*meters, inside, outside)
    hours = table.elapsed_s() / 3600
    steps = np.diff(hours)[np.diff(hours) > 0]
    if not len(steps) or job.skip_h > hours[-2]:
        raise InputError(f"{job.log} leaves fewer than two times to average. Log for 72 h, or lower skip_h.")
    interval_h = float(np.median(steps))
    hours = hours + interval_h / 2 - job.skip_h
    days = math.floor((hours[-1] + interval_h) / DAY_H)
    whole_h = days * DAY_H if job.analysis == "average" else 0
    used = (hours > 0) & (hours < (whole_h or math.inf))
    if not used.any():
        raise InputError(f"{job.log} has no readings in its whole days after skip_h. Lower skip_h.")
    duration_h = whole_h or float(hours[-1]) + interval_h / 2
    columns = (
        _flux(table, flux, job.sensitivity_uv_m2_w, job.reverse_flux),
        building_temperatures(table, inside),
        building_temperatures(table, outside),
    )
    outside_flux = None
    if len(meters) > 1:
        sensitivity = job.outside_sensitivity_uv_m2_w
        outside_flux = _flux(table, meters[1], sensitivity, job.reverse_outside_flux, "outside_")[used]
    notes = [f"The analysis takes {int(used.sum())} rows of {interval_h * 60:.4g} min: {duration_h:.4g} h."]
    if not used.all():
        where = "before skip_h or after the last whole day" if whole_h else "before skip_h"
        notes.append(f"{int((~used).sum())} rows lie {where}, and are not used.")
    logged_h = int(used.sum()) * interval_h
    warnings = [
        *table.warnings,
        *(_unevenness(logged_h / duration_h, job) if job.analysis == "average" else ()),
    ]
    flux_w_m2, inside_c, outside_c = (column[used] for column in columns)
    return FluxLog(
        hours[used],
        flux_w_m2,
        inside_c,
        outside_c,
        days,
        duration_h,
        logged_h,
        tuple(notes),
        tuple(warnings),
        outside_flux,
    )


def _flux(table: Table, column: Column, sensitivity: float | None, reverse: bool, side: str = "") -> Array:
    if sensitivity:
        flux = table.numbers(column, unit="µV") / sensitivity
    elif column.unit and column.unit.family == "voltage":
        raise InputError(
            f"{table.path}: {column.label} is a voltage. Give {side}sensitivity_uv_m2_w from the meter's "
            "certificate."
        )
    else:
        flux = table.numbers(column, unit="W/m²")
    extreme = int(np.abs(flux).argmax())
    if abs(flux[extreme]) > _GREATEST_FLUX_W_M2:
        raise InputError(
            f"{table.where(extreme)}: no wall carries {flux[extreme]:g} W/m². Clear the cell, "
            "or check its unit."
        )
    return -flux if reverse else flux


def _unevenness(coverage: float, job: HeatFlowJob) -> list[str]:
    if abs(coverage - 1) <= 0.01:
        return []
    return [
        f"{job.log.name} has gaps or a changing interval: "
        f"its rows stand for {100 * coverage:.0f} % of the time, "
        "so some hours of the day weigh more than others."
    ]
