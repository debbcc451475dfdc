"""A whole job: each measurement of its series, with the points, totals and verdicts that it asks for."""

from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from typing import Any, Literal

import numpy as np

from emisso.errors import InputError
from emisso.files.quantities import monte_carlo_settings
from emisso.radiometry import ZERO_CELSIUS_K
from emisso.spectral.camera import CameraTemperature, camera_temperature
from emisso.spectral.emissivity import Mask
from emisso.spectral.job import BlackbodyLevel, Sample, SpectralJob, TotalSpec, load_jobs
from emisso.spectral.job_parts import Parts
from emisso.spectral.measurement import Measurement, Peak, SpectralEmissivity, spectral_emissivity
from emisso.spectral.quality import Bands, within
from emisso.spectral.signal_parts import signal_input
from emisso.spectral.signals import Cache, Signals
from emisso.spectral.temperature_parts import temperature_input
from emisso.spectral.total import NotCovered, Total, band_name, total_emissivity
from emisso.spectral.validity import assumptions, usable_bands
from emisso.uncertainty import Array, Budget, Correlation, Input, Limits, MonteCarloSettings, Part, Quantity

_USUAL_POINTS_UM = (3.0, 10.0, 20.0)


@dataclass(frozen=True)
class Point:
    """The measured point nearest to a wavelength that was asked for.

    Attributes
    ----------
    asked_um, wavelength_um
        The wavelength that was asked for, and the point's, in µm.
    emissivity
        Its value and budget.
    atmospheric, lost_in_noise, sign_in_doubt
        As `SpectralEmissivity` marks it.
    usable
        Whether it may be quoted.
    """

    asked_um: float
    wavelength_um: float
    emissivity: Budget
    atmospheric: bool
    lost_in_noise: bool
    sign_in_doubt: bool = False
    usable: bool = True


@dataclass(frozen=True, eq=False)
class Run:
    """The sample at one temperature.

    Attributes
    ----------
    name
        As the job gives it, or else the temperature.
    job
        The keys of this measurement.
    result
        The emissivity at every wavelength.
    temperature_c
        The sample's temperature in °C.
    temperature_source
        Whether that was given, read by a camera, or inferred from the peak emissivity.
    coating_emissivity
        That of the camera's reference coating, if there is one.
    points
        The full budgets at the job's `report_at_um`.
    total, bands
        The total, if the data cover enough, and those over the job's bands.
    files
        Where each of the three signals came from.
    resampled
        The spectra that were interpolated onto the sample's wavelengths.
    warnings
        What may make the result wrong.
    usable_um
        The bands in µm in which the result may be quoted.
    assumptions
        What it rests on that the spectra cannot show.
    favourable
        Whether the points and the total meet the job's limits.
    """

    name: str
    job: SpectralJob
    result: SpectralEmissivity
    temperature_c: Quantity
    temperature_source: Literal["given", "camera", "inferred"]
    coating_emissivity: Quantity | None
    points: tuple[Point, ...]
    total: Total | None
    bands: tuple[Total, ...]
    files: dict[str, str]
    resampled: tuple[str, ...]
    warnings: tuple[str, ...]
    usable_um: Bands = ()
    assumptions: tuple[str, ...] = ()

    @property
    def usable(self) -> Mask:
        """The points that lie in `usable_um`."""
        return within(self.result.wavelength_um, self.usable_um)

    @property
    def favourable(self) -> bool:
        return all(point.emissivity.favourable for point in self.points) and (
            not self.total or self.total.favourable
        )


@dataclass(frozen=True)
class SpectralResult:
    """The result of a whole job.

    Attributes
    ----------
    title
        The job's title, or else the sample's name.
    runs
        One for each measurement.
    favourable
        Whether every run meets the job's limits.
    """

    title: str
    runs: tuple[Run, ...]

    @property
    def favourable(self) -> bool:
        return all(run.favourable for run in self.runs)

    @property
    def warnings(self) -> list[str]:
        """Each once, with the name of its run unless all runs have it."""
        found = (
            warning if all(warning in other.warnings for other in self.runs) else f"{run.name}: {warning}"
            for run in self.runs
            for warning in run.warnings
        )
        return list(dict.fromkeys(found))


def evaluate_spectral(path: str | PathLike[str], *, monte_carlo: bool = False) -> SpectralResult:
    """Evaluate a job of FTIR spectra, as `emisso spectral` does.

    Parameters
    ----------
    path
        The job's TOML file.
    monte_carlo
        Whether to check the reported points and the total by Monte Carlo, even if the job does not ask for
        it.

    Returns
    -------
    SpectralResult
        A `Run` for each entry of the job's series, or one alone. `spectral_emissivity` has the equation.

    Raises
    ------
    InputError
        If the job or its files cannot be read, or the spectra give no emissivity.
    """
    jobs, cache = load_jobs(path), Cache()
    runs = []
    for number, job in enumerate(jobs, 1):
        try:
            runs.append(_run(job, cache, monte_carlo_settings(job.monte_carlo, monte_carlo)))
        except InputError as error:
            where = f"{path}, series[{number}]" if len(jobs) > 1 else path
            raise InputError(f"{where}: {error}") from None
    return SpectralResult(jobs[0].title or jobs[0].sample.name, tuple(runs))


def _run(job: SpectralJob, cache: Cache, monte_carlo: MonteCarloSettings | None) -> Run:
    signals = Signals(job, cache)
    signals.choose_grid()
    surroundings_k = job.surroundings.temperature_c + ZERO_CELSIUS_K
    camera = camera_temperature(job.sample.camera, surroundings_k, signals) if job.sample.camera else None
    measurement = _measurement(job, signals, camera)
    result = spectral_emissivity(measurement)
    kelvin = result.sample_temperature_k
    celsius = Quantity(kelvin.value - ZERO_CELSIUS_K, kelvin.u, kelvin.k, kelvin.dof, "°C")
    warnings = [*signals.warnings, *_remarks(result, signals, celsius), *result.spectrum.warnings]
    limits = job.limits.to_limits() if job.limits else None
    usable = usable_bands(result, job.usable)
    if not usable:
        warnings.append(
            "The result is usable at no wavelength. Mend what the other warnings name, or the largest source "
            "in the budget; or say under [usable] how large a U still serves you."
        )
    points = _points(
        job, result, usable, monte_carlo, limits if job.limits_on == "points" else None, warnings
    )
    total, bands = _totals(job, result, celsius.value, monte_carlo, limits, warnings)
    return Run(
        name=job.name or f"{celsius.value:.{0 if abs(celsius.value) >= 200 else 1}f} °C",
        job=job,
        result=result,
        temperature_c=celsius,
        temperature_source="camera" if camera else "inferred" if result.anchor else "given",
        coating_emissivity=camera.coating_emissivity if camera else None,
        points=points,
        total=total,
        bands=bands,
        files=dict(measurement.names),
        resampled=tuple(dict.fromkeys(signals.resampled)),
        warnings=tuple(dict.fromkeys(warnings)),
        usable_um=usable,
        assumptions=assumptions(result, total),
    )


def _measurement(job: SpectralJob, signals: Signals, camera: CameraTemperature | None) -> Measurement:
    sample, blackbody, room = job.sample, job.blackbody, job.surroundings
    low, high = blackbody.low, blackbody.high
    sample_c = camera.kelvin - ZERO_CELSIUS_K if camera else sample.temperature_c or 0.0
    inputs: dict[str, Input] = {}
    names: dict[str, str] = {}
    signs: dict[str, Array] = {}

    def add_signal(
        key: str, body: Sample | BlackbodyLevel, celsius: float, found: Mapping[str, Part]
    ) -> None:
        source = f"{key.removeprefix('blackbody.')}_signal"
        inputs[source] = signal_input(body, celsius + ZERO_CELSIUS_K, key, signals, found)
        if (sign := signals.sign(body)) is not None:
            signs[source] = sign
        first, *others = signals.spectra(body.spectrum)
        names[source] = f"{first.name} and {len(others)} more" if others else first.name

    def add_temperature(key: str, celsius: float, specs: Parts, found: Mapping[str, Part]) -> None:
        source = f"{key.removeprefix('blackbody.')}_temperature"
        inputs[source] = temperature_input(celsius + ZERO_CELSIUS_K, specs, key, signals, found)

    add_signal("sample", sample, sample_c, camera.signal_parts if camera else {})
    add_signal("blackbody.low", low, low.temperature_c, {})
    add_signal("blackbody.high", high, high.temperature_c, {})
    add_temperature("sample", sample_c, sample.u_temperature_k, camera.temperature_parts if camera else {})
    add_temperature("blackbody.low", low.temperature_c, low.u_temperature_k, {})
    add_temperature("blackbody.high", high.temperature_c, high.u_temperature_k, {})
    add_temperature("surroundings", room.temperature_c, room.u_temperature_k, {})
    for name, surface in (("blackbody", blackbody), ("surroundings", room)):
        inputs[f"{name}_emissivity"] = Input(surface.emissivity, parts={"": surface.u_emissivity.to_part()})
    peak = None
    if spec := sample.peak_emissivity:
        peak = Peak(Input(spec.value, parts={"": spec.u.to_part()}), spec.from_um, spec.to_um)
    drift, nonlinearity = (
        None if part.u is None else Input(0.0, parts={"": part})
        for part in (job.u_instrument_drift_k.to_part(), job.u_nonlinearity.to_part())
    )
    correlations = [Correlation(*given) for given in job.correlations]
    return Measurement(signals.grid, inputs, correlations, peak, names, signs, drift, nonlinearity)


def _remarks(result: SpectralEmissivity, signals: Signals, celsius: Quantity) -> list[str]:
    remarks = []
    if names := list(dict.fromkeys(signals.resampled)):
        listed = ", ".join(names[:3]) + (f" and {len(names) - 3} more" if len(names) > 3 else "")
        remarks.append(f"Resampled onto the sample's grid, by straight lines in wavenumber: {listed}.")
    if result.anchor and (peak := signals.job.sample.peak_emissivity):
        remarks.append(
            "The sample's temperature was not measured. "
            f"It is inferred ({celsius.value:.2f} °C) by putting the peak emissivity, "
            f"at {result.wavelength_um[result.anchor.index]:.4g} µm, at {peak.value:g}. "
            "The whole spectrum rests on that assumption."
        )
    if (lost := result.lost_in_noise).mean() > 0.01:
        remarks.append(
            f"{lost.sum():,} of {len(lost):,} points are lost in noise. They are marked, "
            "and left out of totals."
        )
    return remarks


def _points(
    job: SpectralJob,
    result: SpectralEmissivity,
    usable_um: Bands,
    monte_carlo: MonteCarloSettings | None,
    limits: Limits | None,
    warnings: list[str],
) -> tuple[Point, ...]:
    grid, asked = result.wavelength_um, job.report_at_um
    if asked is None:
        clear = grid[~result.lost_in_noise]
        asked = [um for um in _USUAL_POINTS_UM if clear[0] <= um <= clear[-1]] or [clear[len(clear) // 2]]
    if limits and not asked:
        raise InputError('limits_on = "points" needs at least one wavelength in report_at_um.')
    points = []
    for um in asked:
        index = result.nearest(um)
        if not grid[0] * 0.98 <= um <= grid[-1] * 1.02:
            raise InputError(
                f"report_at_um has {um:g}, but the spectra run from {grid[0]:.4g} to {grid[-1]:.4g} µm. "
                "Choose wavelengths in that range, and check the unit of the files' x axes."
            )
        if not np.isfinite(result.budget.u[index] + result.budget.value[index]):
            raise InputError(f"report_at_um has {um:g}, where the blackbody gives no signal. Choose another.")
        lost = bool(result.lost_in_noise[index])
        budget = result.at(index, monte_carlo=monte_carlo, limits=limits)
        remarks = [*(["The point is lost in noise; do not quote it."] if lost else []), *budget.warnings]
        usable = bool(within(grid[index], usable_um))
        if limits and not usable:
            remarks.append("The point lies outside the usable range, so its verdict cannot be relied on.")
        warnings += [
            f"At {grid[index]:.4g} µm: {text}" for text in remarks if text not in result.spectrum.warnings
        ]
        marks = (bool(result.atmospheric[index]), lost, bool(result.sign_in_doubt[index]), usable)
        points.append(Point(float(um), float(grid[index]), budget, *marks))
    return tuple(points)


def _totals(
    job: SpectralJob,
    result: SpectralEmissivity,
    sample_c: float,
    monte_carlo: MonteCarloSettings | None,
    limits: Limits | None,
    warnings: list[str],
) -> tuple[Total | None, tuple[Total, ...]]:
    spec = job.total or TotalSpec()
    celsius = sample_c if spec.temperature_c is None else spec.temperature_c
    common: dict[str, Any] = spec.model_dump(include={"fill", "u_fill", "conversion", "u_conversion"})
    judged: dict[str, Any] = (
        {} if job.limits_on == "points" else {"limits": limits, "limits_on": job.limits_on}
    )
    try:
        total = total_emissivity(
            result.spectrum,
            celsius,
            from_um=spec.from_um,
            to_um=spec.to_um,
            monte_carlo=monte_carlo,
            **common,
            **judged,
        )
    except NotCovered as error:
        if job.total or judged.get("limits"):
            raise
        warnings.append(f"No total is given. {error}")
        return None, ()
    bands = [
        total_emissivity(result.spectrum, celsius, from_um=a, to_um=b, **common) for a, b in spec.bands_um
    ]
    for each in (total, *bands):
        own = [text for text in each.warnings if text not in result.spectrum.warnings]
        warnings += [f"Total over {band_name(each.from_um, each.to_um)}: {text}" for text in own]
    return total, tuple(bands)
