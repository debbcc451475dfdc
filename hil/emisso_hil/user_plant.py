"""A user's own model of a source, in the place of the rig's three temperatures."""

import math
from typing import Protocol

from emisso.errors import InputError
from emisso_hil.plant import TICK_S, Plant, PlantSpec

# These change a term that only the rig's own equations have.
_OWN_PLANT_FAULTS = ("draught", "cold-sample")


class PlantModel(Protocol):
    """What `Rig(model=…)` needs of a source. Temperatures are in °C."""

    @property
    def sensor_c(self) -> float:
        """What a sound sensor feels, before noise and the chip."""

    @property
    def body_c(self) -> float:
        """The truth that the trace records."""

    def step(self, drive: float, /) -> object:
        """Move on 0.1 s. `drive` is the share of it that the heater had power; a cooler's is negative."""


class UserPlant(Plant):
    """`spec` gives only the chip, its noise and the room."""

    def __init__(self, spec: PlantSpec, model: PlantModel) -> None:
        super().__init__(spec)
        self._model = model
        if not callable(getattr(model, "step", None)):
            raise InputError("model: it has no step(drive). Add one that moves it on by 0.1 s.")
        self.sensor_c, self.body_c = self._read("sensor_c", 0), self._read("body_c", 0)

    def advance(self, t_s: float) -> None:
        watts, spec = self.heater_w, self.spec
        self.energy_j += watts * TICK_S
        self._model.step(watts / (spec.heater_power_w if watts >= 0 else spec.cooler_power_w))
        self.air_c = self.air_at(t_s)
        self.heater_c = self.body_c = self._read("body_c", t_s)
        self.sensor_c = self._read("sensor_c", t_s) if self.detached_lag_s is None else self.loose_sensor_c()

    def _read(self, name: str, t_s: float) -> float:
        value = getattr(self._model, name, None)
        try:
            if value is not None and math.isfinite(value):
                return float(value)
        except TypeError:
            pass
        raise InputError(
            f"model: {name} is {value!r} at {t_s:g} s. It must be a finite number in °C; "
            "if it has grown without bound, take shorter steps inside step()."
        )


def check_fault(fault: str | None) -> None:
    """Raise InputError for a fault that cannot reach a user's model."""
    if fault in _OWN_PLANT_FAULTS:
        raise InputError(f"The fault {fault} cannot act on a model. Change the model's own losses instead.")
