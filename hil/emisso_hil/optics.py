"""What the thermopile sees: a surface under the hemisphere, exchanging radiation with it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from random import Random
from typing import Annotated

from pydantic import Field

from emisso.files.jobs import JobModel
from emisso_hil.agent.ads1220 import WAVE_STEP_US, WAVE_US
from emisso_hil.agent.circuit import NOISE_VALUES
from emisso_hil.plant import SIGMA, TICK_S, ZERO_C, Plant, lag_weights
from emisso_hil.sensors import ADS1220_NOTCHES_HZ, Hum, saturated

STEP_MS = WAVE_STEP_US // 1000
_STEPS = WAVE_US // WAVE_STEP_US
_CLIPPING_UV = 2.1e6
_FLOATING_UV = 40.0  # an open input drifts about, within range


class Surface(JobModel):
    emissivity: Annotated[float, Field(ge=0, le=1)]
    capacity_j_m2k: Annotated[float, Field(ge=1)] | None = None
    temperature_c: Annotated[float, Field(ge=-200, le=1000)] | None = None


@dataclass
class Exposure:
    """One stay of a surface under the hemisphere; `end_s` is None while it lasts."""

    name: str
    start_s: float
    end_s: float | None = None


def radiosities(
    emissivity: float, surface_c: float, coating: float, hemisphere_c: float
) -> tuple[float, float]:
    """Those of the surface and of the hemisphere, in W/m². Half of the hemisphere's view is itself."""
    emitted = emissivity * SIGMA * (surface_c + ZERO_C) ** 4
    returned = (1 - coating) / 2
    hemisphere = (coating * SIGMA * (hemisphere_c + ZERO_C) ** 4 + returned * emitted) / (
        1 - returned * (2 - emissivity)
    )
    return emitted + (1 - emissivity) * hemisphere, hemisphere


class Optics:
    def __init__(self, plant: Plant, random: Random) -> None:
        self.plant = plant
        self.exposures: list[Exposure] = []
        self.signal_uv = 0.0
        self.surface_c = plant.spec.room_c
        self.is_open = self.clipping = False
        self.hum: Hum | None = None
        self.background_k = 0.0  # how much warmer than the room the open thermopile's view is
        self.zero_uv = 0.0  # how far the detector's zero has drifted
        self.travel_ms = 0  # how long a surface takes to slide across the view
        self._drifts_uv_per_min: list[float] = []
        self._covered = 0.0  # the share of the view that the surface fills
        self.setup = 0
        self._gauss = random.gauss
        self._noise: list[int] = []
        self._noise_for = -1  # the setup at which it was drawn; an idle converter needs no more
        self._surface: Surface | None = None
        self._moves: list[tuple[int, str, Surface | None]] = []
        self._latest_move = 0
        self._room_w_m2 = SIGMA * (plant.spec.room_c + ZERO_C) ** 4
        self._mirror_w_m2 = SIGMA * (100 + ZERO_C) ** 4 - self._room_w_m2
        self._kept = lag_weights(STEP_MS / 1000, plant.spec.thermopile_lag_s)[0]

    def move(self, at_ms: int, name: str = "", surface: Surface | None = None) -> int:
        """Have a surface arrive at that time, or with none, leave. Returns the move's number."""
        self._moves.append((at_ms, name, surface))
        self._moves.sort(key=lambda move: move[0])
        self._latest_move += 1
        return self._latest_move

    def take_away(self, at_ms: int, move: int) -> None:
        """End what that move brought, unless another surface has taken its place."""
        if move == self._latest_move:
            self.move(at_ms)

    def drift(self, uv_per_min: float) -> Callable[[], None]:
        """Move the zero from now on; several drifts add. Returns what stops it, where it then is."""
        self._drifts_uv_per_min.append(uv_per_min)
        return lambda: self._drifts_uv_per_min.remove(uv_per_min)

    def cancel_moves(self) -> None:
        self._moves.clear()

    def advance(self, start_ms: int) -> list[int]:
        """The converter's inputs for one tick, in nV: noise for its conversions, then the wave."""
        spec = self.plant.spec
        if self.setup != self._noise_for:
            self._noise_for = self.setup
            self._noise = [
                round(self._gauss(0, spec.thermopile_noise_uv * 1000)) for _ in range(NOISE_VALUES)
            ]
        wave = [self.signal_uv]
        if self._surface or self._moves or self.signal_uv or self.background_k:
            wave += [self._step(start_ms + step * STEP_MS) for step in range(_STEPS)]
        if self._drifts_uv_per_min:
            self.zero_uv += sum(self._drifts_uv_per_min) * TICK_S / 60
        extra_uv = spec.thermopile_offset_uv + self.zero_uv
        if self.hum:
            extra_uv += self.hum.amplitude_uv * self.hum.leak(
                start_ms / 1000, ADS1220_NOTCHES_HZ[self.setup >> 4 & 3]
            )
        if self.clipping:
            wave = [_CLIPPING_UV]
        elif self.is_open:
            wave = [_FLOATING_UV * math.sin(start_ms / 7000)]
        return self._noise + [saturated((level + extra_uv) * 1000) for level in wave]

    def _step(self, now_ms: int) -> float:
        while self._moves and self._moves[0][0] <= now_ms:
            self._cover(now_ms / 1000, *self._moves.pop(0)[1:])
        kept = self._kept
        self.signal_uv = kept * self.signal_uv + (1 - kept) * self._seen_uv()
        if self._surface is None and abs(self.signal_uv) < 1e-4:
            self.signal_uv = 0.0
        return self.signal_uv

    def _seen_uv(self) -> float:
        """The signal without lag; the surface warms meanwhile."""
        surface, spec = self._surface, self.plant.spec
        background = SIGMA * max(spec.room_c + self.background_k + ZERO_C, 0) ** 4
        if surface is None:
            return self._response_uv(background)
        self._covered = min(self._covered + STEP_MS / max(self.travel_ms, STEP_MS), 1.0)
        leaving, arriving = radiosities(
            surface.emissivity, self.surface_c, spec.coating_emissivity, self.plant.body_c
        )
        if surface.capacity_j_m2k is not None:
            absorbed = surface.emissivity * (arriving - SIGMA * (self.surface_c + ZERO_C) ** 4)
            self.surface_c += self._covered * absorbed * STEP_MS / 1000 / surface.capacity_j_m2k
        return self._response_uv(self._covered * leaving + (1 - self._covered) * background)

    def _response_uv(self, radiosity: float) -> float:
        spec, share = self.plant.spec, (radiosity - self._room_w_m2) / self._mirror_w_m2
        return spec.thermopile_mirror_uv * share * (1 + spec.thermopile_nonlinearity * (share - 1))

    def _cover(self, now_s: float, name: str, surface: Surface | None) -> None:
        if self._surface is not None:
            self.exposures[-1].end_s = now_s
        self._surface, self._covered = surface, 0.0
        self.plant.cover_emissivity = 1.0 if surface is None else surface.emissivity
        if surface is not None:
            self.surface_c = (
                self.plant.spec.room_c if surface.temperature_c is None else surface.temperature_c
            )
            self.exposures.append(Exposure(name, now_s))
