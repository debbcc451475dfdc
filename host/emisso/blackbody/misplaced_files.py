"""Whether a log and a set of pairs are those of the mode that names them. If not, they are bad input."""

import math
from typing import NoReturn

import numpy as np

from emisso.blackbody.checks import exceeds
from emisso.blackbody.comparison import far_from
from emisso.blackbody.job import VerifyJob
from emisso.blackbody.result import ModeResult
from emisso.blackbody.stability import WINDOW_S
from emisso.errors import InputError
from emisso.files.tables.units import FAHRENHEIT, KELVIN
from emisso.uncertainty import Array

# Neighbouring modes may lie closer than `far_from` can tell. A reading is another mode's if it is this many
# times nearer to that setpoint than to its own.
_NEARER = 4
# A log that would need longer than this to arrive, at its present rate, is not on its way.
_LONGEST_APPROACH_S = 2 * 3600


def require_own_files(job: VerifyJob, mode: ModeResult, source: str) -> None:
    """`source` names the pairs. A radiator that is late or never arrives is not refused: its drift fails."""
    drifting = exceeds(mode.drift_k, mode.limits.drift_k)
    comparison, log = mode.comparison, mode.log
    # The loop holds the thermometer to the setpoint, whatever the reference makes of it.
    offset_k = 0.0 if log.thermometer_c is not None else comparison.read_c - comparison.radiator_c
    logged_c = mode.logged(log.judged_c if log.thermometer_c is None else log.thermometer_c) - offset_k
    mean_c, paired_c = float(logged_c.mean()), comparison.radiator_c

    lagging = drifting and not _is_another_modes(job, mode, paired_c) and _heads_for(mode, logged_c, paired_c)
    for pair in comparison.pairs:  # one by one, since a mean would hide a slip
        if far_from(pair.radiator_c, paired_c if lagging else mode.setpoint_c):
            _refuse(source, pair.radiator_c, mode.setpoint_c)
    if not mode.at_fixed_point and _is_another_modes(job, mode, paired_c):
        _refuse(source, paired_c, mode.setpoint_c)
    _require_celsius(comparison.read_c, paired_c, source)
    if far_from(mean_c, mode.setpoint_c) and not lagging:
        _refuse(log.source, mean_c + offset_k, mode.setpoint_c + offset_k)
    if _is_another_modes(job, mode, mean_c) and not (drifting and _closes_in(mode, logged_c, paired_c)):
        _refuse(log.source, mean_c + offset_k, mode.setpoint_c + offset_k)
    if log.reference_c is not None:
        expected_c = mean_c + comparison.read_c - paired_c
        if far_from(mode.stability.mean_c, expected_c) and far_from(mode.stability.mean_c, mean_c):
            _refuse(log.source, mode.stability.mean_c, expected_c)


def _is_another_modes(job: VerifyJob, mode: ModeResult, reading_c: float) -> bool:
    off_k = abs(reading_c - mode.setpoint_c)
    others_c = [other.setpoint_c for other in job.modes] + list(job.radiator.documented.modes_c or ())
    return off_k > mode.limits.uncertainty_k and any(_NEARER * abs(reading_c - at) < off_k for at in others_c)


def _heads_for(mode: ModeResult, logged_c: Array, goal_c: float) -> bool:
    """Whether the log comes near the goal, or will."""
    near = not all(far_from(reading_c, goal_c) for reading_c in logged_c)
    return near or _closes_in(mode, logged_c, goal_c)


def _closes_in(mode: ModeResult, logged_c: Array, goal_c: float) -> bool:
    """Whether the log, carried on as it goes, covers most of the way that is left."""
    windows = (mode.stability.t_s - mode.stability.t_s[0]) // WINDOW_S
    first_c, second_c, third_c = (float(logged_c[windows == number].mean()) for number in range(3))
    left_k, step_k, earlier_k = goal_c - third_c, third_c - second_c, second_c - first_c
    if np.ptp(logged_c) >= abs(left_k):
        return True
    reach_k = abs(step_k) * _LONGEST_APPROACH_S / WINDOW_S
    if abs(step_k) < abs(earlier_k):  # an exponential approach: its steps are a geometric series
        reach_k = min(reach_k, step_k**2 / (abs(earlier_k) - abs(step_k)))
    return math.copysign(1, step_k) * left_k > 0 and reach_k >= abs(left_k) / 2


def _refuse(source: str, reading_c: float, expected_c: float) -> NoReturn:
    raise InputError(
        f"{source} has the radiator at {reading_c:.1f} °C, where {expected_c:.1f} °C is expected.\n"
        "Check that it belongs to this mode, that its unit is marked, and that the radiator got there."
    )


def _require_celsius(standard_c: float, radiator_c: float, source: str) -> None:
    if not far_from(standard_c, radiator_c):
        return
    for name, mark, unit in (("kelvin", "k", KELVIN), ("°F", "f", FAHRENHEIT)):
        if not far_from(standard_c * unit.scale + unit.offset, radiator_c):
            raise InputError(
                f"{source} has the standard at {standard_c:.1f} °C and the radiator at {radiator_c:.1f} °C.\n"
                f"The standard seems to be in {name}: name its column standard_{mark}, or correct it."
            )
