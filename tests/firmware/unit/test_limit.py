"""The limit sensor: its own cutout at 600 °C, its failure, and its gap to the control sensor."""

import pytest

from emisso_fw.control.limit import LimitSensor
from support.parts import FULL, ROOM, SECOND, Sensor, evidence, model

# The tune ended at 120 °C with the limit sensor 4 K low. It was 10 K off at most, on half of full power.
TUNE = [120_000, -4000, 10_000, 5000]


class Pair:
    def __init__(self, tune=(), floor=-273_000, **config):
        self.seen, self.sensor = evidence(model()), Sensor(floor=floor)
        self.guard = LimitSensor(self.sensor, self.seen, {"cutout_c": 600} | config)
        if tune:
            self.guard.use(tune)

    def run(self, ticks, control, limit, running=True, heat=0):
        self.seen.probe.reads(control)
        self.seen.level, self.seen.heat = control or self.seen.level, heat
        self.sensor.reads(limit) if not isinstance(limit, str) else self.sensor.fails(limit)
        return [self.guard.check(7, running) for _ in range(ticks)]


@pytest.mark.parametrize("running", [True, False])
def test_three_ticks_over_its_cutout_trip_on_or_off(running):
    pair = Pair()
    for _ in range(2):
        assert pair.run(4, 500_000, 600_001, running) == [None] * 2 + ["limit-temperature"] * 2
        assert pair.run(4, 500_000, 600_000, running) == [None] * 4
    assert pair.sensor.polled == 7


def test_its_failure_trips_a_running_loop():
    assert Pair().run(1, ROOM, "open") + Pair().run(1, ROOM, "open", running=False) == ["limit-sensor", None]


@pytest.mark.parametrize(("limit", "ready"), [(ROOM, True), (None, True), ("", False), ("open", False)])
def test_it_is_ready_with_a_reading_or_under_its_range(limit, ready):
    pair = Pair()
    assert (pair.guard.gap, pair.guard.allowed) == (None, None)
    pair.run(1, ROOM, limit)
    assert (pair.guard.ready, pair.guard.still_shows("limit-sensor")) == (ready, not ready)


@pytest.mark.parametrize(("limit", "shows"), [(599_001, True), (599_000, False)])
def test_no_trip_is_cleared_within_1_k_of_its_cutout(limit, shows):
    pair = Pair()
    pair.run(1, 500_000, limit)
    assert pair.guard.still_shows("watchdog") == shows


@pytest.mark.parametrize(
    ("tune", "config", "control", "heat", "allowed"),
    [
        (TUNE, {}, 120_000, 0, 10_000 + 3000 + 2000),
        (TUNE, {}, 70_000, 0, 10_000 + 3000 + 1000),
        (TUNE, {}, ROOM - 50_000, 0, 10_000 + 3000 + 1000),
        (TUNE, {}, 220_000, 0, 10_000 + 4000 + 3000 + 4000),
        (TUNE, {}, 120_000, FULL, 20_000 + 3000 + 2000),
        (TUNE, {}, 120_000, -FULL, 20_000 + 3000 + 2000),
        (TUNE, {}, 120_000, -4 * FULL, 20_000 + 3000 + 2000),
        (TUNE, {"margin_k": 0.5}, 120_000, 0, 10_000 + 500),
        ([25_000, 1000, 1000, 10_000], {"margin_k": 1}, 125_000, 0, 1000 + 10_000 + 1000),
    ],
)
def test_the_gap_may_be_the_tunes_scaled_for_heat_and_level_and_a_margin(
    tune, config, control, heat, allowed
):
    pair = Pair(tune, **config)
    pair.run(1, control, control, heat=heat)
    pair.run(1, control, control)  # the gap outlasts the heat
    assert pair.guard.allowed == allowed


@pytest.mark.parametrize("sign", [1, -1])
def test_five_seconds_beyond_that_trip_a_running_loop_and_keep_it_tripped(sign):
    within, beyond = (120_000 + sign * gap for gap in (15_000, 15_001))
    assert not any(Pair(TUNE).run(9 * SECOND, 120_000, within))
    assert not any(Pair(TUNE).run(9 * SECOND, 120_000, beyond, running=False))
    pair = Pair(TUNE)
    assert pair.run(51, 120_000, beyond) == [None] * 49 + ["sensors-apart"] * 2
    assert (pair.guard.still_shows("sensors-apart"), pair.guard.still_shows("runaway")) == (True, False)
    pair.run(1, 120_000, 120_000)
    assert not pair.guard.still_shows("sensors-apart")


def test_the_gap_is_smoothed_over_2_s_and_starts_afresh_after_a_lost_reading():
    pair = Pair(TUNE)
    pair.run(49, 120_000, 140_000)
    pair.run(1, 120_000, 160_000, running=False)
    assert pair.guard.gap == 21_000
    pair.run(1, 120_000, "", running=False)
    assert (pair.guard.gap, pair.guard.still_shows("sensors-apart")) == (None, True)
    assert pair.run(1, 120_000, 150_000) == [None]
    assert (pair.guard.gap, pair.guard.still_shows("sensors-apart")) == (30_000, True)
    assert pair.run(49, 120_000, 150_000).index("sensors-apart") == 48


@pytest.mark.parametrize(
    ("control", "limit", "gap"),
    [
        (None, 300_000, 50_000),
        (None, 100_000, 0),
        (300_000, None, -50_000),
        (100_000, None, 0),
        (None, None, None),
    ],
)
def test_a_sensor_under_its_range_is_at_most_at_its_end_of_250_c(control, limit, gap):
    pair = Pair(floor=250_000)
    pair.seen.probe.floor = 250_000
    pair.run(1, control, limit)
    assert pair.guard.gap == gap


def test_there_is_no_gap_to_a_control_sensor_that_has_failed():
    pair = Pair()
    pair.seen.probe.fails()
    pair.guard.check(0, True)
    assert pair.guard.gap is None


def test_a_tune_learns_the_last_gap_the_widest_and_the_most_heat():
    pair = Pair(TUNE)
    pair.run(1, 120_000, 190_000, heat=FULL)
    pair.run(1, None, None)
    pair.guard.use([])
    assert pair.guard.learnt() == [120_000, 0, 0, 100]
    assert not any(pair.run(9 * SECOND, 120_000, 90_000, heat=FULL // 4))
    pair.run(30 * SECOND, 130_000, 133_000)
    assert (pair.guard.learnt(), pair.guard.allowed) == ([130_000, 3000, 30_000, 2500], None)
    pair.run(1, 130_000, 133_000, heat=FULL)
    assert pair.guard.learnt()[3] == 10_000


@pytest.mark.parametrize(
    ("config", "control", "limit", "trips"),
    [
        ({}, 120_000, 44_999, True),
        ({}, 120_000, 45_000, False),
        ({}, 70_001, ROOM, True),
        ({}, 70_000, ROOM, False),
        ({"margin_k": 100}, 120_000, ROOM, False),
        ({"floor": 220_000}, 370_001, None, True),
        ({"floor": 220_000}, 370_000, None, False),
    ],
)
def test_even_untuned_it_must_show_a_quarter_of_a_rise_of_over_50_k(config, control, limit, trips):
    assert Pair(**config).run(5 * SECOND, control, limit)[-1] == ("sensors-apart" if trips else None)
