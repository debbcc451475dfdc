"""Who measured what, when, under which conditions and against which references."""

from collections.abc import Iterator

from emisso.blackbody import Verification, VerifyJob
from emisso.reports.blackbody import wording
from emisso.reports.blackbody.wording import NOT_STATED, short, signed
from emisso.reports.document import Block, Facts, Table, Text
from emisso.reports.instruments import setting_facts
from emisso.reports.paper import Paper
from emisso.reports.wording import fixed, period, place

_SENSORS = {
    "permanent-contact": "Built-in contact thermometer",
    "demountable-contact": "Demountable contact thermometer",
    "non-contact": "Non-contact thermometer",
}
_PORTABLE = {True: "Portable", False: "Stationary", None: "Not stated whether portable or stationary"}
_CONTROL = {
    True: "automatic temperature control",
    False: "no automatic temperature control",
    None: "automatic temperature control not checked",
}


def subject_facts(result: Verification) -> Facts:
    job, radiator = result.job, result.job.radiator
    low, high = radiator.range_c
    rows = [
        ("Customer", wording.party(job.customer)),
        ("Object", f"Blackbody radiator {radiator.name}"),
        ("Manufacturer", radiator.manufacturer),
        ("Serial number", radiator.serial),
        ("Working range", f"{short(low)} °C to {short(high)} °C"),
        ("Date of measurement", period(result.run.began if result.run else None, job.date)),
        ("Place", place(job.certificate)),
        ("Procedure", wording.PROCEDURE_IN_FULL),
    ]
    return Facts([(label, value) for label, value in rows if value])


def conditions(result: Verification) -> Iterator[Block]:
    job, radiator = result.job, result.job.radiator
    room = f"{short(job.room.temperature_c)} °C, {short(job.room.humidity_percent)} % relative humidity"
    thermometer = _SENSORS.get(radiator.sensor or "", NOT_STATED)
    if radiator.thermometer_certificate:
        until = radiator.thermometer_valid_until or NOT_STATED
        thermometer += f"; certificate {radiator.thermometer_certificate}, valid until {until}"
    rows = [
        ("Room", room + ("; no vibration, fields or stray radiation" if job.room.undisturbed else "")),
        ("Thermometer", thermometer),
        ("Documented emissivity", short(radiator.documented.emissivity)),
        ("Design (3.1.2, 3.1.3)", f"{_PORTABLE[radiator.portable]}; {_CONTROL[radiator.automatic_control]}"),
    ]
    if radiator.emissivity_setting:
        rows.append(("Emissivity setting", short(radiator.emissivity_setting)))
    if radiator.purged:
        rows.append(("Purge", "Kept clear of dew and frost by dry gas"))
    if served := radiator.documented.pyrometers_served:
        rows.append(("Pyrometers served (6.7.15)", "; ".join(served)))
    if run := result.run:
        rows.append(("Controller", run.instrument))
        for name, told in run.settings.items():
            facts = "; ".join(f"{key.lower()} {value}" for key, value in setting_facts(told))
            rows.append((f"Read from {name}", facts))
        for mode in result.modes:
            for name, mean_c in result.contact_means_c(mode).items():
                mean = (
                    "no reading"
                    if mean_c is None
                    else f"{wording.fixed(mean_c)} °C, uncorrected mean of the stability log"
                )
                rows.append((f"{name} at {short(mode.setpoint_c)} °C", mean))
        for label, table in (("Its table as found", run.table), ("Its table as left", run.written_table)):
            if table:
                rows.append((label, "; ".join(f"{signed(add)} K at {fixed(at, 1)} °C" for at, add in table)))
    yield Facts(rows)
    if job.references:
        yield _references(result)


def _references(result: Verification) -> Table:
    rows = [
        [
            reference.name,
            wording.STANDARDS.get(reference.kind, reference.kind),
            reference.serial or "–",
            reference.certificate or NOT_STATED,
            str(reference.valid_until or NOT_STATED),
            reference.traceable_to or "–",
        ]
        for reference in result.job.references
    ]
    return Table(
        ["Reference", "Kind", "Serial", "Certificate", "Valid until", "Traceable to"], rows, "llllll"
    )


def paper_for(result: Verification) -> Paper:
    job = result.job
    work = f"{wording.work_done(job)} of a blackbody radiator"
    return Paper(work, job.certificate, job.laboratory, job.operator, result.draft, result.target)


def try_printing(job: VerifyJob) -> None:
    """Refuse now a logo or a character that would stop the documents after hours of measuring."""
    result = Verification(job, (), ())
    words = [
        job.certificate.remarks,
        *(word for m in job.modes for word in (m.setter, *m.locations, *(m.bands_um or ()))),
    ]
    body = [*conditions(result), *(Text(word) for word in words if word)]
    paper = paper_for(result)
    paper.pdf("Trial", [subject_facts(result)], body)
