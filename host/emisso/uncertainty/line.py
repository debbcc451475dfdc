"""Straight-line calibration by least squares, with its correlated parameters (JCGM 100, H.3)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from emisso.errors import InputError
from emisso.uncertainty.budget import Budget
from emisso.uncertainty.correlation import Correlation
from emisso.uncertainty.inputs import LARGEST, Input
from emisso.uncertainty.propagation import propagate
from emisso.uncertainty.quantity import Quantity, coverage_factor


@dataclass(frozen=True)
class LineFit:
    """The line y = intercept + slope · (x − x0).

    Attributes
    ----------
    intercept, slope
        Each with its uncertainty.
    r
        Their correlation coefficient.
    x0
        The x at which the intercept holds.
    scatter
        The standard deviation of one point about the line, in the unit of y.
    dof
        The number of points, less 2.
    residuals
        Each y less the line's value.
    """

    intercept: Quantity
    slope: Quantity
    r: float
    x0: float
    scatter: float
    dof: int
    residuals: tuple[float, ...]

    def inputs(
        self, intercept: str = "intercept", slope: str = "slope"
    ) -> tuple[dict[str, Input], list[Correlation]]:
        """The parameters under these names, and their correlation, for use in a larger model."""
        pair = {intercept: self.intercept, slope: self.slope}
        inputs = {name: Input(each.value, each.u, dof=self.dof) for name, each in pair.items()}
        return inputs, [Correlation(intercept, slope, self.r, joint=True)]

    def at(self, x: float) -> Budget:
        """The line's value at `x`, with the uncertainty of the line alone."""
        inputs, correlations = self.inputs()
        return propagate(
            lambda intercept, slope: intercept + slope * (x - self.x0), inputs, correlations=correlations
        )


def fit_line(x: ArrayLike, y: ArrayLike, x0: float = 0.0) -> LineFit:
    """Fit a straight line by least squares, with equal weights and exact x.

    Parameters
    ----------
    x, y
        The points' coordinates.
    x0
        The x at which the intercept is stated.

    Returns
    -------
    LineFit
        y = intercept + slope · (x − x0). The uncertainties come from the scatter about the line.

    Raises
    ------
    InputError
        If x and y differ in length, or there are not three finite points at more than one x.

    References
    ----------
    JCGM 100 (2008), H.3.
    """
    xs, ys = np.asarray(x, dtype=float) - x0, np.asarray(y, dtype=float)
    if xs.ndim != 1 or xs.shape != ys.shape:
        raise InputError(f"A straight line needs as many x as y, not {xs.size} and {ys.size}.")
    if xs.size < 3 or not (np.abs([xs, ys]) < LARGEST).all() or np.ptp(xs) < 1 / LARGEST:
        raise InputError("A straight line with uncertainties needs three finite points, not all at one x.")
    centre = float(xs.mean())
    spread = float(np.sum((xs - centre) ** 2))
    slope = float(np.sum((xs - centre) * (ys - ys.mean()))) / spread
    residuals = ys - ys.mean() - slope * (xs - centre)
    dof = xs.size - 2
    scatter = math.sqrt(np.sum(residuals**2) / dof)
    reach = math.sqrt(spread / xs.size + centre**2)
    u_slope, k = scatter / math.sqrt(spread), coverage_factor(dof)
    return LineFit(
        intercept=Quantity(float(ys.mean()) - slope * centre, u_slope * reach, k, dof),
        slope=Quantity(slope, u_slope, k, dof),
        r=-centre / reach,
        x0=x0,
        scatter=scatter,
        dof=dof,
        residuals=tuple(residuals.tolist()),
    )
