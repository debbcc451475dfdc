"""All the files of a calibration, and their place in the lab book."""

import json
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

from emisso.labbook import Issue, LabBook
from emisso.reports.budget import budget_table, monte_carlo_blocks
from emisso.reports.document import Block, Document, Figure, Heading, Notice, Text, slug
from emisso.reports.issuing import file_new
from emisso.reports.paper import Paper
from emisso.reports.plots import figure_png
from emisso.reports.report import Filing, Report
from emisso.reports.thermometer import certificate, data, plots, results
from emisso.reports.thermometer.dcc import dcc_xml
from emisso.thermometer import CalibrateJob, Calibration, Calibrations
from emisso.thermometer.live.journal import Journal
from emisso.uncertainty.quantity import to_places

STEM = "calibrate"
FILES = (
    "calibrate.json",
    "calibrate.pdf",
    "calibrate.csv",
    "calibrate-*",
    "certificate.pdf",
    "certificate-*.pdf",
    "certificate.xml",
    "certificate-*.xml",
)
_OWN_FILES = (
    "certificate{}.pdf",
    "certificate{}.xml",
    "calibrate{}.json",
    "calibrate{}.csv",
    "calibrate-budgets{}.csv",
    "calibrate-signals{}.csv",
    "calibrate-correction{}.png",
    "calibrate-fit{}.png",
)


def calibration_report(result: Calibrations) -> Report:
    """The documents of a calibration of thermometers.

    Parameters
    ----------
    result
        From `emisso.thermometer.calibrate`.

    Returns
    -------
    Report
        A certificate for each thermometer, with its DCC, JSON, CSV and plot; and the lab's record of all.
    """
    blocks: list[Block] = []
    issues: list[Issue] = []
    files: dict[str, Callable[[], bytes]] = {}
    for calibration, suffix in zip(result.thermometers, _suffixes(result.job), strict=True):
        blocks += _record(result, calibration, suffix)
        paper = _paper(result, calibration)
        issues.append(_issue(result, calibration, paper))
        dcc = files[f"certificate{suffix}.xml"] = cache(partial(dcc_xml, result, calibration, paper))
        files[f"certificate{suffix}.pdf"] = partial(_certificate_pdf, result, calibration, paper, dcc)
        files[f"{STEM}{suffix}.csv"] = partial(data.points_csv, result, calibration)
        files[f"{STEM}-budgets{suffix}.csv"] = partial(data.budgets_csv, result, calibration)
        if calibration.fit:
            files[f"{STEM}-signals{suffix}.csv"] = partial(data.signals_csv, result, calibration)
        if suffix:  # one customer's file must not hold another's results
            files[f"{STEM}{suffix}.json"] = partial(_own_json, result, calibration)
    blocks += map(Notice, result.warnings)
    document = Document("Calibration of radiation thermometers", blocks, target=result.target)
    if result.job.thermometer:
        document = replace(document, title=certificate.subtitle(result.thermometers[0]))
    filing = Filing(Journal.KIND, Journal.title(result.job), Journal.plan(result.job), tuple(issues))
    found = data.calibrations_json(result)
    return Report(STEM, document, found, files, result.favourable, filing=filing, earlier=_earlier_files)


def file_in_book(result: Calibrations, report: Report, book: LabBook) -> int:
    """Store the documents of a calibration from readings.

    Parameters
    ----------
    result, report
        The result, and its `calibration_report`.
    book
        The open lab book.

    Returns
    -------
    int
        The session's number.

    Raises
    ------
    InputError
        If a certificate's number was issued for anything else.
    """
    return file_new(report, book)


def _paper(result: Calibrations, calibration: Calibration) -> Paper:
    def picture(figure: Figure) -> tuple[str, bytes]:
        return f"{figure.name}.png", figure_png(figure, simulated=result.target is not None)

    job, work = result.job, certificate.subtitle(calibration)
    return Paper(
        work, calibration.certificate, job.laboratory, job.operator, calibration.draft, result.target, picture
    )


def _issue(result: Calibrations, calibration: Calibration, paper: Paper) -> Issue:
    points = () if calibration.fit else calibration.at(calibration.stages[-1])
    return paper.issue(
        certificate.TITLE,
        item=calibration.thermometer.name,
        serial=calibration.thermometer.serial,
        customer=calibration.customer and calibration.customer.name,
        verdict=_verdict(calibration),
        favourable=calibration.conforms is not False,
        measured=result.job.date,
        references=certificate.references(result),
        corrections=tuple((one.source_c, one.correction.value, one.correction.U) for one in points),
    )


def _verdict(calibration: Calibration) -> str:
    """In a few words, for the lab book's list."""
    if calibration.conforms is None:
        return ""
    beyond = any(point.out_of_tolerance for point in calibration.points)
    if calibration.conforms:
        partly = " where judged" * (not all(point.conformity for point in calibration.points))
        return "beyond tolerance, not rejected" if beyond else f"in tolerance{partly}"
    failed = "out of tolerance" if beyond else "not accepted"
    return f"{failed} as found, adjusted" if calibration.conforms_at("as left") else failed


def _record(result: Calibrations, calibration: Calibration, suffix: str) -> Iterator[Block]:
    yield Heading(str(calibration.thermometer))
    yield from results.verdicts(calibration)
    yield from results.rule_facts(result.job, calibration)
    yield replace(certificate.conditions(result, calibration), only="pdf")
    yield from results.results(calibration)
    yield from results.signal_table(result.job, calibration)
    yield plots.figure(calibration, suffix)
    yield from results.contributions(calibration)
    for number, point in enumerate(calibration.points, 1):
        budget, at = point.correction, f"{to_places(point.source_c, 2)} °C, {point.stage}"
        labels = {row.name: results.label(row) for row in budget.rows}
        measurand = "Residual" if calibration.fit else "Correction"
        yield replace(budget_table(budget, measurand, labels=labels, title=f"At {at}"), only="pdf")
        if readings_c := point.observation.readings_c:
            yield Text(f"Readings in °C: {', '.join(f'{c:.6g}' for c in readings_c)}.", "note", only="pdf")
        if budget.monte_carlo:
            yield Text(f"At {at}", "strong", only="terminal")
            yield from monte_carlo_blocks(budget, f"{suffix} {number}", measurand)


def _certificate_pdf(
    result: Calibrations, calibration: Calibration, paper: Paper, dcc: Callable[[], bytes]
) -> bytes:
    cover, body = certificate.cover(result, calibration), certificate.body(result, calibration)
    return paper.pdf(certificate.TITLE, cover, body, signed_on_cover=True, dcc=dcc())


def _own_json(result: Calibrations, calibration: Calibration) -> bytes:
    own = Report(STEM, Document("", [], target=result.target), data.calibration_json(result, calibration))
    return f"{own.json()}\n".encode()


def _suffixes(job: CalibrateJob) -> list[str]:
    """What tells each thermometer's files from the others'."""
    return [""] if job.thermometer else _numbered(one.serial for one in job.thermometers)


def _numbered(serials: Iterable[str]) -> list[str]:
    """Two serials may give one slug."""
    return [f"-{number}-{slug(serial)}" for number, serial in enumerate(serials, 1)]


def _earlier_files(folder: Path) -> Iterator[str]:
    """Those of each thermometer in the report that lies there. A pattern would catch a signed copy too."""
    try:
        several = json.loads((folder / f"{STEM}.json").read_bytes()).get("thermometers", ())
        suffixes = _numbered(one["thermometer"]["serial"] for one in several) or [""]
    except (OSError, ValueError, AttributeError, LookupError, TypeError):
        return
    for suffix in suffixes:
        yield from (name.format(suffix) for name in _OWN_FILES)
