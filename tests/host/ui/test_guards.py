"""Every request goes to the port of the server that the test has started."""

import contextlib
import socket

import pytest

from emisso.errors import InputError
from emisso.starters import write_starter
from emisso.ui import api, app
from emisso.ui.server import serving
from support.ui import Client, Refused

EXAMPLE = '{"kind": "budget"}'


def test_it_listens_on_loopback_alone_and_says_so_if_the_port_is_taken(lab, monkeypatch):
    bound, create = [], socket.create_server
    monkeypatch.setattr(socket, "create_server", lambda address: bound.append(address) or create(address))
    with serving(lab) as served, pytest.raises(InputError, match="Choose another --http-port"):
        serving(lab, http_port=Client(served.url).port).__enter__()
    assert {host for host, _ in bound} == {"127.0.0.1"}


def test_only_the_token_gives_the_cookie_and_only_the_cookie_gives_anything(serve):
    served = serve()
    client, token = Client(served.url), served.url.partition("token=")[2]
    assert len(token) >= 40 and token not in client.cookie and token not in serve().url
    assert {"HttpOnly", "SameSite=Strict"} <= set(client.welcome.getheader("set-cookie").split("; "))
    for path in (
        "/",
        "/?token=",
        f"/?token={token[:-1]}",
        "/?token=%C3%A9",
        "/main.js",
        f"/api/state?token={token}",
    ):
        for cookie in (None, client.cookie[:-1], client.cookie.partition("=")[0] + "="):
            refused = client.send("GET", path, Cookie=cookie)
            assert (refused.status, refused.getheader("set-cookie")) == (403, None), path
    assert client.send("GET", "/api/state").status == 200


def test_another_host_or_origin_is_refused_even_with_the_cookie(serve, lab):
    served = serve()
    client = Client(served.url)
    port = client.port
    for host in (
        f"example.test:{port}",
        "127.0.0.1",
        f"127.0.0.1:{port + 1}",
        f"localhost.example.test:{port}",
    ):
        assert client.send("GET", "/api/state", Host=host).status == 403
        assert client.send("GET", "/?" + served.url.partition("?")[2], Host=host).status == 403
        assert client.send("POST", "/api/example", EXAMPLE, Host=host, Origin=f"http://{host}").status == 403
    for origin in (
        None,
        "null",
        "http://example.test",
        f"http://127.0.0.1:{port + 1}",
        f"https://127.0.0.1:{port}",
    ):
        assert client.send("POST", "/api/example", EXAMPLE, Origin=origin).status == 403
    assert client.send("GET", "/api/state", Origin="http://example.test").status == 403
    assert client.send("GET", "/api/state", Sec_Fetch_Site="same-site").status == 403
    assert list(lab.iterdir()) == []
    assert (
        client.send("GET", "/api/state", Host=f"localhost:{port}", Sec_Fetch_Site="same-origin").status == 200
    )
    assert client.send("POST", "/api/example", EXAMPLE).status == 200


def test_no_get_changes_anything(client, lab):
    for name in api.ACTIONS:
        assert client.send("GET", f"/api/{name}?kind=budget&on=true").status == 405
    assert client.send("GET", "/api/upload?path=job.toml&name=a.csv", b"1").status in (404, 405)
    for name, asked in {"catalogue": {}, "job": {"method": "budget"}, "state": {}}.items():
        client.get(name, **asked)
    assert list(lab.parent.rglob("*")) == [lab]


def test_every_answer_has_the_strict_policy(client):
    for answer in (client.welcome, client.send("GET", "/nothing"), client.send("GET", "/", Cookie=None)):
        policy = answer.getheader("content-security-policy")
        assert "default-src 'none'" in policy and "frame-ancestors 'none'" in policy
        assert not any(word in policy for word in ("unsafe", "http", "*", "data:"))


def make_link(link, target):
    with contextlib.suppress(OSError):
        link.symlink_to(target)
    if not link.is_symlink():  # Wine makes none, and raises nothing
        pytest.skip("this user cannot make links")


@pytest.fixture(
    params=["../secret.toml", "..\\secret.toml", "sub/../../secret.toml", "whole path", "link.toml"]
)
def outside(request, lab):
    secret = lab.parent / "secret.toml"
    secret.write_text('model = "x"\ninputs.x = { value = 1, u = 1 }\n')
    if request.param == "link.toml":
        make_link(lab / "link.toml", secret)
    return str(secret) if request.param == "whole path" else request.param


def test_no_file_outside_the_folder_is_opened_run_or_written(client, lab, outside):
    before = (lab.parent / "secret.toml").read_text()
    for ask in (
        lambda: client.get("job", method="budget", path=outside),
        lambda: client.post("compute", method="budget", path=outside, write=False),
        lambda: client.post("save", method="budget", path=outside, keys={}, opened="a.toml", revision=None),
        lambda: client.post("save", method="budget", path="a.toml", keys={}, opened=outside, revision="x"),
        lambda: client.post("inspect", path="job.toml", name=outside, table={}),
        lambda: client.upload(outside, "a.csv", b"1"),
    ):
        with pytest.raises(Refused, match="outside the folder"):
            ask()
    keys = {"temperatures": "air", "log": outside}
    [problem] = client.post("check", method="wall-heat-flow", path="job.toml", keys=keys)["problems"]
    assert problem["key"] == ["log"] and "outside the folder" in problem["text"]
    assert (lab.parent / "secret.toml").read_text() == before
    assert client.get("catalogue")["jobs"] == []


def test_a_pattern_in_a_job_finds_no_way_out_through_a_link(client, lab):
    write_starter("wall", lab)
    (lab / "image-01.csv").rename(lab.parent / "image.csv")
    make_link(lab / "image-01.csv", lab.parent / "image.csv")
    with pytest.raises(Refused, match=r"image-01\.csv is outside the folder"):
        client.post("compute", method="wall", path="job.toml", write=False)


def test_a_job_cannot_name_a_port_that_writes_a_file(client, lab):
    write_starter("verify-live", lab)
    text = (lab / "job.toml").read_text("utf-8")
    (lab / "job.toml").write_text(
        text.replace('# port = "COM4"', 'port = "spy://none?file=log.txt"'), "utf-8"
    )
    with pytest.raises(Refused, match=r"references\[1\].port: Must be a port"):
        client.post("start", method="verify", path="job.toml")


def test_only_the_pages_own_files_are_served(client):
    assert client.send("GET", "/uplot/LICENSE").body.startswith(b"The MIT License")
    for path in ("/../guard.py", "/%2e%2e/guard.py", "/uplot/../../guard.py", "//etc"):
        assert client.send("GET", path).status == 404


def test_an_upload_is_limited_in_size_and_name_and_replaces_nothing(client, lab, monkeypatch):
    monkeypatch.setattr(app, "MAX_UPLOAD_BYTES", 100)
    assert client.upload("job.toml", "a.csv", b"1" * 100) == "a.csv"
    assert client.upload("job.toml", "a.csv", b"1" * 100) == "a.csv"
    assert client.upload("job.toml", "a.csv", b"2") == "a-2.csv"
    for body in (b"1" * 101, iter([b"1" * 60, b"1" * 41])):  # the second does not say its length
        with pytest.raises(Refused, match="The limit is"):
            client.upload("job.toml", "b.csv", body)
    for name in ("../b.csv", "c:b.csv", "..", ".profile", "NUL.csv", ""):
        with pytest.raises(Refused, match="cannot be a file's name"):
            client.upload("job.toml", name, b"1")
    assert sorted(path.name for path in lab.iterdir()) == ["a-2.csv", "a.csv"]


@pytest.mark.parametrize("body", ["[", "[]", '{"loop": 1}', '{"loop": 1, "setpoint_c": NaN}', b"\xff"])
def test_a_malformed_request_gets_a_sentence(client, body):
    answer = client.send("POST", "/api/hold", body)
    assert answer.status == 400 and b"error" in answer.body
