"""The examples: a TOML file a subject, with jobs, their data files, and the answers that are expected."""

from itertools import count
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from emisso.files.jobs import JobModel, load_job

_FOLDER = Path(__file__).parent / "examples"
_SUBJECTS = ("budgets", "emissometer", "blackbody", "thermometers", "spectra", "walls", "sensors")

Basis = Literal["published", "worked", "simulated"]


class Expected(JobModel):
    """`key` leads through the result's JSON, and finds a list's item by its place or its `name`.

    A number has the tolerance `within`. A word or a truth value must be equal.
    """

    name: str
    key: str
    value: bool | float | str
    within: Annotated[float, Field(gt=0)] | None = None
    unit: str = ""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if isinstance(self.value, float) == (self.within is None):
            raise ValueError("Give within for a number, and only for a number.")
        return self


class Example(JobModel):
    """`note` has a worked example's arithmetic, and the reason for any tolerance that is not rounding."""

    name: str
    title: str
    method: str
    basis: Basis
    source: str
    note: str = ""
    job: str
    expected: Annotated[list[Expected], Field(min_length=1)]


class _Log(JobModel):
    """Evenly timed rows. Each of `stretches` is a number of repeats and the rows that are repeated."""

    columns: str
    every_s: int
    stretches: list[tuple[int, list[str]]]

    def __str__(self) -> str:
        rows = (row for repeats, rows in self.stretches for row in rows * repeats)
        timed = (f"{t_s},{row}\n" for t_s, row in zip(count(0, self.every_s), rows))
        return "".join([f"t_s,{self.columns}\n", *timed])


class Subject(JobModel):
    title: str
    files: dict[str, str | _Log] = Field(default_factory=dict)
    examples: Annotated[list[Example], Field(min_length=1)]

    def inputs(self) -> dict[str, bytes]:
        """The jobs and their data, by file name."""
        texts = {f"{one.name}.toml": one.job for one in self.examples} | self.files
        return {name: str(text).encode() for name, text in texts.items()}


def subjects() -> dict[str, Subject]:
    """Raises InputError if the installation lacks one."""
    return {name: load_job(_FOLDER / f"{name}.toml", Subject) for name in _SUBJECTS}
