import itertools

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from emisso_fw.kernels.platinum import IEC_60751, RATIO_BITS, table, temperature

STANDARD = table(*IEC_60751)


def iec_60751(t):
    return 1 + 3.9083e-3 * t - 5.775e-7 * t**2 - (4.183e-12 * (t - 100) * t**3 if t < 0 else 0)


def converted(ratio, points=STANDARD):
    return temperature(points, round(ratio * 2**RATIO_BITS)) / 1000


@given(st.floats(-200, 850))
@example(-200)
@example(850)
def test_within_2_mk_of_the_standard(t):
    assert converted(iec_60751(t)) == pytest.approx(t, abs=0.002)


def test_within_2_mk_at_every_tenth_of_a_kelvin():
    assert max(abs(converted(iec_60751(t / 10)) - t / 10) for t in range(-2000, 8501)) <= 0.002


@pytest.mark.parametrize(
    ("ohms", "t"),
    [(18.5201, -200), (60.2558, -100), (100, 0), (138.5055, 100), (247.0920, 400), (390.4811, 850)],
)
def test_the_published_table(ohms, t):
    assert converted(ohms / 100) == pytest.approx(t, abs=0.002)


@pytest.mark.parametrize(
    "terms",
    [
        (3.9155e-3, -6.469e-7, -4.183e-12),  # the PTB's example certificate
        *itertools.product((3.7e-3, 4.1e-3), (-8e-7, -4e-7), (-3e-11, 1e-11)),  # the corners of a config
    ],
)
def test_a_certificates_own_terms_within_2_mk(terms):
    a, b, c = terms
    points = table(*(round(term * 1e18) for term in terms))
    for t in (step / 1e4 for step in range(-500_000, 8_500_000, 3701)):
        ratio = 1 + a * t + b * t**2 + (c * (t - 100) * t**3 if t < 0 else 0)
        assert ratio > 4 or abs(converted(ratio, points) - t) <= 0.002, t
