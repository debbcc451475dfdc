"""Heater, cooler, safety relay, its auxiliary contact and the analogue output, tick by tick."""

import pytest

from emisso_fw.drivers.ad5662 import AnalogOutputs
from emisso_fw.drivers.feedback import Feedback
from emisso_fw.drivers.outputs import Outputs
from support.parts import CONFIG, CONTACT, COOLER, DAC, FULL, HEATER, MINUTE, RELAY, Board

CLOSED, OPEN = 0, 1  # a normally open contact to ground


@pytest.fixture
def board():
    return Board()


def pins(board):
    return "".join(
        mark for mark, pin in zip("HCR", (HEATER, COOLER, RELAY), strict=True) if board.levels.get(pin)
    )


def closed(board, **config):
    outputs = Outputs(board, CONFIG | {"cooler_pin": COOLER} | config)
    outputs.fire(0)
    return outputs


def pattern(outputs, board, duty, ticks):
    return "".join(pins(board)[:-1] or "." for _ in range(ticks) if [outputs.fire(round(duty * FULL))])


def test_all_pins_start_low(board):
    outputs = Outputs(board, CONFIG | {"cooler_pin": COOLER})
    assert board.levels == {HEATER: 0, COOLER: 0, RELAY: 0}
    assert (outputs.coil, outputs.cools, outputs.feedback, outputs.signal()) == (False, True, None, None)
    assert not Outputs(board, CONFIG).cools


def test_the_relay_closes_a_tick_before_the_heater_fires(board):
    outputs = Outputs(board, CONFIG)
    for _ in range(2):
        assert [(outputs.fire(FULL), pins(board)) for _ in range(2)] == [(False, "R"), (False, "HR")]
        outputs.off()


@pytest.mark.parametrize("duty", [FULL, -FULL])
def test_the_power_stops_at_once_and_the_relay_opens_a_whole_tick_later(board, duty):
    outputs = closed(board)
    outputs.fire(duty)
    outputs.release()
    assert [pins(board)] + [outputs.rest() or pins(board) for _ in range(3)] == ["R", "R", "", ""]
    assert not outputs.coil


@pytest.mark.parametrize("duty", [FULL, -FULL])
@pytest.mark.parametrize(("action", "left"), [("off", ""), ("rest", ""), ("pause", "R")])
def test_a_trip_opens_the_relay_at_once_and_a_pause_leaves_it_closed(board, duty, action, left):
    outputs = closed(board)
    outputs.fire(duty)
    getattr(outputs, action)()
    assert (pins(board), outputs.coil) == (left, left == "R")


@pytest.mark.parametrize(
    ("duty", "fired"),
    [(1, "HHHHHHHH"), (0.5, "H.H.H.H."), (0.25, ".H...H.."), (0, "........"), (-1, "CCCCCCCC")],
)
def test_it_fires_in_whole_ticks_and_carries_the_remainder(board, duty, fired):
    assert pattern(closed(board), board, duty, 8) == fired


@pytest.mark.parametrize("action", ["off", "release"])
def test_no_remainder_outlasts_switching_off(board, action):
    outputs = closed(board)
    outputs.fire(FULL // 4)
    getattr(outputs, action)()
    outputs.fire(0)
    outputs.fire(FULL // 2 - 1)
    assert pins(board) == "R"


def test_nothing_that_is_owed_is_paid_without_a_demand(board):
    outputs = closed(board)
    assert pattern(outputs, board, -1, 1) + pattern(outputs, board, 0.5, 6) == "C......"
    assert pattern(outputs, board, 0, 3) == "..."
    outputs = closed(board)
    assert (
        pattern(outputs, board, -1, 1) + pattern(outputs, board, -3, 1) + pattern(outputs, board, 0, 2)
        == "CC.."
    )


def test_an_off_tick_lies_between_heating_and_cooling(board):
    outputs = closed(board)
    assert "".join(pattern(outputs, board, duty, 3) for duty in (1, -1, 1)) == "HHH.CC.HH"


@pytest.mark.parametrize(("demand", "at_once"), [(FULL // 10 * 9, True), (FULL // 10 * 9 - 1, False)])
def test_a_demand_of_90_percent_changes_sides_at_once(board, demand, at_once):
    assert closed(board).fire(-demand) is False
    assert pins(board) == ("CR" if at_once else "R")


def test_a_gentler_one_when_it_is_owed_0_6_s_which_is_then_forgiven(board):
    outputs = closed(board)
    assert [outputs.fire(-FULL // 2) for _ in range(12)] == [False] * 11 + [True]
    assert pins(board) + pattern(outputs, board, -0.5, 4) == "CR.C.C"


@pytest.mark.parametrize(("idle", "ticks"), [(1, 40), (MINUTE - 13, 13), (MINUTE - 12, 12), (2 * MINUTE, 12)])
def test_within_a_minute_of_a_change_it_must_be_owed_2_s(board, idle, ticks):
    outputs = closed(board)
    pattern(outputs, board, -1, 1)
    pattern(outputs, board, 0, idle)
    assert pattern(outputs, board, 0.5, 50).index("H") + 1 == ticks


def test_no_demand_is_no_reason_to_change_sides(board):
    outputs = closed(board)
    for duty, ticks in ((-1, 2), (1, 2), (-0.5, 20)):
        pattern(outputs, board, duty, ticks)
    assert not any(outputs.fire(0) for _ in range(2 * MINUTE))


def test_the_least_demand_to_heat_never_cools(board):
    outputs = closed(board)
    outputs.fire(FULL // 2 - 1)
    outputs.fire(1)
    assert pins(board) == "HR"


def watched(outputs, board, levels):
    """The pins after each tick in which the contact has these levels."""
    for level in levels:
        board.levels[CONTACT] = level
        outputs.feedback.check(outputs.coil)
        assert outputs.fire(FULL) is False
        yield pins(board)


@pytest.mark.parametrize(
    ("contact", "expected"),
    [
        ([OPEN, OPEN, CLOSED, CLOSED], ["R", "R", "R", "HR"]),
        ([OPEN, CLOSED, CLOSED, OPEN, CLOSED, CLOSED], ["R", "R", "HR", "R", "R", "HR"]),
        ([CLOSED, CLOSED, CLOSED, OPEN], ["", "", "", "R"]),
    ],
    ids=["it may bounce", "it drops out", "it is welded"],
)
def test_the_coil_waits_to_see_the_relay_open_and_the_heater_to_see_it_closed_twice(board, contact, expected):
    assert list(watched(Outputs(board, CONFIG | {"feedback_pin": CONTACT}), board, contact)) == expected


@pytest.mark.parametrize(("kind", "closed_level"), [(None, 0), ("NO", 0), ("NC", 1)])
@pytest.mark.parametrize(("coil", "trip"), [(False, "relay-welded"), (True, "relay-open")])
def test_a_contact_that_defies_the_coil_for_half_a_second_is_a_fault(board, kind, closed_level, coil, trip):
    feedback = Feedback(board, {"feedback_pin": CONTACT, "feedback_contact": kind})
    assert (feedback.closed, feedback.fault) == (False, None)
    for _ in range(2):
        board.levels[CONTACT] = closed_level ^ coil
        assert [feedback.check(coil) for _ in range(6)] == [None] * 4 + [trip] * 2
        assert (feedback.closed, feedback.fault) == (not coil, trip)
        board.levels[CONTACT] ^= 1
        assert feedback.check(coil) is None


@pytest.mark.parametrize("coil", [False, True])
def test_the_half_second_starts_again_as_the_coil_changes(board, coil):
    feedback = Feedback(board, {"feedback_pin": CONTACT})
    board.levels[CONTACT] = OPEN if coil else CLOSED
    assert not any(feedback.check(coil) for _ in range(4))
    board.levels[CONTACT] ^= 1
    assert [bool(feedback.check(not coil)) for _ in range(5)] == [False] * 4 + [True]


def analog(board, signal="0-10V", **config):
    outputs = AnalogOutputs(board, board, CONFIG | {"analog": {"cs_pin": DAC, "signal": signal}} | config)
    outputs.fire(FULL)
    return outputs


# The data sheet's output is the reference times code / 65536; full scale is 10 V or 20 mA.
@pytest.mark.parametrize(
    ("signal", "duty", "frame", "level"),
    [
        ("0-10V", 0, "000000", 0),
        ("0-10V", 0.3, "004ccd", 3000),
        ("0-10V", 4 / 65536, "000004", 1),
        ("0-10V", 3 / 65536, "000003", 0),
        ("0-10V", 1, "00ffff", 10_000),
        ("4-20mA", 0, "003333", 4000),
        ("4-20mA", 0.25, "006666", 8000),
        ("4-20mA", 1, "00ffff", 20_000),
    ],
)
def test_the_dac_gets_the_duty_as_a_code_and_the_enable_pin_any_demand(board, signal, duty, frame, level):
    outputs = analog(board, signal)
    assert outputs.fire(round(duty * FULL)) is False
    assert (board.sent[-1].hex(), outputs.signal(), pins(board)) == (frame, level, "HR" if duty else "R")


def test_the_dac_is_at_zero_while_the_relay_closes_and_for_half_a_second_before_it_opens(board):
    outputs = analog(board, heater_pin=None)
    outputs.fire(FULL)
    outputs.release()
    assert [frame.hex() for frame in board.sent] == ["000000", "00ffff", "000000"]
    assert [outputs.rest() or pins(board) for _ in range(6)] == ["R"] * 4 + [""] * 2
    assert board.sent[3:] == [bytes(3)] * 6  # it cannot be read back, so every tick writes it


def test_an_emergency_needs_no_bus_and_the_next_tick_zeroes_the_dac(board):
    outputs = analog(board)
    outputs.fire(FULL)
    outputs.pause()
    assert pins(board) == "HR"
    outputs.off()
    outputs.release()
    assert (pins(board), len(board.sent)) == ("", 2)
    outputs.rest()
    assert (outputs.signal(), pins(board)) == (0, "")
