import numpy as np
import pytest

from emisso.files.images import read_image
from support.thermal import flir_jpeg, signal


def test_a_log_is_summed_up_and_plotted(cli, tmp_path):
    path = tmp_path / "log.csv"
    path.write_text(
        "time,Probe (F),note\n2026-03-14 09:00,32,a\n2026-03-14 09:01,-9.9E+37,\n2026-03-14 09:02,212,\n"
    )
    data = cli("inspect", path, "--json", "--out", tmp_path / "out").json
    assert (data["kind"], data["rows"], data["duration_s"], data["interval_s"]) == ("log", 3, 120, 60)
    probe = data["columns"][1]
    assert [probe["min"], probe["max"], probe["missing"]] == pytest.approx([0, 100, 1])
    assert "overloaded" in data["warnings"][0]
    assert (tmp_path / "out" / "inspect-readings.png").read_bytes().startswith(b"\x89PNG")


def test_all_that_is_left_out_is_listed_and_can_be_kept(cli, tmp_path):
    rows = [f"{second},{85 if second == 4 else 68 + second % 3},-9.9E+37" for second in range(12)]
    (path := tmp_path / "a.csv").write_text("\n".join(["Unit: F", "t_s,x,y", *rows, "Mean,69,", "SD,1,"]))
    data = cli("inspect", path, "--json").json
    assert [(each["rows"], each["column"]) for each in data["left_out"]] == [
        ([[15, 16]], None),
        ([[7, 7]], 2),
    ]
    assert (data["declared_units"], data["columns"][1]["max"]) == ([{"unit": "F", "from": "row 1"}], 70)
    assert 'never read: column "y"' in data["warnings"][-1]
    path.write_text("target,x\nA,1\nMean,2\n")
    assert cli("inspect", path, "--json", "--table", "keep=hidden,summaries").json["rows"] == 2


def test_a_column_of_dotted_dates_is_no_column_of_bad_numbers(cli, tmp_path):
    (path := tmp_path / "a.csv").write_text("Date,Time,x\n31.12.25,23:59:00,1\n01.01.26,00:00:00,2\n")
    data = cli("inspect", path, "--json").json
    assert (data["duration_s"], data["warnings"]) == (60, [])


def test_a_table_shows_its_bad_cell(cli, tmp_path):
    (path := tmp_path / "a.csv").write_text("target,emissivity\na,0.041\na,0.O45\na,0.046\n")
    data = cli("inspect", path, "--json").json
    assert data["kind"] == "table"
    assert 'row 3, column "emissivity": "0.O45"' in data["warnings"][0]


def test_table_keys_are_taken_on_the_command_line(cli, tmp_path):
    (path := tmp_path / "a.csv").write_text("when,x\n01/02/2026,1\n01/03/2026,2\n")
    assert "date_order" in cli("inspect", path).err
    settled = cli("inspect", path, "--table", "date_order=mdy", "--table", "columns.time=1", "--json")
    assert settled.json["duration_s"] == 86400
    assert "Did you mean date_order" in cli("inspect", path, "--table", "dateorder=mdy").err


def test_an_image_is_measured_drawn_and_exported(cli, tmp_path):
    scene_c = np.tile(np.arange(10.0, 20.0), (8, 1))
    (path := tmp_path / "IR.jpg").write_bytes(flir_jpeg(signal(scene_c), taken_s=1))
    data = cli("inspect", path, "--area", "wall=0,0,3,2", "--json", "--out", tmp_path / "out").json
    assert (data["kind"], data["width"], data["height"]) == ("image", 10, 8)
    assert [data["mean_c"], data["areas"]["wall"]["mean_c"]] == pytest.approx([14.5, 11], abs=0.01)
    assert read_image(tmp_path / "out" / "inspect-matrix.csv").temperatures_c == pytest.approx(
        scene_c, abs=0.01
    )
    assert "left, top, width and height" in cli("inspect", path, "--area", "1,2").err


def test_a_spectrum_goes_to_its_own_reader(cli, tmp_path):
    (path := tmp_path / "a.csv").write_text("wavelength_um,emissivity\n3,0.9\n4,0.8\n5,0.7\n")
    assert cli("inspect", path, "--json").json["kind"] == "spectrum"
