"""The names that docs/python.md promises exist, and the examples in the manual use no others."""

import importlib
import re

import pytest

from support.public import DOCS, PUBLIC

# These also export a few names for the command line and the methods.
SHARE_MORE = ("emisso.files.", "emisso.reports.", "emisso.errors")


@pytest.mark.parametrize("name", PUBLIC)
def test_a_module_has_the_names_that_are_promised(name):
    module = importlib.import_module(name)
    assert [promised for promised in PUBLIC[name] if not hasattr(module, promised)] == []
    if not name.startswith(SHARE_MORE):
        assert set(module.__all__) == PUBLIC[name]


def test_the_manual_imports_only_public_names():
    manual = "\n".join(page.read_text("utf-8") for page in DOCS.glob("*.md"))
    imports = re.findall(r"^from (emisso\S*) import (.*)$", manual, re.M)
    assert len(imports) > 10
    assert [row for row in imports if not set(row[1].split(", ")) <= PUBLIC.get(row[0], set())] == []
