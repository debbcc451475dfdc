"""The clauses on bare figures, quick enough for `make mutate`. test_rules.py runs whole jobs."""

from types import SimpleNamespace as Keys

import pytest

from emisso.blackbody import rules
from emisso.blackbody.checks import exceeds, telling_apart


def checks(kind="verification", sights=(0,), **figures):
    limits = Keys(drift_k=0.1, instability_k=0.2, uncertainty_k=1, time_min=30)
    series = [Keys(sight=f"sight {number}", correction_k=value) for number, value in enumerate(sights)]
    usual = dict.fromkeys(("drift_k", "instability_k", "correction_k", "documented_correction_k", "U_k"), 0)
    usual |= {"settling_min": 30, "setpoint_c": 100, "approach": "warm-up"}
    mode = Keys(limits=limits, comparison=Keys(series=series), **usual | figures)
    return list(rules.mode_checks(Keys(kind=kind), mode))


def remarks(found):
    return {check.clause: check.outcome for check in found if check.outcome != "pass"}


@pytest.mark.parametrize(
    ("kind", "figure", "limit", "others", "beyond"),
    [
        ("verification", "drift_k", 0.1, {}, {"6.5.5": "fail"}),
        ("calibration", "drift_k", 0.1, {}, {"6.5.7": "fail"}),
        ("verification", "settling_min", 30, {}, {"6.5.6": "advice"}),
        ("verification", "instability_k", 0.2, {}, {"6.6.4": "fail"}),
        ("calibration", "correction_k", -0.5, {}, {"6.7.8": "advice"}),
        ("verification", "correction_k", 1.5, {"documented_correction_k": 1}, {"6.7.9": "advice"}),
        ("verification", "correction_k", -2, {"documented_correction_k": -2}, {"6.7.11": "fail"}),
        ("calibration", "U_k", 1, {}, {"6.8.4": "fail"}),
    ],
)
def test_a_figure_passes_on_its_limit_and_not_beyond(kind, figure, limit, others, beyond):
    assert remarks(checks(kind, **others, **{figure: limit})) == {}
    assert remarks(checks(kind, **others, **{figure: limit * 1.001})) == beyond


def test_a_radiator_that_still_drifts_has_no_warm_up_time_to_amend():
    assert remarks(checks(drift_k=0.2, settling_min=40)) == {"6.5.5": "fail"}


@pytest.mark.parametrize(
    ("sights", "listed"),
    [((3,), {}), ((1, -2), {1: "pass"}), ((-2.1, 0, 3), {0: "fail", 2: "fail"})],
)
def test_every_sight_that_fails_is_listed_or_else_the_worst(sights, listed):
    found = {check.subject: check.outcome for check in checks(sights=sights) if "sight" in check.subject}
    assert found == {f"correction (sight {number})": outcome for number, outcome in listed.items()}


def test_an_inspection_that_was_not_made_neither_passes_nor_fails():
    inspection = Keys(complete=None, safe=False, undamaged=True, works=None)
    found = list(rules.inspection_checks(Keys(inspection=inspection, radiator=Keys(automatic_control=None))))
    assert [(check.outcome, check.text.endswith("ends the procedure.")) for check in found] == [
        ("fail", True),
        ("pass", False),
    ]


@pytest.mark.parametrize(("depth_mm", "outcome"), [(210, "pass"), (210.1, "advice"), (189.9, "advice")])
def test_a_documented_size_may_be_5_percent_off(depth_mm, outcome):
    radiator = Keys(documented=Keys(aperture_mm=None, depth_mm=200))
    job = Keys(geometry=Keys(aperture_mm=9, depth_mm=depth_mm), tests_geometry=True, radiator=radiator)
    assert [check.outcome for check in rules.geometry_checks(job)] == [outcome]
    for unmeasured in ({"geometry": None}, {"tests_geometry": False}):
        assert list(rules.geometry_checks(Keys(**vars(job) | unmeasured))) == []


def test_binary_fractions_put_nothing_over_a_limit_and_a_value_over_it_never_reads_as_on_it():
    assert not exceeds(0.1 + 0.2, 0.3)
    assert [telling_apart(value, 0.1).lstrip("-−") for value in (0.1, 0.2, 0.1004, -0.10004)] == [
        "0.100",
        "0.200",
        "0.1004",
        "0.10004",
    ]
