"""Logs and comparisons as they really come: short, fast, slow, broken, or in another spelling."""

import datetime
import math
import struct

import pytest

from emisso.errors import InputError

approx = pytest.approx


def refused(job, pattern):
    with pytest.raises(InputError, match=f"(?s){pattern}"):
        job.run()


def cells(lines):
    return [(float(t_s), float(reading)) for t_s, reading in (line.split(",") for line in lines[1:])]


def test_ninety_rows_are_15_minutes_and_one_fewer_is_not(job):
    assert len(job.run().modes[1].stability.t_s) == 90
    job.edit(300, "log", lambda lines: lines[:-1])
    refused(job, r"log-300.csv ends 14.8 min after the transition time; drift needs 15 min.*25:00")


def test_a_log_may_begin_at_the_documented_time_but_no_later(job):
    job.edit(300, "log", lambda lines: lines[:1] + lines[61:])
    assert job.run().fit
    job.edit(300, "log", lambda lines: lines[:1] + lines[2:])
    refused(job, "begins at 10:10")


def test_15_seconds_is_the_slowest(job):
    job.log(300, every_s=15)
    assert len(job.run().modes[1].stability.t_s) == 60
    job.log(300, every_s=16)
    refused(job, "a row every 16 s")


@pytest.mark.parametrize(("every_s", "rows"), [(0.5, 90), (1, 90), (2, 90), (4, 75), (5, 90), (8, 73)])
def test_a_faster_log_is_thinned(job, every_s, rows):
    job.log(300, every_s=every_s)
    assert len(job.run().modes[1].stability.t_s) == rows


def test_thinning_does_not_average_the_noise_away(job):
    job.log(300, every_s=2, swing=0.1)  # every fifth row still alternates
    assert job.run().modes[1].instability_k == approx(0.2 * math.sqrt(90 / 89))


def test_a_loggers_jitter_is_no_gap(job):
    job.log(300, every_s=15, minutes=16)
    job.edit(300, "log", lambda lines: [lines[0], *(f"{t + t % 2 / 5},{c}" for t, c in cells(lines))])
    assert job.run().fit


@pytest.mark.parametrize("row", [20, 61, 100, 149])
def test_one_lost_row_is_a_gap(job, row):
    job.edit(300, "log", lambda lines: lines[:row] + lines[row + 1 :])
    refused(job, f"log-300.csv has a gap of 20 s.*t = {10 * row - 20} to {10 * row} s")


def test_what_follows_the_20_minutes_does_not_matter(job):
    job.log(300, minutes=20)
    job.edit(300, "log", lambda lines: [*lines, "5000,-9.9E+37"])
    assert job.run().fit


@pytest.mark.parametrize("reading", ["-9.9E+37", "9.9E37", "NaN", "", "OPEN"])
def test_an_open_channel_is_refused(job, reading):
    job.edit(300, "log", lambda lines: [*lines[:100], f"990,{reading}", *lines[101:]])
    refused(job, "log-300.csv.*(16:30|row 101)")


def test_an_error_value_is_left_out_of_a_fast_log_and_stops_a_slow_one(job):
    job.edit(300, "log", lambda lines: [*lines[:100], "990,85", *lines[101:]])
    refused(job, "log-300.csv has no thermometer reading at 16:30, in row 101")
    job.log(300, every_s=5)
    job.edit(300, "log", lambda lines: [*lines[:199], "990,85", *lines[200:]])
    result = job.run()
    assert result.fit
    assert any("left out row 200" in warning and "(85)" in warning for warning in result.warnings)


def test_a_spike_is_named_and_judged(job):
    job.edit(300, "log", lambda lines: [*lines[:100], "990,310.5", *lines[101:]])
    result = job.run()
    assert not result.fit
    assert any("kept row 101, with a wild value" in warning for warning in result.warnings)


def test_a_thermometer_may_be_blank_only_until_its_first_reading(job):
    job.edit(300, "log", lambda lines: [lines[0], "0,", "10,", *lines[3:]])
    assert job.run().fit
    job.edit(300, "log", lambda lines: [*lines[:4], "30,", *lines[5:]])
    refused(job, "no thermometer reading at 0:30")


def test_an_open_channel_in_a_comparison_is_refused(job):
    job.edit(300, "comparison", lambda lines: [*lines, ",,,9.9E+37,300"])
    refused(job, "comparison-300.csv, row 12.*open")


def test_a_repeated_time_is_refused(job):
    job.edit(300, "log", lambda lines: [*lines[:100], "980,300.0123", *lines[100:]])
    refused(job, "stands still or goes back after 16:20")


@pytest.mark.parametrize(("decimals", "refusal"), [(2, None), (1, "0.1 °C"), (0, "1 °C")])
def test_resolution_must_be_better_than_a_tenth(job, decimals, refusal):
    job.edit(300, "log", lambda lines: [lines[0], *(f"{t},{c:.{decimals}f}" for t, c in cells(lines))])
    if refusal:
        refused(job, f"resolution of {refusal};.*6.6.2")
    else:
        assert not job.run().draft


def test_a_frozen_channel_earns_only_a_draft(job):
    job.log(300, swing=0)
    assert "never changes at 300 °C" in job.run().draft_reasons[0]


def test_another_modes_file_is_refused(job):
    job.mode(50)["log"] = "log-550.csv"
    refused(job, "log-550.csv has the radiator at 550.0 °C, where 50.0 °C is expected")
    job.mode(50).update(log="log-50.csv", comparison="comparison-300.csv")
    refused(job, "comparison-300.csv has the radiator at 300.0 °C")


def test_the_reference_is_believed_before_the_loops_own_sensor(job):
    def with_reference(lines):
        rows = [f"{t},{c},{c + t / 3000 if t >= 300 else '-9.9E+37'}" for t, c in cells(lines)]
        return ["t_s,temperature_c,reference_c", *rows]

    job.edit(300, "log", with_reference)
    mode = job.run().modes[1]
    assert (mode.stability.channel, mode.drift_k) == ("reference", approx(0.2))


def test_a_loggers_export_in_fahrenheit_with_clock_times_that_began_late(job):
    def exported(lines):
        noon = datetime.datetime(2026, 3, 14, 12)
        rows = [
            f"{noon + datetime.timedelta(seconds=t):%d.%m.%Y %H:%M:%S};{c * 1.8 + 32:.6f}"
            for t, c in cells(lines)
        ]
        return ["Time;Channel 101 (°F)", *rows[12:]]

    job.log(300, lambda after_s: 0.05 * (after_s < 300))
    job.edit(300, "log", exported)
    job.mode(300)["log_starts_at_min"] = 2
    assert job.run().modes[1].stability.window_means_c == approx((300.05, 300, 300))


def test_spellings_of_one_band_are_one_band(job):
    job.pairs(550, dict.fromkeys(["2-5,,", "2.0 – 5 µm,,", "8-14um,,", "8 to 14,,"], 0.2), count=5)
    assert [series.sight.band_um for series in job.run().modes[2].comparison.series] == ["2-5", "8-14"]


def test_a_warm_up_that_began_warm_is_remarked(job):
    job.edit(550, "log", lambda lines: [lines[0], "0,500.001", *lines[2:]])
    assert job.run().warnings[1:] == [  # the first is that this row is wild
        "At 550 °C the warm-up's log begins at 500 °C, not at room temperature (OIML 6.5.9)."
    ]


def test_a_coarse_log_in_fahrenheit_or_in_single_precision_is_refused(job):
    rows = cells((job.folder / "log-300.csv").read_text().splitlines())
    job.write(300, "log", ["t_s,Temperature (°F)", *(f"{t},{c * 1.8 + 32:.0f}" for t, c in rows)])
    refused(job, "resolution of 0.556 °C")
    single = [(t, *struct.unpack("f", struct.pack("f", round(c, 1)))) for t, c in rows]
    job.write(300, "log", ["t_s,temperature_c", *(f"{t},{c:.6f}" for t, c in single)])
    refused(job, "resolution of 0.1 °C")


@pytest.mark.parametrize("first_s", [0, 600])
def test_a_display_of_four_digits_earns_only_a_draft(job, first_s):
    """Hundredths below 100 °C, and tenths where it matters."""
    rows = [
        (t, 21.03 + 0.4613 * t if t < 600 else 300 + 0.1 * (t % 90 == 0)) for t in range(first_s, 1500, 10)
    ]
    job.write(300, "log", ["t_s,temperature_c", *(f"{t},{c:.4g}" for t, c in rows)])
    assert "only in steps of 0.1 °C" in job.run().draft_reasons[0]


def test_one_empty_pair_among_many_is_refused(job):
    job.pairs(550, {"2-5,,": 0.2, "8-14,,": 0.2}, count=20)
    job.edit(550, "comparison", lambda lines: [*lines, "2-5,,,0,0"])
    refused(job, "comparison-550.csv has the radiator at 0.0 °C")


def test_a_standard_in_another_unit_does_not_pass_for_a_correction(job):
    job.as_calibration()
    job.pairs(300, {",,": 273.2}, scatter=0)
    refused(job, "seems to be in kelvin")
    job.edit(300, "comparison", lambda lines: [lines[0].replace("standard_c", "standard_k"), *lines[1:]])
    assert job.run().modes[1].correction_k == pytest.approx(0.05)
    job.pairs(550, {"2-5,,": 472, "8-14,,": 472}, scatter=0)
    refused(job, "seems to be in °F")


def test_a_standard_that_is_far_from_the_radiator_is_questioned(job):
    job.as_calibration()
    job.pairs(300, {",,": 60}, scatter=0)
    assert "the standard read 360.0 °C and the radiator 300.0 °C" in job.run().warnings[0]


def test_locations_under_an_unknown_heading_are_not_pooled_unremarked(job):
    job.pairs(50, {",,top": 0.5, ",,centre": -0.5})
    assert job.run().warnings == []
    job.edit(50, "comparison", lambda lines: [lines[0].replace("location", "position"), *lines[1:]])
    assert 'pooled across the column "position"' in job.run().warnings[0]
