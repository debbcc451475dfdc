"""A wall as a chain of resistances and heat capacities, fitted to a log (Gori et al. 2017)."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from emisso.uncertainty import Array
from emisso.wall.flux_log import DAY_H, FluxLog

# A wall answers in hours, so denser rows add only the sensors' noise and the time to fit them.
_SHORTEST_STEP_H = 0.25
_MOST_STEPS = 2000
# Across a longer gap the weather is unknown, and the masses get new starting temperatures.
LONG_GAP_H = 3.0
# Loose expectations, as standard deviations. They decide only what the log leaves open, and keep a mass
# from growing without end, whose starting temperature could then explain any mean flux.
_USUAL_CAPACITY_J_M2K, _LN_CAPACITY_SPREAD = 60e3, 2.0
_LN_RESISTANCE_SPREAD = 3.0
_START_SPREAD_K = 3.0
# No meter follows a chain more closely than this share of its flux.
_LEAST_SCATTER = 0.001
# Where the masses lie, as shares of the resistance from the room, and their capacity: solid masonry,
# masonry insulated outside and inside, and a timber frame.
_USUAL_WALLS = ((0.2, 0.8, 300e3), (0.04, 0.1, 400e3), (0.85, 0.95, 300e3), (0.05, 0.95, 25e3))
_SAME_RESISTANCE = 0.01
_STEP = 1e-5


@dataclass(frozen=True, eq=False)
class Readings:
    """`fluxes` has a row for the inner meter and perhaps one for the outer. A stretch ends at a long gap."""

    hours: Array
    inside_c: Array
    outside_c: Array
    fluxes: Array
    stretch: NDArray[np.intp]

    @classmethod
    def from_log(cls, log: FluxLog) -> "Readings":
        """The log as means over steps of a quarter of an hour, or more if it is long."""
        step_h = max(_SHORTEST_STEP_H, log.logged_h / _MOST_STEPS)
        interval_h = log.logged_h / len(log.hours)
        if interval_h < step_h:
            step_h = interval_h * math.ceil(step_h / interval_h - 1e-6)
        steps = np.floor((log.hours - log.hours[0] + min(interval_h, step_h) / 2) / step_h)
        _, places, counts = np.unique(steps, return_inverse=True, return_counts=True)
        meters = [flux for flux in (log.flux_w_m2, log.outside_flux_w_m2) if flux is not None]
        hours, inside_c, outside_c, *fluxes = (
            np.bincount(places, column) / counts
            for column in (log.hours, log.inside_c, log.outside_c, *meters)
        )
        gaps = np.diff(hours, prepend=hours[0]) > max(LONG_GAP_H, 1.5 * interval_h)
        inside_c, outside_c = (
            np.concatenate([_smoothed(part) for part in np.split(celsius, np.flatnonzero(gaps))])
            for celsius in (inside_c, outside_c)
        )
        return cls(hours, inside_c, outside_c, np.array(fluxes), np.cumsum(gaps))

    @cached_property
    def firsts(self) -> NDArray[np.intp]:
        return np.flatnonzero(np.diff(self.stretch, prepend=-1))

    @cached_property
    def first_days_c(self) -> Array:
        """The mean inside and outside temperatures of each stretch's first day."""
        days = map(slice, self.firsts, np.searchsorted(self.hours, self.hours[self.firsts] + DAY_H))
        return np.array([[self.inside_c[day].mean(), self.outside_c[day].mean()] for day in days])


@dataclass(frozen=True, eq=False)
class Chain:
    """One fit, from the inside outwards: resistances in m²K/W, and between them capacities in J/(m²K).

    `relative_u` is that of the whole resistance, with the residuals counted as `independent` readings.
    `sensitivities` are those of its logarithm to each sensor's offset in K and each meter's scale.
    The chain with the lowest `score` (Akaike's criterion) is the one that the log supports best.
    """

    resistances: Array
    capacities: Array
    starts_c: Array
    fitted: Array
    residuals: Array
    relative_u: float
    independent: float
    score: float
    sensitivities: dict[str, float]

    @property
    def masses(self) -> int:
        return len(self.capacities)

    @property
    def resistance(self) -> float:
        return float(self.resistances.sum())

    @property
    def rms(self) -> Array:
        return _rms(self.residuals)


def response(resistances: Array, capacities: Array, readings: Readings) -> tuple[Array, Array]:
    """The fluxes if every mass starts at 0 °C, and what each kelvin of each starting temperature adds.

    C_k dT_k/dt = (T_k−1 − T_k) / R_k − (T_k − T_k+1) / R_k+1 is solved mode by mode, which is exact for
    temperatures that run straight from one reading to the next, however they are spaced.
    """
    from scipy.linalg.lapack import dtbtrs

    conductances, root = 1 / resistances, np.sqrt(capacities)
    links = np.diag(conductances[1:-1], 1)
    rates, shapes = np.linalg.eigh(
        (np.diag(conductances[:-1] + conductances[1:]) - links - links.T) / np.outer(root, root)
    )
    rates = np.maximum(rates, 1e-12)[:, None]
    ends = np.array([conductances[0] * shapes[0] / root[0], conductances[-1] * shapes[-1] / root[-1]])
    settled = ends.T @ np.array([readings.inside_c, readings.outside_c]) / rates
    seconds, firsts = 3600 * readings.hours, readings.firsts
    steps = rates * np.diff(seconds, prepend=seconds[0] - 1)
    kept, lag = np.exp(-steps), -np.expm1(-steps) / steps
    gained = (1 - lag) * settled
    gained[:, 1:] += (lag - kept)[:, 1:] * settled[:, :-1]
    gained[:, firsts] = kept[:, firsts] = 0
    # mode[i] = kept[i] · mode[i − 1] + gained[i] is a banded system, which spares a loop over the rows.
    band = np.array([np.ones(kept.size), np.roll(-kept.ravel(), -1)])
    modes = dtbtrs(band, gained.reshape(-1, 1), uplo="L")[0].reshape(gained.shape)

    meters = len(readings.fluxes)
    seen = (ends * [[-1], [1]])[:meters]
    direct = np.array([conductances[0] * readings.inside_c, -conductances[-1] * readings.outside_c])
    fading = np.exp(-rates * (seconds - seconds[firsts][readings.stretch]))
    per_start = (seen[:, None, :] * fading.T) @ (shapes.T * root)
    own_stretch = readings.stretch[:, None] == np.arange(len(firsts))
    per_start = per_start[:, :, None, :] * own_stretch[:, :, None]
    return direct[:meters] + seen @ modes, per_start.reshape(meters, len(seconds), -1)


def fit_chains(readings: Readings, most_masses: int) -> list[Chain]:
    """Chains of one mass and more, by least squares on the fluxes; the best-supported one comes first.

    Unlike walls can fit one log equally well, so each order starts from several, and keeps what differs.
    """
    difference_k = readings.inside_c - readings.outside_c
    rough = float(np.clip(np.abs(difference_k).mean() / np.abs(readings.fluxes[0]).mean(), 0.02, 20))
    fit = _Fit(readings, rough, noise=0.1 * np.full(len(readings.fluxes), _rms(readings.fluxes).mean()))
    found: list[Array] = []
    simpler: list[Array] = []
    for masses in range(1, most_masses + 1):
        # Alike at first, or a meter that fewer masses could not follow would stay unheard.
        fit = replace(fit, noise=np.full_like(fit.noise, fit.noise.min()))
        guesses = [*simpler, *_usual_walls(rough, masses)]
        tried = sorted((fit.solve(guess, 1e-2) for guess in guesses), key=fit.cost)
        for _ in range(2):  # the weights follow from the residuals
            fit = replace(fit, noise=fit.noise_at(tried[0]))
            tried[0] = fit.solve(tried[0], 1e-4)
        kept = _distinct([fit.solve(logs, 1e-3) for logs in _distinct(tried, fit)], fit)
        found += kept
        simpler = _with_one_more_mass(kept[0])
    fit = replace(fit, noise=min((fit.noise_at(logs) for logs in found), key=np.prod))
    return sorted((fit.chain(logs) for logs in found), key=lambda chain: chain.score)


def _resistances_and_capacities(logs: Array) -> tuple[Array, Array]:
    values = np.exp(np.minimum(np.maximum(logs, -12), 20))
    return values[: len(logs) // 2 + 1], values[len(logs) // 2 + 1 :]


def _distinct(tried: list[Array], fit: "_Fit") -> list[Array]:
    kept: list[Array] = []
    for logs in sorted(tried, key=fit.cost):
        if all(
            abs(_resistances_and_capacities(logs)[0].sum() / _resistances_and_capacities(other)[0].sum() - 1)
            > _SAME_RESISTANCE
            for other in kept
        ):
            kept.append(logs)
    return kept


def _usual_walls(resistance: float, masses: int) -> list[Array]:
    guesses = []
    for first, last, capacity in _USUAL_WALLS:
        depths = np.linspace(first, last, masses)
        resistances = resistance * np.diff(depths, prepend=0, append=1)
        guesses.append(np.log([*resistances, *[capacity / masses] * masses]))
    return guesses


def _with_one_more_mass(logs: Array) -> list[Array]:
    """The chain with one more mass, a lighter one, towards either face."""
    resistances, capacities = _resistances_and_capacities(logs)
    (first, *_, last), light = resistances / 2, 0.3 * capacities.mean()
    return [
        np.log([first, first, *resistances[1:], light, *capacities]),
        np.log([*resistances[:-1], last, last, *capacities, light]),
    ]


@dataclass(frozen=True, eq=False)
class _Fit:
    """Its parameters are the logarithms of the resistances and capacities. `noise` weights each meter."""

    readings: Readings
    rough_resistance: float
    noise: Array

    def evaluate(self, logs: Array) -> tuple[Array, Array, Array]:
        """The weighted misfits, the fluxes and the starting temperatures, which enter linearly."""
        resistances, capacities = _resistances_and_capacities(logs)
        readings, count = self.readings, len(resistances)
        forced, per_start = response(resistances, capacities, readings)
        depth = np.cumsum(resistances)[:-1] / resistances.sum()
        expected_c = (readings.first_days_c @ np.array([1 - depth, depth])).ravel()
        left = (readings.fluxes - forced - per_start @ expected_c) / self.noise[:, None]
        design = (per_start / self.noise[:, None, None]).reshape(left.size, -1)
        normal = design.T @ design + np.eye(len(expected_c)) / _START_SPREAD_K**2
        shifts_k = np.linalg.solve(normal, design.T @ left.ravel())
        misfits = [
            left.ravel() - design @ shifts_k,
            shifts_k / _START_SPREAD_K,
            (logs[:count] - math.log(self.rough_resistance / count)) / _LN_RESISTANCE_SPREAD,
            (logs[count:] - math.log(_USUAL_CAPACITY_J_M2K)) / _LN_CAPACITY_SPREAD,
        ]
        starts_c = expected_c + shifts_k
        return np.concatenate(misfits), forced + per_start @ starts_c, starts_c

    def misfits(self, logs: Array) -> Array:
        return self.evaluate(logs)[0]

    def cost(self, logs: Array) -> float:
        return float(np.sum(self.misfits(logs) ** 2))

    def solve(self, guess: Array, tolerance: float) -> Array:
        from scipy.optimize import least_squares

        return np.asarray(least_squares(self.misfits, guess, ftol=tolerance, x_scale=1.0, max_nfev=30).x)

    def noise_at(self, logs: Array) -> Array:
        """The scatter that independent readings would need, to say as little as these residuals do."""
        residuals = self.readings.fluxes - self.evaluate(logs)[1]
        return np.asarray(self._scatter(residuals) * np.sqrt([_run_length(each) for each in residuals]))

    def _scatter(self, residuals: Array) -> Array:
        return np.maximum(_rms(residuals), _LEAST_SCATTER * _rms(self.readings.fluxes))

    def chain(self, logs: Array) -> Chain:
        misfits, fitted, starts_c = self.evaluate(logs)
        resistances, capacities = _resistances_and_capacities(logs)
        slopes = np.array([self.misfits(logs + _STEP * unit) - misfits for unit in np.eye(len(logs))]) / _STEP
        shares = np.concatenate([resistances / resistances.sum(), np.zeros(len(capacities))])
        # How far each misfit moves the logarithm of the whole resistance.
        leverage = -np.linalg.solve(slopes @ slopes.T, shares) @ slopes
        residuals = self.readings.fluxes - fitted
        independent = np.array([len(each) / _run_length(each) for each in residuals])
        return Chain(
            resistances,
            capacities,
            starts_c[: len(capacities)],
            fitted,
            residuals,
            relative_u=float(np.linalg.norm(leverage)),
            independent=float(independent.sum()),
            score=float(misfits @ misfits) + 2 * (len(logs) + len(starts_c)),
            sensitivities={
                name: float(leverage @ (replace(self, readings=moved).misfits(logs) - misfits)) / _STEP
                for name, moved in _perturbed(self.readings).items()
            },
        )


def _perturbed(readings: Readings) -> dict[str, Readings]:
    scales = 1 + _STEP * np.eye(len(readings.fluxes))[:, :, None]
    return {
        "inside_c": replace(readings, inside_c=readings.inside_c + _STEP),
        "outside_c": replace(readings, outside_c=readings.outside_c + _STEP),
        **{
            name: replace(readings, fluxes=readings.fluxes * scale)
            for name, scale in zip(("flux", "outside_flux"), scales, strict=False)
        },
    }


def _smoothed(celsius: Array) -> Array:
    """Without the sensor's noise, as far as cross-validation tells it from the weather (Garcia 2010).

    A mass close to a sensor would turn that noise into flux, and the fit would shun such walls.
    """
    from scipy.fft import dct, idct

    line = np.linspace(celsius[0], celsius[-1], len(celsius))
    waves = dct(celsius - line, norm="ortho")
    roughness = (2 - 2 * np.cos(np.pi * np.arange(len(waves)) / len(waves))) ** 2
    removed = 1 - 1 / (1 + np.logspace(-3, 5, 33)[:, None] * roughness)
    scores = np.sum((removed * waves) ** 2, axis=1) / (removed.sum(axis=1) ** 2 + 1e-30)
    return np.asarray(celsius - idct(removed[scores.argmin()] * waves, norm="ortho"))


def _rms(rows: Array) -> Array:
    return np.asarray(np.sqrt(np.mean(rows**2, axis=1)))


def _run_length(residuals: Array) -> float:
    """How many readings in a row count as one: 1 + 2 Σρ, up to the autocorrelation's first zero."""
    covariance = np.correlate(residuals, residuals, "full")[len(residuals) - 1 :]
    if not covariance[0] > 0:
        return 1.0
    first_zero = int(np.argmax(np.append(covariance, 0) <= 0))
    return float(2 * covariance[:first_zero].sum() / covariance[0] - 1)
