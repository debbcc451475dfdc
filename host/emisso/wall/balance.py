"""The heat balance of a wall's inner surface (Papadakos et al. 2021, equation 2)."""

from dataclasses import dataclass

from emisso.radiometry import SIGMA, ZERO_CELSIUS_K, band_radiance, band_temperature
from emisso.radiometry.planck import Numeric

# What plastered masonry takes up for each kelvin that the room swings in a day.
_ADMITTANCE_W_M2K = 5.0


@dataclass(frozen=True)
class Balance:
    """The model's inputs, as numbers, series, draws or the uncertainty engine's own numbers.

    The camera reads `indoor_c`, `wall_c` and `reflected_c`; a thermometer `outdoor_c` and `indoor_air_c`.
    With `reflected_c`, `wall_c` is the apparent temperature, as at emissivity 1. With `room_reflected`, the
    room radiates at that reflected temperature; without, at its air's, as the paper has it.
    """

    band_um: tuple[float, float]
    room_reflected: bool
    emissivity: Numeric
    convection_w_m2k: Numeric
    indoor_c: Numeric
    wall_c: Numeric
    outdoor_c: Numeric
    reflected_c: Numeric = None
    indoor_air_c: Numeric = None
    camera_offset_k: Numeric = 0.0
    camera_intercept_c: Numeric = 0.0
    camera_slope: Numeric = 1.0
    thermometer_offset_k: Numeric = 0.0
    camera_uniformity_k: Numeric = 0.0  # the wall's part of the image against the target's
    hemispherical_ratio: Numeric = 1.0  # the emissivity for heat over that which the camera sees
    # How far the temperatures that the wall still answers to lie from those of the moment.
    indoor_past_k: Numeric = 0.0
    outdoor_past_k: Numeric = 0.0

    @property
    def room_k(self) -> Numeric:
        return self._camera_k(self.indoor_c)

    @property
    def surface_k(self) -> Numeric:
        apparent_k = self._camera_k(self.wall_c + self.camera_uniformity_k)
        if self.reflected_c is None:
            return apparent_k
        reflected = (1 - self.emissivity) * band_radiance(self._camera_k(self.reflected_c), self.band_um)
        return band_temperature(
            (band_radiance(apparent_k, self.band_um) - reflected) / self.emissivity, self.band_um
        )

    @property
    def radiant_k(self) -> Numeric:
        return self._camera_k(self.reflected_c) if self.room_reflected else self.room_k

    @property
    def radiation_w_m2k(self) -> Numeric:
        radiant_k, surface_k = self.radiant_k, self.surface_k
        emissivity = self.emissivity * self.hemispherical_ratio
        return emissivity * SIGMA * (radiant_k**2 + surface_k**2) * (radiant_k + surface_k)

    @property
    def surroundings_k(self) -> Numeric:
        """The mean of the air and the room's surfaces, each weighted by the heat that it passes."""
        radiation, convection = self.radiation_w_m2k, self.convection_w_m2k
        return (radiation * self.radiant_k + convection * self.room_k) / (radiation + convection)

    @property
    def heat_flux(self) -> Numeric:
        """Into the wall, in W/m²."""
        surface_k = self.surface_k
        return self.radiation_w_m2k * (self.radiant_k - surface_k) + self.convection_w_m2k * (
            self.room_k - surface_k
        )

    @property
    def difference_k(self) -> Numeric:
        """Indoors less outdoors. One thermometer for both cancels its own offset."""
        indoor_k = self.room_k if self.indoor_air_c is None else self._thermometer_k(self.indoor_air_c)
        return indoor_k - self._thermometer_k(self.outdoor_c)

    @property
    def u_value(self) -> Numeric:
        stored = _ADMITTANCE_W_M2K * self.indoor_past_k
        return (self.heat_flux + stored) / (self.difference_k + self.indoor_past_k - self.outdoor_past_k)

    def _camera_k(self, reading_c: Numeric) -> Numeric:
        return self.camera_intercept_c + self.camera_slope * reading_c + self.camera_offset_k + ZERO_CELSIUS_K

    def _thermometer_k(self, reading_c: Numeric) -> Numeric:
        return reading_c + self.thermometer_offset_k + ZERO_CELSIUS_K
