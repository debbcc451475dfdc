"""The figures that the guards judge by, against hand calculation."""

import math

import pytest

from emisso_fw.control.evidence import Evidence
from support.parts import FULL, MINUTE, ROOM, SECOND, Sensor, evidence, model


def watching(plant=None, small_body=False):
    seen = Evidence(Sensor(), small_body)
    if plant:
        seen.use(plant)
    return seen


def show(seen, temperatures, drive=0):
    for temperature in temperatures:
        seen.probe.reads(temperature)
        seen.observe(drive)


def mean_delay(seen):
    """Of the heat behind a step of the drive, in ticks: the sum of its five lags."""
    late = 0
    while seen.heat < 0.9999 * FULL:
        seen.observe(FULL)
        late += 1 - seen.heat / FULL
    return late + 5


def test_at_first_nothing_is_known_and_nothing_limits_the_power():
    seen = watching()
    assert (seen.level, seen.error, seen.drive, seen.heat, seen.slope, seen.load, seen.missing) == (0,) * 7
    assert (seen.age, seen.seen_lag, seen.limit, seen.starved) == (0, 0, FULL, False)


@pytest.mark.parametrize(
    ("plant", "small_body", "lag_s", "noise"),
    [(None, False, 40, 50), (None, True, 15, 50), (model(), True, 10, 40)],
)
def test_the_lag_and_the_noise_are_the_models_or_cautious_guesses(plant, small_body, lag_s, noise):
    seen = watching(plant, small_body)
    assert (seen.lag, seen.noise) == (lag_s * SECOND, noise)


@pytest.mark.parametrize(
    ("plant", "span_s"),
    [
        (None, 3),
        (model(lags_s=(1, 2)), 2),
        (model(lags_s=(9, 10)), 4),
        (model(rate_k_s=0.02), 8),
        (model(rate_k_s=0.001), 120),
    ],
    ids=[
        "untuned",
        "2 s at least",
        "a fifth of the lag",
        "four times the noise at full power",
        "2 min at most",
    ],
)
def test_the_level_is_smoothed_over(plant, span_s):
    seen = watching(plant)
    show(seen, [100_000, 200_000])
    assert seen.level == pytest.approx(100_000 + 100_000 / (span_s * SECOND + 1), abs=1)


def test_the_heat_is_as_late_as_the_source_and_the_smoothing_make_the_slope():
    assert mean_delay(watching(model())) == pytest.approx(100 + 2 * 21, abs=0.1)
    assert mean_delay(watching()) == pytest.approx(400 + 2 * 31, abs=0.1)


def test_a_lag_that_was_seen_stands_in_for_the_guess_but_not_for_a_model():
    seen = watching()
    seen.note_lag(8 * SECOND)
    assert (seen.lag, mean_delay(seen)) == (80, pytest.approx(80 + 2 * 31, abs=0.1))
    seen.use(model())
    seen.note_lag(30 * SECOND)
    assert seen.lag == 10 * SECOND
    seen.use(None)
    assert seen.lag == 8 * SECOND
    seen.note_lag(1)
    assert seen.lag == 5 * SECOND


def test_a_climb_splits_the_heat_into_slope_load_and_what_is_missing():
    seen = watching(model())
    show(seen, range(90_000, 121_001, 50), FULL)  # 0.5 K/s, of the 1 K/s that full power gives
    show(seen, range(121_050, 151_001, 50), FULL)
    assert seen.drive == FULL
    assert seen.level == pytest.approx(150_000, abs=2)  # 2 s behind
    shares = [figure / FULL for figure in (seen.heat, seen.slope, seen.load, seen.missing)]
    assert shares == pytest.approx([1, 0.5, 0.26, 0.24], abs=0.001)


def test_the_load_is_never_more_than_the_heater_has():
    seen = watching(model())
    show(seen, [900_000])
    assert seen.load == FULL


def test_a_new_model_keeps_the_heat_and_the_level_but_must_earn_its_age():
    seen = watching(model())
    show(seen, [120_000] * MINUTE, FULL)
    assert seen.age == MINUTE
    seen.use(None)
    show(seen, [120_000], FULL)
    assert (seen.age, seen.level, seen.load, seen.heat) == (1, 120_000, 0, pytest.approx(FULL, rel=0.001))


@pytest.mark.parametrize(("step", "afresh"), [(5000, False), (5001, True), (-5001, True)])
def test_a_reading_that_returns_over_5_k_away_is_a_new_start_and_no_slope(step, afresh):
    seen = watching(model())
    show(seen, [120_000, None])
    assert seen.age == 0
    show(seen, [120_000 + step])
    assert (seen.level == 120_000 + step, seen.slope == 0) == (afresh, afresh)


@pytest.mark.parametrize(("lowest", "room"), [(5500, 15_000), (30_000, 30_000), (90_000, 45_000)])
def test_untuned_the_room_is_the_lowest_reading_within_15_to_45_c(lowest, room):
    seen, tuned = watching(), watching(model())
    for each in (seen, tuned):
        show(each, [lowest] + [100_000] * MINUTE)
    assert (seen.room, tuned.room) == (room, ROOM)


@pytest.mark.parametrize(
    ("above_room", "sag"), [(-9000, 0), (6000, 1000), (100_000, 5000), (990_000, 30_000)]
)
def test_a_sag_is_5_k_or_3_percent_and_a_sixth_near_the_room(above_room, sag):
    assert evidence().sag(ROOM + above_room) == sag


@pytest.mark.parametrize(("limit", "share"), [(1, 0.85), (0.5, 0.425), (0.1, 0.085)])
def test_shares_of_the_power_are_shares_of_its_limit(limit, share):
    assert evidence(limit=round(limit * FULL)).of_limit(round(0.85 * FULL)) / FULL == pytest.approx(
        share, abs=3e-4
    )


@pytest.mark.parametrize(("mk_s", "rising"), [(19, False), (20, False), (22, True), (-50, False)])
def test_a_rise_is_told_from_a_slower_one(mk_s, rising):
    seen = watching(model())
    show(seen, [100_000 + math.floor(mk_s * tick / SECOND) for tick in range(MINUTE + 1)])
    assert seen.is_rising(20) == rising
