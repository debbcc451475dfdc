"""The lock file pins all that pyproject.toml asks for, and holds on any computer."""

import re
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]
LINES = [line for line in (ROOT / "requirements-dev.txt").read_text("utf-8").splitlines() if line[0] != "#"]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
SYSTEMS = {
    "linux": {"platform_system": "Linux", "os_name": "posix", "platform_machine": "x86_64"},
    "win32": {"platform_system": "Windows", "os_name": "nt", "platform_machine": "AMD64"},
    "darwin": {"platform_system": "Darwin", "os_name": "posix", "platform_machine": "arm64"},
}


def test_each_line_is_a_version_and_names_no_host_or_path():
    assert [line for line in LINES if not re.fullmatch(r"[\w.-]+==[\w.]+( ; [^/\\@]+)?", line)] == []


@pytest.mark.parametrize("python", ["3.11", "3.12", "3.13", "3.14"])
@pytest.mark.parametrize("system", SYSTEMS)
def test_every_dependency_has_a_pin_that_meets_it(system, python):
    computer = SYSTEMS[system] | {
        "sys_platform": system,
        "python_version": python,
        "python_full_version": f"{python}.0",
    }

    def that_apply(lines):
        return [one for one in map(Requirement, lines) if not one.marker or one.marker.evaluate(computer)]

    pins = {canonicalize_name(one.name): str(one.specifier).lstrip("=") for one in that_apply(LINES)}
    extras = [line for lines in PROJECT["optional-dependencies"].values() for line in lines]
    unmet = [
        str(one)
        for one in that_apply(PROJECT["dependencies"] + extras)
        if one.name != "emisso"
        and not ((pin := pins.get(canonicalize_name(one.name))) and one.specifier.contains(pin))
    ]
    assert unmet == [], "Run `make lock`."
