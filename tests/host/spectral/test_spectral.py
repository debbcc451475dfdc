import csv

import numpy as np
import pytest
from GTC import exp, ureal
from pypdf import PdfReader

from emisso.files.spectra import read_spectrum
from emisso.spectral import evaluate_spectral
from support import spectra as make
from support.spectra import WAVELENGTHS, paint, signal, write_columns, write_job

UNCERTAIN = {
    "sample__u_temperature_k": {"camera": 3, "reference_coating": 4},
    "sample__u_signal_relative": {"noise": 0.001, "stability": 0.003},
    "blackbody__u_emissivity": 0.003,
    "blackbody__low__u_temperature_k": 0.9,
    "blackbody__low__u_signal_relative": 0.002,
    "blackbody__high__u_temperature_k": {"U": 2.2, "k": 2},
    "blackbody__high__u_signal_relative": {"noise": 0.004},
    "surroundings__u_temperature_k": 5,
    "surroundings__u_emissivity": 0.053,
}


def run(folder, **changes):
    return evaluate_spectral(write_job(folder, **changes)).runs[0]


def by_gtc(correlation=0.0):
    def planck(kelvin):
        return 1 / (exp(1438.776877 / kelvin) - 1)  # at 10 µm; the constant factor cancels

    at = np.array(10.0)
    values = (signal(800, paint(at), at), signal(750, None, at), signal(850, None, at))
    vs, v1, v2 = (
        ureal(float(v), float(v) * u) for v, u in zip(values, (1e-5**0.5, 0.002, 0.004), strict=True)
    )
    t1, t2 = ureal(1023.15, 0.9, independent=False), ureal(1123.15, 1.1, independent=False)
    t1.set_correlation(correlation, t2)
    cavity, room = ureal(0.99, 0.003), ureal(1, 0.053) * planck(ureal(298.15, 5))
    leaving = cavity * ((vs - v1) / (v2 - v1) * (planck(t2) - planck(t1)) + planck(t1)) + (1 - cavity) * room
    return (leaving - room) / (planck(ureal(1073.15, 5)) - room)


@pytest.mark.parametrize("r", [0.0, 0.8])
def test_nine_sources_agree_with_gtc(tmp_path, r):
    found = run(tmp_path, **UNCERTAIN, correlations=[["low_temperature", "high_temperature", r]])
    assert found.result.budget.value == pytest.approx(paint(WAVELENGTHS)[::-1], abs=1e-7)
    assert found.points[0].emissivity.u == pytest.approx(by_gtc(r).u, rel=1e-6)
    assert len(found.points[0].emissivity.shares()) == 9
    assert found.warnings == ()


def test_another_grid_is_resampled_and_the_report_says_so(tmp_path):
    nanometres = 1e7 / np.linspace(380, 5100, 250)
    write_columns(tmp_path / "low.csv", signal(750, None, nanometres / 1e3), x=nanometres, header="nm,signal")
    found = run(tmp_path)
    assert found.result.budget.value == pytest.approx(paint(WAVELENGTHS)[::-1], abs=1e-3)
    assert "Resampled" in found.warnings[0]
    assert "low.csv" in found.warnings[0]


def test_an_opus_file_gives_its_single_beam(tmp_path):
    grid = 1e4 / np.linspace(4000, 1000, 151)
    (tmp_path / "sample.0").write_bytes(make.opus(a=grid, sm=signal(800, paint(grid), grid), rf=grid))
    assert run(tmp_path, sample__spectrum="sample.0").points[0].emissivity.value == pytest.approx(
        paint(10), abs=1e-5
    )


def test_noise_and_atmosphere_are_marked_and_kept_out_of_the_total(tmp_path):
    noise, blind = np.random.default_rng(1).normal(0, 1e-3, (3, 231)), WAVELENGTHS < 2.4
    signals = {"sample": signal(800, 0.9), "low": signal(750), "high": signal(850)}
    for (name, values), own in zip(signals.items(), noise, strict=True):
        write_columns(tmp_path / f"{name}.csv", np.where(blind, 0, values) + own)
    found = run(tmp_path)
    assert found.result.lost_in_noise.tolist() == blind[::-1].tolist()
    assert found.total.normal.value == pytest.approx(0.9, abs=1e-3)
    assert [bool(found.result.atmospheric[found.result.nearest(um)]) for um in (4, 4.3, 10, 15)] == [
        0,
        1,
        0,
        1,
    ]


def test_nothing_is_clipped(tmp_path):
    found = run(tmp_path, sample__temperature_c=750)
    assert found.result.budget.value.max() > 1.2
    assert any("not clipped" in warning for warning in found.warnings)


def test_an_inferred_temperature_is_marked_and_tied_to_its_peak(tmp_path, cli):
    write_columns(tmp_path / "sample.csv", signal(800, 0.95 - 0.1 * np.log(WAVELENGTHS / 10) ** 2))
    peak = {"value": 0.95, "u": 0.01}
    job = write_job(
        tmp_path, sample__temperature_c=None, sample__peak_emissivity=peak, blackbody__u_emissivity=0.02
    )
    found = cli("spectral", job, "--json").json
    assert (found["temperature_source"], "inferred" in found["warnings"][0]) == ("inferred", True)
    assert found["sample_temperature_c"]["value"] == pytest.approx(800, abs=1e-3)
    assert found["at"][0]["emissivity"]["u"] == pytest.approx(0.01)  # the blackbody's error cancels there


def test_monte_carlo_confirms_a_nearly_linear_budget_and_limits_set_the_status(tmp_path, cli):
    settings = {"draws": 10_000, "digits": 1}
    job = write_job(
        tmp_path,
        **UNCERTAIN,
        from_um=8,
        to_um=12,
        monte_carlo=settings,
        limits={"lower": 0.95},
        total={"fill": "none"},
    )
    result = cli("spectral", job, "--json")
    point, total = result.json["at"][0], result.json["total"]
    assert point["monte_carlo"]["u"] == pytest.approx(by_gtc().u, rel=0.03)
    assert total["monte_carlo"]["u"] == pytest.approx(total["u"], rel=0.03)
    assert (result.status, total["conformity"]["conforms"]) == (1, False)


def test_a_series_shares_what_stands_above_it(tmp_path, cli):
    write_columns(tmp_path / "cooler.csv", signal(760, 0.8))
    cooler = {"sample": {"spectrum": "cooler.csv", "temperature_c": 760, "u_temperature_k": {"camera": 0}}}
    first, second = cli("spectral", write_job(tmp_path, **UNCERTAIN, series=[{}, cooler]), "--json").json[
        "series"
    ]
    assert (first["sample_temperature_c"]["u"], second["sample_temperature_c"]["u"]) == (5, 4)
    assert second["total"]["value"] == pytest.approx(0.8)
    assert "sample_temperature.thickness" in second["not_evaluated"]


def test_the_files_hold_the_result_and_give_the_same_total_again(tmp_path, cli):
    title = "=$5 #foil $$ ##END= µ"
    job = write_job(tmp_path, **UNCERTAIN, title=title)
    found = cli("spectral", job, "--json", "--out", tmp_path / "out").json
    with open(tmp_path / "out/spectral.csv", encoding="utf-8-sig") as file:
        assert [float(row["u"]) for row in csv.DictReader(file)] == found["spectrum"]["u"]
    assert read_spectrum(tmp_path / "out/spectral.jdx").y == pytest.approx(paint(WAVELENGTHS), abs=1e-6)
    assert title in PdfReader(tmp_path / "out/spectral.pdf").pages[0].extract_text().replace("μ", "µ")
    for name in ("spectral.csv", "spectral.jdx"):
        again = cli("total", tmp_path / "out" / name, "--temperature-c", 800, "--json").json["normal"]
        assert again["value"] == pytest.approx(found["total"]["value"], abs=1e-6)
        assert found["total"]["u"] <= again["u"] < 1.05 * found["total"]["u"]


def test_a_column_for_the_wavelengths_uncertainty_is_not_read_back_as_an_axis(tmp_path, cli):
    rows = [f"{um},0.8,0.03,{um % 3 * 1e-6},0.01" for um in range(2, 40)]
    path = tmp_path / "spectral.csv"
    path.write_text("\n".join(["wavelength_um,emissivity,u,u_sample_signal.wavelength,u_fill", *rows]))
    found = cli("total", path, "--temperature-c", 20, "--from-um", 8, "--to-um", 14, "--json").json
    assert found["normal"]["u"] == pytest.approx(0.03)
    assert found["warnings"] == []


@pytest.mark.slow
def test_a_series_has_the_plots_against_temperature(tmp_path, cli):
    cli("init", "spectral-series", "--out", tmp_path)
    found = cli("spectral", tmp_path / "job.toml", "--json", "--out", tmp_path / "out").json
    assert [each["sample_temperature_c"]["value"] for each in found["series"]] == pytest.approx(
        [500, 700, 900], abs=1
    )
    assert len(list((tmp_path / "out").glob("*-by-temperature.png"))) == 3


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"blackbody__high__temperature_c": 750}, "temperatures are equal"),
        ({"blackbody__high__temperature_c": 700}, "swapped"),
        (
            {"blackbody__low__spectrum": "high.csv", "blackbody__high__spectrum": "low.csv"},
            "files look swapped",
        ),
        ({"sample__spectrum": "high.csv", "blackbody__high__spectrum": "low.csv"}, "the same spectrum"),
        ({"sample__spectrum": "visible.csv"}, "do not overlap"),
        ({"sample__spectrum": "burst.spa"}, "an interferogram"),
        ({"sample__spectrum": "absorbance.spa"}, "an absorbance"),
        ({"sample__spectrum": "cut.spa"}, "truncated"),
        ({"blackbody__emissivity": 99}, "percent"),
        ({"sample__u_signal_relative": {"noise": 2}}, "percent given as a fraction"),
        ({"sample__u_signal_relative": {"noice": 0.01}}, "Did you mean noise"),
        ({"sample__peak_emissivity": 1}, "exactly one of"),
        ({"sample__temperature_c": 25}, "cannot be told from"),
        ({"report_at_um": [50]}, "spectra run from 2 to 25"),
        ({"series": [{}, {"sample": {"temperatur_c": 5}}]}, "series[2]: sample.temperatur_c"),
    ],
)
def test_a_message_names_the_cause(tmp_path, cli, changes, cause):
    write_columns(tmp_path / "visible.csv", [1, 2], x=[400, 700], header="nm,signal")
    (tmp_path / "burst.spa").write_bytes(make.omnic([1, 2, 3], x_code=2, y_code=22))
    (tmp_path / "absorbance.spa").write_bytes(make.omnic([1, 2, 3], y_code=17))
    (tmp_path / "cut.spa").write_bytes(make.omnic([1, 2, 3], y_code=15)[:-8])
    result = cli("spectral", write_job(tmp_path, **changes))
    assert result.status == 2
    assert cause in " ".join(result.err.split())


def test_a_sample_swapped_with_the_low_blackbody_is_noticed(tmp_path):
    write_columns(tmp_path / "sample.csv", signal(750))
    write_columns(tmp_path / "low.csv", signal(800, 0.6))
    assert any("swapped" in warning for warning in run(tmp_path).warnings)


def test_surroundings_in_kelvin_are_noticed(tmp_path):
    assert any(
        "If that is kelvin" in text for text in run(tmp_path, surroundings__temperature_c=298).warnings
    )
