"""Every fault that the rig can inject: its name, its settings, and how it begins and ends."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import Field

from emisso.files.jobs import JobModel
from emisso_hil.plant import PlantSpec
from emisso_hil.sensors import Hum

if TYPE_CHECKING:
    from emisso_hil.simulation import Simulation

End = Callable[[], None]

_PERSON_K = 4.0  # what a person at the bench adds to the open thermopile's view


class FaultSettings(JobModel):
    """The keys that go with `fault`; each fault takes only its own."""

    offset_k: Annotated[float, Field(ge=-3000, le=3000)] | None = None
    count: Annotated[int, Field(ge=1, le=1000)] = 1
    lag_s: Annotated[float, Field(gt=0)] = 60
    lead: Literal["force+", "force-", "sense+", "sense-"] = "sense+"
    level: Literal[0, 1] = 1
    chip: Literal["sensor", "limit", "thermopile"] = "sensor"
    hz: Literal[50, 60] = 50
    amplitude_k: Annotated[float, Field(ge=0, le=1000)] = 20
    amplitude_uv: Annotated[float, Field(ge=0, le=1e6)] = 1000
    voltage_factor: Annotated[float, Field(ge=0, le=3)] = 1
    loss_factor: Annotated[float, Field(ge=0, le=100)] = 1
    contact_w_k: Annotated[float, Field(ge=0, le=100)] | None = None
    temperature_c: Annotated[float, Field(ge=-200, le=100)] = 0
    spare_files: Annotated[int, Field(ge=0, le=1000)] = 0
    written: Annotated[float, Field(ge=0, le=1)] = 0.5
    rate: Annotated[float, Field(ge=0, le=1)] = 0.01
    percent_per_min: Annotated[float, Field(gt=0, le=100)] = 1
    uv_per_min: Annotated[float, Field(ge=-1e4, le=1e4)] = 3


class Overrides:
    """Attributes that faults have changed. Where two overlap, the later holds until it ends."""

    def __init__(self) -> None:
        self._stacks: dict[tuple[int, str], list[tuple[object, object]]] = {}

    def assign(self, owner: object, name: str, value: object) -> End:
        stack = self._stacks.setdefault((id(owner), name), [(None, getattr(owner, name))])
        entry = (object(), value)
        stack.append(entry)
        setattr(owner, name, value)

        def end() -> None:
            stack.remove(entry)
            setattr(owner, name, stack[-1][1])

        return end


def _both(first: End, second: End) -> End:
    def end() -> None:
        first()
        second()

    return end


class Injector:
    """A method a fault, named as the fault is. It returns what ends the fault, if anything does."""

    def __init__(self, simulation: Simulation, loop: int, settings: FaultSettings) -> None:
        self._simulation = simulation
        self._settings = settings
        self._assign = simulation.overrides.assign
        self._index = loop - 1
        self._plant = simulation.plants[self._index]
        self._sensor = (simulation.limit_sensors if settings.chip == "limit" else simulation.sensors)[
            self._index
        ]
        self._thermopile_chip = len(simulation.plants)
        self._chip = simulation.parts.index(self._sensor)
        if settings.chip == "thermopile":
            self._chip = self._thermopile_chip

    def begin(self, fault: str) -> End:
        end: End | None = getattr(self, fault.replace("-", "_"))()
        return end or (lambda: None)

    def _tell(self, begin: list[Any], end: list[Any]) -> End:
        self._simulation.tell(begin)
        return lambda: self._simulation.tell(end)

    def sensor_open(self) -> End:
        return self._assign(self._sensor, "open_lead", "element")

    def lead_open(self) -> End:
        return self._assign(self._sensor, "open_lead", self._settings.lead)

    def sensor_short(self) -> End:
        return self._assign(self._sensor, "shorted", True)

    def sensor_overvoltage(self) -> End:
        return self._assign(self._sensor, "overvoltage", True)

    def sensor_frozen(self) -> End:
        return self._assign(self._sensor, "frozen_c", self._sensor.last_c + (self._settings.offset_k or 0))

    def sensor_detached(self) -> End:
        return self._assign(self._sensor.plant, "detached_lag_s", self._settings.lag_s)

    def sensor_creeping(self) -> End:
        creep = self._simulation.time_s, self._settings.percent_per_min / 6000
        return self._assign(self._sensor, "creep", creep)

    def sensor_glitch(self) -> None:
        glitches = [self._sensor.glitch(self._settings.offset_k)] * self._settings.count
        self._simulation.tell(["set", self._chip, "glitches", glitches])

    def thermocouple_reversed(self) -> End:
        return self._assign(self._sensor, "reversed", True)

    def data_line_stuck(self) -> End:
        stuck = ["set", self._chip, "stuck_at"]
        return self._tell([*stuck, 0xFF * self._settings.level], [*stuck, None])

    def chip_reset(self) -> None:
        self._simulation.tell(["reset_chip", self._chip])

    def hum(self) -> End:
        hum = Hum(self._settings.hz, self._settings.amplitude_k, self._settings.amplitude_uv)
        end, optics = self._assign(self._sensor, "hum", hum), self._simulation.optics
        return end if optics is None else _both(end, self._assign(optics, "hum", hum))

    def heater_dead(self) -> End:
        return self._assign(self._plant, "heater_dead", True)

    def cooler_dead(self) -> End:
        return self._assign(self._plant, "cooler_dead", True)

    def heater_stuck_on(self) -> End:
        return self._assign(self._plant, "heater_stuck", True)

    def relay_stuck_closed(self) -> End:
        return _both(self._contact("welded"), self._assign(self._plant, "relay_stuck", True))

    def relay_dead(self) -> End:
        return _both(self._contact("dead"), self._assign(self._plant, "relay_dead", True))

    def feedback_open(self) -> End:
        return self._contact("lead_off")

    def _contact(self, name: str) -> End:
        return self._tell(["contact", self._index, name, True], ["contact", self._index, name, False])

    def analog_frozen(self) -> End:
        deaf = ["set", self._simulation.parts.index(self._plant), "deaf"]
        return self._tell([*deaf, True], [*deaf, False])

    def loops_swapped(self) -> End:
        return self._assign(self._simulation, "swapped", True)

    def supply(self) -> End:
        return self._assign(self._plant, "voltage_factor", self._settings.voltage_factor)

    def draught(self) -> End:
        return self._assign(self._plant, "loss_factor", self._settings.loss_factor)

    def cold_sample(self) -> End:
        contact = self._settings.contact_w_k
        contact = self._plant.spec.body_to_room_w_k / 2 if contact is None else contact
        return self._assign(self._plant, "sample", (contact, self._settings.temperature_c))

    def thermopile_open(self) -> End:
        is_open = ["set", self._thermopile_chip, "is_open"]
        end = self._tell([*is_open, True], [*is_open, False])
        return _both(end, self._assign(self._simulation.optics, "is_open", True))

    def thermopile_clipping(self) -> End:
        return self._assign(self._simulation.optics, "clipping", True)

    def thermopile_drift(self) -> End:
        assert self._simulation.optics is not None
        return self._simulation.optics.drift(self._settings.uv_per_min)

    def warm_background(self) -> End:
        offset_k = self._settings.offset_k
        return self._assign(
            self._simulation.optics, "background_k", _PERSON_K if offset_k is None else offset_k
        )

    def firmware_hang(self) -> End:
        return self._tell(["hang"], ["resume"])

    def firmware_exception(self) -> None:
        self._simulation.tell(["raise", False])

    def ctrl_c(self) -> None:
        self._simulation.tell(["raise", True])

    def soft_reset(self) -> None:
        self._simulation.tell(["soft_reset"])

    def power_cycle(self) -> None:
        self._simulation.tell(["power", True])

    def power_off(self) -> End:
        return self._tell(["power", False], ["power", True])

    def power_cut_in_save(self) -> End:
        cut = [self._settings.spare_files, round(100 * self._settings.written)]
        return self._tell(["cut_save", cut], ["cut_save", None])

    def host_stops_reading(self) -> End:
        return self._tell(["host_reads", False], ["host_reads", True])

    def boot_noise(self) -> End:
        return self._assign(self._simulation.cable, "reboots", True)

    def cable_pulled(self) -> End:
        cable = self._simulation.cable
        cable.pull()
        return cable.plug

    def line_noise(self) -> End:
        return self._assign(self._simulation.cable, "damage_rate", self._settings.rate)


FAULTS = [name.replace("_", "-") for name in vars(Injector) if name[0] != "_" and name != "begin"]
CABLE_FAULTS = {"boot-noise", "line-noise", "host-stops-reading"}

SETTINGS = {
    "sensor-open": ["chip"],
    "sensor-short": ["chip"],
    "sensor-overvoltage": ["chip"],
    "thermocouple-reversed": ["chip"],
    "lead-open": ["lead", "chip"],
    "sensor-frozen": ["offset_k", "chip"],
    "sensor-detached": ["lag_s", "chip"],
    "sensor-creeping": ["percent_per_min", "chip"],
    "sensor-glitch": ["offset_k", "count", "chip"],
    "data-line-stuck": ["level", "chip"],
    "chip-reset": ["chip"],
    "hum": ["hz", "amplitude_k", "amplitude_uv"],
    "supply": ["voltage_factor"],
    "draught": ["loss_factor"],
    "cold-sample": ["contact_w_k", "temperature_c"],
    "power-cut-in-save": ["spare_files", "written"],
    "line-noise": ["rate"],
    "thermopile-drift": ["uv_per_min"],
    "warm-background": ["offset_k"],
}
_PARTS = {"feedback-open": "relay_contact", "analog-frozen": "analog_signal"}
_REQUIRED = {"supply": "voltage_factor", "draught": "loss_factor"}


def check_settings(fault: str | None, given: Mapping[str, Any]) -> None:
    """Raise ValueError for a key that this fault does not take, or lacks."""
    taken = SETTINGS.get(fault or "", [])
    for key in given:
        if key not in taken:
            users = ", ".join(name for name, keys in SETTINGS.items() if key in keys)
            raise ValueError(f"{key} goes only with the fault {users}. Leave it out.")
    if fault in _REQUIRED and _REQUIRED[fault] not in given:
        raise ValueError(f"the fault {fault} needs {_REQUIRED[fault]}. Add it.")


def check_fit(fault: str, settings: FaultSettings, plant: PlantSpec, has_thermopile: bool) -> None:
    """Raise ValueError for a fault in a part that is not there."""
    optical = fault.startswith("thermopile") or fault == "warm-background" or settings.chip == "thermopile"
    if optical and not has_thermopile:
        raise ValueError(f"the fault {fault} needs a thermopile. Use a plant of kind hemisphere.")
    if settings.chip == "thermopile" and fault not in ("data-line-stuck", "chip-reset"):
        raise ValueError(f"the fault {fault} is not one of the thermopile's. Leave chip out.")
    if settings.chip == "limit" and not plant.limit_sensor:
        raise ValueError(f"the fault {fault} needs a limit sensor. Give the plant a limit_sensor.")
    if fault in _PARTS and not getattr(plant, _PARTS[fault]):
        raise ValueError(f"the fault {fault} needs a plant with the key {_PARTS[fault]}. Add it.")
    sensor = plant.limit_sensor if settings.chip == "limit" else plant.sensor
    if fault == "thermocouple-reversed" and sensor == "max31865":
        raise ValueError(f"the fault {fault} needs a thermocouple. Use a plant with a max31856.")
    if fault == "cooler-dead" and not plant.cooler_power_w:
        raise ValueError(f"the fault {fault} needs a cooler. Give the plant a cooler_power_w.")
