"""HTTP: the page's files, its requests, and the stream of events."""

import asyncio
import json
import logging
import threading
import time
from collections import deque
from collections.abc import AsyncIterator, Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from inspect import signature
from pathlib import Path
from typing import Any
from urllib.parse import quote

from pydantic import BaseModel, ConfigDict, ValidationError, create_model
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, Response, StreamingResponse
from starlette.routing import Route

from emisso.errors import EmissoError, InputError
from emisso.files.limits import MAX_JOB_BYTES
from emisso.ui import api, jobs
from emisso.ui.actions import Actions
from emisso.ui.folder import MAX_UPLOAD_BYTES
from emisso.ui.wording import for_page

_log = logging.getLogger(__name__)

_STATIC = Path(__file__).parent / "static"
# Named here, since Windows' registry may call a script plain text.
_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
_LOOK_S, _HEARTBEAT_S = 0.1, 1.0
# A browser opens six connections to a server. If streams took them all, Off would never be sent.
MOST_STREAMS = 3


def make_app(actions: Actions, closing: threading.Event) -> Starlette:
    """The streams end once `closing` is set."""
    static = {path.relative_to(_STATIC).as_posix(): path for path in _STATIC.rglob("*") if path.is_file()}
    streams: deque[object] = deque(maxlen=MOST_STREAMS)
    urgent = ThreadPoolExecutor(2, "emisso ui off")  # which no other request can keep busy

    async def page(request: Request) -> Response:
        if (path := static.get(request.path_params["name"] or "index.html")) is None:
            raise HTTPException(404)
        return Response(path.read_bytes(), media_type=_TYPES.get(path.suffix, "text/plain"))

    async def call(request: Request) -> Response:
        name, posted = request.path_params["name"], request.method == "POST"
        if (function := (api.ACTIONS if posted else api.QUERIES).get(name)) is None:
            raise HTTPException(405 if name in api.ACTIONS | api.QUERIES else 404)
        model = _parameters(function)
        given = (
            model.model_validate_json(await _body(request, MAX_JOB_BYTES) or b"{}")
            if posted
            else model.model_validate(dict(request.query_params))
        )
        work = partial(function, actions, **vars(given))
        if function is api.off:
            return JSONResponse(await asyncio.wrap_future(urgent.submit(work)))
        return JSONResponse(await run_in_threadpool(work))

    async def upload(request: Request) -> Response:
        beside = jobs.job_path(actions.folder, request.query_params.get("path", "")).parent
        content = await _body(request, MAX_UPLOAD_BYTES)
        name = request.query_params.get("name", "")
        return JSONResponse((await run_in_threadpool(actions.folder.receive, beside, name, content)).name)

    async def download(request: Request) -> Response:
        name = request.path_params["name"]
        if (content := actions.results.files(request.path_params["key"]).get(name)) is None:
            raise HTTPException(404)
        if name.endswith(".png"):
            return Response(content, media_type="image/png")
        # Never shown in place: an XML or SVG file could otherwise act as a part of this page.
        saved_as = {"content-disposition": f"attachment; filename*=UTF-8''{quote(name, safe='')}"}
        return Response(content, media_type="application/octet-stream", headers=saved_as)

    async def events(_: Request) -> Response:
        return StreamingResponse(_events(actions, streams, closing), media_type="text/event-stream")

    return Starlette(
        routes=[
            Route("/api/events", events),
            Route("/api/upload", _explained(upload), methods=["POST"]),
            Route("/api/results/{key}/{name:path}", _explained(download)),
            Route("/api/{name}", _explained(call), methods=["GET", "POST"]),
            Route("/{name:path}", page),
        ]
    )


async def _events(actions: Actions, streams: deque[object], closing: threading.Event) -> AsyncIterator[str]:
    """The whole state whenever it has changed, with those lines of the run that this page has not had."""
    streams.append(mine := object())
    told, told_at, run, last_line = "", 0.0, None, 0
    try:
        yield "retry: 1000\n\n"
        while not closing.is_set():
            if mine not in streams:
                yield "event: crowded\ndata:\n\n"
                return
            if run is not actions.runs.latest:
                run, last_line = actions.runs.latest, 0
            state = api.state(actions)
            lines = run.console.lines(last_line) if run and run is actions.runs.latest else []
            last_line = lines[-1]["number"] if lines else last_line
            text = json.dumps(state | {"lines": lines})
            if text != told or time.monotonic() - told_at >= _HEARTBEAT_S:
                told, told_at = text, time.monotonic()
                yield f"data: {text}\n\n"
            await asyncio.sleep(_LOOK_S)
    finally:
        if mine in streams:
            streams.remove(mine)


@cache
def _parameters(function: Callable[..., Any]) -> type[BaseModel]:
    fields: dict[str, Any] = {
        name: (one.annotation, ... if one.default is one.empty else one.default)
        for name, one in list(signature(function).parameters.items())[1:]
    }
    return create_model(function.__name__, __config__=ConfigDict(extra="forbid"), **fields)


async def _body(request: Request, limit: int) -> bytes:
    too_large = HTTPException(
        413, f"The limit is {limit / 1e6:g} MB. Copy the file into the job's folder instead."
    )
    if int(request.headers.get("content-length", 0)) > limit:
        raise too_large
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > limit:
            raise too_large
    return bytes(body)


def _explained(
    endpoint: Callable[[Request], Awaitable[Response]],
) -> Callable[[Request], Awaitable[Response]]:
    """Every failure as a sentence for the page."""

    async def answer(request: Request) -> Response:
        try:
            return await endpoint(request)
        except HTTPException as error:
            status, text = error.status_code, error.detail
        except ClientDisconnect:
            status, text = 400, "The request was cut short."
        except EmissoError as error:
            status, text = 400 if isinstance(error, InputError) else 409, for_page(str(error))
        except ValidationError as error:
            first = error.errors()[0]
            status, text = 400, f"{'.'.join(map(str, first['loc'])) or 'The request'}: {first['msg']}."
        except OSError as error:
            status, text = 400, f"{error.filename or 'The system refused'}: {error.strerror or error}."
        except Exception as error:
            _log.info("Internal error", exc_info=True)
            status, text = 500, f"Internal error: {error!r}. Please report it."
        return JSONResponse({"error": text.encode(errors="replace").decode()}, status)

    return answer
