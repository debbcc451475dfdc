"""Each limit, from both sides."""

import zipfile

import pytest

from emisso.errors import InputError
from emisso.files import limits
from emisso.files.tables import read_table, reader, workbook


@pytest.mark.parametrize(
    ("limit", "value", "message"),
    [
        ("MAX_ROWS", 4, "3 rows"),
        ("MAX_COLUMNS", 3, "2 columns"),
        ("MAX_CELLS", 12, "11 cells"),
        ("MAX_LINE_BYTES", 14, "row 4 has more than 13 bytes"),
    ],
)
@pytest.mark.parametrize("separator", [",", " "])
def test_a_text_past_a_limit_is_refused_before_it_is_loaded(
    read, monkeypatch, limit, value, message, separator
):
    text = "a,b,c\n1,2,3\n1,2,4\n1,2,3.00000001\n".replace(",", separator)
    monkeypatch.setattr(limits, limit, value)
    assert len(read(text)) == 3
    monkeypatch.setattr(limits, limit, value - 1)
    monkeypatch.delattr(reader, "read_bytes")
    with pytest.raises(InputError, match=f"{message}, the limit"):
        read(text)


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_a_wide_row_far_down_is_named(read, end):
    with pytest.raises(InputError, match="row 5002 has more than 16,384 columns"):
        read(end.join(["a,b", *["1,2"] * 5000, "1," * 16_384, "1,2"]))


def test_one_stray_row_cannot_widen_all_the_others(read):
    with pytest.raises(InputError, match="row 2 has 5,001 cells, far more than the other rows"):
        read("a,b\n1,2" + "," * 4999 + "x\n" + "1,2\n" * 20_000)


def test_a_workbook_has_the_same_limits_and_excel_s_own(read_sheet, monkeypatch, tmp_path):
    rows = [["a", "b"], [1, 2], [3, 4]]
    monkeypatch.setattr(workbook, "MAX_SHEET_ROWS", 3)
    assert len(read_sheet(rows)) == 2
    with pytest.raises(InputError, match="more than 3 rows"):
        read_sheet([*rows, [5, 6]])
    monkeypatch.setattr(limits, "MAX_CELLS", 3)
    with pytest.raises(InputError, match="more than 3 cells"):
        read_sheet(rows)
    with zipfile.ZipFile(path := tmp_path / "log.xlsx") as archive:
        monkeypatch.setattr(
            workbook, "MAX_FILE_BYTES", sum(each.file_size for each in archive.infolist()) - 1
        )
    with pytest.raises(InputError, match="unpacks to over"):
        read_table(path)
