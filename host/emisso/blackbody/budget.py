"""The uncertainty of a mode's temperature: equation 6 of the OIML draft, and what a real comparison adds."""

import statistics

from emisso.blackbody.comparison import Comparison, Steps
from emisso.blackbody.job import Mode, VerifyJob
from emisso.uncertainty import Array, Budget, Input, MonteCarloSettings, Part, propagate

# How far the surroundings and the detectors may be from the room's stated temperature: the ±1 K of 5.1.
ROOM_HALF_WIDTH_K = 1.0


def correction_budget(job: VerifyJob, mode: Mode, comparison: Comparison, *, monte_carlo: bool) -> Budget:
    """U = k √(uA² + (u1² + … + u5²)/3 + Σ d²/12 + Σ u²).

    u1 to u5 are half-widths, d is the step of each display, and u are the laboratory's own terms. Where
    readings are converted between emissivity settings, the standard's terms pass through that conversion,
    and the room's temperature counts too.
    """
    noisiest, comparator = comparison.noisiest, job.comparator_for(mode)
    steps = display_steps(job, mode, comparison)
    gain = statistics.fmean(series.gain for series in comparison.series)
    room_gain = statistics.fmean(series.room_gain for series in comparison.series)
    inputs = {
        "differences": Input(
            comparison.correction_k,
            noisiest.u_k,
            dof=len(noisiest.pairs) - 1,
            unit="K",
            note="uA, the scatter of the pairs",
        )
    }
    for name, half_width_k, note in (
        ("standard", job.standard_limit_k(mode), "u1, the standard's limit"),
        ("thermometer", job.radiator.documented.thermometer_instability_k, "u2, its documented instability"),
        ("bands", comparison.bands_k, "u3, the spread over spectral bands"),
        ("angles", comparison.angles_k, "u4, the spread over bands and angles"),
        ("locations", comparison.locations_k, "u5, the spread over the surface"),
        ("comparator", comparator.half_width_k if comparator else None, "part of u1, the comparator's limit"),
        ("standard_display", steps.standard_k / 2 or None, "half a step of the standard's display"),
        ("radiator_display", steps.radiator_k / 2 or None, "half a step of the radiator's display"),
        ("room", ROOM_HALF_WIDTH_K if room_gain else None, "the room, in converting emissivity settings"),
    ):
        if half_width_k is not None:
            inputs[name] = Input.from_half_width(0.0, half_width_k, unit="K", note=note)
    if mode.u_k:
        parts = {name: Part(u_k) for name, u_k in mode.u_k.items()}
        inputs["laboratory"] = Input(0.0, parts=parts, unit="K", note="the laboratory's own terms")
    gains = {"standard": gain, "comparator": gain, "standard_display": gain, "room": room_gain}

    def correction(**terms: Array) -> object:
        return sum(gains.get(name, 1.0) * term for name, term in terms.items())

    settings = MonteCarloSettings(probability=job.confidence) if monte_carlo else None
    return propagate(correction, inputs, unit="K", k=job.coverage_factor, monte_carlo=settings)


def stated_steps(job: VerifyJob, mode: Mode) -> tuple[float | None, float | None]:
    """The job's resolutions of the standard and of the radiator. A fixed point has no display."""
    standard = job.standard_for(mode)
    standard_k = standard.resolution_k if standard else None
    return (standard_k if job.fixed_point_c(mode) is None else 0.0), job.radiator.resolution_k


def display_steps(job: VerifyJob, mode: Mode, comparison: Comparison) -> Steps:
    """As the job states them, or else as the readings show them."""
    both = zip(stated_steps(job, mode), comparison.shown_steps, strict=True)
    return Steps(*(shown if stated is None else stated for stated, shown in both))
