"""What was read at each point, and what a calibration found."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from emisso.blackbody.checks import exceeds
from emisso.blackbody.job import Certificate, Party
from emisso.files.images import Area
from emisso.thermometer.job import STAGES, CalibrateJob, Stage, Term, Thermometer
from emisso.uncertainty import Budget, Conformity, Input

if TYPE_CHECKING:
    from emisso.thermometer.signals import SignalFit
    from emisso.thermometer.traceability import Verified

Basis = Literal["source_c", "reference_c"]


@dataclass(frozen=True)
class Place:
    """The mean of the source's image at one place in a camera's field."""

    image: str
    area: Area
    mean_c: float


@dataclass(frozen=True, eq=False)
class Observation:
    """One thermometer at one temperature, whether typed, in a table or taken live.

    `standard` is the source's temperature as it was read, under the key `basis`. `where` begins a message.
    `setting` and `reflected_c` are a camera's own, and `apparent_c` its mean at an emissivity of 1 by its own
    curve, where its images store them.
    """

    where: str
    serial: str
    stage: Stage
    basis: Basis
    standard: Input
    readings_c: tuple[float, ...] = ()
    signal: Input | None = None
    setting: float | None = None
    reflected_c: float | None = None
    apparent_c: float | None = None
    area: Area | None = None
    field: tuple[Place, ...] = ()
    terms: Mapping[str, Term] | None = None
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class PointResult:
    """One thermometer at one temperature.

    Attributes
    ----------
    observation, stage
        What was read, and whether as found or as left.
    source_c
        The standard's corrected reading, in °C.
    radiance_c
        The source's radiance temperature in the thermometer's band, in °C.
    expected_c
        What a perfect thermometer would show, in °C.
    mean_c
        The mean reading in °C. For a signal it is the fitted curve's temperature, so that the correction is
        the fit's residual.
    apparent_c, apparent_u_k
        What it would have shown at a setting of 1, in °C, and the standard uncertainty in K of that less
        `radiance_c`.
    setting
        Its emissivity setting.
    correction
        `expected_c` less `mean_c` in K, with its budget.
    tolerance_k, conformity
        The tolerance in K and the decision, if it has one.
    """

    observation: Observation
    source_c: float
    radiance_c: float
    expected_c: float
    mean_c: float
    apparent_c: float
    apparent_u_k: float
    setting: float
    correction: Budget
    tolerance_k: float | None

    @property
    def stage(self) -> Stage:
        return self.observation.stage

    @property
    def conformity(self) -> Conformity | None:
        return self.correction.conformity

    @property
    def out_of_tolerance(self) -> bool:
        """Whether the error is beyond the tolerance, whatever a guard band makes of it."""
        return self.tolerance_k is not None and exceeds(abs(self.correction.value), self.tolerance_k)

    @property
    def non_uniformity_k(self) -> float | None:
        """The range of a camera's mean as the source is placed across its field, the centre included."""
        means_c = [self.mean_c, *(place.mean_c for place in self.observation.field)]
        return max(means_c) - min(means_c) if self.observation.field else None


@dataclass(frozen=True, eq=False)
class Calibration:
    """One thermometer's result, and so one certificate.

    Attributes
    ----------
    thermometer, certificate, customer
        As the job gives them for this one.
    points
        In the order of the readings.
    fit
        The fitted curve, for a thermometer that gives a signal.
    draft, draft_reasons
        Whether the certificate is marked as a draft, and why.
    remarks, warnings
        What may make a result wrong; and the same, after the reasons for a draft.
    stages
        Which of "as found" and "as left" have points.
    """

    thermometer: Thermometer
    certificate: Certificate
    customer: Party | None
    points: tuple[PointResult, ...]
    fit: SignalFit | None = None
    draft_reasons: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()

    @property
    def stages(self) -> list[Stage]:
        return [stage for stage in STAGES if self.at(stage)]

    def at(self, stage: Stage) -> list[PointResult]:
        """That stage's points, from the coldest."""
        return sorted((one for one in self.points if one.stage == stage), key=lambda one: one.radiance_c)

    def conforms_at(self, stage: Stage | None) -> bool | None:
        """Whether every point that has a tolerance is accepted; None if none has one."""
        judged = [p.conformity.conforms for p in self.points if p.conformity and stage in (None, p.stage)]
        return all(judged) if judged else None

    @property
    def conforms(self) -> bool | None:
        """As found and as left together."""
        return self.conforms_at(None)

    @property
    def draft(self) -> bool:
        return bool(self.draft_reasons)

    @property
    def warnings(self) -> list[str]:
        return [*(f"The certificate is a draft. {reason}" for reason in self.draft_reasons), *self.remarks]


@dataclass(frozen=True)
class LiveRun:
    """The session of a live run, the source's controller, and the day on which it began."""

    session: int
    instrument: str
    began: str


@dataclass(frozen=True, eq=False)
class Calibrations:
    """The outcome of a job.

    Attributes
    ----------
    job
        Its keys.
    thermometers
        A calibration for each.
    verified
        The source's verification, if the job rests on one.
    target
        The rig's, if anything behind it was simulated.
    run
        The session, if it was measured live.
    """

    job: CalibrateJob
    thermometers: tuple[Calibration, ...]
    verified: Verified | None = None
    target: str | None = None
    run: LiveRun | None = None

    @property
    def favourable(self) -> bool:
        """False if any point of any thermometer is out of tolerance, as found or as left."""
        return all(one.conforms is not False for one in self.thermometers)

    @property
    def warnings(self) -> list[str]:
        """Those that all thermometers share, and then each one's own, with its serial."""
        first, *others = self.thermometers
        shared = [warning for warning in first.warnings if all(warning in one.warnings for one in others)]
        own = [
            f"Serial {one.thermometer.serial}: {warning}"
            for one in self.thermometers
            for warning in one.warnings
            if warning not in shared
        ]
        return shared + own
