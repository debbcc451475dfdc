"""Numbers that are no readings: a sensor's error values, and isolated wild values."""

import numpy as np
from numpy.typing import NDArray

from emisso.files.tables.cells import Floats, Mask, usual_step

# Written for "no reading" by loggers (Campbell, HOBO and others), whatever the quantity.
NO_READING_CODES = (
    -99999,
    -9999.99,
    -9999.9,
    -9999,
    -7999,
    -6999,
    -999.99,
    -999.9,
    -999,
    -888.88,
    -888.8,
    -888,
)
# A full display, or a 16-bit register at the end of its range.
_FULL_SCALE = (
    *(-99.99, -99.9, -99, 999, 999.9, 999.99, 6999, 7999, 8888, 9999, 9999.9, 99999),
    *(code / scale for code in (-32768, -32767, 32767, 65535) for scale in (1, 10, 100)),
)
# A DS18B20 after a reset and when absent, in °C and °F; 0 K; a MAX31865, MAX6675 and MAX31855 when open.
_THERMOMETERS = (85, 185, -127, -196.6, -273.15, -273.1, -242.02, 988.79, 1023.75, 2047.75)
LIKELY_SETPOINTS = (85, 185)

_FAR_STEPS = 10  # 9.5 standard deviations of normal noise, which chance never gives
_NEAR_CODE = 1.0  # a reading this close to a code makes the code a reading too
_LONGEST_SPIKE = 3  # rows; whatever lasts longer is a real change
_AROUND = 8  # rows on each side, whose steps say what is usual there
_COARSEST = 0.2  # the resolution granted to a column that hardly moves
_MOST_LEAPS = 0.35  # of the steps; more are not isolated, but the way the signal is
_MOST_WILD = 0.05  # of the rows of a column with few values; more are a relay's pulses
_LEAST_ROWS = 8
_FEW_LEVELS = 10  # a column with no more values than this may be a setting


def error_values(values: Floats, *, thermometer: bool) -> Mask:
    """Where a known code stands, and the readings beside it do not lead up to it."""
    codes = np.array(NO_READING_CODES + _FULL_SCALE + _THERMOMETERS * thermometer)
    low, high = np.fmin.reduce(values), np.fmax.reduce(values)
    coded = np.isin(values, codes[(codes >= low) & (codes <= high)])
    ordinary = np.flatnonzero(np.isfinite(values) & ~coded) if coded.any() else np.empty(0, np.intp)
    if len(ordinary) < 2:
        return coded & np.isin(values, NO_READING_CODES)
    readings, rows = values[ordinary], np.flatnonzero(coded)
    place = np.searchsorted(ordinary, rows)
    before, after = (readings[np.clip(index, 0, len(readings) - 1)] for index in (place - 1, place))
    code = values[rows]
    distance = np.abs(code - np.clip(code, np.minimum(before, after), np.maximum(before, after)))
    gaps, gap_of_row, lengths = np.unique(place, return_inverse=True, return_counts=True)
    usual = _around(steps := np.abs(np.diff(readings)), gaps - 1, gaps)[gap_of_row]
    far = distance > np.maximum(_FAR_STEPS / 2 * usual, _NEAR_CODE)
    # A setpoint may well be 85, and then it is held, or is one step of a staircase.
    held = (lengths[gap_of_row] > _LONGEST_SPIKE) | (4 * lengths[gap_of_row] > len(values))
    setting = np.isin(code, LIKELY_SETPOINTS) & held & _has_few_levels(readings)
    setting |= np.isin(code, LIKELY_SETPOINTS) & (
        distance <= _around(steps, gaps - 1, gaps, 0.99)[gap_of_row]
    )
    impossible = np.isin(code, NO_READING_CODES) & (distance > np.abs(code) / 2)
    coded[rows] = (far & ~setting) | impossible
    return coded


def wild_values(values: Floats) -> Mask:
    """Up to three rows that leap far from the readings on both sides, or more that stick at one value there.

    After a step the readings stay, and a steep curve has large steps all along it, so neither is wild.
    """
    wild, read = np.zeros(len(values), bool), np.isfinite(values)
    readings = values if read.all() else values[read]
    steps = np.abs(np.diff(readings))
    if len(readings) < _LEAST_ROWS or not steps.any():
        return wild
    resolution = min(float(steps.min(where=steps > 0, initial=np.inf)), _COARSEST)
    # Most of a log may be a warm-up, so its noise is judged from the quietest fifth. In normal noise, three
    # times the largest step of that fifth is about the median.
    ranked = np.sort(steps[:: 1 + len(steps) // 5000])
    least = max(min(usual_step(steps), 3 * ranked[len(ranked) // 5]), resolution, 1e-9 * abs(readings[0]))
    large = np.flatnonzero(steps > _FAR_STEPS * least)
    beside = [steps[np.clip(large + away, 0, len(steps) - 1)] for away in (-4, -1, 1, 4)]
    leaps = large[steps[large] > 2 * np.min(beside, axis=0)] + 1  # and not one step of a ramp
    if not len(leaps) or len(leaps) > max(8, _MOST_LEAPS * len(readings)):
        return wild
    # A spike runs from one leap to one of the next few, or to an end of the log.
    bounds = np.concatenate([[0], leaps, [len(readings)]])
    start = np.concatenate([bounds[:-later] for later in range(1, _LONGEST_SPIKE + 1)])
    stop = np.concatenate([bounds[later:] for later in range(1, _LONGEST_SPIKE + 1)])
    moves = np.concatenate([[0], np.cumsum(steps > 0)])
    inner, noisy = (start > 0) & (stop < len(readings)), not _has_few_levels(readings)
    stuck = inner & noisy & (moves[start] == moves[stop - 1]) & (4 * (stop - start) < len(readings))
    short = stop - start <= np.where(inner, _LONGEST_SPIKE, int(noisy))
    start, stop, inner = start[short | stuck], stop[short | stuck], inner[short | stuck]
    before = readings[np.where(start > 0, start - 1, stop % len(readings))]
    after = readings[np.where(stop < len(readings), stop, start - 1)]
    inside = readings[np.minimum(start[:, None] + np.arange(_LONGEST_SPIKE), stop[:, None] - 1)]
    distance = np.minimum(np.abs(inside - before[:, None]), np.abs(inside - after[:, None])).min(axis=1)
    # A good row between two spikes is far from its neighbours too, but not from the level around them.
    distance = np.minimum(distance, np.abs(inside - _around(readings, start, stop, 0.5)[:, None]).min(axis=1))
    usual = _around(steps, start - 1, stop)
    usual = np.where(inner, usual, _around(steps, start - 1, stop, share=0.9))
    far = (distance > _FAR_STEPS * np.maximum(usual, least)) & (distance > 2 * np.abs(after - before))
    if not noisy and far.sum() > max(3, _MOST_WILD * len(readings)):
        return wild
    found = np.zeros(len(readings), bool)
    for first, end in zip(start[far].tolist(), stop[far].tolist(), strict=True):
        found[first:end] = True
    wild[read] = found
    return wild


def _around(values: Floats, left: NDArray[np.intp], right: NDArray[np.intp], share: float = 0.7) -> Floats:
    """The value that this share stay within, of the few just before `left` and from `right` on."""
    near = np.hstack([left[:, None] - np.arange(1, _AROUND + 1), right[:, None] + np.arange(_AROUND)])
    there = (near >= 0) & (near < len(values))
    ranked = np.sort(np.where(there, values[np.clip(near, 0, len(values) - 1)], np.inf), axis=1)
    found = ranked[np.arange(len(near)), (share * there.sum(axis=1)).astype(int)]
    return np.where(np.isfinite(found), found, usual_step(values))


def _has_few_levels(readings: Floats) -> bool:
    return len(np.unique(readings[:: 1 + len(readings) // 5000])) <= _FEW_LEVELS
