"""The sign that a magnitude spectrum has lost.

A spectrometer's signal follows the source's radiance less the instrument's own, and most save only its
magnitude. A source a little below that zero then looks like one a little above it.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np

from emisso.radiometry import ZERO_CELSIUS_K, radiance_temperature, spectral_radiance
from emisso.spectral.emissivity import Mask
from emisso.spectral.model import (
    SIGNALS,
    Values,
    emissivity,
    leaving_radiance,
    response_of,
    surroundings_radiance,
    zero_radiance,
)
from emisso.spectral.quality import (
    LEAST_SIGNAL_TO_NOISE,
    WARMEST_INSTRUMENT_K,
    Scatter,
    air_transmission,
    bands_of,
    bands_text,
)
from emisso.uncertainty import Array, Input

# A sample whose temperature was not measured is taken to be free of frost.
_COLDEST_UNMEASURED_K = ZERO_CELSIUS_K
# Two readings of ε that are closer than this, or than u, are the same result.
_SAME_EMISSIVITY = 0.001
# Room for errors that the job has not evaluated: at one point, and in the median of a whole spectrum.
_SLACK_AT_A_POINT, _SLACK_OVERALL = 0.005, 0.1
# Phase correction can leave a magnitude slightly negative; this share of the peak, over this share of
# the points, it cannot.
_CLEARLY_NEGATIVE, _OFTEN = 0.02, 0.05
# A magnitude that falls to this share of its typical size has passed through zero.
_TOUCHES_ZERO = 0.05


@dataclass(frozen=True, eq=False)
class SignDoubt:
    """The points where the other sign of one signal is possible too, and the emissivity that it gives."""

    source: str
    where: Mask
    otherwise: Array
    warning: str


def split_signs(
    inputs: Mapping[str, Input], stated: Mapping[str, float | Array]
) -> tuple[dict[str, Input], dict[str, Array]]:
    """Inputs with magnitudes for signals, and the factors ±1 of those that are negative anywhere.

    A relative error of the gain then keeps its direction, and its correlation, on both sides of the zero.
    """
    magnitudes, signs = dict(inputs), {}
    for name in SIGNALS:
        value = np.asarray(inputs[name].value)
        if (negative := (value < 0) | np.less(stated.get(name, 1), 0)).any():
            magnitudes[name] = replace(inputs[name], value=np.abs(value))
            signs[name] = np.where(negative, -1.0, 1.0)
    return magnitudes, signs


def keeps_signs(inputs: Mapping[str, Input], usable: Mask) -> bool:
    """Whether the files show that this spectrometer saves negative signals as such."""
    values = (np.asarray(inputs[name].value)[usable] for name in SIGNALS)
    return any(np.mean(each < -_CLEARLY_NEGATIVE * np.abs(each).max()) > _OFTEN for each in values)


def sign_doubts(
    grid: Array, x: Values, scatter: Scatter, usable: Mask, stated: Collection[str], *, inferred: bool
) -> tuple[SignDoubt, ...]:
    """Of the signals whose sign is not `stated`. With `inferred`, the sample's temperature is not known."""
    room, response = surroundings_radiance(grid, x), response_of(grid, x)
    # Seen through absorbing air, the instrument seems further from the room's temperature than it is.
    warmest = spectral_radiance(grid, WARMEST_INSTRUMENT_K)
    warmest = np.maximum(warmest, room + (warmest - room) / air_transmission(grid, response))
    found = [
        _blackbody(level, grid, x, scatter, usable, warmest, stated, inferred)
        for level in ("low", "high")
        if f"{level}_signal" not in stated and x[f"{level}_temperature"] < WARMEST_INSTRUMENT_K
    ]
    # A negative signal is small. This needs no extrapolation to the zero, which hot blackbodies fix roughly.
    small = usable & (x["sample_signal"] < warmest * response)
    if "sample_signal" not in stated and small.any():
        found.append(_sample(grid, x, scatter, small, warmest, inferred))
    return tuple(filter(None, found))


def _blackbody(
    level: str,
    grid: Array,
    x: Values,
    scatter: Scatter,
    usable: Mask,
    warmest: Array,
    stated: Collection[str],
    inferred: bool,
) -> SignDoubt | None:
    turned = {**x, f"{level}_signal": -x[f"{level}_signal"]}
    zero, otherwise = zero_radiance(grid, turned), emissivity(grid, turned)
    where = usable & (turned["high_signal"] > turned["low_signal"]) & (zero < warmest)
    where &= _differs(otherwise, scatter)
    if not where.any():
        return None
    readings = [otherwise]
    if "sample_signal" not in stated:
        readings.append(emissivity(grid, {**turned, "sample_signal": -x["sample_signal"]}))
    # A blackbody has no bands, so one reading must be possible over the whole range.
    beyond = np.min([np.abs(each - 0.5) - 0.5 - 2 * scatter.u for each in readings], axis=0)
    if not inferred and np.median(beyond[where]) > _SLACK_OVERALL:
        return None
    warning = (
        f"The sign of the {level} blackbody's signal is in doubt {_at_bands(grid, where)}: it may be colder "
        f"than the instrument, which would then be at {_about_c(grid, zero, where)}, and most spectrometers "
        f"save only the magnitude. {_both_values(grid, scatter, otherwise, where)} "
        f'State sign = "negative" under [blackbody.{level}] if it is colder than the detector, and '
        '"positive" if it is warmer.'
    )
    return SignDoubt(f"{level}_signal", where, otherwise, warning)


def _sample(
    grid: Array, x: Values, scatter: Scatter, usable: Mask, warmest: Array, inferred: bool
) -> SignDoubt | None:
    zero, room = zero_radiance(grid, x), surroundings_radiance(grid, x)
    above = leaving_radiance(grid, x) - zero
    black = spectral_radiance(grid, x["sample_temperature"])
    least, most = np.minimum(room, black), np.maximum(room, black)
    slack = (2 * scatter.u + _SLACK_AT_A_POINT) * (most - least)
    if inferred:
        least = np.minimum(least, spectral_radiance(grid, _COLDEST_UNMEASURED_K))
    where = usable & (zero - slack < warmest) & (above < warmest - least)
    where &= (zero - above > least - slack) & (zero - above < most + slack)
    if not where.any():
        return None
    otherwise = emissivity(grid, {**x, "sample_signal": -x["sample_signal"]})
    where &= _differs(otherwise, scatter)
    if not where.any():
        return None
    warning = (
        f"The sign of the sample's signal is in doubt {_at_bands(grid, where)}: the sample may radiate less "
        f"than the instrument, whose zero lies at {_about_c(grid, zero, where)}, and most spectrometers save "
        f"only the magnitude. {_both_values(grid, scatter, otherwise, where)} Warm the sample a little: a "
        'negative signal shrinks. Then state sign = "positive" or "negative" under [sample].'
    )
    size = np.abs(scatter.value - otherwise)[usable]
    if size.min() < _TOUCHES_ZERO * np.median(size):
        warning += (
            f" The signal touches zero near {grid[usable][size.argmin()]:.3g} µm, and may change its sign "
            "there; negative_um names the bands in which it is negative."
        )
    return SignDoubt("sample_signal", where, otherwise, warning)


def _differs(otherwise: Array, scatter: Scatter) -> Mask:
    # The two readings lie twice the signal apart, and a signal within its noise has no sign to lose.
    least = np.maximum(np.maximum(scatter.u, _SAME_EMISSIVITY), 2 * LEAST_SIGNAL_TO_NOISE * scatter.noise)
    return np.asarray(np.abs(otherwise - scatter.value) > least)


def _at_bands(grid: Array, where: Mask) -> str:
    return f"at {bands_text(bands_of(grid, where))}"


def _about_c(grid: Array, radiance: Array, where: Mask) -> str:
    kelvin = radiance_temperature(grid[where], np.maximum(radiance[where], 1e-300))
    return f"about {np.median(kelvin) - ZERO_CELSIUS_K:.0f} °C"


def _both_values(grid: Array, scatter: Scatter, otherwise: Array, where: Mask) -> str:
    index = np.flatnonzero(where)[np.abs(grid[where] - 10).argmin()]
    return (
        f"It is taken as positive, which gives ε = {scatter.value[index]:.3f} at {grid[index]:.3g} µm; "
        f"negative gives {otherwise[index]:.3f}. U does not cover that, "
        "and totals and verdicts share the doubt."
    )
