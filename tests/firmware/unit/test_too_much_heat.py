"""The detectors of a heater or a cooler that runs away. support/parts.py gives the source's figures."""

import pytest

from emisso_fw.control.detectors import DeadCooler, RiseWithoutHeat, StuckHeater
from support.parts import FULL, MINUTE, PERCENT, ROOM, SECOND, Watch, model

# Just 0.5 K and the noise above the setpoint, three lags after a reset, and rising on 25 % of unasked heat.
STUCK = {"error": -541, "age": 30 * SECOND, "slope": 4 * PERCENT + 1, "missing": -25 * PERCENT - 1}
AFTER_A_SECOND = SECOND + 1


@pytest.fixture
def stuck():
    return Watch(StuckHeater(), model())


def test_a_rise_on_unasked_heat_is_a_runaway_after_a_second(stuck):
    assert stuck.run(MINUTE, **STUCK) == AFTER_A_SECOND
    assert stuck.detector.trip == "runaway"


@pytest.mark.parametrize(
    "excuse", [{"error": -540}, {"age": 30 * SECOND - 1}, {"slope": 4 * PERCENT}, {"missing": -25 * PERCENT}]
)
def test_just_short_of_any_of_its_limits_it_is_not_and_the_second_starts_again(stuck, excuse):
    assert stuck.run(SECOND, **STUCK) is None
    assert stuck.run(MINUTE, **excuse) is None
    assert stuck.run(MINUTE, **STUCK) == AFTER_A_SECOND


def test_without_a_model_no_heat_is_known_to_be_unasked():
    assert Watch(StuckHeater()).run(MINUTE, **STUCK | {"age": 10 * MINUTE}) is None


@pytest.mark.parametrize(("surplus", "trip"), [(60 * PERCENT, None), (60 * PERCENT + 1, AFTER_A_SECOND)])
def test_a_slowing_rise_may_be_stored_heat_up_to_60_percent(stuck, surplus, trip):
    stuck.run(MINUTE, slope=FULL)
    assert stuck.run(2 * SECOND, **STUCK | {"missing": -surplus}) == trip


def test_a_steady_rise_is_not_slowing(stuck):
    stuck.run(5 * MINUTE, slope=STUCK["slope"])
    assert stuck.run(2 * SECOND, **STUCK) == AFTER_A_SECOND


@pytest.mark.parametrize(("slope", "trip"), [(48, None), (52, AFTER_A_SECOND)])
def test_a_rise_is_slowing_if_it_is_less_than_over_the_last_half_lag(stuck, slope, trip):
    stuck.run(MINUTE, slope=FULL)
    stuck.run(35, slope=0)  # 5 s · ln 2
    assert stuck.run(2 * SECOND, **STUCK | {"slope": slope * PERCENT}) == trip


@pytest.mark.parametrize(
    ("heat", "load", "excused"), [(20, 10, 30), (10, 20, 0), (10, -10, 30)], ids=["more", "less", "cold"]
)
def test_heat_on_its_way_excuses_three_times_what_is_beyond_the_load(heat, load, excused):
    for margin, trip in ((-1, None), (1, AFTER_A_SECOND)):
        watch = Watch(StuckHeater(), model(), heat=heat * PERCENT, load=load * PERCENT)
        assert watch.run(2 * SECOND, **STUCK | {"missing": -(25 + excused + margin) * PERCENT}) == trip


@pytest.mark.parametrize(("surplus", "at_once"), [(213, False), (215, True)])
def test_a_burst_of_drive_is_on_its_way_within_half_of_the_two_lags(stuck, surplus, at_once):
    stuck.run(46, drive=FULL)  # 63 % of it, which excuses 189 %
    trip = stuck.run(MINUTE, **STUCK | {"drive": 0, "missing": -surplus * PERCENT})
    assert (trip == AFTER_A_SECOND) == at_once


def test_and_fades_over_the_whole_lag(stuck):
    stuck.run(MINUTE, drive=FULL)
    trip = stuck.run(MINUTE, **STUCK | {"drive": 0, "missing": -135 * PERCENT})  # 25 % + 3 · 100 % / e
    assert trip == pytest.approx(11 * SECOND, abs=1)


@pytest.mark.parametrize(
    ("spared", "then_missing", "excused"),
    [(20, None, 12.6), (60, None, 19), (60, 5 * PERCENT, 19), (60, 5 * PERCENT - 1, 7)],
    ids=["63 % in 10 min", "up to 3/4 of the load", "hidden by a draught", "and gone again"],
)
def test_what_a_soaked_lining_no_longer_takes_is_no_surplus(spared, then_missing, excused):
    for margin, trip in ((-0.2, None), (0.2, AFTER_A_SECOND)):
        watch = Watch(StuckHeater(), model(), load=40 * PERCENT)
        watch.run(10 * MINUTE, missing=-spared * PERCENT)
        if then_missing:
            watch.run(10 * MINUTE, missing=then_missing)
        assert watch.run(2 * SECOND, **STUCK | {"missing": -round((25 + excused + margin) * PERCENT)}) == trip


def test_a_stuck_heater_too_weak_to_lift_the_reading_trips_after_ten_minutes(stuck):
    level = {"error": -541, "missing": -70 * PERCENT - 1}
    assert stuck.run(11 * MINUTE, **level) == 10 * MINUTE + 1
    for excuse in ({"error": -540}, {"missing": -70 * PERCENT}):
        assert stuck.run(1, **excuse) is None
        assert stuck.run(11 * MINUTE, **level) == 10 * MINUTE + 1


def test_switching_on_again_starts_the_second_again(stuck):
    stuck.run(SECOND, **STUCK)
    stuck.detector.arm()
    assert stuck.run(MINUTE) == AFTER_A_SECOND


def coast(watch, rises, window=8 * SECOND):
    """The tick on which it trips, if the reading rises by these from one window to the next."""
    assert watch.run(1) is None
    for count, rise in enumerate(rises):
        if trip := watch.run(window, level=watch.seen.level + rise):
            return 1 + count * window + trip
    return None


def unheated(**figures):
    return Watch(RiseWithoutHeat(), model(), **{"error": -3001, "lag": 2 * SECOND} | figures)


@pytest.mark.parametrize(
    ("rises", "trip"),
    [
        ([281] * 3, 24 * SECOND + 1),
        ([280] * 9, None),  # 0.2 K and twice the noise: a room may do that
        ([1600, 9000, 1401], 24 * SECOND + 1),
        ([1600, 9000, 1400], None),  # faded to seven eighths
        ([9000, 1600, 1400, 1401], 32 * SECOND + 1),
    ],
)
def test_with_the_heater_off_a_rise_must_fade_within_two_windows(rises, trip):
    watch = unheated()
    assert coast(watch, rises) == trip
    assert watch.detector.trip == "runaway"


@pytest.mark.parametrize(
    ("figures", "trips"),
    [
        ({"error": -3000}, False),
        ({"drive": 1}, False),
        ({"drive": -FULL}, True),
        ({"level": ROOM - 3000}, False),
        ({"level": ROOM - 2999}, True),
    ],
)
def test_that_holds_only_unheated_3_k_above_the_setpoint_and_above_the_room(figures, trips):
    assert bool(coast(unheated(**figures), [1000] * 3)) == trips


def test_one_tick_of_heat_starts_the_windows_again():
    watch = unheated(lag=107)
    assert coast(watch, [1000] * 4) is None
    watch.run(SECOND)
    watch.run(1, drive=1)
    assert [watch.run(80, drive=0, level=130_000 + 1000 * n) for n in range(5)] == [None] * 4 + [80]


@pytest.mark.parametrize(
    ("tuned", "lag", "window", "windows"),
    [(True, 106, 80, 4), (True, 107, 80, 5), (False, 160, 80, 3), (False, 161, 80, 4), (False, 400, 200, 3)],
)
def test_a_dead_time_is_waited_out_for_three_lags_or_untuned_one_and_a_half(tuned, lag, window, windows):
    watch = Watch(RiseWithoutHeat(), model() if tuned else None, error=-3001, lag=lag)
    assert coast(watch, [1000] * 9, window) == 1 + windows * window


LAGS, RESPONSE = 20 * SECOND, 2 * MINUTE


def cooled(**figures):
    return Watch(DeadCooler(RESPONSE), model(), **{"level": ROOM, "drive": -FULL} | figures)


@pytest.mark.parametrize(
    ("figures", "trips"),
    [
        ({}, True),
        ({"level": ROOM - 2999}, True),
        ({"level": ROOM - 3000}, False),
        ({"drive": -95 * (FULL // 100 + 1)}, True),
        ({"drive": -95 * PERCENT}, False),
    ],
)
def test_cooled_flat_out_a_source_must_leave_the_room_within_its_response_time(figures, trips):
    watch = cooled(**figures)
    assert watch.run(5 * MINUTE) == (LAGS + RESPONSE + 1 if trips else None)
    assert watch.detector.trip == "runaway"


def test_a_weak_cooler_is_flat_out_at_its_own_full_power():
    for drive, trips in ((-1_900_000, True), (-1_899_999, False)):
        watch = cooled(drive=drive)
        watch.detector.full_cooling = -2_000_000
        assert bool(watch.run(5 * MINUTE)) == trips


@pytest.mark.parametrize(("fall", "left"), [(380, RESPONSE - MINUTE + 1), (381, RESPONSE + 2)])
def test_each_fall_beyond_the_noise_renews_that_time(fall, left):
    watch = cooled()
    watch.run(LAGS + MINUTE)
    assert watch.run(5 * MINUTE, level=ROOM - fall) == left


def test_so_does_a_tick_of_less_cooling():
    watch = cooled()
    watch.run(LAGS + MINUTE)
    watch.run(1, drive=0)
    assert watch.run(5 * MINUTE, drive=-FULL) == LAGS + RESPONSE + 1


@pytest.mark.parametrize(
    ("after", "rise", "trip"), [(LAGS, 1141, 1), (LAGS, 1140, None), (LAGS - 1, 9000, None)]
)
def test_a_cold_source_that_warms_trips_at_once_after_two_lags(after, rise, trip):
    watch = cooled(level=0)
    watch.run(after)
    assert watch.run(MINUTE, level=rise) == trip
