"""A camera's line, from the JSON file of `emisso calibrate`."""

import math
from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import Field, NonNegativeFloat, ValidationError

from emisso.errors import InputError
from emisso.files.quantities import UncertaintySpec
from emisso.files.results import ResultModel, read_result
from emisso.thermometer.equation import Band, band_text, same_band
from emisso.uncertainty import LineFit, Quantity
from emisso.wall.camera import CameraLine
from emisso.wall.survey import Picture

_APART_K = 2.0  # two points closer than this give no slope
_NEAR_K = 30.0  # a calibration says little of a wall that is further from all of its points
_MANY_DOF = 1000


class _Point(ResultModel):
    stage: str
    radiance_c: float
    apparent_c: float
    apparent_u_k: NonNegativeFloat
    non_uniformity_k: NonNegativeFloat | None = None
    dof: Annotated[float, Field(ge=1)] | None = None


class _Camera(ResultModel):
    serial: str
    band_um: Band


class _Calibration(ResultModel):
    thermometer: _Camera
    points: list[_Point]
    fit: None = None
    warnings: tuple[str, ...] = ()
    target: str | None = None


def calibrated_camera(path: Path, wall_c: float, band: Band, picture: Picture | None) -> CameraLine:
    """The line through the two points beside the wall's reading, as left if the camera was adjusted.

    Both sides are at an emissivity of 1, as a survey's readings are. How the two points' errors are related
    is unknown, so they count as one for the line's height, and as independent for its slope.
    """
    try:
        found = _Calibration.model_validate(read_result(path))
    except ValidationError:
        raise InputError(
            f"{path} holds no calibration of one camera. Let camera_calibration.result name the JSON file "
            "that `emisso calibrate --out` wrote for it."
        ) from None
    points = [point for point in found.points if point.stage == "as left"] or found.points
    low, high = _neighbouring_points(points, wall_c, path)
    span_k = high.apparent_c - low.apparent_c
    slope, share = (high.radiance_c - low.radiance_c) / span_k, (wall_c - low.apparent_c) / span_k
    u_slope = math.hypot(low.apparent_u_k, high.apparent_u_k) / span_k
    u_height = abs(1 - share) * low.apparent_u_k + abs(share) * high.apparent_u_k
    u_intercept = math.hypot(u_height, u_slope * wall_c)
    intercept_c = low.radiance_c - slope * low.apparent_c
    camera_c, reference_c = np.array([(point.apparent_c, point.radiance_c) for point in points]).T
    fit = LineFit(
        intercept=Quantity(intercept_c, u_intercept),
        slope=Quantity(slope, u_slope),
        r=-u_slope * wall_c / u_intercept if u_intercept else 0.0,
        x0=0.0,
        scatter=0.0,
        dof=int(min(low.dof or _MANY_DOF, high.dof or _MANY_DOF, _MANY_DOF)),
        residuals=tuple((reference_c - intercept_c - slope * camera_c).tolist()),
    )
    doubts, own = list(found.warnings), found.thermometer
    if not same_band(own.band_um, band):
        doubts.append(f"The camera was calibrated at {band_text(own.band_um)}, but band_um is {list(band)}.")
    if (
        picture
        and picture.first.camera
        and picture.first.camera.serial.lstrip("0") not in ("", own.serial.lstrip("0"))
    ):
        doubts.append(
            f"It is of the camera {own.serial}, but the images are from {picture.first.camera.serial}."
        )
    if min(abs(point.apparent_c - wall_c) for point in points) > _NEAR_K:
        doubts.append(f"No point lies within {_NEAR_K:g} K of the wall. Calibrate near room temperature.")
    warnings = tuple(f"{path.name}: {doubt}" for doubt in doubts)
    return CameraLine(fit, camera_c, reference_c, warnings, _uniformity(points, wall_c), found.target)


def _neighbouring_points(points: list[_Point], wall_c: float, path: Path) -> tuple[_Point, _Point]:
    """The closest two on either side of the wall, or else the two nearest to it."""
    pairs = [(low, high) for low in points for high in points if high.apparent_c - low.apparent_c > _APART_K]
    if not pairs:
        raise InputError(f"{path} has only one temperature, and a line needs two. Calibrate at another.")
    return min(
        pairs,
        key=lambda pair: (
            not pair[0].apparent_c <= wall_c <= pair[1].apparent_c,
            sum(abs(point.apparent_c - wall_c) for point in pair),
        ),
    )


def _uniformity(points: list[_Point], wall_c: float) -> UncertaintySpec | None:
    """Two places in the field, each anywhere within the spread, differ by a triangular distribution."""
    tested = [point for point in points if point.non_uniformity_k is not None]
    if not tested:
        return None
    spread_k = min(tested, key=lambda point: abs(point.apparent_c - wall_c)).non_uniformity_k
    return UncertaintySpec(half_width=spread_k, distribution="triangular", note="from its calibration")
