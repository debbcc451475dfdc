"""From a thermopile signal to an emissivity: two standards, then the corrections."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from math import sqrt

from emisso.emissometer.job import CORRECTIONS, Correction
from emisso.emissometer.radiosity import Conditions, emissivity_from_radiosity, sample_radiosity
from emisso.emissometer.readings import Reading

# Standards whose signals differ by less than this share of the larger were the same surface.
_LEAST_CONTRAST = 0.05
# How far the high standard's step may be from its due share of the low one's.
_STEP_TOLERANCE = 0.15
# A person in view raises the open signal by up to this share of a mirror's, which is about 15 K.
WARM_BACKGROUND = 0.15


@dataclass(frozen=True)
class Calibration:
    """A reading of each standard. It dates from the later of the two."""

    number: int
    low: Reading
    high: Reading

    @property
    def last(self) -> Reading:
        return max(self.low, self.high, key=lambda reading: (reading.time_s or 0, reading.number))


@dataclass(frozen=True)
class Scale:
    """All that turns one reading into an emissivity.

    `opening` is the calibration before it, which a displayed value lacks, and `closing` the one after it.
    """

    conditions: Conditions
    standards_c: float
    surface_c: float
    opening: Calibration | None
    closing: Calibration | None = None


@dataclass(frozen=True)
class Conversion:
    """`effects` holds what each correction that the data allow would add, whether applied or not.

    `zero_u` is what a drifting zero leaves in the value, if known. `zero_per_s` is how fast the value moves
    from the opening calibration's to the closing one's, if there is one.
    """

    uncorrected: float
    effects: Mapping[Correction, float]
    value: float
    fit_u: float = 0.0
    zero_u: float | None = None
    zero_per_s: float | None = None


def convert(
    reading: Reading, scale: Scale, possible: Collection[Correction], applied: Collection[Correction]
) -> Conversion:
    """The emissivity of one reading. The applied effects add up to `value` less `uncorrected`."""

    def emissivity(*corrections: Correction) -> float:
        return _emissivity(reading, scale, corrections)

    effects: dict[Correction, float] = {}
    so_far: list[Correction] = []
    for name in CORRECTIONS:
        if name in possible:
            effects[name] = emissivity(*so_far, name) - emissivity(*so_far)
        if name in applied:
            so_far.append(name)
    fit_u, zero_u, zero_per_s = 0.0, None, None
    opening, closing = scale.opening, scale.closing
    if opening and reading.initial_u_uv:
        fit_u = reading.initial_u_uv / abs(opening.low.value - opening.high.value)
    if opening and closing:
        before, after = (
            _emissivity(reading, replace(scale, opening=one, closing=None), so_far)
            for one in (opening, closing)
        )
        # The zero may have moved in one step at any moment between the two, or as a random walk.
        # Either misses the straight line by this much, as a root mean square.
        way = (
            _fraction_between(reading, opening.low, closing.low)
            + _fraction_between(reading, opening.high, closing.high)
        ) / 2
        zero_u = abs(after - before) * sqrt(way * (1 - way))
        zero_per_s = (after - before) / (closing.last.seconds_since(opening.last) or 1.0)
    return Conversion(emissivity(), effects, emissivity(*so_far), fit_u, zero_u, zero_per_s)


def _emissivity(reading: Reading, scale: Scale, corrections: Collection[Correction]) -> float:
    """The signal is linear in the radiosity. With no correction this is the plain two-point formula."""
    conditions, opening = scale.conditions, scale.opening
    coating = conditions.coating_emissivity if "multi_reflection" in corrections else 1.0
    closing = scale.closing if "zero_drift" in corrections else None
    surface_c = scale.surface_c if "temperature" in corrections else scale.standards_c

    def signal(of: Reading) -> float:
        return of.initial_uv if "warming" in corrections and of.initial_uv is not None else of.value

    def hemisphere_c(of: Reading) -> float:
        known = of.hemisphere_c if "drift" in corrections else None
        return conditions.hemisphere_c if known is None else known

    def radiosity(emissivity: float, of: Reading) -> float:
        return sample_radiosity(emissivity, scale.standards_c, hemisphere_c(of), coating)

    def standard(emissivity: float, before: Reading, after: Reading) -> tuple[float, float]:
        """Its signal and radiosity, had it been read at the same moment as the sample."""
        way = _fraction_between(reading, before, after)
        return (
            (1 - way) * signal(before) + way * signal(after),
            (1 - way) * radiosity(emissivity, before) + way * radiosity(emissivity, after),
        )

    low, high = conditions.low_emissivity, conditions.high_emissivity
    if opening is None:  # a displayed value lies on the line between the standards already
        points = (low, radiosity(low, reading)), (high, radiosity(high, reading))
    else:
        later = closing or opening
        points = standard(low, opening.low, later.low), standard(high, opening.high, later.high)
    (low_signal, low_seen), (high_signal, high_seen) = points
    position = (signal(reading) - high_signal) / (low_signal - high_signal)
    seen = high_seen + position * (low_seen - high_seen)
    return emissivity_from_radiosity(seen, surface_c, hemisphere_c(reading), coating)


def _fraction_between(reading: Reading, before: Reading, after: Reading) -> float:
    """How far a reading lies from one moment to the other, from 0 to 1."""
    span_s = after.seconds_since(before)
    return (reading.seconds_since(before) or 0.0) / span_s if span_s else 0.0


def standards_problem(
    low: Reading, high: Reading, conditions: Conditions, *, inverted: bool = False
) -> str | None:
    """Why two readings cannot be those of the two standards, if they cannot.

    A mirror gives the signal that is larger in size, of either sign, unless the output is `inverted`.
    """
    low_step, high_step = low.value - (low.open_uv or 0.0), high.value - (low.open_uv or 0.0)
    signals = f"(low {low.value:.1f} µV, high {high.value:.1f} µV)"
    if abs(low_step - high_step) <= _LEAST_CONTRAST * max(abs(low_step), abs(high_step)):
        return f"both standards gave nearly the same signal {signals}, so the same side was read twice"
    if (abs(low_step) < abs(high_step)) != inverted:
        return f"the standards seem swapped {signals}: the low one is the mirror, with the larger signal"
    if low.open_uv is not None and not inverted:
        due = (1 - conditions.high_emissivity) / (1 - conditions.low_emissivity)
        least = (due - WARM_BACKGROUND) / (1 - WARM_BACKGROUND)
        if not least - _STEP_TOLERANCE <= high_step / low_step <= due + _STEP_TOLERANCE:
            return f"the signals {signals} do not fit the standards' emissivities, so one was another surface"
    return None
