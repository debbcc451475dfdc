"""Which columns of a table are axes, and which values belong to each."""

import re
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from emisso.errors import InputError
from emisso.files.spectra import axes
from emisso.files.spectra.spectrum import WAVE_WORDS, Array, is_axis_label, quantity_named


@dataclass(frozen=True, eq=False)
class Series:
    """A column of numbers, with the words above it."""

    index: int
    name: str
    unit: str
    upper: str
    values: Array

    @property
    def label(self) -> str:
        return self.name if self.unit in self.name else f"{self.name} ({self.unit})".strip()

    def __str__(self) -> str:
        return f'column "{self.name}"' if self.name else f"column {self.index + 1}"


def is_further_axis(columns: list[Series], at: int) -> bool:
    """By its heading or, where that says nothing, by running over the first axis's range as that does."""
    first, column = columns[0], columns[at]
    x = column.values[np.isfinite(column.values)]
    if is_axis_label(column.label):
        return bool(WAVE_WORDS.search(column.label) or column.label == first.label or mostly_ordered(x))
    if at < 2 or at == len(columns) - 1 or len(x) < axes.LEAST_RUN or not axes.is_ordered(x):
        return False
    is_alike = re.sub(r"[\d._ ]", "", column.name) == re.sub(r"[\d._ ]", "", first.name)
    overlaps = min(x.max(), np.nanmax(first.values)) > max(x.min(), np.nanmin(first.values)) > 0
    steps = np.abs(np.diff(x))
    is_smooth = (np.abs(np.diff(steps)) <= 0.3 * steps[1:]).mean() > 0.9
    headed = is_alike or not column.name or not columns[at + 1].name
    return bool(headed and overlaps and is_smooth)


def by_axis(columns: list[Series], path: Path, warnings: list[str]) -> list[tuple[Series, list[Series]]]:
    """Each axis with its columns of values: those that follow it, as a rule."""
    named = [at for at, column in enumerate(columns) if is_axis_label(column.label)]
    # The first column may be an axis without saying so, though a later one does.
    is_unsaid = quantity_named(columns[0].label) == "unknown" and mostly_ordered(columns[0].values)
    places = [0 if not named or (named[0] > 1 and is_unsaid) else named[0]]
    for at in range(places[0] + 1, len(columns)):
        if (at > places[-1] + 1 or at in named) and is_further_axis(columns, at):
            places.append(at)
            if at not in named:
                warnings.append(f"{columns[at]} is taken as the x values of what follows it")
    values = [column for at, column in enumerate(columns) if at not in places]
    found = [columns[at] for at in places]
    found = found[:1] + [one for last, one in pairwise(found) if not _is_same_axis(one.values, last.values)]
    if len(found) == 1:
        return [(found[0], values)]
    if len(found) == len(values):  # x, y, x, y; or y, x, y, x; or x, x, y, y
        return [(axis, [column]) for axis, column in zip(found, values, strict=True)]
    ends = [*(axis.index for axis in found), np.inf]
    groups = [[each for each in values if start < each.index < end] for start, end in pairwise(ends)]
    if not all(groups) or sum(map(len, groups)) < len(values):
        raise InputError(
            f"{path} has {len(found)} columns of x values, and does not show which values belong to "
            "each. Put each spectrum directly after its own x column."
        )
    return list(zip(found, groups, strict=True))


def mostly_ordered(x: Array) -> bool:
    rising = np.diff(x[np.isfinite(x)]) > 0
    return len(rising) > 0 and not 0.1 <= rising.mean() <= 0.9


def _is_same_axis(one: Array, other: Array) -> bool:
    """The same points again, perhaps as wavenumbers beside wavelengths."""
    if np.array_equal(one, other, equal_nan=True):
        return True
    is_whole = (np.isnan(one) == np.isnan(other)).all()
    conversions = (1e4 / other, 1e7 / other, 1e3 * other, 1e-3 * other)
    return bool(is_whole) and any(np.allclose(one, each, 2e-3, 0, equal_nan=True) for each in conversions)
