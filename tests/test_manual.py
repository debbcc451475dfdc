"""The manual's commands and examples run as they are printed, each page in an empty folder."""

import re
import shlex
from pathlib import Path

import pytest
import typer

from emisso.cli.main import app
from emisso.starters import starter_kinds

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
NEEDS_MORE_THAN_A_COMPUTER = re.compile(r"--port|--image|rig serve|emisso ui|--install-completion")


def examples(page):
    for language, code in re.findall(r"^```(sh|python)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S):
        if language == "python":
            yield language, code
        else:
            lines = code.replace("\\\n", " ").splitlines()
            yield from ((language, line) for line in lines if line.startswith("emisso "))


def command_of(arguments):
    command = typer.main.get_command(app)
    while hasattr(command, "commands") and arguments and not arguments[0].startswith("-"):
        command, arguments = command.commands[arguments[0]], arguments[1:]
    return command, arguments


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if any(examples(page))], ids=lambda page: page.name)
def test_a_page_runs_from_top_to_bottom(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, code in examples(page):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
        elif not NEEDS_MORE_THAN_A_COMPUTER.search(code):
            outcome = cli(*shlex.split(code, comments=True)[1:])
            assert outcome.status == (1 if "unfavourable" in code else 0), f"{code}\n{outcome.err}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page_names_only_commands_options_and_files_that_exist(page):
    for language, code in examples(page):
        if language == "sh":
            command, arguments = command_of(shlex.split(code, comments=True)[1:])
            known = {
                name for parameter in command.params for name in parameter.opts + parameter.secondary_opts
            }
            assert {word for word in arguments if word.startswith("--")} <= known | {"--help"}, code
    links = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_the_list_of_commands_is_whole():
    page = (ROOT / "docs/commands.md").read_text("utf-8")
    assert [name for name in typer.main.get_command(app).commands if f"`{name}" not in page] == []


@pytest.mark.parametrize("kind", starter_kinds())
def test_a_starter_is_commented_and_never_replaces_a_job_unasked(kind, cli, tmp_path):
    assert cli("init", kind, "--out", tmp_path).status == 0
    assert (tmp_path / "job.toml").read_text("utf-8") == cli("init", kind).out
    assert (tmp_path / "job.toml").read_text("utf-8").count("#") >= 3
    assert "--overwrite" in cli("init", kind, "--out", tmp_path).err
