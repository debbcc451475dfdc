import contextlib

import pytest

from emisso.ui.server import serving
from support.ui import Client


@pytest.fixture(autouse=True)
def no_board(monkeypatch):
    """No test may find an instrument of whoever runs it."""
    monkeypatch.delenv("EMISSO_PORT", raising=False)
    monkeypatch.setattr("serial.tools.list_ports.comports", list)


@pytest.fixture
def lab(tmp_path):
    """The folder that the server is started in. Its parent is outside."""
    (tmp_path / "lab").mkdir()
    return tmp_path / "lab"


@pytest.fixture
def serve(lab):
    with contextlib.ExitStack() as stack:
        yield lambda **options: stack.enter_context(serving(lab, **options))


@pytest.fixture
def client(serve):
    return Client(serve().url)
