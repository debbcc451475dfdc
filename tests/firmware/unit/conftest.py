import pytest


@pytest.fixture(autouse=True)
def own_lab_book():
    """The firmware has no lab book, and a folder for one would take longer than these tests do."""
