import itertools

import pytest


@pytest.fixture
def unprinted(monkeypatch):
    """Each PDF and plot is a few bytes that no other has, for tests that do not look at them."""
    count = itertools.count()
    monkeypatch.setattr("emisso.reports.pdf.compile_pdf", lambda *_: b"%%PDF %d" % next(count))
    for module in ("plots", "blackbody.report", "thermometer.report"):
        monkeypatch.setattr(f"emisso.reports.{module}.figure_png", lambda *_, **__: b"PNG")
