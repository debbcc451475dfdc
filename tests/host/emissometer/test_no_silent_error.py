"""Saved readings from a real bench. Expected values are worked by hand, for a black hemisphere."""

import math

import pytest
import tomli_w
from pypdf import PdfReader

from emisso.emissometer import evaluate_job
from emisso.errors import InputError
from emisso.reports.emissometer import emissivity_report

approx = pytest.approx
STANDARDS = {"low": {"emissivity": 0.01, "u": 0.011}, "high": {"emissivity": 0.97, "u": 0.01}}


@pytest.fixture
def job(tmp_path):
    def write(table, foil=(), standards=(), corrections=(), **keys):
        keys |= {
            "readings": "readings.csv",
            "standards": STANDARDS | dict(standards),
            "samples": {"foil": {"surface": "coated-foil", **dict(foil)}},
            "corrections": {"multi_reflection": False, **dict(corrections)},
        }
        (tmp_path / "readings.csv").write_text(table)
        (tmp_path / "job.toml").write_text(tomli_w.dumps(keys))
        return tmp_path / "job.toml"

    return write


def signals(*rows, uv_per_s=0.0, gain_per_s=0.0):
    """Each row is a time, a target and, unless it is as certified, the emissivity that is presented."""
    true = {"low": 0.01, "check": 0.01, "high": 0.97, "foil": 0.04}
    lines = [
        f"{t},{target},{2000 * (1 + gain_per_s * t) * (1 - (*shown, true[target])[0]) + uv_per_s * t}"
        for t, target, *shown in rows
    ]
    return "\n".join(["time,target,signal_uv", *lines])


def displayed(*values):
    return "target,emissivity\n" + "".join(f"foil,{value}\n" for value in values)


OPENING = (0, "low"), (30, "high"), (60, "check")
GROUP = (*OPENING, (215, "foil"), (400, "low"), (430, "high"))


def test_a_drifting_zero_and_gain_are_interpolated_whichever_standard_comes_first(job):
    rows = (*OPENING, (215, "foil"), (380, "high"), (470, "low"))
    result = evaluate_job(job(signals(*rows, uv_per_s=0.1, gain_per_s=-2e-5)))
    assert result.samples[0].emissivity.value == approx(0.04, abs=1e-9)
    assert (result.samples[0].provisional, result.warnings) == (False, ())


def test_what_a_drift_leaves_is_that_of_a_step_at_an_unknown_moment(job):
    sample = evaluate_job(job(signals(*GROUP, uv_per_s=0.1))).samples[0]
    assert sample.uncorrected == approx(0.04 - 21.5 / 2000, abs=1e-4)
    assert sample.emissivity.row("zero_drift").u == approx(40 / 2000 / 2, rel=0.01)


@pytest.mark.parametrize("keys", [{"instrument": "tir100-2"}, {"corrections": {"zero_drift": False}}])
def test_a_drift_that_is_not_corrected_is_in_the_budget(job, keys):
    sample = evaluate_job(job(signals(*GROUP, uv_per_s=0.1), **keys)).samples[0]
    assert sample.emissivity.value == approx(sample.uncorrected)
    assert abs(sample.emissivity.value - 0.04) < 2 * sample.emissivity.row("zero_drift").u
    assert not sample.provisional


def test_readings_without_times_keep_the_paper_s_rule(job):
    table = "\n".join(line.partition(",")[2] for line in signals(*GROUP, uv_per_s=0.1).splitlines())
    result = evaluate_job(job(table))
    assert result.samples[0].emissivity.value == approx(result.samples[0].uncorrected)
    assert any("zero stood still" in text for text in result.assumptions)
    with pytest.raises(InputError, match="zero_drift needs signal_uv and time"):
        evaluate_job(job(table, corrections={"zero_drift": True}))


@pytest.mark.parametrize(("closed_at_s", "provisional"), [(1230, False), (1231, True)])
def test_a_closing_calibration_that_comes_too_late_closes_nothing(job, closed_at_s, provisional):
    result = evaluate_job(job(signals(*OPENING, (90, "foil"), (1200, "low"), (closed_at_s, "high"))))
    assert result.samples[0].provisional == provisional
    assert result.samples[0].emissivity.row("zero_drift").evaluated != provisional
    assert ["row 5 (foil): no closing" in text for text in result.warnings] == [True] * provisional


def test_an_unclosed_group_gets_the_drift_that_was_seen_before_it(job):
    sample = evaluate_job(job(signals(*GROUP, (460, "check"), (800, "foil"), uv_per_s=0.1))).samples[0]
    assert sample.provisional
    assert sample.emissivity.row("zero_drift").u == approx((0.01 + 0.02) / 2, rel=0.01)


@pytest.mark.parametrize(("shown", "warnings"), [(0.956, 0), (0.954, 1)])
def test_standards_that_part_are_no_drift_of_the_zero(job, shown, warnings):
    result = evaluate_job(job(signals(*GROUP[:-1], (430, "high", shown))))
    assert ["row 6 and readings.csv row 7" in text for text in result.warnings] == [True] * warnings


def test_a_calibration_that_failed_its_check_closes_nothing_and_is_forgiven_once_replaced(job):
    bad = (400, "low", 0.02), (430, "high"), (460, "check")
    replaced = evaluate_job(job(signals(*GROUP[:4], *bad, (490, "low"), (520, "high"))))
    assert (replaced.favourable, replaced.samples[0].emissivity.value) == (True, approx(0.04))
    assert not evaluate_job(job(signals(*GROUP[:4], *bad))).favourable


def test_a_late_check_is_judged_on_the_samples_own_scale(job):
    table = signals(*GROUP[:4], (350, "check"), *GROUP[4:], uv_per_s=0.1)
    assert evaluate_job(job(table)).favourable
    assert not evaluate_job(job(table, instrument="tir100-2")).favourable


@pytest.mark.parametrize(("check", "status"), [(0.015, 0), (0.0151, 1)])
def test_a_failed_check_is_never_a_pass(job, cli, check, status):
    path = job(f"target,emissivity\ncheck,{check}\nfoil,0.04", {"limits": {"upper": 0.2}}, declaration={})
    result = cli("emissivity", path, "--json")
    sample = result.json["samples"][0]
    assert (result.status, sample["in_doubt"], sample["conformity"]["conforms"]) == (
        status,
        status,
        not status,
    )
    assert sample["declared"]["value"] == (None if status else 0.05)
    assert ("conforms" in cli("emissivity", path).out.lower()) != status


@pytest.mark.parametrize(
    ("values", "rows"),
    [
        ((0.031, 0.029, 0.35, 0.033, 0.030), [4]),
        ((0.031, 0.29, 0.35, 0.033, 0.030), [3, 4]),
        ((0.93, 0.093, 0.92), [3]),
        ((0.03, 0.3), [2, 3]),
        ((0.03, 0.06), []),
        ((0.030, 0.030, 0.053), []),
        ((0.030, 0.030, 0.054), [4]),
        ((0.1, 0.15, 0.2, 0.25, 0.3), []),
    ],
)
def test_a_slip_is_named_by_its_row_and_still_counted(job, values, rows):
    result = evaluate_job(job(displayed(*values)))
    assert [text.split(" (foil)")[0] for text in result.warnings if "far from" in text] == [
        f"readings.csv row {n}" for n in rows
    ]
    assert len(result.samples[0].values) == len(values)


def shown_when_warm(emissivity, sample_c, standards_c):
    hot, sample, standards = ((celsius + 273.15) ** 4 for celsius in (100, sample_c, standards_c))
    return emissivity * (hot - sample) / (hot - standards)


@pytest.mark.parametrize("sample_c", [0, 26, 55])
def test_given_temperatures_are_corrected_for(job, sample_c):
    foil, standards = ({"temperature_c": {"value": c, "u": 0.2}} for c in (sample_c, 21))
    budget = (
        evaluate_job(job(displayed(shown_when_warm(0.95, sample_c, 21)), foil, standards))
        .samples[0]
        .emissivity
    )
    assert budget.value == approx(0.95)
    kelvin = sample_c + 273.15
    per_k = 0.95 * 4 * kelvin**3 / (373.15**4 - kelvin**4)
    assert budget.row("sample_temperature", "sample").u == approx(0.2 * per_k, rel=0.06)
    # The high standard's weight, from the derivative of the two-point formula.
    shown = shown_when_warm(0.95, sample_c, 21)
    assert budget.row("standards", "high").u == approx(0.01 * (shown - 0.01) / 0.96 * 0.95 / shown)


def test_a_temperature_that_is_missing_or_has_no_uncertainty_is_not_taken_as_exact(job):
    result = evaluate_job(job(displayed(0.9), {"temperature_c": 20}))
    budget = result.samples[0].emissivity
    parts = [budget.row("sample_temperature", part).u for part in ("sample", "both standards")]
    assert parts == approx([0.0076, 0.0227], rel=0.06)
    assert "give temperature_c under [standards]" in result.warnings[0]


def test_a_profile_that_corrects_nothing_says_so_of_given_temperatures(job):
    keys = {"foil": {"temperature_c": 35}, "standards": {"temperature_c": 20}, "instrument": "tir100-2"}
    result = evaluate_job(job(displayed(shown_when_warm(0.9, 35, 20)), **keys))
    assert 0.1 < 0.9 - result.samples[0].emissivity.value < result.samples[0].emissivity.U
    assert "temperature = true" in result.warnings[0]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"foil": {"temperature_c": 295}}, "must be in °C, from -20 to 60"),
        ({"foil": {"temperature_c": {"value": 50, "unit": "°F"}}}, "not 50 °F"),
        ({"corrections": {"temperature": True}}, "needs temperature_c"),
        ({"standards": {"correlation": 1.1}}, "correlation"),
        ({"foil": {"temperature_c": 41}, "instrument": "cool.toml"}, "less than 20 K below"),
    ],
)
def test_bad_keys_say_what_to_do(job, tmp_path, keys, words):
    (tmp_path / "cool.toml").write_text('name = "cool"\nhemisphere.temperature_c = 60')
    with pytest.raises(InputError, match=words):
        evaluate_job(job(displayed(0.1), **keys))


@pytest.mark.parametrize(("value", "r"), [(0.49, 1), (0.49, -0.5), (0.994, 1), (0.01, 1)])
def test_correlated_standards(job, cli, value, r):
    high = (value - 0.01) / 0.96
    a, b = (1 - high) * 0.011, high * 0.01
    sample = cli("emissivity", job(displayed(value), standards={"correlation": r}), "--json").json["samples"][
        0
    ]
    assert sample["standards_u"] == approx(math.sqrt(a * a + b * b + 2 * r * a * b))


def test_standards_on_one_certificate_raise_the_question(job):
    same = {side: keys | {"certificate": "C-1"} for side, keys in STANDARDS.items()}
    assert "may be correlated" in evaluate_job(job(displayed(0.5), standards=same)).warnings[0]
    assert evaluate_job(job(displayed(0.5), standards=same | {"correlation": 0})).warnings == ()


@pytest.mark.parametrize(
    ("surface", "table_4"), [("bare-metal", 0.004), ("coated-foil", 0.005), ("other", 0)]
)
def test_one_reading_may_take_the_typical_homogeneity(job, surface, table_4):
    result = evaluate_job(job(displayed(0.05), {"surface": surface}, typical_homogeneity=True))
    assert result.samples[0].emissivity.row("homogeneity").u == table_4
    assert any("no typical homogeneity" in text for text in result.warnings) == (not table_4)


def test_the_conversion_fits_the_surface(job):
    """By Fresnel's equations, n = k = 48 gives 0.0408 at the normal and 0.0517 over the hemisphere."""
    exact = {"surface": "bare-metal"}
    fitting = evaluate_job(job(displayed(0.0408), exact, hemispherical="auto"))
    assert (fitting.samples[0].hemispherical.value, fitting.warnings) == (approx(0.0517, abs=0.001), ())
    glass = evaluate_job(job(displayed(0.0408), exact | {"hemispherical": "en12898"}, hemispherical="auto"))
    converted = glass.samples[0].hemispherical
    assert 0.003 < 0.0517 - converted.value < 2 * converted.row("error").u
    assert 'hemispherical = "auto"' in glass.warnings[0]


@pytest.mark.parametrize(("value", "conversion"), [(0.64, "metal"), (0.66, "auto")])
def test_a_value_may_belie_the_kind_of_surface(job, value, conversion):
    result = evaluate_job(job(displayed(value), {"surface": "bare-metal"}, hemispherical="auto"))
    assert result.samples[0].hemispherical_conversion == conversion
    assert any("too dark" in text for text in result.warnings) == (conversion == "auto")


def test_the_converter_s_temperature_is_read_by_either_name(job):
    for name in ("converter_c", "detector_c"):
        table = f"target,signal_uv,{name}\nlow,1980,21\nhigh,60,21\ncheck,1980,22\nfoil,1920,23.5"
        (warning,) = evaluate_job(job(table)).warnings
        assert "the converter's temperature had moved 2.5 K" in warning


def test_readings_from_the_rig_stay_marked_without_the_job_s_help(job):
    assert evaluate_job(job("target,emissivity,simulated\nfoil,0.04,cpython")).target == "cpython"


def test_the_report_states_what_was_assumed(job, cli, tmp_path):
    result = cli("emissivity", job(displayed(0.04), hemispherical="auto"), "--out", tmp_path / "out")
    front = " ".join(PdfReader(tmp_path / "out/emissivity.pdf").pages[0].extract_text().split())
    for text in (" ".join(result.out.split()), front):
        assert all(words in text for words in ("is opaque", "no check reading", "includes its own error"))


@pytest.mark.parametrize(("value", "warnings"), [(0.029, 1), (0.033, 0)])
def test_an_interval_that_reaches_below_zero_is_named(job, value, warnings):
    assert ["reaches below 0" in text for text in evaluate_job(job(displayed(value))).warnings] == [
        True
    ] * warnings


def test_a_report_s_own_readings_are_read_back_without_a_word(job, tmp_path):
    first = evaluate_job(job(signals(*GROUP, uv_per_s=0.1)))
    table = emissivity_report(first).files["emissivity-readings.csv"]().decode("utf-8-sig")
    again = evaluate_job(job(table))
    assert (again.samples[0].values, again.warnings) == (approx(first.samples[0].values), ())
