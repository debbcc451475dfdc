"""A radiation thermometer under test, with errors of its own."""

from random import Random
from typing import Annotated, Self

from pydantic import Field, model_validator

from emisso.files.jobs import JobModel
from emisso_hil.plant import Plant
from emisso_hil.radiance import glow, glowing_at_c, grey_glow
from emisso_hil.radiator import Error, Noise, RadiatorSpec, displayed, error_of

Wavelength = Annotated[float, Field(ge=0.2, le=100)]


class ThermometerSpec(JobModel):
    """`gain` multiplies its detector's signal, and `error_k` is added to what it then works out.

    Once it is adjusted, `adjusted_error_k` takes the place of both.
    """

    band_um: tuple[Wavelength, Wavelength] = (8, 14)
    emissivity_setting: Annotated[float, Field(ge=0.01, le=1)] = 0.95
    detector_c: Annotated[float, Field(ge=-50, le=90)] | None = None
    gain: Annotated[float, Field(ge=0.1, le=10)] = 1
    error_k: Error = 0
    adjusted_error_k: Error = 0
    noise_k: Noise = 0.05
    resolution_k: Annotated[float, Field(gt=0, le=100)] = 0.1
    signal_at_1000_c: Annotated[float, Field(gt=0)] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.band_um[0] > self.band_um[1]:
            raise ValueError("must give the shorter wavelength of band_um first.")
        return self


class RadiationThermometer:
    """Its detector senses what arrives less its own glow, as a thermopile does."""

    def __init__(self, plant: Plant, radiator: RadiatorSpec, spec: ThermometerSpec, random: Random) -> None:
        self._plant, self._radiator, self._spec, self._random = plant, radiator, spec, random
        self._band_name = "-".join(dict.fromkeys(f"{edge:g}" for edge in spec.band_um))

    def read(self, t_s: float, adjusted: bool = False) -> float:
        """What it shows now in °C, or its signal if it gives one."""
        spec, radiator = self._spec, self._radiator
        surface_c = radiator.surface_c(self._plant.body_c, t_s, self._random, self._band_name, None, None)
        noise_k = self._random.gauss(0, spec.noise_k)
        if spec.signal_at_1000_c is not None:
            arriving = grey_glow(surface_c + noise_k, radiator.emissivity, self._plant.air_c, spec.band_um)
            return spec.signal_at_1000_c * arriving / glow(1000, spec.band_um)
        return displayed(self._indicated_c(surface_c, adjusted) + noise_k, spec.resolution_k)

    def true_error_k(self, body_c: float, adjusted: bool = False) -> float:
        """How much more it shows than a faultless one like it, before a radiator at that temperature."""
        surface_c = body_c + self._radiator.error_at(body_c, self._band_name, None, None)
        return self._indicated_c(surface_c, adjusted) - self._worked_out_c(surface_c, 1.0)

    def _indicated_c(self, surface_c: float, adjusted: bool) -> float:
        spec = self._spec
        shown_c = self._worked_out_c(surface_c, 1.0 if adjusted else spec.gain)
        return shown_c + error_of(spec.adjusted_error_k if adjusted else spec.error_k, shown_c)

    def _worked_out_c(self, surface_c: float, gain: float) -> float:
        spec, room_c = self._spec, self._plant.air_c
        own = glow(room_c if spec.detector_c is None else spec.detector_c, spec.band_um)
        signal = gain * (grey_glow(surface_c, self._radiator.emissivity, room_c, spec.band_um) - own)
        return glowing_at_c(own + signal / spec.emissivity_setting, spec.band_um)
