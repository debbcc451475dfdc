"""The readings of a thermographic survey, from its images and its table."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

import numpy as np

from emisso.errors import InputError
from emisso.files.images import Area, Thermogram, read_image
from emisso.files.images.names import image_files
from emisso.files.images.thermogram import Pixels
from emisso.files.tables import Column, Table, read_table
from emisso.files.tables.cells import NUMBER
from emisso.radiometry import ZERO_CELSIUS_K, band_radiance, band_temperature
from emisso.uncertainty import Array
from emisso.wall.jobs import ThermographyJob
from emisso.wall.values import building_temperatures, implausible
from emisso.wall.variogram import Semivariogram, pooled, semivariogram

AREA_OF = {"reflected_c": "reflector", "indoor_c": "cavity", "wall_c": "wall"}
_ALIASES = {
    "indoor_air_c": (),
    "indoor_c": ("cavity_c",),
    "wall_c": (),
    "reflected_c": ("reflector_c",),
    "outdoor_c": (),
}
_MOST_IMAGE_WARNINGS = 6


@dataclass(frozen=True, eq=False)
class Picture:
    """The first image, to show where the areas sit, and the wall area's semivariogram over all images."""

    first: Thermogram
    areas: dict[str, Area]
    files: tuple[Path, ...]
    variogram: Semivariogram


@dataclass(eq=False)
class Survey:
    """`series` has the temperatures that were read repeatedly and together, by their job keys."""

    series: dict[str, Array] = field(default_factory=dict)
    minutes: Array | None = None
    picture: Picture | None = None
    warnings: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(next(iter(self.series.values()), ()))


def read_survey(job: ThermographyJob) -> Survey:
    survey = Survey()
    if job.areas:
        _add_images(survey, job, dict(job.areas))
    if job.series:
        _add_table(survey, job, job.series)
    for key in survey.series:
        if getattr(job, key):
            raise InputError(f"{key} is given twice: as a key, and by the images or the series. Remove one.")
    for key in ("indoor_c", "wall_c", "outdoor_c"):
        if key not in survey.series and not getattr(job, key):
            raise InputError(f"{key} is missing. Give it as a key, or as a column of the series.")
    return survey


def _add_images(survey: Survey, job: ThermographyJob, areas: dict[str, Area]) -> None:
    """One image at a time, so that memory does not grow with their number."""
    files = image_files(job.images)
    first = read_image(files[0], job.table)
    _check_areas(areas, first)
    means, variograms, taken, doubts = [], [], [], list[str]()
    for image in itertools.chain([first], (read_image(path, job.table) for path in files[1:])):
        if image.apparent_c.shape != first.apparent_c.shape:
            raise InputError(
                f"{image.path} is {image.width} × {image.height} pixels, but {first.path.name} is "
                f"{first.width} × {first.height}. Let images name one camera's images and nothing else."
            )
        cuts = {key: _cut(image, name, areas[name]) for key, name in AREA_OF.items()}
        means.append([_apparent_mean(cut, image, job) for cut in cuts.values()])
        variograms.append(semivariogram(cuts["wall_c"]))
        taken.append(image.camera.taken if image.camera else None)
        doubts += [*image.warnings, *image.setting_doubts("matrix_emissivity", job.matrix_emissivity)]
    order, survey.minutes = _in_time_order(taken)
    survey.series = dict(zip(AREA_OF, np.array(means)[order].T, strict=True))
    survey.picture = Picture(first, areas, tuple(files[index] for index in order), pooled(variograms))
    survey.warnings += doubts[:_MOST_IMAGE_WARNINGS]
    if len(doubts) > _MOST_IMAGE_WARNINGS:
        survey.warnings.append(f"The images have {len(doubts) - _MOST_IMAGE_WARNINGS} more such warnings.")


def _check_areas(areas: dict[str, Area], image: Thermogram) -> None:
    covered = np.zeros(image.apparent_c.shape, dtype=object)
    for name, area in areas.items():
        _cut(image, name, area)
        left, top, width, height = area
        region = covered[top : top + height, left : left + width]
        if other := next(filter(None, region.flat), None):
            raise InputError(
                f"areas.{other} and areas.{name} overlap, but each must show one surface only. "
                "An area is [left, top, width, height]."
            )
        region[:] = name
    if areas["wall"][2] * areas["wall"][3] < 4:
        raise InputError("areas.wall needs at least 4 pixels. An area is [left, top, width, height].")


def _cut(image: Thermogram, name: str, area: Area) -> Pixels:
    pixels = image.cut(area, name=f"areas.{name}", apparent=True)
    if problem := implausible(round(float(pixels.mean()), 2)):
        raise InputError(
            f"{image.path}: areas.{name} {problem}. Check the area; "
            'for a matrix in another unit, set temperature_unit = "K" or "F" under [table].'
        )
    return pixels


def _apparent_mean(pixels: Pixels, image: Thermogram, job: ThermographyJob) -> float:
    """An area's mean, with the correction undone that the camera made before exporting a matrix."""
    mean_c = float(pixels.mean())
    if image.titled_emissivity not in (None, 1) and "matrix_emissivity" not in job.model_fields_set:
        raise InputError(
            f"{image.path} was exported at an emissivity of {image.titled_emissivity:g}, "
            "and would be corrected twice. Give matrix_emissivity and matrix_reflected_c as they stand at "
            "the top of that file."
        )
    if image.camera or job.matrix_reflected_c is None:
        return mean_c
    own, reflected = (
        band_radiance(c + ZERO_CELSIUS_K, job.band_um) for c in (mean_c, job.matrix_reflected_c)
    )
    radiance = job.matrix_emissivity * own + (1 - job.matrix_emissivity) * reflected
    return float(band_temperature(radiance, job.band_um)) - ZERO_CELSIUS_K


def _in_time_order(taken: list[datetime | None]) -> tuple[list[int], Array | None]:
    known = [moment for moment in taken if moment]
    if len(set(known)) < len(taken):
        return list(range(len(taken))), None
    order = sorted(range(len(known)), key=known.__getitem__)
    return order, np.array([(known[index] - min(known)).total_seconds() / 60 for index in order])


def _add_table(survey: Survey, job: ThermographyJob, path: Path) -> None:
    table = read_table(path, job.table)
    found = {key: table.find((key, *aliases)) for key, aliases in _ALIASES.items()}
    columns = {key: column for key, column in found.items() if column}
    for key in ("indoor_c", "wall_c", "outdoor_c"):
        if key not in survey.series and not getattr(job, key):
            table.column((key, *_ALIASES[key]))
    if not columns or columns.keys() & survey.series.keys():
        wanted = ", ".join(key for key in _ALIASES if key not in survey.series)
        raise InputError(f"{path} must have some of the columns {wanted}, and none that the images give.")
    if not survey.picture:
        table = table.complete(*columns.values())
    elif len(table) != len(survey):
        raise InputError(
            f"{path} has {len(table)} rows for {len(survey)} images. Give one row for each image."
        )
    survey.series |= {key: building_temperatures(table, column) for key, column in columns.items()}
    if "reflected_c" not in survey.series and not job.reflected_c:
        survey.warnings += _unused_columns(table, [*columns.values(), table.time_column()])
    if table.time_column():
        survey.minutes = table.elapsed_s() / 60
    survey.warnings += table.warnings


def _unused_columns(table: Table, used: list[Column | None]) -> Iterator[str]:
    """A foil's column under another name would leave the wall uncorrected."""
    numeric = [column for column in table.columns if NUMBER.fullmatch(table.cells[0, column.index])]
    if others := [column.label for column in numeric if column not in used]:
        yield (
            f"{table.path.name} has no reflected_c, so the wall is not corrected for reflection. "
            f"Not used: {', '.join(others[:6])}. "
            'If one is the foil, set columns = { reflected_c = "…" } under [table].'
        )
