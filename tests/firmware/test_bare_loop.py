"""Whole tunes and warm-ups on sources whose figures are known, quick enough for `make mutate`."""

import pytest

from support.bare_loop import BareLoop
from support.parts import COOLER, FULL
from support.sources import Source

FURNACE = {"target_c": 500, "rate_k_s": 3, "load": 0.6, "element_s": 4, "sensor_s": 1.5}
SMALL = {"target_c": 100, "rate_k_s": 1.5, "load": 0.2, "element_s": 4, "sensor_s": 1.5}
ELEMENT = 1.12  # the heat capacity of the bar and its element together


def tuned(keys, **config):
    bare = BareLoop(Source(**keys), **config)
    assert bare.tune(keys["target_c"]) == ("DONE", "NONE")
    return bare


@pytest.mark.parametrize(
    "keys",
    [SMALL, SMALL | {"delay_s": 3}, FURNACE, FURNACE | {"radiated": 0.7}],
    ids=["small", "dead time", "furnace", "glowing"],
)
def test_a_tune_finds_the_source_s_figures_and_gains_that_hold_it(keys):
    bare, target = tuned(keys), keys["target_c"]
    loop, model = bare.loop, bare.loop.settings.plant()
    assert model.rate / 1e9 == pytest.approx(keys["rate_k_s"] / ELEMENT, rel=0.1)
    assert model.slowest_ms / 1000 == pytest.approx(4 / ELEMENT + 1.5 + keys.get("delay_s", 0), rel=0.2)
    assert model.loss(1000 * target) / FULL == pytest.approx(keys["load"], rel=0.05)
    halfway = 0.5 if "radiated" not in keys else 0.3 * 0.5 + 0.7 * 0.21
    assert model.loss(500 * (target + 21)) / FULL == pytest.approx(halfway * keys["load"], rel=0.15)
    assert (model.room, model.noise) == (pytest.approx(21_000, abs=300), pytest.approx(30, abs=10))
    assert (loop.state, loop.autotune.progress, loop.guards.seen.model.rate) == ("ON", 100, model.rate)
    assert 0 < loop.autotune.misfit_ppm < 150_000
    assert bare.heat(target, 100) is None
    assert (bare.source.body_c, bare.hottest_c) == (
        pytest.approx(target, abs=0.2),
        pytest.approx(target, abs=1),
    )


def test_a_tune_that_cannot_be_saved_changes_nothing_and_switches_off():
    bare = BareLoop(Source(**SMALL))
    assert bare.tune(100, saved=False) == ("FAILED", "not-saved")
    settings = bare.loop.settings
    assert (bare.loop.state, settings.model, settings.response, settings.gains) == ("OFF", [], [], [])


def test_nor_does_it_stay_at_full_power_for_a_target_out_of_reach():
    bare = BareLoop(Source(**SMALL | {"load": 1.3}))
    assert (bare.tune(100), bare.loop.state) == (("DONE", "out-of-reach"), "OFF")


def test_a_target_at_the_room_gets_no_heat():
    bare = BareLoop(Source(**SMALL))
    assert (bare.tune(24), bare.loop.state) == (("FAILED", "too-close"), "OFF")
    assert bare.hottest_c < 22


def test_a_tune_keeps_the_silence_timeout_and_other_temperatures_gains():
    bare = BareLoop(Source(**SMALL))
    rows = [
        [at, 100_000, 60_000, 5000] for at in (30_000, 90_000, 90_001, 200_000, 300_000, 400_000, 500_000)
    ]
    bare.loop.settings.gains, bare.loop.timeout_s = rows, 120
    bare.tune(100)
    assert [row[0] // 1000 for row in bare.loop.settings.gains] == [30, 100, 200, 300, 400, 500]
    assert (bare.loop.timeout_s, bare.loop.setpoint) == (120, 100_000)


def test_a_tune_of_a_running_loop_waits_for_its_heat_and_does_not_overshoot():
    bare = BareLoop(Source(**SMALL))
    bare.heat(100, 20)
    assert bare.tune(100) == ("DONE", "NONE")
    assert bare.loop.autotune.pulses[0][0] >= 1200
    assert bare.hottest_c < 101


def test_a_source_below_its_sensor_s_range_is_brought_into_it_first():
    assert tuned(SMALL, floor=40_000, blind_s=30).hottest_c < 101


@pytest.mark.parametrize("has_model", [False, True])
@pytest.mark.parametrize("sticks_at_c", [200, 400])
def test_a_reading_that_sticks_with_its_noise_in_a_warm_up_trips(has_model, sticks_at_c):
    bare = BareLoop(Source(**FURNACE), tuned(FURNACE).loop.settings if has_model else None)
    bare.sticks_at_c = sticks_at_c
    assert bare.heat(500, 900) in ("sensor-frozen", "not-heating")
    assert bare.hottest_c < sticks_at_c + 300


@pytest.mark.parametrize(
    "changes", [{"melt_k": 90}, {"load": 1.3}], ids=["a melt", "a setpoint out of reach"]
)
def test_a_warm_up_that_stops_for_a_good_reason_does_not(changes):
    source = Source(**FURNACE | changes)
    source.melt_contact_s = 0.3
    assert BareLoop(source).heat(500, 2400 if "load" in changes else 600) is None


def test_a_tune_measures_a_cooler_too():
    source = Source(**SMALL)
    step = source.step
    source.step = lambda drive: step(drive if drive > 0 else drive / 2)
    bare = BareLoop(source, cooler_pin=COOLER)
    assert bare.tune(100) == ("DONE", "NONE")
    assert bare.loop.settings.plant().cool_rate / 1e9 == pytest.approx(0.75 / ELEMENT, rel=0.2)
