"""A heated body: its description, and its three temperatures in time."""

import math
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from emisso.files.jobs import JobModel

SIGMA = 5.670374419e-8  # W/(m² K⁴)
ZERO_C = 273.15
TICK_S = 0.1
BUILT_IN_PLANTS = {path.stem: path for path in sorted(Path(__file__).with_name("plants").glob("*.toml"))}

ThermocoupleType = Literal["B", "E", "J", "K", "N", "R", "S", "T"]
Positive = Annotated[float, Field(gt=0, le=1e9)]
NotNegative = Annotated[float, Field(ge=0, le=1e9)]

_STEP_SHARE = 0.1  # of the shortest time constant
_SHORTEST_TIME_CONSTANT_S = 0.01
_HOTTEST_K = 4000.0


class RtdCertificate(JobModel):
    """A platinum sensor's own terms of the Callendar-Van Dusen equation."""

    r0_ohm: Annotated[float, Field(ge=90, le=1100)]
    a: Annotated[float, Field(ge=3.7e-3, le=4.1e-3)]
    b: Annotated[float, Field(ge=-8e-7, le=-4e-7)]
    c: Annotated[float, Field(ge=-3e-11, le=1e-11)] = -4.183e-12


class PlantSpec(JobModel):
    """The [plant] table of a plant file."""

    kind: Literal["hemisphere", "blackbody"]
    sensor: Literal["max31865", "max31856", "pyrometer"]
    heater_power_w: Positive
    cooler_power_w: NotNegative = 0
    heater_capacity_j_k: Positive
    heater_to_body_w_k: Positive
    body_capacity_j_k: Positive
    body_to_room_w_k: NotNegative
    radiating_area_m2: NotNegative = 0
    sensor_lag_s: NotNegative = 0
    sensor_noise_k: Annotated[float, Field(ge=0, le=100)] = 0
    sensor_error_k: Annotated[float, Field(ge=-100, le=100)] = 0
    room_c: Annotated[float, Field(ge=-50, le=90)] = 21
    room_swing_k: Annotated[float, Field(ge=0, le=30)] = 0
    room_period_s: Positive = 900
    rtd_r0_ohm: Literal[100, 1000] = 100
    rtd_wires: Literal[2, 3, 4] = 4
    rtd_certificate: RtdCertificate | None = None
    thermocouple_type: ThermocoupleType = "K"
    limit_sensor: Literal["max31865", "max31856", "pyrometer"] | None = None
    limit_thermocouple_type: ThermocoupleType = "K"
    limit_heater_share: Annotated[float, Field(ge=0, le=1)] = 0  # of the way from the body to the heater
    limit_lag_s: NotNegative = 5
    limit_error_k: Annotated[float, Field(ge=-100, le=100)] = 0
    relay_contact: Literal["NO", "NC"] | None = None
    analog_signal: Literal["0-10V", "4-20mA"] | None = None
    pyrometer_low_c: Annotated[float, Field(ge=-100, le=3000)] = 0
    pyrometer_high_c: Annotated[float, Field(ge=0, le=3500)] = 2600
    coating_emissivity: Annotated[float, Field(gt=0, le=1)] = 0.91
    thermopile_lag_s: NotNegative = 0.085
    thermopile_mirror_uv: Annotated[float, Field(ge=-1e6, le=1e6)] = 2000
    thermopile_noise_uv: Annotated[float, Field(ge=0, le=1e4)] = 0
    thermopile_offset_uv: Annotated[float, Field(ge=-1e5, le=1e5)] = 0
    thermopile_nonlinearity: Annotated[float, Field(ge=-0.2, le=0.2)] = 0
    thermopile_ohm: Annotated[float, Field(gt=0, le=1e5)] = 10_000

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.pyrometer_high_c < self.pyrometer_low_c + 200:
            raise ValueError("needs a pyrometer_high_c at least 200 K above pyrometer_low_c.")
        if self.analog_signal and self.cooler_power_w:
            raise ValueError("has a cooler, which an analogue output cannot drive. Remove one of them.")
        if self.fastest_rate_per_s(self.room_c) * _SHORTEST_TIME_CONSTANT_S > 1:
            raise ValueError("has a time constant under 10 ms. Raise its capacities, or check their unit.")
        return self

    def fastest_rate_per_s(self, body_c: float) -> float:
        glow_w_k = 4 * SIGMA * self.radiating_area_m2 * (body_c + ZERO_C) ** 3
        body_w_k = self.heater_to_body_w_k + self.body_to_room_w_k + glow_w_k
        return self.heater_to_body_w_k / self.heater_capacity_j_k + body_w_k / self.body_capacity_j_k

    def hottest_c(self) -> float:
        """An upper bound on where full power could take the body."""
        bounds = [_HOTTEST_K]
        if self.body_to_room_w_k:
            bounds.append(self.room_c + ZERO_C + self.heater_power_w / self.body_to_room_w_k)
        if self.radiating_area_m2:
            bounds.append(
                ZERO_C + self.room_c + (self.heater_power_w / SIGMA / self.radiating_area_m2) ** 0.25
            )
        return min(bounds) - ZERO_C


class Plant:
    """The truth about one source. The firmware's pins and the faults set its inputs."""

    def __init__(self, spec: PlantSpec) -> None:
        self.spec = spec
        self.heater_c = self.body_c = self.sensor_c = self.air_c = spec.room_c
        self.heater_pin = self.cooler_pin = self.relay_pin = False
        self.energy_j = 0.0
        self.cover_emissivity = 1.0
        self.heater_dead = self.cooler_dead = self.heater_stuck = self.relay_stuck = False
        self.relay_dead = False
        self.analog_share = 0.0  # of full scale, at the input of a thyristor unit
        self.voltage_factor = self.loss_factor = 1.0
        self.detached_lag_s: float | None = None
        self.sample: tuple[float, float] | None = None  # a cold one: its contact in W/K, and its °C
        self._steps = math.ceil(TICK_S * spec.fastest_rate_per_s(spec.hottest_c()) / _STEP_SHARE)
        self._dt = TICK_S / self._steps
        self._sensor_weights = lag_weights(self._dt, spec.sensor_lag_s)

    @property
    def relay_closed(self) -> bool:
        return (self.relay_pin and not self.relay_dead) or self.relay_stuck

    @property
    def heater_w(self) -> float:
        """The power that is being delivered; negative while cooling."""
        if not self.relay_closed:
            return 0.0
        watts = 0.0
        share = (
            1
            if self.heater_stuck
            else self._thyristor_share()
            if self.spec.analog_signal
            else self.heater_pin
        )
        if share and not self.heater_dead:
            watts = share * self.spec.heater_power_w * self.voltage_factor * self.voltage_factor
        if self.cooler_pin and not self.cooler_dead:
            watts -= self.spec.cooler_power_w * self.voltage_factor
        return watts

    def _thyristor_share(self) -> float:
        """A unit that regulates power, with no enable input."""
        if self.spec.analog_signal == "4-20mA":
            return max((20 * self.analog_share - 4) / 16, 0.0)
        return self.analog_share

    def advance(self, t_s: float) -> None:
        """Move on one tick from `t_s`, by the midpoint rule."""
        spec, dt, watts = self.spec, self._dt, self.heater_w
        self.energy_j += watts * TICK_S
        self.air_c = air = self.air_at(t_s)
        contact, sample_c = self.sample or (0.0, 0.0)
        to_room = spec.body_to_room_w_k * self.loss_factor
        glow = spec.radiating_area_m2 * SIGMA * self.cover_emissivity
        # Losses are  leak · B + glow · B⁴ − gain.
        leak, gain = to_room + contact, to_room * air + contact * sample_c + glow * (air + ZERO_C) ** 4
        coupling = spec.heater_to_body_w_k
        per_heater, per_body = dt / spec.heater_capacity_j_k, dt / spec.body_capacity_j_k
        heater, body, sensor = self.heater_c, self.body_c, self.sensor_c
        kept, of_start, of_end = self._sensor_weights
        for _ in range(self._steps):
            flow = coupling * (heater - body)
            half_heater = heater + (watts - flow) * per_heater / 2
            half_body = body + (flow - leak * body - glow * (body + ZERO_C) ** 4 + gain) * per_body / 2
            flow = coupling * (half_heater - half_body)
            heater += (watts - flow) * per_heater
            sensor = kept * sensor + of_start * body
            body += (flow - leak * half_body - glow * (half_body + ZERO_C) ** 4 + gain) * per_body
            sensor += of_end * body
        if self.detached_lag_s is not None:
            sensor = self.loose_sensor_c()
        self.heater_c, self.body_c, self.sensor_c = heater, body, sensor

    def air_at(self, t_s: float) -> float:
        """In the middle of the tick that starts then."""
        spec = self.spec
        return spec.room_c + spec.room_swing_k * math.sin(math.tau * (t_s + TICK_S / 2) / spec.room_period_s)

    def loose_sensor_c(self) -> float:
        """Where a detached sensor is one tick on."""
        assert self.detached_lag_s is not None
        return self.air_c + (self.sensor_c - self.air_c) * math.exp(-TICK_S / self.detached_lag_s)


def lag_weights(dt: float, lag_s: float) -> tuple[float, float, float]:
    """A first-order lag, exact for a ramp: the weights of its old value, and of the input's two ends."""
    if lag_s == 0:
        return 0.0, 0.0, 1.0
    kept = math.exp(-dt / lag_s)
    mean = -math.expm1(-dt / lag_s) * lag_s / dt
    return kept, mean - kept, 1 - mean
