"""A unit is found wherever it stands, and one that is not understood is named."""

import pytest

from emisso.errors import InputError
from emisso.files.tables.units import parse_unit

# Each holds 20 °C and 25 °C in a column that is found as "inside".
TEMPERATURES = {
    "bare": "t_s,inside °F\n0,68\n1,77\n",
    "spelt": "t_s,Inside deg F\n0,68\n1,77\n",
    "in": "t_s,inside in Fahrenheit\n0,68\n1,77\n",
    "over": "t/s,inside/K\n0,293.15\n1,298.15\n",
    "before": "t_s,°F inside\n0,68\n1,77\n",
    "before, in brackets": "t_s,[K] inside\n0,293.15\n1,298.15\n",
    "before a statistic": "t_s,Inside_F_Avg\n0,68\n1,77\n",
    "before a word": "t_s,inside degF avg\n0,68\n1,77\n",
    "among remarks": 't_s,"inside (probe 2, °F)"\n0,68\n1,77\n',
    "after semicolons": "t_s\tinside (A1);°F\n0\t68\n1\t77\n",
    "one sign": "t_s,inside ℉\n0,68\n1,77\n",
    "second line of the cell": 't_s,"inside\n(°F)"\n0,68\n1,77\n',
    "row above": "s,°F\ntime,inside\n0,68\n1,77\n",
    "row above, labelled": "Unit,W/m2,°F\ntime,x,inside\n0,,68\n1,,77\n",
    "spanning heading": ",Surface (°F),\nt_s,x,inside\n0,,68\n1,,77\n",
    "two rows up": ",Temperature in K,\n,north,south\nt_s,x,inside\n0,,293.15\n1,,298.15\n",
    "time named only above": "Time (s),Surface [°F],\n,x,inside\n0,,68\n1,,77\n",
    "row below, labelled": "time,inside\nUnit,°F\n0,68\n1,77\n",
    "own column": "t_s,inside,Unit\n0,68,F\n1,77,F\n",
    "own column, first": "Einheit;t_s;inside\n°F;0;68\n°F;1;77\n",
    "own column, named": "t_s,inside,x,inside_unit\n0,293.15,,K\n1,298.15,,K\n",
    "own column, unnamed": "t_s,inside,\n0,68,°F\n1,77,°F\n",
    "own column, filled once": "t_s,inside,Units\n0,68,°F\n1,77,\n",
    "a column each": "No.\tTime\tinside\tUnit\tx\tUnit\n1\t9:00:00\t68\tDEGREE F\t\tDEGREE C\n"
    "2\t9:00:01\t77\tDEGREE F\t\tDEGREE C\n",
    "own columns, at the end": "t_s,inside,x,unit1,unit2\n0,68,,°F,mV\n1,77,,°F,mV\n",
    "a letter for a heading": "t_s,inside\ns,F\n0,68\n1,77\n",
    "under a description": "time,inside\n,PT100\ns,°F\n0,68\n1,77\n",
    "parted by spaces": "time s   inside F\n0   68\n1   77\n",
    "after a comment sign": "# t_s inside[K]\n0 293.15\n1 298.15\n",
    "a title for another column": "# flux: °F\nt_s,flux,inside\n0,,20\n1,,25\n",
    "in the cells": "t_s,inside\n0,68°F\n1,77 °F\n",
    "in the cells, spelt": "t_s,inside\n0,68 degF\n1,77 degF\n",
    "a setting in the title": "Oven at 212 °F\nType K\nAlarm (°F): 100\nt_s,inside\n0,20\n1,25\n",
    "the title agrees": "All temperatures in °C\nt_s,inside\n0,20\n1,25\n",
    "a remark in brackets": "t_s,inside (north)\n0,20\n1,25\n",
    "a thermocouple": "t_s,inside (T/C 2)\n0,20\n1,25\n",
}


@pytest.mark.parametrize("text", TEMPERATURES.values(), ids=TEMPERATURES)
def test_a_temperature_s_unit_is_found(read, text):
    table = read(text)
    assert table.temperatures_c("inside") == pytest.approx([20, 25])
    assert (table.elapsed_s().tolist(), table.warnings) == ([0, 1], [])


@pytest.mark.parametrize(
    "line",
    ["All temperatures in °F", "Unit: F", "Units,deg F", "# scale = Fahrenheit", "Wall 3, temperature (F)"],
)
@pytest.mark.parametrize("form", ["{}\nt_s,x,inside\n0,,68\n1,,77\n", "t_s,x,inside\n0,,68\n1,,77\n\n{}\n"])
def test_a_unit_in_a_title_or_a_note_is_used_and_said(read, form, line):
    table = read(form.format(line))
    assert table.temperatures_c("inside") == pytest.approx([20, 25])
    assert "is read as °F, which row" in table.warnings[-1]
    assert read(form.format(line), temperature_unit="C").temperatures_c("inside").tolist() == [68, 77]


# NIST SP 811 (2008), B.9: 1 Btu/(ft²·h) is 3.154591 W/m², and 1 kcal is 4186.8 J.
@pytest.mark.parametrize(
    ("heading", "w_m2"),
    [
        ("kW/m2", 1000),
        ("kW/m²", 1000),
        ("flux_kw_m2", 1000),
        ("q / kW m-2", 1000),
        ("q/(kW·m⁻²)", 1000),
        ("Flux kW per m^2", 1000),
        ("flux [mW/cm2]", 10),
        ("W/cm2 plate", 1e4),
        ("Heat Flux BTU/hr-ft2", 3.154591),
        ("q (Btu/h sq ft)", 3.154591),
        ("q, Btu h-1 ft-2", 3.154591),
        ("q kcal/m2h", 1.163),
        ("Flux W/m2 Avg", 1),
        ("watts per square metre", 1),
    ],
)
def test_a_heat_flux_is_converted(read, heading, w_m2):
    table = read(f't_s,"{heading}"\n0,2\n')
    assert table.numbers(1, unit="W/m²") == pytest.approx([2 * w_m2], rel=1e-6)
    assert table.warnings == []


@pytest.mark.parametrize(
    ("text", "word"),
    [
        ("t_s,x (°R)\n0,30\n", "°R"),
        ("t_s,x Rankine\n0,30\n", "Rankine"),
        ("t_s,x_mK\n0,30\n", "mK"),
        ("t_s,x counts\n0,30\n", "counts"),
        ("t_s,x raw\n0,30\n", "raw"),
        ("t_s,x (0.1 °C)\n0,30\n", "0.1"),
        ("t_s,x (°C x10)\n0,30\n", "x10"),
        ("t_s,x_x100\n0,30\n", "x100"),
        ("t_s,x [1/10 °C]\n0,30\n", "1/10"),
        ("t_s,x °C/min\n0,30\n", "°C/min"),
        ("t_s,x cal/cm2/min\n0,30\n", "cal/cm2/min"),
        ("t_s,x W/m2K\n0,30\n", "W/m2K"),
        ("time,x\ns,digits\n0,30\n1,31\n", "digits"),
        (",°Ré\nt_s,x\n0,30\n", "°Ré"),
        ("t_s,x,unit\n0,30,counts\n", "counts"),
        ("Units: Rankine\nt_s,x\n0,30\n", "Rankine"),
    ],
)
@pytest.mark.parametrize("wanted", ["°C", "W/m²"])
def test_a_unit_that_is_not_understood_is_named(read, text, word, wanted):
    table = read(text)
    values = table.temperatures_c(1) if wanted == "°C" else table.numbers(1, unit=wanted)
    assert values[0] == 30
    assert [word in warning and f"read as {wanted}" in warning for warning in table.warnings] == [True]


def test_the_job_settles_a_doubt_and_may_scale_the_unit(read):
    table = read("t_s,x (°F x10)\n0,680\n", units={"2": "0.1 °F"})
    assert (table.temperatures_c(1).tolist(), table.warnings) == ([20], [])


@pytest.mark.parametrize(
    "text",
    [
        "t_s,x_c\ns,K\n0,300\n",
        "t_s,x (°C)\n0,300 K\n",
        "t_s,x (°C),unit\n0,300,K\n",
        ",°C\nt_s,x (K)\n0,300\n",
    ],
)
def test_two_units_for_one_column_are_named(read, text):
    table = read(text)
    table.temperatures_c(1)
    assert "marked both °C and K" in table.warnings[0] or "marked both K and °C" in table.warnings[0]


def test_a_heading_of_one_letter_is_a_unit_unless_the_columns_are_lettered(read):
    assert read("t_s,V,F\n0,0.001,68\n").numbers(1, unit="µV") == pytest.approx([1000])
    assert read("t_s,V,F\n0,0.001,68\n").temperatures_c(2) == pytest.approx([20])
    assert read("t_s,E,F\n0,1,68\n").temperatures_c(2) == [68]


def test_titles_may_give_each_column_its_own_unit(read):
    table = read("# inside: degC\n# outside: degF\nt_s,inside,outside\n0,20,32\n")
    assert [table.temperatures_c("inside")[0], table.temperatures_c("outside")[0]] == [20, 0]


def test_a_bare_temperature_beside_one_in_fahrenheit_is_questioned(read):
    (table := read("t_s,a (°F),b\n0,68,68\n")).temperatures_c("b")
    assert 'read as °C, though column "a (°F)" is in °F' in table.warnings[0]


def test_a_unit_that_changes_down_its_column_is_refused(read):
    with pytest.raises(InputError, match=r"row 4: the unit of column \"x\" changes"):
        read("t_s,x,unit\n0,20,°C\n1,20,°C\n2,68,°F\n").temperatures_c("x")


def test_a_temperature_s_unit_does_not_spill_onto_a_flux(read):
    for text in (",T (°F),,\nt_s,a,b,flux\n0,68,68,5\n", "t_s,a,b,flux,Unit\n0,68,68,5,F\n"):
        table = read(text)
        found = [table.temperatures_c("a"), table.temperatures_c("b"), table.numbers("flux", unit="W/m²")]
        assert ([each[0] for each in found], table.warnings) == ([20, 20, 5], [])


def test_a_voltage_in_the_title_is_used_for_a_signal_and_named_for_a_flux(read):
    text = "Plate output in mV\nt_s,flux\n0,5\n"
    assert read(text).numbers("flux", unit="µV") == pytest.approx([5000])
    (table := read(text)).numbers("flux", unit="W/m²")
    assert 'row 1 says "mV"' in table.warnings[0]


@pytest.mark.parametrize("heading", ["x (Ω)", "x ohm", "x [mA]", "x (mV)"])
def test_a_raw_signal_is_no_temperature(read, heading):
    with pytest.raises(InputError, match="but °C, K or °F is needed"):
        read(f"t_s,{heading}\n0,108\n").temperatures_c(1)


def test_a_column_of_letters_is_no_column_of_units(read):
    table = read("t_s,x,Type\n0,300,K\n1,301,K\n")
    assert table.temperatures_c("x").tolist() == [300, 301]
    assert 'nothing reads column "Type"' in table.warnings[0]


def test_the_time_s_unit_is_found_or_named_too(read):
    assert read("Time in minutes\ntime,x\n0,1\n2,1\n").elapsed_s()[1] == 120
    assert read("min,mV\ntime,x\n0,1\n2,1\n").elapsed_s()[1] == 120
    (table := read("time (ticks),x\n0,1\n2,1\n")).elapsed_s()
    assert '"ticks", which is no known unit' in table.warnings[0]


@pytest.mark.parametrize("word", ["W/m2K", "K/W", "inside", "m2", "2", ""])
def test_other_words_are_no_units(word):
    assert parse_unit(word) is None
