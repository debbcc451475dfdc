from pathlib import Path

import numpy as np
import openpyxl
import pytest
from scipy import integrate

from emisso.files.spectra import read_spectrum
from emisso.spectral import Response, emissivity_spectrum, predict_reading, read_emissivity, total_emissivity
from support import spectra as make
from support import surfaces
from support.spectra import planck, write_columns

FORMATS = Path(__file__).parents[2] / "formats"
GRID = np.linspace(3, 17, 141)


def weighted(function, celsius, low, high):
    def integral(f):
        return integrate.quad(lambda um: f(um) * planck(um, celsius), low, high, points=[17], limit=200)[0]

    return integral(function) / integral(lambda _: 1)


def test_the_last_micrometre_is_continued_with_a_growing_uncertainty():
    total = total_emissivity(emissivity_spectrum(GRID, GRID / 20), 100, from_um=3, to_um=50)
    expected = weighted(lambda um: um / 20 if um < 17 else 16.5 / 20, 100, 3, 50)
    assert total.normal.value == pytest.approx(expected, abs=1e-5)
    expanded = weighted(lambda um: np.interp(um, [17, 50], [0.02, 0.25], left=0), 100, 3, 50)
    assert pytest.approx(expanded, rel=1e-3) == total.normal.U
    assert total.covered == pytest.approx(weighted(lambda um: um < 17, 100, 3, 50), abs=1e-6)


def test_a_stated_fill_and_none():
    grey = emissivity_spectrum(GRID, np.full(141, 0.5))
    filled = total_emissivity(grey, 20, fill=1.0)
    assert filled.normal.value == pytest.approx(1 - 0.5 * filled.covered, abs=1e-4)
    narrow = total_emissivity(grey, 20, fill="none")
    assert (narrow.normal.value, narrow.from_um, narrow.to_um, narrow.filled) == (
        pytest.approx(0.5),
        3,
        17,
        (),
    )


def test_a_shared_error_stays_and_noise_averages_out():
    values = np.full(141, 0.5)
    shared = total_emissivity(
        emissivity_spectrum(GRID, values, u=0.01), 20, fill="none", conversion="en12898", u_conversion=0
    )
    noisy = total_emissivity(emissivity_spectrum(GRID, values, u_noise=0.01), 20, fill="none")
    weights = planck(GRID, 20) * np.r_[0.5, np.ones(139), 0.5]
    assert shared.normal.u == pytest.approx(0.01)
    assert noisy.normal.u == pytest.approx(0.01 * np.linalg.norm(weights) / weights.sum(), rel=1e-3)
    assert shared.hemispherical.u == pytest.approx(0.01 * (1.1887 - 0.4967 + 0.75 * 0.2452))


def test_a_gap_is_bridged_and_declared():
    values = np.where(np.abs(GRID - 10) < 0.95, np.nan, 0.5)
    total = total_emissivity(emissivity_spectrum(GRID, values), 20, from_um=8, to_um=14)
    assert total.normal.value == pytest.approx(0.5)
    assert total.filled[0].share == pytest.approx(weighted(lambda um: 9 < um < 11, 20, 8, 14), abs=2e-3)


def test_a_reading_is_predicted_by_the_papers_signals():
    def sample(um):
        return 0.1 - 0.0015 * um

    def low(um):
        return 0.01 + 0.0005 * um

    def signal(emissivity):
        def spectral(um):
            return (1 - um / 60) * (planck(um, 100) - emissivity(um) * (planck(um, 100) - planck(um, 20)))

        return integrate.quad(spectral, 3, 50)[0]

    ends = np.array([2.0, 60.0])
    found = predict_reading(
        emissivity_spectrum(ends, sample(ends)),
        response=Response(ends, 1 - ends / 60),
        low=emissivity_spectrum(ends, low(ends)),
    )
    high = signal(lambda _: 0.97)
    reading = 0.97 + (0.97 - weighted(low, 20, 3, 50)) * (high - signal(sample)) / (signal(low) - high)
    assert found.reading.value == pytest.approx(reading, abs=1e-6)
    assert found.error == pytest.approx(reading - weighted(sample, 20, 3, 50), abs=1e-6)


@pytest.fixture
def total(cli, tmp_path):
    def command(text, *options):
        (tmp_path / "a.txt").write_text(text)
        return cli("total", tmp_path / "a.txt", "--temperature-c", 20, "--json", *options)

    return command


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        (make.GLAZING, ["--side", "front"], 0.15),
        (make.GLAZING, ["--side", "back"], 0.85),
        (make.ECOSTRESS, [], 0.94),
        ("um,%R\n3,20\n20,20\n", [], 0.8),
        ("um,T (%),R (%)\n3,10,20\n20,10,20\n", [], 0.7),
        ("3,20\n20,20\n", ["--quantity", "emissivity", "--percent", "--x-unit", "um"], 0.2),
        (
            make.jcamp("1000 30 30", 2, y_units="REFLECTANCE"),
            ["--fill", "none", "--from-um", "9.98", "--to-um", "10"],
            0.7,
        ),
    ],
)
def test_totals_from_files(total, text, options, expected):
    assert total(text, *options).json["normal"]["value"] == pytest.approx(expected)


def test_missing_values_in_a_file_are_a_declared_gap(total):
    found = total("um,emissivity\n3,0.5\n8,0.5\n10,NaN\n12,0.5\n20,0.5\n").json
    assert [each["where"] for each in found["filled"]] == ["short", "long", "gaps"]


@pytest.mark.parametrize("name", ["spectral-1.csv", "spectral-1.jdx"])
def test_stored_spectra_still_open(name):
    found = total_emissivity(read_emissivity(FORMATS / name), 800, fill="none").normal
    assert (found.value, found.u) == pytest.approx((0.9, 0.9 * 0.003 / 0.99), rel=0.02)


def test_bands_prediction_and_limits(total):
    options = ["--band", "8-14", "--predict", "--u", 0.01, "--upper", 0.16, "--limits-on", "hemispherical"]
    result = total(make.GLAZING, *options)
    assert (result.status, result.json["budget_of"]) == (1, "hemispherical")
    assert result.json["bands"][0]["normal"] == pytest.approx({"value": 0.15, "u": 0.01, "U": 0.02, "k": 2})
    assert result.json["prediction"]["reading"]["value"] == pytest.approx(0.15)
    assert any("approximation" in warning for warning in result.json["warnings"])


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("um,emissivity\n3,91\n20,85\n", [], "percent given as a fraction"),
        ("um,absorbance\n3,1\n20,1\n", [], "an absorbance"),
        (
            make.jcamp("1000 1 2", 2, y_units="INTERFEROGRAM").replace("1/CM", "POINTS"),
            [],
            "an interferogram",
        ),
        ("um,signal\n3,1\n20,1\n", [], "emisso spectral"),
        ("um,y\n3,0.5\n20,0.5\n", [], "--quantity"),
        ("um,emissivity\n0.3,0.5\n2.5,0.5\n", [], "0.3 to 2.5 µm"),
        (make.GLAZING, ["--from-um", 30, "--to-um", 40], "does not overlap"),
        (make.GLAZING, ["--from-um", 14, "--to-um", 8], "shorter to a longer"),
        (make.GLAZING, ["--fill", "egde"], "edge, none or"),
        (make.GLAZING, ["--u", 2], "percent"),
        (make.ECOSTRESS[:-12], [], "truncated"),
        (make.ECOSTRESS, ["--side", "back"], "not a glazing"),
    ],
)
def test_a_message_names_the_cause(total, text, options, cause):
    result = total(text, *options)
    assert result.status == 2
    assert cause in " ".join(result.err.split())


def test_inspect_lists_the_blocks_and_plots(cli, tmp_path):
    path = write_columns(tmp_path / "a.csv", [0.1, 0.2], [3, 4], x=[9, 5], header="um,emissivity,signal")
    found = cli("inspect", path, "--block", "signal", "--json", "--out", tmp_path / "out").json
    assert (found["kind"], found["x_min"], found["y_at_x_min"], len(found["blocks"])) == ("spectrum", 5, 4, 2)
    assert len(list((tmp_path / "out").glob("*.png"))) == 1


def test_a_stretch_without_rows_is_a_gap_but_a_coarse_grid_is_not():
    grid = np.r_[np.linspace(2, 6, 81), np.linspace(17, 50, 331)]
    total = total_emissivity(emissivity_spectrum(grid, np.full(412, 0.5)), 20, from_um=2, to_um=50)
    assert total.covered == pytest.approx(1 - weighted(lambda um: 6 < um < 17, 20, 2, 50), abs=0.005)
    assert [each.where for each in total.filled] == ["gaps"]
    assert total.normal.U > 0.01 and "hold only" in total.warnings[0]
    coarse = emissivity_spectrum([2, 5, 10, 20, 50], np.full(5, 0.5))
    assert total_emissivity(coarse, 20, from_um=2, to_um=50).covered == 1


@pytest.mark.parametrize("number_format", ["0.0%", r"0.0\ %", "0.0%;[Red]-0.0%_)"])
def test_a_small_reflectance_in_cells_shown_as_percent(tmp_path, number_format):
    book = openpyxl.Workbook()
    book.active.append(["wavelength (um)", "reflectance"])
    for um in range(2, 30):
        book.active.append([um, 0.012])
        book.active.cell(um, 2).number_format = number_format
    book.save(tmp_path / "black.xlsx")
    spectrum = read_emissivity(tmp_path / "black.xlsx")
    assert spectrum.value == pytest.approx(0.988)
    assert read_spectrum(tmp_path / "black.xlsx").percent


def test_a_transmittance_that_borrows_its_scale_is_flagged(tmp_path):
    (tmp_path / "film.csv").write_text("um,R (%),T\n" + "".join(f"{um},60,0.3\n" for um in range(2, 30)))
    assert "states no scale" in read_emissivity(tmp_path / "film.csv").warnings[0]


def test_a_column_that_may_be_an_expanded_uncertainty_is_not_ignored_silently(tmp_path):
    rows = "".join(f"{um},0.5,0.02\n" for um in range(2, 60))
    (tmp_path / "grey.csv").write_text("wavelength_um,emissivity,U\n" + rows)
    assert 'the column "U" is not used' in read_emissivity(tmp_path / "grey.csv").warnings[0]


def optical_constants(n, k):
    rows = "".join(f"        {um} {n} {k}\n" for um in range(2, 60))
    return f"DATA:\n  - type: tabulated nk\n    data: |\n{rows}"


@pytest.mark.parametrize("index", [25 + 90j, 1.5 + 0j, 0.5 + 0.3j])
def test_n_and_k_are_integrated_over_the_hemisphere(total, index):
    found = total(optical_constants(index.real, index.imag), "--u", 0, "--u-fill", 0).json
    truth = surfaces.stack(index**2).hemispherical[0]
    assert (found["conversion"], found["hemispherical"]["value"]) == (
        "fresnel",
        pytest.approx(truth, rel=1e-4),
    )
    assert (
        found["hemispherical"]["u"]
        == pytest.approx(found["u_conversion"])
        == 0.01 * found["hemispherical"]["value"]
    )


def test_a_stated_fill_and_a_named_conversion_beside_n_and_k(total):
    text = optical_constants(25, 90)
    plain, filled = total(text, "--fill", 0).json, total(text, "--fill", 0.9).json
    added = [filled[kind]["value"] - plain[kind]["value"] for kind in ("normal", "hemispherical")]
    assert added[1] / added[0] == pytest.approx(0.944, abs=0.001)  # as for a dielectric of 0.9
    named = total(text, "--conversion", "en12898").json
    assert named["conversion"] == "en12898" and any("bare metal" in each for each in named["warnings"])


def test_a_metal_without_n_and_k_is_not_taken_for_coated_glass():
    normal, truth = surfaces.stack((25 + 90j) ** 2).totals(20)
    found = total_emissivity(emissivity_spectrum(GRID, np.full(141, normal), u=0), 20, u_fill=0)
    assert found.hemispherical.value == pytest.approx(truth, rel=0.01)
    assert found.hemispherical.u > 0 == found.normal.u


@pytest.mark.parametrize(
    ("text", "words", "harmless"),
    [
        ("um,reflectance\n3,1.03\n20,1.03\n", "outside 0 to 1", ("1.03", "1.005")),
        ("um,hemispherical emissivity\n3,0.5\n20,0.5\n", "hemispherical already", ("um,", "um,normal-")),
        ("um,emissivity\n2,0.9\n8,0.9\n10,0.5\n14,0.9\n60,0.9\n", "is coarse", ("0.5", "0.899")),
    ],
)
def test_what_a_total_assumes_is_checked(total, text, words, harmless):
    assert words in " ".join(total(text).json["warnings"])
    assert words not in " ".join(total(text.replace(*harmless)).json["warnings"])
