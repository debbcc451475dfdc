"""A spectral emissivity with what is known of its errors, from a measurement or from a file."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from emisso.errors import InputError
from emisso.files.spectra import Spectrum, XUnit, choose_block, read_spectra
from emisso.radiometry import fresnel_hemispherical
from emisso.uncertainty import Array, Correlation, Input, Part

Mask = NDArray[np.bool_]
Side = Literal["front", "back"]
Measured = Literal["emissivity", "reflectance"]

# Columns that `emisso spectral` writes beside the emissivity, and that are read back from any file.
U_COLUMN, U_INDEPENDENT_COLUMN, LOST_COLUMN = "u", "u_independent", "lost_in_noise"
SIGN_COLUMN = "sign_in_doubt"

_LIKE_AN_UNCERTAINTY = re.compile(r"(?i)u(?![a-z])|unc|std|sigma|err|±")
_LARGEST_FRACTION = 1.25
_ALREADY_HEMISPHERICAL = re.compile(r"(?i)^(?!.*(normal|direct)).*hemisph")
# ε may leave 0 to 1 by U and this much, and at this share of the points by more, as noise makes it do.
_BEYOND_LIMITS, _STRAY_SHARE = 0.01, 0.05


@dataclass(frozen=True, eq=False)
class EmissivitySpectrum:
    """A normal spectral emissivity, with what is known of its errors.

    Attributes
    ----------
    name
        What messages call it.
    wavelength_um
        The wavelengths in µm, ascending.
    value, usable
        The emissivity at each, and whether that point counts.
    model, inputs, correlations
        `model(**inputs)` gives `value`, so that a total can keep the errors' correlation.
    notes, warnings
        How it was read, and what may be wrong with it.
    hemispherical
        The hemispherical emissivity at each wavelength, where optical constants give it.
    """

    name: str
    wavelength_um: Array
    value: Array
    usable: Mask
    model: Callable[..., Any]
    inputs: Mapping[str, Input]
    correlations: Sequence[Correlation] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    hemispherical: Array | None = None


def impossible(value: Array, u: Array | float) -> Mask:
    """Where ε lies outside 0 to 1 by more than its uncertainty explains."""
    return np.asarray(np.abs(value - 0.5) > 0.5 + 2 * u + _BEYOND_LIMITS)


def unphysical(value: Array, u: Array | float) -> str:
    """A warning if more than a few stray points are `impossible`; else nothing."""
    share = impossible(value, u).mean()
    return (
        f"At {100 * share:.0f} % of the wavelengths ε lies outside 0 to 1 by more than its uncertainty. "
        "It is not clipped."
    ) * bool(share > _STRAY_SHARE)


def emissivity_spectrum(
    wavelength_um: ArrayLike,
    emissivity: ArrayLike,
    *,
    u: float | Array | None = None,
    u_noise: float | Array | None = None,
    name: str = "The spectrum",
) -> EmissivitySpectrum:
    """Make an emissivity spectrum from arrays.

    Parameters
    ----------
    wavelength_um
        The wavelengths in µm, ascending.
    emissivity
        The normal emissivity at each, as a fraction. NaN marks a gap.
    u
        The standard uncertainty that all wavelengths share, in emissivity: one figure, or one for each.
    u_noise
        The standard uncertainty that is independent between wavelengths.
    name
        What messages call the spectrum.

    Returns
    -------
    EmissivitySpectrum
        For `total_emissivity` and `predict_reading`.

    Raises
    ------
    InputError
        If the arrays differ in length, the wavelengths do not ascend, fewer than two points have a value, or
        an uncertainty looks like percent.
    """
    grid, value = np.asarray(wavelength_um, float), np.asarray(emissivity, float)
    if grid.ndim != 1 or grid.shape != value.shape or not (np.diff(grid, prepend=0) > 0).all():
        raise InputError(f"{name} needs one emissivity at each of its wavelengths, and these must ascend.")
    usable = np.isfinite(value)
    if usable.sum() < 2:
        raise InputError(f"{name} has fewer than two usable points.")
    if any(size is not None and np.nanmedian(size) > 0.5 for size in (u, u_noise)):
        raise InputError(
            f"{name} has an uncertainty above 0.5: percent given as a fraction? For 1 %, write 0.01."
        )
    parts = {"shared": Part(u), "noise": Part(u_noise, independent=True)}
    inputs = {"spectrum": Input(value, parts=parts)}
    return EmissivitySpectrum(name, grid, value, usable, lambda spectrum: spectrum, inputs)


def read_emissivity(
    path: str | PathLike[str],
    *,
    block: str | None = None,
    side: Side | None = None,
    x_unit: XUnit | None = None,
    quantity: Measured | None = None,
    percent: bool | None = None,
    u: float | None = None,
    u_noise: float | None = None,
) -> EmissivitySpectrum:
    """Read a file of emissivity or reflectance. The keywords say what the file does not.

    Parameters
    ----------
    path
        Any file that `emisso.files.spectra.read_spectra` reads.
    block
        The name of the spectrum, where the file has several.
    side
        "front" or "back", for a glazing file.
    x_unit
        The unit of the x axis.
    quantity
        "emissivity" or "reflectance". A reflectance gives ε = 1 − ρ, less a transmittance beside it.
    percent
        Whether the values are in percent.
    u, u_noise
        As for `emissivity_spectrum`, in emissivity. Each replaces the file's own, if it has any.

    Returns
    -------
    EmissivitySpectrum
        Its `notes` and `warnings` say how the file was read.

    Raises
    ------
    InputError
        If the file cannot be read, holds another quantity, or leaves its quantity or scale open.
    """
    spectra = read_spectra(path, x_unit=x_unit)
    others = {spectrum.block: spectrum for spectrum in spectra}
    if side and "front" not in others:
        raise InputError(f"{path} is not a glazing file, and has no {side} side. Leave the side out.")
    chosen = choose_block(spectra, block or side, prefer=("emissivity", "reflectance"))
    is_reflectance = _kind(chosen, quantity) == "reflectance"
    grid, values = chosen.by_wavelength(keep_gaps=True)
    notes, warnings = list(chosen.notes), list(chosen.warnings)
    scale = 0.01 if _is_percent(chosen, values, percent, notes, warnings) else 1.0
    values = values * scale

    def column(name: str) -> Array | None:
        return np.interp(grid, *others[name].by_wavelength()) if name in others else None

    if is_reflectance:
        values = 1 - values - _transmitted(chosen, spectra, grid, scale, notes, warnings)
    elif (lost := column(LOST_COLUMN)) is not None:
        values[lost > 0] = np.nan
    if (doubted := column(SIGN_COLUMN)) is not None and doubted.any():
        warnings.append(
            f"{path}: the sign of a signal was in doubt at {100 * np.mean(doubted > 0):.0f} % of the "
            "wavelengths, so ε may be wrong by more than U. State it in the job of `emisso spectral`."
        )
    if not is_reflectance and _ALREADY_HEMISPHERICAL.match(chosen.y_label):
        warnings.append(
            f'{path} calls its values "{chosen.y_label}", but they are taken as normal. If they are '
            "hemispherical already, use --conversion none --u-conversion 0, and quote only that total."
        )
    if "front" in others and not (block or side):
        warnings.append(f"{path} has two sides, and the front one is used. Choose with --side front or back.")
    shared, noise = _split(
        column("u_emissivity" if "u_emissivity" in others else U_COLUMN),
        column(U_INDEPENDENT_COLUMN),
        scale,
        notes,
    )
    unread = [name for name in others if _LIKE_AN_UNCERTAINTY.match(name)]
    if unread and shared is None and noise is None and u is None:
        warnings.append(
            f'{path}: the column "{unread[0]}" is not used. If it is an uncertainty, give it as a standard '
            f'uncertainty, on the scale of the values, under the heading "{U_COLUMN}".'
        )
    found = emissivity_spectrum(
        grid,
        values,
        u=shared if u is None else u,
        u_noise=noise if u_noise is None else u_noise,
        name=chosen.name,
    )
    parts = (part.u for part in found.inputs["spectrum"].parts.values() if part.u is not None)
    combined = np.sqrt(sum((np.square(each) for each in parts), np.zeros(len(grid))))
    if warning := unphysical(values[found.usable], combined[found.usable]):
        warnings.append(f"{path}: {warning} Check the scale, and the reference that it was measured against.")
    hemispherical = None
    if chosen.optical_constants is not None and not is_reflectance:
        um, n, k = chosen.optical_constants[:, np.argsort(chosen.optical_constants[0])]
        hemispherical = np.interp(grid, um, fresnel_hemispherical(n, k)) * scale
    return replace(found, notes=tuple(notes), warnings=tuple(warnings), hemispherical=hemispherical)


def _kind(spectrum: Spectrum, stated: Measured | None) -> str:
    kind = spectrum.quantity
    if kind in ("absorbance", "interferogram") or (not stated and kind in ("signal", "other")):
        what = {"signal": "a raw signal", "other": spectrum.y_label}.get(kind, f"an {kind}")
        raise InputError(
            f"{spectrum.name} holds {what}, not an emissivity or a reflectance. Export one of those, "
            "or turn raw signals into an emissivity with `emisso spectral`."
        )
    if not stated and kind not in ("emissivity", "reflectance"):
        said = (
            "calls its values a transmittance"
            if kind == "transmittance"
            else "does not say what its values are"
        )
        raise InputError(
            f"{spectrum.name} {said}. If they are an emissivity or a reflectance, say which: "
            "--quantity emissivity or --quantity reflectance."
        )
    return stated or kind


def _is_percent(
    spectrum: Spectrum, values: Array, stated: bool | None, notes: list[str], warnings: list[str]
) -> bool:
    # Not the maximum, which noise at the ends of the range can push anywhere.
    typical = float(np.nanpercentile(values, 75))
    percent = spectrum.percent if stated is None else stated
    if percent is None and typical > _LARGEST_FRACTION and spectrum.from_instrument:
        notes.append(
            f"The file states no scale, and its values reach {typical:.3g}: they are read as percent."
        )
        percent = True
    if typical > _LARGEST_FRACTION * (100 if percent else 1):
        remedy = "Check that it is the right column." if typical > 125 else "If so, add --percent."
        raise InputError(
            f"{spectrum.name} has values of about {typical:.3g}, too large for a fraction: "
            f"percent given as a fraction? {remedy}"
        )
    if percent and np.nanmax(values) <= 1:
        warnings.append(
            f"{spectrum.name} is read as percent, but no value is above 1. If wrong, add --fraction."
        )
    return bool(percent)


def _transmitted(
    reflectance: Spectrum,
    spectra: Sequence[Spectrum],
    grid: Array,
    scale: float,
    notes: list[str],
    warnings: list[str],
) -> Array | float:
    """From a column beside the reflectance. An instrument's other blocks may be of anything."""
    beside = [each for each in spectra if each.quantity == "transmittance"]
    if reflectance.from_instrument or len(beside) != 1 or beside[0].block == reflectance.block:
        notes.append(
            "ε = 1 − reflectance: the sample is taken as opaque, and the reflectance as hemispherical."
        )
        return 0.0
    notes.append(f"ε = 1 − reflectance ({reflectance.block}) − transmittance.")
    if reflectance.percent and beside[0].percent is None and scale != 1:
        warnings.append(
            f"{beside[0].name} states no scale, and is read as percent like the reflectance. "
            "Give both columns the same scale."
        )
    return np.interp(grid, *beside[0].by_wavelength()) * (0.01 if beside[0].percent else scale)


def _split(
    u: Array | None, independent: Array | None, scale: float, notes: list[str]
) -> tuple[Array | None, Array | None]:
    """A file's uncertainties as a shared and an independent part."""
    if u is None:
        return None, None if independent is None else np.abs(independent) * scale
    notes.append(
        "The file's uncertainty, apart from its noise, is taken as fully correlated between wavelengths."
    )
    if independent is None:
        return np.abs(u) * scale, None
    return np.sqrt(np.maximum(u**2 - independent**2, 0)) * scale, np.abs(independent) * scale
