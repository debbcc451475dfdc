"""How long a source may be heated while its sensor cannot see it. The sensor's range starts at 222 °C."""

import math

import pytest

from emisso_fw.control.blind import BlindStart
from support.parts import FULL, MINUTE, Sensor

FLOOR, BLIND = 222_000, 200  # 200 K above the room of 22 °C, in 20 s


class Source:
    def __init__(self, blind_ticks=BLIND, floor=FLOOR):
        self.sensor = Sensor(None, floor)
        self.guard = BlindStart(self.sensor, blind_ticks)

    def run(self, ticks, drive=0):
        for _ in range(ticks):
            self.guard.observe(drive)
        return self

    def seen_at(self, temperature):
        """And then lost from sight."""
        self.sensor.reads(temperature)
        self.run(1)
        self.sensor.reads(None)
        return self.run(1)

    def heat(self, drive=FULL):
        """The ticks for which it is allowed to."""
        return next(tick for tick in range(10 * BLIND) if not self.guard.allowed or not self.run(1, drive))

    def wait(self):
        return next(tick for tick in range(100 * BLIND) if self.guard.allowed or not self.run(1))


@pytest.mark.parametrize("drive", [FULL, 1])
def test_a_cold_source_is_heated_blind_for_blind_s_and_no_longer(drive):
    source = Source()
    assert not source.guard.too_warm
    assert source.heat(drive) == BLIND
    assert source.guard.too_warm


def test_even_for_one_tick():
    source = Source(1)
    assert (source.heat(), source.guard.too_warm) == (1, True)


def test_a_board_that_saved_a_whole_allowance_as_used_does_not_heat():
    source = Source()
    source.guard.restore(8)
    assert source.heat() == 0


def test_without_blind_s_it_is_never_heated_and_nothing_is_saved():
    source = Source(0).seen_at(900_000).run(1, FULL)
    source.guard.restore(5)
    assert (source.guard.allowed, source.guard.too_warm, source.guard.to_save(True)) == (False, False, 0)


def test_a_source_that_is_seen_is_not_called_too_warm():
    source = Source()
    source.sensor.reads(900_000)
    assert not source.run(1).guard.too_warm


def test_the_allowance_comes_back_with_a_time_constant_of_twenty_blind_times():
    source = Source()
    source.heat()
    assert source.run(20 * BLIND).heat() == pytest.approx(BLIND * (1 - 1 / math.e), abs=1)


def test_a_reading_lost_while_hot_counts_as_hot_until_it_could_have_cooled_to_the_range_s_end():
    assert Source().seen_at(422_000).wait() == pytest.approx(20 * BLIND * math.log(2), abs=2)


def test_a_range_that_ends_near_the_room_counts_as_ending_10_k_above_it():
    assert Source(floor=0).seen_at(42_000).wait() == pytest.approx(20 * BLIND * math.log(2), abs=2)


def test_a_source_colder_than_the_room_earns_no_more_than_blind_s():
    assert Source(floor=-50_000).seen_at(0).heat() == BLIND


@pytest.mark.parametrize(("above_floor", "ticks"), [(7999, BLIND // 20), (8000, 0)])
def test_one_seen_to_cool_out_of_the_range_may_be_heated_for_a_twentieth_at_once(above_floor, ticks):
    assert Source().seen_at(FLOOR + above_floor).heat() == ticks


def test_it_cools_in_three_blind_times_until_it_is_heated_blind_again():
    source = Source().seen_at(FLOOR).run(3 * BLIND)
    assert source.heat() == pytest.approx(BLIND * (1 - 0.95 / math.e), abs=1)
    assert source.run(20 * BLIND).heat() == pytest.approx(BLIND * (1 - 1 / math.e), abs=1)


def test_a_sensor_that_fails_near_the_range_s_end_has_not_seen_it_cool():
    source = Source()
    source.sensor.reads(FLOOR + 1000)
    source.run(1).sensor.fails()
    assert not source.run(1).guard.allowed


def test_a_person_may_call_it_cold_but_not_against_a_reading():
    source = Source().seen_at(900_000)
    source.guard.declare_cold()
    assert source.heat() == BLIND
    source.sensor.reads(900_000)
    source.run(1).guard.declare_cold()
    assert not source.guard.allowed


@pytest.mark.parametrize(
    ("heated", "running", "eighths"), [(0, True, 1), (0, False, 0), (60, True, 3), (60, False, 3)]
)
def test_the_warmth_is_saved_in_eighths_rounded_up_and_ahead_of_the_heater(heated, running, eighths):
    assert Source().run(heated, FULL).guard.to_save(running) == eighths


@pytest.mark.parametrize("heated", [0, 1, 24, 25, 26, 120, BLIND])
def test_no_reset_renews_the_allowance(heated):
    before, after = Source(), Source()
    saved = [before.run(1, FULL).guard.to_save(True) for _ in range(heated)] or [before.guard.to_save(True)]
    after.guard.restore(saved[-1])
    assert BLIND * 7 / 8 <= heated + after.heat() <= BLIND


@pytest.mark.parametrize(("eighths", "saved"), [(4, 4), (0, 0)])
def test_what_was_restored_is_not_saved_anew(eighths, saved):
    source = Source()
    source.guard.restore(eighths)
    assert source.guard.to_save(False) == saved


def test_cooling_is_saved_every_second_eighth_and_as_none_under_a_thirty_second():
    source, changes = Source(10), {}
    source.guard.restore(7)
    for tick in range(1, 2 * MINUTE):
        changes.setdefault(source.run(1).guard.to_save(False), tick)
    expected = {7: 1} | {
        saved: 200 * math.log(7 / left) for saved, left in ((5, 5), (3, 3), (1, 1), (0, 0.25))
    }
    assert changes == pytest.approx(expected, abs=2)
