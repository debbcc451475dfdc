"""No method can forget a table's account: all of it must reach the warnings of the result."""

import inspect
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import emisso
from emisso.files.tables import Column, reader
from emisso.starters import write_starter

SOURCE = Path(emisso.__file__).parent


def starter(kind, command):
    return lambda folder: [command, write_starter(kind, folder)[0].with_name("job.toml")]


def step_test(folder):
    rows = (f"{t},{50 * (t >= 20)},{20 - 30 * np.expm1(-max(t - 25, 0) / 100):.3f}" for t in range(0, 800, 4))
    (folder / "step.csv").write_text("\n".join(["t_s,drive,temperature_c", *rows]))
    return ["tune", "--log", folder / "step.csv"]


def logged_fluctuation(folder):
    _, job = starter("spectral", "spectral")(folder)
    job.write_text(
        job.read_text("utf-8").replace("fluctuation = 0.2", 'fluctuation = { log = "t.csv" }'), "utf-8"
    )
    (folder / "t.csv").write_text("temperature_c\n800.1\n799.8\n800.2\n")
    return ["spectral", job]


def calibration(folder):
    (folder / "points.csv").write_text("source_c,reading_c\n50,50.3\n50,50.4\n100,100.5\n100,100.7\n")
    (folder / "job.toml").write_text(CALIBRATION)
    return ["calibrate", folder / "job.toml"]


CALIBRATION = """
readings = "points.csv"
room = { temperature_c = { value = 20, u = 1 } }
source = { emissivity = { value = 0.997, u = 0.001 } }
[thermometer]
name = "Handheld"
serial = "1"
band_um = [8, 14]
emissivity_setting = 1
resolution_k = 0.1
"""
# Each module that reads tables, and a command that takes it there.
READERS = {
    "blackbody/readings.py": starter("verify", "verify"),
    "characterize/evaluation.py": starter("characterize", "characterize"),
    "control/steptest.py": step_test,
    "emissometer/saved.py": starter("emissivity", "emissivity"),
    "files/images/reader.py": starter("wall", "wall"),
    "reports/inspection.py": lambda folder: ["inspect", step_test(folder)[-1]],
    "spectral/temperature_parts.py": logged_fluctuation,
    "thermometer/readings.py": calibration,
    "wall/camera.py": starter("wall-series", "wall"),
    "wall/flux_log.py": starter("wall-heat-flow", "wall"),
    "wall/survey.py": starter("wall-series", "wall"),
}


def test_every_module_that_reads_tables_is_tried_here():
    modules = (path for path in SOURCE.rglob("*.py") if "read_table(" in path.read_text("utf-8"))
    assert {path.relative_to(SOURCE).as_posix() for path in modules} == {*READERS, "files/tables/reader.py"}


@pytest.mark.parametrize("module", READERS)
def test_all_that_a_table_leaves_out_reaches_the_result(cli, tmp_path, monkeypatch, module):
    tables, finish = [], reader.without_repeats

    def spoilt(table):
        """Each table of this module gains a row that was left out and, unless an image, an unread column."""
        table = finish(table)
        if inspect.stack(0)[2].filename != str(SOURCE / module):
            return table
        table.name_left_out([9999], "a test")
        if table.header_row and len(table.columns) > 1:
            stray = Column(len(table.columns), "Stray", "Stray")
            cells = np.column_stack([table.cells, np.full(len(table), "?x", table.cells.dtype)])
            table = replace(table, columns=(*table.columns, stray), cells=cells)
        tables.append(table)
        return table

    monkeypatch.setattr(reader, "without_repeats", spoilt)
    shown = "\n".join(cli(*READERS[module](tmp_path), "--json").json["warnings"])
    assert tables
    for table in tables[:6]:  # a survey only counts the warnings of further images
        assert [warning for warning in table.warnings if warning not in shown] == []
        if table.columns[-1].name == "Stray" and module != "reports/inspection.py":
            assert f'{table.path.name}: nothing reads column "Stray"' in shown
