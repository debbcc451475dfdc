"""The page's server in this process, and a client that speaks to it as the page does."""

import contextlib
import http.client
import json
import shutil
import time
from urllib.parse import urlencode, urlsplit

from emisso.ui.jobfile import to_page

PATIENCE_S = 90  # only a failing test waits so long
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
# Else Chromium spends its start on looking for its maker's servers.
OFFLINE = ["--disable-gpu", "--disable-background-networking", "--disable-component-update", "--disable-sync"]


def until(condition):
    deadline = time.monotonic() + PATIENCE_S
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never came true"
        time.sleep(0.02)
    return found


class Refused(Exception):
    pass


class Client:
    def __init__(self, url):
        parts = urlsplit(url)
        self.port, self.origin, self.cookie = parts.port, f"http://{parts.netloc}", None
        self.welcome = self.send("GET", f"/?{parts.query}")
        self.cookie = self.welcome.getheader("set-cookie").partition(";")[0]

    def send(self, method, path, body=None, **changes):
        """`changes` replace the headers of the page's own requests; None leaves one out."""
        headers = {"Cookie": self.cookie, "Origin": self.origin if method == "POST" else None}
        headers |= {name.replace("_", "-"): value for name, value in changes.items()}
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE_S)
        try:
            connection.request(method, path, body, {name: text for name, text in headers.items() if text})
            response = connection.getresponse()
            response.body = response.read()
        finally:
            connection.close()
        return response

    def get(self, request, /, **parameters):
        return self._answer(self.send("GET", f"/api/{request}?{urlencode(parameters)}"))

    def post(self, request, /, **parameters):
        for key in parameters.keys() & {"keys", "table"}:
            parameters[key] = to_page(parameters[key])
        return self._answer(self.send("POST", f"/api/{request}", json.dumps(parameters)))

    def upload(self, path, name, content):
        return self._answer(
            self.send("POST", f"/api/upload?{urlencode({'path': path, 'name': name})}", content)
        )

    def stream(self):
        """The events, from their first line on."""
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE_S)
        connection.request("GET", "/api/events", headers={"Cookie": self.cookie, "Connection": "close"})
        response = connection.getresponse()
        response.readline()
        return response

    def loop(self, number=1):
        return until(lambda: self.get("state")["bench"]["loops"])[number - 1]

    def confirm(self):
        """Press Done, if the run asks for it."""
        run = self.get("state")["run"]
        assert run["state"] == "running", run
        if run["prompt"] and run["prompt"]["kind"] == "confirm":
            with contextlib.suppress(Refused):  # it was answered a moment ago
                self.post("answer", run=run["number"], asked=run["asked"])

    def run_end(self):
        def ended():
            run = self.get("state")["run"]
            return run["state"] not in ("running", "stopping") and run

        return until(ended)

    @staticmethod
    def _answer(response):
        if response.status != 200:
            raise Refused(json.loads(response.body)["error"])
        return json.loads(response.body)
