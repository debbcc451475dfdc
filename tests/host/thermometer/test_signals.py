"""The Sakuma–Hattori fit, and the uncertainty that it carries to other temperatures."""

import math

import numpy as np
import pytest

from emisso.thermometer import fit_sakuma_hattori
from support.thermometers import evaluate, perfect_c, planck, refusal
from support.walls import warned

PYROMETER = {"name": "Pyrometer", "serial": "1", "wavelength_um": 1.6}


def signal(celsius, a_um=1.58, b_um_k=4.0, c=2e-3):
    return c / math.expm1(14388 / (a_um * (celsius + 273.15) + b_um_k))


def points(*temperatures_c, u=0.05):
    return [{"source_c": {"value": c, "u": u}, "signal": signal(c)} for c in temperatures_c]


@pytest.mark.parametrize(
    ("constants", "temperatures_c"),
    [
        ((0.65, 0.5, 1e9), (962, 1085, 2700)),
        ((9.4, 180, 3e-7), (-40, 0, 50, 200)),
        ((3.9, -2, 1), (30, 35, 42)),
    ],
)
def test_the_constants_come_back_from_a_poor_start(constants, temperatures_c):
    signals = [signal(c, *constants) for c in temperatures_c]
    curve = fit_sakuma_hattori(temperatures_c, signals, 1.3 * constants[0])
    assert (curve.a_um, curve.b_um_k, curve.c) == pytest.approx(constants, rel=1e-4)
    assert curve.temperature_c(signals) == pytest.approx(temperatures_c, abs=1e-6)


def test_a_wide_band_on_a_grey_source_is_interpolated_to_millikelvins(tmp_path):
    typed = [{"source_c": c, "signal": 0.95 * planck(c) + 0.05 * planck(21)} for c in (0, 40, 80, 120)]
    wide = PYROMETER | {"wavelength_um": None, "band_um": [8, 14]}
    found = evaluate(tmp_path, *typed, thermometer=wide, source={"emissivity": 0.95})
    assert found.fit.curve.temperature_c(planck(60)) == pytest.approx(60, abs=0.005)
    assert found.points[0].radiance_c == pytest.approx(perfect_c(0, 1, 0.95), abs=1e-4)


def test_three_points_carry_their_uncertainty_as_lagrange_polynomials_do(tmp_path):
    """In Wien's approximation, the sensitivities are those of a parabola."""
    at_c = (157, 420, 962)
    fit = evaluate(tmp_path, *points(*at_c), thermometer=PYROMETER).fit
    for c in (100, 157, 300, 700, 1200):
        weights = [math.prod((c - other) / (one - other) for other in at_c if other != one) for one in at_c]
        assert fit.at(c).u == pytest.approx(0.05 * math.hypot(*weights), rel=0.01)
    assert fit.at(1500).u > 3 * fit.at(962).u


def test_the_error_of_one_standard_does_not_average_out(tmp_path):
    typed = points(200, 300, 400, 500, 600, 700, u=0)
    fit = evaluate(tmp_path, *typed, thermometer=PYROMETER, standard={"u_k": 0.1}).fit
    assert [fit.at(c).u for c in (250, 450, 900)] == pytest.approx([0.1] * 3, rel=1e-3)


def test_unequal_points_are_weighted_and_their_u_is_that_of_refitting(tmp_path):
    at_c, u_k = np.array([200, 350, 500, 700, 900]), np.array([0.02, 0.3, 0.05, 0.1, 0.04])
    typed = [points(int(c), u=float(u))[0] for c, u in zip(at_c, u_k, strict=True)]
    # dS/S = c₂ A dT / (A T + B)², so this is another 0.1 K.
    typed[3]["signal"] = {
        "value": signal(700),
        "u": signal(700) * 14388 * 1.58 * 0.1 / (1.58 * 973.15 + 4) ** 2,
    }
    u_k[3] = math.hypot(0.1, 0.1)
    fit = evaluate(tmp_path, *typed, thermometer=PYROMETER).fit
    signals = [signal(c) for c in at_c]
    moved = [
        fit_sakuma_hattori(at_c + step, signals, 1.6, u_k).temperature_c(signal(620)) for step in np.diag(u_k)
    ]
    assert fit.at(620).u == pytest.approx(math.hypot(*(np.array(moved) - 620)), rel=0.01)


def test_a_point_off_the_curve_is_named_and_widens_u(tmp_path):
    typed = points(200, 350, 500, 700, 900)
    sound = evaluate(tmp_path, *typed, thermometer=PYROMETER)
    typed[2]["signal"] *= 1.01
    found = evaluate(tmp_path, *typed, thermometer=PYROMETER)
    assert warned(found, "misses a point") and sound.remarks == ()
    assert found.fit.at(600).u > 5 * sound.fit.at(600).u
    assert warned(
        evaluate(tmp_path, *typed, thermometer=PYROMETER | {"wavelength_um": 0.9}), "The fit gives A"
    )


@pytest.mark.parametrize(
    ("signals", "words"),
    [
        ([1, 2], "three or more"),
        ([0, 1, 2], "above 0"),
        ([1, 50, 40], "does not rise from 400 to 600"),
        ([4, 12, 20], "Planck's law"),
        ([1, 1.1, 1.11, 1.111], "Planck's law"),
    ],
)
def test_signals_that_no_curve_describes(signals, words, tmp_path):
    typed = [{"source_c": 200 * number, "signal": one} for number, one in enumerate(signals, 1)]
    assert words in refusal(tmp_path, *typed, thermometer=PYROMETER)


def test_what_belongs_to_a_display_is_refused(tmp_path):
    typed = points(200, 400, 600)
    assert "do not apply" in refusal(tmp_path, *typed, thermometer=PYROMETER | {"tolerance": {"k": 1}})
    assert "needs a signal" in refusal(
        tmp_path, *typed, {"source_c": 50, "readings_c": 50}, thermometer=PYROMETER
    )
