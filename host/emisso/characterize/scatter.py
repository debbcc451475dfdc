"""Repeatability at one spot, and homogeneity between spots (sections 4.2.9 and 4.2.10)."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import fmean, linear_regression, stdev

from emisso.characterize.finding import Finding, stored
from emisso.characterize.job import ScatterSpec
from emisso.emissometer import InstrumentProfile, terms
from emisso.emissometer.job import Sample
from emisso.emissometer.outliers import outliers
from emisso.emissometer.profile import Surface
from emisso.errors import InputError
from emisso.uncertainty import Quantity, coverage_factor

_FEWEST = 3
_ENOUGH = 10
_SURE_OF_TREND = 0.999


@dataclass(frozen=True)
class Series:
    """One sample's readings. `term` is the standard uncertainty that they show for a single reading."""

    surface: Surface
    values: tuple[float, ...]
    term: float

    @property
    def mean(self) -> float:
        return fmean(self.values)

    @property
    def deviation(self) -> float:
        return stdev(self.values)

    @property
    def span(self) -> float:
        return max(self.values) - min(self.values)


@dataclass(frozen=True, kw_only=True, eq=False)
class Scatter(Finding):
    series: Mapping[str, Series]


def repeatability(readings: Mapping[str, Sequence[float]], spec: ScatterSpec) -> Scatter:
    """The standard deviation of each sample, but no less than the display's rounding."""
    series = {}
    for name, values in _checked(readings, spec).items():
        term = max(stdev(values), spec.resolution / math.sqrt(12))
        if term == 0:
            raise InputError(
                f'all readings of "{name}" are equal, so the display hides their scatter. '
                "Give its last digit, such as resolution = 0.001."
            )
        series[name] = Series(spec.samples[name], values, term)
    return _finding("repeatability", series)


def homogeneity(
    readings: Mapping[str, Sequence[float]], spec: ScatterSpec, profile: InstrumentProfile
) -> Scatter:
    """What each sample scatters beyond the profile's repeatability, which must not count twice."""
    series = {}
    for name, values in _checked(readings, spec).items():
        surface = spec.samples[name]
        repeats = float(terms.repeatability(surface, profile).u or 0)
        series[name] = Series(surface, values, math.sqrt(max(stdev(values) ** 2 - repeats**2, 0)))
    found = _finding("homogeneity", series)
    hidden = (
        f'"{name}" scatters less than the published repeatability, which hides its homogeneity. Measure your '
        "own with [repeatability]."
        for name, each in series.items()
        if each.term == 0 and each.surface not in profile.repeatability
    )
    return replace(found, warnings=(*found.warnings, *hidden))


def not_random(
    found: Scatter, rows: Mapping[str, Sequence[str]], profile: InstrumentProfile, *, same_spot: bool
) -> Iterator[str]:
    """A standard deviation describes random scatter only: warn of an outlier, by its row, and of a trend."""
    for name, each in found.series.items():
        far = outliers(
            each.values, terms.usual_scatter(Sample(surface=each.surface, same_spot=same_spot), profile)
        )
        for place in far:
            where = rows[name][place] if rows else f"Reading {place + 1}"
            yield (
                f'{where} of "{name}" gives {each.values[place]:.4f}, far from the others. It is counted. If '
                "it is a slip, correct it, or give the row a reason in a column `rejected`."
            )
        if not far and (change := _trend(each.values)):
            cause = "the instrument drifts, or the sample warms" if same_spot else "a drift, or a gradient"
            yield f'The readings of "{name}" move by {change:+.4f} from first to last: {cause}.'


def _trend(values: Sequence[float]) -> float | None:
    """The change along a straight line, if chance does not explain it."""
    count = len(values)
    slope, start = linear_regression(range(count), values)
    scatter = math.sqrt(sum((value - start - slope * n) ** 2 for n, value in enumerate(values)) / (count - 2))
    u_slope = scatter / math.sqrt(count * (count**2 - 1) / 12)
    # Three rounded readings fall on a line too easily.
    sure = count > _FEWEST and abs(slope) > max(coverage_factor(count - 2, _SURE_OF_TREND) * u_slope, 1e-9)
    return slope * (count - 1) if sure else None


def _checked(readings: Mapping[str, Sequence[float]], spec: ScatterSpec) -> dict[str, tuple[float, ...]]:
    for name in spec.samples:
        if (count := len(readings.get(name, ()))) < _FEWEST:
            others = f" The readings are of: {', '.join(readings)}." if readings and not count else ""
            raise InputError(
                f'"{name}" has {count} reading(s); take {_ENOUGH}, or at least {_FEWEST}.{others}'
            )
    return {name: tuple(readings[name]) for name in spec.samples}


def _finding(key: str, series: Mapping[str, Series]) -> Scatter:
    """Of several samples of one kind of surface, the worst stands for the kind."""
    ascending = sorted(series.values(), key=lambda each: each.term)
    worst = ascending[-1]
    # The standard deviation of a standard deviation (JCGM 100, E.4.3), carried on to the term.
    u_deviation = worst.deviation / math.sqrt(2 * (len(worst.values) - 1))
    u = math.sqrt(worst.term**2 + (worst.deviation + u_deviation) ** 2 - worst.deviation**2) - worst.term
    return Scatter(
        figure=Quantity(worst.term, u),
        changes={key: {each.surface: stored(each.term) for each in ascending}},
        warnings=tuple(
            f'"{name}" has only {len(each.values)} readings; {_ENOUGH} would fix its scatter to 25 %.'
            for name, each in series.items()
            if len(each.values) < _ENOUGH
        ),
        series=series,
    )
