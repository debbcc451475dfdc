"""From the controller's record to a reading, or to the reason why it is none."""

from dataclasses import replace
from math import copysign, hypot
from statistics import fmean

from emisso.emissometer.calibration import WARM_BACKGROUND
from emisso.emissometer.readings import HIGH, LOW, Reading
from emisso.emissometer.waveform import MIN_SAMPLES, Waveform, WaveformFit, fit_waveform
from emisso.instrument.thermopile import Flag, Record

HARDWARE_FAULTS = {
    Flag.OPEN: "the thermopile is open",
    Flag.CONVERTER_FAULT: "the thermopile's converter failed",
}
_REJECTING_FLAGS = {
    **HARDWARE_FAULTS,
    Flag.CLIPPED: "the signal clipped",
    Flag.PULLED_AWAY: "the surface was pulled away early",
}
_LEAST_EXPOSURE_S = 1.0
# After a slower arrival, too little of the record is left to tell the rise from the warming.
_LONGEST_TRAVEL_S = 0.6
# The largest standard uncertainty of the fit, as a share of the mirror's signal.
_MOST_FIT_U = 0.005
# How near to the last open level a signal must end to be the open room, as a share of the mirror's signal.
_SAME_LEVEL = 0.0075
_LINE_NOISE = 8
_NO_SURFACE = (
    "no surface arrived: it came too early, too late or not at all; or it looks just like what is behind it, "
    "so stand out of the detector's view"
)


def reduce_record(
    record: Record,
    blank: Reading,
    mirror: Reading | None,
    previous: Reading | None = None,
    *,
    may_be_black: bool = False,
) -> tuple[Reading, WaveformFit | None]:
    """Fill in the reading `blank`. The detector's lag is that of `mirror`, the latest low standard.

    `previous` is the latest accepted reading, if later than that.
    A perfectly black surface looks like the open room, so it passes only if `may_be_black`.
    """
    reading = replace(blank, hemisphere_c=record.hemisphere_c, detector_c=record.detector_c)
    spoiled = _flag_reasons(record.flags)
    if len(record.signal_uv) < MIN_SAMPLES or record.hemisphere_c is None:
        value = fmean(record.signal_uv or [0.0])
        return replace(
            reading,
            value=value,
            rejected=spoiled or "the record lacks samples or the hemisphere's temperature",
        ), None

    lag_s = mirror.lag_s if mirror and blank.target != LOW else None
    fit = fit_waveform(Waveform(record.times_s, record.signal_uv, record.aperture_s), lag_s)
    reading = replace(reading, value=fit.settled_uv, open_uv=fit.open_uv, lag_s=fit.lag_s)
    if not fit.has_edge:
        unseen = None if may_be_black else _NO_SURFACE
        flat = replace(reading, initial_uv=fit.settled_uv, initial_u_uv=fit.noise_uv)
        return replace(flat, rejected=spoiled or unseen), fit
    if mirror and (fit.initial_uv - fit.open_uv) * (mirror.value - (mirror.open_uv or 0.0)) < 0:
        # Against a warm background a dark film's step is backwards, and shrinks as the film warms. The
        # controller takes that for a surface leaving; the fit can tell the two apart.
        spoiled = _flag_reasons(record.flags & ~Flag.PULLED_AWAY)
    return replace(
        reading,
        initial_uv=fit.initial_uv,
        initial_u_uv=hypot(fit.initial_u_uv, fit.start_u_uv),
        exposure_s=round(fit.exposure_s, 3),
        rejected=spoiled or _taken_away(reading, mirror, previous or mirror) or _fit_problem(fit, mirror),
    ), fit


def step_uv(reading: Reading) -> float:
    """The size of the signal against the open room."""
    return abs(reading.value - (reading.open_uv or 0.0))


def _flag_reasons(flags: Flag) -> str:
    return ", and ".join(text for flag, text in _REJECTING_FLAGS.items() if flag in flags)


def _taken_away(reading: Reading, mirror: Reading | None, previous: Reading | None) -> str | None:
    """A surface that leaves makes an edge too, and the open room after it would pass for a black sample.

    A dark surface that hides a person makes a backward step as well. But it starts from no more than a person
    explains, and does not end on the open level.
    """
    if mirror is None or previous is None or reading.target == LOW:
        return None
    before_uv, room_uv = reading.open_uv or 0.0, previous.open_uv or 0.0
    backwards = (reading.value - before_uv) * (mirror.value - (mirror.open_uv or 0.0)) < 0
    covered = abs(before_uv - room_uv) > step_uv(reading) / 2
    no_person = abs(before_uv - room_uv) > WARM_BACKGROUND * step_uv(mirror)
    uncovered = abs(reading.value - room_uv) < _SAME_LEVEL * step_uv(mirror) and reading.target != HIGH
    if backwards and covered and (no_person or uncovered):
        return "a surface was in place beforehand, and was taken away"
    return None


def _warms_as_a_surface(fit: WaveformFit, mirror: Reading) -> bool:
    """A surface warms fastest at first. A signal that gathers pace has two edges, such as a person's too."""
    ahead_uv = (fit.initial_uv - fit.line_uv) * copysign(1, mirror.value - (mirror.open_uv or 0.0))
    # The line is drawn back from afar, which magnifies the noise.
    return ahead_uv <= _MOST_FIT_U * step_uv(mirror) + _LINE_NOISE * fit.noise_uv


def _fit_problem(fit: WaveformFit, mirror: Reading | None) -> str | None:
    step = abs(fit.settled_uv - fit.open_uv)
    if fit.exposure_s < _LEAST_EXPOSURE_S:
        return "the surface arrived too late"
    if fit.travel_s > _LONGEST_TRAVEL_S:
        return f"the surface took over {_LONGEST_TRAVEL_S:g} s to come into place: present it more briskly"
    if fit.misfit_uv > max(4 * fit.noise_uv, 0.02 * abs(fit.initial_uv - fit.open_uv)):
        return "the signal was unsteady: present the surface in one movement, and hold it still"
    if mirror and not _warms_as_a_surface(fit, mirror):
        return "the signal changed as no warming does: keep still behind the surface while presenting it"
    if mirror and fit.initial_u_uv > _MOST_FIT_U * max(step_uv(mirror), step):
        return "the signal was too noisy to fit"
    return None
