"""The other guided runs and the lab book's pages, through the page's requests."""

import json
import re
import tomllib

import pytest
import tomli_w

from emisso.starters import write_starter
from support.live import CAVITY, make_case
from support.ui import Client, Refused, until

pytestmark = pytest.mark.slow


def simulating(serve, lab, **scenario):
    (lab.parent / "scenario.toml").write_text(tomli_w.dumps(scenario))
    client = Client(serve(sim=lab.parent / "scenario.toml").url)
    client.post("speed", times=1000)
    return client


def test_a_tune_gives_its_report_and_leaves_the_heater_off(serve, lab):
    client = simulating(serve, lab, plant=CAVITY)
    assert client.loop()["note"]
    client.post("tune", loop=1, target_c=100)
    with pytest.raises(Refused, match="under way"):
        client.post("tune", loop=1, target_c=100)
    report = client.get("result", key=client.run_end()["result"])
    assert "SIMULATED" in report["mark"]
    until(lambda: (client.loop()["state"], client.loop()["note"]) == ("off", ""))


def test_a_verification_shows_each_pair_as_it_is_taken(serve, lab):
    case = make_case("verify", lab, lambda **scenario: scenario)
    case.rig.pop("target")
    client = simulating(serve, lab, **case.rig)
    client.post("start", method="verify", path=case.job.name, stand_in=True)
    assert client.run_end()["state"] == "done"
    with client.stream() as stream:
        lines = json.loads(next(line for line in stream if line.startswith(b"data: "))[6:])["lines"]
    log, *pairs = [line["text"] for line in lines if line["tone"] == "taken"]
    assert log == "The log at 50 °C is complete." and len(pairs) == 10
    assert re.fullmatch(r"Pair 10 of 10: standard 50\.[234]\d °C, radiator (49\.9|50\.0)\d °C", pairs[-1])


def test_a_number_is_issued_once_between_the_page_and_the_command(client, lab, cli):
    write_starter("verify", lab)
    job = {"method": "verify", "path": "job.toml"}
    preview = client.get("result", key=client.post("compute", write=False, **job))
    assert preview["files"] == [] and client.post("search")["rows"] == []

    issued = client.get("result", key=client.post("compute", write=True, **job))
    url = next(file["url"] for file in issued["files"] if file["name"] == "certificate.pdf")
    download = client.send("GET", url)
    assert download.getheader("content-disposition").startswith("attachment")
    assert "issued before" in cli("verify", lab / "job.toml", "--out", lab / "again").err
    assert (
        download.body
        == (lab / "report/certificate.pdf").read_bytes()
        == (lab / "again/certificate.pdf").read_bytes()
    )

    keys = tomllib.loads((lab / "job.toml").read_text("utf-8"))
    [row] = client.post("search", words=keys["certificate"]["number"].lower())["rows"]
    assert client.post("search", words="no such item")["rows"] == []
    stored = client.post("record", show="session", session=row["session"])
    assert (
        client.send("GET", next(f["url"] for f in stored["files"] if f["name"] == "certificate.pdf")).body
        == download.body
    )
    assert keys["certificate"]["number"] in str(client.post("record", show="history", serial=row["serial"]))
    for show in ("due", "check", "entries"):
        assert client.post("record", show=show, session=row["session"])["blocks"]

    keys["room"]["humidity_percent"] += 1
    (lab / "job.toml").write_text(tomli_w.dumps(keys), "utf-8")
    with pytest.raises(Refused, match="issued already"):
        client.post("compute", write=True, **job)
