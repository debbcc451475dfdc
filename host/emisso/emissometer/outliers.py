"""Readings that lie too far from the others of their sample: a slip in typing, or the wrong surface."""

from collections.abc import Iterator, Sequence
from statistics import fmean, median

from emisso.emissometer.readings import Reading

# In standard deviations. Normal scatter goes so far once in 16,000 readings.
_FAR = 4.0
_SD_PER_MAD = 1.4826


def outliers(values: Sequence[float], usual_sd: float) -> list[int]:
    """The places of the values that are far from the median. Of two that disagree, both are named.

    The scale is the median absolute deviation, which outliers do not widen, and at least `usual_sd`, since a
    few readings may agree by chance.
    """
    if len(values) == 2:
        return [0, 1] if abs(values[0] - values[1]) > _FAR * usual_sd * 2**0.5 else []
    middle = median(values)
    scale = max(_SD_PER_MAD * median(abs(value - middle) for value in values), usual_sd)
    return [place for place, value in enumerate(values) if abs(value - middle) > _FAR * scale]


def outlier_warnings(readings: Sequence[Reading], values: Sequence[float], usual_sd: float) -> Iterator[str]:
    """An outlier stays in the mean: only whoever took it can say that it is wrong."""
    far = outliers(values, usual_sd)
    others = [value for place, value in enumerate(values) if place not in far]
    for place in far:
        reading = readings[place]
        against = (
            f"far from the sample's other readings, whose mean is {fmean(others):.4f}"
            if others
            else f"far from the other reading's {values[1 - place]:.4f}"
        )
        remedy = (
            "correct it, or give the row a reason in a column `rejected`"
            if reading.row
            else "give it a reason under `rejected` in emissivity-readings.csv, and run emissivity-job.toml"
        )
        yield (
            f"{reading.place} ({reading.target}) gives {values[place]:.4f}, {against}. It is counted. "
            f"If it is a slip, {remedy}."
        )
