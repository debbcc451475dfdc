"""A source's corrections and uncertainty, from its own verification in the lab book or as JSON."""

import datetime
import statistics
from collections.abc import Iterator
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, NonNegativeFloat, ValidationError

from emisso.blackbody.comparison import band_limits_um
from emisso.blackbody.job import Emissivity
from emisso.blackbody.result import expiry
from emisso.errors import InputError
from emisso.files.jobs import Celsius
from emisso.files.results import ResultModel, read_result
from emisso.instrument.devices import CorrectionTable
from emisso.labbook import LabBook, Session
from emisso.thermometer.equation import Band, band_text, same_band
from emisso.thermometer.job import BOOK, Source
from emisso.uncertainty import Part

BookSource = LabBook | str | PathLike[str] | None

# A source that was verified at 50 °C shows 49.9 °C on another day, which is no extrapolation.
_BEYOND_K = 2.0


class _Series(ResultModel):
    band_um: str | None = None
    correction_k: float


class _Correction(ResultModel):
    value: float
    u: NonNegativeFloat


class _Mode(ResultModel):
    temperature_c: Celsius
    correction: _Correction
    drift_k: NonNegativeFloat
    instability_k: NonNegativeFloat
    settling_min: NonNegativeFloat
    standard_band_um: Band | None = None
    series: Annotated[list[_Series], Field(min_length=1)]

    @property
    def shown_c(self) -> float:
        return self.temperature_c - self.correction.value


class _Radiator(ResultModel):
    name: str
    serial: str
    emissivity: Emissivity | None = None
    emissivity_setting: Emissivity | None = None


class Record(ResultModel):
    """What is needed of the JSON of `emisso verify`. Its first release lacks the keys after `draft`."""

    kind: Literal["calibration", "verification"]
    verdict: Literal["fit", "unfit"]
    radiator: _Radiator
    modes: list[_Mode]
    number: str | None = None
    date: datetime.date | None = None
    reasons: tuple[str, ...] = ()
    target: str | None = None
    instrument: str | None = None
    corrections_written: CorrectionTable | None = None
    draft: bool = False
    corrections_found: CorrectionTable | None = None
    valid_until: datetime.date | None = None
    room_c: Celsius | None = None


@dataclass(frozen=True, eq=False)
class Verified:
    """A verification that may be relied on. `origin` is its file or session."""

    record: Record
    origin: str
    valid_until: datetime.date
    setting: float
    stated_band: Band | None

    @property
    def name(self) -> str:
        return f"{self.record.kind} {self.record.number or 'without a number'} of {self.record.date}"

    @property
    def adjusted(self) -> bool:
        """Whether its corrections were then written to the controller, which now applies them itself."""
        return self.record.corrections_written is not None

    @property
    def controller_table(self) -> CorrectionTable | None:
        """The corrections that the source's controller must hold for it to apply, if that is known."""
        return self.record.corrections_written if self.adjusted else self.record.corrections_found

    def correction_k(self, shown_c: float, band: Band) -> float:
        """To add to the source's display: straight between the modes, and level beyond them."""
        return float(np.interp(shown_c, self._shown_c, self._corrections_k(band)))

    def parts(self, shown_c: float, band: Band) -> dict[str, Part]:
        """The uncertainty of the source's temperature in use."""

        def between(values: list[float]) -> float:
            return float(np.interp(shown_c, self._shown_c, values))

        modes = self._modes
        return {
            "verification": Part(between([mode.correction.u for mode in modes])),
            "interpolation": self._interpolation(shown_c, band),
            "instability": Part(between([mode.instability_k for mode in modes]) / 2),
            "short-term drift": Part.from_half_width(between([mode.drift_k for mode in modes])),
        }

    def settling_min(self, shown_c: float) -> float:
        """How long it took to settle at the nearest mode."""
        return min(self._modes, key=lambda mode: abs(mode.shown_c - shown_c)).settling_min

    def doubts(self, shown_c: list[float], band: Band) -> Iterator[str]:
        """Of its use at these temperatures, in this band."""
        low, high = self._shown_c[0], self._shown_c[-1]
        if outside := [c for c in shown_c if not low - _BEYOND_K <= c <= high + _BEYOND_K]:
            yield (
                f"The source is used at {', '.join(dict.fromkeys(f'{c:.0f}' for c in outside))} °C, outside "
                f"its verified range of {low:.0f} to {high:.0f} °C. The nearest mode's correction is used."
            )
        weights = [
            np.interp(shown_c, self._shown_c, row).max() for row in np.eye(len(self._modes))
        ]  # only the modes that these temperatures rest on
        foreign = [m for m, w in zip(self._modes, weights, strict=True) if w > 0.05 and not self._in(m, band)]
        bands = {self._band(mode, series) for mode in foreign for series in mode.series}
        if others := sorted(band_text(other) for other in bands if other):
            yield (
                f"The source was verified in another band ({', '.join(others)}) than the thermometer's "
                f"{band_text(band)}. Its radiance temperature may differ there, which U does not include."
            )
        elif bands:
            yield (
                f"The source's {self.record.kind} names no band, so it may not hold at {band_text(band)}. "
                "Give source.verified_band_um."
            )
        if self.adjusted:
            yield (
                f"The corrections of {self.name} were written to the source's controller, and are not "
                "applied again. The adjusted source has not been measured."
            )

    @property
    def _modes(self) -> list[_Mode]:
        return sorted(self.record.modes, key=lambda mode: mode.shown_c)

    @property
    def _shown_c(self) -> list[float]:
        return [mode.temperature_c if self.adjusted else mode.shown_c for mode in self._modes]

    def _band(self, mode: _Mode, series: _Series) -> Band | None:
        return band_limits_um(series.band_um or "") or mode.standard_band_um or self.stated_band

    def _in(self, mode: _Mode, band: Band) -> list[float]:
        """The mode's corrections that were found in this band."""
        bands = ((series, self._band(mode, series)) for series in mode.series)
        return [series.correction_k for series, own in bands if own and same_band(own, band)]

    def _corrections_k(self, band: Band) -> list[float]:
        return [
            statistics.fmean(self._in(mode, band) or [mode.correction.value])
            - (mode.correction.value if self.adjusted else 0.0)
            for mode in self._modes
        ]

    def _interpolation(self, shown_c: float, band: Band) -> Part:
        """As far as a parabola through the nearest modes, or beyond them a line, lies from what is used."""
        at_c, corrections_k = np.array(self._shown_c), np.array(self._corrections_k(band))
        # Rounding merges a warm-up and a transition to one temperature, which would give any slope.
        distinct = np.unique(at_c.round(), return_index=True)[1]
        count = 3 if at_c[0] <= shown_c <= at_c[-1] else 2
        if np.abs(at_c - shown_c).min() <= _BEYOND_K:
            return Part(0.0)
        if len(distinct) < count:
            return Part(None)
        after = int(np.searchsorted(at_c[distinct], shown_c))
        runs = [distinct[start : start + count] for start in range(max(after - count, 0), after + 1)]
        curves_k = [
            np.polyfit(at_c[run] - shown_c, corrections_k[run], count - 1)[-1]
            for run in runs
            if len(run) == count and (count == 2 or at_c[run[0]] <= shown_c <= at_c[run[-1]])
        ]
        used_k = self.correction_k(shown_c, band)
        return Part.from_half_width(max((abs(float(k) - used_k) for k in curves_k), default=0.0))


def find_verification(
    source: Source, day: datetime.date, book: BookSource, *, simulated: bool = False
) -> Verified | None:
    """The verification that the job names, if it names one.

    Of the lab book's, the latest by `day` counts; a simulated one only for a `simulated` run. Raises
    InputError if it is missing, superseded, of another radiator, unfit, or not valid on that day.
    """
    if source.verification is None:
        return None
    if isinstance(source.verification, Path):
        origin = str(source.verification)
        record = _record(read_result(source.verification), origin)
        _require_in_force(record, origin, day, book)
    elif not isinstance(book, LabBook):
        with LabBook(book, create=False) as opened:
            return find_verification(source, day, opened, simulated=simulated)
    else:
        origin, record = _latest(source, day, book, simulated)
    radiator = f"{record.radiator.name}, serial {record.radiator.serial}"
    if source.serial not in (None, record.radiator.serial):
        raise InputError(f"{origin} is of {radiator}, but source.serial is {source.serial}. Correct one.")
    if record.verdict == "unfit" or not record.modes:
        raise InputError(
            f"{origin} found {radiator} unfit, so it cannot serve as a standard. "
            f"{' '.join(record.reasons[:1])}\nVerify it again, or read the source with a [standard]."
        )
    if record.date is None:
        raise InputError(f"{origin} has no date, so it cannot be told valid. Verify again with one.")
    ends = list(filter(None, (record.valid_until, source.valid_until)))
    if not ends:
        raise InputError(
            f"{origin} does not say how long it is valid. Give source.valid_until, from its certificate."
        )
    if day > min(ends):
        raise InputError(f"{origin} expired on {min(ends)}, before {day}. Verify {radiator} again.")
    if day < record.date:
        raise InputError(
            f"{origin} is of {record.date}, after this calibration of {day}. Correct date, or name the "
            "verification that held then."
        )
    setting = record.radiator.emissivity_setting
    if setting and source.emissivity_setting not in (None, setting):
        raise InputError(
            f"{origin} holds at an emissivity setting of {setting:g}, but source.emissivity_setting is "
            f"{source.emissivity_setting:g}. Set the source as it was verified."
        )
    return Verified(
        record, origin, min(ends), setting or source.emissivity_setting or 1.0, source.verified_band_um
    )


def _require_in_force(record: Record, origin: str, day: datetime.date, book: BookSource) -> None:
    """A file cannot know that it was amended or its radiator rejected since, but the lab book does."""
    if record.draft or record.target:
        return
    if not isinstance(book, LabBook):
        if LabBook.locate(book).exists():
            with LabBook(book, create=False) as opened:
                _require_in_force(record, origin, day, opened)
        return
    issued = book.issued(record.number) if record.number else None
    if issued and issued.superseded_by and issued.serial == record.radiator.serial:
        raise InputError(
            f"{origin} is {record.number}, which {issued.superseded_by} has superseded. Let "
            f'source.verification name that one\'s verify.json, or "{BOOK}".'
        )
    radiator = record.radiator
    later = [
        (one.measured, one.session, one)
        for listed in book.newest_first("verify")
        for one in listed.issues
        if one.in_force and (one.item, one.serial) == (radiator.name, radiator.serial)
        if one.measured and record.date and record.date < one.measured <= day
    ]
    if later:
        latest = max(later, key=lambda found: found[:2])[2]
        raise InputError(
            f"{origin} is of {record.date}, but {latest.number} of {latest.measured} has since found "
            f"{radiator.name}, serial {radiator.serial}, {latest.verdict}. Only the latest holds: let "
            f'source.verification name its verify.json, or "{BOOK}".'
        )


def _record(data: dict[str, Any], origin: str) -> Record:
    try:
        return Record.model_validate(data)
    except ValidationError:
        raise InputError(
            f"{origin} holds no verification of a blackbody. Let source.verification name the verify.json "
            f'that `emisso verify --out` wrote, or "{BOOK}".'
        ) from None


def _latest(source: Source, day: datetime.date, book: LabBook, simulated: bool) -> tuple[str, Record]:
    found = []
    for session in book.sessions("verify"):
        radiator = (session.result or {}).get("radiator", {})
        if radiator.get("serial") == source.serial and (simulated or session.target is None):
            if any(one.superseded_by for one in book.issues(session.id)):
                continue
            origin = f"Session {session.id} of {book.path}"
            record = _record(_completed(session), origin)
            found.append((record.date or datetime.date.fromtimestamp(session.started), origin, record))
    names = {record.radiator.name for *_, record in found}
    if len(names) > 1 and source.name not in names:
        raise InputError(
            f"{book.path} has several radiators of serial {source.serial}. Choose one with source.name: "
            f"{', '.join(sorted(names))}."
        )
    held = [
        one for one in found if one[0] <= day and (len(names) == 1 or one[2].radiator.name == source.name)
    ]
    if not held:
        raise InputError(
            f"{book.path} has no {'' if simulated else 'real '}verification of a radiator of serial "
            f"{source.serial} up to {day}. Check source.serial, date and --book, or name its verify.json."
        )
    return max(reversed(held), key=lambda one: one[0])[1:]


def _completed(session: Session) -> dict[str, Any]:
    """A session's result, with what the first release kept only in its plan."""
    result, job = session.result or {}, session.plan.get("job", {})
    months, day = job.get("radiator", {}).get("calibration_interval_months"), result.get("date")
    return {
        "valid_until": expiry(day and datetime.date.fromisoformat(day), months),
        "room_c": job.get("room", {}).get("temperature_c"),
        "corrections_found": session.plan.get("table"),
        **result,
    }
