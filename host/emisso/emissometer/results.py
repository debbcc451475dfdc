"""What comes of a set of readings."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from decimal import ROUND_CEILING, ROUND_HALF_UP, Decimal

from emisso import radiometry
from emisso.emissometer.calibration import Calibration, Conversion
from emisso.emissometer.comparison import Comparison
from emisso.emissometer.job import Correction, DeclarationRule, Sample
from emisso.emissometer.readings import Reading
from emisso.emissometer.setup import Setup
from emisso.emissometer.waveform import Waveform
from emisso.uncertainty import Budget


@dataclass(frozen=True)
class ReadingResult:
    """`conversion` is None for a standard and for a rejected reading.

    `calibration` and `closing` are the numbers of the calibrations before and after it.
    """

    reading: Reading
    calibration: int | None
    conversion: Conversion | None
    closing: int | None = None


@dataclass(frozen=True)
class Check:
    """The low standard read as a sample; `deviation` is from its certified value."""

    reading: Reading
    calibration: int | None
    emissivity: float
    deviation: float
    passed: bool


@dataclass(frozen=True)
class Declaration:
    """The value that a maker declares for a product; None where there are too few readings for one."""

    value: float | None
    floor_applied: bool
    rule: DeclarationRule


def declare(emissivity: float, readings: int, rule: DeclarationRule) -> Declaration:
    """Round a measured emissivity to the rule's step, and raise it to the floor."""
    if readings < rule.min_readings:
        return Declaration(None, False, rule)
    # In decimal, and rid of binary dust, so that a mean of 0.07 is not rounded up to 0.08.
    step = Decimal(repr(rule.step))
    steps = Decimal(f"{emissivity:.10f}") / step
    rounded = float(steps.to_integral_value(ROUND_CEILING if rule.rounding == "up" else ROUND_HALF_UP) * step)
    return Declaration(min(max(rounded, rule.floor), 1.0), emissivity < rule.floor, rule)


@dataclass(frozen=True)
class SampleResult:
    """The mean of a sample's readings.

    Attributes
    ----------
    name, sample
        Its name and its keys in the plan.
    emissivity
        The total near-normal emissivity, with its budget and any verdict.
    uncorrected
        The mean before any correction.
    effects
        What each possible correction adds, if it is made.
    values
        The emissivity of each accepted reading.
    hemispherical, hemispherical_conversion
        The hemispherical emissivity and its conversion, if the plan asks for one.
    declaration
        The declared value, if the plan has a rule for one.
    comparison
        With the sample's reference value, if it has one.
    in_doubt
        Whether a check failed on its calibration. It then meets no limits and declares no value.
    provisional
        Whether a reading lacks the closing calibration that would correct the detector's zero.
    favourable
        Whether it meets its limits, agrees with its reference and is not in doubt.
    """

    name: str
    sample: Sample
    emissivity: Budget
    uncorrected: float
    effects: Mapping[Correction, float]
    values: tuple[float, ...]
    hemispherical: Budget | None
    declaration: Declaration | None
    comparison: Comparison | None
    in_doubt: bool = False
    provisional: bool = False
    hemispherical_conversion: radiometry.Conversion | None = None

    @property
    def favourable(self) -> bool:
        agrees = self.comparison is None or self.comparison.agrees
        return self.emissivity.favourable and agrees and not self.in_doubt


@dataclass(frozen=True)
class SessionRecord:
    """What only a live session knows. `hemisphere_log` holds pairs of time and °C."""

    number: int
    controller: str
    hemisphere_log: tuple[tuple[float, float], ...]
    waveforms: Mapping[int, Waveform]


@dataclass(frozen=True)
class EmissivityResult:
    """What comes of a set of readings.

    Attributes
    ----------
    setup
        The plan and the profile.
    samples
        Each sample that has an accepted reading.
    readings
        Every reading, with its calibration and its own emissivity.
    calibrations, checks
        The pairs of standards, and the readings of the low one as a sample.
    corrections
        Those that were made.
    warnings
        What may make a result wrong.
    started
        The moment from which the readings' times count, if known.
    target
        The rig's, if the readings were simulated.
    session
        What only a live session knows: its number, its controller and the waveforms.
    assumptions
        What the result rests on, and nothing here could check.
    longest_exposure_s
        The longest time in s that an accepted surface faced the hemisphere, if known.
    """

    setup: Setup
    samples: tuple[SampleResult, ...]
    readings: tuple[ReadingResult, ...]
    calibrations: tuple[Calibration, ...]
    checks: tuple[Check, ...]
    corrections: tuple[Correction, ...]
    warnings: tuple[str, ...]
    started: datetime | None = None
    target: str | None = None
    session: SessionRecord | None = None
    assumptions: tuple[str, ...] = ()  # what the result rests on, and nothing here could check

    def sample(self, name: str) -> SampleResult:
        """The sample of this name. Raises KeyError if there is none."""
        return {sample.name: sample for sample in self.samples}[name]

    @property
    def longest_exposure_s(self) -> float | None:
        accepted = (one.reading for one in self.readings if not one.reading.rejected)
        return max((one.exposure_s for one in accepted if one.exposure_s is not None), default=None)

    @property
    def favourable(self) -> bool:
        """False if a sample is outside its limits, disagrees with its reference, or is in doubt."""
        return all(sample.favourable for sample in self.samples)
