import copy
import datetime
import json
import tomllib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from emisso.methods import METHODS
from emisso.reports.document import Document, Text
from emisso.starters import starter_files, starter_kinds, write_starter
from emisso.ui.forms import form_of, method_of, starter_methods
from emisso.ui.jobfile import from_page, rewritten, to_page
from emisso.ui.results import document_view
from support.ui import Refused

JOBS = {kind: starter_files(kind)["job.toml"].decode() for kind in starter_kinds()}


def field(form, *keys):
    for key in keys:
        node = form.get("node", form)
        form = next(one for one in node.get("item", node)["fields"] if one["key"] == key)
    return form


def test_every_starter_opens_in_the_form_of_its_own_command():
    for kind, method in starter_methods().items():
        assert (method and method.command) == (None if kind in ("board", "rig") else kind.partition("-")[0])
    assert starter_methods()["wall-layers"].name == "wall-layers"
    assert method_of(tomllib.loads(starter_files("verify-live")["scenario.toml"].decode())) is None


@pytest.mark.parametrize("name", METHODS)
def test_a_form_has_every_key_of_its_model(name):
    form = json.loads(json.dumps(form_of(name), allow_nan=False))
    assert {one["key"] for one in form["fields"]} == set(METHODS[name].model.model_fields)
    assert 0 < sum(one["usual"] for one in form["fields"]) < len(form["fields"])


def test_a_field_has_its_unit_help_and_kind():
    drift = field(form_of("verify"), "radiator", "documented", "drift_k")
    assert (drift["label"], drift["unit"], drift["required"], drift["usual"]) == ("Drift", "K", True, True)
    assert "15 min" in drift["help"]
    assert not field(form_of("verify"), "radiator", "purged")["usual"]
    assert field(form_of("verify"), "modes", "log")["node"]["type"] == "file"
    assert field(form_of("wall"), "areas", "wall")["node"]["type"] == "area"
    assert field(form_of("wall"), "convection_w_m2k")["unit"] == "W/(m²K)"
    assert not field(form_of("spectral"), "series", "sample")["required"]


@pytest.mark.parametrize(
    ("kind", "change", "key", "words"),
    [
        ("verify", lambda job: job["room"].pop("temperature_c"), ["room", "temperature_c"], "Needs a value."),
        (
            "verify",
            lambda job: job["modes"][1].update(setpoint_c="hot"),
            ["modes", 1, "setpoint_c"],
            "a number",
        ),
        (
            "verify",
            lambda job: job["modes"][1].update(reference="?"),
            ["modes", 1, "reference"],
            "not a standard",
        ),
        (
            "verify",
            lambda job: job["radiator"].update(range_c=[9, 1]),
            ["radiator", "range_c"],
            "lower limit",
        ),
        ("measure", lambda job: job.update(titel="x"), ["titel"], "Did you mean title?"),
        (
            "spectral-series",
            lambda job: job["series"][1]["blackbody"]["low"].update(temperature_c="x"),
            ["series", 1, "blackbody", "low", "temperature_c"],
            "a number",
        ),
    ],
)
def test_a_problem_comes_with_its_key(client, kind, change, key, words):
    job, about = tomllib.loads(JOBS[kind]), {"method": starter_methods()[kind].name, "path": "job.toml"}
    assert client.post("check", keys=job, **about)["problems"] == []
    change(job)
    [problem] = client.post("check", keys=job, **about)["problems"]
    assert problem["key"] == key and words in problem["text"]


def test_a_missing_table_is_told_by_the_fields_that_it_needs(client):
    def wanted(method, **keys):
        found = client.post("check", method=method, path="job.toml", keys=keys)["problems"]
        return {".".join(map(str, one["key"])) for one in found if one["text"] == "Needs a value."}

    assert wanted("calibrate") == {"room.temperature_c"}
    assert {"radiator.name", "radiator.documented.drift_k", "inspection.safe"} <= wanted("verify")
    assert wanted("measure") == {
        f"standards.{one}.{key}" for one in ("low", "high") for key in ("emissivity", "u")
    }


def test_a_report_begins_with_the_summary_that_a_terminal_prints_last():
    summary = [Text("summary", only=medium) for medium in ("pdf", "terminal")]
    blocks = [
        summary[0],
        Text("detail"),
        Text("annex", only="pdf"),
        summary[1],
        Text("hint", only="terminal"),
    ]
    view = document_view(Document("A report", blocks))
    assert [block["text"] for block in view["blocks"]] == ["summary", "detail", "hint"]


def test_the_check_tells_a_live_job_from_one_of_files(client):
    for kind in ("verify", "calibrate", "characterize"):
        for name in (kind, f"{kind}-live"):
            checked = client.post("check", method=kind, path="job.toml", keys=tomllib.loads(JOBS[name]))
            assert checked == {"problems": [], "live": name != kind}


def test_an_unchanged_job_is_saved_byte_for_byte():
    for text in JOBS.values():
        assert rewritten(text, from_page(json.loads(json.dumps(to_page(tomllib.loads(text)))))) == text


def test_what_json_lacks_comes_back_as_it_went():
    keys = {
        "day": datetime.date(2026, 3, 1),
        "dof": float("inf"),
        "seed": 2**60 + 1,
        "2": {"toml": "1"},
        "1": [],
    }
    back = from_page(json.loads(json.dumps(to_page(keys), allow_nan=False)))
    assert back == keys and list(back) == list(keys)


def test_a_change_leaves_every_other_line_as_it_was():
    text = JOBS["verify-live"]
    keys = tomllib.loads(text)
    keys["radiator"]["documented"]["instability_k"] = 0.25
    assert rewritten(text, keys) == text.replace("instability_k = 0.15", "instability_k = 0.25")


def test_removing_an_entry_leaves_the_others_their_own_comments():
    text = "".join(f"[[modes]]\nsetpoint_c = {c}  # at {c}\n" for c in (50, 200, 400))
    new = rewritten(text, {"modes": [{"setpoint_c": 50}, {"setpoint_c": 400}]})
    assert "setpoint_c = 400  # at 400" in new and "setpoint_c = 200" not in new


def test_a_renamed_entry_keeps_its_place_and_comments():
    text = "[samples.a]\nreadings = 1  # one\n[samples.b]\nreadings = 2  # two\n"
    new = rewritten(text, {"samples": {"z 1": {"readings": 1}, "b": {"readings": 2}}})
    assert list(tomllib.loads(new)["samples"]) == ["z 1", "b"]
    assert "readings = 1  # one" in new and "readings = 2  # two" in new


def places(value):
    for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
        yield value, key
        if isinstance(inner, dict | list):
            yield from places(inner)


@settings(max_examples=40)
@given(st.sampled_from(sorted(JOBS)), st.data())
def test_any_edit_gives_those_keys_and_loses_no_comment(kind, data):
    keys = tomllib.loads(JOBS[kind])
    values = st.sampled_from([True, 1, 2.5, 'a "#" \\ ε\n', [1, 2], {"u": 1}, [{"a": {"b": 1}}], {}, []])
    for _ in range(2):
        found = list(places(keys))
        parent, key = found[data.draw(st.integers(0, len(found) - 1))]
        how = data.draw(st.sampled_from(["set", "remove", "add"]))
        if how == "remove":
            del parent[key]
        else:
            parent["new key" if how == "add" and isinstance(parent, dict) else key] = copy.deepcopy(
                data.draw(values)
            )
    new = rewritten(JOBS[kind], keys)
    assert tomllib.loads(new) == keys
    assert [line for line in JOBS[kind].splitlines() if line.startswith("#") and line not in new] == []


def test_a_job_from_notepad_opens_and_keeps_its_comments(client, lab):
    (lab / "a.toml").write_bytes('# Süd\r\nlog = "data\\wall.csv"  # März\r\n'.encode("cp1252"))
    job = client.get("job", method="wall-heat-flow", path="a.toml")
    keys = from_page(job["keys"]) | {"temperatures": "air"}
    client.post(
        "save", method="wall-heat-flow", path="a.toml", keys=keys, opened="a.toml", revision=job["revision"]
    )
    assert (lab / "a.toml").read_text(
        "utf-8"
    ) == '# Süd\nlog = "data\\\\wall.csv"  # März\ntemperatures = "air"\n'


def test_saving_never_overwrites_what_the_form_has_not_seen(client, lab):
    write_starter("budget", lab)
    job = client.get("job", method="budget", path="job.toml")
    saving = {"method": "budget", "keys": from_page(job["keys"]), "opened": "job.toml"}
    (lab / "job.toml").write_text(edited := JOBS["budget"] + "# from an editor\n", "utf-8")
    for revision, words in ((job["revision"], "has been changed"), (None, "exists already")):
        with pytest.raises(Refused, match=words):
            client.post("save", path="job.toml", revision=revision, **saving)
    client.post("save", path="copy.toml", revision=job["revision"], **saving)
    assert (lab / "job.toml").read_text("utf-8") == (lab / "copy.toml").read_text("utf-8") == edited


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name, method in METHODS.items() if method.from_files])
def test_the_table_of_methods_gives_what_the_command_gives(name, cli, tmp_path):
    write_starter(name, tmp_path)
    report = METHODS[name].from_files(tmp_path / "job.toml", None)
    assert json.loads(report.json()) == cli(METHODS[name].command, tmp_path / "job.toml", "--json").json
