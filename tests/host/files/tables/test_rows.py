"""Rows and columns that are no readings are left out and named, and true readings never are."""

import random

import pytest
from openpyxl.styles import Font

from emisso.errors import InputError

FOIL = [0.074, 0.078, 0.075, 0.077, 0.076]
ROWS = "".join(f"Foil,{value}\n" for value in FOIL)
NUMBERED = "".join(f"{number},Foil,{value}\n" for number, value in enumerate(FOIL, 1))
SHEET = [["target", "emissivity"], *(["Foil", value] for value in FOIL)]


def emissivities(table):
    table.text("target")
    return table.fractions("emissivity").tolist()


@pytest.mark.parametrize(
    "label",
    [
        *("Mean", "AVERAGE:", "Avg.", "Foil mean", "Mean of 5", "Average (n=5)", "Mean Foil", "Median", "x̄"),
        *("SD", "Std. dev.", "StDev", "Standard deviation", "σ", "Mittelwert", "Écart-type", "Total", "Max"),
    ],
)
def test_a_summary_is_no_reading_however_it_is_labelled(read, label):
    for text in (
        f"target,emissivity\n{ROWS}{label},0.5\n",
        f"No.,target,emissivity\n{NUMBERED}{label},Foil,0.5\n",
    ):
        table = read(text)
        assert emissivities(table) == FOIL
        assert [warning[:35] for warning in table.warnings] == ["log.csv: left out row 7, a summary "]


@pytest.mark.parametrize(
    ("tail", "rows"),
    [
        ("Mean,0.076\ns,0.0016\nn,5\n", "rows 7 to 9"),
        ("\nMin,0.074\nMax,0.078\nMean,0.076\n", "rows 8 to 10"),
        ("Min,0.074\nMax,0.078\n", "rows 7, 8"),
        (",0.076\n", "row 7"),
        ("\nFoil,0.076\n", "row 8"),
        ("Foil,0.0760\n", "row 7"),
        ("Foil,0.076\nFoil,0.0016\n", "rows 7, 8"),
        ("Foil,0.076,mean\n", "row 7"),
        ("Mean = 0.076\n", "row 7"),
        ("Mean,0.076 ± 0.002\n", "row 7"),
        ("\nMeasured by AB\nDate:,2026-03-14\n", "rows 8, 9"),
    ],
)
def test_what_stands_under_the_data_is_named(read, tail, rows):
    table = read(f"target,emissivity\n{ROWS}{tail}")
    assert emissivities(table) == FOIL
    assert [f"left out {rows}, a" in warning for warning in table.warnings] == [True]


def test_summaries_between_samples_and_above_them_are_left_out(read):
    table = read("target,emissivity\nMean,0.3\nA,0.1\nA,0.2\nMean,0.15\nSD,0.07\nB,0.4\nB,0.5\nB mean,0.45\n")
    assert emissivities(table) == [0.1, 0.2, 0.4, 0.5]
    assert len(read("target,emissivity\nA,0.1\nMean,0.2\n", keep=["summaries"])) == 2


@pytest.mark.parametrize(
    "text",
    [
        "target,emissivity\nAverage brick,0.9\nSD card,0.8\nStd,0.97\nN,0.5\n",
        "target,emissivity\nMax,0.9\nMax,0.8\nFoil,0.1\nMax,0.85\n",
        "target,emissivity\n#1,0.9\n#2,0.8\n#3,0.7\n#4,0.6\n",
        "kind,target,emissivity\nAvg,A,0.1\nAvg,A,0.2\nAvg,B,0.3\nAvg,B,0.4\n",
        "target,emissivity,,,\nA,0.1,,Mean,0.25\nA,0.2,,SD,0.13\nA,0.3\nA,0.4\n",
        "target,emissivity,note\nA,0.1,\nA,0.2,\nA,0.3,\nA,0.4,max\n",
    ],
)
def test_a_reading_is_not_taken_for_a_summary(read, text):
    assert len(read(text)) == 4


def test_a_last_reading_may_equal_the_mean(read):
    assert len(read(f"target,emissivity\n{ROWS}Foil,0.076\n")) == 6


def test_hidden_struck_and_summing_rows_of_a_workbook_are_named(read_sheet):
    def dress(sheet):
        sheet.row_dimensions[3].hidden = True
        sheet["B4"].font = sheet["C6"].font = Font(strike=True)
        sheet["C6"] = "dusty?"
        sheet.append(["Foil", "=AVERAGE(B2:B6)"])

    table = read_sheet(SHEET, dress, ignore=[3])
    assert emissivities(table) == [0.074, 0.077, 0.076]
    assert [(each.rows.tolist(), each.reason) for each in table.left_out[:3]] == [
        ([3], "hidden in the workbook"),
        ([4], "struck through"),
        ([7], "a summary of other rows"),
    ]
    assert emissivities(read_sheet(SHEET, dress, keep=["hidden"])) == [0.074, 0.078, 0.077, 0.076]


def test_figures_beside_a_sheet_s_data_are_a_column_that_nothing_reads(read_sheet):
    def dress(sheet):
        sheet["D2"], sheet["E2"], sheet["D3"], sheet["E3"] = "Mean", 0.076, "SD", 0.0016

    table = read_sheet(SHEET, dress)
    assert emissivities(table) == FOIL
    assert ["nothing reads columns 4, 5" in warning for warning in table.warnings] == [True]


PAIRS = ["150.22,150.0", "150.19,150.01", "150.2,149.99", "150.18,149.98", "150.21,150.02", "150.23,150.03"]


@pytest.mark.parametrize(
    ("order", "rows"),
    [
        ("012012", "rows 5 to 7"),
        ("012345012345", "rows 8 to 13"),
        ("012301230123", "rows 6 to 13"),
        ("0123451234", "rows 8 to 11"),
        ("0123012345", "rows 6 to 9"),
    ],
)
@pytest.mark.parametrize("numbered", [False, True])
def test_a_block_pasted_twice_counts_once(read, order, rows, numbered):
    lines = [f"{number}," * numbered + PAIRS[int(each)] for number, each in enumerate(order, 1)]
    text = "\n".join(["No.," * numbered + "standard_c,radiator_c", *lines])
    table = read(text)
    assert len(table) == len(set(order))
    assert f"left out {rows}, an exact repeat" in table.warnings[0]
    assert len(read(text, keep=["repeats"])) == len(order)


def test_readings_that_repeat_by_chance_or_by_design_are_all_kept(read):
    chance = random.Random(3)
    for count in [6, 10, 20, 60] * 10:
        rows = "".join(f"Foil,{chance.gauss(0.076, 0.001):.3f}\n" for _ in range(count))
        assert read("target,emissivity\n" + rows).warnings == []
    assert len(read("target,emissivity\n" + "low,0.01\nhigh,0.97\nA,0.5\nB,0.6\n" * 2)) == 8
    assert len(read("target,emissivity\n" + "A,0.51\nA,0.52\nA,0.53\n" * 4)) == 12


def log(minutes, value=lambda minute: 20 + minute % 7 / 10):
    return "".join(f"2026-01-13 {9 + each // 60:02}:{each % 60:02},{value(each)}\n" for each in minutes)


@pytest.mark.parametrize("between", ["", "time,x\n", "\nLogger 7\nRead out:,2026-01-14\ntime,x\n"])
@pytest.mark.parametrize("start", [0, 40, 89, 90])
def test_a_second_download_adds_only_its_new_rows(read, start, between):
    titles = "Logger 7\nRead out:,2026-01-13\ntime,x\n"
    table = read(titles + log(range(90)) + between + log(range(start, 150)))
    assert table.elapsed_s().tolist() == list(range(0, 9000, 60))
    assert any("two downloads overlap" in warning for warning in table.warnings) == (start < 90)


def test_an_overlap_with_other_readings_is_refused(read):
    with pytest.raises(InputError, match=r"row 12.*repeats an earlier time with other readings"):
        read("time,x\n" + log(range(10)) + log(range(5, 15), lambda minute: 30)).elapsed_s()


def test_rows_that_share_a_coarse_time_are_all_readings(read):
    values = iter([20, 20, 20.1, 20, 20.1] * 24)
    assert len(read("time,x\n" + log(sorted([*range(30)] * 4), lambda minute: next(values)))) == 120


def test_rows_that_are_each_written_twice_count_once(read):
    assert len(read("time,x\n" + log(sorted([*range(30)] * 2)))) == 30


def test_an_overlap_across_midnight_needs_no_dates(read):
    rows = [f"{hour % 24}:00:00,{20 + hour / 100}" for hour in range(18, 30)]
    assert read("\n".join(["time,x", *rows[:8], *rows[4:]])).elapsed_s()[-1] == 11 * 3600


def test_summaries_above_a_log_and_a_logger_s_start_up_text_are_left_out(read):
    table = read("t_s,a,b\nMin,1,2\nAverage,2,3\n0,1,2\n1,2,3\nrst:0x1 (POWERON),boot:0x13\n2,3,4\n3,2,3\n")
    assert table.numbers("a").tolist() == [1, 2, 3, 2]


@pytest.mark.parametrize("second", ["t_s,b,a", ",°F,°F"])
def test_a_second_header_that_differs_is_refused(read, second):
    with pytest.raises(InputError, match="row 4"):
        read(f"t_s,a,b\n0,1,2\n1,1,2\n{second}\n2,2,1\n3,2,1\n").complete("a")


def test_a_first_block_under_a_header_of_its_own_is_not_lost_among_the_titles(read):
    table = read("target,emissivity\nA,0.1\nA,0.2\n\ntarget,emissivity,note\nB,0.3\nB,0.4\n")
    assert "left out rows 2, 3, like the readings" in table.warnings[0]


def test_a_log_with_its_newest_row_first_is_turned_over(read):
    table = read("time,x\n" + log(range(9, -1, -1), float))
    assert table.numbers("x").tolist() == (table.elapsed_s() / 60).tolist() == list(range(10))
    assert "newest row first" in table.warnings[0]


@pytest.mark.parametrize("length", [20, 2400])
def test_remarks_are_found_anywhere_in_a_log(read, length):
    lines = [f"{second},20" for second in range(length)]
    lines[length - 9 : length - 9] = ["door opened,", "# 12,20", "t_s,x", "Mean,20", "----------,----------"]
    table = read("\n".join(["t_s,x", *lines, "End of data", "Samples,20"]))
    assert table.elapsed_s().tolist() == list(range(length))
    assert sum(len(each.rows) for each in table.left_out) == 7


def test_readings_above_a_stated_header_are_named(read):
    assert "left out rows 1, 2, like the readings" in read("0,5\n1,6\nt_s,x\n2,7\n", header_row=3).warnings[0]


def test_a_column_is_named_until_it_is_read(read):
    table = read("No.,time,a,b,Alarm,spare,\n1,9:00:00,1,2,0,,\n2,9:00:01,,2,0,,late\n3,9:00:02,1,2,0,,\n")
    assert table.warnings == []
    cut = table.complete("a")
    assert 'nothing reads columns "b", 7.' in table.warnings[-1]
    cut.numbers("b"), cut.text(6, blank_ok=True)
    assert len(table.warnings) == 1
    assert {each.column.name: each.reason for each in table.left_out if each.column} == {
        "No.": "a row counter",
        "time": "dates or times",
        "Alarm": "a logger's status, with nothing to report",
        "spare": "empty",
    }


def test_an_alarm_that_went_off_is_named_unless_it_is_ignored(read):
    text = "t_s,x,Alarm\n0,1,0\n1,1,2\n"
    assert 'column "Alarm"' in read(text).complete("x").warnings[0]
    for ignore in (["alarm"], [3], ["*"]):
        assert read(text, ignore=ignore).complete("x").warnings == []
