"""The thermopile's signal at the moment a surface was presented, before it could warm.

A record holds the open room, an edge, and the detector's first-order rise towards a level that creeps
as a thin sample warms. That level is a polynomial in the time since the edge. A hand takes time to bring the
surface into place, which spreads the edge evenly over that travel. For a given edge, travel and lag the model
is linear, so only those three are searched.
"""

from dataclasses import dataclass
from math import log
from typing import NamedTuple

import numpy as np

from emisso.uncertainty import Array

LAG_RANGE_S = (0.01, 0.6)
MIN_SAMPLES = 12
_MAX_DEGREE = 3
_SETTLED_LAGS = 7
_MIN_SETTLED_S = 0.4
_GRID = 49
_TRAVEL_RANGE_S = (0.002, 1.0)
_FIRST_TRAVEL_S = 0.15
# A hand that speeds up and slows down biases the lag that a mirror's rise gives, by up to this share.
_LAG_DOUBT = 0.2
_NOISE_FLOOR_UV = 1e-3
# A term is kept when it lowers χ² by this much (three standard deviations).
_SIGNIFICANT_CHI2 = 9.0


@dataclass(frozen=True)
class Waveform:
    """Thermopile conversions, each the mean over `aperture_s` around its time."""

    times_s: tuple[float, ...]
    signal_uv: tuple[float, ...]
    aperture_s: float = 0.0


@dataclass(frozen=True)
class WaveformFit:
    """`initial_uv` is the level at the edge and `settled_uv` the plain mean once the detector has risen.

    The edge is the middle of the surface's travel. `initial_u_uv` comes from the noise, and `start_u_uv` from
    not knowing when, during the travel, the warming began.
    """

    edge_s: float
    lag_s: float
    open_uv: float
    initial_uv: float
    initial_u_uv: float
    settled_uv: float
    noise_uv: float
    misfit_uv: float  # the rms residual
    exposure_s: float
    has_edge: bool
    travel_s: float = 0.0
    start_u_uv: float = 0.0
    line_uv: float = 0.0  # where a straight line through the settled signal meets the edge


class _Rise(NamedTuple):
    lag_s: float
    travel_s: float = 0.0


@dataclass(frozen=True)
class _Solution:
    rise: _Rise
    terms: int  # those that the simplest model lacks
    edge_s: float
    open_uv: float
    initial_uv: float
    initial_u_uv: float
    slope_uv_s: float
    squares: float
    variance: float


def fit_waveform(waveform: Waveform, lag_s: float | None = None) -> WaveformFit:
    """Fit a record. Without `lag_s` the lag is fitted too, which needs the steep rise of a mirror."""
    times, signal = np.array(waveform.times_s), np.array(waveform.signal_uv)
    noise = _noise(signal)
    solution = _fit(times, signal, lag_s, noise)
    lag, travel = solution.rise
    begun_s, arrived_s = solution.edge_s - travel / 2, solution.edge_s + travel / 2
    settled_from = min(arrived_s + _SETTLED_LAGS * lag, times[-1] - _MIN_SETTLED_S)
    late = times >= settled_from
    settled = float(signal[late].mean())
    # Against a warm background, a dark film starts below the open level and warms through it.
    step = max(
        abs(settled - solution.open_uv),
        abs(solution.initial_uv - solution.open_uv) - 4 * solution.initial_u_uv,
    )
    return WaveformFit(
        edge_s=solution.edge_s,
        lag_s=lag,
        open_uv=solution.open_uv,
        initial_uv=solution.initial_uv,
        initial_u_uv=solution.initial_u_uv,
        settled_uv=settled,
        noise_uv=noise,
        misfit_uv=solution.variance**0.5,
        exposure_s=float(times[-1] - begun_s),
        has_edge=step > 4 * noise and begun_s > float(times[1]),
        travel_s=travel,
        start_u_uv=abs(solution.slope_uv_s) * travel / 12**0.5,
        line_uv=float(np.polyfit(times[late] - solution.edge_s - lag, signal[late], 1)[1]),
    )


def _noise(signal: Array) -> float:
    """The rms noise, from the median second difference, on which an edge or a slope has little effect."""
    return max(float(np.median(np.abs(np.diff(signal, 2)))) / (0.6745 * 6**0.5), _NOISE_FLOOR_UV)


def _fit(times: Array, signal: Array, lag_s: float | None, noise: float) -> _Solution:
    """The simplest model that the record bears out."""

    def solved(rise: _Rise) -> list[_Solution]:
        return [_solve(times, signal, rise, degree) for degree in range(_MAX_DEGREE + 1)]

    solutions = solved(_Rise(lag_s or _fit_lag(times, signal)))
    # Where a sudden arrival and a straight creep leave nothing but noise, there is no travel to find.
    if solutions[1].variance > noise**2:
        solutions += solved(_fit_travel(times, signal, solutions[1], lag_is_known=lag_s is not None))
    variance = min(one.variance for one in solutions)
    return min(solutions, key=lambda one: one.squares / variance + _SIGNIFICANT_CHI2 * one.terms)


def _fit_lag(times: Array, signal: Array) -> float:
    """Narrow a logarithmic grid around the lag that leaves the least residue."""
    low, high = map(log, LAG_RANGE_S)
    for _ in range(7):
        grid = np.linspace(low, high, 7)
        best = int(np.argmin([_solve(times, signal, _Rise(float(np.exp(x))), 1).squares for x in grid]))
        low, high = grid[max(best - 1, 0)], grid[min(best + 1, 6)]
    return float(np.exp((low + high) / 2))


def _fit_travel(times: Array, signal: Array, sudden: _Solution, *, lag_is_known: bool) -> _Rise:
    """Search edge, travel and lag together, starting from the fit of a sudden arrival."""
    from scipy.optimize import least_squares

    # A cubic would trade off against the lag, and bias a foil. A standard does not warm at all.
    degree = 2 if lag_is_known else 1

    def residuals(x: Array) -> Array:
        found: Array = _least_squares(times, signal, x[:1], _Rise(*x[1:]), degree)[2][0]
        return found

    lag_s = sudden.rise.lag_s
    lags_s = (lag_s * (1 - _LAG_DOUBT), lag_s * (1 + _LAG_DOUBT)) if lag_is_known else LAG_RANGE_S
    bounds = np.array([(times[0], times[-1]), lags_s, _TRAVEL_RANGE_S]).T
    start = np.clip([sudden.edge_s, lag_s, _FIRST_TRAVEL_S], *bounds)
    best = least_squares(residuals, start, bounds=tuple(bounds), diff_step=1e-5, xtol=1e-4, ftol=1e-4)
    return _Rise(float(best.x[1]), float(best.x[2]))


def _solve(times: Array, signal: Array, rise: _Rise, degree: int) -> _Solution:
    """Average over edge times by their likelihood, so that a faint edge widens the uncertainty."""
    terms = degree + 2 * bool(rise.travel_s)  # the search for a travel frees the lag too
    freedom = len(times) - terms - 3
    # Leave enough samples after the edge to fix the polynomial.
    earliest, latest = times[0], times[-_MAX_DEGREE - 3]
    for _ in range(8):
        edges = np.linspace(earliest, latest, _GRID)
        coefficients, leverage, residuals = _least_squares(times, signal, edges, rise, degree)
        squares = (residuals**2).sum(axis=1)
        variance = max(float(squares.min()) / freedom, _NOISE_FLOOR_UV**2)
        chi2 = (squares - squares.min()) / variance
        plausible = np.flatnonzero(chi2 < 25)
        if plausible[-1] - plausible[0] > _GRID // 3:
            break
        earliest, latest = edges[max(plausible[0] - 1, 0)], edges[min(plausible[-1] + 1, _GRID - 1)]

    weights = np.exp(-chi2 / 2)
    weights /= weights.sum()
    open_uv, step_uv, *creep = map(float, weights @ coefficients)
    level = open_uv + step_uv
    spread = float(weights @ ((coefficients[:, :2].sum(axis=1) - level) ** 2 + variance * leverage))
    edge, slope = float(edges[np.argmin(squares)]), creep[0] if creep else 0.0
    return _Solution(rise, terms, edge, open_uv, level, spread**0.5, slope, float(squares.min()), variance)


def _least_squares(
    times: Array, signal: Array, edges: Array, rise: _Rise, degree: int
) -> tuple[Array, Array, Array]:
    """For each edge: the coefficients, the initial level's variance per unit noise, and the residuals."""
    lag_s, travel_s = rise
    since = times - edges[:, None]
    if travel_s:
        # The mean of a response over the travel is the change of its integral, which is the next power's.
        early, late = (_responses(since + side * travel_s / 2, lag_s, degree + 1) for side in (1, -1))
        columns = [(early[power] - late[power]) / (power * travel_s) for power in range(1, degree + 2)]
    else:
        columns = _responses(since, lag_s, degree)
    design = np.stack([np.ones_like(since), *columns], axis=-1)
    transposed = design.transpose(0, 2, 1)
    covariance = np.linalg.inv(transposed @ design + 1e-13 * np.eye(degree + 2))
    coefficients = covariance @ (transposed @ signal)[..., None]
    residuals = signal - (design @ coefficients)[..., 0]
    return coefficients[..., 0], covariance[:, :2, :2].sum(axis=(1, 2)), residuals


def _responses(since: Array, lag_s: float, degree: int) -> list[Array]:
    """The lagged response to each power of the time since the edge. Each follows from the last, by parts."""
    since = np.maximum(since, 0.0)
    columns = [-np.expm1(-since / lag_s)]
    for power in range(1, degree + 1):
        columns.append(since**power - power * lag_s * columns[-1])
    return columns
