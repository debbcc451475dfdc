"""A scenario: the truth that neither the host nor the firmware is told."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, TypeAdapter, ValidationError, field_validator, model_validator

from emisso.errors import InputError
from emisso.files.jobs import JobModel, JobPath, parse_job, read_toml, suggestion
from emisso_hil.faults import FAULTS, FaultSettings, check_fit, check_settings
from emisso_hil.makers import EurothermSpec, ImpacSpec
from emisso_hil.optics import Surface
from emisso_hil.plant import BUILT_IN_PLANTS, TICK_S, PlantSpec, ThermocoupleType
from emisso_hil.radiator import PyrometerSpec, RadiatorSpec
from emisso_hil.thermometer import ThermometerSpec

LONGEST_RUN_S = 30 * 86400

Seconds = Annotated[float, Field(ge=0, le=LONGEST_RUN_S)]
Duration = Annotated[float, Field(ge=TICK_S, le=LONGEST_RUN_S)]
Temperature = Annotated[float, Field(ge=-200, le=2700)]
Percent = Annotated[float, Field(ge=1, le=100)]

_ACTIONS = ("send", "present", "fault", "press")


class Event(FaultSettings):
    """One [[at]] table."""

    t_s: Seconds
    send: str | None = None
    present: str | None = None
    fault: str | None = None
    press: Literal["button"] | None = None
    loop: Literal[1, 2] = 1
    for_s: Duration | None = None
    every_s: Duration | None = None

    @field_validator("fault")
    @classmethod
    def _known(cls, fault: str | None) -> str | None:
        if fault is not None and fault not in FAULTS:
            raise ValueError(f"there is no fault {fault}. {suggestion(fault, FAULTS)}")
        return fault

    @model_validator(mode="after")
    def _check(self) -> Self:
        if sum(getattr(self, action) is not None for action in _ACTIONS) != 1:
            raise ValueError(f"needs exactly one of {', '.join(_ACTIONS)}. Give each a table of its own.")
        if self.send is not None and self.for_s is not None:
            raise ValueError("for_s does not go with send. Leave it out.")
        if self.for_s and self.every_s and self.for_s > self.every_s:
            raise ValueError("for_s is longer than every_s. Shorten it.")
        given = self.model_fields_set & set(FaultSettings.model_fields)
        check_settings(self.fault, dict.fromkeys(sorted(given)))
        return self


class FirmwareSpec(JobModel):
    """What differs from the config that the rig works out. The limits are those of the first loop."""

    mains_hz: Literal[50, 60] = 50
    watchdog_ms: Annotated[int, Field(ge=500, le=8000)] = 2000
    drdy: bool = True
    min_c: Temperature | None = None
    max_c: Temperature | None = None
    cutout_c: Temperature | None = None
    setpoint_c: Temperature | None = None
    response_s: Annotated[float, Field(ge=5, le=3600)] | None = None
    blind_s: Annotated[float, Field(ge=0, le=7200)] | None = None
    power_limit_pct: Percent | Annotated[list[tuple[Temperature, Percent]], Field(min_length=1)] | None = None
    limit_cutout_c: Temperature | None = None
    limit_margin_k: Annotated[float, Field(ge=0.5, le=500)] | None = None
    rtd_certificate: bool = True
    sensor_serial: str | None = None
    thermocouple_type: ThermocoupleType | None = None
    thermopile_gain: Literal[1, 2, 4, 8, 16, 32, 64, 128] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        limits = [c for c in (self.min_c, self.setpoint_c, self.max_c, self.cutout_c) if c is not None]
        if limits != sorted(limits):
            raise ValueError("needs min_c, setpoint_c, max_c and cutout_c in rising order.")
        rows = self.power_limit_pct if isinstance(self.power_limit_pct, list) else []
        if [row[0] for row in rows] != sorted({row[0] for row in rows}):
            raise ValueError("needs the temperatures of power_limit_pct in rising order.")
        return self


class ChipSwitches(JobModel):
    """Points on which the data sheets are silent or give a range. A driver must work either way."""

    slowest: bool = True
    one_shot_clears_at_start: bool = False
    first_conversion_tests_open: bool = False
    masked_faults_latch: bool = False
    reserved_bits_high: bool = False
    adc_reset_converts: bool = True
    adc_first_result: Annotated[int, Field(ge=-(2**23), lt=2**23)] = 0
    adc_slow_permille: Annotated[int, Field(ge=-20, le=20)] = 0
    adc_offset_uv: Annotated[float, Field(ge=-1000, le=1000)] = 0


class OperatorSpec(JobModel):
    """`pull_away_early` counts the operator's presentations from 1."""

    delay_s: tuple[Seconds, Seconds] = (0.1, 0.5)
    travel_s: tuple[Seconds, Seconds] = (0, 0)  # how long a surface takes to slide across the view
    pull_away_early: list[Annotated[int, Field(ge=1)]] = Field(default_factory=list)
    pull_away_after_s: Duration = 0.8


class Scenario(JobModel):
    """Made by `load_scenario`."""

    plant: PlantSpec
    second_plant: PlantSpec | None = None
    seed: Annotated[int, Field(ge=0, lt=2**63)] = 1
    autotune_c: Temperature | None = None
    second_autotune_c: Temperature | None = None
    seconds: Annotated[float, Field(ge=1, le=LONGEST_RUN_S)] | None = None
    clock_start_ms: Annotated[int, Field(ge=0, lt=2**30)] = 0
    surfaces: dict[str, Surface] = Field(default_factory=dict)
    at: list[Event] = Field(default_factory=list)
    firmware: FirmwareSpec = Field(default_factory=FirmwareSpec)
    chips: ChipSwitches = Field(default_factory=ChipSwitches)
    operator: OperatorSpec = Field(default_factory=OperatorSpec)
    radiator: RadiatorSpec = Field(default_factory=RadiatorSpec)
    pyrometer: PyrometerSpec = Field(default_factory=PyrometerSpec)
    contact: PyrometerSpec = Field(default_factory=PyrometerSpec)
    thermometers: dict[str, ThermometerSpec] = Field(default_factory=dict)
    eurotherm: EurothermSpec | None = None
    impac: ImpacSpec | None = None

    @property
    def plants(self) -> list[PlantSpec]:
        return [self.plant] if self.second_plant is None else [self.plant, self.second_plant]

    @model_validator(mode="after")
    def _check(self) -> Self:
        if [plant.kind for plant in self.plants].count("hemisphere") > 1:
            raise ValueError("both plants are hemispheres, but a board has one thermopile. Change one.")
        if self.second_autotune_c is not None and self.second_plant is None:
            raise ValueError("second_autotune_c needs a second_plant. Add one.")
        for number, event in enumerate(self.at, 1):
            try:
                self.check_event(event)
            except ValueError as error:
                raise ValueError(f"at[{number}]: {error}") from None
        return self

    def check_event(self, event: Event) -> None:
        """Raise ValueError if the event needs a part or a surface that is not here."""
        has_thermopile = any(plant.kind == "hemisphere" for plant in self.plants)
        if event.loop > len(self.plants):
            raise ValueError("loop 2 needs a second_plant. Add one.")
        if event.fault == "loops-swapped" and self.second_plant is None:
            raise ValueError("the fault loops-swapped needs a second_plant. Add one.")
        if event.fault is not None:
            check_fit(event.fault, event, self.plants[event.loop - 1], has_thermopile)
        elif event.send is None and not has_thermopile:
            raise ValueError("only an emissometer has surfaces and a button. Use a plant of kind hemisphere.")
        if event.present is not None and event.present not in self.surfaces:
            known = ", ".join(f'"{name}"' for name in self.surfaces) or "none"
            raise ValueError(
                f'there is no surface "{event.present}". Add it to [surfaces], which has {known}.'
            )


class _PlantFile(JobModel):
    plant: PlantSpec


def load_scenario(path: str | os.PathLike[str] | None = None, **keys: Any) -> Scenario:
    """Read and check a scenario.

    Parameters
    ----------
    path
        Its TOML file. With none, the keys alone make the scenario, and the plant is the hemisphere unless
        they say.
    **keys
        Scenario keys, in place of the file's own.

    Returns
    -------
    Scenario
        With its plants read in.

    Raises
    ------
    InputError
        If the file or a plant cannot be read, or a key is wrong.
    """
    source = Path("scenario") if path is None else Path(path)
    data = ({"plant": "hemisphere"} if path is None else read_toml(source)) | keys
    if data.get("plant") is None:
        raise InputError(f"{source}: plant is missing. Name a plant file or one of: {_built_in()}.")
    for key in ("plant", "second_plant"):
        if data.get(key) is not None:
            data[key] = _plant_keys(data[key], source, key)
    return parse_job(data, Scenario, source)


def _plant_keys(given: Any, source: Path, key: str) -> Any:
    """A plant is a built-in name, a file, or a table that may start from either as its `base`."""
    if isinstance(given, Mapping):
        changes = dict(given)
        return _plant_keys(changes.pop("base"), source, key) | changes if "base" in changes else changes
    if isinstance(given, PlantSpec):
        return given.model_dump()
    try:
        path = TypeAdapter(JobPath).validate_python(given, context={"folder": source.parent})
    except ValidationError:
        raise InputError(f"{source}: {key} must name a plant file or one of: {_built_in()}.") from None
    path = BUILT_IN_PLANTS.get(given, path)
    if not path.exists():
        raise InputError(
            f"{source}: {key}: there is no file {path}. Correct it, or use one of: {_built_in()}."
        )
    return parse_job(read_toml(path), _PlantFile, path).plant.model_dump()


def _built_in() -> str:
    return ", ".join(BUILT_IN_PLANTS)
