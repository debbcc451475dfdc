"""Times as loggers write them, against Python's own calendar."""

import re
from datetime import datetime, timedelta

import pytest

from emisso.errors import InputError

START = datetime(2026, 1, 13, 7, 40)
MOMENTS = [START + timedelta(minutes=20 * row) for row in range(130)]
ELAPSED_S = [1200 * row for row in range(130)]


def log(header, form, moments=MOMENTS):
    return f"{header};x\n" + "".join(f"{moment:{form}};1\n" for moment in moments)


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("time", "%H:%M:%S %d/%m/%Y"),
        ("time", "%H:%M, %d.%m.%Y"),
        ("time", "%I:%M:%S %p %m/%d/%Y"),
        ("time", "%H:%M:%S %Y-%m-%d"),
        ("time", "%H:%M %d %b %Y"),
        ("time", "%a %b %d %H:%M:%S %Y"),
        ("time", "%a, %d %b %Y %H:%M:%S GMT"),
        ("time", "%B %d, %Y %I:%M %p"),
        ("time", "%Y-%m-%d %H:%M:%S CET"),
        ("time", "%d.%m.%Y %H.%M.%S"),
        ("time", "%d.%m.%Y %H:%M Uhr"),
        ("time", "%Y-%m-%d_%H-%M-%S"),
        ("time", "%Y%m%d_%H%M%S"),
        ("time", "%Y%m%dT%H%M%SZ"),
        ("time", "%Y%m%d%H%M%S"),
        ("time", "%Y%m%d%H%M"),
        ("time", "%Y/%m/%d %H:%M:%S.%f"),
        ("Time;Date", "%H:%M:%S;%d/%m/%Y"),
        ("Datum;Uhrzeit", "%d.%m.%Y;%H:%M"),
        ("Date;Time", "%m/%d/%Y;%I:%M:%S %p"),
        ("Date;Time", "%Y-%m-%d 00:00:00;%H:%M:%S"),
        ("Date;Time", "%Y%m%d;%H%M%S"),
        ("Date;Time;AM/PM", "%m/%d/%Y;%I:%M:%S;%p"),
        ("Year;Month;Day;Hour;Minute", "%Y;%m;%d;%H;%M"),
    ],
)
def test_a_date_and_time_is_read_in_any_usual_spelling(read, header, form):
    table = read(log(header, form)).complete("x")
    assert (table.elapsed_s().tolist(), table.started(), table.warnings) == (ELAPSED_S, START, [])


def test_a_date_may_be_written_once_a_day(read):
    rows = [f"{m:%d.%m.%Y}" * (m == START or f"{m:%H%M}" == "0000") + f";{m:%H:%M};1" for m in MOMENTS]
    assert read("\n".join(["Date;Time;x", *rows])).elapsed_s().tolist() == ELAPSED_S


@pytest.mark.parametrize("form", ["%Y-%m-%d %I:%M", "%m/%d/%Y %I:%M:%S", "%I:%M:%S"])
@pytest.mark.parametrize("first", [0, 14, 30, 49])
def test_a_12_hour_clock_without_am_and_pm_is_followed(read, form, first):
    table = read(log("time", form, MOMENTS[first:]))
    assert table.elapsed_s().tolist() == ELAPSED_S[: 130 - first]
    assert table.started() == (MOMENTS[first] if "%Y" in form else None)
    assert "12-hour clock" in table.warnings[0]


def test_a_12_hour_clock_that_is_too_uneven_to_follow_is_named(read):
    with pytest.raises(InputError, match=r"row 4.*12-hour clock"):
        read("time,x\n11:00:00,1\n12:30:00,1\n01:10:00,1\n").elapsed_s()


def test_a_log_of_mornings_is_no_12_hour_clock(read):
    mornings = [moment for moment in MOMENTS if 8 <= moment.hour <= 12]
    table = read(log("time", "%Y-%m-%d %H:%M", mornings))
    assert (table.elapsed_s()[-1], table.warnings) == ((mornings[-1] - mornings[0]).total_seconds(), [])


@pytest.mark.parametrize(
    "cell", ["2026-01-13 25:00", "2026-01-13 09:61", "2026-02-30 09:00", "09:00", "9 am!"]
)
def test_a_bad_time_is_named_by_its_own_row(read, cell):
    with pytest.raises(InputError, match=f'row 4, column "time": "{cell}"'):
        read(f"time,x\n2026-01-13 08:00,1\n2026-01-13 08:30,1\n{cell},1\n2026-01-13 09:30,1\n").elapsed_s()


GRAPHTEC = """Vendor,GRAPHTEC Corporation
Model,GL240
Sampling,500ms
AMP Settings
CH,Signal name,Input,Range,Filter,Span
CH1, "Plate",DC,20mV,Off,10.000000,-10.000000,mV
CH2, "Inside",TEMP,TC_K,5,70.000000,20.000000,degF
Data
Number,Date&Time,ms,CH1,CH2,Alarm1-10,AlarmOut
NO.,Time,ms,mV,degF,A1234567890,A1234
1,2026/01/13 09:00:00,0,+ 0.747,+ 68.0,LLLLLLLLLL,LLLL
2,2026/01/13 09:00:00,500,-  0.02,+ 77.0,LLLLLLLLLL,LLLL
3,2026/01/13 09:00:01,0,+ 0.750,BURNOUT,LLLLLLLLLL,LLLL
"""


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (GRAPHTEC, "ascii"),
        (re.sub(r"(?<=\d)\.(?=\d)", ",", GRAPHTEC.replace(",", ";")), "ascii"),
        (GRAPHTEC.replace("Number,Date&Time", "番号,日付 時間"), "cp932"),
    ],
    ids=["as it comes", "decimal commas", "Japanese"],
)
def test_a_graphtec_log_has_its_milliseconds_units_and_signal_names(read, text, encoding):
    table = read(text, encoding)
    assert (table.source.format, table.elapsed_s().tolist()) == ("Graphtec", [0, 0.5, 1])
    assert table.numbers("plate", unit="µV") == pytest.approx([747, -20, 750])
    assert table.complete("CH2").temperatures_c("inside") == pytest.approx([20, 25])
    assert table.warnings == ['log.csv: left out row 13, with no reading in column "CH2" (BURNOUT).']
