"""A thermal image, whatever file it came from."""

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from emisso.errors import InputError
from emisso.files.limits import MAX_PIXELS

Pixels: TypeAlias = NDArray[np.float64]  # by row, then column
Area: TypeAlias = tuple[int, int, int, int]  # left, top, width and height in pixels, counted from 0

HOTTEST_C = 5000  # beyond any camera's range
MOST_FRAMES = 20_000  # 11 minutes at 30 Hz


class DamagedImage(Exception):
    """Its text completes "… cannot be read:"."""


def check_pixels(width: int, height: int) -> None:
    """Refuse a size before anything of that size is made."""
    if not 0 < width * height <= MAX_PIXELS:
        raise DamagedImage(f"it claims {width} × {height} pixels, and the limit is {MAX_PIXELS:,}")


@dataclass(frozen=True)
class CameraSettings:
    """What the camera stored beside its signal.

    Attributes
    ----------
    model, serial
        The camera's.
    taken
        When the image was taken, in UTC.
    emissivity, reflected_c
        The emissivity that was set, and the reflected temperature in °C.
    distance_m, air_c, humidity
        The path through the air: its length in m, its temperature in °C, and its relative humidity from 0 to
        1.
    window_c, window_transmission
        An external window's temperature in °C, and its transmittance.
    """

    model: str
    serial: str
    taken: datetime | None  # in UTC
    emissivity: float
    reflected_c: float
    distance_m: float
    air_c: float
    humidity: float  # relative, from 0 to 1
    window_c: float
    window_transmission: float


@dataclass(frozen=True, eq=False)
class Thermogram:
    """A thermal image. Its pixels go by row and then column, and one without a reading is NaN.

    Attributes
    ----------
    path, format, frames
        The file, its format, and the number of frames in it.
    temperatures_c
        What the camera's software shows, in °C.
    apparent_c
        What it would show at an emissivity of 1, in °C. A matrix or a TIFF stores no settings, so there the
        two are the same.
    camera
        The settings, if the file stores them.
    warnings
        What was assumed or left out.
    titled_emissivity
        The emissivity that the lines above a matrix give.
    width, height
        In pixels.
    """

    path: Path
    temperatures_c: Pixels
    apparent_c: Pixels
    camera: CameraSettings | None = None
    warnings: tuple[str, ...] = ()
    titled_emissivity: float | None = None  # as the lines above a matrix give it
    format: str = "matrix"
    frames: int = 1  # in the file

    @property
    def width(self) -> int:
        return int(self.temperatures_c.shape[1])

    @property
    def height(self) -> int:
        return int(self.temperatures_c.shape[0])

    def setting_doubts(self, key: str, emissivity: float) -> list[str]:
        """A warning if the job's `key` is not the emissivity that stands above the matrix."""
        if self.titled_emissivity is None or abs(self.titled_emissivity - emissivity) < 0.005:
            return []
        return [
            f"{self.path.name} states an emissivity of {self.titled_emissivity:g}, "
            f"but {key} = {emissivity:g} is used."
        ]

    def cut(self, area: Area, *, name: str = "the area", apparent: bool = False) -> Pixels:
        """The pixels of an area in °C. Raises InputError unless all lie in the image and have a reading.

        Parameters
        ----------
        area
            Left, top, width and height in pixels, counted from 0.
        name
            What an error calls the area.
        apparent
            Whether to take `apparent_c`, and not `temperatures_c`.
        """
        left, top, width, height = area
        if (
            min(left, top) < 0
            or min(width, height) < 1
            or left + width > self.width
            or top + height > self.height
        ):
            raise InputError(
                f"{name} = {list(area)} reaches outside {self.path}, which is {self.width} × {self.height} "
                "pixels. An area is [left, top, width, height], counted from 0 in the thermal pixels; "
                "`emisso inspect IMAGE --out DIR` draws their grid."
            )
        pixels = (self.apparent_c if apparent else self.temperatures_c)[
            top : top + height, left : left + width
        ]
        if gaps := int(np.isnan(pixels).sum()):
            raise InputError(f"{self.path}: {name} has {gaps} pixel(s) without a reading. Move the area.")
        return pixels.copy()

    def mean(self, area: Area, *, name: str = "the area", apparent: bool = False) -> float:
        """The mean in °C of the pixels that `cut` gives."""
        return float(self.cut(area, name=name, apparent=apparent).mean())
