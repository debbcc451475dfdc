"""One point's correction, with its budget."""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from emisso.errors import InputError
from emisso.radiometry.planck import Numeric
from emisso.thermometer import equation
from emisso.thermometer.equation import Band, leaving, radiance
from emisso.thermometer.job import CalibrateJob, Standard, Thermometer, part_at
from emisso.thermometer.result import Observation, PointResult
from emisso.thermometer.traceability import Verified
from emisso.uncertainty import Input, MonteCarloSettings, Part, propagate

FURTHER_TERMS = (
    "uniformity",
    "heat_exchange",
    "size_of_source",
    "distance",
    "alignment",
    "band",
    "air",
    "drift",
)
"""The laboratory's to state. Each that it leaves out is listed as not evaluated."""

# A table that ends at 300 °C still serves a standard that reads 300.4 °C, but says nothing of 400 °C.
_BEYOND_TABLE_K = 5.0
_NUDGE = 1e-3  # of a wavelength, for a difference quotient


@dataclass(frozen=True, eq=False)
class Setup:
    """One thermometer before the job's source."""

    job: CalibrateJob
    thermometer: Thermometer
    verified: Verified | None

    def expected_c(self, observation: Observation) -> float:
        """Raises InputError where the job cannot give it."""
        return self._expected_c(observation, self.thermometer.band)

    def radiance_c(self, observation: Observation) -> float:
        """The source's radiance temperature in the thermometer's band."""
        return self.expected_c(replace(observation, setting=1.0))

    def result(
        self, observation: Observation, reading: Input, monte_carlo: MonteCarloSettings | None
    ) -> PointResult:
        """`reading` is the thermometer's mean in °C, with its own uncertainty."""
        band, setting, mean_c = self.thermometer.band, self._setting(observation), float(reading.value)
        expected_c, inputs = self.expected_c(observation), self._inputs(observation)
        tolerance_k = self.thermometer.tolerance_k(mean_c, expected_c)
        if tolerance_k == 0:
            raise InputError(f"{observation.where}: a tolerance in percent is 0 at 0 °C. Give it a k too.")

        def correction(reading: Numeric, further: Numeric, **given: Numeric) -> Numeric:
            signal = equation.compensated(
                self._received(observation, band, **given), setting, _assumed_c(**given), band
            )
            return equation.temperature_c(signal, band) - reading + further

        budget = propagate(
            correction,
            inputs | {"reading": reading, "further": self._further(observation, expected_c)},
            unit="K",
            monte_carlo=monte_carlo,
            limits=self.job.decision.limits(tolerance_k) if tolerance_k else None,
        )
        assumed_c = _assumed_c(**_estimates(inputs))

        def apparent_c(shown_c: float) -> float:
            return float(equation.temperature_c(leaving(shown_c, setting, assumed_c, band), band))

        return PointResult(
            observation=observation,
            source_c=float(inputs["source"].value),
            radiance_c=apparent_c(expected_c),
            expected_c=expected_c,
            mean_c=mean_c,
            apparent_c=apparent_c(mean_c) if observation.apparent_c is None else observation.apparent_c,
            apparent_u_k=apparent_c(expected_c + budget.u) - apparent_c(expected_c),
            setting=setting,
            correction=budget,
            tolerance_k=tolerance_k,
        )

    def mean_reading(self, observation: Observation) -> Input:
        """With s/√n of the readings, and d/√12 of the display."""
        scatter = mean_of(observation.readings_c)
        step_k = self.thermometer.resolution_k
        display = {} if step_k is None else {"resolution": Part.from_half_width(step_k / 2)}
        return replace(scatter, parts={**scatter.parts, **display})

    def _expected_c(self, observation: Observation, band: Band) -> float:
        setting, given = self._setting(observation), _estimates(self._inputs(observation))
        try:
            received = self._received(observation, band, **given)
            return equation.shown_c(received, setting, _assumed_c(**given), band)
        except InputError as error:
            raise InputError(f"{observation.where}: {error}") from None

    def _setting(self, observation: Observation) -> float:
        setting = 1.0 if observation.signal else observation.setting or self.thermometer.emissivity_setting
        assert setting is not None
        return setting

    def _received(
        self,
        observation: Observation,
        band: Band,
        source: Numeric,
        room: Numeric,
        emissivity: Numeric = None,
        **_: Any,
    ) -> Numeric:
        """The radiance that leaves the source."""
        if self.verified:
            # Its verified temperature holds its emissivity already. Only a change of the room adds to that.
            record, setting = self.verified.record, self.verified.setting
            then_c = room if record.room_c is None else record.room_c
            own = (record.radiator.emissivity or setting) if emissivity is None else emissivity
            change = radiance(room, band) - radiance(then_c, band)
            return leaving(source, setting, then_c, band) + (1 - own) * change
        if observation.basis == "reference_c":
            emissivity = (self.job.standard or Standard()).emissivity_setting or 1.0
        return leaving(source, emissivity, room, band)

    def _inputs(self, observation: Observation) -> dict[str, Input]:
        job, thermometer = self.job, self.thermometer
        inputs = {"source": self._source(observation), "room": job.room.temperature_c.to_input(unit="°C")}
        if observation.basis == "source_c" and job.source.emissivity:
            inputs["emissivity"] = job.source.emissivity.to_input()
        elif observation.basis == "source_c" and not self.verified:
            raise InputError(
                f"{observation.where}: source_c needs source.emissivity. Add it, or name the source's "
                "verification under [source]."
            )
        if self._setting(observation) == 1:
            return inputs
        reflected_c = thermometer.reflected_c if observation.reflected_c is None else observation.reflected_c
        if reflected_c is not None:
            return inputs | {"reflected": Input(reflected_c, 0.0, unit="°C", note="as set")}
        if thermometer.detector_c:
            return inputs | {"detector": thermometer.detector_c.to_input(unit="°C")}
        return inputs | {"detector": Input(inputs["room"].value, unit="°C", note="taken as the room's")}

    def _source(self, observation: Observation) -> Input:
        """The source's temperature as read, with the corrections and the uncertainty of what read it."""
        read_c, where, standard = float(observation.standard.value), observation.where, self.job.standard
        low, high = self.job.source.range_c or (-math.inf, math.inf)
        if not low - _BEYOND_TABLE_K <= read_c <= high + _BEYOND_TABLE_K:
            raise InputError(
                f"{where}: {read_c:g} °C is outside source.range_c, {low:g} to {high:g} °C. Correct the "
                "point or its unit, or use another source."
            )
        added_k, parts = 0.0, {}
        if self.verified:
            if observation.basis == "reference_c":
                raise InputError(
                    f"{where}: with source.verification, give what the source's own thermometer shows, as "
                    "source_c. For a reference thermometer's reference_c, leave the verification out."
                )
            band = self.thermometer.band
            added_k, parts = self.verified.correction_k(read_c, band), self.verified.parts(read_c, band)
        elif standard:
            _require_kind(standard, observation)
            added_k, parts = _correction_k(standard, read_c, where), {}
            if standard.u_k is not None:
                parts["calibration"] = part_at(standard.u_k, read_c)
            if standard.resolution_k:
                parts["resolution"] = Part.from_half_width(standard.resolution_k / 2)
        own = observation.standard.all_parts
        if parts:
            own = {name or "stated": part for name, part in own.items() if name or part.u is not None}
            own = {f"{name} (point)" if name in parts else name: part for name, part in own.items()}
        return Input(read_c + added_k, parts={**own, **parts}, unit="°C")

    def _further(self, observation: Observation, expected_c: float) -> Input:
        """The point's own terms replace the thermometer's of the same name, and those the job's."""
        stated = {**self.job.u_k, **self.thermometer.u_k, **(observation.terms or {})}
        parts = dict.fromkeys(FURTHER_TERMS, Part(None))
        if self.verified or observation.basis == "reference_c":
            del parts["heat_exchange"]  # the surface itself was seen
        if self.verified:
            del parts["drift"]  # a verification's U holds that of the source's thermometer
        if self.thermometer.band_u_um is not None:
            parts["band"] = Part(self.thermometer.band_u_um * self._k_per_um(observation, expected_c))
        parts |= {name: part_at(term, float(observation.standard.value)) for name, term in stated.items()}
        return Input(0.0, parts=parts, unit="K")

    def _k_per_um(self, observation: Observation, expected_c: float) -> float:
        """How the expected reading follows the wavelength, or the band's edges, each by itself."""
        low, high = self.thermometer.band
        step = _NUDGE * low
        moved = [(low + step, low + step)] if low == high else [(low - step, high), (low, high + step)]
        return (
            math.hypot(*(c - expected_c for c in map(partial(self._expected_c, observation), moved))) / step
        )


def mean_of(readings: tuple[float, ...], unit: str = "°C") -> Input:
    """The mean with its part "readings", which a single reading leaves not evaluated."""
    if len(readings) == 1:
        return Input(readings[0], parts={"readings": Part(None)}, unit=unit)
    mean = Input.from_readings(readings)
    return Input(mean.value, parts={"readings": Part(mean.u, dof=mean.dof)}, unit=unit)


def _estimates(inputs: dict[str, Input]) -> dict[str, float]:
    return {name: float(given.value) for name, given in inputs.items()}


def _assumed_c(room: Numeric, detector: Numeric = None, reflected: Numeric = None, **_: Any) -> Numeric:
    """What the thermometer takes its surroundings to be."""
    return next(given for given in (reflected, detector, room) if given is not None)


def _require_kind(standard: Standard, observation: Observation) -> None:
    radiation = standard.is_radiation
    wanted = "reference_c" if radiation else "source_c" if standard.kind else observation.basis
    if observation.basis != wanted:
        raise InputError(
            f"{observation.where}: the standard is a {'radiation' if radiation else 'contact'} thermometer, "
            f"whose reading is {wanted}, not {observation.basis}. Correct the key, or standard.kind."
        )


def _correction_k(standard: Standard, read_c: float, where: str) -> float:
    if not standard.corrections:
        return 0.0
    at_c, corrections_k = zip(*standard.corrections, strict=True)
    if not at_c[0] - _BEYOND_TABLE_K <= read_c <= at_c[-1] + _BEYOND_TABLE_K:
        raise InputError(
            f"{where}: standard.corrections run from {at_c[0]:g} to {at_c[-1]:g} °C, and are not "
            f"extrapolated to {read_c:g} °C. Add a point from its certificate, or use another standard."
        )
    return float(np.interp(read_c, at_c, corrections_k))
