"""Which part may import which: the table in docs/architecture.md."""

import ast
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PURE = ["emisso.uncertainty", "emisso.radiometry"]
METHODS = ["emisso.emissometer", "emisso.characterize", "emisso.blackbody", "emisso.spectral", "emisso.wall"]
METHODS += ["emisso.thermometer"]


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
HOST = {
    ".".join(path.relative_to(ROOT / "host").with_suffix("").parts): path.read_text("utf-8")
    for path in (ROOT / "host").rglob("*.py")
}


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


def test_the_host_imports_no_firmware_and_only_the_bench_and_the_rig_command_start_the_rig():
    assert crossings(["emisso"], ["emisso_fw"]) == []
    starters = ["emisso.cli.rig", "emisso.live.connect", "emisso.live.stand_in", "emisso.ui.simulation"]
    starters += ["emisso.validation.runners"]
    assert (
        crossings(
            ["emisso"],
            ["emisso_hil"],
            except_in=starters,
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
    showing = ["emisso.reports", "emisso.runs", "emisso.cli", "rich", "typer", "matplotlib"]
    sources = ["emisso.files", "emisso.instrument", "emisso.labbook", "emisso.live"]
    assert crossings(sources, showing + METHODS) == []
    assert crossings(METHODS, showing) == []
    assert crossings(["emisso"], ["emisso.cli", "typer"], except_in=["emisso.cli", "emisso.__main__"]) == []
    assert crossings(["emisso.files", "emisso.instrument", "emisso.labbook"], ["emisso.live"]) == []


def modules_with(pattern):
    return {module for module, source in HOST.items() if re.search(pattern, source)}


def test_every_protocol_string_is_in_the_instrument_package():
    scpi = r'(?<!b)"(\*[A-Z]{3}\b|[A-Z]{3,}(\d|\{[\w.]+\})?(:[A-Z]{3}|\?))'
    speakers = modules_with(scpi) | modules_with(r"\.(query|source|configure)\(")
    assert {"emisso.instrument.loop", "emisso.instrument.drivers.fluke4180"} <= speakers
    assert {module for module in speakers if not within(module, ["emisso.instrument"])} == set()


def test_a_procedure_has_only_its_console_bench_and_journal():
    ports = [
        f"emisso.instrument.{name}" for name in ("Controller", "Loop", "lines", "frames", "loop", "owner")
    ]
    assert crossings(METHODS, [*ports, "serial", "sqlite3", "sys", "time", "threading"]) == []
    assert [
        module for module in modules_with(r"(?m)^\s*(\w+ = )?(print|input)\(") if within(module, METHODS)
    ] == []


def test_there_is_one_keyboard_and_one_way_to_file_a_report():
    assert modules_with(r"sys\.stdin") == {"emisso.cli.console", "emisso.cli.rig"}
    assert modules_with(r"book\.(finish|file)\(") == {"emisso.reports.issuing"}


def test_the_front_ends_hold_no_step_of_a_procedure():
    steps = ["emisso.emissometer.session", "emisso.characterize.live", "emisso.blackbody.live"]
    layer = ["emisso.live.procedure", "emisso.live.journal", "emisso.instrument.thermopile"]
    assert crossings(["emisso.cli", "emisso.ui"], steps + layer) == []
    assert crossings(["emisso"], ["emisso.ui", "starlette"], except_in=["emisso.ui", "emisso.cli.ui"]) == []


def test_only_the_packages_that_export_them_use_the_adapters():
    exporters = [f"{package}.__init__" for package in METHODS]
    assert crossings(["emisso"], ["emisso.compat"], except_in=["emisso.compat", *exporters]) == []


@pytest.mark.parametrize("arguments", [["--help"], ["status", "--port", "no-such-port"]])
def test_everyday_commands_load_no_heavy_library(arguments):
    program = f"import sys; from emisso.cli.main import run; run({arguments}); print('LOADED', *sys.modules)"
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True)
    loaded = set(done.stdout.partition("LOADED")[2].split())
    assert "emisso.cli.main" in loaded
    assert not loaded & {"scipy", "matplotlib", "numpy", "starlette", "uvicorn", "emisso.ui"}
