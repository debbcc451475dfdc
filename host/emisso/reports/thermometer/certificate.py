"""What a thermometer's certificate says. Its frame is `emisso.reports.paper`."""

from collections.abc import Iterator

from emisso.particulars import Equipment
from emisso.reports.document import Block, Facts, Heading, Text
from emisso.reports.thermometer import plots, results
from emisso.reports.wording import NOT_STATED, VALIDITY, facts, party, period, place, qualified, short
from emisso.thermometer import Calibration, Calibrations
from emisso.thermometer.equation import band_text

TITLE = "Calibration certificate"

METHOD = "Comparison with a blackbody source, evaluated after MSL Technical Guide 22 (Saunders)"
CORRECTIONS = (
    "Expected is what a perfect thermometer of this band and emissivity setting would show; it differs from "
    "the source's temperature. Correction = expected − mean reading: add it to a reading. The error is its "
    "negative. Temperatures are on the ITS-90, and each column is rounded by itself."
)
SIGNALS = (
    "The curve gives the radiance temperature, on the ITS-90. A residual is a point's temperature less the "
    "curve's. Outside the calibrated range the table is an extrapolation, whose U holds only as far as the "
    "equation does."
)
UNCERTAINTY = (
    "The expanded uncertainty U is the combined standard uncertainty times the coverage factor k, for a "
    "coverage probability of about 95 % (JCGM 100:2008). It holds for the calibration, and has no term for "
    "the thermometer's later drift or for its use on other targets."
)


def subtitle(calibration: Calibration) -> str:
    is_camera = any(point.observation.area for point in calibration.points)
    return f"Calibration of a {'thermal camera' if is_camera else 'radiation thermometer'}"


def cover(result: Calibrations, calibration: Calibration) -> Iterator[Block]:
    thermometer = calibration.thermometer
    yield facts(
        ("Customer", party(calibration.customer)),
        ("Object", thermometer.name),
        ("Manufacturer", thermometer.manufacturer),
        ("Serial number", thermometer.serial),
        ("Date of measurement", period(result.run.began if result.run else None, result.job.date)),
        ("Place", place(calibration.certificate)),
        ("Method", METHOD),
    )
    yield Heading("Conclusion")
    yield from results.verdicts(calibration)
    yield from results.rule_facts(result.job, calibration)
    yield from qualified(len(calibration.remarks), "remarks")
    if calibration.certificate.remarks:
        yield Text(calibration.certificate.remarks)
    yield Text(
        "The results relate only to this instrument, with the settings and under the conditions stated. "
        f"{VALIDITY}",
        "note",
    )


def body(result: Calibrations, calibration: Calibration) -> Iterator[Block]:
    yield Heading("Conditions and traceability")
    yield conditions(result, calibration)
    yield Heading("Results")
    yield from results.results(calibration)
    yield Text(SIGNALS if calibration.fit else CORRECTIONS, "note")
    yield from results.signal_table(result.job, calibration)
    yield plots.figure(calibration)
    yield Heading("Uncertainty")
    yield Text(UNCERTAINTY)
    yield from results.contributions(calibration)
    if calibration.warnings:
        yield Heading("Remarks")
        yield from map(Text, calibration.warnings)


def conditions(result: Calibrations, calibration: Calibration) -> Facts:
    job, thermometer, points = result.job, calibration.thermometer, calibration.points
    room, humidity = job.room.temperature_c.estimate, job.room.humidity_percent
    settings = dict.fromkeys(f"{point.setting:g}" for point in points)
    assumed = {
        source: ", ".join(
            dict.fromkeys(
                f"{short(round(r.estimate, 2))} °C"
                for p in points
                for r in p.correction.rows
                if r.source == source
            )
        )
        for source in ("detector", "reflected")
    }
    areas = dict.fromkeys(str(list(area)) for point in points if (area := point.observation.area))
    counts = sorted({len(point.observation.readings_c) for point in points} - {0})
    return facts(
        ("Spectral band", band_text(thermometer.band)),
        ("Emissivity setting", None if calibration.fit else ", ".join(settings)),
        ("Detector's temperature", assumed["detector"]),
        ("Reflected temperature, as set", assumed["reflected"]),
        ("Resolution", f"{thermometer.resolution_k:g} K" if thermometer.resolution_k else None),
        ("Area: left, top, width, height", "; ".join(areas)),
        ("Readings at each point", " to ".join(dict.fromkeys(map(str, counts[:1] + counts[-1:])))),
        ("Distance", f"{thermometer.distance_mm:g} mm" if thermometer.distance_mm else NOT_STATED),
        ("Room", f"{short(room)} °C" + ("" if humidity is None else f", {humidity:g} % relative humidity")),
        ("Source", _source(result, calibration)),
        ("Its controller", result.run.instrument if result.run else None),
        ("Traceability", _traceability(result)),
    )


def references(result: Calibrations) -> list[Equipment]:
    """The source by its verification, or else the standard that read it."""
    if verified := result.verified:
        record = verified.record
        keys = {"name": record.radiator.name, "serial": record.radiator.serial, "certificate": record.number}
        return [Equipment.model_construct(None, **keys, valid_until=verified.valid_until)]
    standard = result.job.standard
    return [Equipment(**standard.model_dump(include=set(Equipment.model_fields)))] if standard else []


def _source(result: Calibrations, calibration: Calibration) -> str:
    source, verified = result.job.source, result.verified
    radiator = verified.record.radiator if verified else source
    counted = not verified and any(point.observation.basis == "source_c" for point in calibration.points)
    return _joined(
        radiator.name,
        radiator.serial and f"serial {radiator.serial}",
        f"aperture {source.aperture_mm:g} mm" if source.aperture_mm else None,
        f"emissivity {source.emissivity.estimate:g}" if source.emissivity and counted else None,
        f"set to an emissivity of {verified.setting:g}" if verified and verified.setting < 1 else None,
    )


def _traceability(result: Calibrations) -> str:
    if verified := result.verified:
        return (
            f"Through the source's {verified.name}, valid until {verified.valid_until}. Its radiance "
            "temperature is interpolated between the modes, in the thermometer's band where compared."
        )
    if (standard := result.job.standard) is None:
        return NOT_STATED
    return _joined(
        standard.name,
        standard.stated_band and band_text(standard.stated_band),
        standard.serial and f"serial {standard.serial}",
        f"certificate {standard.certificate or NOT_STATED}",
        f"valid until {standard.valid_until or NOT_STATED}",
        standard.traceable_to and f"traceable to {standard.traceable_to}",
        "its corrections are applied" if standard.corrections else None,
    )


def _joined(*parts: str | None) -> str:
    return ", ".join(filter(None, parts)) or NOT_STATED
