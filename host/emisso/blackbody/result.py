"""What a calibration or a verification found."""

import calendar
import datetime
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from emisso.blackbody.checks import Check, exceeds
from emisso.blackbody.comparison import Comparison
from emisso.blackbody.job import Limits, Reference, VerifyJob
from emisso.blackbody.stability import Log, Settled, Stability, settled
from emisso.instrument.devices import CorrectionTable
from emisso.uncertainty import Array, Budget


def expiry(day: datetime.date | None, months: int | None) -> datetime.date | None:
    """The last day on which a verification of that day holds, if both are known."""
    if day is None or months is None:
        return None
    years, month = divmod(day.month - 1 + months, 12)
    year = min(day.year + years, datetime.MAXYEAR)
    return datetime.date(year, month + 1, min(day.day, calendar.monthrange(year, month + 1)[1]))


@dataclass(frozen=True, eq=False)
class ModeResult:
    """One stationary temperature.

    Attributes
    ----------
    setpoint_c
        In °C.
    approach
        "warm-up" or "transition".
    setter
        The position of the radiator's temperature setter, as the certificate gives it.
    limits
        The documented values that hold here.
    documented_correction_k
        The correction in K that the radiator's documents give.
    standard
        The reference that it was compared with, if the job names one.
    log, stability
        The log, and what was found in its settled part.
    drift_k, instability_k
        Both in K, from `stability`.
    comparison
        The pairs of readings, by band, angle and location.
    correction_k, U_k, budget
        The standard less the radiator in K, its expanded uncertainty, and its budget.
    """

    setpoint_c: float
    approach: str
    setter: str
    limits: Limits
    documented_correction_k: float
    standard: Reference | None
    log: Log
    stability: Stability
    comparison: Comparison
    budget: Budget

    @property
    def settling_min(self) -> float:
        """The time from which it was judged: the documented one, or a calibration's later one (6.5.6)."""
        return self.stability.start_min

    @cached_property
    def settled(self) -> Settled | None:
        """The time after which it was measured to be steady; None if it was not by the log's end."""
        return settled(self.log, self.stability, self.limits)

    @property
    def tolerance_k(self) -> float:
        """The largest correction that a verification accepts (6.7.11)."""
        return 2 * self.limits.uncertainty_k

    @property
    def largest_correction_k(self) -> float:
        """Of all its bands, angles and locations."""
        return max((series.correction_k for series in self.comparison.series), key=abs)

    @property
    def drift_k(self) -> float:
        return self.stability.drift_k

    @property
    def instability_k(self) -> float:
        return self.stability.instability_k

    @property
    def correction_k(self) -> float:
        return self.comparison.correction_k

    @property
    def U_k(self) -> float:
        return self.budget.U

    @property
    def temperature_c(self) -> float:
        """The radiator's temperature at the position `setter`: the standard's corrected mean."""
        return self.comparison.standard_c

    @property
    def at_fixed_point(self) -> bool:
        """Whether the radiator was moved off its setpoint to match its standard (6.7.6)."""
        return self.standard is not None and self.standard.kind == "fixed-point"

    @property
    def logged_thermometer_c(self) -> float | None:
        """The thermometer's mean while drift and instability were judged, if it was logged."""
        readings_c = self.log.thermometer_c
        return None if readings_c is None else float(self.logged(readings_c).mean())

    def logged(self, channel: Array) -> Array:
        """The rows of one of the log's channels at which drift and instability were judged."""
        return channel[np.searchsorted(self.log.t_s, self.stability.t_s)]


@dataclass(frozen=True)
class ContactLog:
    """A contact readout's readings at one mode, each with its time in the mode's log; None is a gap."""

    name: str
    setpoint_c: float
    readings: tuple[tuple[float, float | None], ...]

    def mean_c(self, from_s: float, to_s: float) -> float | None:
        known = [value for t_s, value in self.readings if from_s <= t_s <= to_s and value is not None]
        return sum(known) / len(known) if known else None


@dataclass(frozen=True)
class LiveRun:
    """The circumstances of a live run."""

    session: int
    instrument: str
    began: str
    table: CorrectionTable = ()
    written_table: CorrectionTable | None = None
    settings: dict[str, dict[str, object]] = field(default_factory=dict)  # as drivers read them, by name
    contacts: tuple[ContactLog, ...] = ()


@dataclass(frozen=True, eq=False)
class Verification:
    """The outcome of a calibration or a verification.

    Attributes
    ----------
    job
        Its keys.
    modes
        In the job's order. There are none if the radiator failed its inspection.
    checks, advice
        Every rule that was applied, and those that call for an action.
    fit, verdict
        Whether no check failed, and that as "fit" or "unfit".
    draft, draft_reasons
        Whether the documents are marked as drafts, and why.
    remarks, warnings
        What may make a result wrong; and the same, after the reasons for a draft.
    target
        The rig's, if any reading was simulated.
    run
        The session and its instruments, if it was measured live.
    """

    job: VerifyJob
    modes: tuple[ModeResult, ...]
    checks: tuple[Check, ...]
    draft_reasons: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()
    target: str | None = None  # the rig's target, if any reading was simulated
    run: LiveRun | None = None

    @property
    def reasons(self) -> list[Check]:
        """Why the radiator is unfit."""
        return [check for check in self.checks if check.outcome == "fail"]

    @property
    def advice(self) -> list[Check]:
        return [check for check in self.checks if check.outcome == "advice"]

    @property
    def fit(self) -> bool:
        return not self.reasons

    @property
    def out_of_tolerance(self) -> list[ModeResult]:
        """The modes that a verification rejects for their correction. A calibration still certifies them."""
        return [mode for mode in self.modes if exceeds(abs(mode.largest_correction_k), mode.tolerance_k)]

    @property
    def verdict(self) -> Literal["fit", "unfit"]:
        return "fit" if self.fit else "unfit"

    @property
    def draft(self) -> bool:
        return bool(self.draft_reasons)

    @property
    def warnings(self) -> list[str]:
        return [*(f"The documents are drafts. {reason}" for reason in self.draft_reasons), *self.remarks]

    def contact_logs(self, mode: ModeResult) -> list[ContactLog]:
        """What the contact readouts read at a mode of a live run."""
        return [log for log in (self.run.contacts if self.run else ()) if log.setpoint_c == mode.setpoint_c]

    def contact_means_c(self, mode: ModeResult) -> dict[str, float | None]:
        """Each contact readout's mean while the drift and instability were taken, by name."""
        t_s = mode.stability.t_s
        return {log.name: log.mean_c(t_s[0], t_s[-1]) for log in self.contact_logs(mode)}

    @property
    def adjusted(self) -> bool:
        """Whether the corrections have since been written to the controller."""
        return self.run is not None and self.run.written_table is not None

    @property
    def new_corrections(self) -> bool:
        """Whether a verification replaces the documented corrections, at every mode (6.7.9)."""
        return any(check.clause == "6.7.9" for check in self.advice)

    def correction_required(self, mode: ModeResult) -> bool:
        """Whether this mode's correction must be applied from now on (6.7.8, 6.7.9)."""
        return self.new_corrections or any(
            check.clause == "6.7.8" and check.setpoint_c == mode.setpoint_c for check in self.advice
        )
