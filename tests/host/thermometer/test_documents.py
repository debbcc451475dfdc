"""The files that a calibration gives, and the lab book's copy."""

import csv
import datetime
import json

import pypdf
import pytest

from emisso.labbook import LabBook
from emisso.starters import write_starter
from support.thermometers import HANDHELD, PAPERWORK, job_keys, perfect_c, write_job


def text_of(path):
    return " ".join(" ".join(page.extract_text() for page in pypdf.PdfReader(path).pages).split())


@pytest.mark.slow
def test_each_customer_s_files_hold_their_thermometer_alone(tmp_path, cli):
    odd = '=SUM(A1) #panic("x") $a$'
    two = [
        HANDHELD | {"serial": "a/1", "name": odd},
        HANDHELD | {"serial": "A 1", "customer": {"name": "Rival"}},
    ]
    points = [
        {"serial": serial, "source_c": 100, "readings_c": [reading_c] * 2}
        for serial, reading_c in (("a/1", 103.1), ("A 1", 124.2))
    ]
    standard = {"certificate": "S-1", "valid_until": datetime.date(2999, 1, 1), "u_k": 0.05}
    keys = job_keys(*points, thermometer=None, thermometers=two, standard=standard, **PAPERWORK)
    path, out = write_job(tmp_path, keys | {"date": datetime.date(2026, 3, 14)}), tmp_path / "out"
    assert cli("calibrate", path).status == 1
    assert not LabBook.locate().exists()
    assert cli("calibrate", path, "--out", out).status == 1

    good, bad = text_of(out / "certificate-1-a-1.pdf"), text_of(out / "certificate-2-a-1.pdf")
    assert odd in good and "T-1-1" in good and "In tolerance" in good and "DRAFT" not in good
    assert "Rival" not in good and "OUT OF" not in good
    assert "Rival" in bad and "T-1-2" in bad and "In tolerance" not in bad and odd not in bad
    assert f"+{124.2 - perfect_c(100):.2f} K" in bad and "Simple acceptance" in bad and "Not evaluated" in bad
    own = json.loads((out / "calibrate-1-a-1.json").read_text("utf-8"))
    assert own["conforms"] and "Rival" not in str(own) and "K off" not in str(own)
    [row] = csv.DictReader((out / "calibrate-1-a-1.csv").read_text("utf-8-sig").splitlines())
    assert row["thermometer"] == f"'{odd}"
    assert float(row["correction_k"]) == pytest.approx(perfect_c(100) - 103.1, abs=1e-4)
    with LabBook() as book:
        assert book.documents(1)["certificate-2-a-1.pdf"] == (out / "certificate-2-a-1.pdf").read_bytes()


def test_an_error_just_outside_its_tolerance_does_not_print_as_on_it(tmp_path, cli):
    point = {"source_c": {"value": 50, "u": 0.6}, "readings_c": [51.504] * 2}
    path = write_job(tmp_path, job_keys(point, thermometer=HANDHELD | {"emissivity_setting": 1}))
    assert "+1.504 K at 50 °C, where the tolerance is ±1.500 K" in " ".join(
        cli("calibrate", path).out.split()
    )


def test_the_table_of_signals_marks_what_is_extrapolated(tmp_path, cli):
    write_starter("calibrate-signal", tmp_path)
    table = cli("calibrate", tmp_path / "job.toml", "--json").json["fit"]["table"]
    assert [row["temperature_c"] for row in table if row["extrapolated"]] == [150, 200, 1000, 1050, 1100]
    assert table[-1]["u_k"] > 1.5 * table[-4]["u_k"]
