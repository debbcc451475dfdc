"""When a radiator had in fact settled. The verdict rests on the documented time, which may be later."""

from typing import NamedTuple

from emisso.blackbody.checks import exceeds
from emisso.blackbody.job import Limits
from emisso.blackbody.stability import Log, Stability, stability_from


class Settled(NamedTuple):
    """Not `exact` where the log shows nothing of the minute before: it may have settled sooner."""

    minutes: float
    exact: bool = True


def settled(log: Log, judged: Stability, limits: Limits) -> Settled | None:
    """The earliest start, in whole minutes from the `judged` one, since which the drift is within its limit.

    The last of the approach hides in a 5-min mean, so the instability must be within its limit too, unless
    it never is. None if the log ends before the radiator has settled.
    """
    steady_k = (
        limits.instability_k if not exceeds(judged.instability_k, limits.instability_k) else float("inf")
    )

    def holds(start_min: float) -> bool | None:
        found = stability_from(log, start_min)
        if found is None:
            return None
        return not (exceeds(found.drift_k, limits.drift_k) or exceeds(found.instability_k, steady_k))

    start_min = judged.start_min
    if exceeds(judged.drift_k, limits.drift_k):
        while (later := holds(start_min)) is False:
            start_min += 1
        return Settled(start_min) if later else None
    while start_min >= 1:
        if not (earlier := holds(start_min - 1)):
            return Settled(round(start_min, 6), earlier is not None)
        start_min -= 1
    return Settled(round(start_min, 6))
