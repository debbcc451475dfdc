"""The parts of a Digital Calibration Certificate: schema DCC 3.3.0 with D-SI 2.2.1.

It follows PTB's good practice for temperature: each quantity has a refType, a temperature is given in both
kelvin and °C, and a judged value carries its limits. Numbers arrive as the text that the PDF prints.
"""

import datetime
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from xml.etree.ElementTree import Element, indent, tostring

from emisso import __version__
from emisso.particulars import Equipment, Party
from emisso.reports.document import printable
from emisso.reports.paper import Paper, amendment, marks
from emisso.reports.wording import NOT_STATED

CELSIUS, KELVIN, ONE = r"\degreecelsius", r"\kelvin", r"\one"
MINUTE, PERCENT, MILLIMETRE, MICROMETRE = r"\minute", r"\percent", r"\milli\metre", r"\micro\metre"

_ROOT_ATTRIBUTES = {
    "xmlns:dcc": "https://ptb.de/dcc",
    "xmlns:si": "https://ptb.de/si",
    "xmlns:xsi": "http://www.w3.org/2001/XMLSchema-instance",
    "xsi:schemaLocation": "https://ptb.de/dcc https://ptb.de/dcc/v3.3.0/dcc.xsd",
    "schemaVersion": "3.3.0",
}
_UNKNOWN_COUNTRY = "ZZ"  # left to users by ISO 3166
# These stand second in an si:hybrid, after the SI's own: its unit, a factor and an offset.
_IN_SI = {CELSIUS: (KELVIN, "1", "273.15"), MINUTE: (r"\second", "60", "0"), PERCENT: (ONE, "0.01", "0")}

Content = Element | str | None
Number = float | str


@dataclass(frozen=True)
class Calibrated:
    """The item: what it is, and its model, maker and serial."""

    kind: str
    model: str
    manufacturer: str | None
    serial: str


def certificate_xml(
    paper: Paper,
    item: Calibrated,
    customer: Party | None,
    period: tuple[str | None, datetime.date | None],
    statements: Iterable[Element],
    measurements: Iterable[Element],
) -> bytes:
    """The whole file. `period` has the first day, if that is another than the last, and the last."""
    laboratory, approver = paper.laboratory, paper.certificate.approved_by
    persons = [_person(paper.operator.name if paper.operator else NOT_STATED, "Measured by")]
    if approver:
        persons.insert(0, _person(approver, "Approved by", node("mainSigner", "true")))
    maker = node("manufacturer", text("name", item.manufacturer or NOT_STATED))
    administration = node(
        "administrativeData",
        _software("dccSoftware"),
        _core(paper, *period),
        node(
            "items",
            node("item", text("name", item.kind), maker, node("model", item.model), _serial(item.serial)),
        ),
        node(
            "calibrationLaboratory",
            _contact("contact", laboratory, laboratory.country if laboratory else None),
        ),
        node("respPersons", *persons),
        _contact("customer", customer),
        node("statements", *_standing(paper), *statements),
    )
    root = node("digitalCalibrationCertificate", administration, node("measurementResults", *measurements))
    root.attrib.update(_ROOT_ATTRIBUTES)
    indent(root)
    return bytes(tostring(root, encoding="utf-8", xml_declaration=True)) + b"\n"


def node(tag: str, *content: Content, **attributes: str) -> Element:
    """An element, in the DCC's namespace unless it names another. None stands for nothing."""
    element = Element(tag if ":" in tag else f"dcc:{tag}", attributes)
    for part in content:
        if isinstance(part, str):
            element.text = printable(part)
        elif part is not None:
            element.append(part)
    return element


def text(tag: str, words: str) -> Element:
    return node(tag, node("content", words, lang="en"))


def statement(name: str, words: str, *more: Element | None, **ref: str) -> Element:
    return node("statement", text("name", name), text("declaration", words), *more, **ref)


def conformity_statement(name: str, words: str, conforms: bool) -> Element:
    return statement(name, words, node("conformity", _verdict(conforms)), refType="basic_conformity")


def validity_range(lowest_c: Number, highest_c: Number) -> Element:
    ends = (
        quantity("Lower limit", "basic_validityRangeMin", lowest_c, CELSIUS),
        quantity("Upper limit", "basic_validityRangeMax", highest_c, CELSIUS),
    )
    said = "The calibration covers this range."
    return statement("Range", said, node("data", *ends), refType="basic_validityRange")


def quantity(
    name: str, ref_type: str, value: Number, unit: str, *about: Element, expanded: Sequence[Number] = ()
) -> Element:
    """One value. `expanded` is U, k and the coverage probability; `about` are its metadata."""

    def real(number: str, its_unit: str) -> Element:
        tags = ("valueExpandedMU", "coverageFactor", "coverageProbability")
        parts = (node(f"si:{tag}", _number(one)) for tag, one in zip(tags, expanded, strict=False))
        uncertainty = node("si:measurementUncertaintyUnivariate", node("si:expandedMU", *parts))
        return node(
            "si:real", node("si:value", number), node("si:unit", its_unit), uncertainty if expanded else None
        )

    return _quantity(name, ref_type, [real(shown[0], its) for shown, its in _forms([value], unit)], about)


def column(
    name: str,
    ref_type: str,
    values: Sequence[Number],
    unit: str,
    *about: Element,
    expanded: Sequence[Sequence[Number]] = (),
) -> Element:
    """A column of a table. `expanded` has U, k and the coverage probability for each value."""

    def listed(numbers: Sequence[str], its_unit: str) -> Element:
        tags = ("uncertainty", "coverageFactor", "coverageProbability")
        lists = zip(tags, zip(*expanded, strict=True), strict=False)
        parts = (node(f"si:{tag}XMLList", " ".join(map(_number, each))) for tag, each in lists)
        return node(
            "si:realListXMLList",
            node("si:valueXMLList", " ".join(numbers)),
            node("si:unitXMLList", its_unit),
            node("si:expandedUncXMLList", *parts) if expanded else None,
        )

    return _quantity(name, ref_type, [listed(*form) for form in _forms(values, unit)], about)


def conformity(
    rule: str, passed: Sequence[bool], accepted_k: Sequence[Number], tolerance_k: Sequence[Number] = ()
) -> Element:
    """The metadata of errors that were judged against limits either side of zero."""
    limits = [
        column(
            f"{side} {kind} limit", f"basic_{kind}Limit{side}", [_signed(one, sign) for one in sizes], KELVIN
        )
        for kind, sizes in (("acceptance", accepted_k), ("tolerance", tolerance_k or accepted_k))
        for side, sign in (("Lower", -1), ("Upper", 1))
    ]
    verdicts = node("conformityXMLList", " ".join(map(_verdict, passed)))
    return node(
        "metaData", text("declaration", rule), verdicts, node("data", *limits), refType="basic_conformity"
    )


def at_most(rule: str, passed: bool, limit_k: Number) -> Element:
    """The metadata of one value that was judged against an upper limit."""
    limit = node("data", quantity("Upper acceptance limit", "basic_acceptanceLimitUpper", limit_k, KELVIN))
    verdict = node("conformity", _verdict(passed))
    return node("metaData", text("declaration", rule), verdict, limit, refType="basic_conformity")


def condition(name: str, ref_type: str, value: Number, unit: str) -> Element:
    data = node("data", quantity(name, ref_type, value, unit))
    return node("influenceCondition", text("name", name), data, refType=ref_type)


def room(temperature_c: float, humidity_percent: float | None) -> list[Element]:
    found = [condition("Room temperature", "basic_temperature", temperature_c, CELSIUS)]
    if humidity_percent is not None:
        found.append(condition("Relative humidity", "basic_humidityRelative", humidity_percent, PERCENT))
    return found


def adjustment(words: str, *, before: bool) -> Element:
    status = node("status", "beforeAdjustment" if before else "afterAdjustment")
    said = node("data", text("text", words))
    return node("influenceCondition", text("name", "Adjustment"), status, said, refType="basic_adjustment")


def result(name: str, ref_type: str, *data: Element) -> Element:
    return node("result", text("name", name), node("data", *data), refType=ref_type)


def table(name: str, *columns: Element, number: int = 1) -> Element:
    return result(name, f"gp_measuringResult{number}", node("list", *columns, refType=f"gp_table{number}"))


def measurement(
    name: str,
    method: tuple[str, str],
    uncertainty: str,
    references: Sequence[Equipment],
    conditions: Iterable[Element],
    results: Iterable[Element],
) -> Element:
    """`method` is its description and the document that lays it down."""
    gum = (
        text("name", "Expanded uncertainty"),
        text("description", uncertainty),
        node("norm", "JCGM 100:2008"),
    )
    methods = (
        node("usedMethod", *gum, refType="basic_uncertainty"),
        node(
            "usedMethod", text("name", method[0]), node("norm", method[1]), refType="basic_calibrationMethod"
        ),
    )
    return node(
        "measurementResult",
        text("name", name),
        node("usedMethods", *methods),
        _software("usedSoftware"),
        node("measuringEquipments", *map(_equipment, references)) if references else None,
        node("influenceConditions", *conditions),
        node("results", *results),
    )


def _number(value: Number) -> str:
    return value.replace("−", "-").lstrip("+") if isinstance(value, str) else f"{value:.10g}"


def _signed(size: Number, sign: int) -> str:
    return f"{Decimal(_number(size)) * sign + 0:f}"


def _forms(values: Sequence[Number], unit: str) -> list[tuple[list[str], str]]:
    """Converted as decimals, so that the two forms are one number."""
    given = list(map(_number, values))
    if unit not in _IN_SI:
        return [(given, unit)]
    si_unit, factor, offset = _IN_SI[unit]
    return [
        ([f"{Decimal(one) * Decimal(factor) + Decimal(offset):f}" for one in given], si_unit),
        (given, unit),
    ]


def _quantity(name: str, ref_type: str, forms: Sequence[Element], about: Sequence[Element]) -> Element:
    value = forms[0] if len(forms) == 1 else node("si:hybrid", *forms)
    metadata = node("measurementMetaData", *about) if about else None
    return node("quantity", text("name", name), value, metadata, refType=ref_type)


def _verdict(conforms: bool) -> str:
    return "pass" if conforms else "fail"


def _software(tag: str) -> Element:
    release = "v" + re.split(r"\.?[^\d.]", __version__)[0]  # PTB's Schematron takes no other form
    return node(tag, node("software", text("name", "emisso"), node("release", release)))


def _person(name: str, role: str, *more: Element) -> Element:
    return node("respPerson", node("person", text("name", name)), node("role", role), *more)


def _core(paper: Paper, began: str | None, ended: datetime.date | None) -> Element:
    last, replaced = str(ended or paper.issued), paper.certificate.supersedes
    # Software that reads no statements must still not take this for an issued certificate.
    prefixes = ["SIMULATED"] * bool(paper.target) + ["DRAFT"] * paper.draft
    change = node("typeOfChange", "substituted"), node("replacedUniqueIdentifier", replaced)
    return node(
        "coreData",
        node("countryCodeISO3166_1", (paper.laboratory and paper.laboratory.country) or _UNKNOWN_COUNTRY),
        node("usedLangCodeISO639_1", "en"),
        node("mandatoryLangCodeISO639_1", "en"),
        node("uniqueIdentifier", " ".join([*prefixes, paper.number])),
        node("beginPerformanceDate", began or last),
        node("endPerformanceDate", last),
        node("performanceLocation", paper.certificate.place),
        node("issueDate", str(paper.issued)),
        node("reportAmendedSubstituted", *change) if replaced else None,
    )


def _standing(paper: Paper) -> Iterable[Element]:
    for mark in marks(paper.draft, paper.target):
        yield statement("Validity", mark, node("valid", "false"))
    if said := amendment(paper.certificate):
        yield statement("Amendment", said)
    yield statement("Scope", "The results relate only to this item, at the time of its calibration.")
    if paper.laboratory and paper.laboratory.accreditation:
        yield statement("Accreditation", paper.laboratory.accreditation)
    if paper.certificate.remarks:
        yield statement("Remark", paper.certificate.remarks)


def _serial(serial: str) -> Element:
    fields = node("issuer", "manufacturer"), node("value", serial), text("name", "Serial number")
    return node("identifications", node("identification", *fields, refType="basic_serialNo"))


def _contact(tag: str, who: Party | None, country: str | None = None) -> Element:
    address = text("further", (who and who.address) or NOT_STATED)
    location = node("location", node("countryCode", country) if country else None, address)
    return node(tag, text("name", who.name if who else NOT_STATED), location)


def _equipment(reference: Equipment) -> Element:
    papers = (
        f"Certificate {reference.certificate or NOT_STATED}, valid until "
        f"{reference.valid_until or NOT_STATED}. Traceable to: {reference.traceable_to or NOT_STATED}."
    )
    serial = _serial(reference.serial) if reference.serial else None
    about = text("name", reference.name), text("description", papers)
    return node("measuringEquipment", *about, serial, refType="basic_normalUsed")
