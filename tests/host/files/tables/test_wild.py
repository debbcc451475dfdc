"""Error values and wild values are named; steps, ramps and noise are left alone."""

import numpy as np
import pytest

from emisso.errors import InputError
from emisso.files.tables.wild import error_values, wild_values

ROWS = np.arange(200)
NOISE = np.random.default_rng(2).normal(0, 0.03, 200)
ROOM = (20 + 2 * np.sin(ROWS / 30) + NOISE).round(2)


def log(values, changes=(), heading="x"):
    cells = {**dict(enumerate(values.tolist())), **dict(changes)}
    return f"t_s,{heading}\n" + "".join(f"{second},{cell}\n" for second, cell in cells.items())


@pytest.mark.parametrize(
    "code",
    ["85", "85.00", "-127", "-999", "327.67", "-327.68", "6553.5", "999.9", "-99.9", "988.79", "-196.6"],
)
@pytest.mark.parametrize("rows", [[0], [40], [199], range(40, 52)])
def test_an_error_value_is_left_out_even_where_wild_values_are_kept(read, code, rows):
    table = read(log(ROOM, dict.fromkeys(rows, code))).complete("x", keep_wild=True)
    assert table.temperatures_c("x").tolist() == np.delete(ROOM, rows).tolist()
    assert [f" {rows[0] + 2}" in warning and f"({code})" in warning for warning in table.warnings] == [True]


@pytest.mark.parametrize(
    "word", ["BURNOUT", "+++++++", "-------", "+OVER", "Err", "O.L", "Open TC", "****", "--.-", "1.#INF"]
)
def test_a_logger_s_word_for_no_reading_is_named(read, word):
    table = read(log(ROOM, {40: word}))
    assert np.flatnonzero(np.isnan(table.readings("x"))).tolist() == [40]
    assert f'row 42 of column "x", where it is open, overloaded or in error ({word})' in table.warnings[0]


def test_a_method_that_needs_every_row_refuses_an_error_value(read):
    with pytest.raises(InputError, match=r'row 42, column "x": "85"'):
        read(log(ROOM, {40: 85})).temperatures_c("x")


def test_a_channel_that_is_in_error_in_over_a_tenth_of_its_rows_is_refused(read):
    assert len(read(log(ROOM, dict.fromkeys(range(40, 60), -127))).complete("x")) == 180
    with pytest.raises(InputError, match=r"21 of its 200 rows, from row 42 \(-127\)"):
        read(log(ROOM, dict.fromkeys(range(40, 61), -127))).complete("x")


@pytest.mark.parametrize(
    "values",
    [
        np.arange(20.0, 150),
        np.arange(5.0, 200, 20),
        (85 + NOISE).round(1),
        np.full(50, 85.0),
        np.repeat([50.0, 85, 50], 30),
        np.repeat([25.0, 55, 85], 3),
        np.repeat([0.0, 25, 50, 70, 85], 3),
        np.minimum(20 + 13.0 * ROWS, 85),
        np.arange(-1010.0, -980),
    ],
    ids=["ramp", "steps", "held", "constant", "setpoint", "few points", "staircase", "reached", "negative"],
)
def test_a_code_is_a_reading_where_the_readings_lead_to_it(values):
    assert not error_values(values, thermometer=True).any()


def test_a_calibration_s_lone_point_is_believed_where_both_thermometers_show_it(read):
    rows = [
        f"{source},{source + 0.2 + row % 3 / 10:.1f}"
        for row, source in enumerate([35.0] * 6 + [85.0] + [35.0] * 6)
    ]
    table = read("\n".join(["source_c,reading_c", *rows]))
    assert [table.temperatures_c(0)[6], table.temperatures_c(1)[6], table.warnings] == [85, 85.2, []]


def test_sensors_that_fail_together_do_not_vouch_for_each_other(read):
    text = log(np.array([f"{value},{value}" for value in ROOM]), {85: "85,85"}, "x,y")
    assert "error value" in read(text).complete("x", "y").warnings[0]
    humid = log(np.array([f"{value},84" for value in ROOM]), {40: "85,84"}, "x,y")
    assert "error value" in read(humid).complete("x", "y").warnings[0]


def test_85_is_an_error_only_of_a_thermometer(read):
    assert "wild value" in read(log(ROOM, {40: 85}, "x (mV)")).complete("x").warnings[0]


@pytest.mark.parametrize(
    "changes",
    [{40: 31.5}, {40: 2.19}, {0: 0}, {199: 2}, {40: 30, 41: 35, 42: 31}, {40: 30, 41: 10}, {40: 30, 42: 30}],
    ids=str,
)
def test_a_wild_value_is_left_out_of_an_average(read, changes):
    table = read(log(ROOM, changes)).complete("x")
    assert table.temperatures_c("x").tolist() == np.delete(ROOM, list(changes)).tolist()
    assert ["left out row" in warning and "wild" in warning for warning in table.warnings] == [True]


@pytest.mark.parametrize("rows", [range(40, 49), range(3, 198, 11)], ids=["stuck", "often"])
@pytest.mark.parametrize("value", [0, -40])
def test_a_value_that_sticks_or_comes_back_is_wild(read, rows, value):
    assert len(read(log(ROOM, dict.fromkeys(rows, value))).complete("x")) == 200 - len(rows)


def test_a_wild_value_can_be_kept_and_is_then_named(read):
    text = log(ROOM, {40: 31.5})
    for table in (read(text).complete("x", keep_wild=True), read(text, keep=["wild"]).complete("x")):
        assert table.temperatures_c("x")[40] == 31.5
        assert ["kept row 42, with a wild value" in warning for warning in table.warnings] == [True]


@pytest.mark.parametrize(("steps", "wild"), [(8, False), (13, True)])
def test_wild_is_ten_usual_steps_away(steps, wild):
    values = 20 + 0.1 * (ROWS % 2)
    values[100] = 20.1 + 0.1 * steps
    assert wild_values(values).any() == wild


@pytest.mark.parametrize("ramp", [80, 140])
def test_a_long_warm_up_hides_no_spike(ramp):
    values = np.minimum(ROWS, ramp) * 3.0 + NOISE
    values[[30, 170]] += [90, 2]
    assert np.flatnonzero(wild_values(values)).tolist() == [30, 170]


CLEAN = {
    "step": ROOM + 10 * (ROWS > 100),
    "four rows": ROOM + 10 * (abs(ROWS - 100.5) < 2),
    "step in two": ROOM + 5 * (ROWS > 100) + 5 * (ROWS > 101),
    "overshoot": ROOM + (ROWS > 100) * (10 + 3 * np.exp((100 - ROWS) / 3).clip(0, 1)),
    "door opened": ROOM - 8 * (ROWS >= 100) * np.exp((100 - ROWS) / 2).clip(0, 1),
    "warm-up": 300 - 280 * np.exp(-ROWS / 1.5) + NOISE,
    "thermostat": 20 + ROWS % 25 * 0.2 + NOISE,
    "passing clouds": ROOM + (abs(ROWS - 100) < 20) * np.random.default_rng(1).uniform(0, 8, 200),
    "relay": 100.0 * (ROWS % 10 == 0),
    "whole degrees": 20.0 + (ROWS % 67 == 5),
    "half degrees": (2 * ROOM).round() / 2,
    "noise": np.random.default_rng(4).normal(20, 0.01, 300_000),
}


@pytest.mark.parametrize("values", CLEAN.values(), ids=CLEAN)
def test_what_really_happens_is_not_wild(values):
    assert not wild_values(values).any()


def test_one_sample_among_others_is_not_wild_and_nor_is_a_spectral_line(read):
    rows = "".join(f"{s},{'high,20' if s == 9 else f'foil,{900 + s % 3}'}\n" for s in range(20))
    line = log(ROOM, {40: 85}).replace("t_s", "wavenumber")
    for table in (read("t_s,target,x\n" + rows, ignore=["*"]), read(line, ignore=["*"])):
        assert np.isfinite(table.readings("x")).all()
        assert table.warnings == []
