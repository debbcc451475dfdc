"""What a budget assumes: each check on both sides, and the coverage of U against a model of its own."""

import numpy as np
import pytest
import tomli_w
from scipy import constants, integrate

from emisso.budget import evaluate_budget


@pytest.fixture
def run(tmp_path):
    def evaluate(model, inputs, **keys):
        path = tmp_path / "job.toml"
        path.write_text(tomli_w.dumps({"model": model, "inputs": inputs, **keys}), encoding="utf-8")
        return evaluate_budget(path)

    return evaluate


def says(found, words):
    return any(words in warning for warning in found.warnings)


@pytest.mark.parametrize(("u", "curved"), [(0.12, False), (0.16, True)])
def test_curvature_is_named_when_it_would_show_in_u(run, u, curved):
    """The upper end of exp(x) lies (e^1.96u − 1 − 1.96u)/2u of U beyond the tangent's: 0.125 and 0.17."""
    assert says(run("exp(x)", {"x": {"value": 0, "u": u}}), "far from linear") is curved


def test_curvature_between_two_inputs_or_at_an_edge_is_named_too(run):
    wide = {"value": 1, "u": 0.5}
    assert says(run("a * b", {"a": wide, "b": wide}), "far from linear")
    assert says(run("sqrt(a)", {"a": wide}), "far from linear")
    assert not says(run("a * b", {"a": wide, "b": wide}, monte_carlo={"draws": 10_000}), "far from linear")
    assert run("a - b", {"a": {"readings": [1, 2]}, "b": {"value": 1e9, "half_width": 3}}).warnings == ()


def test_an_uncertainty_of_zero_is_named(run):
    assert says(run("a", {"a": {"value": 1, "u": 0}}), "uncertainty of zero")
    assert says(run("a + b", {"a": {"readings": [5, 5, 5]}, "b": {"value": 0, "u": 1}}), "all alike")
    assert run("a", {"a": {"readings": [5, 5, 5], "parts": {"display": {"resolution": 1}}}}).warnings == ()


@pytest.mark.parametrize(
    ("value", "said"), [(0.979, None), (0.981, "reaches above 1"), (1.021, "lies above 1")]
)
@pytest.mark.parametrize("keys", [{"name": "Emissivity"}, {"possible": {"upper": 1}}])
def test_an_interval_beyond_the_possible_is_named(run, keys, value, said):
    found = run("e", {"e": {"value": value, "u": 0.01}}, **keys)
    assert says(found, said) if said else not found.warnings


def test_nothing_is_colder_than_absolute_zero_but_a_difference_may_be_negative(run):
    inputs = {"a": {"value": -280, "u": 1, "unit": "°C"}, "b": {"value": 20, "u": 1, "unit": "°C"}}
    assert says(run("a", inputs, unit="°C"), "lies below -273.15 °C")
    assert run("a - b", inputs, unit="°C").warnings == ()


def test_readings_that_drift_or_go_together_are_named_and_noise_seldom_is(run):
    random = np.random.default_rng(3)
    shared, noise = random.normal(size=(2, 12))
    drifting = {"a": {"readings": (np.arange(12) + noise).tolist()}}
    assert says(run("a", drifting), "drift")
    together = {"a": {"readings": shared.tolist()}, "b": {"readings": (shared + 0.2 * noise).tolist()}}
    assert says(run("a + b", together), "go together")
    assert not says(run("a + b", together, simultaneous=["a", "b"]), "go together")
    quiet = ({name: {"readings": random.normal(size=12).tolist()} for name in "ab"} for _ in range(30))
    assert sum(bool(run("a + b", inputs).warnings) for inputs in quiet) <= 1


@pytest.mark.parametrize(("r", "missed"), [(0.94, False), (0.97, True)])
def test_a_correlation_that_two_shapes_cannot_have_is_named(run, r, missed):
    """A normal and an arcsine variate correlate by 0.948 at most."""
    inputs = {"a": {"value": 0, "u": 1}, "b": {"value": 0, "u": 1, "distribution": "arcsine"}}
    found = run("a + b", inputs, correlations=[["a", "b", r]], monte_carlo={"draws": 10_000})
    assert says(found, "cannot be drawn") is missed


def _exitance_w_m2(kelvin):
    """Planck's law summed over all wavelengths, where the job has σT⁴."""
    metres = np.geomspace(3e-7, 1e-2, 2000)
    h, c, k = constants.h, constants.c, constants.k
    spectrum = 2 * np.pi * h * c**2 / metres**5 / np.expm1(h * c / (metres * k * kelvin))
    return integrate.simpson(spectrum, x=metres)


@pytest.mark.slow
def test_u_covers_the_truth_of_a_job_in_a_labs_own_mix_of_units(run):
    """A plate's radiant power. The world is in SI units; the job has °C, mK, °F, %, mm and degrees.

    One thermometer reads plate and walls, its display is rounded, and four readings are all there are.
    """
    random, covered, warned, draws = np.random.default_rng(13), 0, 0, 400
    for _ in range(draws):
        plate_k, walls_k = random.uniform(330, 500), random.uniform(288, 300)
        emissivity, side_m, tilt = random.uniform(0.3, 0.9), 0.1, random.uniform(0.3, 0.8)
        truth_w = emissivity * side_m**2 * np.cos(tilt) * (_exitance_w_m2(plate_k) - _exitance_w_m2(walls_k))
        error_k, gradient_k = random.normal(0, 0.3), 0.5 + random.uniform(-0.4, 0.4)
        readings_c = np.round(plate_k - gradient_k + error_k - 273.15 + random.normal(0, 0.5, 4), 1)
        walls_f = np.round((walls_k + error_k) * 1.8 - 459.67)
        inputs = {
            "t": {"readings": readings_c.tolist(), "unit": "°C", "parts": {"cal": 0.3}},
            "gradient": {"value": 500, "half_width": 400, "unit": "mK"},
            "walls": {"value": float(walls_f), "resolution": 1, "unit": "°F", "parts": {"cal": 0.54}},
            "e": {"value": 100 * (emissivity + random.normal(0, 0.002)), "U": 0.4, "k": 2, "unit": "%"},
            "side": {"value": 100 + random.normal(0, 0.1), "u": 0.1, "unit": "mm"},
            "tilt": {"value": float(np.round(np.degrees(tilt) * 2) / 2), "resolution": 0.5, "unit": "°"},
            "sigma": {"value": constants.sigma, "u": 0, "unit": "W/(m² K⁴)"},
        }
        model = "e * sigma * side**2 * cos(tilt) * ((t + gradient)**4 - walls**4)"
        found = run(model, inputs, unit="mW", convert_units=True, correlations=[["t.cal", "walls.cal", 1]])
        covered += abs(found.result.value - 1000 * truth_w) <= found.result.U
        warned += bool(found.warnings)
    print(f"covered {covered / draws:.3f}, warned {warned / draws:.3f}")
    assert 0.93 <= covered / draws <= 0.98
    assert warned / draws < 0.02
