"""Each item from a file that was made from a known truth."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad

from emisso.characterize import characterize, load_work
from emisso.errors import InputError
from support.spectra import planck


@pytest.fixture
def run(tmp_path):
    """Writes the columns to data.csv and evaluates a job that reads it."""

    def evaluate(job, **columns):
        rows = [columns, *zip(*columns.values(), strict=True)]
        (tmp_path / "data.csv").write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
        (tmp_path / "job.toml").write_text(job)
        return characterize(load_work(tmp_path / "job.toml"))

    return evaluate


def figure(result):
    (item,) = result.items.values()
    return item.finding.figure


STABILITY = '[stability]\nlog = "data.csv"\n'
SECONDS = np.arange(3600)


@pytest.mark.parametrize(
    ("kelvin", "span"),
    [
        (0.0005 * SECONDS, 0.3),
        (0.1 * np.sin(2 * np.pi * SECONDS / 240), 0.2 * np.sinc(30 / 240)),
        (0.1 * np.sin(2 * np.pi * SECONDS / 30), 0),
        (3.0 * (SECONDS == 2000), 0.1),
    ],
    ids=["drift", "slow swing", "fast swing", "spike"],
)
def test_stability_is_the_span_of_30_s_means_within_600_s(run, kelvin, span):
    result = run(STABILITY, t_s=SECONDS, temperature_c=100 + kelvin)
    assert result.profile.hemisphere.stability_k == approx(span, abs=1e-4)


def test_stability_from_a_slow_log_in_fahrenheit_with_a_gap_and_a_warm_up(run):
    t = np.setdiff1d(np.arange(0, 5000, 5), np.arange(3000, 3100))
    celsius = np.minimum(20 + t / 10, 100) + 0.0001 * t
    columns = {"Time (s)": t, "Spot 1 (F)": celsius * 1.8 + 32}
    with pytest.raises(InputError, match=r"data\.csv.*warm-up.*from_s"):
        run(STABILITY, **columns)
    result = run(STABILITY + "from_s = 900", **columns)
    assert figure(result).value == approx(0.06, abs=0.003)
    assert "gap of 105 s" in result.warnings[0]


@pytest.mark.parametrize(
    ("t", "message"), [(SECONDS[:400], "covers 399 s"), (SECONDS[::60], "every 60 s"), ([0], "covers 0 s")]
)
def test_a_log_that_cannot_show_stability_is_refused(run, t, message):
    with pytest.raises(InputError, match=message):
        run(STABILITY, t_s=t, temperature_c=np.full(len(t), 100.1))


ANGLES = np.arange(-60, 61, 4)


@pytest.mark.parametrize(("along", "across", "expected"), [(0.02, 0, 0.4), (0, 0.05, 0.8)])
def test_uniformity_looks_20_degrees_around_the_mirrors_area(run, along, across, expected):
    # In the second plane that reaches ±16°, since cos 20° = cos 12° · cos 16.1°.
    result = run(
        '[uniformity]\nscan = "data.csv"',
        plane=["h"] * ANGLES.size + ["v"] * ANGLES.size,
        angle_deg=[*ANGLES, *ANGLES],
        temperature_c=[*(100 + along * ANGLES), *(99.5 + across * ANGLES)],
    )
    assert result.profile.hemisphere.uniformity_k == approx(expected)


@pytest.mark.parametrize("azimuth", [0, 90])
def test_uniformity_from_a_thermogram_with_the_detectors_opening_left_out(run, tmp_path, azimuth):
    rows, columns = np.indices((120, 160)) + 0.5
    sine = (60 - rows) / 55 if azimuth else (columns - 80) / 55
    pixels = 100 + 2 * sine + np.random.default_rng(1).normal(0, 0.03, sine.shape)
    pixels[62:66, 74:78] = 40
    np.savetxt(tmp_path / "image.csv", pixels, "%.3f", ",")
    job = f"""
        [uniformity]
        thermogram = "image.csv"
        centre_px = [80, 60]
        radius_px = 55
        azimuth_deg = {azimuth}
    """
    expected = 2 * (math.sin(math.radians(12)) + math.sin(math.radians(8)))
    assert figure(run(job + "exclude = [[74, 62, 4, 4]]")).value == approx(expected, abs=0.03)
    assert "detector's opening" in run(job).warnings[-1]


def sweep(top_c, response, count=12):
    celsius = np.linspace(25, top_c, count)
    share = ((celsius + 273.15) ** 4 - 293.15**4) / ((top_c + 273.15) ** 4 - 293.15**4)
    return celsius, response(share)


@pytest.mark.parametrize(
    ("response", "spread"),
    [
        (lambda s: 2000 * s, 0),
        (lambda s: 2000 * (s + 0.01 * s * s), 0.004 / 1.018),
        (lambda s: 500 - 2000 * (s + 0.01 * s * s), 0.004 / 1.018),
        (lambda s: s - 0.004 * s**3, 0.012 * 0.36 / 0.99),
    ],
    ids=["straight", "bent", "inverted with an offset", "saturating"],
)
def test_linearity_is_the_spread_of_the_slope_over_the_upper_fifth(run, response, spread):
    near, far = sweep(100, response), sweep(130, response)
    celsius, signal = np.concatenate([near, far], axis=1)
    result = run(
        '[linearity]\nreadings = "data.csv"',
        distance_mm=[35] * 12 + [140] * 12,
        temperature_c=celsius,
        signal=signal,
    )
    assert result.profile.detector.linearity == approx(spread, rel=0.01, abs=1e-9)


def test_noise_cannot_pass_for_good_linearity(run):
    celsius, signal = sweep(100, lambda s: s + 0.003 * (-1) ** np.arange(12))
    result = run('[linearity]\nreadings = "data.csv"', temperature_c=celsius, signal=signal)
    assert result.profile.detector.linearity == approx(figure(result).U, rel=1e-3)
    assert figure(result).value < figure(result).U


def test_a_sweep_that_stays_below_the_mirrors_signal_is_refused(run):
    celsius, signal = sweep(100, lambda s: 1000 * s)
    with pytest.raises(InputError, match="no signal reaches"):
        run('[linearity]\nreadings = "data.csv"\nmirror_signal = 2000', temperature_c=celsius, signal=signal)


def covered(position, diameter):
    """The share of an even, round spot that a 16 mm strip covers."""
    radius = diameter / 2
    low, high = np.clip([position - 8, position + 8], -radius, radius)
    return quad(lambda x: 2 * math.sqrt(radius**2 - x * x), low, high)[0] / (math.pi * radius**2)


@pytest.mark.parametrize(("diameter", "step"), [(20, 0.5), (20, 1), (20, 2), (11, 1), (27, 1.5)])
def test_the_spot_is_found_within_its_uncertainty_also_from_displayed_values(run, diameter, step):
    positions = np.arange(-27.3, 27, step)
    shown = [round(0.95 - 0.93 * covered(x, diameter), 3) for x in positions]
    found = figure(run('[spot]\nscan = "data.csv"', position_mm=positions + 100, emissivity=shown))
    assert found.value == approx(diameter, abs=found.U)
    assert 1.2 * step + 0.2 > found.U


def test_a_scan_that_ends_on_the_strip_is_refused(run):
    positions = np.arange(-22, 13)
    with pytest.raises(InputError, match="bare background"):
        run('[spot]\nscan = "data.csv"', position_mm=positions, signal=[covered(x, 20) for x in positions])


def test_homogeneity_is_what_scatters_beyond_the_repeatability(run):
    job = """
        repeatability = { readings = "data.csv", samples = { a = "mirror", b = "mirror" } }
        homogeneity = { readings = "data.csv", samples = { c = "mirror" } }
    """
    result = run(
        job,
        sample="aaaBBBcccc",
        emissivity=[0.017, 0.020, 0.023, 0.019, 0.020, 0.021, 0.015, 0.020, 0.025, 0.9],
        rejected=[""] * 9 + ["dropped"],
    )
    assert result.profile.repeatability == {"mirror": 0.003}
    assert result.profile.homogeneity == {"mirror": 0.004}
    assert "left out c," in result.warnings[0]


def test_equal_displayed_values_need_the_displays_resolution(run):
    job = '[repeatability]\nreadings = "data.csv"\nsamples.a = "mirror"\n'
    with pytest.raises(InputError, match="resolution"):
        run(job, emissivity=[0.02] * 10)
    assert figure(run(job + "resolution = 0.001", emissivity=[0.02] * 10)).value == approx(
        0.001 / math.sqrt(12)
    )


def mean(function, weight):
    return quad(lambda um: function(um) * weight(um), 3, 50, points=[17])[0] / quad(weight, 3, 50)[0]


def test_the_coating_carries_the_uncertainty_of_its_extrapolation_and_feeds_the_radiosity(run):
    job = '[coating]\nspectrum = "data.csv"\nu = 0.005\nconversion = "none"\n[radiosity]'
    result = run(job, wavelength_um=np.linspace(3, 17, 57), reflectance=[0.2] * 57)
    beyond = mean(lambda um: (um > 17) * (0.02 + 0.23 * (um - 17) / 33) / 2, lambda um: planck(um, 100))
    assert result.profile.hemisphere.coating_emissivity == approx(0.8)
    assert result.profile.hemisphere.coating_u == approx(math.hypot(0.005, 0.01, beyond), rel=0.005)
    assert result.items["radiosity"].finding.figure.value > 2 * 0.011


def test_the_spectral_error_of_a_sample_and_of_sloping_standards(run, tmp_path):
    (tmp_path / "flat.csv").write_text(
        "wavelength_um,response\n" + "".join(f"{um},1\n" for um in range(2, 61))
    )
    job = """
        [spectral]
        response = "flat.csv"
        samples.foil = { spectrum = "data.csv", surface = "coated-foil" }
        low_slope_per_um = 0.00052
        high_slope_per_um = 0
    """
    grid = np.linspace(3, 50, 48)
    result = run(job, wavelength_um=grid, emissivity=0.1 - 0.0015 * grid)
    # A straight spectrum errs by its slope times the shift of the mean wavelength.
    shift = mean(float, lambda um: planck(um, 20)) - mean(float, lambda um: planck(um, 100) - planck(um, 20))
    assert result.items["spectral"].finding.samples["foil"].error == approx(0.0015 * shift, rel=0.005)
    assert result.profile.sample_spectral_response["foil"] == approx(0.0015 * shift / 2, rel=0.005)
    assert result.profile.spectral_response["coated-foil"] == result.profile.sample_spectral_response["foil"]
    assert result.profile.standards_spectra == approx(0.00052 * shift / 2, rel=0.02)


def test_a_scan_too_coarse_to_show_any_unevenness_is_questioned(run):
    result = run('uniformity.scan = "data.csv"', angle_deg=ANGLES, temperature_c=100 + 0 * ANGLES)
    assert any("too coarse to show the uniformity" in text for text in result.warnings)


def warned(result, words):
    return any(words in text for text in result.warnings)


@pytest.mark.parametrize(("summit_c", "cold"), [(91, False), (89, True)])
def test_a_hemisphere_that_was_scanned_cold_is_questioned(run, summit_c, cold):
    result = run('[uniformity]\nscan = "data.csv"', angle_deg=ANGLES, temperature_c=summit_c + ANGLES / 100)
    assert warned(result, "Scan it hot") == cold


@pytest.mark.parametrize(("hottest_c", "other"), [(87, True), (90, False), (110, False), (113, True)])
def test_the_largest_signal_is_not_always_the_mirror_s(run, hottest_c, other):
    celsius = np.linspace(20, hottest_c, 9)
    result = run(
        '[linearity]\nreadings = "data.csv"', temperature_c=celsius, signal=(celsius + 273.15) ** 4 / 1e6
    )
    assert warned(result, "Give mirror_signal") == other


def test_scatter_that_is_not_random_is_named(run):
    job = '[repeatability]\nreadings = "data.csv"\nsamples = { foil = "coated-foil" }'
    noise = 0.04 + np.random.default_rng(1).normal(0, 0.001, 12)
    assert run(job, emissivity=noise).warnings == ()
    assert warned(run(job, emissivity=noise + 0.0008 * np.arange(12)), "from first to last")
    assert warned(run(job, emissivity=[*noise, 0.4]), "data.csv row 14")
    hidden = run(job.replace("repeatability", "homogeneity"), emissivity=noise)
    assert warned(hidden, "hides its homogeneity")


@pytest.mark.parametrize(("hemisphere_c", "stale"), [(105, False), (106, True)])
def test_figures_from_another_working_temperature_are_named(run, tmp_path, hemisphere_c, stale):
    (tmp_path / "old.toml").write_text(
        'name = "old"\nhemisphere.uniformity_k = 0.2\nsources.uniformity = "a.csv"'
    )
    result = run(f'instrument = "old.toml"\nhemisphere_c = {hemisphere_c}\n[radiosity]', unused=[0])
    assert warned(result, "uniformity were found at 100 °C") == stale
