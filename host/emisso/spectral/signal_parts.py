"""A signal as an input: its mean, and each part of its uncertainty from a number or from raw material."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from emisso.errors import InputError
from emisso.radiometry import ZERO_CELSIUS_K, spectral_radiance
from emisso.spectral.job import BlackbodyLevel, Sample
from emisso.spectral.job_parts import (
    Calibration,
    Scatter,
    SpectrumFile,
    SpotRadiance,
    Stability,
    Tabulated,
    Wavenumber,
)
from emisso.spectral.signals import Signals
from emisso.spectral.temperature_parts import each_part, temperature_sets
from emisso.uncertainty import Array, Input, Part

_LARGEST_RELATIVE = 0.5
_TYPE_A = ("repeatability", "noise")
_RADIANCE_NODES = 48


def signal_input(
    source: Sample | BlackbodyLevel, kelvin: float, key: str, signals: Signals, found: Mapping[str, Part]
) -> Input:
    """`found` holds scatters of radiance that were evaluated elsewhere; the job's own parts replace them."""
    rows = signals.rows(source.spectrum)
    value = rows.mean(axis=0)

    def evaluate(name: str, spec: Tabulated) -> Part:
        where = f"{key}.u_signal_relative.{name}"
        with np.errstate(all="ignore"):
            if isinstance(spec, SpotRadiance) and not spec.spectrum and spec.raw_keys:
                sets = temperature_sets(spec, where, signals)
                note = f"scatter of radiance over {' and '.join(sets)}"
                return _scaled(
                    radiance_scatter(signals.grid, list(sets.values()), note), signals.emitted(kelvin)
                )
            return _scaled(_relative(name, spec, where, signals), value)

    known = {name: _scaled(part, signals.emitted(kelvin)) for name, part in found.items()} | _of_mean(rows)
    return Input(value, parts=each_part(source.u_signal_relative, evaluate, known))


def radiance_scatter(grid: Array, sets: Sequence[Array], note: str) -> Part:
    """The relative scatter of Planck's radiance over each set of temperatures in K, in quadrature."""
    nodes = np.linspace(1 / grid[-1], 1 / grid[0], _RADIANCE_NODES)  # it is nearly straight in wavenumber
    variance = np.zeros(len(nodes))
    for kelvin in sets:
        for place, node in enumerate(nodes):
            mean = spectral_radiance(1 / node, kelvin.mean())
            variance[place] += np.var(spectral_radiance(1 / node, kelvin) / mean, ddof=1) if mean else 0.0
    return Part(np.interp(1 / grid, nodes, np.sqrt(variance)), note=note)


def _scaled(relative: Part, value: Array) -> Part:
    if relative.u is None:
        return relative
    # Where a reference spectrum is zero nothing is known, and the whole signal is in doubt.
    return replace(relative, u=np.nan_to_num(relative.u, nan=1.0, posinf=1.0) * np.abs(value))


def _of_mean(rows: Array) -> dict[str, Part]:
    """Of a mean of repeats: the scatter of their level is shared by all wavelengths; the rest is noise."""
    count, mean = len(rows), rows.mean(axis=0)
    if count < 2 or not mean.any():
        return {}
    levels = rows @ mean / (mean @ mean)
    noise = (rows - np.outer(levels, mean)).std(axis=0, ddof=1)
    note, root = f"of the mean of {count} spectra", math.sqrt(count)
    return {
        "repeatability": Part(levels.std(ddof=1) * np.abs(mean) / root, dof=count - 1, note=note),
        "noise": Part(noise / root, dof=count - 1, independent=True, note=note),
    }


def _relative(name: str, spec: Tabulated, key: str, signals: Signals) -> Part:
    grid, independent = signals.grid, name == "noise"
    if isinstance(spec, Scatter) and spec.spectra:
        return replace(_scatter(name, signals.rows(spec.spectra), key), independent=independent)
    if isinstance(spec, Stability) and spec.calibrations:
        first, second = (_response(each, key, signals) for each in spec.calibrations)
        return Part(np.abs(first / second - 1), note="change of the response between two calibrations")
    if isinstance(spec, Wavenumber) and (accuracy := spec.accuracy_per_cm):
        return Part(accuracy / (1e4 / grid + accuracy), note=f"Δλ/λ at {accuracy:g} cm⁻¹")
    part = spec.to_part(independent=independent)
    if spec.spectrum:
        spectrum, values = signals.tabulated(spec.spectrum)
        part = replace(
            part, u=np.abs(values) / (100 if spectrum.percent else 1), note=f"from {spectrum.path.name}"
        )
    if part.u is not None and (typical := float(np.median(part.u))) >= _LARGEST_RELATIVE:
        raise InputError(
            f"{key.removesuffix('.overall')} is {typical:g}, or {100 * typical:g} % of the signal: "
            f"percent given as a fraction? For {typical:g} %, write {typical / 100:g}."
        )
    return part


def _scatter(name: str, rows: Array, key: str) -> Part:
    """Repeats are referred to their mean; spectra under changed conditions, to the first of them."""
    if len(rows) < 2:
        raise InputError(
            f"{key} needs at least two spectra. For a file that holds several, "
            f'write {{ file = "…", block = "all" }}.'
        )
    is_type_a = name in _TYPE_A
    relative = rows.std(axis=0, ddof=1) / np.abs(rows.mean(axis=0) if is_type_a else rows[0])
    return Part(
        relative, dof=len(rows) - 1 if is_type_a else math.inf, note=f"scatter of {len(rows)} spectra"
    )


def _response(calibration: Calibration, key: str, signals: Signals) -> Array:
    blackbody = signals.job.blackbody
    low_c = blackbody.low.temperature_c if calibration.low_c is None else calibration.low_c
    high_c = blackbody.high.temperature_c if calibration.high_c is None else calibration.high_c
    low, high = (spectral_radiance(signals.grid, celsius + ZERO_CELSIUS_K) for celsius in (low_c, high_c))

    def signal(files: Sequence[SpectrumFile], celsius: float, level: BlackbodyLevel) -> Array:
        """A blackbody no warmer than one whose signal is negative has a negative signal too."""
        return (
            signals.signed(level, files)
            if celsius <= level.temperature_c
            else signals.rows(files).mean(axis=0)
        )

    span = signal(calibration.high, high_c, blackbody.high) - signal(calibration.low, low_c, blackbody.low)
    if not low_c < high_c or not span.sum() > 0:
        raise InputError(
            f"{key}: in a calibration the low and the high blackbody are equal or swapped. "
            "Check its files, and low_c and high_c."
        )
    return np.asarray(span / (high - low))
