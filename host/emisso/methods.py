"""Every method that takes a job, as a front end needs it: its model, and how a job of it is carried out."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

from emisso import runs
from emisso.files.jobs import JobModel

if TYPE_CHECKING:
    from emisso.reports.report import Report

Runner = Callable[..., runs.Issued]
"""A function of `emisso.runs` that has its job, and still takes the bench, the book and the options."""


@dataclass(frozen=True)
class Method:
    """`from_files` and `live` take the job's path and the lab book's.

    `live` is for a job that `needs_bench`, as told from the checked model. `switches` are keywords of its
    runner that a user may set, each with its wording. The entries of the list `overlay` are laid over the
    rest of the job.
    """

    name: str
    command: str
    title: str
    summary: str
    model_name: str
    from_files: Callable[[Path, Path | None], Report] | None = None
    live: Callable[[Path, Path | None], Runner] | None = None
    needs_bench: Callable[[Any], bool] = lambda _: False
    switches: tuple[tuple[str, str], ...] = ()
    overlay: str | None = None

    @property
    def model(self) -> type[JobModel]:
        model: type[JobModel] = resolve_name(self.model_name)
        return model


def _measure(job: Path, book: Path | None) -> Runner:
    from emisso.emissometer import load_plan, prepare

    return partial(runs.run_measure, prepare(load_plan(job), source=job, book=book))


def _emissivity(job: Path, book: Path | None) -> Report:
    from emisso.emissometer import evaluate_job
    from emisso.reports.emissometer import emissivity_report

    return emissivity_report(evaluate_job(job, book=book))


def _characterize(job: Path, book: Path | None) -> Report:
    from emisso.characterize import characterize, load_work
    from emisso.reports.characterize import characterize_report

    return characterize_report(characterize(load_work(job, book=book)))


def _characterize_live(job: Path, book: Path | None) -> Runner:
    from emisso.characterize import load_work

    return partial(runs.run_characterize, load_work(job, book=book))


def _verify(job: Path, book: Path | None) -> Report:
    from emisso.blackbody import verify
    from emisso.reports.blackbody.report import verification_report

    return verification_report(verify(job))


def _verify_needs_bench(job: Any) -> bool:
    from emisso.blackbody.evaluation import needs_bench

    return needs_bench(job)


def _calibrate(job: Path, book: Path | None) -> Report:
    from emisso.reports.thermometer.report import calibration_report
    from emisso.thermometer import calibrate

    return calibration_report(calibrate(job, book=book))


def _spectral(job: Path, book: Path | None) -> Report:
    from emisso.reports.spectral import spectral_report
    from emisso.spectral import evaluate_spectral

    return spectral_report(evaluate_spectral(job))


def _wall(job: Path, book: Path | None) -> Report:
    from emisso.reports.wall import wall_report
    from emisso.wall import evaluate_wall

    return wall_report(evaluate_wall(job))


def _budget(job: Path, book: Path | None) -> Report:
    from emisso.budget import evaluate_budget
    from emisso.reports.budget_job import budget_report

    return budget_report(evaluate_budget(job))


METHODS = {
    method.name: method
    for method in (
        Method(
            "measure",
            "measure",
            "Measure emissivity",
            "A guided session on the emissometer: the standards first, then each sample.",
            "emisso.emissometer.job:Plan",
            live=_measure,
            needs_bench=lambda _: True,
        ),
        Method(
            "verify",
            "verify",
            "Verify a blackbody",
            "Verification or calibration to the OIML draft, live or from logs.",
            "emisso.blackbody:VerifyJob",
            _verify,
            lambda job, _: partial(runs.run_verify, job),
            _verify_needs_bench,
            (("write_corrections", "Afterwards, store the corrections in the controller"),),
        ),
        Method(
            "calibrate",
            "calibrate",
            "Calibrate a thermometer",
            "Infrared thermometers, pyrometers and cameras, live or from readings.",
            "emisso.thermometer:CalibrateJob",
            _calibrate,
            lambda job, _: partial(runs.run_calibrate, job),
            lambda job: bool(job.is_live),
        ),
        Method(
            "characterize",
            "characterize",
            "Characterise an emissometer",
            "Its stability, uniformity, linearity and spot size, written into its profile.",
            "emisso.characterize.job:CharacterizeJob",
            _characterize,
            _characterize_live,
            lambda job: any(item.is_live for item in job.items.values()),
        ),
        Method(
            "emissivity",
            "emissivity",
            "Emissivity from saved readings",
            "From signals, or from values typed off a commercial emissometer.",
            "emisso.emissometer.job:Job",
            _emissivity,
        ),
        Method(
            "spectral",
            "spectral",
            "Spectral emissivity",
            "From FTIR spectra of a sample and a blackbody.",
            "emisso.spectral.job:SpectralJob",
            _spectral,
            overlay="series",
        ),
        Method(
            "wall",
            "wall",
            "Wall by thermography",
            "A U-value from thermal images.",
            "emisso.wall.jobs:ThermographyJob",
            _wall,
        ),
        Method(
            "wall-heat-flow",
            "wall",
            "Wall by heat-flow meter",
            "A U-value from a log of several days.",
            "emisso.wall.jobs:HeatFlowJob",
            _wall,
        ),
        Method(
            "wall-layers",
            "wall",
            "Wall from its layers",
            "A U-value from thicknesses, conductivities and air gaps.",
            "emisso.wall.jobs:LayersJob",
            _wall,
        ),
        Method(
            "budget",
            "budget",
            "Uncertainty budget",
            "Of any model that can be written as a formula.",
            "emisso.budget.job:BudgetJob",
            _budget,
        ),
    )
}
