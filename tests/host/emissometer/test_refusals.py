"""Each limit at which a reading is refused or a rule is broken, from both sides."""

from contextlib import nullcontext
from dataclasses import replace
from types import SimpleNamespace

import pytest

from emisso.emissometer import acceptance, evaluation, reduction
from emisso.emissometer.calibration import Calibration
from emisso.emissometer.checks import judge_check
from emisso.emissometer.job import Rules
from emisso.emissometer.readings import Reading
from emisso.emissometer.rules import Series, breaches, calibration_breaches, reading_breaches
from emisso.emissometer.waveform import WaveformFit
from emisso.errors import InputError

# The mirror gives a step of 10 mV, and this surface one of 5 mV.
MIRROR = Reading(1, "low", 11_000, open_uv=1000)
FIT = WaveformFit(
    edge_s=1,
    lag_s=0.05,
    open_uv=1000,
    initial_uv=6000,
    initial_u_uv=1,
    settled_uv=6000,
    noise_uv=1,
    misfit_uv=1,
    exposure_s=2,
    has_edge=True,
    line_uv=6000,
)
RULES = Rules(interval_s=60, exposure_s=3, calibration_s=1800, hemisphere_tolerance_k=0.5, detector_drift_k=2)


@pytest.mark.parametrize(
    ("within", "beyond", "problem"),
    [
        ({"exposure_s": 1}, {"exposure_s": 0.99}, "too late"),
        ({"travel_s": 0.6}, {"travel_s": 0.61}, "more briskly"),
        ({"misfit_uv": 100}, {"misfit_uv": 101}, "unsteady"),
        ({"misfit_uv": 200, "noise_uv": 50}, {"misfit_uv": 201}, "unsteady"),
        ({"misfit_uv": 100, "initial_uv": -4000}, {"misfit_uv": 101}, "unsteady"),
        ({"line_uv": 6000 - 66, "noise_uv": 2}, {"line_uv": 6000 - 67}, "as no warming does"),
        ({"initial_u_uv": 50}, {"initial_u_uv": 50.1}, "too noisy to fit"),
        ({"initial_u_uv": 100, "settled_uv": -19_000}, {"initial_u_uv": 100.1}, "too noisy to fit"),
    ],
)
def test_a_fit_is_refused_if_it_is_late_slow_unsteady_or_noisier_than_half_a_percent(within, beyond, problem):
    fit = replace(FIT, **within)
    assert reduction._fit_problem(fit, MIRROR) is reduction._fit_problem(fit, None) is None
    assert problem in reduction._fit_problem(replace(fit, **beyond), MIRROR)


@pytest.mark.parametrize("open_uv", [None, 15_000])
def test_warming_goes_the_mirror_s_way_whichever_that_is(open_uv):
    mirror = replace(MIRROR, value=(open_uv or 0) - 10_000, open_uv=open_uv)
    assert reduction._fit_problem(replace(FIT, line_uv=6058), mirror) is None
    assert "as no warming does" in reduction._fit_problem(replace(FIT, line_uv=6059), mirror)


@pytest.mark.parametrize(
    ("emissivity", "refused"), [(-0.1, False), (-0.101, True), (1.1, False), (1.101, True)]
)
def test_a_live_reading_far_outside_0_to_1_is_refused(monkeypatch, emissivity, refused):
    monkeypatch.setattr(acceptance, "emissivity_of", lambda *_: emissivity)
    setup = SimpleNamespace(plan=SimpleNamespace(rules=RULES), conditions=SimpleNamespace(hemisphere_c=100))
    journal = SimpleNamespace(setup=setup, readings=[MIRROR, Reading(2, "high", 1300, time_s=0)])
    judge = acceptance.Acceptance(journal, None)._judge

    def problem(target="foil", time_s=60, coldest_c=100):
        record = SimpleNamespace(hemisphere_min_c=coldest_c, hemisphere_max_c=100)
        return judge(Reading(3, target, 6000, time_s=time_s), record)[1] or ""

    assert ("cannot be" in problem()) == refused
    assert "99.00 °C" in problem(coldest_c=99) and "calibrate at least" in problem(time_s=1900)
    assert problem("low") == ""
    journal.readings = []
    assert problem() == ""


@pytest.mark.parametrize(
    ("emissivity", "passed"), [(0.04, True), (0.0401, False), (0.02, True), (0.0199, False)]
)
def test_a_check_must_read_the_low_standard_within_its_tolerance(emissivity, passed):
    plan = SimpleNamespace(rules=Rules(check_tolerance=0.01))
    setup = SimpleNamespace(low=SimpleNamespace(emissivity=0.03), plan=plan)
    assert judge_check(MIRROR, 1, emissivity, setup).passed is passed


@pytest.mark.parametrize(
    ("key", "within", "beyond", "text"),
    [
        ("hemisphere_c", 100.5, 100.51, "outside 100 ± 0.5 °C"),
        ("hemisphere_c", 99.5, 99.49, "outside 100 ± 0.5 °C"),
        ("exposure_s", 3, 3.01, "more than 3 s"),
        ("time_s", 59, 58.99, "wait 60 s"),
        ("time_s", 1801, 1801.01, "at least every 30 min"),
        ("detector_c", 27, 27.01, "more than 2 K"),
        ("detector_c", 23, 22.99, "more than 2 K"),
    ],
)
def test_each_rule_of_a_session_allows_its_limit_and_a_second_for_rounded_times(key, within, beyond, text):
    high = Reading(2, "high", 1300, time_s=0, detector_c=25)

    def found(value, high=high):
        reading = Reading(3, "foil", 6000, **{key: value})
        calibration = Calibration(1, MIRROR, high)
        return [
            *reading_breaches(reading, high, RULES, 100),
            *calibration_breaches(reading, calibration, RULES),
        ]

    assert found(within) == found(within, Reading(2, "high", 1300)) == []
    assert [text in one for one in found(beyond)] == [True]


@pytest.mark.parametrize(
    ("session", "expected"),
    [
        ("low@0 high@1 check@61 foil@121", []),
        ("high@0 low@1 check@61", []),
        ("low@0 high@1800", []),
        ("low@0 high@1801", [(2, "30 min apart")]),
        ("high@0 low@1801", [(2, "30 min apart")]),
        ("low@0 high@1 foil@61 check@121", [(3, "not followed by a check")]),
        ("low@0 high@1 foil!@2 check@62 foil@2000", [(5, "calibrate at least")]),
        ("low@0 high@1 check@2 foil@62", [(3, "wait 60 s")]),
        ("low@0 low@60 high@61 check@121 foil@122", [(1, "not used"), (5, "wait 60 s")]),
        ("low@0 foil@60 high@120", [(1, "not used"), (3, "not used")]),
        ("low@0 high@1 check@61 foil@1900", [(4, "calibrate at least")]),
    ],
)
def test_breaches_of_the_order_are_listed_by_reading(session, expected):
    readings = [
        Reading(number, target.rstrip("!"), 1, time_s=float(time), rejected="spoilt" * ("!" in target))
        for number, (target, time) in enumerate((one.split("@") for one in session.split()), 1)
    ]
    found = breaches(readings, RULES, 100)
    assert len(found) == len(expected)
    for text, (number, part) in zip(found, expected, strict=True):
        assert text.startswith(f"Reading {number} ") and part in text


@pytest.mark.parametrize(
    ("emissivity", "refused"), [(-0.1, False), (-0.101, True), (1.1, False), (1.101, True)]
)
@pytest.mark.parametrize("suspect", ["the value", "initial_uv"])
def test_a_saved_one_is_an_error_that_names_the_column(emissivity, refused, suspect):
    settled, initial = (emissivity, 0.5) if suspect == "the value" else (0.5, emissivity)
    conversion = SimpleNamespace(uncorrected=settled / 2, effects={"temperature": settled / 2}, value=initial)
    with pytest.raises(InputError, match=f"Correct {suspect}") if refused else nullcontext():
        evaluation._check_plausible(MIRROR, conversion)


def test_only_the_checks_before_any_sample_vouch_for_a_calibration():
    readings = [Reading(number, target, 1) for number, target in enumerate(("check", "foil", "check"))]
    assert Series(None, readings).first_checks == readings[:1]
