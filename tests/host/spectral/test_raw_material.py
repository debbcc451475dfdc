"""Each part from its raw material, against a hand calculation at 10 µm."""

import statistics

import numpy as np
import pytest
from scipy import integrate, optimize

from emisso.errors import InputError
from emisso.spectral import evaluate_spectral
from support.spectra import WAVELENGTHS, paint, planck, signal, write_columns, write_job

RAMP = 800 + np.tile(np.arange(9.0) - 4, (9, 1))  # 1 K a pixel, from left to right


def run(folder, **changes):
    return evaluate_spectral(write_job(folder, **changes)).runs[0]


def row(folder, source, part, **changes):
    return run(folder, **changes).points[0].emissivity.row(source, part)


def relative(folder, part, spec):
    found = row(folder, "sample_signal", part, sample__u_signal_relative={part: spec})
    return found.u / found.estimate


@pytest.mark.parametrize(
    ("part", "reference"),
    [("repeatability", 1.02), ("noise", 1.02), ("atmosphere", 1.01), ("position", 1.01)],
)
def test_scatter_of_spectra(tmp_path, part, reference):
    for number, gain in enumerate([1.01, 1.02, 1.03]):
        write_columns(tmp_path / f"scan [{number}].csv", gain * signal(500))
    assert relative(tmp_path, part, {"spectra": "scan [*.csv"}) == pytest.approx(0.01 / reference)


def test_two_calibrations(tmp_path):
    for name, gain in (("before", 1.0), ("after", 0.98)):
        write_columns(
            tmp_path / f"{name}.csv", gain * signal(300), gain * signal(900), header="cm-1,low,high"
        )
    calibrations = [
        {end: {"file": f"{name}.csv", "block": end} for end in ("low", "high")}
        | {"low_c": 300, "high_c": 900}
        for name in ("before", "after")
    ]
    assert relative(tmp_path, "stability", {"calibrations": calibrations}) == pytest.approx(0.02 / 0.98)


def test_wavenumber_accuracy_and_a_spectrum_of_uncertainty(tmp_path):
    assert relative(tmp_path, "wavelength", {"accuracy_per_cm": 0.5}) == pytest.approx(
        (10 - 1e4 / 1000.5) / 10
    )
    write_columns(tmp_path / "u.csv", [1, 3], x=[300, 1700], header="cm-1,u (%)")
    assert relative(tmp_path, "atmosphere", "u.csv") == pytest.approx(0.02)


def test_radiance_over_the_spot_and_over_time(tmp_path):
    np.savetxt(tmp_path / "spot.csv", RAMP, "%.1f", ",")
    over = [planck(10, np.array(values)) for values in ([799, 800, 801] * 2, [798, 802])]
    expected = np.hypot(*(values.std(ddof=1) / planck(10, 800) for values in over))
    expected *= (
        0.1 * paint(10) * planck(10, 800) / signal(800, paint(10), 10)
    )  # the emitted share of the signal
    spec = {"thermogram": "spot.csv", "area": [3, 0, 3, 2], "readings_c": [798, 802]}
    assert relative(tmp_path, "temperature", spec) == pytest.approx(expected, rel=1e-3)


def test_repeats_as_the_signal_give_their_mean_and_its_scatter(tmp_path):
    truth = signal(800, paint(WAVELENGTHS))
    write_columns(tmp_path / "scans.csv", 0.99 * truth, truth, 1.01 * truth, header="cm-1,one,two,three")
    found = run(tmp_path, sample__spectrum={"file": "scans.csv", "block": "all"}).points[0].emissivity
    part = found.row("sample_signal", "repeatability")
    assert (found.value, part.u / part.estimate) == pytest.approx((paint(10), 0.01 / 3**0.5))
    assert found.k == pytest.approx(4.53, abs=0.01)  # Student's t for two degrees of freedom


def test_temperature_parts(tmp_path):
    np.savetxt(tmp_path / "spot.csv", RAMP, "%.1f", ",")
    np.savetxt(tmp_path / "box.csv", RAMP - 773, "%.1f", ",")
    (tmp_path / "log.csv").write_text("t_s,cavity (K)\n0,1023\n1,1024\n2,1025\n")
    write_columns(tmp_path / "edge.csv", signal(850) * 0.999)
    budget = (
        run(
            tmp_path,
            sample__u_temperature_k={
                "position": {"thermogram": "spot.csv", "area": [3, 3, 3, 3], "pixel_mm": 1}
            },
            blackbody__low__u_temperature_k={"stability": {"log": "log.csv", "column": "cavity"}},
            blackbody__high__u_temperature_k={"spot": {"spectra": ["high.csv", "edge.csv"]}},
            surroundings__u_temperature_k={"homogeneity": {"thermogram": "box.csv"}},
        )
        .points[0]
        .emissivity
    )
    assert budget.row("sample_temperature", "position").u == pytest.approx(
        statistics.stdev([-2, -1, 1, 2] + [0] * 5)
    )
    assert budget.row("low_temperature", "stability").u == pytest.approx(1)
    assert budget.row("surroundings_temperature", "homogeneity").u == pytest.approx(31 - 25)
    peak = WAVELENGTHS[signal(850).argmax()]
    cooler = optimize.brentq(lambda c: signal(c, None, peak) / signal(850, None, peak) - 0.999, 800, 850)
    assert budget.row("high_temperature", "spot").u == pytest.approx(850 - cooler, rel=1e-5)


def camera_reads(celsius, emissivity, setting=1.0):
    def excess(c):
        return integrate.quad(lambda um: planck(um, c) - planck(um, 25), 7.5, 13)[0]

    return optimize.brentq(lambda c: setting * excess(c) - emissivity * excess(celsius), 100, 1200)


@pytest.mark.parametrize("setting", [1.0, 0.85])
def test_a_calibrated_coating_gives_the_temperature_and_passes_on_the_thermocouples_error(tmp_path, setting):
    levels = [
        {"thermocouple_c": c, "u_thermocouple_k": 3, "readings_c": camera_reads(c, e, setting)}
        for c, e in ((700, 0.92), (900, 0.90))
    ]
    camera = {
        "readings_c": camera_reads(800, 0.91, setting),
        "set_emissivity": setting,
        "calibration": levels,
    }
    found = run(tmp_path, sample__temperature_c=None, sample__camera=camera)
    assert (found.temperature_source, found.coating_emissivity.value) == (
        "camera",
        pytest.approx(0.91, abs=2e-4),
    )
    assert found.temperature_c.value == pytest.approx(800, abs=0.1)
    assert found.points[0].emissivity.row("sample_temperature", "reference_coating").u == pytest.approx(
        3, abs=0.1
    )


def test_a_thermogram_of_the_coating_evaluates_position_and_the_signals_temperature(tmp_path):
    np.savetxt(tmp_path / "spot.csv", RAMP, "%.1f", ",")
    camera = {"thermogram": "spot.csv", "area": [3, 3, 3, 3], "pixel_mm": 1, "coating_emissivity": 1}
    budget = run(tmp_path, sample__temperature_c=None, sample__camera=camera).points[0].emissivity
    assert budget.row("sample_temperature", "position").u == pytest.approx(1.25**0.5, rel=1e-4)
    assert budget.row("sample_signal", "temperature").evaluated
    assert not budget.row("sample_temperature", "reference_coating").evaluated


def test_a_coating_used_outside_its_calibration_is_flagged(tmp_path):
    camera = {"readings_c": 760, "calibration": [{"thermocouple_c": 400, "readings_c": 385}]}
    assert "outside" in run(tmp_path, sample__temperature_c=None, sample__camera=camera).warnings[0]


def test_a_number_beside_raw_material_is_refused(tmp_path):
    with pytest.raises(InputError, match="has u and spectra"):
        relative(tmp_path, "noise", {"u": 0.01, "spectra": ["low.csv", "high.csv"]})


def test_a_matrix_that_the_camera_corrected_is_not_corrected_twice(tmp_path):
    np.savetxt(
        tmp_path / "spot.csv", np.full((9, 9), 800.2), "%.1f", ",", header="Emissivity: 0.90", comments=""
    )
    camera = {"thermogram": "spot.csv", "coating_emissivity": 0.9}
    with pytest.raises(InputError, match=r"set_emissivity = 0\.9"):
        run(tmp_path, sample__temperature_c=None, sample__camera=camera)
    found = run(tmp_path, sample__temperature_c=None, sample__camera=camera | {"set_emissivity": 0.9})
    assert found.temperature_c.value == pytest.approx(800.2)
    other = run(tmp_path, sample__temperature_c=None, sample__camera=camera | {"set_emissivity": 0.8})
    assert "states an emissivity of 0.9" in other.warnings[0] and not found.warnings
