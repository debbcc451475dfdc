"""A job with its profile and standards looked up, and what was measured live for it."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from os import PathLike
from typing import Any

from emisso.characterize.finding import Curves
from emisso.characterize.job import CharacterizeJob, ItemName, ScatterSpec
from emisso.emissometer import InstrumentProfile, Plan, Setup, Standard, prepare
from emisso.emissometer.job import Sample, Standards
from emisso.errors import InputError
from emisso.files.jobs import load_job, parse_job, suggestion
from emisso.particulars import using_register

# Those of the published instrument, for a job that names none.
_PUBLISHED = {"low": Standard(emissivity=0.01, u=0.011), "high": Standard(emissivity=0.97, u=0.01)}


@dataclass(frozen=True)
class LiveData:
    """What was measured live for a job.

    Attributes
    ----------
    origin
        What the profile gives as its source.
    target
        The rig's, if it was simulated.
    scans
        The curves of each item.
    emissivities
        The readings of each item, by sample.
    """

    origin: str = ""
    target: str | None = None
    scans: Mapping[ItemName, Curves] = field(default_factory=dict)
    emissivities: Mapping[ItemName, Mapping[str, Sequence[float]]] = field(default_factory=dict)


@dataclass(frozen=True)
class Work:
    """A job with its profile and standards looked up. Get one from `load_work`.

    Attributes
    ----------
    path, job
        The job's file and its keys.
    setup
        The standards, and the profile to start from.
    earlier_profile
        That profile before the job's own name and temperatures were put in.
    live_items
        The items that are to be measured live.
    """

    path: str
    job: CharacterizeJob
    setup: Setup
    earlier_profile: InstrumentProfile | None = None  # before the job's own name and temperatures

    @property
    def live_items(self) -> list[ItemName]:
        return [name for name, spec in self.job.items.items() if spec.is_live]

    def sessions(self) -> dict[ItemName, Setup]:
        """The emissivity sessions that a live repeatability or homogeneity calls for."""
        return {
            name: self._session(name, spec)
            for name, spec in self.job.items.items()
            if isinstance(spec, ScatterSpec) and spec.is_live
        }

    def _session(self, name: ItemName, spec: ScatterSpec) -> Setup:
        samples = {
            sample: Sample(surface=surface, readings=spec.live_readings, same_spot=name == "repeatability")
            for sample, surface in spec.samples.items()
        }
        changes = {"title": f"{name.capitalize()} of {self.setup.profile.name}", "samples": samples}
        return replace(self.setup, plan=self.setup.plan.model_copy(update=changes))


def load_work(
    path: str | PathLike[str],
    *,
    only: Collection[str] = (),
    instrument: str | PathLike[str] | None = None,
    book: str | PathLike[str] | None = None,
) -> Work:
    """Read a characterisation's job, and look up its profile and standards.

    Parameters
    ----------
    path
        The job's TOML file.
    only
        The items to keep, such as "stability". The default is all that the job has.
    instrument
        A profile to start from, by name or path, in place of the job's.
    book
        The lab book that holds the register, if not the usual one.

    Returns
    -------
    Work
        For `characterize`.

    Raises
    ------
    InputError
        If the job is faulty, has no items or lacks one of `only`, or needs standards that it does not give.
    """
    with using_register(book):
        job = _selected(load_job(path, CharacterizeJob), only, path)
    standards = job.standards or Standards(low=_PUBLISHED["low"], high=_PUBLISHED["high"])
    plan = parse_job({"instrument": job.instrument, "standards": standards, "rules": job.rules}, Plan, path)
    setup = prepare(plan, source=path, instrument=instrument, book=book)
    changes: dict[str, Any] = {"name": job.name} if job.name else {}
    if job.hemisphere_c is not None:
        changes["hemisphere"] = {"temperature_c": job.hemisphere_c}
    if job.room_c is not None:
        changes["temperatures"] = {"room_c": job.room_c}
    work = Work(str(path), job, replace(setup, profile=setup.profile.updated(changes)), setup.profile)
    if work.sessions() and job.standards is None:
        raise InputError(f"{path}: live readings need a calibration. Add [standards] with low and high.")
    return work


def _selected(job: CharacterizeJob, only: Collection[str], path: str | PathLike[str]) -> CharacterizeJob:
    if not job.items:
        raise InputError(
            f"{path} has nothing to characterise. Add a table such as [stability]; "
            "`emisso init characterize` writes a job with all of them."
        )
    for name in only:
        if name not in job.items:
            raise InputError(f"{path} has no [{name}]. {suggestion(name, list(job.items))}")
    return job.model_copy(update={name: None for name in job.items if only and name not in only})
