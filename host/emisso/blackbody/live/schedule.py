"""The order of a live run, and how long the rest of it will take."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

from emisso.blackbody.comparison import BANDS_ABOVE_C, Sight
from emisso.blackbody.job import Mode, VerifyJob
from emisso.blackbody.live.journal import Journal
from emisso.blackbody.readings import band_name
from emisso.blackbody.stability import DRIFT_S

INTERVAL_S = 10.0
_USUAL_BANDS = ("2-5", "8-14")  # the example in 6.7.12


@dataclass(frozen=True)
class Step:
    """What is still to do at one mode. A transition starts from `origin`."""

    mode: Mode
    origin: Mode | None
    needs_log: bool
    sights: tuple[Sight, ...]
    log_s: float
    series_s: float

    @property
    def planned_s(self) -> float:
        return self.log_s + self.series_s * len(self.sights)

    @property
    def from_cold(self) -> bool:
        return self.needs_log and self.origin is None


def sights_at(job: VerifyJob, mode: Mode) -> list[Sight]:
    bands = mode.bands_um
    if bands is None:
        several = mode.setpoint_c > BANDS_ABOVE_C and not job.radiator.documented.pyrometers_served
        bands = _USUAL_BANDS if several else ()
    aims = product(mode.locations or [None], mode.angles_deg or [None], bands or [None])
    return list(dict.fromkeys(Sight(band and band_name(band), angle, place) for place, angle, band in aims))


def remaining_steps(job: VerifyJob, journal: Journal) -> list[Step]:
    """Upwards through the range, so that the warm-up to the upper limit comes last (6.5.9)."""
    modes = sorted(job.modes, key=lambda mode: mode.setpoint_c)
    steps = []
    for below, mode in zip([None, *modes], modes, strict=False):
        needs_log = mode.log is None and not journal.has_log(mode)
        wanted = [] if mode.comparison else sights_at(job, mode)
        sights = tuple(sight for sight in wanted if needs_log or not journal.has_series(mode, sight))
        record_s = 60 * job.live.record_min if needs_log else DRIFT_S
        if needs_log or sights:
            steps.append(
                Step(
                    mode,
                    origin=below if job.approach_to(mode) == "transition" else None,
                    needs_log=needs_log,
                    sights=sights,
                    log_s=60 * job.limits_at(mode).time_min + record_s,
                    series_s=INTERVAL_S * job.live.pairs,
                )
            )
    return steps


def cooling_left_s(excesses_k: Sequence[float], goal_k: float) -> float | None:
    """By Newton's law of cooling, from the excesses over the room, one each `INTERVAL_S`."""
    span = round(300 / INTERVAL_S)
    if len(excesses_k) <= 2 * span or not excesses_k[-1 - span] > excesses_k[-1] > goal_k:
        return None
    rate = math.log(excesses_k[-1 - span] / excesses_k[-1]) / (span * INTERVAL_S)
    return math.log(excesses_k[-1] / goal_k) / rate
