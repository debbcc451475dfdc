"""`emisso emissivity`. Expected values are from Hameury et al. (2021) or worked by hand."""

import math
import statistics
from pathlib import Path

import pytest
from pypdf import PdfReader

from emisso.emissometer import evaluate_job, load_profile, profile_toml
from emisso.errors import InputError

FORMATS = Path(__file__).parents[2] / "formats"
STANDARDS = "[standards]\nlow = { emissivity = 0.01, u = 0.011 }\nhigh = { emissivity = 0.97, u = 0.01 }\n"
FOIL = '[samples.foil]\nsurface = "coated-foil"\n'
TIR = 'instrument = "tir100-2"\n'
SIGNALS = "time,target,signal_uv\n0,low,2000\n30,high,80\n60,check,2000\n"


@pytest.fixture
def job(tmp_path):
    def write(table, keys=TIR, samples=FOIL, standards=STANDARDS):
        (tmp_path / "readings.csv").write_text(table, encoding="utf-8")
        (tmp_path / "job.toml").write_text(
            f'readings = "readings.csv"\n{keys}{standards}{samples}', encoding="utf-8"
        )
        return tmp_path / "job.toml"

    return write


def displayed(*values):
    return "target,emissivity\n" + "".join(f"foil,{value}\n" for value in values)


def terms(path):
    return {row.name: row for row in evaluate_job(path).samples[0].emissivity.rows}


@pytest.mark.parametrize(
    ("value", "given", "table_5"),
    [
        (0.023, (0.0003, 0.0016, 0.002, 0.0022), (0.0025, 0.0083, 0.0003, 0.0015, 0.029)),
        (0.038, (0.0031, 0.0028, 0.003, 0.005), (0.0025, 0.0082, 0.0007, 0.0015, 0.032)),
        (0.14, (0.0017, 0.006, 0.005, 0.022), (0.0023, 0.0073, 0.0026, 0.0013, 0.054)),
    ],
)
def test_published_budgets(job, value, given, table_5):
    """The third U is what Table 5's rows combine to; it is printed as 0.056."""
    u = "u = {{ spectral_response = {}, sample_temperature = {}, repeatability = {}, homogeneity = {} }}\n"
    budget = evaluate_job(job(displayed(value), samples=FOIL + u.format(*given))).samples[0].emissivity
    names = ("hemisphere_stability", "hemisphere_uniformity", "multi_reflection", "linearity")
    assert [budget.row(name).u for name in names] == pytest.approx(table_5[:4], abs=0.0001)
    assert (budget.value, budget.U) == pytest.approx((value, table_5[4]), abs=0.001)


def test_a_12_hour_clock_without_am_and_pm_is_refused(job):
    rows = ["12:58:00,low,2000", "12:59:00,high,80", "01:00:00,foil,1040"]
    with pytest.raises(InputError, match="row 4 is nearly 12 h earlier"):
        evaluate_job(job("time,target,signal_uv\n" + "\n".join(f"2026-03-14 {row}" for row in rows)))


def test_each_reading_uses_the_latest_calibration_even_in_a_file_sorted_backwards(job):
    rows = ["0,low,2000", "30,high,80", "60,check,2000", "90,foil,1040", "700,high,100", "730,low,1060"]
    rows += ["760,check,1060", "790,foil,820"]
    result = evaluate_job(job("time,target,signal_uv\n" + "\n".join(reversed(rows))))
    assert result.samples[0].values == pytest.approx((0.49, 0.25))
    assert not any("calibration" in warning for warning in result.warnings)


def test_scatter_is_not_counted_twice(job):
    values = (0.03, 0.05, 0.07, 0.09)
    rows = terms(job(displayed(*values)))
    assert rows["repeatability"].u == pytest.approx(0.003 / 2)
    assert math.hypot(rows["repeatability"].u, rows["homogeneity"].u) == pytest.approx(
        statistics.stdev(values) / 2
    )
    assert rows["homogeneity"].dof == 3
    one_spot = terms(job(displayed(*values), samples=FOIL + "same_spot = true"))
    assert one_spot["repeatability"].u == pytest.approx(statistics.stdev(values) / 2)
    assert not one_spot["homogeneity"].evaluated
    single = terms(job(displayed(0.06)))
    assert not single["homogeneity"].evaluated
    assert single["hemisphere_uniformity"].u == pytest.approx(rows["hemisphere_uniformity"].u)


def test_drift_is_corrected_and_can_be_switched_off(job, cli):
    gain = (373.35**4 - 293.15**4) / (373.15**4 - 293.15**4)
    table = "time,target,signal_uv,hemisphere_c\n0,low,1980,100\n30,high,60,100\n60,check,1980,100\n"
    path = job(table + f"90,foil,{1900 * gain},100.2\n", keys="")
    sample = cli("emissivity", path, "--json", "--without", "multi_reflection").json["samples"][0]
    assert sample["emissivity"]["value"] == pytest.approx(0.05)
    assert sample["uncorrected"] == pytest.approx(1 - 0.95 * gain)
    off = evaluate_job(path, without=["drift", "multi_reflection"]).samples[0]
    assert off.emissivity.value == pytest.approx(sample["uncorrected"])
    assert off.emissivity.u > sample["emissivity"]["u"]


def test_displayed_values_are_corrected_only_on_request(job):
    assert evaluate_job(job(displayed(0.511), keys="")).samples[0].emissivity.value == pytest.approx(0.511)
    asked = job(displayed(0.511), samples=FOIL + "[corrections]\nmulti_reflection = true\n")
    assert evaluate_job(asked).samples[0].emissivity.value == pytest.approx(0.5, abs=0.0003)


@pytest.mark.parametrize(
    ("rows", "warning"),
    [
        ("900,foil,1900", "row 5 (foil): its calibration was 14.5 min old"),
        ("70,foil,1900", "row 5 (foil): it came 10 s after"),
        ("90,check,1980\n120,foil,1900", "row 5 (check): the low standard read 0.0200"),
        ("90,low,2000\n120,foil,1900", "row 5 (low): the other standard was not read"),
        (
            "90,low,2000\n120,high,80\n150,foil,1900",
            "row 7 (foil): its calibration was not followed by a check",
        ),
    ],
)
def test_a_breach_is_a_warning_that_names_its_row(job, rows, warning):
    (found,) = evaluate_job(job(SIGNALS + rows)).warnings
    assert warning in found


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("target,signal_uv\nlow,80\nhigh,2000\nfoil,1900", "swapped"),
        ("target,signal_uv\nlow,-80\nhigh,-2000\nfoil,-1900", "swapped"),
        ("target,signal_uv\nlow,2000\nhigh,2001\nfoil,1900", "same side"),
        ("target,signal_uv\nlow,0\nhigh,0\nfoil,0", "same side"),
        ("target,signal_uv\nfoil,1900\nlow,2000\nhigh,80", "row 2 (foil) has no calibration"),
        (SIGNALS + "90,fiol,1900", "Did you mean foil?"),
        (SIGNALS + "90,foil,19000", "far outside 0 to 1"),
        (SIGNALS + "90,foil,", "row 5 has no signal_uv"),
        (SIGNALS, "no accepted reading of any sample"),
        ("target,reading\nfoil,0.1", "needs a column"),
    ],
)
def test_bad_readings_say_what_to_do(job, cli, table, words):
    result = cli("emissivity", job(table))
    assert result.status == 2
    assert words in result.err


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"keys": 'instrument = "tir100"\n'}, "Did you mean tir100-2?"),
        ({"samples": FOIL + "u = { repeatibility = 0.1 }"}, "Did you mean repeatability?"),
        ({"samples": FOIL + "[corrections]\ndrift = true"}, "needs signal_uv and hemisphere_c"),
        ({"samples": FOIL + "reference = { value = 0.1 }"}, "value and U"),
        ({"samples": "[samples.Check]"}, "cannot name a sample"),
        ({"standards": STANDARDS.replace("0.97", "0.01")}, "low is the mirror"),
        ({"standards": '[standards]\nlow = "Mirror"\nhigh = "Black"\n'}, "emisso standards add"),
    ],
)
def test_bad_jobs_say_what_to_do(job, cli, keys, words):
    result = cli("emissivity", job(displayed(0.1), **keys))
    assert result.status == 2
    assert words in result.err


def test_negative_and_inverted_signals(job):
    negative = job("target,signal_uv\nlow,-2000\nhigh,-80\nfoil,-1040")
    assert evaluate_job(negative).samples[0].values == pytest.approx((0.49,))
    inverted = job(
        "target,signal_uv\nlow,80\nhigh,2000\nfoil,1040", standards=STANDARDS + "inverted = true\n"
    )
    assert evaluate_job(inverted).samples[0].values == pytest.approx((0.49,))


def test_a_rejected_row_is_listed_and_not_used(job):
    result = evaluate_job(job("target,emissivity,rejected\nfoil,0.04,no\nfoil,0.4,creased\nfoil,,dropped\n"))
    assert result.samples[0].values == pytest.approx((0.04,))
    assert [one.reading.rejected for one in result.readings] == [None, "creased", "dropped"]


@pytest.mark.parametrize(
    ("values", "rule", "declared"),
    [
        ((0.023,), "", 0.05),
        ((0.06, 0.08), "", 0.07),
        ((0.071,), "", 0.08),
        ((0.071,), 'rounding = "nearest"', 0.07),
        ((0.023,), "floor = 0\nstep = 0.005", 0.025),
        ((0.071,), "min_readings = 5", None),
    ],
)
def test_declared_values(job, values, rule, declared):
    sample = evaluate_job(job(displayed(*values), samples=f"{FOIL}[declaration]\n{rule}")).samples[0]
    assert sample.declaration.value == declared
    assert sample.emissivity.value == pytest.approx(statistics.mean(values))


def test_hemispherical_value(job):
    sample = evaluate_job(job(displayed(0.05), keys='hemispherical = "en12898"\n')).samples[0]
    assert sample.hemispherical.value == pytest.approx(0.0582, abs=5e-5)
    assert sample.hemispherical.row("normal").sensitivity == pytest.approx(1.1409, abs=1e-4)
    assert sample.hemispherical.u > 1.15 * sample.emissivity.u


def test_limits_and_monte_carlo(job, cli):
    result = cli(
        "emissivity",
        job(displayed(0.04), samples=FOIL + "[limits]\nupper = 0.05\nguard_factor = 1"),
        "--json",
        "--monte-carlo",
    )
    sample = result.json["samples"][0]
    assert (result.status, sample["conformity"]["conforms"]) == (1, False)
    assert sample["monte_carlo"]["u"] == pytest.approx(sample["emissivity"]["u"], rel=0.02)


def test_comparison_with_a_reference_and_with_another_instrument(job, cli, tmp_path):
    first = cli(
        "emissivity", job(displayed(0.04), samples=FOIL + "reference = { value = 0.1, U = 0.02 }"), "--json"
    )
    sample = first.json["samples"][0]
    expanded = sample["emissivity"]["U"]
    assert sample["comparison"]["normalised_error"] == pytest.approx(-0.06 / math.hypot(expanded, 0.02))
    assert first.status == 1

    (tmp_path / "first.json").write_text(first.out)
    other = 'reference = { result = "first.json", same_standards = true }'
    second = evaluate_job(job(displayed(0.041), samples=FOIL + other)).samples[0]
    own = math.sqrt(expanded**2 - (2 * 0.011 * 0.93 / 0.96) ** 2)
    assert second.comparison.normalised_error == pytest.approx(0.001 / (own * math.sqrt(2)), rel=0.005)


def test_a_profile_replaces_the_published_terms(job, tmp_path):
    changes = {
        "hemisphere": {"stability_k": 0.03, "uniformity_k": 0.3, "coating_emissivity": 1.0},
        "detector": {"linearity": 0.001},
        "temperatures": {"sample_u_k": 0.0, "standards_u_k": 0.0},
        "repeatability": {"coated-foil": 0.0004},
        "homogeneity": {"coated-foil": 0.002},
        "sample_spectral_response": {"foil": 0.0007},
    }
    (tmp_path / "own.toml").write_text(profile_toml(load_profile("tir100-2").updated(changes)))
    rows = terms(job(displayed(0.5), keys='instrument = "own.toml"\n'))
    expected = {
        "hemisphere_stability": 0.00013,
        "hemisphere_uniformity": 0.0013,
        "multi_reflection": 0,
        "linearity": 0.00025,
        "sample_temperature": 0,
        "repeatability": 0.0004,
        "homogeneity": 0.002,
        "spectral_response": 0.0007,
    }
    assert {name: rows[name].u for name in expected} == pytest.approx(expected, abs=1e-5)


def test_a_profile_from_the_rig_is_flagged_on_real_readings(job, tmp_path):
    (tmp_path / "rig.toml").write_text('name = "rig"\nsources = { simulated = "cpython" }')
    assert "simulated rig" in evaluate_job(job(displayed(0.1)), instrument=tmp_path / "rig.toml").warnings[0]


def test_stored_profile_opens_and_a_newer_one_is_refused(job, cli, tmp_path):
    assert load_profile(FORMATS / "instrument-profile-v1.toml").hemisphere.stability_k == 0.06
    (tmp_path / "new.toml").write_text('version = 2\nname = "new"\ncolour = 1')
    assert (
        "Upgrade emisso" in cli("emissivity", job(displayed(0.1)), "--instrument", tmp_path / "new.toml").err
    )


def test_the_report_keeps_text_as_text_and_carries_its_cautions(job, cli, tmp_path):
    name = "=A1 [red]$x$ #foil"
    standards = STANDARDS.replace("0.011 }", '0.011, certificate = "C-7", expires = 2020-01-31 }')
    path = job(
        f"target,emissivity\n{name},0.1",
        samples=f'[samples."{name}"]\nsurface = "structured-foil"',
        standards=standards,
    )
    assert name in cli("emissivity", path, "--out", tmp_path / "out").out
    text = " ".join(
        " ".join(page.extract_text() for page in PdfReader(tmp_path / "out/emissivity.pdf").pages).split()
    )
    assert all(words in text for words in (name, "off by over 0.04", "C-7 expired on 2020-01-31"))
    assert f"\n'{name},structured-foil,1," in (tmp_path / "out/emissivity.csv").read_text(encoding="utf-8")


def test_the_published_uniformity_weighs_more_in_a_cooler_hemisphere(job, tmp_path):
    """Within the 2 % by which the printed 0.0085 is below equation 5 at 100 °C."""
    (tmp_path / "cool.toml").write_text('name = "cool"\nhemisphere.temperature_c = 60\n')
    equation_5 = (334.15**4 - 333.15**4) / (333.15**4 - 293.15**4) / 2
    found = terms(job(displayed(0.2), keys='instrument = "cool.toml"\n'))["hemisphere_uniformity"].u
    assert found == pytest.approx(0.8 * equation_5, rel=0.03)


@pytest.mark.parametrize(
    ("column", "cells", "message"),
    [
        ("hemisphere_c", (100, 100, 20), "row 4 .* no warmer than the room"),
        ("initial_uv", (0, 0, 0), "same initial_uv"),
        ("initial_uv", (2000, 80, 10400), "row 4 .* far outside 0 to 1. Correct initial_uv"),
    ],
)
def test_a_slip_in_a_column_for_the_corrections_is_refused(job, column, cells, message):
    table = "target,signal_uv,{}\nlow,2000,{}\nhigh,80,{}\nfoil,1040,{}\n".format(column, *cells)
    with pytest.raises(InputError, match=message):
        evaluate_job(job(table, keys=""))


@pytest.mark.parametrize(("shown", "warnings"), [(0.965, 0), (0.964, 1)])
def test_an_instrument_that_shows_a_standard_wrongly_is_questioned(job, shown, warnings):
    result = evaluate_job(job(f"target,emissivity\nlow,0.01\nhigh,{shown}\ncheck,0.01\nfoil,0.3\n"))
    assert ["row 3 (high)" in text for text in result.warnings] == [True] * warnings


def test_a_no_under_rejected_keeps_the_reading(job):
    result = evaluate_job(job("target,emissivity,rejected\nfoil,0.04,N\nfoil,0.05,0.0\nfoil,0.09,Y\n"))
    assert result.samples[0].values == pytest.approx((0.04, 0.05))
