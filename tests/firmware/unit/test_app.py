"""What keeps the heaters safe when the firmware itself stalls, hangs or fails."""

import json

import pytest

from emisso_fw import app as module
from support.parts import CONFIG, HEATER, RELAY, Board, Sensor

LOOPS = [CONFIG | {"setpoint_c": 300}, CONFIG | {"setpoint_c": 300, "heater_pin": 12, "relay_pin": 13}]
HEATERS, RELAYS = (HEATER, 12), (RELAY, 13)


@pytest.fixture
def board():
    return Board({"config.json": json.dumps({"version": 1, "spi": {}, "loops": LOOPS}).encode()})


@pytest.fixture
def app(board, monkeypatch):
    """With both loops heating flat out, at 200 ms, and its next tick due at 300 ms."""
    monkeypatch.setattr(module, "Probe", lambda *_: Sensor())
    app = module.App(board)
    for loop in app.loops:
        loop.switch_on()
    ticks_at(app, 0, 100, 200)
    assert levels(board.levels) == ([1, 1], [1, 1])
    return app


def ticks_at(app, *times):
    """Those of these times at which it ticks and feeds the watchdog."""
    board, ticked = app.board, []
    for board.now in times:
        feeds = board.feeds
        app.step()
        ticked += [board.now] * (board.feeds - feeds)
    return ticked


def levels(pins):
    return [pins[pin] for pin in HEATERS], [pins[pin] for pin in RELAYS]


def test_a_tick_up_to_30_ms_late_keeps_the_beat(app):
    assert ticks_at(app, 299, 330, 399, 400) == [330, 400]
    assert app.diagnostics.late_ticks == 0


@pytest.mark.parametrize("late", [331, 1500])
def test_after_a_stall_the_ticks_resume_from_now_and_not_in_a_burst(app, late):
    assert ticks_at(app, late, late, late + 99, late + 100) == [late, late + 100]
    assert app.diagnostics.late_ticks == 1


def test_all_heaters_pause_for_a_write_to_flash_and_the_relays_stay_closed(app, board):
    app.loops[0].change_setpoint(250_000)
    assert app.save(app.loops[0])
    assert levels(board.writes[-1]) == ([0, 0], [1, 1])
    ticks_at(app, 300)
    assert app.save(app.loops[0])  # there is nothing new to write
    assert levels(board.levels) == ([1, 1], [1, 1])


def test_and_while_a_tune_is_loaded(app, board, monkeypatch):
    monkeypatch.setattr("emisso_fw.control.tuning.start", lambda *_: board.write_file("noted", b""))
    board.typed = b"SOUR:TUNE 200\n"
    ticks_at(app, *[201] * 9)
    assert levels(board.writes[-1]) == ([0, 0], [1, 1])


def test_silence_for_longer_than_its_timeout_switches_a_loop_off(app):
    app.loops[0].timeout_s, app.port.silent_ticks = 1, 0
    ticks_at(app, *range(300, 1201, 100))
    assert [loop.state for loop in app.loops] == ["ON", "ON"]
    ticks_at(app, 1300)
    assert [loop.state for loop in app.loops] == ["OFF", "ON"]
    app.loops[0].timeout_s = 1  # set ahead of switching on
    ticks_at(app, 1400)
    assert app.loops[0].timeout_s == 1


def test_a_tune_is_resumed_after_every_tick(app):
    tune = app.loops[1].autotune
    tune.state, tune.steps = "RUNNING", iter([None] * 9)
    app.loops[0].guards.seen.age = 50
    ticks_at(app, 300, 350, 400)
    assert (tune.ticks, app.loops[0].guards.seen.age) == (2, 52)


@pytest.mark.parametrize("entry", ["step", "run"])
def test_an_exception_drops_every_pin_and_trips_the_running_loops_past_a_reset(app, board, entry):
    app.loops[1].switch_off()
    if entry == "step":
        app.loops[0].probe.poll = None
    else:
        board.idle = None
    board.now = 300
    with pytest.raises(TypeError):
        getattr(app, entry)()
    assert levels(board.levels) == ([0, 0], [0, 0])
    assert [loop.trip for loop in module.App(board).loops] == ["firmware-error", None]


@pytest.mark.parametrize(("hung", "trip"), [(True, "watchdog"), (False, None)])
def test_a_hang_trips_the_loops_that_were_on_and_a_power_cut_leaves_them_off(app, board, hung, trip):
    board.hung = hung
    assert [(loop.trip, loop.running) for loop in module.App(board).loops] == [(trip, False)] * 2
    assert board.watchdog_ms == 2000


def test_it_leaves_with_the_heaters_off_and_nothing_tripped(app, board):
    app.leave("reset")
    assert levels(board.levels)[0] == [0, 0]
    assert (app.run(), levels(board.levels)[1], [loop.trip for loop in app.loops]) == (
        "reset",
        [0, 0],
        [None] * 2,
    )


def test_a_reply_that_nobody_reads_delays_that_by_0_6_s(app, board):
    board.typed = b"OUTP?\n"
    ticks_at(app, *[200] * 9)
    app.leave("reset")
    assert (app.run(), board.now) == ("reset", pytest.approx(805, abs=5))


def test_metering_the_memory_does_not_stop_the_ticks(app, board):
    app.diagnostics.meter(True)
    assert ticks_at(app, 300) == [300]
    board.feeds = 0
    ticks_at(app, 400)
    assert app.diagnostics.tick_bytes == 8 * (4**2 - 3**2)
