"""Who may speak to the server. It switches heaters, so no other user, computer or web site may."""

import secrets

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

LOOPBACK = "127.0.0.1"

_HEADERS = {
    "content-security-policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
        "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"
    ),
    "x-content-type-options": "nosniff",
    "cross-origin-resource-policy": "same-origin",
    "cross-origin-opener-policy": "same-origin",
    "referrer-policy": "same-origin",
    "cache-control": "no-store",
}


class Guard:
    """Lets in the browser that once came with `token`, and only from the server's own page."""

    def __init__(self, app: ASGIApp, port: int, token: str) -> None:
        self._app, self._token = app, token
        # Any other name could be a web site's, made to resolve to this computer.
        self._hosts = {name if port == 80 else f"{name}:{port}" for name in (LOOPBACK, "localhost")}
        self._cookie = f"emisso-{port}"  # a browser shares cookies between the ports of a host
        self._secret = secrets.token_urlsafe(32)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request = Request(scope)
        first = scope["path"] == "/" and request.method == "GET"
        first = first and _same(request.query_params.get("token", ""), self._token)
        refusal = self._refusal(request, first)

        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.update(_HEADERS)
                if first and not refusal:
                    headers["set-cookie"] = (
                        f"{self._cookie}={self._secret}; Path=/; HttpOnly; SameSite=Strict"
                    )
            await send(message)

        await (PlainTextResponse(refusal, 403) if refusal else self._app)(scope, receive, with_headers)

    def _refusal(self, request: Request, first: bool) -> str:
        host, origin = request.headers.get("host", "").lower(), request.headers.get("origin")
        if host not in self._hosts:
            return f"emisso answers only at {LOOPBACK}. Open the address that `emisso ui` printed."
        if first:
            return ""
        if not _same(request.cookies.get(self._cookie, ""), self._secret):
            return "Open the whole address that `emisso ui` printed, with its token. It is new at each start."
        # A page on another port of this computer is the same site, and its requests carry the cookie.
        foreign = request.headers.get("sec-fetch-site", "none") not in ("same-origin", "none")
        reading = request.method in ("GET", "HEAD") and origin is None
        if foreign or not (reading or origin == f"http://{host}"):
            return "This request did not come from emisso's own page."
        return ""


def _same(given: str, secret: str) -> bool:
    return secrets.compare_digest(given.encode(errors="replace"), secret.encode())
