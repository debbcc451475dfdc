"""What x values show by themselves: where another spectrum starts, their unit, and an interferogram."""

import numpy as np

from emisso.files.spectra.spectrum import Array, check_size

LEAST_RUN = 8  # points in order; fewer come about by chance in rows that are not sorted
_SEAM = 0.1  # of its range, by which a second detector's part may overlap the first's
_ROUNDING = 0.05  # of a step, by which printed x values may be uneven
_LONGEST_UM = 200
_MID_INFRARED_CM = (1000, 3400)  # spanning this is beyond any grating instrument's nanometres
_HIGHEST_CM = 13_000  # where an FTIR's near infrared ends
_NEAR_INFRARED_NM = (780, 2800)


def is_ordered(x: Array) -> bool:
    steps = np.diff(x)
    return bool(steps.any() and ((steps >= 0).all() or (steps <= 0).all()))


def starts_of_spectra(x: Array) -> tuple[list[int], list[int]]:
    """Where each of the spectra starts that stand under each other, and where x turns back within one.

    A new one starts where x runs again over a range that it has covered, in either direction.
    """
    runs = _runs(x)
    lengths = np.diff([*runs, len(x)])
    least = 3 if lengths.min() >= 3 else LEAST_RUN
    if lengths[lengths >= least].sum() < len(x) / 2:  # the rows are in no order
        return [0], []
    check_size(0, len(runs))
    starts, turns, (low, high) = [0], [], np.sort(x[[0, lengths[0] - 1]])
    for start, length in zip(runs[1:], lengths[1:], strict=True):
        first, last = np.sort(x[[start, start + length - 1]])
        overlap = min(high, last) - max(low, first)
        if min(length, start - starts[-1]) >= least and overlap > _SEAM * min(high - low, last - first):
            starts.append(start)
            low, high = first, last
        else:
            turns += [start] * bool(overlap >= 0)
            low, high = min(low, first), max(high, last)
    return starts, turns


def _runs(x: Array) -> list[int]:
    """Where the longest stretches start in which x keeps its direction."""
    moves = np.flatnonzero(np.diff(x))
    rising = np.diff(x)[moves] > 0
    starts, jumped = [0], -2
    for change in (np.flatnonzero(rising[1:] != rising[:-1]) + 1).tolist():
        if change > jumped + 1:  # the step between two runs belongs to neither
            jumped = change
            starts.append(int(moves[change]) + 1)
    # A second run that starts further on, and then comes back, takes that first step with it.
    found = np.array(starts)
    later = 1 + np.flatnonzero(np.diff(found) >= 3)
    usual, last = (np.abs(x[found[later] - back] - x[found[later] - back - 1]) for back in (2, 1))
    found[later] -= (last == 0) | ((last > 3 * usual) & (usual > 0))
    return list(found.tolist())


def unit_by_range(x: Array, *, is_wavelength: bool) -> str:
    """The unit that x values without one are likely to be in, or nothing."""
    low, high = x.min(), x.max()
    if high <= _LONGEST_UM:
        return "um"
    if is_wavelength:
        return "nm" if low >= 100 else "um"
    spans_mid_infrared = low <= _MID_INFRARED_CM[0] and _MID_INFRARED_CM[1] < high <= _HIGHEST_CM
    return "cm-1" if spans_mid_infrared and not _is_even_inverted(x) else ""


def unit_of_ftir(x: Array) -> tuple[str, bool]:
    """The unit of an FTIR program's export that states none, and whether that is certain.

    Such programs write cm⁻¹ unless told otherwise. Their points lie at whole multiples of one step in
    wavenumber, which the laser sets; converted to wavelength they do not.
    """
    low, high = x.min(), x.max()
    if _is_even_inverted(x):
        return "um" if high <= _LONGEST_UM or low < 100 else "nm", True
    if high <= _LONGEST_UM:
        return "um", False
    if len(x) < LEAST_RUN or low < _NEAR_INFRARED_NM[0]:
        return "cm-1", True
    step = (high - low) / (len(x) - 1)
    is_on_grid = _is_even(x) and abs(low / step - round(low / step)) < 0.002
    if is_on_grid and abs(step - round(step, 2)) > 1e-6:
        return "cm-1", True
    if (high <= _NEAR_INFRARED_NM[1] and not is_on_grid) or high > _HIGHEST_CM:
        return "nm", False
    return "cm-1", bool(unit_by_range(x, is_wavelength=False))


def _is_even(x: Array) -> bool:
    line = np.linspace(x[0], x[-1], len(x))
    return bool(np.abs(x - line).max() < max(_ROUNDING * abs(line[1] - line[0]), 1e-4 * np.ptp(x)))


def _is_even_inverted(x: Array) -> bool:
    return len(x) >= LEAST_RUN and x.min() > 0 and _is_even(1 / x) and not _is_even(x)


def is_interferogram(x: Array, y: Array) -> bool:
    """It swings to and fro about one level in a short stretch of even steps, and is quiet elsewhere."""
    x, y = x[np.isfinite(y)], y[np.isfinite(y)]
    if len(y) < 64 or not _is_even(x):
        return False
    swing = y - np.median(y)
    peak = np.abs(swing).max()
    burst = np.flatnonzero(np.abs(swing) > 0.2 * peak)
    if not len(burst) or burst[0] == 0 or burst[-1] - burst[0] > 0.1 * len(y):
        return False
    # A band in reflection goes up once and down once; a centre burst has a lobe on each side.
    lobes = 1 + np.count_nonzero(np.diff(swing[np.abs(swing) > 0.1 * peak] > 0))
    if lobes < 3 or np.percentile(np.abs(swing), 75) > 0.05 * peak:
        return False
    drift = np.ptp([np.median(part) for part in np.array_split(swing, 8)])
    if x[0] <= 1:  # it counts points, or the mirror's path, as no spectrum's axis does
        return bool(drift < 0.02 * peak)
    # Around the spikes at the noisy end of a ratio lies a spectrum, far from zero or far from level.
    noise = np.median(np.abs(np.diff(y)))
    return bool(max(drift, abs(np.median(y))) < max(3 * noise, 1e-4 * peak))
