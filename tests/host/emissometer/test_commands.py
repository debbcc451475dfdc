"""`emisso measure`, `demo`, `records` and `standards`, as a user runs them."""

import json
import os
import shutil
import sys
from pathlib import Path

import pytest
import serial
from pypdf import PdfReader

from emisso.emissometer import Journal, evaluate_job
from emisso.emissometer.control_chart import CheckPoint, control_chart
from emisso.labbook import LabBook
from support.emissometer import SURFACES, plan_keys, register_mirror, write_session

FORMATS = Path(__file__).parents[2] / "formats"


@pytest.mark.slow
def test_a_broken_session_is_resumed_reprinted_and_computed_again(cli, tmp_path):
    plan = plan_keys(samples=["=foil"], readings_per_sample=6, hemispherical="en12898", declaration={})
    surfaces = SURFACES | {"=foil": SURFACES["film"]}
    slip = {"surfaces": surfaces, "operator": {"pull_away_early": [4]}}
    broken = cli("measure", *write_session(tmp_path, plan, at=[{"t_s": 540, "fault": "sensor-open"}], **slip))
    assert broken.status == 3 and "--resume" in broken.err
    assert "unfinished" in cli("records", "reprint", 1).err
    kept = [e["data"] for e in cli("records", "show", 1, "--json").json["entries"] if e["kind"] == "reading"]
    assert len(kept) >= 4 and "pulled away" in kept[3]["rejected"]
    other_plan = cli("measure", *write_session(tmp_path), "--resume")
    assert "not the one that session 1 began with" in other_plan.err

    _, *bench = write_session(tmp_path, plan, surfaces=surfaces)
    done = cli("measure", "--resume", *bench, "--json", "--out", tmp_path / "report").json
    assert [one["signal_uv"] for one in done["readings"][: len(kept)]] == [one["value"] for one in kept]
    assert (done["target"], len(done["samples"][0]["values"])) == ("cpython", 6)
    assert "no unfinished" in cli("measure", "--resume", *bench).err

    again = cli("emissivity", tmp_path / "report/emissivity-job.toml", "--json").json
    assert (again["samples"], again["checks"], again["target"]) == (
        done["samples"],
        done["checks"],
        "cpython",
    )

    cli("records", "reprint", 1, "--out", tmp_path / "reprint")
    issued, reprinted = (
        {p.name: p.read_bytes() for p in (tmp_path / d).iterdir()} for d in ("report", "reprint")
    )
    assert issued == reprinted
    assert "SIMULATED" in cli("records", "reprint", 1).out
    assert "--overwrite" in cli("records", "reprint", 1, "--out", tmp_path / "reprint").err
    cli("records", "export", 1, "--out", tmp_path / "export")
    assert "'=foil" in (tmp_path / "export/session-1-reading.csv").read_text(encoding="utf-8")
    chart = cli("records", "chart", "--json", "--out", tmp_path / "chart").json
    assert [one["deviation"] for one in chart["checks"]] == [one["deviation"] for one in done["checks"]]


def test_demo_writes_a_fresh_folder_and_leaves_the_lab_book_alone(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("emisso-demo").mkdir()
    result = cli("demo")
    assert result.status == 0
    assert result.out.count("Hemisphere uniformity") == 4
    data = json.loads(Path("emisso-demo-2/emissivity.json").read_text())
    for sample, truth in zip(data["samples"], [0.023, 0.045, 0.5, 0.93], strict=True):
        assert 0.0002 < abs(sample["emissivity"]["value"] - truth) < sample["emissivity"]["U"]
    assert "4 of 4 results are within U of the simulated truth" in result.out
    assert all("SIMULATED" in page.extract_text() for page in PdfReader("emisso-demo-2/emissivity.pdf").pages)
    assert not LabBook.locate().exists()


def test_a_scenario_that_lacks_a_sample_is_refused_before_heating(cli, tmp_path):
    result = cli("measure", *write_session(tmp_path, plan_keys(samples=["felt"])))
    assert result.status == 2 and "no surface 'felt'" in result.err
    assert cli("records", "list", "--json").json["sessions"] == []


def test_an_absent_port(cli, tmp_path):
    result = cli("measure", write_session(tmp_path)[0], "--port", tmp_path / "ttyACM9")
    assert result.status == 3 and "ttyACM9" in result.err and "Plug the board in" in result.err


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_busy_port(cli, tmp_path):
    ours, theirs = os.openpty()
    with serial.Serial(os.ttyname(theirs), exclusive=True) as port:
        result = cli("measure", write_session(tmp_path)[0], "--port", port.name)
    os.close(ours)
    os.close(theirs)
    assert result.status == 3 and "Close" in result.err


def test_a_port_with_something_else_on_it(cli, tmp_path, make_rig):
    plan = write_session(tmp_path)[0]
    radiator = cli("measure", plan, "--port", make_rig(plant="cavity", target="cpython").url)
    assert radiator.status == 2 and "no thermopile" in radiator.err
    fluke = make_rig(plant="cavity", target="cpython", radiator={"fluke_only": True})
    stranger = cli("measure", plan, "--port", fluke.url)
    assert stranger.status == 3 and "emisso controller" in stranger.err
    assert cli("records", "list", "--json").json["sessions"] == []


def test_records_show_a_session_of_any_kind(cli, tmp_path):
    with LabBook() as book:
        book.begin("verification", "[b]Cavity", {"points": [50]})
        book.add(1, "reading", {"radiator_c": 50.01, "nested": {"a": 1}})
        book.finish(1, {"passed": True}, {"certificate.xml": b"<a/>"})
    assert "[b]Cavity" in cli("records", "list").out
    assert "radiator_c 50.01" in cli("records", "show", 1).out
    cli("records", "reprint", 1, "--out", tmp_path / "out")
    assert (tmp_path / "out/certificate.xml").read_bytes() == b"<a/>"
    assert "no session 2" in cli("records", "show", 2).err
    assert "no check reading" in cli("records", "chart").err


def test_the_register_keeps_old_certificates(cli):
    for certificate, expires in (("C-1", "2020-01-01"), ("C-2", "2999-01-01")):
        register_mirror(cli, 0.005, certificate, expires)
    assert [one["certificate"] for one in cli("standards", "list", "--json").json["standards"]] == ["C-2"]
    history = cli("standards", "list", "--history", "--json").json["standards"]
    assert [one["expired"] for one in history] == [True, False]
    assert cli("standards", "add", "M2", "--emissivity", 12, "--u", 1).status == 2


def chart_of(*deviations):
    return control_chart([CheckPoint(1, 0.0, None, value / 1000, 0.005) for value in deviations])


def test_control_limits_and_signals():
    steady = chart_of(*[0, 1] * 5)
    assert steady.limits == pytest.approx((0.0005 - 0.00266, 0.0005 + 0.00266), abs=1e-6)
    assert steady.in_control
    assert chart_of(*[0, 0.2] * 8, 3).signals[16] == "outside the control limits"
    assert chart_of(0, 6).signals == {1: "outside the check's tolerance"}
    assert list(chart_of(*[-1, 0] * 4, *[0.2, 1] * 4, 0.2).signals) == [16]


def test_a_stored_session_and_its_files_still_open(tmp_path):
    shutil.copy(FORMATS / "emissivity-v1/book.sqlite", tmp_path)
    with LabBook(tmp_path / "book.sqlite") as book:
        stored = Journal(book, book.session(1)).result()
    assert (stored.setup.low.name, stored.samples[0].emissivity.value) == (
        "M1",
        pytest.approx(0.04, abs=0.002),
    )
    again = evaluate_job(FORMATS / "emissivity-v1/emissivity-job.toml")
    assert again.samples[0].values == pytest.approx(stored.samples[0].values)


def test_records_offers_to_resume_and_questions_a_misspelt_kind(cli):
    with LabBook() as book:
        book.begin("characterize", "A scan", {})
    assert "--resume" in cli("records", "reprint", 1).err
    assert "emissivity, characterize, verify" in cli("records", "list", "--kind", "verif").err
