import openpyxl
import pytest

from emisso.files.tables import TableOptions, read_table


@pytest.fixture
def read(tmp_path):
    def saved(text, encoding="utf-8", **options):
        (path := tmp_path / "log.csv").write_bytes(text.encode(encoding))
        return read_table(path, TableOptions(**options))

    return saved


@pytest.fixture
def read_sheet(tmp_path):
    def saved(rows, dress=lambda sheet: None, **options):
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        dress(book.active)
        book.save(path := tmp_path / "log.xlsx")
        return read_table(path, TableOptions(**options))

    return saved
