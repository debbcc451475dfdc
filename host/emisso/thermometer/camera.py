"""A camera's readings: the mean of an area in each radiometric image."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from emisso.errors import InputError
from emisso.files.images import Area, Thermogram, read_image
from emisso.files.images.names import image_files
from emisso.files.tables import TableOptions
from emisso.thermometer.job import Point, Thermometer
from emisso.thermometer.result import Observation, Place

# An area whose pixels span more than both this and this share of the source's contrast holds an edge.
_UNEVEN_K, _UNEVEN_SHARE = 2.0, 0.05
_ROOM_C = 20.0
_SAME_SETTING, _SAME_REFLECTED_K = 0.005, 0.06
_MOST_WARNINGS = 5


class _View(NamedTuple):
    mean_c: float
    setting: float | None
    reflected_c: float | None
    doubts: list[str]
    apparent_c: float | None = None


def with_images(
    observation: Observation, point: Point, camera: Thermometer, options: TableOptions
) -> Observation:
    """The observation with a reading from each of the point's images, and the settings that they store."""
    area, where = point.area or camera.area, observation.where
    if area is None:
        raise InputError(
            f"{where}: images need an area = [left, top, width, height] within the source's aperture. "
            "`emisso inspect IMAGE --out DIR` draws the pixel grid."
        )
    centred = image_files(point.images)
    shots = [*((path, area) for path in centred), *((place.image, place.area) for place in point.field)]
    views = [_view(path, part, camera, options) for path, part in shots]
    first = views[0]
    for (path, _), view in zip(shots, views, strict=True):
        if (view.setting, view.reflected_c) != (first.setting, first.reflected_c):
            raise InputError(
                f"{where}: {path.name} and {centred[0].name} differ in the camera's emissivity or reflected "
                "temperature. Take all of a point's images with one setting."
            )
    if first.setting not in (None, 1.0) and first.reflected_c is None:
        raise InputError(
            f"{where}: {centred[0].name} is at an emissivity of {first.setting:g}, and stores no reflected "
            "temperature. Give the thermometer reflected_c, as it was set in the camera."
        )
    means_c = [view.mean_c for view in views]
    apparent_c = [view.apparent_c for view in views[: len(centred)] if view.apparent_c is not None]
    across = zip(point.field, means_c[len(centred) :], strict=True)
    return replace(
        observation,
        readings_c=tuple(means_c[: len(centred)]),
        setting=first.setting,
        reflected_c=first.reflected_c,
        apparent_c=fmean(apparent_c) if apparent_c else None,
        area=area,
        field=tuple(Place(place.image.name, place.area, mean_c) for place, mean_c in across),
        warnings=tuple(dict.fromkeys(doubt for view in views for doubt in view.doubts))[:_MOST_WARNINGS],
    )


def _view(path: Path, area: Area, camera: Thermometer, options: TableOptions) -> _View:
    image = read_image(path, options)
    pixels = image.cut(area, name="area")
    mean_c, span_k, doubts = float(pixels.mean()), float(pixels.max() - pixels.min()), list(image.warnings)
    if span_k > max(_UNEVEN_K, _UNEVEN_SHARE * abs(mean_c - _ROOM_C)):
        doubts.append(
            f"{path.name}: the area's pixels span {span_k:.1f} K. See that it lies well within the aperture."
        )
    if stored := image.camera:
        doubts += _stored_doubts(image, camera)
        # The file holds them in single precision.
        setting, reflected_c = min(round(stored.emissivity, 4), 1.0), round(stored.reflected_c, 3)
        return _View(mean_c, setting, reflected_c, doubts, image.mean(area, apparent=True))
    if camera.emissivity_setting:
        doubts += image.setting_doubts("emissivity_setting", camera.emissivity_setting)
    return _View(mean_c, camera.emissivity_setting or image.titled_emissivity, camera.reflected_c, doubts)


def _stored_doubts(image: Thermogram, camera: Thermometer) -> Iterator[str]:
    stored = image.camera
    assert stored is not None
    for key, given, own, within in (
        ("emissivity_setting", camera.emissivity_setting, stored.emissivity, _SAME_SETTING),
        ("reflected_c", camera.reflected_c, stored.reflected_c, _SAME_REFLECTED_K),
    ):
        if given is not None and abs(given - own) > within:
            yield f"The images store {key} = {own:.4g}, which is used in place of the job's {given:g}."
    if stored.serial and stored.serial.lstrip("0") != camera.serial.lstrip("0"):
        yield f"The images are from the camera of serial {stored.serial}, not {camera.serial}."
