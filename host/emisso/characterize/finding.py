"""What every item of a characterisation takes and gives."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from emisso.uncertainty import Array, Quantity


class Curve(NamedTuple):
    """The points of one scan.

    Attributes
    ----------
    x, y
        In s and °C for stability, °C and µV for linearity, and mm and µV for the spot.
    """

    x: Array
    y: Array

    def merged(self) -> "Curve":
        """In ascending order, with repeats at one x averaged."""
        x, places = np.unique(self.x, return_inverse=True)
        return Curve(x, np.bincount(places, self.y) / np.bincount(places))


Curves = Mapping[str, Curve]
"""By plane, axis or distance; the name is "" where there is only one."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Finding:
    """What every item gives. Each item's own class adds its details.

    Attributes
    ----------
    figure
        The item's one number, with its unit.
    changes
        The keys that it sets in the profile.
    warnings
        What may make it wrong.
    """

    figure: Quantity
    changes: Mapping[str, Any]
    warnings: tuple[str, ...] = ()


def stored(number: float) -> float:
    """As a profile holds it: more digits than anyone has measured, and few enough to read."""
    return float(f"{number:.4g}")
