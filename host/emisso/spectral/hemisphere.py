"""What a heated-hemisphere emissometer would read on a sample (Hameury et al., 2021, equations 12–16)."""

from dataclasses import dataclass
from os import PathLike

import numpy as np

from emisso.errors import InputError
from emisso.files.spectra import XUnit, read_spectrum
from emisso.radiometry import ZERO_CELSIUS_K, spectral_radiance
from emisso.spectral.emissivity import EmissivitySpectrum
from emisso.spectral.total import coverage
from emisso.spectral.weighting import Fill, Mean, budget_of, mean_over, planck_grid
from emisso.uncertainty import Array, Budget, MonteCarloSettings

BAND_UM = (3.0, 50.0)


@dataclass(frozen=True, eq=False)
class Response:
    """An instrument's relative spectral sensitivity: straight between its points, and zero outside them.

    Attributes
    ----------
    wavelength_um
        The wavelengths in µm, ascending.
    sensitivity
        The sensitivity at each, on any scale.
    name
        What reports call it.
    """

    wavelength_um: Array
    sensitivity: Array
    name: str = "as given"


APPROXIMATE_RESPONSE = Response(
    np.array([2.0, 25.0, 44.0]),
    np.array([1.0, 1.0, 0.0]),
    "a built-in approximation: flat to 25 µm, then falling to zero at 44 µm as a KBr window does",
)


@dataclass(frozen=True)
class Prediction:
    """What an emissometer would read on a sample.

    Attributes
    ----------
    reading
        The emissivity that it would show.
    total
        The true total over 3 to 50 µm, at the sample's temperature.
    error
        The reading less the total.
    low_standard, high_standard
        The standards' true totals.
    sample_c, hemisphere_c
        Their temperatures in °C.
    response
        The sensitivity that was used.
    warnings
        What may make the prediction wrong.
    """

    reading: Budget
    total: float
    error: float
    low_standard: float
    high_standard: float
    sample_c: float
    hemisphere_c: float
    response: Response
    warnings: tuple[str, ...]


def read_response(path: str | PathLike[str], *, x_unit: XUnit | None = None) -> Response:
    """Read an instrument's relative spectral sensitivity.

    Parameters
    ----------
    path
        Any spectrum file. Its scale does not matter.
    x_unit
        The unit of the x axis, if the file does not say.

    Returns
    -------
    Response
        For `predict_reading`. Negative values become zero.

    Raises
    ------
    InputError
        If the file cannot be read as a spectrum.
    """
    wavelengths, sensitivity = read_spectrum(path, x_unit=x_unit).by_wavelength()
    return Response(wavelengths, np.maximum(sensitivity, 0), str(path))


def predict_reading(
    spectrum: EmissivitySpectrum,
    *,
    response: Response = APPROXIMATE_RESPONSE,
    low: float | EmissivitySpectrum = 0.01,
    high: float | EmissivitySpectrum = 0.97,
    sample_c: float = 20.0,
    hemisphere_c: float = 100.0,
    fill: Fill = "edge",
    u_fill: float | None = None,
    monte_carlo: MonteCarloSettings | None = None,
) -> Prediction:
    """What a heated-hemisphere emissometer would read, after its calibration on two standards.

    Parameters
    ----------
    spectrum
        The sample's.
    response
        The instrument's relative spectral sensitivity.
    low, high
        Each standard's emissivity, if it is grey, or its spectrum.
    sample_c, hemisphere_c
        Their temperatures in °C.
    fill, u_fill, monte_carlo
        As for `total_emissivity`.

    Returns
    -------
    Prediction
        The reading, with the spectrum's uncertainty, and its error against the true total.

    Raises
    ------
    InputError
        If the hemisphere is not 5 K warmer than the sample, the standards are impossible or swapped, or the
        spectrum or the response misses 3 to 50 µm.

    Notes
    -----
    The instrument weights ε(λ) by its response times L(λ, Th) − L(λ, Ts). Only that spectral effect is
    modelled, not multiple reflections.

    References
    ----------
    Hameury et al. (2021), equations 12 to 16.
    """
    if not hemisphere_c >= sample_c + 5:
        raise InputError(
            f"The hemisphere ({hemisphere_c:g} °C) must be warmer than the sample ({sample_c:g} °C) for a "
            "reading to be predicted. Use the sample's temperature under the instrument, near the room's."
        )

    def means(surface: EmissivitySpectrum) -> tuple[Mean, Mean]:
        return _means(surface, response, sample_c, hemisphere_c, fill)

    def true_and_seen(standard: float | EmissivitySpectrum) -> list[float]:
        if isinstance(standard, EmissivitySpectrum):
            return [float(mean.of(standard.value)) for mean in means(standard)]
        if not 0 <= standard <= 1:
            raise InputError(f"A standard's emissivity is a fraction from 0 to 1, not {standard:g}.")
        return [standard, standard]

    (low_true, low_seen), (high_true, high_seen) = true_and_seen(low), true_and_seen(high)
    if not low_seen < high_seen:
        raise InputError(f"The low standard ({low_true:.3f}) must lie below the high one ({high_true:.3f}).")
    true, seen = means(spectrum)
    slope = (high_true - low_true) / (high_seen - low_seen)
    reading = budget_of(
        spectrum,
        seen,
        lambda mean: high_true + slope * (mean - high_seen),
        u_fill=u_fill,
        monte_carlo=monte_carlo,
    )
    total = float(true.of(spectrum.value))
    warnings = reading.warnings
    if response is APPROXIMATE_RESPONSE:
        warnings += (f"The instrument's response is {response.name}. Supply your own for a firm prediction.",)
    error = reading.value - total
    return Prediction(reading, total, error, low_true, high_true, sample_c, hemisphere_c, response, warnings)


def _means(
    surface: EmissivitySpectrum, response: Response, sample_c: float, hemisphere_c: float, fill: Fill
) -> tuple[Mean, Mean]:
    """The surface's true total, and the mean that the signal follows in a straight line."""
    coverage(surface, sample_c, *BAND_UM)
    sample_k, hemisphere_k = sample_c + ZERO_CELSIUS_K, hemisphere_c + ZERO_CELSIUS_K
    grid, true = planck_grid(surface, sample_k, *BAND_UM, response.wavelength_um)
    sensitivity = np.interp(grid, response.wavelength_um, response.sensitivity, left=0, right=0)
    seen = (
        true * sensitivity * (spectral_radiance(grid, hemisphere_k) / spectral_radiance(grid, sample_k) - 1)
    )
    if not seen.sum() > 0:
        raise InputError(f"The response ({response.name}) is zero throughout 3–50 µm. Check its x unit.")
    return mean_over(surface, grid, true, fill), mean_over(surface, grid, seen / seen.sum(), fill)
