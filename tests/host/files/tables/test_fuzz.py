"""Seeded fuzzing: the quick paths agree with the careful ones, and damage gives a result or our own error."""

import contextlib
import random
import warnings
import zipfile
from pathlib import Path

import numpy as np
import pytest

from emisso.errors import InputError
from emisso.files.tables import TableOptions, delimited, read_table
from emisso.files.tables.blocks import blocks_of, gather
from emisso.files.tables.cells import TEXT
from emisso.files.tables.numbers import Notation, parse_numbers
from emisso.inspection import summarise_table

ROWS = range(14)
SEEDS = [
    "t_s,x\n" + "".join(f"{row},{20 + row % 3 / 10}\n" for row in ROWS),
    "Run 7\nUnit: °F\nDate;Time;x;Unit\n"
    + "".join(f"13.01.2026;09:{row:02}:00;6{row},5;F\n" for row in ROWS),
    ",Air (K),\ntime,x,y\n" + "".join(f'"1/13/26 {row % 12 + 1}:00 PM",29{row % 9},NAN\n' for row in ROWS),
    "No.\ttarget\tx\n" + "".join(f"{row}\tFoil\t0.0{71 + row % 7}\n" for row in ROWS) + "Mean\tFoil\t0.07\n",
    "time x\n" + "".join(f"2026-03-29T01:5{row % 10}:00+01:00 {row}e-1\n" for row in ROWS),
    "Vendor,GRAPHTEC\nCH1,x,DC\nNumber,Date&Time,ms,CH1\nNO.,Time,ms,mV\n"
    + "".join(f"{row},2026/01/13 12:{4 * row:02}:00,0,+ {row}.5\n" for row in ROWS),
    '"TOA5","a"\n"TIMESTAMP","x"\n"TS","Deg C"\n"","Avg"\n'
    '"2026-03-14 24:00:00",-7999\n"2026-03-15 00:01",2\n',
    "LabVIEW Measurement\t\nDelta_X\t0,5\n***End_of_Header***\nX_Value\tx\tComment\n\t20,5\n\t-5,0\n",
    "Year,Month,Day,Hour,x\n" + "".join(f"2026,1,13,{row},{row}\n" for row in ROWS),
]
PIECES = [
    *'019,;.:-+/"\n\r\t e#²٣°%(\0',
    *(
        "",
        "9" * 30,
        "9" * 400,
        "1e308",
        "-1e308",
        "1e-320",
        "85",
        "-999",
        "nan",
        "Mean",
        "Unit",
        "°F",
        "sep=\n",
    ),
]


def damaged(text, chance):
    for _ in range(chance.randint(1, 4)):
        at, lines = chance.randrange(len(text) + 1), text.splitlines(keepends=True) or [""]
        start, stop = sorted(chance.randrange(len(lines) + 1) for _ in range(2))
        text = chance.choices(
            [
                text[:at] + chance.choice(PIECES) + text[at + chance.choice([0, 0, 1, 4, 9]) :],
                text[:at],
                "".join(lines[:stop] + lines[start:]),
                "".join(lines[:start] + lines[stop:]),
            ],
            [8, 1, 1, 1],
        )[0]
    return text


def use(path, options=None):
    """Read it in every way that a method does. Returns whether it gave temperatures."""
    with contextlib.suppress(InputError), warnings.catch_warnings(action="error"):
        table = read_table(path, options)
        for step in (summarise_table, lambda each: each.elapsed_s(), lambda each: each.grid(slice(None))):
            with contextlib.suppress(InputError):
                step(table)
        for step in (table.text, table.fractions, table.readings, lambda key: table.numbers(key, unit="µV")):
            with contextlib.suppress(InputError):
                step("x")
        table = table.complete("x")
        assert np.isfinite(table.temperatures_c("x")).all()
        assert not {*table.rows} & {row for each in table.left_out if not each.column for row in each.rows}
        return True
    return False


@pytest.mark.parametrize("count", [120, pytest.param(2000, marks=pytest.mark.slow)])
def test_a_damaged_text_gives_numbers_or_a_message(tmp_path, count):
    chance, survivors, path = random.Random(count), 0, tmp_path / "log.csv"
    settings = [{}] * 6 + [{"header_row": 0}, {"header_row": 2}, {"decimal": ","}, {"separator": " "}]
    for _ in range(count):
        data = damaged(chance.choice(SEEDS), chance).encode(chance.choice(["utf-8"] * 5 + ["utf-16"]))
        path.write_bytes(data if chance.random() < 0.9 else data[:-1] + b"\xb0")
        survivors += use(path, TableOptions(**chance.choice(settings)))
    assert survivors > count / 10


@pytest.mark.slow
def test_a_damaged_workbook_gives_numbers_or_a_message(read_sheet, tmp_path):
    read_sheet([["t_s", "x"], *([row, 20.5] for row in ROWS)])
    with zipfile.ZipFile(tmp_path / "log.xlsx") as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    chance, survivors, old = random.Random(2), 0, Path(__file__).with_name("old.xls").read_bytes()
    for _ in range(25):
        victim = chance.choice(["xl/worksheets/sheet1.xml", "xl/styles.xml", "docProps/app.xml"])
        with zipfile.ZipFile(path := tmp_path / "bad.xlsx", "w") as archive:
            for name, text in parts.items():
                archive.writestr(name, damaged(text, chance) if name == victim else text)
        survivors += use(path)
        at = chance.randrange(512, len(old))
        path.write_bytes(old[:at] + chance.randbytes(2) + old[at + 2 :])
        use(path)
    assert survivors


@pytest.mark.parametrize("separator", [",", "\t", " "])
def test_the_quick_split_gives_what_the_careful_one_does(monkeypatch, separator):
    monkeypatch.setattr(delimited, "_PIECE_CHARACTERS", 30)
    chance, path = random.Random(5), Path("log.csv")
    cells = ["1.5", "-20", "a", "7", "2026-01-13 09:00"] * 8 + [
        "",
        " 3 ",
        '"4"',
        '" b"',
        '""',
        '"c,d"',
        '"e\nf"',
        "é",
    ]
    for _ in range(60):
        widths = chance.choices([3, 2, 0], [30, 1, 1], k=30)
        text = "\n".join(separator.join(chance.choices(cells, k=width)) for width in widths)
        text = text.replace('"e\nf"', "e") if separator == " " else text.replace('"e\nf"', '"e\nf g"')
        careful = gather(blocks_of(delimited.split_records(text, separator, path)), 0, path)
        head, body = delimited.split(text, separator, path, 2)
        quick = gather([*blocks_of(head), *body], 0, path)
        assert (quick.rows.tolist(), quick.cells.tolist()) == (careful.rows.tolist(), careful.cells.tolist())


@pytest.mark.parametrize("mark", [".", ","])
def test_numbers_are_to_the_last_bit_what_python_makes_of_them(mark):
    chance = random.Random(7)
    texts = [
        f"{chance.gauss(0, 10 ** chance.randint(-3, 9)):{sign}.{chance.randint(0, 12)}{form}}"
        for sign, form in ["-f", "+f", "-f", "+e"] * 2000
    ] + [".5", "5.", "-0", "007"]
    cells = np.array([text.replace(".", mark) for text in texts], TEXT)
    assert parse_numbers(cells, Notation(mark))[0].tolist() == list(map(float, texts))
