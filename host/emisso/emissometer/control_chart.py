"""A Shewhart chart of individual check readings, over every session in the lab book."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean

from emisso.emissometer.corrections import emissivity_of
from emisso.emissometer.journal import Journal
from emisso.emissometer.readings import CHECK
from emisso.emissometer.rules import split_by_calibration
from emisso.errors import InputError
from emisso.labbook import LabBook

LEAST_POINTS = 8
_RUN = 9
# The mean range of two normal values, in standard deviations.
_D2 = 1.128


@dataclass(frozen=True)
class CheckPoint:
    """`deviation` is the reading less the standard's certified emissivity; `time` is Unix time."""

    session: int
    time: float
    standard: str | None
    deviation: float
    tolerance: float


@dataclass(frozen=True)
class ControlChart:
    """The check readings of many sessions, as deviations from the standard's emissivity.

    Attributes
    ----------
    points
        One for each check.
    centre
        Their mean.
    limits
        Three standard deviations either side of it, or None with too few points.
    signals
        What is amiss, by the index of the point.
    target
        The rig's, if the sessions were simulated.
    in_control
        Whether nothing is amiss.
    """

    points: tuple[CheckPoint, ...]
    centre: float
    limits: tuple[float, float] | None
    signals: dict[int, str]
    target: str | None = None

    @property
    def in_control(self) -> bool:
        return not self.signals


def check_chart(book: LabBook, *, standard: str | None = None, simulated: bool | None = None) -> ControlChart:
    """A Shewhart chart of the check readings of every live session.

    Parameters
    ----------
    book
        The open lab book.
    standard
        The name of one low standard, to leave out the others.
    simulated
        Whether to chart the simulated sessions or the real ones; never both. The default is the real ones, if
        there are any.

    Returns
    -------
    ControlChart
        With control limits from eight points on.

    Raises
    ------
    InputError
        If there is no such check reading.

    Notes
    -----
    The standard deviation comes from the moving range, which a slow drift does not widen::

        limits = mean ± 3 · mean(|xᵢ − xᵢ₋₁|) / 1.128
    """
    sessions = [one for one in book.sessions(Journal.KIND) if one.plan.get("live", True)]
    if simulated is None:
        simulated = all(session.target for session in sessions)
    chosen = [session for session in sessions if bool(session.target) == simulated]
    points = [point for session in chosen for point in _points(Journal(book, session))]
    points = [point for point in points if standard in (None, point.standard)]
    if not points:
        which = f' on the standard "{standard}"' if standard else ""
        raise InputError(f"{book.path} has no check reading{which} yet. `emisso measure` takes them.")
    return control_chart(points, chosen[-1].target)


def control_chart(points: Sequence[CheckPoint], target: str | None = None) -> ControlChart:
    """The standard deviation is taken from the moving range, which a slow drift does not widen."""
    values = [point.deviation for point in points]
    centre, limits = fmean(values), None
    if len(values) >= LEAST_POINTS:
        reach = 3 * fmean(abs(b - a) for a, b in pairwise(values)) / _D2
        limits = (centre - reach, centre + reach)
    signals = {}
    for index, point in enumerate(points):
        run = values[max(index + 1 - _RUN, 0) : index + 1]
        if abs(point.deviation) > point.tolerance:
            signals[index] = "outside the check's tolerance"
        elif limits and not limits[0] <= point.deviation <= limits[1]:
            signals[index] = "outside the control limits"
        elif len(run) == _RUN and (min(run) > centre or max(run) < centre):
            signals[index] = f"{_RUN} in a row on one side of the mean"
    return ControlChart(tuple(points), centre, limits, signals, target)


def _points(journal: Journal) -> Iterator[CheckPoint]:
    setup, session = journal.setup, journal.session
    for series in split_by_calibration(journal.readings)[0]:
        for reading in series.readings:
            if reading.target == CHECK and series.calibration:
                deviation = emissivity_of(reading, series.calibration, setup) - setup.low.emissivity
                moment = session.started + (reading.time_s or 0.0)
                yield CheckPoint(
                    session.id, moment, setup.low.name, deviation, setup.plan.rules.check_tolerance
                )
