"""The detectors of a reading that no longer moves. support/parts.py gives the source's figures."""

import pytest

from emisso_fw.control.detectors import FrozenSensor, PinnedReading, StoppedClimb
from support.parts import FULL, MINUTE, PERCENT, ROOM, SECOND, Watch, model

NOISY, LIVELY, QUIET = 769, 181, 180  # in 1/256 of a code


def frozen(jitter, plant=None, **figures):
    watch = Watch(FrozenSensor(), plant, **figures)
    watch.seen.probe.jitter = jitter
    return watch


def test_a_noisy_code_may_stand_for_eight_seconds_from_its_last_change():
    watch = frozen(NOISY)
    assert watch.run(8 * SECOND) is None
    watch.seen.probe.changed = True
    assert watch.run(1) is None
    watch.seen.probe.changed = False
    assert watch.run(MINUTE) == 8 * SECOND
    assert watch.detector.trip == "sensor-frozen"


def test_a_quieter_one_may_stand_for_ever_while_the_heat_does():
    assert frozen(NOISY - 1, model(), heat=30 * PERCENT).run(5 * MINUTE) is None


# Each surplus would take 75 s to move the reading by its limit. The load is taken to follow with a lag of
# 120 s, so the heat unseen reaches that after -120 s · ln(1 - 75/120) = 117.7 s.
@pytest.mark.parametrize(
    ("jitter", "rate_k_s", "surplus"),
    [
        (QUIET, 0.01, 1),
        (QUIET, 0.01, -1),
        (LIVELY, 0.01, 1 / 3),
        (QUIET, None, 1 / 4),
        (LIVELY, None, 1 / 32),
    ],
    ids=["0.75 K", "0.75 K down", "0.25 K", "untuned: at 0.04 K/s", "untuned: an eighth of that"],
)
def test_a_code_must_move_when_the_heat_should_have_moved_it(jitter, rate_k_s, surplus):
    watch = frozen(jitter, rate_k_s and model(rate_k_s=rate_k_s), heat=FULL // 2)
    watch.run(1)
    assert watch.run(5 * MINUTE, heat=round(FULL * (0.5 + surplus))) == pytest.approx(1177, abs=12)


def test_heat_that_was_lifting_the_reading_must_go_on_doing_so():
    watch = frozen(QUIET, model(rate_k_s=0.01), heat=FULL, slope=FULL)
    assert watch.run(5 * MINUTE) == pytest.approx(1177, abs=2)


@pytest.mark.parametrize(
    ("heat", "slope", "later"), [(FULL, FULL, 0), (0, -FULL // 2, FULL // 2), (-FULL, 0, -FULL)]
)
def test_it_may_stand_on_the_heat_that_holds_it(heat, slope, later):
    watch = frozen(QUIET, model(rate_k_s=0.01), heat=heat, slope=slope)
    watch.run(1)
    assert watch.run(5 * MINUTE, heat=later) is None


def test_a_change_of_the_code_accounts_for_the_heat_so_far():
    watch = frozen(QUIET, model(rate_k_s=0.01), heat=FULL, slope=FULL)
    watch.run(100 * SECOND)
    watch.seen.probe.changed = True
    watch.run(1)
    watch.seen.probe.changed = False
    assert watch.run(5 * MINUTE) == pytest.approx(1176, abs=2)


@pytest.mark.parametrize(("plant", "seconds"), [(model(dead_s=3), 10 + 2 * 3), (None, 10 + 40)])
def test_the_heat_gets_ten_seconds_and_its_dead_time_to_arrive(plant, seconds):
    assert frozen(QUIET, plant, heat=FULL, slope=FULL).run(5 * MINUTE) == seconds * SECOND + 1


@pytest.mark.parametrize(
    ("plant", "figures", "trips"),
    [
        (None, {"level": ROOM + 9999}, False),
        (None, {"level": ROOM + 10_000}, True),
        (None, {"level": ROOM, "seen_lag": 40 * SECOND}, True),
        (model(), {"level": ROOM}, True),
    ],
)
def test_only_an_unknown_source_near_the_room_may_still_be_in_its_dead_time(plant, figures, trips):
    assert bool(frozen(QUIET, plant, heat=FULL, slope=FULL, **figures).run(2 * MINUTE)) == trips


MELT = 200 * SECOND + 20 * SECOND + 1  # 100 K at the weakest rate, and two lags


def pinned(plant=model(), **figures):  # noqa: B008
    watch = Watch(PinnedReading(), plant, **{"heat": 75 * PERCENT - 1} | figures)
    watch.run(1)
    return watch


def test_a_reading_that_stays_while_the_drive_goes_flat_out_gets_the_time_of_a_melt():
    watch = pinned()
    assert watch.run(10 * MINUTE, heat=99 * PERCENT + 1) == MELT
    assert watch.detector.trip == "sensor-frozen"
    assert pinned(None).run(10 * MINUTE, heat=FULL) == 4 * MINUTE + 80 * SECOND + 1


@pytest.mark.parametrize(
    ("before", "after", "trips"),
    [
        ({"heat": 75 * PERCENT}, {}, False),
        ({}, {"heat": 99 * PERCENT}, False),
        ({"error": 4999}, {}, True),
        ({"error": 5000}, {}, False),
        ({"error": -5000}, {}, False),
        ({}, {"level": 121_540}, True),
        ({}, {"level": 121_541}, False),
        ({}, {"level": 118_459}, False),
    ],
)
def test_it_must_have_been_held_on_under_75_percent_and_stay_within_1_5_k(before, after, trips):
    assert bool(pinned(**before).run(MELT, **{"heat": FULL} | after)) == trips


def test_a_reading_that_has_moved_is_not_pinned_when_it_comes_back():
    watch = pinned()
    watch.run(1, heat=FULL, level=122_000)
    assert watch.run(2 * MELT, level=120_000) is None


def test_holding_again_renews_the_time():
    watch = pinned()
    watch.run(MELT - 1, heat=FULL)
    watch.run(1, heat=0)
    assert watch.run(2 * MELT, heat=FULL) == MELT


@pytest.mark.parametrize(
    ("held_on", "trip"), [(FULL // 8 * 3 - 4096, 2 * MELT), (FULL // 8 * 3 - 2048, None)]
)
def test_on_half_the_power_a_melt_takes_twice_as_long_and_half_must_be_more_than_held_it(held_on, trip):
    assert pinned(heat=held_on).run(3 * MELT, heat=FULL // 2, limit=FULL // 2) == trip


def climbed(steps, plant=None, size=1551, **figures):
    """Flat out, with these ticks for each step of 1.5 K and the noise. Untuned, its lag is 40 s."""
    watch = Watch(StoppedClimb(), plant, **{"drive": 99 * PERCENT + 1} | figures)
    assert watch.run(1) is None
    for ticks in steps:
        assert watch.run(ticks - 1) is None
        assert watch.run(1, level=watch.seen.level + size) is None
    return watch


def test_a_steady_climb_that_stops_dead_gets_the_time_for_150_k_and_two_lags():
    watch = climbed([30, 20, 20])
    assert watch.run(10 * MINUTE) == 100 * 20 + 80 * SECOND
    assert watch.detector.trip == "sensor-frozen"


@pytest.mark.parametrize(
    ("steps", "plant", "trips"),
    [
        ([20, 145], None, True),
        ([20, 146], None, False),
        ([20, 245], model(), True),
        ([20, 246], model(), False),
    ],
)
def test_one_that_slowed_by_over_a_quarter_and_the_smoothing_has_run_out_of_power(steps, plant, trips):
    assert bool(climbed(steps, plant).run(5 * MINUTE)) == trips


@pytest.mark.parametrize(
    ("steps", "figures", "trips"),
    [
        ([5], {}, False),
        ([5, 5], {"size": 1550}, False),
        ([5, 5, 5], {"size": -1551}, False),
        ([5, 5], {"drive": 99 * PERCENT}, False),
        ([5, 5], {"starved": True}, False),
        ([5, 5], {"drive": FULL // 2, "limit": FULL // 2}, True),
    ],
)
def test_it_takes_two_steps_up_with_all_the_power_that_is_allowed(steps, figures, trips):
    assert bool(climbed(steps, **figures).run(5 * MINUTE)) == trips


@pytest.mark.parametrize(("error", "trip"), [(5001, 1), (5000, None)])
def test_well_below_the_setpoint_the_climb_may_be_gentler_but_only_full_power_trips(error, trip):
    watch = climbed([5, 5], drive=FULL // 2, error=error)
    assert watch.run(5 * MINUTE) is None
    assert watch.run(5 * MINUTE, drive=FULL) == trip


@pytest.mark.parametrize("event", [{"drive": 0}, {"level": 100_000}])
def test_arriving_or_a_fall_ends_the_suspicion(event):
    watch = climbed([5, 5])
    watch.run(1, **event)
    assert watch.run(5 * MINUTE, drive=FULL) is None
