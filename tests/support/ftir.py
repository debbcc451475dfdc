"""A made-up emission spectrometer with what the two-blackbody equation leaves out, and nothing of `emisso`.

The cavity reflects the room. The air in the path absorbs and emits. The instrument radiates, and drifts.
Its detector is not quite linear, its noise is alike for any source, and it saves only the magnitude.
"""

from dataclasses import dataclass

import numpy as np

from support.spectra import planck, write_columns, write_job

WAVENUMBERS = np.linspace(2000, 500, 151)
GRID = 1e4 / WAVENUMBERS


@dataclass
class Spectrometer:
    instrument_c: float = 30.0
    room_c: float = 23.0
    cavity: float = 0.98
    grey: float = 1.0  # the share of a blackbody's radiance that the instrument has
    noise: float = 0.0
    bend: float = 0.0  # the share of its signal that the detector loses at a blackbody of 100 °C
    magnitude: bool = True

    def signed(self, celsius, emissivity=None, warmer_k=0.0):
        own = self.cavity if emissivity is None else emissivity
        room = planck(GRID, self.room_c)
        air = 1 - 0.4 * np.exp(-(((WAVENUMBERS - 1600) / 90) ** 2)) - 0.5 * (abs(WAVENUMBERS - 667) < 12)
        arriving = air * (own * planck(GRID, celsius) + (1 - own) * room) + (1 - air) * room
        net = arriving - self.grey * planck(GRID, self.instrument_c + warmer_k)
        return np.exp(-(((WAVENUMBERS - 1200) / 700) ** 2)) * net * (1 - self.bend * net / planck(GRID, 100))

    def saved(self, celsius, emissivity=None, warmer_k=0.0, chance=None):
        signal = self.signed(celsius, emissivity, warmer_k)
        signal = signal + (self.noise * chance.normal(size=len(GRID)) if self.noise else 0)
        return np.abs(signal) if self.magnitude else signal

    def job(self, folder, sample_c, emissivity, low_c, high_c, **changes):
        chance = np.random.default_rng(3)
        for name, source in {"sample": (sample_c, emissivity), "low": (low_c,), "high": (high_c,)}.items():
            write_columns(folder / f"{name}.csv", self.saved(*source, chance=chance), x=WAVENUMBERS)
        stated = {
            "sample__temperature_c": sample_c,
            "blackbody__emissivity": self.cavity,
            "blackbody__low__temperature_c": low_c,
            "blackbody__high__temperature_c": high_c,
            "surroundings__temperature_c": self.room_c,
        }
        return write_job(folder, **stated | changes)
