"""Which of a converter's results are believed."""

import pytest

from emisso_fw.control import probe as module
from emisso_fw.control.probe import Probe
from emisso_fw.drivers.chip import FAULT, FRESH, NOTHING, UNDER_RANGE
from support.parts import Board

COLD, SILENT = "under its range", None


class Chip:
    """Gives a temperature, a fault's name, COLD or nothing. A code is 10 mK."""

    floor, curve, result, suspicions = 250_000, (), SILENT, 0

    def poll(self, now):
        if isinstance(self.result, int):
            self.temperature, self.code = self.result, self.result // 10
            return FRESH
        self.fault = self.result
        return {SILENT: NOTHING, COLD: UNDER_RANGE}.get(self.result, FAULT)

    def suspect(self):
        self.suspicions += 1


@pytest.fixture
def probe(monkeypatch):
    chip = Chip()
    monkeypatch.setattr(module, "_driver", lambda *_: chip)
    probe = Probe(None, None, {"chip": "made-up"}, 50)
    probe.chip = chip
    return probe


def feed(probe, results):
    """What it says after each: a temperature, a fault, COLD, or None."""
    said = []
    for probe.chip.result in results:
        probe.poll(0)
        states = [state for state in (probe.temperature, probe.fault, probe.blind and COLD) if state]
        assert len(states) < 2
        said.append(states[0] if states else None)
    return said


@pytest.fixture
def steady(probe):
    feed(probe, [100_000] * 3)
    return probe


@pytest.mark.parametrize(
    ("config", "driver"),
    [
        ({"chip": "max31865", "r0_ohm": 100, "rref_ohm": 430}, "Max31865"),
        ({"chip": "max31856"}, "Max31856"),
        ({"chip": "ads1220", "low_mv": 400, "low_c": 0, "high_mv": 2000, "high_c": 900}, "Pyrometer"),
    ],
)
def test_each_chip_has_its_driver(config, driver):
    assert type(module._driver(Board(), None, config | {"cs_pin": 9}, 50)).__name__ == driver


def test_it_starts_with_no_reading_and_no_fault(probe):
    assert (probe.temperature, probe.fault, probe.blind, probe.changed) == (None, "", False, False)
    assert (probe.chip_name, probe.floor, probe.curve, probe.jitter, probe.glitches) == (
        "made-up",
        250_000,
        (),
        0,
        0,
    )


@pytest.mark.parametrize(
    ("results", "believed"),
    [
        ([1000, 1000, 1000], 3),
        ([9000, 9000, 10_500], 3),
        ([9000, 9000, 90_000, 90_000, 90_000], 5),
        ([90_000, 90_000, 9000, 9000, 9000], 5),
        ([9000, 9000, "open", 9000, 9000, 9000], 6),
        ([9000, 9000, COLD, 9000, 9000, 9000], 6),
    ],
)
def test_a_first_reading_needs_three_conversions_in_a_row_that_agree(probe, results, believed):
    assert feed(probe, results) == [None] * (believed - 1) + [results[-1]]


@pytest.mark.parametrize(("step", "believed"), [(49_000, True), (50_000, False)])
def test_a_wild_sensor_earns_a_margin_but_never_one_of_50_k(probe, step, believed):
    assert any(feed(probe, [100_000, 100_000 + step] * 120)) == believed


@pytest.mark.parametrize(
    ("bad", "verdict"), [("open", "open"), (COLD, COLD), (200_000, "jump"), (1000, "jump")]
)
def test_three_bad_conversions_are_ridden_through_and_the_fourth_loses_the_reading(steady, bad, verdict):
    for _ in range(2):
        assert feed(steady, [bad] * 3 + [100_000]) == [100_000] * 4
    assert feed(steady, [bad] * 5) == [100_000] * 3 + [verdict] * 2
    assert steady.glitches == (0 if bad == COLD else 9)
    assert steady.chip.suspicions == (10 if verdict == "jump" else 0)
    assert feed(steady, [300_000] * 3) == [verdict] * 2 + [300_000]


def test_a_fault_ends_being_under_the_range_and_the_reverse(probe):
    assert feed(probe, [COLD] * 5 + ["short"] * 2 + [COLD]) == [None] * 3 + [COLD] * 2 + ["short"] * 2 + [
        COLD
    ]


@pytest.mark.parametrize("before", [[], [9000], [9000] * 3, [COLD] * 4, ["open"]])
def test_a_chip_that_is_silent_for_1_5_s_is_absent(probe, before):
    feed(probe, [SILENT] * 5 * bool(before) + before)
    assert [said == "no-chip" for said in feed(probe, [SILENT] * 15)] == [False] * 14 + [True]


def test_a_steady_chip_is_never_absent_and_a_known_fault_keeps_its_name(steady):
    assert feed(steady, [100_000, SILENT] * 20) == [100_000] * 40
    assert feed(steady, ["open"] * 4 + [SILENT] * 20)[-1] == "open"


def test_after_a_silence_it_takes_three_conversions_again(steady):
    assert feed(steady, [SILENT] * 15 + [100_000] * 3)[-3:] == ["no-chip"] * 2 + [100_000]


@pytest.mark.parametrize(("usual", "step"), [(0, 1500), (1000, 1500 + 8 * 638)])
def test_a_step_is_believed_up_to_1_5_k_and_eight_usual_steps(steady, usual, step):
    feed(steady, [100_000 + usual, 100_000] * 16)  # 1 - (31/32)**32 = 0.638
    assert feed(steady, [100_000 + step + (20 if usual else 1)]) == [100_000]
    assert feed(steady, [100_000 + step - (20 if usual else 0)]) != [100_000]


@pytest.mark.parametrize(
    ("third", "fourth", "believed"),
    [
        (4500, 6001, True),
        (4500, 6000, False),  # it has all but stopped
        (7999, 9999, True),
        (8000, 10_000, False),  # most of it was one leap
        (75_000, 99_999, True),
        (75_000, 100_000, False),
        (-2000, 6000, False),
        (-4500, -9000, False),
    ],
)
def test_a_light_element_may_outrun_that_if_it_goes_on_climbing(steady, third, fourth, believed):
    said = feed(steady, [100_000 + step for step in (2000, 3000, third, fourth)])
    assert said[-1] == (100_000 + fourth if believed else "jump")
    if believed:
        assert feed(steady, [100_000 + 2 * fourth - third]) == [100_000 + 2 * fourth - third]


def test_a_leap_after_three_faults_is_no_climb(steady):
    assert feed(steady, ["open"] * 3 + [105_000])[-1] == "jump"


def test_a_change_of_the_code_is_told_for_one_tick(steady):
    assert not steady.changed
    changes = [feed(steady, [result]) and steady.changed for result in (100_010, SILENT, 100_010, 100_000)]
    assert changes == [True, False, False, True]


@pytest.mark.parametrize(("codes", "second_difference"), [([1, 0], 2), ([9, 0], 8), (range(3, 195, 3), 0)])
def test_the_jitter_is_the_mean_second_difference_of_64_codes_up_to_8(steady, codes, second_difference):
    feed(steady, [100_000 + 10 * code for code in (list(codes) * 32)[:64]])
    assert steady.jitter == pytest.approx(256 * 0.635 * second_difference, abs=5)
    jitter = steady.jitter
    feed(steady, [steady.temperature] * 99)
    assert steady.jitter == jitter  # or a frozen code would come to pass for a quiet one
