"""The manual's commands and examples run as they are printed, each page in an empty folder.

A block marked `output` holds lines, or parts of lines, that the command above it must print. A `toml` block
after the comment `<!-- In FILE, in place of: TEXT -->` is an edit, which is made as the reader would make it.
"""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
import typer

from emisso.cli.main import app
from emisso.starters import starter_kinds

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
WRITTEN = [page for page in sorted(DOCS.rglob("*.md")) if DOCS / "reference" not in page.parents]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *WRITTEN]
BLOCK = re.compile(r"^(?:<!-- In (\S+), in place of: ([^\n]*) -->\n)?```(\w+)\n(.*?)^```", re.M | re.S)
NEEDS_MORE_THAN_A_COMPUTER = re.compile(r"--port|--image|rig serve|emisso ui|--install-completion")
# The rig stands in for the board of the walk-through. tests/host/boards/ flashes one.
BOARD = 'plant = "hemisphere"\nsecond_plant = "cavity"\n'


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def steps(page):
    for file, old, language, code in BLOCK.findall(page.read_text("utf-8")):
        if file:
            yield "edit", (Path(file), old, code.strip())
        elif language in ("python", "output"):
            yield language, code
        elif language == "sh":
            lines = code.replace("\\\n", " ").splitlines()
            yield from ((language, line) for line in lines if line.startswith("emisso "))


def command_of(arguments):
    command = typer.main.get_command(app)
    while hasattr(command, "commands") and arguments and not arguments[0].startswith("-"):
        command, arguments = command.commands[arguments[0]], arguments[1:]
    return command, arguments


def words(text):
    return " ".join(text.split())


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if any(steps(page))], ids=name_of)
def test_a_page_runs_from_top_to_bottom(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("board.toml").write_text(BOARD)
    names, printed = {}, ""
    for kind, step in steps(page):
        if kind == "python":
            exec(compile(step, page.name, "exec"), names)
        elif kind == "output":
            assert [line for line in step.splitlines() if words(line) not in words(printed)] == [], printed
        elif kind == "edit":
            file, old, new = step
            assert file.read_text("utf-8").count(old) == 1
            file.write_text(file.read_text("utf-8").replace(old, new), "utf-8")
        else:
            if page.name == "board.md" and "flash" not in step:
                step = step.replace("--port COM5", "--sim board.toml")
            if not NEEDS_MORE_THAN_A_COMPUTER.search(step):
                outcome = cli(*shlex.split(step, comments=True)[1:])
                assert outcome.status == (1 if "unfavourable" in step else 0), f"{step}\n{outcome.err}"
                printed = outcome.out


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_a_page_names_only_commands_options_and_files_that_exist(page):
    text = page.read_text("utf-8")
    in_sentences = re.findall(r"`(emisso [a-z][^`]*)`", text)
    for line in [step for kind, step in steps(page) if kind == "sh"] + in_sentences:
        command, arguments = command_of(shlex.split(line.removesuffix("…"), comments=True)[1:])
        known = {name for parameter in command.params for name in parameter.opts + parameter.secondary_opts}
        everywhere = {"--help", "--verbose", "--log-file"}
        assert {word for word in arguments if word.startswith("--")} <= known | everywhere, line
        if command.name == "init" and arguments and arguments[0].islower():
            assert arguments[0] in starter_kinds()
    links = re.findall(r"\]\((?!https?:)([^)#]+)", text)
    assert [link for link in links if not (page.parent / link).exists()] == []


@pytest.mark.parametrize("page", [ROOT / "CONTRIBUTING.md", DOCS / "architecture.md"], ids=name_of)
def test_a_page_about_the_code_names_only_source_files_that_exist(page):
    trees = ("host", "hil", "firmware", "tests")
    files = ["/" + name_of(path) for tree in trees for path in (ROOT / tree).rglob("*.py")]
    named = re.findall(r"`([\w/]+\.py)`", page.read_text("utf-8"))
    assert [name for name in named if not any(file.endswith(f"/{name}") for file in files)] == []


def test_the_headline_figures_are_those_of_the_figures_page():
    headlines = (ROOT / "README.md").read_text("utf-8").partition("## Headline figures")[2].partition("##")[0]
    figure = r"\d+(?:\.\d+)?(?: m?s\b| K\b)?"
    measured = re.findall(figure, (DOCS / "figures.md").read_text("utf-8"))
    assert set(re.findall(figure, headlines)) - set(measured) == set()


@pytest.mark.slow
def test_the_reference_is_what_the_code_would_generate():
    done = subprocess.run([sys.executable, DOCS / "generate", "--check"], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, ""), done.stderr


@pytest.mark.parametrize("kind", starter_kinds())
def test_a_starter_is_commented_and_never_replaces_a_job_unasked(kind, cli, tmp_path):
    assert cli("init", kind, "--out", tmp_path).status == 0
    assert (tmp_path / "job.toml").read_text("utf-8") == cli("init", kind).out
    assert (tmp_path / "job.toml").read_text("utf-8").count("#") >= 3
    assert "--overwrite" in cli("init", kind, "--out", tmp_path).err
