"""A job's JSON, by the functions that the commands and the page call."""

import json
from pathlib import Path
from typing import Any

from emisso.files.jobs import read_toml
from emisso.methods import METHODS
from emisso.reports.report import Report


def result_of(method: str, job: Path) -> dict[str, Any]:
    """`method` is one of `METHODS`, "total" or "sensor". Nothing outside the job's folder is touched."""
    if method == "sensor":
        from emisso_hil.calibrator import readings

        return readings(**read_toml(job))
    report = _total(job) if method == "total" else _report(method, job)
    result: dict[str, Any] = json.loads(report.json())
    return result


def _report(name: str, job: Path) -> Report:
    from emisso.labbook import LabBook
    from emisso.live import Console, open_bench

    method, book = METHODS[name], job.with_suffix(".sqlite")
    if method.from_files:
        return method.from_files(job, book)
    assert method.live
    with LabBook(book) as opened, open_bench(Console(), sim=job.with_name("scenario.toml")) as bench:
        return method.live(job, book)(bench, opened).report


def _total(job: Path) -> Report:
    """`total` takes options and no job, so these stand in the file."""
    from emisso.reports.spectral import total_report
    from emisso.spectral import read_emissivity, total_emissivity

    options = read_toml(job)
    spectrum = read_emissivity(job.with_name(options.pop("file")))
    return total_report(spectrum, total_emissivity(spectrum, **options), [], None)
