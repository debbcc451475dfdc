"""What comes of a set of readings."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime

from emisso import radiometry
from emisso.emissometer.calibration import Calibration, Conversion
from emisso.emissometer.comparison import Comparison
from emisso.emissometer.declaration import Declaration
from emisso.emissometer.job import Correction, Sample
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
class SampleResult:
    """The mean of a sample's readings. `effects` is what each possible correction adds, if applied.

    It is `in_doubt` if a check failed on its calibration, and then meets no limits and declares no value.
    It is `provisional` if a reading lacks the closing calibration that would correct the detector's zero.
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
    """The readings' times count from `started`, if known; `target` is the rig's, if they were simulated."""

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
        return {sample.name: sample for sample in self.samples}[name]

    @property
    def longest_exposure_s(self) -> float | None:
        accepted = (one.reading for one in self.readings if not one.reading.rejected)
        return max((one.exposure_s for one in accepted if one.exposure_s is not None), default=None)

    @property
    def favourable(self) -> bool:
        """False if a sample is outside its limits, disagrees with its reference, or is in doubt."""
        return all(sample.favourable for sample in self.samples)
