import math

import numpy as np
import pytest
from scipy import constants, integrate

from emisso import radiometry as r
from support.spectra import planck_k


def test_constants_and_radiance_agree_with_codata():
    assert pytest.approx(constants.sigma, rel=1e-9) == r.SIGMA
    assert r.spectral_radiance(10.0, 300.0) == pytest.approx(planck_k(10, 300), rel=1e-12)
    assert r.radiance_temperature(10.0, planck_k(10, 300)) == pytest.approx(300)


def test_a_cold_body_at_a_short_wavelength_does_not_overflow():
    with np.errstate(over="raise"):
        assert r.spectral_radiance(0.2, 4.0) == 0


@pytest.mark.parametrize("band", [(7.5, 13), (3, 5), (1, 50)])
@pytest.mark.parametrize("kelvin", [200, 293.15, 1200, 2800])
def test_band_radiance_and_its_inverse(band, kelvin):
    expected = integrate.quad(planck_k, *band, args=(kelvin,), epsrel=1e-11)[0]
    assert r.band_radiance(kelvin, band) == pytest.approx(expected, rel=1e-8)
    assert r.band_temperature(expected, band) == pytest.approx(kelvin, abs=1e-5)


def test_band_fractions_match_the_published_ones():
    assert r.band_fraction(3, 50, 373.15) == pytest.approx(0.982, abs=6e-4)  # Hameury et al. (2021)
    assert r.band_fraction(3, 50, 293.15) == pytest.approx(0.967, abs=5e-4)
    assert r.band_fraction(0, 2.897772, 1000) == pytest.approx(0.25005, abs=1e-5)  # up to Wien's peak
    assert r.band_fraction(0, math.inf, 300) == 1


def test_a_total_with_limits_between_points():
    grid = np.linspace(2, 20, 400)
    weighted = integrate.quad(lambda x: x / 20 * planck_k(x, 300), 8.01, 13.97)[0]
    expected = weighted / integrate.quad(planck_k, 8.01, 13.97, args=(300,))[0]
    assert r.planck_total(grid, grid / 20, 300, 8.01, 13.97) == pytest.approx(expected, abs=1e-5)


def test_a_band_outside_the_spectrum_is_refused():
    with pytest.raises(ValueError, match="outside"):
        r.planck_weights([1, 2], 300, 5, 25)


def test_hemispherical_values_of_en_12898():
    assert r.hemispherical_emissivity(np.array([0.05, 0.89])) == pytest.approx([0.0582, 0.8374], abs=5e-5)


@pytest.mark.parametrize(
    ("conversion", "index"), [("metal", 25 + 90j), ("metal", 8 + 12j), ("dielectric", 2.0)]
)
def test_conversions_follow_fresnels_equations(conversion, index):
    def emissivity(cosine):
        inside = np.sqrt(index**2 - 1 + cosine**2 + 0j)
        waves = (
            (cosine - inside) / (cosine + inside),
            (index**2 * cosine - inside) / (index**2 * cosine + inside),
        )
        return 1 - sum(abs(wave) ** 2 for wave in waves) / 2

    expected = integrate.quad(lambda cosine: 2 * cosine * emissivity(cosine), 0, 1)[0]
    assert r.hemispherical_emissivity(emissivity(1), conversion) == pytest.approx(expected, rel=0.03)
