"""Comparison with a reference value, or with another instrument's result, by normalised error."""

from dataclasses import dataclass
from math import sqrt
from pathlib import Path
from typing import Any

from emisso.emissometer.job import Reference
from emisso.errors import InputError
from emisso.files.jobs import suggestion
from emisso.files.results import read_result
from emisso.uncertainty import Budget, Quantity, normalised_error

RESULT_KIND = "emissivity"
RESULT_VERSION = 1


@dataclass(frozen=True)
class Comparison:
    """`correlation` is what a shared pair of standards gives the two values."""

    label: str
    reference: Quantity
    difference: float
    correlation: float
    normalised_error: float

    @property
    def agrees(self) -> bool:
        return abs(self.normalised_error) <= 1


def compare(measured: Budget, reference: Reference) -> Comparison:
    """Compare with a reference whose value is stated."""
    assert reference.value is not None and reference.U is not None
    other = Quantity(reference.value, reference.U / reference.k, reference.k)
    shared = standards_share(measured) * reference.standards_u
    r = min(shared / (measured.u * other.u), 1.0) if shared and other.u else 0.0
    score = normalised_error(measured, other, r)
    return Comparison(reference.label or "reference value", other, measured.value - other.value, r, score)


def standards_share(budget: Budget) -> float:
    """The standard uncertainty that the two standards contribute."""
    own = sum(row.contribution**2 for row in budget.rows if row.source == "standards")
    shared = sum(term.variance for term in budget.correlations if term.first.startswith("standards."))
    return sqrt(max(own + shared, 0.0))


def stated_reference(reference: Reference, sample: str) -> Reference:
    """The reference with its numbers, read from the earlier result if it names one."""
    if reference.result is None:
        return reference
    path, name = reference.result, reference.sample or sample
    try:
        result = _result(path)
        samples = {entry["name"]: entry for entry in result["samples"]}
        if name not in samples:
            raise InputError(
                f'{path} has no sample "{name}". Set reference.sample. {suggestion(name, [*samples])}'
            )
        quantity = samples[name]["emissivity"]
        mark = ", simulated" if result.get("simulated") else ""
        return Reference(
            value=quantity["value"],
            U=quantity["U"],
            k=quantity["k"],
            standards_u=samples[name]["standards_u"] if reference.same_standards else 0.0,
            label=(reference.label or f"{name} in {path.name}") + mark,
        )
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise InputError(
            f"{path} is not a result of `emisso measure` or `emisso emissivity`. Name the emissivity.json "
            "that one of them wrote with --out."
        ) from None


def _result(path: Path) -> Any:
    result = read_result(path)
    if result["kind"] != RESULT_KIND:
        raise ValueError(result["kind"])
    if result["version"] > RESULT_VERSION:
        raise InputError(f"{path} was written by a newer emisso. Upgrade emisso to read it.")
    return result
