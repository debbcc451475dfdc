import math

import numpy as np
import pytest

from support.firmware import LIGHT, NO_VALUE, error_of, heat, numbers, obey

CLIPPED, OPEN, PULLED, HEMISPHERE, NO_EDGE, CONVERTER = 1, 2, 4, 8, 16, 32
SURFACES = {
    "mirror": {"emissivity": 0},
    "film": {"emissivity": 0.5, "capacity_j_m2k": 50},
    "black": {"emissivity": 1},
}

pytestmark = pytest.mark.rig(plant=LIGHT, autotune_c=100, surfaces=SURFACES)


@pytest.fixture
def warm(rig):
    heat(rig, 100, 190)
    return rig


def record(rig, surface, for_s=3):
    """Arm, present, and return the result's fields. All must be over 3 s after the surface came."""
    obey(rig, "ACQ:ARM")
    rig.run(1)
    obey(rig, "ACQ:STAR")
    with rig.present(surface, for_s=for_s):
        rig.run(2.9)
    assert rig.query("ACQ:STAT?").startswith("DONE")
    names = (
        "number",
        "flags",
        "samples",
        "edge_ms",
        "conversion_ms",
        "mean",
        "min",
        "max",
        "converter",
        "at_s",
    )
    return dict(zip(names, numbers(rig, "ACQ:RES?"), strict=True))


def test_a_record_holds_the_edge_at_its_true_time(warm):
    presented_s = warm.time_s + 1
    result = record(warm, "mirror")
    t_ms, signal_nv = np.reshape(numbers(warm, "ACQ:WAV?"), (-1, 2)).T
    since_s = result["at_s"] + t_ms / 1000 - presented_s
    expected_uv = [2000 * -math.expm1(-max(t, 0) / 0.085) for t in since_s]
    clear_of_the_edge = abs(since_s) > 0.03
    assert (signal_nv / 1000)[clear_of_the_edge] == pytest.approx(
        np.array(expected_uv)[clear_of_the_edge], abs=40
    )
    assert np.mean(signal_nv[-10:]) / 1000 == pytest.approx(2000, abs=3)
    assert sum(since_s < 0) >= 8
    assert (result["flags"], result["samples"]) == (0, len(t_ms))
    assert [result["mean"], result["converter"]] == pytest.approx([100, 21], abs=1)
    assert warm.query("SYST:DIAG?").split(",")[1] == "0"
    assert warm.query("ACQ:WAV? 2,2") == ",".join(warm.query("ACQ:WAV?").split(",")[4:8])
    assert not warm.misuse


def test_each_flag_is_raised_by_its_own_cause_alone(warm):
    def flags(surface, for_s=3):
        warm.run(15)
        return int(record(warm, surface, for_s)["flags"])

    assert flags("film") == 0
    assert flags("mirror", for_s=1.7) == PULLED
    with warm.inject("thermopile-clipping"):
        assert flags("mirror") & CLIPPED
    with warm.inject("data-line-stuck", chip="thermopile"):
        assert flags("mirror") == CONVERTER + NO_EDGE
    assert flags("black") == NO_EDGE
    warm.inject("chip-reset", chip="thermopile")
    with warm.inject("hum", hz=60, amplitude_k=0):
        assert flags("mirror") in (0, CONVERTER)
    warm.run(5)
    obey(warm, "SOUR:SPO 100.5")
    assert record(warm, "mirror")["flags"] == HEMISPHERE


def test_an_open_thermopile_is_flagged_and_named(rig):
    with rig.inject("thermopile-open"):
        assert int(record(rig, "mirror")["flags"]) & OPEN
        assert rig.query("SYST:TEST?").endswith("THERMOPILE,ADS1220,open")
    assert rig.query("SYST:TEST;TEST?").endswith("pending")
    rig.run(0.3)
    assert rig.query("SYST:TEST?").endswith("ok")


@pytest.mark.parametrize(
    ("ohms", "health"), [(100, "short"), (400, "ok"), (47_000, "ok"), (49_000, "ok"), (100_000, "ok")]
)
def test_thermopiles_up_to_100_kohm_are_told_from_open_and_shorted_ones(make_rig, ohms, health):
    rig = make_rig(plant=LIGHT | {"thermopile_ohm": ohms}, surfaces=SURFACES)
    rig.run(0.5)
    assert rig.query("SYST:TEST?").endswith(health)
    with rig.inject("thermopile-open"):
        assert int(record(rig, "mirror")["flags"]) & OPEN
    assert not int(record(rig, "mirror")["flags"]) & OPEN
    assert rig.query("SYST:TEST?").endswith(health)


def test_a_drifting_zero_moves_every_signal_and_a_warm_background_only_the_open_one(warm):
    def signal_uv():
        warm.run(1.5)
        return numbers(warm, "ACQ:DATA?")[0]

    obey(warm, "ACQ:MON ON")
    with warm.inject("thermopile-drift", uv_per_min=-60):
        warm.run(20)
    assert signal_uv() == pytest.approx(-20, abs=1)
    warm.inject("warm-background", offset_k=4)
    person_uv = 2000 * (298.15**4 - 294.15**4) / (373.15**4 - 294.15**4)
    assert signal_uv() == pytest.approx(person_uv - 20, abs=1)
    warm.present("black")
    assert signal_uv() == pytest.approx(-20, abs=1)


def test_an_armed_board_triggers_on_the_edge_or_times_out(warm):
    obey(warm, "ACQ:ARM")
    warm.run(20)
    assert warm.query("ACQ:STAT?") == "ARMED,0"
    warm.present("mirror", for_s=2.5)
    warm.run(2.3)
    assert warm.query("ACQ:STAT?") == "DONE,1"
    warm.run(2)
    obey(warm, "ACQ:ARM")
    warm.run(61)
    assert warm.query("ACQ:STAT?") == "TIMEOUT,1"


def test_the_button_starts_a_record_that_ends_within_3_s_however_late_the_surface(warm):
    obey(warm, "ACQ:WIND 2.5")
    warm.operator.press_button()
    warm.run(1.5)
    assert warm.query("ACQ:STAT?") == "RUNNING,0"
    warm.present("mirror")
    warm.run(1.5)
    assert warm.query("ACQ:STAT?") == "DONE,1"


def test_the_monitor_gives_a_plain_reading(warm):
    assert error_of(warm, "ACQ:DATA?") == -221
    assert warm.query("ACQ:MON ON;DATA?") == NO_VALUE
    warm.present("mirror")
    warm.run(1.5)
    assert numbers(warm, "ACQ:DATA?") == pytest.approx([2000], abs=3)


def test_there_is_no_result_before_a_record_or_without_a_thermopile(make_rig):
    assert error_of(make_rig(), "ACQ:RES?") == -230
    assert error_of(make_rig(plant="cavity"), "ACQ:ARM") == -241
