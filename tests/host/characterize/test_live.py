"""Known truths of the rig, recovered through the firmware and a serial port."""

import statistics

import numpy as np
import pytest
from pytest import approx

from emisso.characterize import Assistant, Curve, LiveData, characterize, load_work, take_scans
from emisso.errors import InputError, InstrumentError
from emisso.instrument import Controller
from emisso.reports.characterize import characterize_report
from emisso.starters import write_starter


@pytest.fixture
def starter(tmp_path):
    write_starter("characterize-live", tmp_path)
    return tmp_path / "job.toml", "--sim", tmp_path / "scenario.toml"


def work_of(tmp_path, text):
    (tmp_path / "job.toml").write_text(text)
    return load_work(tmp_path / "job.toml")


@pytest.mark.slow
def test_stability_is_the_rigs_own_under_a_strong_air_conditioner(make_rig, tmp_path):
    rig = make_rig(plant={"base": "hemisphere", "room_swing_k": 4})
    work, kept = work_of(tmp_path, "stability.live_s = 1200"), []
    with Controller(rig.port) as controller:
        scans = take_scans(work, controller, Assistant(), rig.clock, lambda item, data: kept.append(data))
    body = [row.body_c for row in rig.trace[-1200:]]
    means = [statistics.fmean(body[i : i + 30]) for i in range(1171)]
    truth = max(max(means[i : i + 600]) - min(means[i : i + 600]) for i in range(0, 572, 3))

    result = characterize(work, LiveData(scans=scans))

    assert truth > 0.04
    assert result.profile.hemisphere.stability_k == approx(truth, abs=0.015)
    assert sum(len(data["t_s_and_temperature_c"]) for data in kept) == len(scans["stability"][""].x) == 1200
    rig.run(seconds=2)
    assert rig.plant.heater_w == 0


@pytest.mark.slow
def test_linearity_and_spot_are_the_scenarios_and_their_readings_can_be_evaluated_again(
    cli, starter, tmp_path
):
    out = tmp_path / "out"
    live = cli("characterize", *starter, "--only", "linearity", "--only", "spot", "--out", out, "--json").json
    # The rig's signal is s · (1 + n (s − 1)), whose slope spreads by 0.4 n over the upper fifth.
    assert live["items"]["linearity"]["figure"]["value"] == approx(0.4 * 0.005, abs=0.0003)
    assert live["items"]["spot"]["figure"]["value"] == approx(20, abs=0.5)
    assert live["profile"]["sources"]["simulated"] == live["target"]

    (out / "again.toml").write_text(
        'linearity.readings = "characterize-linearity.csv"\nspot.scan = "characterize-spot.csv"'
    )
    again = cli("characterize", out / "again.toml", "--json").json
    assert again["profile"]["detector"] == live["profile"]["detector"]
    assert again["target"] == live["target"]
    assert cli("records", "reprint", 1, "--out", tmp_path / "reprint").status == 0
    assert (tmp_path / "reprint/profile.toml").read_bytes() == (out / "profile.toml").read_bytes()


@pytest.mark.slow
def test_repeatability_follows_the_rigs_noise_and_an_even_foil_has_no_inhomogeneity(cli, starter):
    def terms(noise_uv):
        starter[2].write_text(f"""
            plant = {{ base = "hemisphere", thermopile_noise_uv = {noise_uv} }}
            [surfaces]
            low.emissivity = 0.01
            high.emissivity = 0.97
            "Aluminium foil".emissivity = 0.023
        """)
        items = cli(
            "characterize", *starter, "--only", "repeatability", "--only", "homogeneity", "--json"
        ).json["items"]
        return items["repeatability"]["samples"][0], items["homogeneity"]["samples"][0]

    (quiet, _), (noisy, even) = terms(0.3), terms(10)
    assert quiet["mean"] == approx(0.023, abs=0.001)
    # One conversion scatters by 10 µV in 2000, and a reading rests on between 25 and 40 of them.
    # Ten readings' variance lies between these multiples of the true one in 98 % (χ², 9 degrees of freedom).
    assert 0.005**2 / 40 * 2.088 / 9 < noisy["u"] ** 2 < 0.005**2 / 25 * 21.67 / 9
    assert noisy["u"] > 3 * quiet["u"]
    assert even["u"] < 1.5 * noisy["u"]


def test_a_trip_ends_the_scan_with_the_heater_off(make_rig, tmp_path):
    rig = make_rig(at=[{"t_s": 60, "fault": "sensor-open"}])
    with Controller(rig.port) as controller, pytest.raises(InstrumentError, match="tripped"):
        take_scans(work_of(tmp_path, "stability.live_s = 700"), controller, Assistant(), rig.clock)
    rig.run(seconds=2)
    assert rig.plant.heater_w == 0


def test_live_readings_that_give_no_result_are_kept(tmp_path):
    work = work_of(tmp_path, f"spot.live_positions_mm = {list(range(9))}")
    flank = Curve(np.arange(9.0), np.arange(9.0) ** 2)
    report = characterize_report(characterize(work, LiveData(scans={"spot": {"x": flank}})))
    assert not report.favourable
    assert "bare background" in report.data["failed"]["spot"]
    assert b"x,8.0,64.0" in report.files["characterize-spot.csv"]()


STRIP = "spot.live_positions_mm = [-20, -15, -10, -5, 0, 5, 10, 15, 20]"


@pytest.mark.parametrize(
    ("job", "on_after_s", "off_after_s"), [("stability.live_s = 700", 110, 150), (STRIP, 3590, 3630)]
)
@pytest.mark.slow
def test_the_board_goes_off_by_itself_when_the_program_falls_silent(
    make_rig, tmp_path, job, on_after_s, off_after_s
):
    rig, hot = make_rig(), []

    def fall_silent():
        for seconds in (on_after_s, off_after_s - on_after_s):
            rig.run(seconds=seconds - 20)
            watts = []
            for _ in range(20):  # at a low duty, a second may pass with no pulse
                rig.run(seconds=1)
                watts.append(rig.plant.heater_w)
            hot.append(any(watts))

    class Absent(Assistant):
        def progress(self, text):
            if text.startswith("Logging") and not hot:
                fall_silent()

        def place(self, setting):
            fall_silent()
            return setting.value

    with Controller(rig.port) as controller, pytest.raises((InputError, InstrumentError), match="off"):
        take_scans(work_of(tmp_path, job), controller, Absent(), rig.clock)
    assert hot == [True, False]
