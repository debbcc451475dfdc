import pytest

from emisso.labbook import LabBook
from support.emissometer import SURFACES


@pytest.fixture
def book():
    with LabBook() as opened:
        yield opened


@pytest.fixture
def bench(make_rig):
    return lambda **keys: make_rig(**{"surfaces": SURFACES, "target": "cpython", **keys})
