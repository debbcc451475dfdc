"""U covers a truth that comes from forward models with the effects that the papers leave out."""

import numpy as np
import pytest

from emisso.errors import InputError
from emisso.spectral import Measurement, emissivity_spectrum, spectral_emissivity, total_emissivity
from emisso.uncertainty import Input, Part
from support import surfaces
from support.ftir import GRID, Spectrometer
from support.spectra import planck

KINDS = {
    "metal": surfaces.metal,
    "coated-metal": surfaces.coated_metal,
    "dielectric": surfaces.dielectric,
    "en12898": surfaces.coated_glass,
}


def measure(chance, temperatures_c, *, state_signs):
    """A random surface on a random instrument; what the operator is told is off by its uncertainty."""
    surface = chance.choice(list(KINDS.values()))(chance)
    truth = np.interp(GRID, surfaces.WAVELENGTHS, surface.normal)
    ftir = Spectrometer(
        chance.uniform(24, 42), chance.uniform(18, 26), chance.uniform(0.95, 0.99), noise=0.002
    )
    ftir.bend = 0.01 * chance.normal()
    inputs = {
        "surroundings_temperature": Input(ftir.room_c + 273.15 + 0.1 * chance.normal(), 0.1),
        "blackbody_emissivity": Input(ftir.cavity + 0.002 * chance.normal(), 0.002),
        "surroundings_emissivity": Input(1.0, 0),
    }
    signs = {}
    for name, celsius in zip(("sample", "low", "high"), temperatures_c, strict=True):
        source = (celsius, truth if name == "sample" else None, 0.15 * chance.normal())
        value = ftir.saved(*source, chance) * (1 + 0.002 * chance.normal())
        parts = {"stability": Part(0.002 * value), "noise": Part(0.002, independent=True)}
        inputs[f"{name}_signal"] = Input(value, parts=parts)
        inputs[f"{name}_temperature"] = Input(celsius + 273.15 + 0.1 * chance.normal(), 0.1)
        signs[f"{name}_signal"] = np.sign(ftir.signed(*source))
    given = Measurement(
        GRID,
        inputs,
        signs=signs if state_signs else {},
        drift=Input(0.0, 0.15),
        nonlinearity=Input(0.0, 0.0055),
    )
    return spectral_emissivity(given), truth


@pytest.mark.slow
def test_spectral_near_room_temperature():
    chance, covered = np.random.default_rng(5), []
    for _ in range(400):
        sample_c = chance.uniform(45, 90)
        result, truth = measure(chance, (sample_c, chance.uniform(5, 50), 95), state_signs=True)
        total = total_emissivity(result.spectrum, sample_c, fill="none").normal
        true_total = np.average(truth, weights=planck(GRID, sample_c) * GRID**2)
        points = np.abs(result.budget.value - truth) <= result.budget.U
        at = [result.nearest(um) for um in (6.25, 10, 18)]
        covered.append([*points[at], abs(total.value - true_total) <= total.U])
    shares = np.mean(covered, axis=0)
    print(f"covered at 6.25, 10 and 18 µm, and in the total: {shares}")
    assert shares[1:] == pytest.approx([0.9545] * 3, abs=0.032)  # three binomial deviations
    assert shares[0] > 0.92  # in the water band, where the estimate of the absorption errs on the safe side


@pytest.mark.slow
def test_no_lost_sign_passes_in_silence():
    chance, wrong, silent = np.random.default_rng(6), 0, 0
    for _ in range(300):
        temperatures_c = (chance.choice([-10, 5, 45, 60, 80, 120]), chance.uniform(0, 70), 95)
        try:
            result, truth = measure(chance, temperatures_c, state_signs=False)
        except InputError as error:
            assert " sign " in str(error)
            continue
        far_off = ~result.lost_in_noise & (np.abs(result.budget.value - truth) > 2.5 * result.budget.U)
        wrong += far_off.sum()
        silent += (far_off & ~result.sign_in_doubt).sum()
    print(f"{wrong} points are far off, {silent} of them unmarked")
    assert wrong > 5000
    assert silent < 0.01 * wrong


@pytest.mark.slow
@pytest.mark.parametrize("named", [True, False], ids=["surface named", "auto"])
@pytest.mark.parametrize("band", [(2, 100), (8, 14), (9, 10)], ids=str)
def test_totals_of_a_spectrum_that_ends_too_soon(named, band):
    chance, covered = np.random.default_rng(8), []
    for draw in range(200):
        conversion, kind = list(KINDS.items())[draw % len(KINDS)]
        surface, celsius = kind(chance), chance.choice([20, 100, 300])
        seen = chance.uniform(17, 40) > surfaces.WAVELENGTHS
        values = surface.normal + 0.002 * chance.normal() + 0.003 * chance.normal(size=len(seen))
        spectrum = emissivity_spectrum(surfaces.WAVELENGTHS[seen], values[seen], u=0.002, u_noise=0.003)
        total = total_emissivity(
            spectrum, celsius, from_um=band[0], to_um=band[1], conversion=conversion if named else "auto"
        )
        pairs = zip((total.normal, total.hemispherical), surface.totals(celsius, *band), strict=True)
        covered.append([abs(found.value - truth) <= found.U for found, truth in pairs])
    shares = np.mean(covered, axis=0)
    print(f"{band}: covered, normal and hemispherical: {shares}")
    assert min(shares) >= 0.91  # three binomial deviations
