"""A job's spectra, checked and brought onto one grid."""

import glob
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from emisso.errors import InputError
from emisso.files.spectra import Spectrum, choose_block, read_spectra
from emisso.radiometry import ZERO_CELSIUS_K
from emisso.spectral.job import Source, SpectralJob
from emisso.spectral.job_parts import SpectrumFile
from emisso.spectral.model import emissivity, leaving_radiance, response_of, surroundings_radiance
from emisso.spectral.quality import within
from emisso.uncertainty import Array

MOST_FILES = 1000

# Exports round their x values differently, which does not make another grid.
_SAME_POINT = 2e-6
_NOT_SIGNALS = {
    "interferogram": "an interferogram, not a spectrum. Transform it into a single beam",
    "absorbance": "an absorbance, not a signal. Export the single beam",
    "transmittance": "a transmittance, not a signal. Export the single beam",
    "reflectance": "a reflectance, not a signal. Use `emisso total` on it, or export the single beam",
    "emissivity": "an emissivity, not a signal. Use `emisso total` on it, or export the single beam",
    "other": "no spectrum of the radiation. Export the single beam",
}

Cache = dict[tuple[Path, str | None], tuple[Spectrum, ...]]


@dataclass
class Signals:
    """Reads what one measurement names, and keeps what the report must say about it."""

    job: SpectralJob
    cache: Cache = field(default_factory=dict)
    grid: Array = field(default_factory=lambda: np.empty(0))
    resampled: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def choose_grid(self) -> None:
        """The sample's wavelengths, as far as the blackbody's spectra reach too."""
        job = self.job
        specs = (job.sample.spectrum, job.blackbody.low.spectrum, job.blackbody.high.spectrum)
        spectra = [spectrum for spec in specs for spectrum in self.spectra(spec)]
        grids = [spectrum.by_wavelength()[0] for spectrum in spectra]
        low, high = max(grid[0] for grid in grids), min(grid[-1] for grid in grids)
        shared = grids[0][(grids[0] >= low * (1 - _SAME_POINT)) & (grids[0] <= high * (1 + _SAME_POINT))]
        ranges = "; ".join(list(dict.fromkeys(map(_range, spectra, grids)))[:6])
        if len(shared) < 2:
            raise InputError(
                f"The spectra's ranges do not overlap: {ranges}. Check the files, "
                "and the unit of their x axes."
            )
        if len(shared) < 0.98 * len(grids[0]):
            self.warnings.append(
                f"The spectra overlap only from {low:.4g} to {high:.4g} µm, and the rest is left out: "
                f"{ranges}. A file may be truncated."
            )
        self.grid = shared[(shared >= job.from_um) & (shared <= job.to_um)]
        if len(self.grid) < 2:
            raise InputError(
                f"from_um and to_um do not overlap the spectra, which run from {low:.4g} to {high:.4g} µm."
            )

    def rows(self, files: Sequence[SpectrumFile]) -> Array:
        """A row on the grid for each signal in these files."""
        return np.array([self.on_grid(spectrum) for spectrum in self.spectra(files)])

    def sign(self, source: Source) -> Array | None:
        """±1 at each wavelength, if the job states it."""
        if source.negative_um is None:
            return (
                None
                if source.sign is None
                else np.full(len(self.grid), 1.0 - 2 * (source.sign == "negative"))
            )
        for low, high in source.negative_um:
            if not within(self.grid, ((low, high),)).any():
                raise InputError(
                    f"negative_um has {low:g}–{high:g} µm, but the spectra run from {self.grid[0]:.4g} to "
                    f"{self.grid[-1]:.4g} µm. Give the band in µm."
                )
        return np.where(within(self.grid, tuple(source.negative_um)), -1.0, 1.0)

    def signed(self, source: Source, files: Sequence[SpectrumFile] | None = None) -> Array:
        """The mean of a source's spectra, or of other `files` of it, with the sign that the job states."""
        mean, sign = self.rows(files or source.spectrum).mean(axis=0), self.sign(source)
        return np.asarray(mean if sign is None else np.where(sign < 0, -np.abs(mean), mean))

    @cached_property
    def response(self) -> Array:
        """Signal per radiance. A change of radiance is no like share of the signal, whose zero is offset."""
        with np.errstate(all="ignore"):
            return np.asarray(response_of(self.grid, self._values))

    def emitted(self, sample_k: float) -> Array:
        """The signal of what the sample itself emits, ε Ls: the part that follows its temperature."""
        x, peak = {**self._values, "sample_temperature": sample_k}, self.job.sample.peak_emissivity
        with np.errstate(all="ignore"):
            share = peak.value if peak else np.clip(emissivity(self.grid, x), 0, 1)
            own = leaving_radiance(self.grid, x) - (1 - share) * surroundings_radiance(self.grid, x)
            return np.asarray(np.nan_to_num(np.abs(own * self.response), posinf=0.0))

    @cached_property
    def _values(self) -> dict[str, Any]:
        job = self.job
        values: dict[str, Any] = {
            "sample_signal": self.signed(job.sample),
            "blackbody_emissivity": job.blackbody.emissivity,
            "surroundings_emissivity": job.surroundings.emissivity,
            "surroundings_temperature": job.surroundings.temperature_c + ZERO_CELSIUS_K,
        }
        for name, level in (("low", job.blackbody.low), ("high", job.blackbody.high)):
            values[f"{name}_signal"] = self.signed(level)
            values[f"{name}_temperature"] = level.temperature_c + ZERO_CELSIUS_K
        return values

    def spectra(self, files: Sequence[SpectrumFile]) -> list[Spectrum]:
        found = [
            spectrum
            for spec in files
            for path in matching(spec.file)
            for spectrum in self._signals(path, spec)
        ]
        self.warnings += [warning for spectrum in found for warning in spectrum.warnings]
        return found

    def tabulated(self, spec: SpectrumFile) -> tuple[Spectrum, Array]:
        """Any other curve, such as an uncertainty; it may be coarse, and its ends are continued."""
        spectrum = choose_block(self._read(spec.file, spec), spec.block)
        self.warnings += spectrum.warnings
        return spectrum, self.on_grid(spectrum, is_signal=False)

    def on_grid(self, spectrum: Spectrum, *, is_signal: bool = True) -> Array:
        wavelengths, values = spectrum.by_wavelength()
        grid = self.grid
        nearest = np.searchsorted(wavelengths, grid * (1 - _SAME_POINT)).clip(max=len(wavelengths) - 1)
        if np.abs(wavelengths[nearest] / grid - 1).max() <= _SAME_POINT and np.diff(nearest).all():
            return np.asarray(values[nearest])
        outside = np.mean((grid < wavelengths[0] * 0.999) | (grid > wavelengths[-1] * 1.001))
        has = f"{_range(spectrum, wavelengths)}, and the sample from {grid[0]:.4g} to {grid[-1]:.4g} µm"
        if outside == 1:
            raise InputError(f"The ranges do not overlap: {has}. Check the file, and the unit of its x axis.")
        if outside:
            self.warnings.append(f"{has}. Its end values are continued.")
        if is_signal:
            self.resampled.append(spectrum.name)
            density = np.count_nonzero((wavelengths >= grid[0]) & (wavelengths <= grid[-1])) / len(grid)
            if not outside and not 0.67 < density < 1.5:
                self.warnings.append(
                    f"{spectrum.name} has {density:.2g} times as many points as the sample's spectrum. "
                    "At unlike resolutions absorption lines do not cancel; "
                    "measure all spectra with one setting."
                )
        # An FTIR samples evenly in wavenumber, so it is there that a straight line is fair.
        return np.interp(-1 / grid, -1 / wavelengths, values)

    def _read(self, path: Path, spec: SpectrumFile) -> tuple[Spectrum, ...]:
        unit = spec.x_unit or self.job.x_unit
        if (path, unit) not in self.cache:
            self.cache[path, unit] = read_spectra(path, x_unit=unit, table=self.job.table)
        return self.cache[path, unit]

    def _signals(self, path: Path, spec: SpectrumFile) -> list[Spectrum]:
        blocks = self._read(path, spec)
        block = spec.block if spec.block is not None or len(blocks) == 1 else self.job.block
        chosen = list(blocks) if block == "all" else [choose_block(blocks, block, prefer=("signal",))]
        for spectrum in chosen:
            if spectrum.quantity in _NOT_SIGNALS and not spec.quantity:
                raise InputError(
                    f"{spectrum.name} holds {_NOT_SIGNALS[spectrum.quantity]} in the spectrometer's "
                    "software. "
                    f'If it is only labelled wrongly, write {{ file = "{path.name}", quantity = "signal" }}.'
                )
        return chosen


def matching(pattern: Path) -> list[Path]:
    """The files that a name with a * in it stands for, in order."""
    if "*" not in pattern.name:
        return [pattern]
    found = sorted(pattern.parent.glob("*".join(map(glob.escape, re.split(r"\*+", pattern.name)))))
    if not 0 < len(found) <= MOST_FILES:
        raise InputError(
            f"{pattern} matches {len(found)} files; it must match 1 to {MOST_FILES}. Check the name."
        )
    return found


def _range(spectrum: Spectrum, wavelengths: Array) -> str:
    return f"{spectrum.name} runs from {wavelengths[0]:.4g} to {wavelengths[-1]:.4g} µm"
