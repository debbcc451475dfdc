"""Linearity of the detector: its signal against a blackbody's total radiance (section 3.4).

Slopes between neighbouring points would mostly show noise, so the slope is that of a fitted polynomial.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import polynomial

from emisso.characterize.finding import Curve, Curves, Finding, stored
from emisso.errors import InputError
from emisso.radiometry import SIGMA, ZERO_CELSIUS_K
from emisso.uncertainty import Array, Quantity, coverage_factor

_FEWEST_POINTS = 4
_FEWEST_FOR_CUBIC = 7
_GRID = 401
_REACHES_TOP = 0.95
_TOP_TOLERANCE = 0.2  # the width of the range that is judged by default


@dataclass(frozen=True, eq=False)
class Sweep:
    """One distance. `points` are normalised signal against radiance in W/(m² sr).

    `slope` is relative to its mean over the upper range, against the normalised signal.
    """

    points: Curve
    slope: Curve
    spread: Quantity
    degree: int
    scatter: float


@dataclass(frozen=True, kw_only=True, eq=False)
class Linearity(Finding):
    sweeps: Mapping[str, Sweep]
    below_emissivity: float


def linearity(
    curves: Curves, below_emissivity: float, mirror_signal: float | None, room_c: float, hemisphere_c: float
) -> Linearity:
    """From signal against the blackbody's °C at each distance.

    The signal is normalised to 0 for a blackbody at `room_c` and to 1 at `mirror_signal`, or at its largest.
    """
    radiant = {name: _against_radiance(name, curve) for name, curve in curves.items()}
    zero = float(np.mean([_signal_at(_radiance(room_c), curve) for curve in radiant.values()]))
    signals = np.concatenate([curve.y for curve in radiant.values()]) - zero
    full = signals[np.abs(signals).argmax()] if mirror_signal is None else mirror_signal - zero
    if full == 0:
        raise InputError("mirror_signal is the signal of a black surface. Give the one on the low standard.")
    normalised = {name: Curve(curve.x, (curve.y - zero) / full) for name, curve in radiant.items()}
    fitted = {name: _sweep(name, curve, 1 - below_emissivity) for name, curve in normalised.items()}
    sweeps = {name: sweep for name, sweep in fitted.items() if sweep}
    if not sweeps:
        raise InputError(
            f"no signal reaches the upper {below_emissivity:.0%} of the range. Raise the blackbody's "
            "temperature until the signal is the mirror's, or check mirror_signal."
        )
    # A spread smaller than its own uncertainty has not been shown.
    worst = max((sweep.spread for sweep in sweeps.values()), key=lambda spread: max(spread.value, spread.U))
    if max(worst.value, worst.U) > 1:
        raise InputError(
            "the signal does not follow the blackbody's radiance. Check the columns and the aim."
        )
    detector = {"linearity": stored(max(worst.value, worst.U)), "linearity_below": below_emissivity}
    hottest_c = max(float(curve.x.max()) for curve in curves.values())
    return Linearity(
        figure=worst,
        changes={"detector": detector},
        warnings=(
            *_doubts(normalised, worst),
            *(_other_top(hottest_c, room_c, hemisphere_c) if mirror_signal is None else ()),
        ),
        sweeps=sweeps,
        below_emissivity=below_emissivity,
    )


def _radiance(temperature_c: Array | float) -> Array:
    return np.asarray(SIGMA * (temperature_c + ZERO_CELSIUS_K) ** 4 / math.pi)


def _against_radiance(name: str, curve: Curve) -> Curve:
    if np.unique(curve.x).size < _FEWEST_POINTS or np.ptp(curve.y) == 0:
        raise InputError(
            f"{_series(name)} needs a changing signal at {_FEWEST_POINTS} blackbody temperatures or more; "
            "eight are better."
        )
    order = np.argsort(curve.x)
    return Curve(_radiance(curve.x[order]), curve.y[order])


def _signal_at(radiance: Array, curve: Curve) -> float:
    return float(polynomial.Polynomial.fit(curve.x, curve.y, 2)(radiance))


def _sweep(name: str, points: Curve, lowest: float) -> Sweep | None:
    """None if the signal stays below the upper range."""
    x = (points.x - points.x[0]) / np.ptp(points.x)
    coefficients, covariance, scatter, dof = _fit(x, points.y, 2)
    if np.unique(x).size >= _FEWEST_FOR_CUBIC:
        cubic = _fit(x, points.y, 3)
        if abs(cubic[0][3]) > coverage_factor(cubic[3], 0.99) * math.sqrt(cubic[1][3, 3]):
            coefficients, covariance, scatter, dof = cubic
    grid = np.linspace(0, 1, _GRID)
    signal = np.asarray(polynomial.polyval(grid, coefficients), dtype=float)
    if not (np.diff(signal) > 0).all():
        raise InputError(
            f"in {_series(name)} the signal does not rise steadily with the temperature. Check it."
        )
    low, high = max(lowest, signal[0]), min(signal[-1], 1)
    if high - low < (1 - lowest) / 2:
        return None
    degree = len(coefficients) - 1
    upper = _slope_terms(np.interp(np.linspace(low, high, 41), signal, grid), degree)
    slopes = upper @ coefficients
    between = (
        upper[slopes.argmax()] - upper[slopes.argmin()] if np.ptp(slopes) else upper[-1] - upper[0]
    ) / slopes.mean()
    u = math.sqrt(between @ covariance @ between)
    spread = Quantity(float(np.ptp(slopes) / slopes.mean()), u, coverage_factor(dof), dof)
    slope = Curve(signal, _slope_terms(grid, degree) @ coefficients / slopes.mean())
    return Sweep(points, slope, spread, degree, scatter)


def _fit(x: Array, y: Array, degree: int) -> tuple[Array, Array, float, int]:
    """Coefficients, their covariance, the scatter of a point, and its degrees of freedom."""
    terms = polynomial.polyvander(x, degree)
    solver = np.linalg.pinv(terms)
    dof = x.size - degree - 1
    variance = float(np.sum((y - terms @ solver @ y) ** 2)) / dof
    return solver @ y, variance * solver @ solver.T, math.sqrt(variance), dof


def _slope_terms(x: Array, degree: int) -> Array:
    """The matrix that turns a polynomial's coefficients into its slopes at `x`."""
    return np.column_stack([power * x ** max(power - 1, 0) for power in range(degree + 1)])


def _series(name: str) -> str:
    return f"the series at {name} mm" if name else "the series"


def _other_top(hottest_c: float, room_c: float, hemisphere_c: float) -> tuple[str, ...]:
    """The largest signal stands for the mirror's only if the blackbody was about as hot as the hemisphere."""
    share = float((_radiance(hottest_c) - _radiance(room_c)) / (_radiance(hemisphere_c) - _radiance(room_c)))
    if abs(share - 1) <= _TOP_TOLERANCE:
        return ()
    return (
        f"The hottest blackbody ({hottest_c:g} °C) gives about {share:.0%} of a mirror's signal, so another "
        "range is judged than the one that samples use. Give mirror_signal, the signal on the low standard.",
    )


def _doubts(curves: Curves, worst: Quantity) -> tuple[str, ...]:
    doubts = [
        f"In {_series(name)} the signal reaches only {curve.y.max():.0%} of the range, so it says little or "
        "nothing about its top."
        for name, curve in curves.items()
        if curve.y.max() < _REACHES_TOP
    ]
    if worst.value < worst.U:
        doubts.append("The spread is smaller than its expanded uncertainty, so the profile takes the latter.")
    if len(curves) == 1:
        doubts.append("With one distance, an error of the blackbody's scale looks like one of the detector.")
    return tuple(doubts)
