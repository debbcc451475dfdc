"""Signs, the usable range, and assumptions that the spectra can contradict."""

import numpy as np
import pytest

from emisso.errors import InputError
from emisso.reports.spectral import spectral_report
from emisso.spectral import evaluate_spectral, read_emissivity
from support.ftir import GRID, Spectrometer
from support.spectra import planck

FOIL = (60, 0.05, 55, 100)  # below a detector at 30 °C at every wavelength
CROSSING = (80, 0.09, 55, 100)  # below it only at long wavelengths
COLD_BLACKBODY = (60, 0.9, 10, 80)
PAINT = (80, 0.9, 60, 100)


@pytest.fixture
def run(tmp_path):
    def evaluate(case, ftir=None, **changes):
        return evaluate_spectral((ftir or Spectrometer()).job(tmp_path, *case, **changes)).runs[0]

    return evaluate


def said(found, words):
    return any(words in warning for warning in found.warnings)


def test_what_the_blackbody_reflects_is_counted(run):
    found = run(PAINT, Spectrometer(cavity=0.95))
    assert found.result.budget.value == pytest.approx(0.9, abs=1e-7)
    assert found.warnings == ()


@pytest.mark.parametrize(
    ("case", "source", "key"),
    [(FOIL, "sample_signal", "sample__sign"), (COLD_BLACKBODY, "low_signal", "blackbody__low__sign")],
)
def test_a_lost_sign_is_named_with_both_results_until_the_job_states_it(run, case, source, key):
    found = run(case)
    doubt = found.result.sign_doubts[0]
    assert (doubt.source, found.usable_um, found.points[0].sign_in_doubt) == (source, (), True)
    assert doubt.otherwise == pytest.approx(case[1], abs=1e-6)
    assert said(found, "about 30 °C") and said(found, f"negative gives {case[1]:.3f}")
    stated = run(case, **{"sample__sign": "positive", key: "negative"})
    assert stated.result.budget.value == pytest.approx(case[1], abs=1e-6)
    assert not said(stated, " sign ")


def test_a_signal_that_crosses_zero_is_stated_by_band(run):
    negative = GRID[Spectrometer().signed(*CROSSING[:2]) < 0]
    assert GRID[0] < negative[0] < 10 and said(run(CROSSING), "touches zero near")
    found = run(CROSSING, sample__negative_um=[[negative[negative > 7][0], 20]])
    assert found.result.budget.value[~found.result.atmospheric] == pytest.approx(0.09, abs=1e-6)


@pytest.mark.parametrize(("instrument_c", "doubted"), [(48, True), (52, False)])
def test_only_a_zero_where_an_instrument_can_be_counts(run, instrument_c, doubted):
    found = run((90, 0.5, 70, 100), Spectrometer(instrument_c), from_um=8.1, to_um=13)
    assert bool(found.result.sign_doubts) == doubted


@pytest.mark.parametrize(
    ("case", "ftir"),
    [
        (FOIL, Spectrometer(magnitude=False)),
        (COLD_BLACKBODY, Spectrometer(magnitude=False)),
        (FOIL, Spectrometer(instrument_c=23)),
        (FOIL, Spectrometer(grey=0.3)),
        ((800, 0.03, 750, 850), Spectrometer(noise=0.01)),
    ],
    ids=["signed foil", "signed blackbody", "instrument as warm as the room", "cooled detector", "hot foil"],
)
def test_no_doubt_where_only_one_sign_is_possible(run, case, ftir):
    found = run(case, ftir)
    assert not said(found, " sign ")
    assert found.points[0].emissivity.value == pytest.approx(case[1], abs=1e-3)


@pytest.mark.parametrize("case", [(60, 0.9, -60, 45), (60, 0.9, 0, 20), (5, 0.9, 55, 80)])
def test_a_refusal_that_a_lost_sign_explains_says_so(run, case):
    with pytest.raises(InputError, match=" sign "):
        run(case)
    names = {"sample__sign": case[0], "blackbody__low__sign": case[2], "blackbody__high__sign": case[3]}
    signs = {key: "negative" if celsius < 30 else "positive" for key, celsius in names.items()}
    assert run(case, **signs).points[0].emissivity.value == pytest.approx(0.9, abs=1e-6)


def test_an_inferred_temperature_does_not_hide_a_cold_sample(run):
    unmeasured = {"sample__temperature_c": None, "sample__peak_emissivity": 0.9}
    assert said(run((10, 0.9, 55, 80), **unmeasured), "sign of the sample")
    assert not said(run(PAINT, **unmeasured), " sign ")
    found = run((10, 0.9, 55, 80), **unmeasured, sample__sign="negative", u_instrument_drift_k=0.1)
    assert found.temperature_c.value == pytest.approx(10, abs=1e-4)
    assert not found.result.u_independent.any()


def test_a_gain_error_cancels_across_the_zero_and_monte_carlo_keeps_the_sign(run):
    signals = ("sample", "blackbody__low", "blackbody__high")
    pairs = [("sample", "low"), ("sample", "high"), ("low", "high")]
    found = run(
        COLD_BLACKBODY,
        blackbody__low__sign="negative",
        **{f"{name}__u_signal_relative": 0.01 for name in signals},
        correlations=[[f"{a}_signal", f"{b}_signal", 1] for a, b in pairs],
        sample__u_temperature_k=0.01,
        monte_carlo={"draws": 10_000, "digits": 1},
        from_um=9.5,
        to_um=10.5,
    ).points[0]
    assert found.emissivity.u < 0.0005
    assert found.emissivity.monte_carlo.interval == pytest.approx((0.9, 0.9), abs=0.001)


def test_a_series_entry_replaces_the_sign_in_either_form(tmp_path):
    series = [{}, {"sample": {"negative_um": [[1, 30]]}}]
    job = Spectrometer().job(tmp_path, *FOIL, sample__sign="negative", series=series)
    assert [each.total.normal.value for each in evaluate_spectral(job).runs] == pytest.approx([0.05] * 2)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"sample__negative_um": [[500, 1000]]}, "Give the band in µm"),
        ({"sample__negative_um": [[8, 20]], "sample__sign": "negative"}, "both sign and negative_um"),
        ({"usable": {"relative": 10}}, "percent"),
    ],
)
def test_bad_keys(run, changes, cause):
    with pytest.raises(InputError, match=cause):
        run(FOIL, **changes)


@pytest.mark.parametrize("name", ["spectral.csv", "spectral.jdx"])
def test_the_doubt_travels_with_the_exported_spectrum(tmp_path, name):
    for sign, doubted in (({}, True), ({"sample__sign": "negative"}, False)):
        report = spectral_report(evaluate_spectral(Spectrometer().job(tmp_path, *FOIL, **sign)))
        (tmp_path / name).write_bytes(report.files[name]())
        warnings = read_emissivity(tmp_path / name).warnings
        assert ["sign of a signal" in each for each in warnings] == [True] * doubted


def test_the_usable_range_ends_where_u_passes_its_limit(run):
    # u(ε) = ε · dLs/dT · u(T) / (Ls − L0) grows towards short wavelengths.
    relative = 2 * (planck(GRID, 80.005) - planck(GRID, 79.995)) * 100 / (planck(GRID, 80) - planck(GRID, 23))
    air = {"sample__u_signal_relative": {"atmosphere": 0}}
    found = run(PAINT, sample__u_temperature_k=1, usable={"relative": 0.045}, **air)
    assert found.usable_um == (pytest.approx((GRID[relative <= 0.045][0], 20)),)
    assert found.usable.tolist() == (relative <= 0.045).tolist()
    assert np.ravel(run(PAINT).usable_um) == pytest.approx([8.06, 13.16, 17.24, 20], abs=0.01)


@pytest.mark.parametrize(("u_k", "usable"), [(0.15, True), (0.25, False)])
def test_a_foil_is_judged_by_its_absolute_uncertainty(run, u_k, usable):
    found = run(FOIL, sample__sign="negative", surroundings__u_temperature_k=u_k)
    assert (found.points[0].emissivity.U < 0.01) == found.points[0].usable == usable


def test_the_report_states_the_usable_range_and_the_assumptions(tmp_path, cli):
    job = Spectrometer().job(tmp_path, *PAINT, total={"temperature_c": 20})
    text = " ".join(cli("spectral", job).out.split())
    for words in (
        "Usable range 8.06–13.2, 17.2–20 µm",
        "is opaque",
        "u_instrument_drift_k",
        "the total's 20 °C",
    ):
        assert words in text


def test_a_spot_s_scatter_acts_on_the_emitted_radiance_not_on_the_small_signal(run):
    spot = {"temperature": {"readings_c": [34.9, 35.1]}}
    found = run((35, 0.9, 55, 80), sample__u_signal_relative=spot).points[0].emissivity
    expected = 0.9 * np.std(planck(10, np.array([34.9, 35.1])), ddof=1) / (planck(10, 35) - planck(10, 23))
    assert found.u == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("words", "case", "ftir", "changes", "cure"),
    [
        ("not linear", (400, 0.05, 350, 450), Spectrometer(bend=0.03), {}, {"ftir": Spectrometer()}),
        (
            "whatever its paint",
            (60, 0.5, 55, 80),
            Spectrometer(23),
            {"surroundings__emissivity": 0.947},
            {"surroundings__emissivity": 1},
        ),
        ("noisier than", PAINT, Spectrometer(noise=0.05), {}, {"sample__u_signal_relative": {"noise": 0.02}}),
    ],
)
def test_an_assumption_that_the_spectra_contradict_is_named(run, words, case, ftir, changes, cure):
    assert said(run(case, ftir, **changes), words)
    assert not said(run(case, **{"ftir": ftir} | changes | cure), words)


def test_a_stated_nonlinearity_is_as_large_as_the_error_that_it_makes(run):
    lost = 0.001 * (planck(10, 450) - planck(10, 30)) / planck(10, 100)
    found = run((400, 0.05, 350, 450), Spectrometer(bend=0.001), u_nonlinearity=lost).points[0].emissivity
    assert abs(found.value - 0.05) == pytest.approx(found.u, rel=0.05)
    with pytest.raises(InputError, match="percent"):
        run(PAINT, u_nonlinearity=0.5)


def test_the_high_blackbody_may_be_below_the_zero_too(run):
    found = run((60, 0.9, 0, 26), blackbody__low__sign="negative", sample__sign="positive")
    assert [doubt.source for doubt in found.result.sign_doubts] == ["high_signal"]
    assert found.result.sign_doubts[0].otherwise == pytest.approx(0.9, abs=1e-6)


def test_a_verdict_outside_the_usable_range_is_flagged(run):
    judged = {"limits": {"lower": 0.8}, "limits_on": "points", "sample__u_temperature_k": 0.1}
    assert said(run(PAINT, report_at_um=[6.3], **judged), "verdict cannot be relied on")
    assert run(PAINT, report_at_um=[10], **judged).warnings == ()


@pytest.mark.parametrize(("sample_c", "doubted"), [(60, True), (24, False)])
def test_a_blackbody_s_other_sign_counts_only_if_it_gives_a_possible_emissivity(run, sample_c, doubted):
    found = run((sample_c, 0.5, 35, 100), Spectrometer(instrument_c=20), sample__sign="positive")
    assert bool(found.result.sign_doubts) == doubted


def test_absorbing_air_does_not_hide_a_lost_sign(run):
    found = run((70, 0.3, 70, 100), Spectrometer(instrument_c=46)).result
    assert found.sign_in_doubt[found.nearest(15)]  # where the zero seems to lie above 60 °C


def test_noise_that_the_job_does_not_state_ends_the_usable_range_in_one_piece(run):
    changes = {"sample__u_signal_relative": {"atmosphere": 0}, "usable": {"relative": 0.03}}
    assert run(PAINT, **changes).usable.all()
    noisy = run(PAINT, Spectrometer(noise=0.02), **changes)
    assert noisy.points[0].usable and not noisy.usable[-1]
    assert all(high > 1.02 * low for low, high in noisy.usable_um)


@pytest.mark.parametrize(("last_um", "bands"), [(17.3, 1), (17.9, 2)])
def test_a_sliver_is_no_usable_band(run, last_um, bands):
    assert len(run(PAINT, to_um=last_um).usable_um) == bands
