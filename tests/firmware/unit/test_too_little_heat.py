"""The detectors of a loose sensor or a dead heater. support/parts.py gives the source's figures."""

import pytest

from emisso_fw.control.detectors import DeadHeater, FallingReading, NoAnswer
from support.parts import FULL, MINUTE, PERCENT, ROOM, SECOND, Watch, model

TUNED = model()
# 5 K and a half below the peak, with just over 85 % of the power missing.
SAGGING = {"level": 114_500, "missing": 85 * PERCENT + 1}
REST = MINUTE + 20 * SECOND


def falling(plant=TUNED, small_body=False, **figures):
    usual = {"error": 1, "slope": -1, "drive": FULL, "load": 8_000_000}
    watch = Watch(FallingReading(), plant, small_body, **usual | figures)
    assert watch.run(1) is None
    return watch


def test_a_small_body_that_sags_although_it_is_heated_trips_at_once():
    watch = falling(small_body=True)
    assert watch.run(1, **SAGGING) == 1
    assert watch.detector.trip == "not-heating"


@pytest.mark.parametrize(
    "excuse", [{"level": 114_501}, {"missing": 85 * PERCENT}, {"slope": 0}, {"error": 0}, {"starved": True}]
)
def test_just_short_of_any_limit_it_does_not(excuse):
    assert falling(small_body=True).run(MINUTE, **SAGGING | excuse) is None


@pytest.mark.parametrize(("missing", "trip"), [(43, 1), (42, None)])
def test_under_a_power_limit_it_is_85_percent_of_that(missing, trip):
    assert falling(small_body=True, limit=FULL // 2).run(1, level=114_500, missing=missing * PERCENT) == trip


@pytest.mark.parametrize(("load", "ceiling"), [(8_000_000, 7_000_000), (-8_000_000, 0)])
def test_a_blackbody_gets_under_its_holding_power_for_a_minute_and_two_lags(load, ceiling):
    watch = falling(load=load)
    assert watch.until_ceiling(MINUTE, **SAGGING) == 2
    assert watch.detector.ceiling == ceiling
    assert watch.until_ceiling(5 * MINUTE) == REST - 1
    assert watch.detector.ceiling == FULL


@pytest.mark.parametrize(
    ("figures", "trips"),
    [
        ({"heat": 95 * PERCENT + 1}, True),
        ({"heat": 95 * PERCENT}, False),
        ({"heat": FULL, "slope": 0}, False),
        ({"heat": FULL // 2, "limit": FULL // 2}, True),
    ],
)
def test_it_trips_if_full_power_then_fails_to_turn_it(figures, trips):
    watch = falling()
    watch.run(1, **SAGGING)
    assert watch.run(5 * MINUTE, missing=0, **figures) == (REST if trips else None)


@pytest.mark.parametrize(("rise", "recovered"), [(1080, False), (1081, True)])
def test_a_rise_of_1_k_and_twice_the_noise_from_the_lowest_gives_the_power_back(rise, recovered):
    watch = falling()
    watch.run(SECOND, **SAGGING)
    watch.run(1, level=110_000)
    watch.run(1, level=110_500)
    watch.run(1, level=110_000 + rise)
    assert (watch.detector.ceiling == FULL) == recovered


@pytest.mark.parametrize(
    ("small_body", "peak", "fall"),
    [(False, 120_000, 35_000), (True, 120_000, 15_000), (False, ROOM + 6000, 3000)],
    ids=["35 % of the way to the room", "15 % for a small body", "but 3 K at least"],
)
def test_no_door_explains_a_plunge(small_body, peak, fall):
    watch = falling(small_body=small_body, level=peak)
    assert watch.run(1, level=peak - fall, missing=25 * PERCENT + 1) is None
    assert watch.run(1, level=peak - fall - 1) == 1


@pytest.mark.parametrize(
    ("plant", "small_body", "figures", "trips"),
    [
        (TUNED, False, {"missing": 25 * PERCENT, "heat": FULL}, False),
        (TUNED, True, {"missing": 25 * PERCENT}, False),
        (TUNED, False, {"missing": 13 * PERCENT, "limit": FULL // 2}, True),
        (TUNED, False, {"missing": FULL // 2, "drive": 0}, True),
        (None, False, {"heat": 25 * PERCENT, "missing": FULL}, False),
        (None, False, {"heat": 25 * PERCENT + 1}, True),
        (None, True, {"drive": 25 * PERCENT}, True),
        (None, True, {"drive": 25 * PERCENT - 1}, False),
    ],
)
def test_a_plunge_with_under_a_quarter_of_the_power_to_spare_may_be_the_gains(
    plant, small_body, figures, trips
):
    assert bool(falling(plant, small_body).run(1, level=50_000, **figures)) == trips


@pytest.mark.parametrize("plant", [TUNED, None])
def test_a_plunge_trips_while_the_power_is_taken_back(plant):
    watch = falling(plant)
    watch.run(SECOND, **SAGGING, heat=FULL)
    assert watch.run(1, level=84_999, drive=0, heat=0, missing=0) == 1


WINDOW = 3 * MINUTE + 15 * SECOND


def cools(watch, falls, window=WINDOW, end=140_000):
    """The tick on which it trips, if the reading falls by these in one window after another."""
    for count, fall in enumerate(falls):
        assert watch.run(1, level=end + fall) is None
        if trip := watch.run(window - 1, level=end):
            return count * window + 1 + trip
    return None


def dying(plant=TUNED, small_body=False, **figures):
    return Watch(DeadHeater(), plant, small_body, **{"heat": FULL, "load": 20 * PERCENT} | figures)


def test_heated_hard_a_source_may_cool_for_one_window_but_not_for_two():
    watch = dying()
    assert cools(watch, [9000, 0, 9000, 9000]) == 4 * WINDOW
    assert watch.detector.trip == "not-heating"
    assert cools(dying(small_body=True), [9000] * 2, 25 * SECOND) == 50 * SECOND


@pytest.mark.parametrize(
    ("plant", "figures", "trips"),
    [
        (TUNED, {"heat": 35 * PERCENT + 1}, True),
        (TUNED, {"heat": 35 * PERCENT}, False),
        (TUNED, {"heat": 5 * PERCENT, "load": -20 * PERCENT}, False),
        (TUNED, {"starved": True}, False),
        (None, {"heat": 95 * PERCENT}, True),
        (None, {"heat": 95 * PERCENT - 1}, False),
        (None, {"heat": FULL // 2, "limit": FULL // 2}, True),
    ],
)
def test_hard_is_flat_out_or_half_as_much_again_as_the_load_and_5_percent(plant, figures, trips):
    assert bool(cools(dying(plant, lag=10 * SECOND, **figures), [9000] * 2)) == trips


def test_a_dead_heater_cannot_hide_behind_heavy_losses():
    assert cools(dying(load=90 * PERCENT, heat=95 * PERCENT), [9000] * 2) == 2 * WINDOW


@pytest.mark.parametrize(
    ("load", "end", "enough"),
    [(20, 140_000, 3250), (2, 140_000, 1300), (20, ROOM + 1000, 190)],
    ids=["to the room in 2 h", "a third of the unheated 1.2 K/min", "0.15 K and the noise"],
)
def test_the_fall_that_counts_in_a_window_of_195_s(load, end, enough):
    assert cools(dying(load=load * PERCENT), [enough] * 2, end=end) is None
    assert cools(dying(load=load * PERCENT), [enough + 1] * 2, end=end) == 2 * WINDOW


def test_a_tick_of_gentler_heat_starts_both_windows_again():
    watch = dying()
    cools(watch, [9000])
    watch.run(MINUTE)
    watch.run(1, heat=0)
    watch.seen.heat = FULL
    assert cools(watch, [9000] * 2) == 2 * WINDOW


def dose(seconds, counted=0.99):
    """The ticks in which full drive gives this many seconds' worth. 1 % is never counted."""
    return pytest.approx(seconds * SECOND / counted + 0.5, abs=0.6, rel=0.001)


def silent(plant=None, small_body=False, **figures):
    usual = {"level": ROOM, "drive": FULL, "error": 50_000}
    return Watch(NoAnswer(2 * MINUTE), plant, small_body, **usual | figures)


@pytest.mark.parametrize(
    ("plant", "small_body", "seconds", "wait"),
    [(None, False, 120, 10 * MINUTE), (None, True, 120, 0), (TUNED, False, 16 + 20, 30 * SECOND)],
    ids=["response_s", "a small body", "8 K at the weakest rate, and two lags"],
)
def test_an_unanswered_dose_stops_the_heater_and_trips_after_a_wait(plant, small_body, seconds, wait):
    watch = silent(plant, small_body)
    assert watch.until_ceiling(10 * MINUTE) == dose(seconds)
    assert watch.detector.ceiling == 0
    assert watch.run(20 * MINUTE, drive=0) == wait + 1
    assert watch.detector.trip == "not-heating"


def test_no_dose_outlasts_two_hours_however_slow_the_source():
    assert silent(model(rate_k_s=0.001)).until_ceiling(120 * MINUTE) == dose(6553.6)


@pytest.mark.parametrize(("above_room", "melt_k"), [(3000, 0), (13_000, 40), (100_000, 100)])
def test_away_from_the_room_the_dose_allows_for_a_melt_of_up_to_100_k(above_room, melt_k):
    assert silent(TUNED, level=ROOM + above_room).until_ceiling(10 * MINUTE) == dose(36 + 2 * melt_k)


@pytest.mark.parametrize(
    ("plant", "figures", "seconds", "counted"),
    [
        (TUNED, {"load": 20 * PERCENT}, 36, 0.49),
        (TUNED, {"load": -20 * PERCENT}, 36, 0.99),
        (TUNED, {"level": 155_000}, 236, 0.7904),  # its load is known up to 145 °C
        (None, {"level": ROOM + 10_000}, 120, 0.7904),
        (None, {"drive": FULL // 2}, 120, 0.49),
        (None, {"drive": FULL // 2, "limit": FULL // 2, "level": ROOM + 5000}, 120, 0.5 * (1 - 0.11)),
    ],
)
def test_the_dose_counts_only_heat_that_no_load_could_take(plant, figures, seconds, counted):
    assert silent(plant, **figures).until_ceiling(10 * MINUTE) == dose(seconds, counted)


@pytest.mark.parametrize(
    ("figures", "counts"),
    [
        ({"error": 5001}, True),
        ({"error": 5000, "heat": 99 * PERCENT}, False),
        ({"error": 0, "heat": 99 * PERCENT + 1}, True),
        ({"error": 0, "heat": FULL // 2, "limit": FULL // 2}, True),
    ],
)
def test_it_counts_only_well_below_the_setpoint_or_flat_out(figures, counts):
    assert bool(silent(TUNED, level=120_000, **figures).until_ceiling(5 * MINUTE)) == counts


@pytest.mark.parametrize(("regulating_s", "left_s"), [(80, 36 - 19.8 + 10), (400, 36)])
def test_regulating_forgives_it_at_an_eighth_of_full_power_but_earns_no_credit(regulating_s, left_s):
    watch = silent(TUNED)
    watch.run(20 * SECOND)
    watch.run(regulating_s * SECOND, error=0)
    assert watch.until_ceiling(5 * MINUTE, error=50_000) == dose(left_s)


@pytest.mark.parametrize(
    ("dip", "rise", "answer"), [(0, 2000, 0), (0, 2001, 1), (9000, 5000, 0), (9000, 5001, 1)]
)
def test_an_answer_is_2_k_above_the_start_or_5_k_above_a_dip(dip, rise, answer):
    watch = silent(TUNED)
    watch.until_ceiling(5 * MINUTE)
    watch.run(1, drive=0, level=ROOM - dip)
    assert watch.run(MINUTE, level=ROOM - dip + rise) == (None if answer else 30 * SECOND)
    assert watch.detector.ceiling == answer * FULL


@pytest.mark.parametrize(("above_room", "answer"), [(99_999, 0), (100_000, 1)])
def test_100_k_above_the_room_2_k_above_a_dip_is_an_answer(above_room, answer):
    watch = silent(TUNED, level=ROOM + above_room + 9000)
    watch.until_ceiling(10 * MINUTE)
    watch.run(1, drive=0, level=ROOM + above_room)
    for rise in (1000, 2001):
        watch.run(1, level=ROOM + above_room + rise)
    assert watch.detector.ceiling == answer * FULL


def test_a_very_slow_source_that_gives_0_8_k_gets_one_larger_dose_and_no_third():
    watch = silent(room=30_000)
    watch.until_ceiling(5 * MINUTE)
    assert watch.until_ceiling(20 * MINUTE, drive=0, level=ROOM + 800) == 10 * MINUTE + 1
    assert watch.until_ceiling(10 * MINUTE, drive=FULL) == dose(180)
    assert watch.run(20 * MINUTE, drive=0) == 10 * MINUTE + 1


@pytest.mark.parametrize(
    ("plant", "small_body", "hint"), [(None, False, 799), (None, True, 900), (TUNED, False, 900)]
)
def test_no_other_gets_a_second_dose(plant, small_body, hint):
    watch = silent(plant, small_body)
    watch.until_ceiling(5 * MINUTE)
    assert watch.run(11 * MINUTE, drive=0, level=ROOM + hint)


@pytest.mark.parametrize(
    ("small_body", "figures", "lag_s"),
    [
        (False, {}, 60),
        (True, {}, 20),
        (False, {"drive": 14 * PERCENT}, 60),
        (False, {"drive": 13 * PERCENT}, 0),  # under an eighth: the rise may be the room's
        (False, {"drive": 13 * PERCENT, "limit": FULL // 2}, 60),
        (False, {"seen_lag": 7 * SECOND}, 7),
    ],
)
def test_the_first_answer_after_30_s_of_heat_tells_the_lag(small_body, figures, lag_s):
    watch = silent(None, small_body, **figures)
    drive = watch.seen.drive
    watch.run(MINUTE, drive=0)
    watch.run(30 * SECOND, drive=drive)
    watch.run(1, level=ROOM + 2001)
    assert watch.seen.seen_lag == lag_s * SECOND


def test_an_answer_that_comes_in_the_wait_tells_the_lag_too():
    watch = silent()
    heated = watch.until_ceiling(5 * MINUTE)
    watch.run(MINUTE, drive=0)
    watch.run(1, level=ROOM + 2001)
    assert watch.seen.seen_lag == pytest.approx(2 * (heated + MINUTE), abs=2)


@pytest.mark.parametrize(("lag_s", "seconds"), [(10, 45), (40, 120)])
def test_once_the_lag_is_known_a_dose_is_at_most_three_lags_and_15_s(lag_s, seconds):
    assert silent(lag=lag_s * SECOND, seen_lag=lag_s * SECOND).until_ceiling(5 * MINUTE) == dose(seconds)


@pytest.mark.parametrize(("rate_k_s", "seconds"), [(1, 120), (0.04, 200), (0.004, 300)])
def test_a_tune_that_finds_a_slow_source_gets_8_k_worth_up_to_two_and_a_half_doses(rate_k_s, seconds):
    watch = silent()
    watch.detector.expect_rate(round(rate_k_s * 1e9))
    assert watch.until_ceiling(10 * MINUTE) == dose(seconds)


def test_that_finding_ends_the_wait_and_goes_with_the_tune():
    watch = silent()
    watch.until_ceiling(5 * MINUTE)
    watch.run(MINUTE, drive=0)
    watch.detector.expect_rate(40_000_000)
    assert watch.until_ceiling(5 * MINUTE, drive=FULL) == pytest.approx(80 * SECOND / 0.99, abs=2)
    assert watch.run(20 * MINUTE, drive=0) == 10 * MINUTE + 1
    watch.detector.use(None)
    watch.detector.arm()
    assert watch.until_ceiling(5 * MINUTE, drive=FULL) == dose(120)
