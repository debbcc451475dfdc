"""A thermometer that gives a signal: the Planck form of the Sakuma–Hattori equation."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from emisso.errors import InputError
from emisso.radiometry import ZERO_CELSIUS_K
from emisso.uncertainty import Array, Budget, Input, Part, propagate

C2_ITS90_UM_K = 14388.0

_CONSTANTS = 3
_DISTINCT_K = 1.0  # points closer than this repeat one temperature
# The errors that are drawn anew at each point. Every other row of a budget has one cause at all points.
_OWN_SOURCES, _SHARED_PARTS = ("source", "reading"), ("calibration", "verification", "interpolation")


@dataclass(frozen=True)
class SakumaHattori:
    """The curve S = C / (exp[c₂ / (A T + B)] − 1), with T in kelvin and c₂ = 14388 µm K.

    Attributes
    ----------
    a_um
        A, in µm.
    b_um_k
        B, in µm K.
    c
        C, in the signal's unit.
    """

    a_um: float
    b_um_k: float
    c: float

    def signal(self, temperature_c: ArrayLike) -> Array:
        """The signal at a temperature in °C."""
        with np.errstate(over="ignore"):
            return np.asarray(self.c / np.expm1(self._exponent(temperature_c)))

    def temperature_c(self, signal: ArrayLike) -> Array:
        """The temperature in °C that a positive signal stands for."""
        exponent = np.log1p(self.c / np.asarray(signal, dtype=float))
        return np.asarray((C2_ITS90_UM_K / exponent - self.b_um_k) / self.a_um - ZERO_CELSIUS_K)

    def slopes(self, temperature_c: ArrayLike) -> Array:
        """A row for each temperature: how it follows ln A, B and ln C at a fixed signal."""
        x = np.atleast_1d(self._exponent(temperature_c))
        kelvin = np.atleast_1d(temperature_c) + ZERO_CELSIUS_K
        by_c = C2_ITS90_UM_K / x**2 * np.expm1(-x) / self.a_um
        return np.column_stack([-kelvin, np.full_like(x, -1 / self.a_um), by_c])

    def _exponent(self, temperature_c: ArrayLike) -> Array:
        kelvin = np.asarray(temperature_c, dtype=float) + ZERO_CELSIUS_K
        return np.asarray(C2_ITS90_UM_K / (self.a_um * kelvin + self.b_um_k))


def fit_sakuma_hattori(
    temperatures_c: ArrayLike, signals: ArrayLike, wavelength_um: float, u_k: ArrayLike = 1.0
) -> SakumaHattori:
    """Fit the Sakuma–Hattori equation to a thermometer's signals.

    Parameters
    ----------
    temperatures_c
        The source's radiance temperatures, in °C.
    signals
        The signal at each, free of any dark signal, in any one unit.
    wavelength_um
        The thermometer's wavelength in µm. It is only where the search for A begins.
    u_k
        Each point's standard uncertainty in K, by which its residual is divided.

    Returns
    -------
    SakumaHattori
        The curve with the least squared residuals in temperature.

    Raises
    ------
    InputError
        If there are fewer than three temperatures, or no such curve describes the signals.

    Notes
    -----
    The equation is in its Planck form, with T in kelvin::

        S = C / (exp[c₂ / (A T + B)] − 1)

    References
    ----------
    Sakuma and Hattori (1982).
    """
    from scipy.optimize import least_squares

    at_c, levels = np.asarray(temperatures_c, dtype=float), np.asarray(signals, dtype=float)
    _require_rising(at_c, levels)
    weights = np.broadcast_to(1 / np.asarray(u_k, dtype=float), at_c.shape)
    kelvin, logs = at_c + ZERO_CELSIUS_K, np.log(levels)

    # At a given C the temperature is a straight line in c₂ / ln(C/S + 1), so the search is for C alone.
    def line(log_c: float) -> tuple[Array, Array]:
        reach = C2_ITS90_UM_K / np.logaddexp(log_c - logs, 0)
        terms = np.polyfit(reach, kelvin, 1, w=weights)
        return terms, weights * (kelvin - np.polyval(terms, reach))

    exponents = C2_ITS90_UM_K / (wavelength_um * kelvin)
    start = np.mean(logs + exponents + np.log(-np.expm1(-exponents)))
    bounds = (logs.max() - 10, logs.min() + 200)  # far beyond the exponents of any real thermometer
    found = least_squares(
        lambda x: line(x[0])[1],
        [np.clip(start, bounds[0] + 1, bounds[1] - 1)],
        jac="3-point",
        bounds=bounds,
        xtol=1e-14,
        ftol=1e-14,
        gtol=1e-14,
    )
    slope, intercept = map(float, line(found.x[0])[0])
    if min(found.x[0] - bounds[0], bounds[1] - found.x[0]) < 0.5 or slope <= 0:
        raise _not_radiance()
    return SakumaHattori(1 / slope, -intercept / slope, math.exp(found.x[0]))


def _require_rising(at_c: Array, levels: Array) -> None:
    if at_c.ndim != 1 or at_c.shape != levels.shape or not np.isfinite([at_c, levels]).all():
        raise InputError("A fit needs one finite signal for each temperature.")
    order = np.argsort(at_c)
    apart = np.diff(at_c[order]) > _DISTINCT_K
    if apart.sum() + 1 < _CONSTANTS:
        raise InputError("A fit of A, B and C needs signals at three or more temperatures. Add points.")
    if levels.min() <= 0:
        raise InputError(
            f"The signal at {at_c[levels.argmin()]:.6g} °C is {levels.min():g}, but must be above 0. "
            "Subtract the dark signal, and reverse the sign of an inverting amplifier."
        )
    if (falls := apart & (np.diff(levels[order]) <= 0)).any():
        cooler, warmer = at_c[order][falls.argmax() :][:2]
        raise InputError(
            f"The signal does not rise from {cooler:.6g} to {warmer:.6g} °C. Check those two points, and "
            "that all signals are in one unit and at one gain."
        )
    if np.log(levels.max()) - np.log(levels.min()) > 100:
        raise _not_radiance()


def _not_radiance() -> InputError:
    return InputError(
        "The signals do not follow Planck's law. They must be proportional to radiance, in one unit and "
        "without an offset. Convert a linearised output, such as 4–20 mA, to readings_c."
    )


@dataclass(frozen=True, eq=False)
class SignalFit:
    """A fitted curve, with the points behind it.

    Attributes
    ----------
    curve
        The equation's constants.
    temperatures_c, range_c
        The points' radiance temperatures in °C, and the least and greatest of them.
    u_k
        The uncertainties in K that weighted them.
    budgets
        Each point's residual, with its budget.
    residuals_k, largest_residual_k
        Each temperature less the curve's, and the largest in size, in K.
    """

    curve: SakumaHattori
    temperatures_c: Array
    u_k: Array
    budgets: Sequence[Budget]

    @property
    def residuals_k(self) -> Array:
        return np.array([budget.value for budget in self.budgets])

    @property
    def largest_residual_k(self) -> float:
        return float(np.abs(self.residuals_k).max())

    @property
    def range_c(self) -> tuple[float, float]:
        return float(self.temperatures_c.min()), float(self.temperatures_c.max())

    def reaches(self, temperature_c: float) -> bool:
        """Whether the curve has a signal at that temperature."""
        kelvin = temperature_c + ZERO_CELSIUS_K
        return kelvin > 0 and self.curve.a_um * kelvin + self.curve.b_um_k > 0

    def at(self, temperature_c: float) -> Budget:
        """The curve's temperature there, with the uncertainty that the points carry to it.

        The fit is linear in small errors of the points, δT = Σ hᵢ δTᵢ. Errors of one cause add before they
        are squared. With more than three points, the residuals' standard deviation is added for the misfit.
        """
        if not self.reaches(temperature_c):
            raise InputError(f"The fitted curve has no signal at {temperature_c:g} °C.")
        design = self.curve.slopes(self.temperatures_c) / self.u_k[:, None]
        scales = np.linalg.norm(design, axis=0)
        shares = (self.curve.slopes(temperature_c)[0] / scales) @ np.linalg.pinv(design / scales) / self.u_k
        sizes: dict[str, float] = defaultdict(float)
        dofs: dict[str, float] = {}
        for number, (share, budget) in enumerate(zip(shares, self.budgets, strict=True), 1):
            for row in (row for row in budget.rows if row.evaluated):
                own = row.source in _OWN_SOURCES and row.part not in _SHARED_PARTS
                name = f"point {number}: {row.name}" if own else row.name
                sizes[name] += share * row.contribution
                dofs[name] = row.dof
        parts = {name: Part(abs(size), dof=dofs[name]) for name, size in sizes.items()}
        spare = len(self.budgets) - _CONSTANTS
        misfit_k = math.sqrt(float(np.sum(self.residuals_k**2)) / spare) if spare else None
        parts["misfit"] = Part(misfit_k, dof=spare or math.inf)
        return propagate(lambda curve: curve, {"curve": Input(temperature_c, parts=parts)}, unit="°C")
