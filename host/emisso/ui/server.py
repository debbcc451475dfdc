"""Starting and ending the server."""

import contextlib
import secrets
import socket
import threading
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import uvicorn

from emisso.errors import InputError
from emisso.instrument.bus import Device
from emisso.ui.actions import Actions
from emisso.ui.app import make_app
from emisso.ui.folder import Folder
from emisso.ui.guard import LOOPBACK, Guard
from emisso.ui.monitor import Monitor

_GOODBYE_S = 2  # for requests that are under way


@dataclass(frozen=True)
class Served:
    """`url` holds the token."""

    url: str
    actions: Actions


@contextlib.contextmanager
def serving(
    folder: Path,
    *,
    port: str | None = None,
    device: Device | None = None,
    sim: Path | None = None,
    target: str | None = None,
    book: Path | None = None,
    http_port: int = 0,
) -> Iterator[Served]:
    """Serve the page for the jobs in `folder`, on `http_port` or any free one, to this computer alone.

    Leaving the block stops any run, and switches off what the page has switched on.
    """
    if port and sim:
        raise InputError("--port is a real instrument and --sim a simulated one. Give one of them.")
    if device and not port:
        raise InputError(f"--driver {device.driver} needs the instrument's port. Add --port.")
    with contextlib.ExitStack() as stack:
        try:
            listener = stack.enter_context(socket.create_server((LOOPBACK, http_port)))
        except OSError as error:
            raise InputError(
                f"Port {http_port} cannot be used for the page: {error.strerror}. Choose another --http-port."
            ) from None
        actions = Actions(Folder(folder), Monitor(port, device, target, sim), book, sim)
        number, token, closing = listener.getsockname()[1], secrets.token_urlsafe(32), threading.Event()
        config = uvicorn.Config(
            Guard(make_app(actions, closing), number, token),
            lifespan="off",
            ws="none",
            log_config=None,
            log_level="critical",
            access_log=False,  # it would hold the token
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=_GOODBYE_S,
        )
        server = uvicorn.Server(config)
        # In a thread of its own, uvicorn leaves Ctrl-C to the command.
        thread = threading.Thread(target=server.run, args=([listener],), name="emisso ui server", daemon=True)
        thread.start()
        stack.callback(thread.join, 2 * _GOODBYE_S)
        stack.callback(setattr, server, "should_exit", True)
        stack.callback(closing.set)
        stack.callback(actions.close)  # the heaters go first: Windows allows a closing console only 5 s
        yield Served(f"http://{LOOPBACK}:{number}/?token={token}", actions)
