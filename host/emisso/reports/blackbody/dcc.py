"""The certificate as a Digital Calibration Certificate: schema DCC 3.3.0, with D-SI 2.2.1."""

import datetime
from collections.abc import Iterator
from xml.etree.ElementTree import Element, indent, tostring

from emisso import __version__
from emisso.blackbody import ModeResult, Verification
from emisso.blackbody.job import Party, Reference
from emisso.reports.blackbody import wording
from emisso.reports.blackbody.wording import NOT_STATED
from emisso.reports.document import printable

_ROOT_ATTRIBUTES = {
    "xmlns:dcc": "https://ptb.de/dcc",
    "xmlns:si": "https://ptb.de/si",
    "xmlns:xsi": "http://www.w3.org/2001/XMLSchema-instance",
    "xsi:schemaLocation": "https://ptb.de/dcc https://ptb.de/dcc/v3.3.0/dcc.xsd",
    "schemaVersion": "3.3.0",
}
_CELSIUS, _KELVIN, _MINUTE, _MILLIMETRE = r"\degreecelsius", r"\kelvin", r"\minute", r"\milli\metre"
_UNKNOWN_COUNTRY = "ZZ"  # left to users by ISO 3166; only a draft has no country

Content = Element | str | None


def dcc_xml(result: Verification, issued: datetime.date) -> bytes:
    root = _node("digitalCalibrationCertificate", _administration(result, issued), _measurements(result))
    root.attrib.update(_ROOT_ATTRIBUTES)
    indent(root)
    return bytes(tostring(root, encoding="utf-8", xml_declaration=True)) + b"\n"


def _node(tag: str, *content: Content, **attributes: str) -> Element:
    """An element, in the DCC's namespace unless it names another. None stands for nothing."""
    element = Element(tag if ":" in tag else f"dcc:{tag}", attributes)
    for part in content:
        if isinstance(part, str):
            element.text = printable(part)
        elif part is not None:
            element.append(part)
    return element


def _text(tag: str, text: str) -> Element:
    return _node(tag, _node("content", text, lang="en"))


def _quantity(name: str, value: float, unit: str, uncertainty: Element | None = None, **ref: str) -> Element:
    real = _node("si:real", _node("si:value", f"{value:.10g}"), _node("si:unit", unit), uncertainty)
    return _node("quantity", _text("name", name), real, **ref)


def _administration(result: Verification, issued: datetime.date) -> Element:
    job = result.job
    people = [(job.operator.name if job.operator else NOT_STATED, "Measured by")]
    if job.certificate.approved_by:
        people.append((job.certificate.approved_by, "Approved by"))
    persons = [
        _node("respPerson", _node("person", _text("name", name)), _node("role", role))
        for name, role in people
    ]
    return _node(
        "administrativeData",
        _node("dccSoftware", _node("software", _text("name", "emisso"), _node("release", __version__))),
        _core(result, issued),
        _node("items", _item(result)),
        _node("calibrationLaboratory", _contact("contact", job.laboratory)),
        _node("respPersons", *persons),
        _contact("customer", job.customer),
        _node("statements", *_statements(result)),
    )


def _core(result: Verification, issued: datetime.date) -> Element:
    job = result.job
    ended = str(job.date or issued)
    # Software that reads no statements must still not take this for an issued certificate.
    prefixes = ["SIMULATED"] * bool(result.target) + ["DRAFT"] * result.draft
    return _node(
        "coreData",
        _node("countryCodeISO3166_1", (job.laboratory and job.laboratory.country) or _UNKNOWN_COUNTRY),
        _node("usedLangCodeISO639_1", "en"),
        _node("mandatoryLangCodeISO639_1", "en"),
        _node("uniqueIdentifier", " ".join([*prefixes, job.certificate.number or "unnumbered"])),
        _node("beginPerformanceDate", result.run.began if result.run else ended),
        _node("endPerformanceDate", ended),
        _node("performanceLocation", job.certificate.place),
        _node("issueDate", str(issued)),
    )


def _serial(serial: str) -> Element:
    fields = _node("issuer", "manufacturer"), _node("value", serial), _text("name", "Serial number")
    return _node("identifications", _node("identification", *fields, refType="basic_serialNo"))


def _item(result: Verification) -> Element:
    radiator = result.job.radiator
    maker = _node("manufacturer", _text("name", radiator.manufacturer)) if radiator.manufacturer else None
    return _node(
        "item",
        _text("name", "Blackbody radiator"),
        maker,
        _node("model", radiator.name),
        _serial(radiator.serial),
    )


def _contact(tag: str, who: Party | None) -> Element:
    location = _node("location", _text("further", (who and who.address) or NOT_STATED))
    return _node(tag, _text("name", who.name if who else NOT_STATED), location)


def _statement(name: str, text: str, *more: Element | None) -> Element:
    return _node("statement", _text("name", name), _text("declaration", text), *more)


def _statements(result: Verification) -> Iterator[Element]:
    job = result.job
    for mark in wording.marks(result):
        yield _statement("Validity", mark, _node("valid", "false"))
    yield _statement("Conclusion", wording.conclusion(result), _node("conformity", "pass"))
    yield _statement("Decision rule", wording.DECISION_RULE)
    yield _statement("Corrections", wording.correction_rule(result))
    yield _statement("Procedure", wording.SUCCESSOR)
    yield _statement("Uncertainty", f"{wording.uncertainty_statement(job)} {wording.scope_statement(result)}")
    for said in wording.adjustments(result):
        yield _statement("Standard's readings", said)
    yield _statement("Use as a reference", wording.reference_use(result))
    if months := job.radiator.calibration_interval_months:
        yield _statement("Calibration interval", f"{months} months", _node("period", f"P{months}M"))
    if job.laboratory and job.laboratory.accreditation:
        yield _statement("Accreditation", job.laboratory.accreditation)
    for remark in filter(None, [*map(str, result.advice), job.certificate.remarks, *result.warnings]):
        yield _statement("Remark", remark)


def _measurements(result: Verification) -> Element:
    job = result.job
    method = _node(
        "usedMethod", _text("name", wording.PROCEDURE_IN_FULL), _node("norm", f"{wording.PROCEDURE} (draft)")
    )
    conditions = [
        _condition("Room temperature", job.room.temperature_c, _CELSIUS, "basic_temperature"),
        _condition("Relative humidity", job.room.humidity_percent, r"\percent", "basic_humidityRelative"),
    ]
    if result.adjusted:
        said = _node("data", _text("text", wording.AFTER_ADJUSTMENT))
        conditions.append(
            _node(
                "influenceCondition", _text("name", "Adjustment"), _node("status", "beforeAdjustment"), said
            )
        )
    measured = _node(
        "measurementResult",
        _text("name", wording.work_done(job)),
        _node("usedMethods", method),
        _node("measuringEquipments", *map(_equipment, job.references)) if job.references else None,
        _node("influenceConditions", *conditions),
        _node("results", _geometry(result), *(_mode(result, mode) for mode in wording.in_order(result))),
    )
    return _node("measurementResults", measured)


def _condition(name: str, value: float, unit: str, ref_type: str) -> Element:
    return _node(
        "influenceCondition",
        _text("name", name),
        _node("data", _quantity(name, value, unit)),
        refType=ref_type,
    )


def _equipment(reference: Reference) -> Element:
    papers = (
        f"Kind: {reference.kind}. Certificate {reference.certificate or NOT_STATED}, valid until "
        f"{reference.valid_until or NOT_STATED}. Traceable to: {reference.traceable_to or NOT_STATED}."
    )
    serial = _serial(reference.serial) if reference.serial else None
    return _node("measuringEquipment", _text("name", reference.name), _text("description", papers), serial)


def _geometry(result: Verification) -> Element | None:
    geometry = result.job.geometry
    if geometry is None or not result.job.tests_geometry:
        return None
    sizes = (
        _quantity("Aperture", geometry.aperture_mm, _MILLIMETRE),
        _quantity("Depth", geometry.depth_mm, _MILLIMETRE),
    )
    return _node("result", _text("name", "Cavity dimensions"), _node("data", *sizes))


def _mode(result: Verification, mode: ModeResult) -> Element:
    """Values are rounded as on the printed certificate, so that the two agree."""
    places = wording.decimals(mode)
    expanded = _node(
        "si:expandedMU",
        _node("si:valueExpandedMU", wording.expanded(mode)),
        _node("si:coverageFactor", str(result.job.coverage_factor)),
        _node("si:coverageProbability", str(result.job.confidence)),
    )
    uncertainty = _node("si:measurementUncertaintyUnivariate", expanded)
    data = _node(
        "data",
        _quantity("Setpoint", mode.setpoint_c, _CELSIUS, refType="basic_nominalValue"),
        _node("quantity", _text("name", "Setter position"), _text("noQuantity", mode.setter)),
        _quantity("Temperature at this setter position", round(mode.temperature_c, places), _CELSIUS),
        _quantity(f"{mode.approach.capitalize()} time", mode.settling_min, _MINUTE),
        _quantity("Drift", round(mode.drift_k, 3), _KELVIN),
        _quantity("Instability", round(mode.instability_k, 3), _KELVIN),
        _quantity(
            "Standard", round(mode.comparison.standard_c, places), _CELSIUS, refType="basic_referenceValue"
        ),
        _quantity(
            "Thermometer", round(mode.comparison.radiator_c, places), _CELSIUS, refType="basic_measuredValue"
        ),
        _quantity("Correction", round(mode.correction_k, places), _KELVIN, uncertainty),
    )
    return _node("result", _text("name", f"Mode at {mode.setpoint_c:g} °C"), data)
