"""From three signals and their conditions to ε(λ), with a budget at every wavelength."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import numpy as np

from emisso.errors import InputError
from emisso.radiometry import spectral_radiance
from emisso.spectral import quality
from emisso.spectral.doubts import doubts
from emisso.spectral.emissivity import EmissivitySpectrum, Mask
from emisso.spectral.model import (
    DRIFT,
    NONLINEARITY,
    PEAK,
    SIGNALS,
    SOURCES,
    Anchor,
    at_point,
    leaving_radiance,
    response_of,
    spectrum_model,
    surroundings_radiance,
    temperature_giving,
    with_signs,
)
from emisso.spectral.signs import SignDoubt, keeps_signs, sign_doubts, split_signs
from emisso.uncertainty import (
    Array,
    ArrayBudget,
    Budget,
    Correlation,
    Input,
    Limits,
    MonteCarloSettings,
    Quantity,
    propagate,
    propagate_array,
)

_QUIET = 0.003  # relative noise up to which a point may be taken for the peak


@dataclass(frozen=True)
class Peak:
    """The largest emissivity within a band, from which the sample's temperature is inferred.

    Attributes
    ----------
    emissivity
        That emissivity, with its uncertainty.
    from_um, to_um
        The band's ends in µm.
    """

    emissivity: Input
    from_um: float = 0.0
    to_um: float = math.inf


@dataclass(frozen=True, eq=False)
class Measurement:
    """The inputs of `spectral_emissivity`.

    Attributes
    ----------
    wavelength_um
        The wavelengths in µm, ascending.
    inputs
        An entry for each of the nine `SOURCES`. Temperatures are in K, and the signals in any one unit.
    correlations
        Between those inputs.
    peak
        If it is given, the sample's temperature is inferred, and that input's value is ignored.
    names
        Where each signal is from, for messages.
    signs
        For any of the three signals, +1 or −1 (one figure, or one at each wavelength): −1 where the source
        radiates less than the instrument.
    drift
        An input of value 0, whose uncertainty is the standard deviation in K of the instrument's temperature
        between the three spectra.
    nonlinearity
        An input of value 0: the share of the stronger blackbody signal by which the detector departs from a
        line.
    """

    wavelength_um: Array
    inputs: Mapping[str, Input]
    correlations: Sequence[Correlation] = ()
    peak: Peak | None = None
    names: Mapping[str, str] = field(default_factory=lambda: {name: name for name in SIGNALS})
    signs: Mapping[str, float | Array] = field(default_factory=dict)
    drift: Input | None = None
    nonlinearity: Input | None = None


@dataclass(frozen=True, eq=False)
class SpectralEmissivity:
    """The emissivity at every wavelength. Each array has an element for each.

    Attributes
    ----------
    spectrum
        What goes on to `total_emissivity`, with the warnings.
    budget
        The `value`, `u` and `U` at each wavelength.
    anchor
        The point that an inferred temperature rests on, or None.
    noise
        The standard deviation in ε that the spectra show, whether or not the budget holds it.
    signs
        The factors ±1 of each signal that is negative anywhere.
    sign_doubts
        The signals whose sign may be the other one, and the emissivity that it would give.
    wavelength_um
        The wavelengths in µm.
    lost_in_noise
        Where there is too little signal or contrast for a value.
    atmospheric
        Where the air's water or carbon dioxide absorbs.
    sample_temperature_k
        The sample's temperature in K, given or inferred.
    """

    spectrum: EmissivitySpectrum
    budget: ArrayBudget
    anchor: Anchor | None
    noise: Array | float = 0.0
    signs: Mapping[str, Array] = field(default_factory=dict)
    sign_doubts: tuple[SignDoubt, ...] = ()

    @property
    def sign_in_doubt(self) -> Mask:
        """Where a signal may have the other sign, and ε another value."""
        doubted = np.zeros(len(self.wavelength_um), bool)
        for doubt in self.sign_doubts:
            doubted |= doubt.where
        return doubted

    @property
    def wavelength_um(self) -> Array:
        return self.spectrum.wavelength_um

    @property
    def lost_in_noise(self) -> Mask:
        return ~self.spectrum.usable

    @property
    def atmospheric(self) -> Mask:
        return quality.in_atmospheric_band(self.wavelength_um)

    @property
    def u_independent(self) -> Array:
        """The share of `u` that comes from each point's own noise."""
        inputs, variance = self.spectrum.inputs, np.zeros(len(self.wavelength_um))
        if self.anchor:  # the peak's noise reaches every wavelength through the temperature
            values = {name: given for name, given in inputs.items() if name in SOURCES}
            fixed = Measurement(self.wavelength_um, values, signs=self.signs)
            return spectral_emissivity(fixed).u_independent
        for source in SIGNALS:
            for name, part in inputs[source].all_parts.items():
                variance += self.budget.contribution(source, name) ** 2 if part.independent else 0.0
        return np.sqrt(variance)

    @property
    def sample_temperature_k(self) -> Quantity:
        inputs, anchor = self.spectrum.inputs, self.anchor
        if anchor is None:
            return propagate(lambda t: t, {"t": inputs["sample_temperature"]})

        def inferred(**x: Any) -> Any:
            signed = with_signs(at_point(x, 0), at_point(self.signs, anchor.index))
            found = temperature_giving(x[PEAK], self.wavelength_um[anchor.index], signed)
            return found + x["sample_temperature"] - anchor.temperature_k

        return propagate(inferred, _points(inputs, [anchor.index]), correlations=self.spectrum.correlations)

    def nearest(self, wavelength_um: float) -> int:
        """The index of the point nearest to a wavelength in µm."""
        return int(np.abs(self.wavelength_um - wavelength_um).argmin())

    def at(
        self, index: int, *, monte_carlo: MonteCarloSettings | None = None, limits: Limits | None = None
    ) -> Budget:
        """The full budget of one point."""
        if monte_carlo is None:
            return self.budget.at(index, limits=limits)
        # Drawing only the points that matter spares the other thousands.
        kept = list(dict.fromkeys([index, self.anchor.index] if self.anchor else [index]))
        anchor = self.anchor and replace(self.anchor, index=len(kept) - 1)
        model = spectrum_model(self.wavelength_um[kept], anchor, at_point(self.signs, kept))
        inputs = _points(self.spectrum.inputs, kept)
        few = propagate_array(model, inputs, correlations=self.spectrum.correlations)
        return few.at(0, monte_carlo=monte_carlo, limits=limits)


def spectral_emissivity(measurement: Measurement) -> SpectralEmissivity:
    """The emissivity and its uncertainty at every wavelength, from three signals.

    Parameters
    ----------
    measurement
        The signals of the sample and of a blackbody at two temperatures, with their conditions.

    Returns
    -------
    SpectralEmissivity
        Nothing is clipped. Read `spectrum.warnings`: they name a sign that is in doubt, and assumptions that
        the spectra contradict.

    Raises
    ------
    InputError
        If an input is missing, or the spectra fix no scale, show no contrast or give no possible emissivity.

    Notes
    -----
    With V the signals, L Planck's radiance, s the sample, 1 and 2 the blackbody and 0 the surroundings::

        ε = [(Vs − V1)/(V2 − V1) · (B2 − B1) + B1 − ε0 L0] / (Ls − ε0 L0),   B = εB L + (1 − εB) ε0 L0

    References
    ----------
    Honnerová, Martan and Honner (2017), equation 1, with what the blackbody reflects added.
    """
    grid, name = measurement.wavelength_um, measurement.names["sample_signal"]
    if measurement.inputs.keys() != SOURCES.keys():
        raise InputError(f"A measurement needs exactly these inputs: {', '.join(SOURCES)}.")
    if not measurement.signs.keys() <= set(SIGNALS):
        raise InputError(f"Only these have a sign: {', '.join(SIGNALS)}.")
    inputs, signs = split_signs(measurement.inputs, measurement.signs)
    x = with_signs({source: given.value for source, given in inputs.items()}, signs)
    signed = {source: replace(given, value=x[source]) for source, given in inputs.items()}
    quality.check_blackbody(x, measurement.names)
    _keep_freed_memory()
    with np.errstate(all="ignore"):
        usable = quality.calibrated(signed)
        if usable.sum() < 2:
            raise InputError(
                "The difference between the two blackbody spectra is lost in noise at every wavelength. "
                "Set their temperatures further apart, or average more scans."
            )
        noise, combined_noise = quality.radiance_noise(grid, signed, x)
        anchor = None
        if measurement.peak:
            anchor = _anchor(measurement.peak, grid, x, usable, noise)
            x["sample_temperature"] = anchor.temperature_k
            inputs["sample_temperature"] = replace(inputs["sample_temperature"], value=anchor.temperature_k)
            inputs[PEAK] = measurement.peak.emissivity
        usable &= quality.has_contrast(grid, inputs, x, noise)
        contrast = spectral_radiance(grid, x["sample_temperature"]) - surroundings_radiance(grid, x)
        combined_noise /= np.abs(contrast)
        if drift := measurement.drift:
            air = quality.air_transmission(grid, response_of(grid, x))
            parts = {
                key: replace(part, u=None if part.u is None else part.u / air)
                for key, part in drift.all_parts.items()
            }
            inputs[DRIFT] = Input(np.zeros(len(grid)), parts=parts, unit="K")
    if measurement.nonlinearity:
        inputs[NONLINEARITY] = measurement.nonlinearity
    model = spectrum_model(grid, anchor, signs)
    budget = propagate_array(model, inputs, correlations=measurement.correlations)
    usable &= np.isfinite(budget.value) & np.isfinite(budget.u)
    if usable.sum() < 2:
        raise InputError(
            f"{name}: the sample's radiance cannot be told from that of its surroundings at any wavelength. "
            "Check both temperatures, or heat the sample further."
        )
    scatter = quality.Scatter(budget.value, budget.u, combined_noise)
    known = SIGNALS if keeps_signs(measurement.inputs, usable) else measurement.signs
    with np.errstate(all="ignore"):
        lost = sign_doubts(grid, x, scatter, usable, known, inferred=anchor is not None)
        of_signs = [doubt.warning for doubt in lost]
        try:
            warnings = (*of_signs, *budget.warnings, *doubts(grid, x, scatter, usable))
        except InputError as error:
            raise InputError(" ".join([str(error), *of_signs])) from None
    spectrum = EmissivitySpectrum(
        name, grid, budget.value, usable, model, inputs, measurement.correlations, warnings=warnings
    )
    return SpectralEmissivity(spectrum, budget, anchor, combined_noise, signs, lost)


@cache
def _keep_freed_memory() -> None:
    """Freeing one large block makes glibc keep that much for reuse (mallopt(3), dynamic thresholds).

    Otherwise it hands the temporary arrays back after every spectrum, and fetching them again takes
    almost as long as the arithmetic. The block is never touched, so it costs nothing.
    """
    np.empty(16_000_000, np.uint8)


def _anchor(peak: Peak, grid: Array, x: Mapping[str, Any], usable: Mask, noise: Array) -> Anchor:
    """The temperature that leaves no point above the peak is the one furthest from the surroundings'."""
    temperatures = temperature_giving(peak.emissivity.value, grid, x)
    candidates = usable & (grid >= peak.from_um) & (grid <= peak.to_um) & (temperatures > 0)
    if not candidates.any():
        raise InputError(
            "No usable point lies in the band where the peak emissivity is sought. "
            "Widen from_um and to_um under [sample.peak_emissivity]."
        )
    # A spike of noise would be taken for the peak, so only the quietest points compete.
    emitted = np.abs(leaving_radiance(grid, x) - surroundings_radiance(grid, x))
    relative = noise / emitted
    candidates &= relative <= max(_QUIET, 2 * relative[candidates].min())
    distance = np.where(candidates, np.abs(temperatures - x["surroundings_temperature"]), -1)
    index = int(distance.argmax())
    return Anchor(index, float(temperatures[index]))


def _points(inputs: Mapping[str, Input], kept: list[int]) -> dict[str, Input]:
    def cut(values: Any) -> Any:
        return values[kept] if np.ndim(values) else values

    def few(given: Input) -> Input:
        parts = {name: replace(part, u=cut(part.u)) for name, part in given.parts.items()}
        return replace(given, value=cut(given.value), u=cut(given.u), parts=parts)

    return {name: few(given) for name, given in inputs.items()}
