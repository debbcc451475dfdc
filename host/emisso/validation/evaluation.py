"""Runs every example, and compares."""

import logging
import tempfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from emisso.errors import EmissoError
from emisso.files.output import write_files
from emisso.validation.catalogue import Example, Expected, subjects
from emisso.validation.installation import versions
from emisso.validation.runners import result_of

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Comparison:
    """One known answer, and what this installation gave.

    Attributes
    ----------
    expected
        It has a `name`, a `value`, its `unit`, and the tolerance `within`.
    got
        The value from the example's JSON, or None if there is none.
    passed
        Whether that is within the tolerance or, where there is none, the same.
    """

    expected: Expected
    got: Any

    @property
    def passed(self) -> bool:
        value, within = self.expected.value, self.expected.within
        if within is None:
            return type(self.got) is type(value) and self.got == value
        return type(self.got) in (int, float) and bool(abs(self.got - value) <= within)


@dataclass(frozen=True)
class Outcome:
    """What came of one example.

    Attributes
    ----------
    subject, example
        The title of its subject, and the example with its source.
    comparisons
        One for each known answer.
    error
        Why it gave no result.
    target
        The rig's, if it ran there.
    passed
        Whether every comparison did.
    """

    subject: str
    example: Example
    comparisons: tuple[Comparison, ...]
    error: str | None = None
    target: str | None = None

    @property
    def passed(self) -> bool:
        return all(one.passed for one in self.comparisons)


@dataclass(frozen=True)
class Validation:
    """What came of all the examples.

    Attributes
    ----------
    outcomes
        One for each.
    versions
        Those of emisso and of what it computes with, by name.
    time
        When the run ended.
    inputs
        The jobs and data files that were run, by their paths.
    passed
        Whether every example did.
    """

    outcomes: tuple[Outcome, ...]
    versions: Mapping[str, str]
    time: datetime
    inputs: Mapping[str, bytes]

    @property
    def passed(self) -> bool:
        return all(one.passed for one in self.outcomes)


def validate(progress: Callable[[str], object] = lambda _: None) -> Validation:
    """Run every example from its job file to its JSON, and compare that with the known answers.

    It needs no network and no instrument, and leaves the lab book alone.

    Parameters
    ----------
    progress
        It is told each subject's title as that begins.

    Returns
    -------
    Validation
        An example that cannot be run has failed, and the others still run.
    """
    outcomes: list[Outcome] = []
    inputs: dict[str, bytes] = {}
    with tempfile.TemporaryDirectory(prefix="emisso-") as scratch:
        for name, subject in subjects().items():
            progress(subject.title)
            folder, files = Path(scratch, name), subject.inputs()
            write_files(folder, files, overwrite=False)
            inputs |= {f"{name}/{file}": content for file, content in files.items()}
            outcomes += [_outcome(subject.title, example, folder) for example in subject.examples]
    return Validation(tuple(outcomes), versions(), datetime.now().astimezone(), inputs)


def _outcome(subject: str, example: Example, folder: Path) -> Outcome:
    result, error = {}, None
    try:
        result = result_of(example.method, folder / f"{example.name}.toml")
    except Exception as failure:  # a broken library may raise anything, and the report must say so
        _log.info("The example %s failed", example.name, exc_info=True)
        error = str(failure) if isinstance(failure, EmissoError) else repr(failure)
    comparisons = tuple(Comparison(one, _at(result, one.key)) for one in example.expected)
    return Outcome(subject, example, comparisons, error, result.get("target"))


def _at(found: Any, key: str) -> Any:
    for step in key.split("."):
        if isinstance(found, list):
            named = {one.get("name"): one for one in found if isinstance(one, dict)}
            found = named | {str(place): one for place, one in enumerate(found)}
        found = found.get(step) if isinstance(found, dict) else None
    return found
