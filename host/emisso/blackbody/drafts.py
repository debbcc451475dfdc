"""What a job lacks for a document that can be issued. The arithmetic goes on; the document is a draft."""

from collections.abc import Iterator, Sequence

from emisso.blackbody.comparison import BANDS_ABOVE_C
from emisso.blackbody.job import VerifyJob
from emisso.blackbody.requirements import degrees, needs_spectrocomparator
from emisso.blackbody.result import ModeResult


def missing_keys(job: VerifyJob) -> list[str]:
    """The keys that a certificate needs and this job leaves out."""
    radiator, documented = job.radiator, job.radiator.documented
    keys: dict[str, object] = {
        "date": job.date,
        "certificate.number": job.certificate.number,
        "laboratory": job.laboratory,
        "customer": job.customer,
        "operator": job.operator,
        "room.undisturbed": job.room.undisturbed,
        "radiator.sensor": radiator.sensor,
        "radiator.calibration_interval_months": radiator.calibration_interval_months,
        "radiator.serves_as_reference": radiator.serves_as_reference,
        "radiator.documented.emissivity": documented.emissivity,
        "radiator.documented.modes_c": documented.modes_c or None,
        "references": job.standards or None,
    }
    if job.kind == "verification":
        keys["verification"] = job.verification
    if job.laboratory:
        keys |= {"laboratory.address": job.laboratory.address, "laboratory.country": job.laboratory.country}
    if job.operator:
        keys["operator.qualified"] = job.operator.qualified
    if job.tests_geometry:
        keys["geometry"] = job.geometry
        keys["radiator.documented.aperture_mm"] = documented.aperture_mm
        keys["radiator.documented.depth_mm"] = documented.depth_mm
    if radiator.sensor in ("demountable-contact", "non-contact"):
        keys["radiator.thermometer_certificate"] = radiator.thermometer_certificate
        keys["radiator.thermometer_valid_until"] = radiator.thermometer_valid_until
    for number, reference in enumerate(job.references, 1):
        keys[f"references[{number}].certificate"] = reference.certificate
        keys[f"references[{number}].valid_until"] = reference.valid_until
    return [key for key, value in keys.items() if value is None]


def draft_reasons(job: VerifyJob, modes: Sequence[ModeResult] = ()) -> Iterator[str]:
    if missing := missing_keys(job):
        yield f"The job lacks {', '.join(missing)}."
    kinds = {reference.kind for reference in job.references}
    if kinds & {"blackbody", "fixed-point"} and not job.comparators:
        yield "A standard blackbody or a fixed point needs its comparator in [[references]] (OIML 6.1.2)."
    if needs_spectrocomparator(job) and not job.references:
        yield "From 1000 °C a calibration needs a spectrocomparator in [[references]] (OIML 6.7.14)."
    one_band = [
        mode.setpoint_c
        for mode in modes
        if mode.setpoint_c > BANDS_ABOVE_C and len({s.sight.band_um for s in mode.comparison.series}) < 2
    ]
    if one_band and not job.radiator.documented.pyrometers_served:
        yield (
            f"Only one spectral band was compared at {degrees(one_band)} (OIML 6.7.12). Add another, or give "
            "radiator.documented.pyrometers_served if the documentation names them (6.7.15)."
        )
    if coarse := [mode.setpoint_c for mode in modes if not mode.stability.shows_resolution]:
        yield (
            f"The logged reading never changes at {degrees(coarse)}, or only in steps of 0.1 °C or more, so "
            "its resolution is not shown to be better than that (OIML 6.6.2). Check the channel, or log a "
            "finer instrument."
        )
