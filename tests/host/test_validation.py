"""`emisso validate` passes on this code, and fails on code that is wrong."""

import math
import zipfile
from functools import partial

import pytest

from emisso.labbook import LabBook
from emisso.methods import METHODS
from emisso.validation import Comparison, catalogue, evaluation, installation
from emisso.validation.catalogue import Expected
from emisso_fw.kernels import platinum
from emisso_hil import calibrator
from support.documents import text


@pytest.fixture
def only(monkeypatch):
    return lambda *subjects: monkeypatch.setattr(catalogue, "_SUBJECTS", subjects)


def failed(outcome):
    return {check["example"] for check in outcome.json["checks"] if not check["passed"]}


@pytest.mark.slow
def test_every_example_passes_and_every_method_has_one(cli, tmp_path):
    outcome = cli("validate", "--out", tmp_path / "out", "--json")
    assert (outcome.status, failed(outcome)) == (0, set())
    checks = outcome.json["checks"]
    assert len({check["name"] for check in checks}) == len(checks)
    assert len({check["example"] for check in checks if check["basis"] == "published"}) >= 25
    commands = {method.command for method in METHODS.values()}
    assert {check["method"] for check in checks} == commands | {"total", "sensor"}
    assert not LabBook.locate().exists()
    printed = text((tmp_path / "out/validation.pdf").read_bytes())
    for words in ("Length (nm) 50000838 50000838.0 ±0.5 pass", "Worked calculation: ", "SIMULATED", "numpy"):
        assert words in printed
    zipfile.ZipFile(tmp_path / "out/validation-inputs.zip").extractall(tmp_path)
    assert cli("verify", tmp_path / "blackbody/oiml-unfit.toml").status == 1


def test_a_wrong_constant_fails_its_examples_on_the_laboratorys_paper(cli, only, tmp_path, monkeypatch):
    only("walls")
    monkeypatch.setattr("emisso.wall.layers.SIGMA", 5.68e-8)
    (lab := tmp_path / "lab.toml").write_text('name = "Example laboratory"')
    outcome = cli("validate", "--laboratory", lab, "--out", tmp_path / "out", "--json")
    assert (outcome.status, failed(outcome)) == (1, {"foil"})
    printed = text((tmp_path / "out/validation.pdf").read_bytes())
    assert "FAILED: 1 of" in printed and "Example laboratory" in printed and "Approved by" in printed


def test_a_wrong_platinum_curve_in_the_firmware_fails(cli, only, monkeypatch):
    only("sensors")
    monkeypatch.setattr(calibrator, "Rig", partial(calibrator.Rig, target="cpython"))
    a, b, c = platinum.IEC_60751
    monkeypatch.setattr(platinum, "IEC_60751", (a, b + b // 1000, c))
    assert failed(cli("validate", "--json")) == {"pt100"}


def test_an_example_that_crashes_has_failed_and_the_others_still_run(cli, only, monkeypatch):
    only("spectra")
    real = evaluation.result_of
    monkeypatch.setattr(evaluation, "result_of", lambda *job: 1 / 0 if job[0] == "spectral" else real(*job))
    outcome = cli("validate")
    assert outcome.status == 1
    assert "FAILED: 1 of" in outcome.out and "ZeroDivisionError" in outcome.out


@pytest.mark.parametrize(
    ("got", "passed"),
    [(1.24, True), (0.76, True), (1.26, False), (0.74, False)]
    + [(other, False) for other in (None, math.nan, True, "1")],
)
def test_only_a_number_within_the_tolerance_passes(got, passed):
    assert Comparison(Expected(name="", key="", value=1, within=0.25), got).passed is passed


def test_a_missing_verdict_is_not_a_no():
    expected = Expected(name="", key="", value=False)
    assert [Comparison(expected, got).passed for got in (False, None, 0)] == [True, False, False]


def test_the_fingerprint_follows_the_code_but_not_its_line_ends(tmp_path, monkeypatch):
    (tmp_path / "trial").mkdir()
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(installation, "_PACKAGES", ["trial"])
    found = []
    for code in (b"k = 2\n", b"k = 2\r\n", b"k = 3\n"):
        (tmp_path / "trial/__init__.py").write_bytes(code)
        found.append(installation.fingerprint())
    assert found[0] == found[1] != found[2]
