"""One loop between a made-up sensor and its pins: cutouts, trips, their clearing, limits and ramps."""

import pytest

from emisso_fw.control.loop import Loop
from emisso_fw.control.settings import Settings
from emisso_fw.drivers.outputs import Outputs
from support.parts import (
    CONFIG,
    CONTACT,
    COOLER,
    FULL,
    HEATER,
    MINUTE,
    RELAY,
    ROOM,
    SECOND,
    Board,
    Sensor,
    model,
    model_rows,
)

LIMIT = {"limit": {"cutout_c": 600, "sensor": {"chip": "max31856"}}}
GENTLE = [0, 20_000, 36_000_000, 0]  # 1 % a kelvin, and next to no integral action


def make(temperature=100_000, on=True, floor=-273_000, **config):
    """A loop whose setpoint is 300 °C, its highest 500 °C, and its cutout 550 °C."""
    board, config = Board(), CONFIG | {"setpoint_c": 300} | config
    limit = Sensor(temperature) if "limit" in config else None
    loop = Loop(config, Sensor(temperature, floor), Outputs(board, config), limit)
    loop.pins, loop.probe.changed = board.levels, True
    if on:
        loop.switch_on()
    return loop


def run(loop, ticks=1, temperature=...):
    if temperature is not ...:
        loop.probe.reads(temperature)
    for _ in range(ticks):
        loop.tick(7)
    return loop


def powered(loop):
    return loop.pins[HEATER], loop.pins[RELAY]


def with_settings(loop, **values):
    settings = Settings(CONFIG | LIMIT)
    vars(settings).update({"setpoint": loop.setpoint} | values)
    loop.adopt(settings)
    return loop


def test_a_new_loop_is_off_and_stays_so():
    loop = make(on=False)
    assert (loop.temperature, loop.reading, loop.ramp, loop.duty, loop.drive, loop.timeout_s) == (
        None,
        None,
        300_000,
        0,
        0,
        0,
    )
    run(loop, 5)
    assert (loop.state, loop.trip, loop.running, powered(loop), loop.probe.polled) == (
        "OFF",
        None,
        False,
        (0, 0),
        7,
    )
    assert loop.clear_trip() is True


def test_switched_on_it_heats_and_switched_off_the_relay_opens_after_the_heater():
    loop = run(make(), 2)
    assert (loop.state, loop.duty, loop.drive, powered(loop)) == ("ON", FULL, FULL, (1, 1))
    assert (loop.clear_trip(), loop.state) == (True, "ON")
    loop.timeout_s, loop.guards.holding.warning = 120, "more-power"
    loop.switch_off()
    assert (loop.state, loop.duty, loop.drive, loop.timeout_s, loop.guards.holding.warning) == (
        "OFF",
        0,
        0,
        0,
        "",
    )
    assert [powered(loop), powered(run(loop))] == [(0, 1)] * 2
    loop.switch_off()  # saying it again does not keep the relay closed
    assert powered(run(loop)) == (0, 0)


@pytest.mark.parametrize("on", [True, False])
@pytest.mark.parametrize(
    ("settings", "highest"),
    [
        ({}, 550_000),
        ({"cutout": 400_000}, 400_000),
        ({"cutout": 400_000, "corrections": [[0, 9000]]}, 391_000),
        ({"corrections": [[0, -9000]]}, 550_000),
    ],
    ids=["hard", "soft", "the soft one goes by the corrected reading", "no correction lifts the hard one"],
)
def test_three_ticks_in_a_row_over_a_cutout_trip_on_or_off(on, settings, highest):
    loop = with_settings(make(highest, on), **settings)
    for temperature in (highest + 1, highest, highest + 1):
        assert run(loop, 2, temperature).trip is None
    assert (run(loop).trip, loop.state, powered(loop)) == ("over-temperature", "TRIPPED", (0, 0))


def test_a_lost_reading_starts_that_count_again():
    loop = run(run(make(560_000, on=False), 2), 1, None)
    assert (loop.temperature, loop.reading) == (None, None)
    assert [run(loop, 1, 560_000).trip for _ in range(3)] == [None, None, "over-temperature"]


def test_a_trip_opens_the_relay_at_once_and_holds_until_it_is_cleared():
    loop = run(make(), 2)
    loop.probe.fails()
    assert (run(loop).trip, powered(loop), loop.duty) == ("sensor-open", (0, 0), 0)
    assert loop.clear_trip() is False
    run(loop, 1, 100_000)
    for command in (loop.switch_on, loop.switch_off, lambda: loop.pulse(50)):
        command()
        assert (run(loop, 3).state, powered(loop)) == ("TRIPPED", (0, 0))
    assert (loop.clear_trip(), loop.trip, run(loop, 3).state, powered(loop)) == (True, None, "OFF", (0, 0))


def test_a_sensor_s_fault_does_not_trip_a_loop_that_is_off():
    loop = make(on=False)
    loop.probe.fails()
    assert run(loop, 5).trip is None


def test_the_first_trip_is_kept():
    loop = make()
    loop.latch("runaway")
    assert run(loop, 5, 560_000).trip == "runaway"


@pytest.mark.parametrize(("temperature", "cleared"), [(549_001, False), (549_000, True)])
def test_no_trip_is_cleared_within_1_k_of_the_cutout(temperature, cleared):
    loop = run(make(temperature))
    loop.latch("watchdog")
    assert loop.clear_trip() is cleared


def test_nor_over_the_hard_cutout_whatever_the_correction():
    loop = run(with_settings(make(551_000), corrections=[[0, -9000]]), 9)
    assert loop.clear_trip() is False


def test_a_runaway_is_not_cleared_while_the_reading_still_rises():
    loop = make()
    loop.latch("runaway")
    for temperature in range(100_000, 102_000, 20):
        run(loop, 1, temperature)
    assert loop.clear_trip() is False
    assert run(loop, 30 * SECOND).clear_trip() is True


def test_a_trip_may_be_cleared_on_a_source_that_is_cold_below_its_sensor_s_range():
    loop = run(make(None, on=False, blind_s=20))
    loop.latch("watchdog")
    assert loop.clear_trip() is True


@pytest.mark.parametrize(("floor", "duty"), [(296_999, FULL), (297_000, 0)])
def test_it_heats_blind_only_for_a_setpoint_3_k_inside_the_range(floor, duty):
    loop = run(make(None, floor=floor, blind_s=20), 5)
    assert (loop.duty, loop.drive, loop.trip, loop.guards.seen.error) == (duty, duty, None, 0)


def test_and_only_for_blind_s_and_within_the_power_limit():
    loop = run(make(None, floor=250_000, blind_s=20, power_limit_pct=25), 20 * SECOND)
    assert (loop.duty, loop.trip) == (FULL // 4, None)
    assert (run(loop).trip, powered(loop)) == ("sensor-range", (0, 0))


def test_nothing_is_heated_before_both_sensors_read():
    for which in ("probe", "limit"):
        loop = run(make(**LIMIT), 3)
        assert powered(loop) == (1, 1)
        (loop.probe if which == "probe" else loop.limit_sensor.probe).fails("")
        assert (run(loop).duty, loop.drive, loop.pins[HEATER], loop.trip) == (0, 0, 0, None)


@pytest.mark.parametrize("on", [True, False])
def test_the_limit_sensor_trips_the_loop_and_forbids_clearing(on):
    loop = make(on=on, **LIMIT)
    loop.limit_sensor.probe.reads(601_000)
    assert (run(loop, 3).trip, powered(loop), loop.clear_trip()) == ("limit-temperature", (0, 0), False)
    loop.limit_sensor.probe.reads(100_000)
    assert run(loop).clear_trip() is True


def test_the_saved_gap_is_used_but_not_by_the_tune_that_replaces_it():
    loop = with_settings(make(**LIMIT), gap=[100_000, 0, 1000, 10_000])
    assert run(loop).limit_sensor.allowed
    loop.state = "TUNING"
    loop.apply_model()
    assert run(loop).limit_sensor.allowed is None


@pytest.mark.parametrize("on", [True, False])
def test_a_welded_relay_trips_without_heating_and_forbids_clearing(on):
    loop = make(on=on, feedback_pin=CONTACT)
    loop.pins[CONTACT] = 0
    assert [powered(run(loop)) for _ in range(5)] == [(0, 0)] * 5
    assert (loop.trip, loop.clear_trip()) == ("relay-welded", False)
    loop.pins[CONTACT] = 1
    assert run(loop).clear_trip() is True


def test_a_relay_that_does_not_close_trips():
    assert run(make(feedback_pin=CONTACT), 6).trip == "relay-open"


def test_the_guards_see_the_drive_and_the_error_and_their_ceiling_holds_until_it_is_switched_off_and_on():
    loop = run(make(ROOM, response_s=2), 2)
    assert (loop.guards.seen.drive, loop.guards.seen.error) == (FULL, 280_000)
    assert run(loop, 2 * SECOND).duty == 0
    loop.switch_on()
    assert run(loop).duty == 0
    loop.switch_off()
    loop.switch_on()
    assert run(loop).duty == FULL


def test_the_power_limit_follows_the_reading_and_a_new_one_holds_at_once():
    loop = make(ROOM, power_limit_pct=[[20, 25], [120, 50]])
    assert (loop.most, run(loop).duty, loop.most_up_to(300_000)) == (FULL // 4,) * 3
    assert run(loop, 20 * SECOND, 120_000).duty == loop.most_up_to(300_000) == FULL // 2
    loop.settings.power_limit, loop.guards.holding.warning = 1250, "more-power"
    loop.apply_power_limit()
    assert (loop.most, loop.guards.holding.warning, make().most_up_to(300_000)) == (FULL // 8, "", FULL)


def test_a_lowered_limit_still_explains_the_fall_when_it_is_set_again():
    loop = run(make(kind="hemisphere", response_s=3600), 30 * SECOND)
    for ticks in (4 * MINUTE, 1):
        run(with_settings(loop, power_limit=1000), ticks)
    assert loop.guards.seen.starved


def test_a_loop_with_no_power_limit_spends_no_memory_on_one(monkeypatch):
    monkeypatch.setattr("emisso_fw.control.power.PowerLimit", None)
    assert make().most == FULL


def test_a_pulse_fires_for_its_ticks_whatever_the_setpoint_and_switches_off():
    loop = make(400_000, on=False)
    loop.pulse(3)
    assert [run(loop).pins[HEATER] for _ in range(6)] == [0, 1, 1, 1, 0, 0]
    assert loop.state == "OFF"


@pytest.mark.parametrize(("temperature", "state"), [(499_999, "ON"), (500_000, "OFF"), (None, "ON")])
def test_it_ends_at_the_highest_setpoint(temperature, state):
    loop = make(temperature, on=False, blind_s=20)
    loop.pulse(50)
    assert run(loop, 3).state == state


def test_switching_on_in_a_pulse_hands_over_to_the_pid():
    loop = make(400_000, on=False)
    loop.pulse(5)
    loop.switch_on()
    assert [(run(loop).state, loop.duty) for _ in range(9)] == [("ON", 0)] * 9


@pytest.mark.parametrize(
    ("cause", "detail"), [(Loop.switch_off, "aborted"), (lambda loop: loop.latch("runaway"), "runaway")]
)
def test_a_tune_drives_within_the_limits_and_ends_with_the_loop(cause, detail):
    loop = with_settings(make(on=False), power_limit=5000, model=model_rows()[0], rate=600)
    assert loop.guards.seen.model
    loop.state, loop.autotune.state = "TUNING", "RUNNING"
    loop.apply_model()
    for loop.autotune.drive, duty in ((FULL, FULL // 2), (9, 9), (-FULL, 0)):
        assert (run(loop).duty, loop.guards.seen.model, loop.ramp) == (duty, None, 300_000)
    cause(loop)
    assert (loop.autotune.state, loop.autotune.detail) == ("FAILED", detail)


def test_a_tune_may_hand_over_to_the_pid_with_its_own_gains_aim_and_load():
    loop = run(make(on=False, cooler_pin=COOLER))
    loop.state, loop.autotune.drive = "TUNING", None
    loop.steer(model(cooling_k_s=0.5), GENTLE, 110_000, FULL // 4)
    assert run(loop).duty / FULL == pytest.approx(0.35, abs=1e-3)
    assert loop.guards.cooler.full_cooling == -FULL // 2


@pytest.mark.parametrize(
    ("cooling_k_s", "error_k", "drive", "duty"),
    [
        (None, -200, -1, -1),
        (0.5, -25, -0.25, -0.5),
        (0.3, -200, -0.3, -1),
        (0.7, -200, -0.7, -1),
        (8, -450, -4, -1),
        (0.5, 25, 0.25, 0.25),
    ],
)
def test_the_cooler_s_duty_is_scaled_to_the_heater_s_power_up_to_fourfold(cooling_k_s, error_k, drive, duty):
    loop = make(500_000 if error_k < 0 else 100_000, cooler_pin=COOLER)
    rows = model_rows(cooling_k_s=cooling_k_s)[0] if cooling_k_s else []
    with_settings(loop, model=rows, gains=[GENTLE], setpoint=loop.probe.temperature + 1000 * error_k)
    assert (run(loop).drive / FULL, loop.duty / FULL) == pytest.approx((drive, duty), abs=1e-3)
    assert loop.duty >= -FULL


def test_without_a_cooler_the_drive_is_never_negative():
    loop = run(make(400_000))
    assert (loop.drive, loop.duty, loop.guards.cooler.full_cooling) == (0, 0, -FULL)


def test_the_load_that_winds_up_while_the_cooler_waits_its_turn_is_dropped():
    loop = with_settings(make(310_000, cooler_pin=COOLER), gains=[[0, 20_000, 10_000, 0]])
    duties = [run(loop).duty / FULL for _ in range(5 * SECOND)]
    most = duties.index(min(duties))
    assert duties[most] < -0.15  # the 10 % that 10 K ask for, and what was learnt
    assert duties[most + 1] == pytest.approx(-0.1, abs=0.005)


def ramping():
    return run(with_settings(make(), rate=900), 10)  # 1.5 mK a tick


def test_a_ramp_starts_from_the_reading_and_stops_at_the_setpoint():
    loop = ramping()
    assert (loop.ramp, run(loop, 1, 101_000).ramp) == (100_015, 100_016)
    for setpoint in (100_100, 99_900):
        loop.change_setpoint(setpoint)
        assert abs(run(loop).ramp - setpoint) > 50
        assert run(loop, 20 * SECOND).ramp == setpoint
    loop.settings.rate = 0
    loop.change_setpoint(200_000)
    assert run(loop).ramp == 200_000


@pytest.mark.parametrize(("off_mk", "afresh"), [(5000, False), (5001, True), (-5001, True)])
def test_a_new_ramp_goes_on_from_the_last_if_that_is_followed_within_5_k(off_mk, afresh):
    loop = ramping()
    loop.ramp = 100_000 + off_mk
    loop.change_setpoint(200_000)
    assert run(loop).ramp == 100_001 + (0 if afresh else off_mk)


@pytest.mark.parametrize("interruption", ["off", "tune", "no ramp"])
def test_and_from_the_reading_after_an_interruption(interruption):
    loop = ramping()
    if interruption == "off":
        loop.switch_off()
        loop.switch_on()
    elif interruption == "tune":
        loop.state = "TUNING"
        loop.change_setpoint(102_000)
        loop.state = "ON"
    else:
        loop.settings.rate = 0
        loop.change_setpoint(102_000)
        run(loop).settings.rate = 900
    assert run(loop).ramp == 100_001


def test_only_another_setpoint_forgets_the_holding_power():
    loop = make(on=False)
    for setpoint, warning in ((300_000, "more-power"), (200_000, "")):
        loop.guards.holding.warning = "more-power"
        loop.change_setpoint(setpoint)
        assert (loop.guards.holding.warning, loop.setpoint, loop.ramp) == (warning, setpoint, setpoint)


@pytest.mark.parametrize(
    ("on", "temperature", "duty"),
    [(True, 290_000, 0.1), (False, 290_000, 0.05), (True, 150_000, 0.75), (True, 300_000, 0)],
)
def test_new_gains_leave_the_duty_of_a_regulating_loop_as_it_is(on, temperature, duty):
    loop = run(with_settings(make(temperature, on), gains=[GENTLE]))
    loop.settings.gains = [[0, 10_000, 36_000_000, 0]]
    loop.apply_gains()
    loop.switch_on()
    assert run(loop).duty / FULL == pytest.approx(duty, abs=1e-3)


@pytest.mark.parametrize(("on", "config"), [(True, {}), (False, {"cooler_pin": COOLER})])
def test_and_the_load_of_one_that_is_off_or_coasting(on, config):
    loop = run(with_settings(make(310_000, on, **config), gains=[GENTLE]))
    loop.settings.gains = []  # the default of a blackbody is 5 % a kelvin
    loop.change_setpoint(312_000)
    loop.switch_on()
    assert run(loop).duty / FULL == pytest.approx(0.1, abs=1e-3)


def test_the_reading_is_smoothed_over_a_second_and_rounded():
    loop = run(make(on=False))
    assert (run(loop, 1, 101_006).temperature, loop.reading) == (101_006, 100_101)
    assert run(run(make(on=False)), 1, 101_004).reading == 100_100


def test_a_new_correction_moves_the_reading_at_once_and_is_no_slope_to_the_pid():
    loop = run(with_settings(make(290_000), corrections=[[0, 1000]], gains=[[0, 20_000, 36_000_000, 50_000]]))
    loop.settings.corrections = [[0, 3000]]
    loop.apply_corrections()
    assert (loop.reading, run(loop).reading) == (293_000, 293_000)
    assert loop.duty / FULL == pytest.approx(0.07, abs=1e-3)


def test_the_pid_sees_the_reading_move():
    loop = run(with_settings(make(290_000), gains=[GENTLE]))
    assert run(loop, 5 * SECOND, 291_000).duty / FULL == pytest.approx(0.08, abs=1e-3)


@pytest.mark.parametrize(
    ("readings", "on", "stable"),
    [
        ([300_100] * 30, True, True),
        ([299_899] * 30, True, False),
        ([300_000] * 30, False, False),
        ([300_049, 299_951] * 15, True, True),
        ([300_050, 299_950] * 15, True, False),  # twice the deviation, with n - 1
        (range(300_060, 299_941, -4), True, False),
    ],
)
def test_stable_is_a_minute_whose_offset_scatter_and_drift_are_all_within_0_1_k(readings, on, stable):
    loop = make(on=on)
    for reading in readings:
        assert loop.stability() == (False, None, None)
        run(loop, 2 * SECOND, reading)
    assert loop.stability()[0] is stable


def test_its_figures_are_in_microkelvin_and_a_lost_reading_ends_them():
    loop = with_settings(make(on=False), window_s=30)
    for reading in range(100_000, 100_030):
        run(loop, SECOND, reading)
    assert loop.stability()[1:] == pytest.approx((2 * 8803, 60_000), abs=2)  # 1 to 30 have s = 8.803
    assert run(loop, 1, None).stability() == (False, None, None)
