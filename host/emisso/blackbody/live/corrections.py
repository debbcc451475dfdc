"""The controller's next correction table, from its present one and what a run found."""

from collections.abc import Sequence

import numpy as np

from emisso.blackbody.result import Verification
from emisso.instrument.devices import CorrectionTable

MOST_POINTS = 16
_SAME_POINT_K = 5.0


def refusal(result: Verification) -> str | None:
    """Why a table would not help. It mends a wrong reading (6.7.11), and no other fault."""
    if others := sorted({check.clause for check in result.reasons} - {"6.7.11"}):
        return f"The corrections were not written: no table mends a failure of OIML {', '.join(others)}."
    return None


def next_table(present: CorrectionTable, found: Sequence[tuple[float, float]]) -> CorrectionTable:
    """`found` holds each mode's reading, which includes the present table, and its correction."""
    sensed_c, added_k = np.array(present or [(0.0, 0.0)]).T
    readings_c, corrections_k = np.array(sorted(found)).T
    modes_c = readings_c - np.interp(readings_c, sensed_c + added_k, added_k)
    kept_c = [at_c for at_c, _ in present if np.abs(modes_c - at_c).min() > _SAME_POINT_K]
    points_c = np.array(sorted([*modes_c, *kept_c]))
    totals_k = np.interp(points_c, sensed_c, added_k) + np.interp(points_c, modes_c, corrections_k)
    points = [(round(float(at), 3), round(float(add), 3)) for at, add in zip(points_c, totals_k, strict=True)]
    while len(points) > MOST_POINTS:
        del points[min(range(1, len(points) - 1), key=lambda index: _bend_k(points[index - 1 : index + 2]))]
    return tuple(points)


def _bend_k(three: Sequence[tuple[float, float]]) -> float:
    """How far the middle point lies from the line through its neighbours."""
    (x0, y0), (x1, y1), (x2, y2) = three
    return abs(y1 - y0 - (y2 - y0) * (x1 - x0) / (x2 - x0))
