"""What a reference pyrometer sees of a radiator, which is not quite what its own thermometer says."""

import re
from itertools import pairwise
from random import Random
from typing import Annotated

from pydantic import AfterValidator, Field

from emisso.files.jobs import JobModel
from emisso_hil.plant import Plant
from emisso_hil.radiance import Band, glowing_at_c, grey_glow

Kelvin = Annotated[float, Field(ge=-1000, le=1000)]
Noise = Annotated[float, Field(ge=0, le=100)]


def _rising(error: float | list[tuple[float, float]]) -> float | list[tuple[float, float]]:
    if isinstance(error, list) and (not error or any(a[0] >= b[0] for a, b in pairwise(error))):
        raise ValueError("must be a number, or pairs [°C, K] in rising order.")
    return error


Error = Annotated[Kelvin | list[tuple[float, Kelvin]], AfterValidator(_rising)]


def error_of(error: Error, temperature_c: float) -> float:
    """Linear between pairs, and level beyond them."""
    return _between(error, temperature_c) if isinstance(error, list) else error


def displayed(temperature_c: float, resolution_k: float) -> float:
    return round(round(temperature_c / resolution_k) * resolution_k, 9)


class RadiatorSpec(JobModel):
    """The surface's temperature less the body's, term by term. All are 0 for a perfect radiator.

    With an `emissivity` below 1, the surface also reflects the room.
    """

    emissivity: Annotated[float, Field(ge=0.1, le=1)] = 1
    error_k: Error = 0
    band_k: dict[str, Kelvin] = Field(default_factory=dict)
    angle_k_per_deg: Kelvin = 0
    location_k: dict[str, Kelvin] = Field(default_factory=dict)
    drift_k_per_min: Kelvin = 0
    drift_span_k: Annotated[float, Field(gt=0)] | None = None
    noise_k: Noise = 0
    fluke_only: bool = False

    def error_at(
        self, temperature_c: float, band_um: str | None, angle_deg: float | None, location: str | None
    ) -> float:
        """The steady error."""
        error = error_of(self.error_k, temperature_c)
        bands = {_plain(band): offset for band, offset in self.band_k.items()}
        error += bands.get(_plain(band_um or ""), 0) + self.location_k.get(location or "", 0)
        return error + self.angle_k_per_deg * abs(angle_deg or 0)

    def surface_c(
        self,
        body_c: float,
        t_s: float,
        random: Random,
        band_um: str | None,
        angle_deg: float | None,
        location: str | None,
    ) -> float:
        steady_c = body_c + self.error_at(body_c, band_um, angle_deg, location)
        return steady_c + self.drift_at(t_s) + random.gauss(0, self.noise_k)

    def radiance_c(self, surface_c: float, room_c: float, band_um: str | None) -> float:
        """The radiance temperature in a band such as "8-14", which is also the default."""
        if self.emissivity == 1:
            return surface_c
        edges = [float(edge) for edge in re.findall(r"\d+(?:\.\d+)?", band_um or "")] or [8.0, 14.0]
        band: Band = (min(edges), max(edges))
        return glowing_at_c(grey_glow(surface_c, self.emissivity, room_c, band), band)

    def drift_at(self, t_s: float) -> float:
        """A steady creep, which turns round at `drift_span_k` if that is given."""
        creep, span = self.drift_k_per_min * t_s / 60, self.drift_span_k
        return creep if span is None else span / 2 - abs((creep + span / 2) % (2 * span) - span)


class PyrometerSpec(JobModel):
    """The errors of a standard: the reference pyrometer, or the contact thermometer in the body."""

    noise_k: Noise = 0.01
    offset_k: Kelvin = 0
    resolution_k: Annotated[float, Field(gt=0, le=100)] = 0.001

    def reading_of(self, true_c: float, random: Random) -> float:
        return displayed(true_c + random.gauss(self.offset_k, self.noise_k), self.resolution_k)


class ReferencePyrometer:
    def __init__(self, plant: Plant, radiator: RadiatorSpec, spec: PyrometerSpec, random: Random) -> None:
        self._plant = plant
        self._radiator = radiator
        self._spec = spec
        self._random = random

    def read(
        self,
        t_s: float,
        band_um: str | None = None,
        angle_deg: float | None = None,
        location: str | None = None,
    ) -> float:
        radiator, spec, body_c = self._radiator, self._spec, self._plant.body_c
        surface_c = radiator.surface_c(body_c, t_s, self._random, band_um, angle_deg, location)
        seen_c = radiator.radiance_c(surface_c, self._plant.air_c, band_um)
        return spec.reading_of(seen_c, self._random)


def _plain(band: str) -> str:
    return re.sub(r"[–—]", "-", band).replace(" ", "")


def _between(points: list[tuple[float, float]], x: float) -> float:
    for (x0, y0), (x1, y1) in pairwise(points):
        if x <= x1:
            return y0 + (y1 - y0) * max(x - x0, 0) / (x1 - x0)
    return points[-1][1]
