"""`emisso --help` lists the commands without loading them, so the list is held to their modules here."""

import importlib
import pkgutil
import subprocess
import sys

import pytest
import typer

import emisso.cli
from emisso.cli.group import LISTINGS


def test_the_list_has_every_command_under_its_module():
    found = {}
    for module in pkgutil.iter_modules(emisso.cli.__path__):
        commands = getattr(importlib.import_module(f"emisso.cli.{module.name}"), "commands", None)
        if isinstance(commands, typer.Typer):
            found |= dict.fromkeys(typer.main.get_group(commands).commands, module.name)
    assert found == {name: listing.module for name, listing in LISTINGS.items()}


@pytest.mark.parametrize(("arguments", "status"), [(["--help"], 0), (["-h"], 0), ([], 2)])
def test_the_help_has_a_line_for_each_command(cli, arguments, status):
    outcome = cli(*arguments)
    lines = [line.split(None, 1) for line in outcome.out.splitlines()]
    assert outcome.status == status
    assert [name for name, listing in LISTINGS.items() if [name, listing.summary] not in lines] == []
    assert "--log-file  FILE" in outcome.out


def test_a_misspelt_command_is_offered_the_nearest(cli):
    outcome = cli("verfy")
    assert outcome.status == 2
    assert "'verify'" in outcome.err


def test_the_help_loads_no_command():
    program = "import sys; from emisso.cli.main import run; run(['--help']); print('LOADED', *sys.modules)"
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True)
    loaded = set(done.stdout.partition("LOADED")[2].split())
    assert "emisso.cli.group" in loaded
    assert not loaded & {"rich", "pydantic", *(f"emisso.cli.{one.module}" for one in LISTINGS.values())}
