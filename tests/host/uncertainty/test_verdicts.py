"""The decision rules and the warnings of an impossible result, on and beside each limit."""

import math

import pytest

from emisso.errors import InputError
from emisso.uncertainty import Limits, Quantity, judge, normalised_error
from emisso.uncertainty.quantity import implausibilities


def result(value, u=0.25):
    return Quantity(value, u, 2, math.inf, "K")


@pytest.mark.parametrize(
    ("guard", "lowest", "highest", "rule"),
    [
        ({}, 1, 4, "simple acceptance"),
        ({"guard_band": 0.25}, 1.25, 3.75, "guarded acceptance"),
        ({"guard_factor": 2}, 2, 3, "guarded acceptance"),
        ({"guard_factor": -0.5}, 0.75, 4.25, "guarded rejection"),
    ],
)
def test_a_value_on_an_acceptance_limit_conforms_and_one_beyond_it_does_not(guard, lowest, highest, rule):
    verdicts = [
        judge(result(value), Limits(1, 4, **guard))
        for value in (lowest - 1e-6, lowest, highest, highest + 1e-6)
    ]
    assert [one.conforms for one in verdicts] == [False, True, True, False]
    assert {(one.acceptance, one.rule, one.basis) for one in verdicts} == {
        ((lowest, highest), rule, "normal")
    }


def test_an_exact_value_conforms_for_certain_or_not_at_all():
    assert [judge(result(value, 0), Limits(1, 4)).probability for value in (0.9, 1, 4, 4.1)] == [0, 1, 1, 0]


def test_monte_carlo_gives_the_probability_but_not_the_decision():
    verdict = judge(result(5), Limits(upper=4), 0.75)
    assert (verdict.conforms, verdict.probability, verdict.basis) == (False, 0.75, "monte-carlo")


@pytest.mark.parametrize(
    "keys", [{}, {"lower": 1, "upper": 1}, {"upper": 1, "guard_band": 1, "guard_factor": 1}]
)
def test_limits_that_decide_nothing_are_refused(keys):
    with pytest.raises(InputError):
        Limits(**keys)


@pytest.mark.parametrize(
    ("value", "warning"),
    [
        (-0.51, "lies below 0 K"),
        (-0.5, "reaches below 0 K"),
        (0.49, "reaches below 0 K"),
        (0.5, None),
        (3.5, None),
        (3.51, "reaches above 4 K"),
        (4.5, "reaches above 4 K"),
        (4.51, "lies above 4 K"),
    ],
)
def test_an_interval_that_reaches_or_lies_beyond_what_is_possible_is_warned_of(value, warning):
    assert [warning in text for text in implausibilities(result(value), "T", 0, 4)] == [True] * bool(warning)


def test_so_is_an_uncertainty_of_zero_but_no_value_without_bounds():
    assert ["of zero" in text for text in implausibilities(result(-9, 0), "T")] == [True]


def test_a_rounding_error_does_not_put_a_value_over_its_limit():
    assert judge(result(0.1 + 0.2), Limits(upper=0.3)).conforms
    assert judge(result(-0.1 - 0.2, 0), Limits(lower=-0.3)).conforms
    assert not judge(result(-0.3000001, 0), Limits(lower=-0.3)).conforms
    assert (
        judge(result(0, 0), Limits(lower=0)).probability
        == judge(result(0, 0), Limits(upper=0)).probability
        == 1
    )
    assert judge(result(0, 0), Limits(lower=0)).conforms and judge(result(0, 0), Limits(upper=0)).conforms


def test_few_readings_are_judged_by_student_s_t():
    assert judge(Quantity(1, 0.25, 2, 4, "K"), Limits(upper=4)).basis == "student-t"


def test_correlation_narrows_the_uncertainty_of_a_difference():
    # 0.5² + 0.5² - 2 · 0.5 · 0.5 · 0.5 = 0.5²
    assert normalised_error(result(2), result(1), r=0.5) == pytest.approx(2)
