"""The thermometer's correction from pairs of readings against a standard (OIML 6.7)."""

import math
import re
import statistics
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from emisso.errors import InputError

BANDS_ABOVE_C = 300.0
LEAST_PAIRS = 10
_BAND = re.compile(r"(\d+(?:[.,]\d+)?)(?:\s*(?:-|–|—|…|\.\.\.?|to)\s*(\d+(?:[.,]\d+)?))?\s*(?:[uµμ]m)?", re.I)
_INFRARED_UM = (0.1, 100.0)  # a band named outside this is in nanometres, or is a filter's number


class Sight(NamedTuple):
    """How the radiator is looked at.

    Attributes
    ----------
    band_um
        The band in µm, such as "8-14", or None for total radiation.
    angle_deg
        The angle in degrees, or None along the axis.
    location
        The place on the radiating surface, or None at the centre.
    """

    band_um: str | None = None
    angle_deg: float | None = None
    location: str | None = None

    def __str__(self) -> str:
        parts = [
            self.band_um and (f"{self.band_um} µm" if _BAND.fullmatch(self.band_um) else self.band_um),
            None if self.angle_deg is None else f"{self.angle_deg:g}°",
            self.location,
        ]
        return ", ".join(filter(None, parts)) or "on the axis"


class Pair(NamedTuple):
    standard_c: float
    radiator_c: float


class Steps(NamedTuple):
    """The steps in which the two displays were read."""

    standard_k: float
    radiator_k: float


@dataclass(frozen=True)
class Series:
    """The pairs taken at one sight, as they were read.

    `steps` are those that their file shows. `corrected_c` holds the standard's readings with its corrections,
    at the radiator's emissivity setting; `gain` and `room_gain` are their sensitivities to the reading and
    to the room's temperature.
    """

    sight: Sight
    pairs: tuple[Pair, ...]
    steps: Steps | None = None
    corrected_c: tuple[float, ...] = ()
    gain: float = 1.0
    room_gain: float = 0.0

    @property
    def standards_c(self) -> tuple[float, ...]:
        return self.corrected_c or tuple(pair.standard_c for pair in self.pairs)

    @property
    def differences_k(self) -> list[float]:
        return [true_c - pair.radiator_c for true_c, pair in zip(self.standards_c, self.pairs, strict=True)]

    @property
    def standard_c(self) -> float:
        return statistics.fmean(self.standards_c)

    @property
    def read_c(self) -> float:
        """The standard's mean as it was read."""
        return statistics.fmean(pair.standard_c for pair in self.pairs)

    @property
    def radiator_c(self) -> float:
        return statistics.fmean(pair.radiator_c for pair in self.pairs)

    @property
    def correction_k(self) -> float:
        """Equally the difference of the two means, which 6.7.10 asks for."""
        return statistics.fmean(self.differences_k)

    @property
    def u_k(self) -> float:
        return statistics.stdev(self.differences_k) / math.sqrt(len(self.pairs))


@dataclass(frozen=True)
class Comparison:
    """A mode's correction, and the half-widths u3, u4 and u5 of equation 6; None where one does not apply."""

    series: tuple[Series, ...]
    correction_k: float
    bands_k: float | None
    angles_k: float | None
    locations_k: float | None

    @property
    def radiator_c(self) -> float:
        return statistics.fmean(series.radiator_c for series in self.series)

    @property
    def standard_c(self) -> float:
        return statistics.fmean(series.standard_c for series in self.series)

    @property
    def read_c(self) -> float:
        return statistics.fmean(series.read_c for series in self.series)

    @property
    def shown_steps(self) -> Steps:
        return self.series[0].steps or Steps(0.0, 0.0)

    @property
    def pairs(self) -> list[Pair]:
        return [pair for series in self.series for pair in series.pairs]

    @property
    def noisiest(self) -> Series:
        """The series that gives uA."""
        return max(self.series, key=lambda series: series.u_k)


def compare(series: Sequence[Series], setpoint_c: float) -> Comparison:
    """Average the series, each with the same weight, and find how far they spread."""
    mean_k = statistics.fmean(one.correction_k for one in series)

    def spread(key: Callable[[Sight], object]) -> float | None:
        groups: dict[object, list[float]] = {}
        for one in series:
            groups.setdefault(key(one.sight), []).append(one.correction_k)
        if len(groups) < 2:
            return None
        return max(abs(statistics.fmean(group) - mean_k) for group in groups.values())

    hot = setpoint_c > BANDS_ABOVE_C
    angled = len({one.sight.angle_deg for one in series}) > 1
    return Comparison(
        tuple(series),
        mean_k,
        bands_k=spread(lambda sight: sight.band_um) if hot and not angled else None,
        angles_k=spread(lambda sight: (sight.band_um, sight.angle_deg)) if angled else None,
        locations_k=None if hot else spread(lambda sight: sight.location),
    )


def far_from(reading_c: float, expected_c: float) -> bool:
    """Whether a reading is off by more than any thermometer's error: a slip, or another mode's file."""
    return abs(reading_c - expected_c) > 10 + 0.05 * abs(expected_c)


def band_name(text: str) -> str:
    """One spelling for "8-14", "8 – 14 µm" and "8.0-14.0". Any other text names a band as it is."""
    return "-".join(f"{end:g}" for end in _band_ends(text)) or text


def band_limits_um(text: str) -> tuple[float, float] | None:
    """The wavelengths that a band's name gives; one wavelength is both limits."""
    ends = sorted(_band_ends(text))
    return (ends[0], ends[-1]) if ends and _INFRARED_UM[0] <= ends[0] <= ends[-1] <= _INFRARED_UM[1] else None


def _band_ends(text: str) -> list[float]:
    found = _BAND.fullmatch(text)
    return [float(end.replace(",", ".")) for end in found.groups() if end] if found else []


def require_pairs(series: Sequence[Series], source: str) -> None:
    for one in series or [Series(Sight(), ())]:
        if len(one.pairs) < LEAST_PAIRS:
            raise InputError(
                f"{source} has {len(one.pairs)} pairs ({one.sight}); a correction needs ten (OIML 6.7.4).\n"
                f"Take at least {LEAST_PAIRS} at each band, angle and location, and spell each the same way."
            )
