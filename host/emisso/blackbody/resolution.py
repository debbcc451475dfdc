"""The step in which a display shows temperatures, as far as its readings reveal it."""

import re
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

# Decimal steps of 1, 2 and 5, and the binary ones of digital sensors; coarsest first.
_STEPS = (1, 0.5, 0.25, 0.2, 0.125, 0.1, 0.0625, 0.05, 0.02, 0.01, 0.005, 0.002, 0.001)
_SINGLE_PRECISION = 1.2e-7  # a logger that keeps 24 bits writes 300.1 as 300.100006
_DECIMALS = re.compile(r"[.,](\d+)(?:[eE]([-+]?\d{1,2}))?\D*$")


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
