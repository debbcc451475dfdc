"""Temperature from a platinum sensor's R/R0, within 2 mK from -200 to 850 °C.

    R/R0 = 1 + A t + B t² + C (t - 100) t³, with C = 0 above 0 °C

This Callendar-Van Dusen equation is solved once, at the start, at every 1/16 of R/R0. A tick interpolates
a parabola between two of those points, with the mean bend of the four around it (Bessel's formula).
"""

from emisso_fw.kernels.fixed import clamp, small, times_q15

RATIO_BITS = 19
IEC_60751 = (3_908_300_000_000_000, -577_500_000_000, -4_183_000)

_STEP_BITS = 15
_FIRST, _LAST = 1, 66  # R/R0 in sixteenths
_UNITS_PER_K = 16_000
_NEWTON_STEPS = 4


def table(a: int, b: int, c: int) -> "tuple[int, ...]":
    """For `temperature`, from the coefficients in units of 1e-18. Not for the tick."""
    unit = _UNITS_PER_K

    def ratio(t: int) -> int:
        """R/R0 · 1e18 · unit**4 at t / unit °C, exactly."""
        square = (10**18 * unit * unit + a * t * unit + b * t * t) * unit * unit
        return square + c * (t - 100 * unit) * t * t * t if t < 0 else square

    points, t = [], -235 * unit
    for sixteenths in range(_FIRST, _LAST + 1):
        target = ratio(0) * sixteenths // 16
        for _ in range(_NEWTON_STEPS):
            here = ratio(t)
            t += (target - here) // (ratio(t + 1) - here)
        points.append(small(t))
        t += 17 * unit
    return tuple(points)


def temperature(points: "tuple[int, ...]", ratio: int) -> int:
    """mK from R/R0 · 2**RATIO_BITS, which is limited to 0.125 to 4."""
    ratio = clamp(ratio, (_FIRST + 1) << _STEP_BITS, (_LAST - 2) << _STEP_BITS)
    index = (ratio >> _STEP_BITS) - _FIRST
    fraction = ratio & 0x7FFF
    start, end = points[index], points[index + 1]
    bend = (points[index + 2] - end - start + points[index - 1]) >> 1
    slope = end - start + (times_q15(bend, fraction) - bend) // 2
    return (start + times_q15(slope, fraction) + 8) >> 4
