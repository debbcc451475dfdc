"""The heat that a wall stores or gives up during a test, which a meter mistakes for heat passing through."""

from dataclasses import dataclass

import numpy as np

from emisso.uncertainty import Array
from emisso.wall.flux_log import DAY_H, FluxLog
from emisso.wall.jobs import HeatFlowJob
from emisso.wall.layers import layer_resistances

HEAVY_WALL_KJ_M2K = 400.0
_SLICES = 20


@dataclass(frozen=True)
class StoredHeat:
    """Each share is of the heat that passed the meter.

    `change` is that of the heat in the wall, as ISO 9869-1 limits it. `error` is how much of the mean flux
    can be stored heat at worst, wherever in the wall the mass lies. With layers, the place is known, and
    `excess` is the signed share by which the mean flux is too high.
    """

    capacity_kj_m2k: float
    inside_change_k: float
    outside_change_k: float
    change: float
    error: float
    excess: float | None


def stored_heat(log: FluxLog, job: HeatFlowJob) -> StoredHeat:
    """From the temperatures of the last day less the first.

    A mass C at the share x of the resistance from outdoors warms by x ΔTi + (1 − x) ΔTe, and draws the share
    x of that heat through the inner face: the thermal mass factors of ISO 9869-1.
    """
    inside_k, outside_k, whole_test = _changes(log)
    passed_kj_m2 = float(log.flux_w_m2.mean()) * log.duration_h * 3.6
    if job.layers:
        capacities, places = _masses(job)
        capacity, inner = float(capacities.sum()), float(np.average(places, weights=capacities))
    else:
        capacity, inner = job.heat_capacity_kj_m2k or HEAVY_WALL_KJ_M2K, 0.5
        places = np.linspace(0, 1, _SLICES + 1)
    drawn_k = whole_test * places * (places * inside_k + (1 - places) * outside_k)
    excess = float(capacities @ drawn_k) / passed_kj_m2 if job.layers else None
    error = capacity * float(np.abs(drawn_k).max() / abs(passed_kj_m2)) if excess is None else abs(excess)
    # One face that warms does not make up for the other that cools.
    change = capacity * (inner * abs(inside_k) + (1 - inner) * abs(outside_k)) / abs(passed_kj_m2)
    return StoredHeat(capacity, inside_k, outside_k, change, error, excess if log.days > 1 else None)


def _changes(log: FluxLog) -> tuple[float, float, float]:
    """Of the inside and outside temperatures, and the factor that extends them to the test's two ends."""
    if log.days < 2:  # no two days to compare, so the whole swing may be a trend
        return float(np.ptp(log.inside_c)), float(np.ptp(log.outside_c)), 1.0
    # Hour for hour, so that a gap in either day does not pass for a trend.
    later_h, reach_h = DAY_H * (log.days - 1), max(0.5, log.logged_h / len(log.hours) / 2)
    first = log.hours[: max(1, int(np.searchsorted(log.hours, DAY_H)))]
    last = first + later_h
    logged = np.searchsorted(log.hours, last + reach_h) > np.searchsorted(log.hours, last - reach_h)
    if logged.any():
        first, last = first[logged], last[logged]
    inside_k, outside_k = (
        float(np.mean(np.interp(last, log.hours, celsius) - np.interp(first, log.hours, celsius)))
        for celsius in (log.inside_c, log.outside_c)
    )
    return inside_k, outside_k, log.days / (log.days - 1)


def _masses(job: HeatFlowJob) -> tuple[Array, Array]:
    """Thin slices of the layers: their capacities, and their shares of the resistance from outdoors."""
    first, *layers, last = layer_resistances(job)
    if job.temperatures == "surface":
        first = last = 0.0
    slices = np.repeat(layers, _SLICES) / _SLICES
    depths = first + np.cumsum(slices) - slices / 2
    capacities = np.repeat([layer.capacity_kj_m2k or 0.0 for layer in job.layers], _SLICES) / _SLICES
    return capacities, 1 - depths / (first + slices.sum() + last)
