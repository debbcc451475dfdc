"""The report of `emisso validate`, for an assessor."""

import io
import math
import zipfile
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import groupby
from typing import Any

from emisso.particulars import Certificate, Laboratory
from emisso.reports.document import Block, Document, Facts, Heading, Notice, Table, Text
from emisso.reports.paper import Paper
from emisso.reports.report import Report
from emisso.reports.wording import fixed
from emisso.validation import Comparison, Outcome, Validation
from emisso.validation.catalogue import Basis

__all__ = ["validation_report"]

STEM = "validation"
_TITLE, _SUBTITLE = "Software validation", "Examples with known answers, run on this installation of emisso"
_INPUTS = f"{STEM}-inputs.zip"
_BASES: dict[Basis, str] = {
    "published": "Published",
    "worked": "Worked calculation",
    "simulated": "Simulation",
}
_LABELS = {"fingerprint": "Its fingerprint", "python": "Python", "system": "System", "computer": "Computer"}
_METHOD = (
    "Each example is a job file. It is read and evaluated by the same functions as the laboratory's own "
    f"jobs, and the result's JSON is compared with the expected values. {_INPUTS} holds the jobs and their "
    "data. A published value is printed in the source that is named. A worked calculation stands where "
    "nothing is published: its arithmetic was done without emisso, and is given. A simulation runs the "
    "controller's firmware on the rig, with no hardware. A tolerance allows for the rounding of the "
    "expected value; any other reason is given."
)
_SCOPE = (
    "This shows that this installation computes these examples rightly. It does not validate an instrument, "
    "a driver, the reading of other file formats or the laboratory's procedure, nor show that a method suits "
    "a task. Run it again after any upgrade of emisso, Python or a library."
)


def validation_report(validation: Validation, laboratory: Laboratory | None = None) -> Report:
    """The report of a validation, for an assessor.

    Parameters
    ----------
    validation
        From `emisso.validation.validate`.
    laboratory
        With one, the PDF is on its paper and has lines for signatures.

    Returns
    -------
    Report
        The source, expected and obtained value and tolerance of every check, and the versions.
    """
    outcomes = validation.outcomes
    cover: list[Block] = [_verdict(outcomes), _installation(validation), _summary(outcomes)]
    body = [Heading("Method and scope"), Text(_METHOD, only="pdf"), Text(_SCOPE), *_details(outcomes)]
    target = next((one.target for one in outcomes if one.target), None)
    data = {
        "passed": validation.passed,
        "examples": len(outcomes),
        "checks": [_check_json(outcome, one) for outcome in outcomes for one in outcome.comparisons],
        "time": validation.time,
        "versions": validation.versions,
        "target": target,
        "warnings": [f"{one.example.name} gave no result: {one.error}" for one in outcomes if one.error],
    }
    paper = Paper(_SUBTITLE, Certificate(), laboratory, None, False, None)
    return Report(
        STEM,
        Document(_TITLE, [*cover, *body], _SUBTITLE),
        data,
        {_INPUTS: lambda: _zipped(validation.inputs)},
        validation.passed,
        printer=(lambda *_: paper.pdf(_TITLE, cover, body, signed_on_cover=True)) if laboratory else None,
    )


def _verdict(outcomes: Sequence[Outcome]) -> Notice:
    if failed := [one.example.name for one in outcomes if not one.passed]:
        return Notice(
            f"FAILED: {len(failed)} of {len(outcomes)} examples ({', '.join(failed)}). Issue no results of "
            "those methods. Install emisso again in a new environment; if it still fails, report it.",
            "bad",
        )
    checks = sum(len(one.comparisons) for one in outcomes)
    return Notice(f"Passed: all {len(outcomes)} examples, with {checks} values compared.", "good")


def _installation(validation: Validation) -> Facts:
    versions = dict(validation.versions)
    rows = [("Run on", f"{validation.time:%Y-%m-%d %H:%M %z}"), ("emisso", versions.pop("emisso"))]
    rows += [(label, versions.pop(key)) for key, label in _LABELS.items()]
    return Facts([*rows, ("Libraries", ", ".join(" ".join(pair) for pair in versions.items()))])


def _summary(outcomes: Sequence[Outcome]) -> Table:
    rows, failing = [], []
    for number, (subject, group) in enumerate(groupby(outcomes, lambda one: one.subject)):
        its = list(group)
        bases, failed = Counter(one.example.basis for one in its), sum(not one.passed for one in its)
        counts = [str(bases[basis] or "–") for basis in _BASES]
        rows.append([subject, *counts, f"{failed} FAILED" if failed else "passed"])
        failing += [number] * bool(failed)
    return Table(["Examples", "Published", "Worked", "Simulated", "Outcome"], rows, strong_rows=failing)


def _details(outcomes: Sequence[Outcome]) -> Iterator[Block]:
    """The terminal shows only what failed."""
    for subject, group in groupby(outcomes, lambda one: one.subject):
        yield Heading(subject, only="pdf")
        for outcome in group:
            example, comparisons = outcome.example, outcome.comparisons
            only: Any = "pdf" if outcome.passed else None
            rig = f" SIMULATED on the rig ({outcome.target} target)." if outcome.target else ""
            yield Heading(f"{example.title} ({example.name})", 2, only=only)
            if outcome.error:
                yield Notice(f"It gave no result: {outcome.error}", "bad")
            yield Table(
                ["Quantity", "Expected", "Obtained", "Tolerance", "Outcome"],
                [_cells(one) for one in comparisons],
                strong_rows=[row for row, one in enumerate(comparisons) if not one.passed],
                title=f"{_BASES[example.basis]}: {example.source}.{rig}",
                only=only,
            )
            if example.note:
                yield Text(" ".join(example.note.split()), "note", only=only)


def _cells(one: Comparison) -> list[str]:
    expected, within = one.expected, one.expected.within
    name = f"{expected.name} ({expected.unit})" if expected.unit else expected.name
    # The expected value keeps the zeros that it was printed with, and one digit more shows the difference.
    places = 0 if within is None else max(_places(expected.value), -math.floor(math.log10(2 * within)))
    tolerance = "exact" if within is None else f"±{fixed(within, _places(within))}"
    outcome = "pass" if one.passed else "FAIL"
    return [name, _shown(expected.value, places), _shown(one.got, places + 1), tolerance, outcome]


def _places(value: object) -> int:
    return max(0, -int(Decimal(str(value)).normalize().as_tuple().exponent))


def _shown(value: Any, places: int) -> str:
    if value is None or isinstance(value, bool):
        return {None: "none", True: "yes", False: "no"}[value]
    return fixed(value, places) if isinstance(value, int | float) else str(value)


def _check_json(outcome: Outcome, one: Comparison) -> dict[str, Any]:
    example, expected = outcome.example, one.expected
    return {
        "name": f"{example.name}: {expected.name}",
        "expected": expected.value,
        "got": one.got,
        "tolerance": expected.within,
        "unit": expected.unit,
        "passed": one.passed,
        "example": example.name,
        **example.model_dump(include={"method", "basis", "source"}),
    }


def _zipped(files: Mapping[str, bytes]) -> bytes:
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()
