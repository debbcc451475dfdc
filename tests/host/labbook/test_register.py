"""The register of equipment, and the documents that relied on it."""

import itertools

import pytest

from emisso.labbook import Relied
from support.documents import particulars, starter_keys, write_job

REGISTER = """
[[equipment]]
name = "Pyrometer"
kind = "pyrometer"
serial = "P-1"
certificate = "EX-1"
calibrated = 2025-01-01
valid_until = 2099-01-01
expanded_uncertainty_k = 0.4
corrections = [[600, -0.2], [0, 0.1]]

[[equipment]]
name = "Probe"
kind = "contact"
certificate = "EX-2"
valid_until = 2099-01-01
expanded_uncertainty_k = 0.06

[[equipment]]
name = "Mirror"
kind = "emissivity"
certificate = "EX-3"
emissivity = 0.012
u = 0.008
"""
STANDARDS = {"standards": {"low": "Mirror", "high": {"emissivity": 0.97, "u": 0.01}}}
EQUIPMENT = {"equipment": ["Probe"]}


@pytest.fixture(autouse=True)
def register(cli, tmp_path):
    (tmp_path / "register.toml").write_text(REGISTER)
    assert cli("standards", "import", tmp_path / "register.toml").status == 0


def uses(cli, *arguments):
    found = cli("standards", "uses", *arguments, "--json").json["documents"]
    return [(one["number"], one["certificate"], one["through"]) for one in found]


@pytest.mark.parametrize(
    ("starter", "keys", "certificates"),
    [
        ("verify", {"references": [{"registered": "Pyrometer"}]}, {"Pyrometer": "EX-1"}),
        ("calibrate", {"standard": {"registered": "Probe"}}, {"Probe": "EX-2"}),
        ("emissivity", STANDARDS | EQUIPMENT, {"Mirror": "EX-3", "Probe": "EX-2"}),
        ("characterize", STANDARDS | EQUIPMENT, {"Mirror": "EX-3", "Probe": "EX-2"}),
        *itertools.product(
            ["spectral", "wall-means", "wall-heat-flow", "wall-layers", "budget-line"],
            [EQUIPMENT],
            [{"Probe": "EX-2"}],
        ),
    ],
)
def test_every_methods_document_is_found_from_the_entry_that_its_job_named(
    cli, tmp_path, monkeypatch, starter, keys, certificates
):
    monkeypatch.setattr("emisso.reports.report.Report.rendered", {"report.pdf": b"%PDF"})
    job = particulars() | starter_keys(starter, tmp_path / "job") | keys
    job["certificate"]["number"] = "R-1"
    path = write_job(tmp_path / "job/job.toml", job)
    outcome = cli(starter.split("-")[0], path, "--out", tmp_path / "out")
    assert outcome.status == 0, outcome.err
    for name in ("Pyrometer", "Probe", "Mirror"):
        assert uses(cli, name) == ([("R-1", certificates[name], None)] if name in certificates else [])


def test_a_recall_reaches_typed_references_and_what_relied_on_them_in_turn(cli, file):
    cli("standards", "add", "Pyrometer", "--certificate", "EX-9", "--expanded-uncertainty-k", 0.5)
    file("V-1", references=(Relied("Our standard", "p-1", "EX-1"),))
    file("V-2", references=(Relied("Pyrometer", "P-2", "EX-5"),))
    file("V-3", references=(Relied("Pyrometer", "P-1", "EX-9", "Pyrometer"),))
    file("T-1", references=(Relied("Cavity", "7", "V-1"),))
    assert [number for number, *_ in uses(cli, "Pyrometer")] == ["V-1", "V-3", "T-1"]
    assert uses(cli, "Pyrometer", "--certificate", "EX-1") == [("V-1", "EX-1", None), ("T-1", "EX-1", "V-1")]


def test_a_new_certificate_keeps_the_instrument_but_none_of_the_old_figures(cli):
    added = cli("standards", "add", "Pyrometer", "--certificate", "EX-9", "--limit-k", 1, "--json").json
    [entry] = added["equipment"]
    assert (entry["serial"], entry["corrections"], entry["expanded_uncertainty_k"]) == ("P-1", [], None)
    assert "corrections" in added["warnings"][0]
    assert len(cli("standards", "list", "--history", "--json").json["equipment"]) == 4


def test_a_file_with_one_bad_entry_enters_none(cli, tmp_path):
    (tmp_path / "more.toml").write_text(
        'equipment = [{name = "New", kind = "other"}, {name = "Pyrometer", kind = "other", serial = "X"}]'
    )
    assert "is serial P-1" in cli("standards", "import", tmp_path / "more.toml").err
    assert len(cli("standards", "list", "--json").json["equipment"]) == 3
