import numpy as np
import pytest
from scipy import integrate

from emisso import radiometry as r
from emisso.uncertainty import Input, MonteCarloSettings, propagate
from support import surfaces


def test_a_dielectric_matches_dunkles_closed_form():
    n = np.array([1.2, 1.5, 2.0, 4.0])
    expected = (
        0.5
        - (3 * n + 1) * (n - 1) / (6 * (n + 1) ** 2)
        - n**2 * (n**2 - 1) ** 2 / (n**2 + 1) ** 3 * np.log((n - 1) / (n + 1))
        + 2 * n**3 * (n**2 + 2 * n - 1) / ((n**2 + 1) * (n**4 - 1))
        - 8 * n**4 * (n**4 + 1) / ((n**2 + 1) * (n**4 - 1) ** 2) * np.log(n)
    )
    assert r.fresnel_hemispherical(n, 0) == pytest.approx(expected, rel=1e-8)
    assert r.fresnel_emissivity(n, 0) == pytest.approx(4 * n / (n + 1) ** 2)


@pytest.mark.parametrize("index", [25 + 90j, 400 + 500j, 0.4 + 0.05j, 0.2 + 2j])
def test_absorbing_surfaces_match_snells_law_integrated(index):
    def emitted(angle):
        bent = np.arcsin(np.sin(angle) / index)
        waves = np.sin(angle - bent) / np.sin(angle + bent), np.tan(angle - bent) / np.tan(angle + bent)
        return np.sin(2 * angle) * (1 - sum(abs(wave) ** 2 for wave in waves) / 2)

    expected = integrate.quad(emitted, 0, np.pi / 2, points=[0.4, 1.5, 1.56], limit=200)[0]
    assert r.fresnel_hemispherical(index.real, index.imag) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("conversion", "kinds"),
    [
        ("metal", ["metal"]),
        ("coated-metal", ["coated_metal"]),
        ("dielectric", ["dielectric"]),
        ("en12898", ["coated_glass", "metal"]),
        ("none", ["diffuse"]),
        ("auto", ["metal", "coated_metal", "coated_glass", "dielectric"]),
    ],
)
def test_each_conversions_uncertainty_covers_its_kind_of_surface(conversion, kinds):
    chance, errors = np.random.default_rng(11), []
    for draw in range(200):
        normal, truth = getattr(surfaces, kinds[draw % len(kinds)])(chance).totals(chance.choice([20, 300]))
        error = r.hemispherical_emissivity(normal, conversion) - truth
        errors.append(abs(error) / r.conversion_uncertainty(normal, conversion))
    covered = np.mean(np.less_equal(errors, 2))
    print(f"{conversion}: U covers {covered:.3f}; half of it {np.mean(np.less_equal(errors, 1)):.3f}")
    assert covered >= 0.92
    assert np.mean(np.less_equal(errors, 1)) < 0.85, "half the uncertainty would do"


@pytest.mark.parametrize("conversion", r.CONVERSIONS)
def test_the_uncertainty_is_never_zero(conversion):
    assert min(r.conversion_uncertainty(each, conversion) for each in np.linspace(-0.02, 1.02, 105)) > 0


@pytest.mark.parametrize("conversion", ["auto", "coated-metal"])
def test_a_conversion_rises_without_a_step_and_passes_through_the_engine(conversion):
    steps = np.diff(r.hemispherical_emissivity(np.linspace(0, 1, 10_001), conversion))
    assert 0.5e-4 < steps.min() < steps.max() < 2e-4
    budget = propagate(
        lambda normal: r.hemispherical_emissivity(normal, conversion),
        {"normal": Input(0.9, 0.001)},
        monte_carlo=MonteCarloSettings(draws=10_000, digits=1),
    )
    assert budget.monte_carlo.u == pytest.approx(budget.u, rel=0.05)


@pytest.mark.parametrize(
    ("conversion", "inside", "outside"),
    [("en12898", 0.031, 0.029), ("metal", 0.64, 0.66), ("dielectric", 0.66, 0.64)],
)
def test_a_conversion_beyond_its_surfaces_is_doubted(conversion, inside, outside):
    assert r.conversion_doubts(inside, conversion) == r.conversion_doubts(outside, "auto") == []
    assert conversion in r.conversion_doubts(outside, conversion)[0]
