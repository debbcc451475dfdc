"""Every command and option, from what `--help` shows."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import typer
from markup import anchor, prose, table

from emisso.cli import logs
from emisso.cli.main import app

SHARED_FROM = 4  # an option that so many commands have alike is described once

INTRODUCTION = """# Commands

`emisso COMMAND --help` shows the same, and `emisso --install-completion` sets up the Tab key in your shell.
[Conventions](../conventions.md) has the exit statuses and the formats."""


def pages() -> dict[str, str]:
    commands = dict(_leaves("emisso", typer.main.get_command(app)))
    uses = Counter(_row(option) for command in commands.values() for option in command.params)
    shared = [row for row, count in uses.items() if count >= SHARED_FROM and row[0].startswith("`--")]
    with logs.options([]) as everywhere:
        common = [*shared, *map(_row, everywhere)]
    listing = [(f"[`{name[7:]}`](#{anchor(name)})", _paragraphs(one)[0]) for name, one in commands.items()]
    blocks = [INTRODUCTION, table(["`emisso …`", "Does"], listing)]
    blocks += ["## Shared options", "Every command takes the last two.", table(["Option", "Meaning"], common)]
    for name, command in commands.items():
        arguments = [_usage(one) for one in command.params if one.param_type_name == "argument"]
        blocks += [f"## {name}", f"```text\n{' '.join([name, *arguments, '[OPTIONS]'])}\n```"]
        blocks += _paragraphs(command)
        rows = [_row(one) for one in command.params if not getattr(one, "hidden", False)]
        if own := [row for row in rows if row not in shared]:
            blocks.append(table(["Argument or option", "Meaning"], own))
        if others := [row[0].split()[0].rstrip("`") + "`" for row in rows if row in shared]:
            blocks.append(f"[Shared options](#shared-options): {', '.join(others)}.")
    return {"commands.md": "\n\n".join(blocks)}


def _leaves(name: str, command: Any) -> Iterator[tuple[str, Any]]:
    if not hasattr(command, "commands"):
        yield name, command
    for word, inner in getattr(command, "commands", {}).items():
        if not inner.hidden:
            yield from _leaves(f"{name} {word}", inner)


def _paragraphs(command: Any) -> list[str]:
    return [prose(paragraph) for paragraph in command.help.split("\n\n")]


def _usage(argument: Any) -> str:
    name = (argument.metavar or argument.name).upper().strip(".[]") + "…" * (argument.nargs < 0)
    return name if argument.required else f"[{name}]"


def _row(parameter: Any) -> tuple[str, str]:
    meaning = prose(parameter.help or "")
    if parameter.param_type_name == "argument":
        return f"`{_usage(parameter).strip('[]')}`", meaning
    spelling = " / ".join([max(parameter.opts, key=len), *parameter.secondary_opts])
    if not parameter.is_flag:
        spelling += " " + (parameter.metavar or "VALUE").replace("|", "/")
        if parameter.required:
            meaning += " Required."
        elif parameter.default not in (None, "", (), []):
            meaning += f" Default: `{getattr(parameter.default, 'value', parameter.default)}`."
    return f"`{spelling}`", meaning.strip()
