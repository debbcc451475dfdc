import tomllib

import pytest
from pytest import approx

from emisso.characterize.job import ITEMS
from emisso.starters import write_starter


@pytest.fixture
def job(tmp_path):
    write_starter("characterize", tmp_path / "mine")
    return tmp_path / "mine/job.toml"


@pytest.mark.slow
def test_every_item_has_its_plot_and_the_profile_replaces_the_published_terms(cli, job, tmp_path):
    out = tmp_path / "out"
    result = cli("characterize", job, "--out", out, "--json", "--monte-carlo").json
    assert list(result["items"]) == list(ITEMS)
    for item in ITEMS:
        assert list(out.glob(f"characterize-{item}*.png"))
    assert result["summary"]["monte_carlo"]["u"] == approx(result["summary"]["emissivity"]["u"], rel=0.02)
    profile = tomllib.loads((out / "profile.toml").read_text("utf-8"))
    assert profile == result["profile"]

    (tmp_path / "shown.csv").write_text("target,emissivity\nMetallised PE,0.05\n")
    (tmp_path / "foil.toml").write_text("""
        instrument = "out/profile.toml"
        readings = "shown.csv"
        standards = { low = { emissivity = 0.01, u = 0.011 }, high = { emissivity = 0.97, u = 0.01 } }
        samples."Metallised PE".surface = "coated-foil"
    """)
    budget = cli("emissivity", tmp_path / "foil.toml", "--json").json["samples"][0]["budget"]
    terms = {row["source"]: row["u"] for row in budget}
    assert terms["repeatability"] == profile["repeatability"]["coated-foil"]
    assert terms["homogeneity"] == profile["homogeneity"]["coated-foil"]
    assert terms["spectral_response"] == profile["sample_spectral_response"]["Metallised PE"]
    assert terms["linearity"] == approx(0.95 * profile["detector"]["linearity"] / 2, rel=0.01)
    assert terms["hemisphere_uniformity"] == approx(
        0.95 * 0.0087 * profile["hemisphere"]["uniformity_k"], rel=0.01
    )


def test_a_profile_is_added_to_and_keeps_what_it_had(cli, job, tmp_path):
    (tmp_path / "old.toml").write_text(
        'version = 1\nname = "old"\ncorrects = false\nhemisphere.uniformity_k = 0.7'
    )
    profile = cli(
        "characterize", job, "--only", "stability", "--instrument", tmp_path / "old.toml", "--json"
    ).json["profile"]
    assert (profile["corrects"], profile["hemisphere"]["uniformity_k"]) == (False, 0.7)
    assert profile["hemisphere"]["stability_k"] > 0
    assert profile["sources"] == {"stability": "stability.csv"}


def test_a_figure_beyond_its_limit_is_unfavourable(cli, job):
    job.write_text('[spot]\nscan = "spot.csv"\nlimits.upper = 15')
    outcome = cli("characterize", job)
    assert outcome.status == 1
    assert "does not conform" in outcome.out


@pytest.mark.slow
def test_an_earlier_profile_is_not_replaced_unasked(cli, job):
    (job.parent / "profile.toml").write_text("precious")
    assert cli("characterize", job, "--out", job.parent).status == 2
    assert (job.parent / "profile.toml").read_text() == "precious"


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("", [], "nothing to characterise"),
        ("[stabilty]", [], "Did you mean stability"),
        ("[stability]", [], "either log or live_s"),
        ('stability.log = "absent.csv"', [], "absent.csv"),
        ('spot.scan = "stability.csv"', [], "position_mm"),
        ('uniformity.thermogram = "x.jpg"', [], "centre_px"),
        ('coating.spectrum = "foil.csv"', [], "no black coating"),
        ("spectral.low_slope_per_um = 0.001", [], "both standards"),
        ('repeatability = { readings = "repeatability.csv", samples.Tin = "mirror" }', [], "Aluminium foil"),
        ('repeatability = { live_readings = 5, samples.Tin = "mirror" }', [], "[standards]"),
        ('instrument = "tir100"\n[radiosity]', [], "tir100-2"),
        ("[radiosity]", ["--only", "spot"], "has no [spot]"),
        ("[radiosity]", ["--sim", "scenario.toml"], "no live item"),
    ],
)
def test_a_bad_job_says_what_to_do(cli, job, text, options, message):
    job.write_text(text)
    outcome = cli("characterize", job, *options)
    assert outcome.status == 2
    assert "job.toml" in outcome.err
    assert message in " ".join(outcome.err.split())
