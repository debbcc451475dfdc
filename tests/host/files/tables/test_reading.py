from datetime import datetime, time, timedelta
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from emisso.errors import InputError
from emisso.files.tables import TableOptions, read_table

SAME_LOG = {
    "clean": "t_s,temperature_c\n0,20.5\n60,-5\n120,100.25\n",
    "semicolons": "t_s;temperature_c\r\n0;20,5\r\n60;-5\r\n120;100,25\r\n;\r\n",
    "tabs": "T_S\tTemperature_C\n0\t20,5\n60\t−5\n120\t100,25",
    "spaces": "Time (s)   Temperature (°C)\n  0   20.5\n 60   -5.0\n120  100.25\n",
    "quoted": 'sep=,\n"time","temperature"\n"0","20,5"\n"60","-5"\n"120","100,25"\n',
    "titles": "Run 7\nSerial:,1234\nDate,2026-03-14\n\ntime,temperature\n0,20.5\n\n60,-5\n120,100.25\n",
    "ruled titles": "--------,--------\nMaker, Town\nSamples, 3\n--------,--------\ntime,temperature,rh\n"
    "0,20.5,40\n60,-5,41\n120,100.25,42\n",
    "unit row": "Logger,Probe\ntime,temperature\n[min],[K]\n0,293.65\n1,268.15\n2,373.4\n",
    "fahrenheit": "Time (ms),Temperature (°F)\n0,68.9\n60000,23\n120000,212.45\n",
    "kelvin suffix": "t_min,temperature_k\n0,293.65\n1,268.15\n2,373.4\n",
    "units in cells": "time,temperature\n0 s,68.9 °F\n60 s,23 °F\n120 s,212.45 °F\n",
    "midnight": "time,temperature\n23:59:00,20.5\n00:00:00,-5\n00:01:00,100.25\n",
    "noon": "time,temperature\n3/4/23 11:59 AM,20.5\n3/4/23 12:00 PM,-5\n3/4/23 12:01 PM,100.25\n",
    "date apart": "Date;Time;Temperature\n31.12.25;23:59:00;20,5\n01.01.26;00:00:00;-5\n"
    "01.01.26;00:01:00;100,25\n",
    "month names": "time,temperature\n4 Mar 2026 9:00,20.5\n04-MAR-26 09:01,-5\n4. März 2026 9:02,100.25\n",
    "zones": "time,temperature\n2026-03-29T01:59+01:00,20.5\n2026-03-29T03:00+02:00,-5\n"
    "2026-03-29T01:01Z,100.25\n",
    "campbell": '"TOA5","Wall","CR1000X","1"\n"TIMESTAMP","RECORD","Temperature"\n'
    '"TS","RN","Deg C"\n"","","Avg"\n'
    '"2026-03-14 23:59:00",1,20.5\n"2026-03-14 24:00:00",2,-5\n"2026-03-15 00:01:00",3,100.25\n',
    "hobo": '"Plot Title: 1"\n'
    '"#","Date Time, GMT+01:00","Temperature, °F (LGR S/N: 1, SEN S/N: 1)","Stopped"\n'
    "1,11/05/25 02:00:00 odp.,68.9,\n2,11/05/25 02:01:00 odp.,23,\n3,11/05/25 02:02:00 odp.,212.45,Logged\n",
    "benchlink": "Name:,Data 1\nTotal Channels:,1\nChannel,Name,Gain,Offset\n101,Temperature,1,0\n"
    "Scan,Time,101 <Temperature> (C),Alarm 101\n1,3/04/2026 13:54:19:304,20.5,0\n"
    "2,3/04/2026 13:55:19:304,-5,0\n3,3/04/2026 13:56:19:304,100.25,0\n",
    "picolog 6": '"","Temperature Last (C)","Temperature Ave. (C)"\n'
    '"1773478800","1","20.5"\n"1773478860","1","-5"\n"1773478920","1","100.25"\n',
    "picolog 5": "Time\tTemperature\n( sec )\t( °C )\n\n0\t20.5\n60\t-5\n120\t100.25\n",
    "labview": "LabVIEW Measurement\t\nSeparator\tTab\n***End_of_Header***\n\nY_Unit_Label\tDeg C\nX0\t0\n"
    "Delta_X\t60,0\n***End_of_Header***\nX_Value\tTemperature\tComment\n\t20,5\n\t-5,0\n\nX0\t120,0\n"
    "***End_of_Header***\nX_Value\tTemperature\tComment\n\t100,25\n",
}


@pytest.mark.parametrize("text", SAME_LOG.values(), ids=SAME_LOG)
def test_every_way_of_saving_a_log_gives_the_same_numbers(read, text):
    table = read(text, "utf-16", ignore=["rh", "Temperature Last"])
    assert table.elapsed_s() == pytest.approx([0, 60, 120])
    assert table.temperatures_c("temperature_c") == pytest.approx([20.5, -5, 100.25])
    assert table.warnings == []


@pytest.mark.parametrize(
    "moments",
    [
        [datetime(2026, 3, 14, 9, minute) for minute in range(3)],
        [time(9, minute) for minute in range(3)],
        [timedelta(hours=30, minutes=minute) for minute in range(3)],
    ],
)
def test_a_workbook_is_read_from_its_one_sheet_of_data(tmp_path, moments):
    book = openpyxl.Workbook()
    book.active.append(["Notes only"])
    sheet = book.create_sheet("Data")
    for row in [["Run 7"], [], ["Time", "Emissivity"], *zip(moments, [0.041, 0.05, 0.9], strict=True)]:
        sheet.append(row)
    for cell in sheet["B"]:
        cell.number_format = "0.0%"
    book.save(path := tmp_path / "log.xlsx")
    table = read_table(path)
    assert table.elapsed_s().tolist() == [0, 60, 120]
    assert table.fractions("emissivity") == pytest.approx([0.041, 0.05, 0.9])
    assert table.rows.tolist() == [4, 5, 6]

    book.copy_worksheet(sheet).title = "Again"
    book.save(path)
    with pytest.raises(InputError, match=r'several sheets.*sheet = "Data"'):
        read_table(path)
    assert len(read_table(path, TableOptions(sheet="again"))) == 3
    path.write_bytes(path.read_bytes()[:-200])
    with pytest.raises(InputError, match="not a readable Excel workbook"):
        read_table(path)


@pytest.mark.parametrize(
    ("text", "key", "setting", "expected"),
    [
        ("time,x\n01/02/2026,1\n01/03/2026,2\n", "date_order", "mdy", 86400),
        ("time,x\n10:00,1\n10:30,2\n", "time_unit", "s", 30),
        ("time,x\n10:00,1\n10:30,2\n", "time_unit", "min", 1800),
        ("time\tx\n0\t1\n1,200\t2\n", "decimal", ".", 1200),
        ("time;x\n0;1,5\n1.200;2,5\n", "decimal", ",", 1200),
        ("time,time,x\n0,0,1\n5,7,2\n", "columns", {"time": 2}, 7),
    ],
)
def test_an_ambiguity_names_the_key_that_settles_it(read, text, key, setting, expected):
    with pytest.raises(InputError, match=rf"log\.csv.*{key} = .*\[table\]"):
        read(text).elapsed_s()
    assert read(text, **{key: setting}).elapsed_s()[-1] == expected


@pytest.mark.parametrize(("first", "next_day"), [("3/04/2026", "4/04/2026"), ("4/3/2026", "4/4/2026")])
def test_midnight_settles_the_order_of_day_and_month(read, first, next_day):
    table = read(f"time,x\n{first} 22:00,1\n{first} 23:00,1\n{next_day} 00:00,1\n")
    assert table.started() == datetime(2026, 4, 3, 22)
    assert read(f"time,x\n{first} 22:00,1\n{first} 23:00,1\n").started() is None


@pytest.mark.parametrize(
    ("day", "clock"),
    [("2026-03-29", "01:30 01:40 01:50 03:00 03:10"), ("2026-10-25", "02:30 02:40 02:50 02:00 02:10")],
)
def test_a_change_of_the_clock_is_taken_out_and_reported(read, day, clock):
    table = read("time,x\n" + "".join(f"{day} {moment},1\n" for moment in clock.split()))
    assert table.elapsed_s().tolist() == [0, 600, 1200, 1800, 2400]
    assert "row 5: the clock went" in table.warnings[0]


@pytest.mark.parametrize(
    "days", [("13.03.26", "15.03.26"), ("20260313", "20260315"), ("3/13/2026", "3/15/2026")]
)
def test_a_date_in_its_own_column_counts(read, days):
    table = read(
        "Date;Time;x\n{};09:00:00;1\n{};09:00:10;2\n".format(*days),
        date_order=None if "/" in days[0] else "dmy",
    )
    assert table.elapsed_s()[-1] == 2 * 86400 + 10


def test_a_row_counter_is_not_a_time_and_a_type_is_not_a_unit(read):
    assert read(",x\n0,5\n1,6\n").time_column() is None
    table = read("Minutes,TempF,Probe type K\n0,32,300\n2,32,300\n")
    assert [table.elapsed_s()[1], table.temperatures_c("temp")[0], table.temperatures_c(2)[0]] == [
        120,
        0,
        300,
    ]


def test_the_numbers_between_an_open_channel_s_overloads_are_refused(read):
    with pytest.raises(InputError, match="open, overloaded or blank in 3 of its 6 rows"):
        read("t_s,x\n" + "0,-9.9E+37\n0,-169.3\n" * 3).complete("x")


def test_an_hour_s_pause_on_another_day_is_a_pause(read):
    table = read(
        "time,x\n" + "".join(f"2026-03-25 {t},1\n" for t in ["01:30", "01:40", "01:50", "03:00", "03:10"])
    )
    assert table.elapsed_s()[-1] == 6000


@pytest.mark.parametrize("mark", ["-9.9E+37", "+9.90000000E+37", "NAN", "", "-7999", "#N/A"])
def test_no_reading_is_never_a_temperature(read, mark):
    table = read(f"t_s,temperature_c\n0,20\n1,{mark}\n2,22\n")
    with pytest.raises(InputError, match='row 3, column "temperature_c"'):
        table.temperatures_c("temperature_c")
    assert table.complete("temperature_c").temperatures_c("temperature_c").tolist() == [20, 22]
    assert "left out row 3" in table.warnings[0]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("a,0.O45\na,0.05\n", 'row 2.*"0.O45" is not a number'),
        ("a,broken\na,0.05\na,0.06\n", 'row 2.*"broken" is not a number'),
        ("b,about 0.04\na,0.05\na,0.06\n", 'row 2.*"about 0.04" is not a number'),
        ("a,0.04\n\na,broken\na,0.05\n", 'row 4.*"broken" is not a number'),
        ("a,0.04\na,\n", "row 3.*is empty"),
        ("a,0.04\na,1_0\n", "row 3.*is not a number"),
        ("a,0,041\na,0,045\n", "row 2 has more cells"),
        ('"a,0.04\na,0.05\na,0.06\n', "row 2: a quotation mark is not closed"),
        ("a,0.04\na,4.5\n", "row 3.*not a fraction"),
        ("", "no rows of data"),
    ],
)
def test_a_bad_row_is_named_and_never_dropped(read, rows, message):
    with pytest.raises(InputError, match=message):
        read("target,emissivity\n" + rows).fractions("emissivity")


def test_rows_that_are_not_data_are_listed(read):
    table = read("target,emissivity\na,0.04\n\nTarget,Emissivity\n# next day\nb,0.06\nMean,0.05\n")
    assert table.text("target") == ["a", "b"]
    assert ["rows 4, 5" in table.warnings[0], "row 7" in table.warnings[1]] == [True, True]


@pytest.mark.parametrize("text", ["e (%)\n4.1\n97\n", "e\n4.1%\n97 %\n", "e\n4,1\n97\n", "e\n0,041\n0,97\n"])
def test_percent_becomes_a_fraction(read, text):
    assert read(text).fractions("e") == pytest.approx([0.041, 0.97])


def test_units_are_converted_or_refused(read):
    table = read("Signal (mV),T (K),Sensor A,Sensor F,flux (cal)\n1.5,300,20,21,3\n")
    assert table.numbers("signal_uv") == pytest.approx([1500])
    assert table.temperatures_c("Sensor F") == [21]
    assert table.find("t_s") is None
    assert table.numbers("flux", unit="W/m2") == [3]
    assert "no known unit" in table.warnings[0]
    with pytest.raises(InputError, match="is in mV"):
        table.temperatures_c("signal")
    assert read("x\n300\n", temperature_unit="K").temperatures_c("x") == pytest.approx([26.85])
    assert read("x\n212\n", units={"X": "°F"}).temperatures_c("x") == pytest.approx([100])


def test_an_unclear_code_page_matters_only_for_text(read):
    text = "проба,x\nфольга,1.5\n"
    assert read(text, "cp1251").numbers("x") == [1.5]
    with pytest.raises(InputError, match="encoding = "):
        read(text, "cp1251").text(0)


def test_columns_without_a_header_go_by_position(read):
    table = read("{ Thickness } 3.0\n{ Uses: none at all }\n200,5 0,015\n202,5 0,020\n204,5 0,025\n")
    assert table.header_row is None
    assert (table.numbers(0)[0], table.numbers(1)[2]) == (200.5, 0.025)


@settings(max_examples=40)
@given(
    st.lists(st.floats(-1e6, 1e6).map(lambda x: round(x, 4)), min_size=1, max_size=20),
    st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", ","), ("\t", "."), ("|", ".")]),
)
def test_any_numbers_come_back_as_written(tmp_path_factory, values, marks):
    separator, decimal = marks
    rows = [f"sample {n}{separator}{f'{value:.4f}'.replace('.', decimal)}" for n, value in enumerate(values)]
    (path := tmp_path_factory.getbasetemp() / "any.csv").write_text("\n".join([f"name{separator}x", *rows]))
    assert read_table(path).numbers("x").tolist() == values


def test_an_old_workbook_keeps_its_dates_and_percent_and_hides_a_hidden_sheet():
    table = read_table(Path(__file__).with_name("old.xls"))
    assert (table.started(), table.elapsed_s().tolist()) == (datetime(2026, 3, 14, 9, 30), [0, 60, 120])
    assert table.temperatures_c("temperature") == pytest.approx([20, 100, 0])
    assert table.text("emissivity") == ["0.9%", "1.2%", "1.5%"]
    assert table.fractions("emissivity") == pytest.approx([0.009, 0.012, 0.015])


def test_a_log_that_starts_at_midnight_is_not_joined_to_its_elapsed_time(read):
    table = read("time,run,flux\n2026-01-05T00:00:00,0:00:00,1\n2026-01-06T06:00:00,30:00:00,2\n")
    assert table.elapsed_s().tolist() == [0, 30 * 3600]
