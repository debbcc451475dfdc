"""What must hold before any radiator is judged. A breach is bad input, never a verdict."""

import datetime
from collections.abc import Iterator, Sequence
from itertools import product

from emisso.blackbody.comparison import BANDS_ABOVE_C, Sight
from emisso.blackbody.conversion import obstacles
from emisso.blackbody.job import Mode, VerifyJob
from emisso.errors import InputError

SCOPE_C = (-50.0, 2500.0)
LEAST_EMISSIVITY = 0.95
SPECTROCOMPARATOR_FROM_C = 1000.0
_LEAST_MODES = 3
_FIXED_POINT_WITHIN_K = 1.0


def require_conditions(job: VerifyJob, source: str, day: datetime.date) -> None:
    """The scope, the room, the operator, and the references on the day of measurement."""
    _refuse(source, [*_scope(job), *_room(job), *_certificate_breaches(job, day)])


def require_modes(job: VerifyJob, source: str) -> None:
    """Enough modes, the right ones, each reached and compared in the right way."""
    _refuse(source, [*_coverage(job)] or [*_approaches(job), *_instruments(job)])


def require_sights(job: VerifyJob, mode: Mode, sights: Sequence[Sight], source: str) -> None:
    """The bands, angles and locations that this radiator needs at this mode, and their corrections."""
    at = f"at {mode.setpoint_c:g} °C"
    problems = dict.fromkeys([*_sights(job, mode, sights), *obstacles(job, mode, sights)])
    _refuse(source, [f"{at}, {problem}" for problem in problems])


def unmeasured_modes(job: VerifyJob) -> list[float]:
    measured = {mode.setpoint_c for mode in job.modes}
    return sorted(set(job.radiator.documented.modes_c or ()) - measured)


def degrees(temperatures_c: Sequence[float]) -> str:
    return ", ".join(f"{temperature:g}" for temperature in temperatures_c) + " °C"


def _refuse(source: str, problems: list[str]) -> None:
    if problems:
        raise InputError("\n".join(f"{source}: {problem}" for problem in problems))


def _scope(job: VerifyJob) -> Iterator[str]:
    low, high = job.radiator.range_c
    if low < SCOPE_C[0] or high > SCOPE_C[1]:
        yield (
            f"radiator.range_c is {low:g} to {high:g} °C; the procedure covers −50 to 2500 °C (OIML 1). "
            "Narrow the range."
        )
    emissivity = job.radiator.documented.emissivity
    if emissivity is not None and emissivity < LEAST_EMISSIVITY:
        yield (
            f"radiator.documented.emissivity is {emissivity:g}; a blackbody radiator has at least "
            f"{LEAST_EMISSIVITY} (OIML 2.1). Use another procedure for this source."
        )


def _room(job: VerifyJob) -> Iterator[str]:
    documented = job.radiator.documented
    for key, value, (low, high), unit, allowance in (
        ("temperature_c", job.room.temperature_c, documented.room_c, "°C", "room_c"),
        ("humidity_percent", job.room.humidity_percent, documented.humidity_percent, "%", "humidity_percent"),
    ):
        if not low <= value <= high:
            yield (
                f"room.{key} is {value:g} {unit}, outside {low:g} to {high:g} {unit} (OIML 5.1). Measure in "
                f"a room within that, or give radiator.documented.{allowance} if the radiator's "
                "certificate allows another range."
            )
    if job.room.undisturbed is False:
        yield "room.undisturbed is false (OIML 5.1). Remove the vibration, field or stray radiation."


def _certificate_breaches(job: VerifyJob, day: datetime.date) -> Iterator[str]:
    for reference in job.references:
        if reference.valid_until and reference.valid_until < day:
            yield (
                f'the certificate of the reference "{reference.name}" expired on {reference.valid_until}, '
                f"before the measurement on {day} (OIML 6.1.2). Have it recalibrated, or use another."
            )
    until = job.radiator.thermometer_valid_until
    if until and until < day:
        yield (
            f"the certificate of the radiator's thermometer expired on {until}, before the measurement "
            f"on {day} (OIML 6.1.4). Have it recalibrated."
        )
    if job.operator and job.operator.qualified is False:
        yield "operator.qualified is false (OIML 6.1.5). A qualified operator must do the work."
    if job.certificate.issued and job.certificate.issued < day:
        yield f"certificate.issued is {job.certificate.issued}, before the measurement on {day}. Correct it."


def _coverage(job: VerifyJob) -> Iterator[str]:
    low, high = job.radiator.range_c
    setpoints = [mode.setpoint_c for mode in job.modes]
    if twice := sorted({setpoint for setpoint in setpoints if setpoints.count(setpoint) > 1}):
        yield f"two modes are at {degrees(twice)}. Keep one."
    if outside := [setpoint for setpoint in setpoints if not low <= setpoint <= high]:
        yield f"the mode at {degrees(outside)} is outside radiator.range_c. Correct one of them."
    documented = job.radiator.documented.modes_c
    needed = 1 if low == high else min(_LEAST_MODES, len({low, high, *documented}) if documented else 3)
    if len(setpoints) < needed:
        yield (
            f"a {job.kind} needs at least {needed} modes, at the lowest, a middle and the highest "
            f"temperature, and there are {len(setpoints)} (OIML 6.6.5, 6.7.7). Add [[modes]]."
        )
    if ends := sorted({low, high} - set(setpoints)):
        yield f"no mode is at {degrees(ends)}; both ends of the range need one (OIML 6.7.7). Add [[modes]]."
    elif job.kind == "calibration" and (missing := unmeasured_modes(job)):
        yield f"a calibration covers every documented mode (OIML 6.7.7). Add [[modes]] at {degrees(missing)}."


def _approaches(job: VerifyJob) -> Iterator[str]:
    approaches = {mode.setpoint_c: job.approach_to(mode) for mode in job.modes}
    for end in sorted(set(job.radiator.range_c)):
        if approaches[end] != "warm-up":
            yield (
                f"the mode at {end:g} °C is an end of the range, so its approach must be a warm-up from "
                "room temperature (OIML 6.5.2, 6.5.9). Record one."
            )
    if len(approaches) >= _LEAST_MODES and "transition" not in approaches.values():
        yield "no mode has a transition as its approach (OIML 6.5.8). Reach a middle mode from another."


def _instruments(job: VerifyJob) -> Iterator[str]:
    kinds = {reference.kind for reference in job.references}
    if needs_spectrocomparator(job) and job.references and "spectrocomparator" not in kinds:
        yield (
            "from 1000 °C a calibration needs a spectrocomparator (OIML 6.7.14). Add it to [[references]], "
            "or give radiator.documented.pyrometers_served if the documentation names them (6.7.15)."
        )
    for mode in job.modes:
        point_c = job.fixed_point_c(mode)
        if point_c is not None and abs(point_c - mode.setpoint_c) > _FIXED_POINT_WITHIN_K:
            yield (
                f"the mode at {mode.setpoint_c:g} °C is compared with a fixed point at {point_c:g} °C "
                "(OIML 6.7.6). Set setpoint_c within 1 K of it, or name another reference."
            )


def needs_spectrocomparator(job: VerifyJob) -> bool:
    hot = any(mode.setpoint_c >= SPECTROCOMPARATOR_FROM_C for mode in job.modes)
    return hot and job.kind == "calibration" and not job.radiator.documented.pyrometers_served


def _sights(job: VerifyJob, mode: Mode, sights: Sequence[Sight]) -> Iterator[str]:
    documented = job.radiator.documented
    bands = list(dict.fromkeys(sight.band_um for sight in sights))
    angles = list(dict.fromkeys(sight.angle_deg for sight in sights))
    locations = list(dict.fromkeys(sight.location for sight in sights))
    hot = mode.setpoint_c > BANDS_ABOVE_C
    if hot and len(bands) < 2 and documented.pyrometers_served == ():
        yield "a correction is needed in at least two spectral bands (OIML 6.7.12). Add a band."
    if not hot and len(locations) > 1 and len(angles) > 1:
        yield "locations take the place of sight angles (OIML 6.7.17). Keep one or the other."
    elif not hot and documented.large_surface and len(locations) < 2:
        yield "a large surface needs a correction at several locations (OIML 6.7.17). Add locations."
    elif documented.wide_angle and len(angles) < 2 and (hot or len(locations) < 2):
        yield "wide-angle use needs a correction at several sight angles (OIML 6.7.16). Add angles."
    elif missing := [pair for pair in product(bands, angles) if pair not in {s[:2] for s in sights}]:
        yield f"{Sight(*missing[0])} has no pairs; each angle needs every band (OIML 6.7.16). Add them."
