"""Which part may import which: the table in docs/architecture.md."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PURE = ["emisso.uncertainty", "emisso.radiometry"]
METHODS = ["emisso.emissometer", "emisso.characterize", "emisso.blackbody", "emisso.spectral", "emisso.wall"]


def imports_by_module():
    found = {}
    for tree in ("host", "hil", "firmware"):
        for path in (ROOT / tree).rglob("*.py"):
            parts = path.relative_to(ROOT / tree).with_suffix("").parts
            names = set()
            for node in ast.walk(ast.parse(path.read_text("utf-8"))):
                if isinstance(node, ast.Import):
                    names |= {alias.name for alias in node.names}
                elif isinstance(node, ast.ImportFrom):
                    base = [*(parts[: -node.level] if node.level else ()), *filter(None, [node.module])]
                    names |= {".".join([*base, alias.name]) for alias in node.names}
            found[".".join(parts)] = names
    return found


IMPORTS = imports_by_module()


def within(name, packages):
    return any(name == package or name.startswith(package + ".") for package in packages)


def crossings(importers, imported, but=(), except_in=()):
    modules = [module for module in IMPORTS if within(module, importers) and not within(module, except_in)]
    assert modules
    return sorted(
        f"{module} imports {name}"
        for module in modules
        for name in IMPORTS[module]
        if within(name, imported) and not within(name, but)
    )


def test_the_host_imports_no_firmware_and_only_its_command_line_starts_the_rig():
    assert crossings(["emisso"], ["emisso_fw"]) == []
    assert (
        crossings(
            ["emisso"],
            ["emisso_hil"],
            except_in=["emisso.cli", "emisso.live.connect", "emisso.live.stand_in"],
        )
        == []
    )


def test_the_rig_takes_no_formula_from_the_host_or_the_firmware():
    plumbing = [
        "emisso.errors",
        "emisso.bundle",
        *(f"emisso.files.{n}" for n in ("jobs", "text", "output", "limits")),
    ]
    assert crossings(["emisso_hil"], ["emisso"], but=plumbing, except_in=["emisso_hil.targets"]) == []
    assert crossings(["emisso_hil.targets"], ["emisso"], but=[*plumbing, "emisso.boards"]) == []
    assert (
        crossings(
            ["emisso_hil"], ["emisso_fw.kernels", "emisso_fw.drivers", "emisso_fw.control", "emisso_fw.link"]
        )
        == []
    )


def test_the_firmware_stands_alone_and_only_its_board_module_touches_the_machine():
    assert crossings(["emisso_fw"], ["emisso", "emisso_hil"]) == []
    assert crossings(["emisso_fw"], ["machine"], except_in=["emisso_fw.board"]) == []


@pytest.mark.parametrize("package", PURE)
def test_the_mathematics_has_no_files_ports_or_printing(package):
    outside = ["emisso", "serial", "rich", "typer", "matplotlib", "sqlite3"]
    assert crossings([package], outside, but=[*PURE, "emisso.errors", "emisso.files.jobs"]) == []


def test_data_flows_from_files_through_methods_to_reports():
    showing = ["emisso.reports", "emisso.cli", "rich", "typer", "matplotlib"]
    sources = ["emisso.files", "emisso.instrument", "emisso.labbook"]
    assert crossings(sources, showing + METHODS) == []
    assert crossings(METHODS, showing) == []
    assert crossings(["emisso.reports"], ["emisso.cli"]) == []


@pytest.mark.parametrize("arguments", [["--help"], ["status", "--port", "no-such-port"]])
def test_everyday_commands_load_no_heavy_library(arguments):
    program = f"import sys; from emisso.cli.main import run; run({arguments}); print('LOADED', *sys.modules)"
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True)
    loaded = set(done.stdout.partition("LOADED")[2].split())
    assert "emisso.cli.main" in loaded
    assert not loaded & {"scipy", "matplotlib", "numpy"}
