"""The public names, with their signatures and docstrings as the source has them."""

import ast
import importlib
import inspect
import re
import textwrap
from functools import cache
from pathlib import Path
from typing import Any

from markup import prose

PROMISE = Path(__file__).parents[1] / "python.md"
LISTS = ("Parameters", "Attributes", "Returns", "Yields", "Raises")
WIDTH = 100


def public_names() -> dict[str, list[str]]:
    rows = re.findall(r"^\| \[?`(emisso[\w.]*)`[^|]*\|(.*)$", PROMISE.read_text("utf-8"), re.M)
    return {module: re.findall(r"`(\w+)`", names) for module, names in rows}


def pages() -> dict[str, str]:
    found: dict[str, list[str]] = {}
    for module_name, names in public_names().items():
        module = importlib.import_module(module_name)
        package = ".".join(module_name.split(".")[:2])
        blocks = found.setdefault(f"python/{package.removeprefix('emisso.')}.md", [f"# {package}"])
        level = "##" if package == module_name else "###"
        if package != module_name:
            blocks.append(f"## {module_name}")
        blocks.append(_markdown(module.__doc__ or ""))
        for name in names:
            blocks += [f"{level} {name}", *_described(name, module)]
    return {name: "\n\n".join(filter(None, blocks)) for name, blocks in found.items()}


@cache
def _tree(module_name: str) -> list[ast.stmt]:
    return ast.parse(inspect.getsource(importlib.import_module(module_name))).body


def _described(name: str, module: Any) -> list[str]:
    """Follows imports to the statement that defines the name."""
    statements = _tree(module.__name__)
    for node, following in zip(statements, [*statements[1:], None], strict=True):
        if isinstance(node, ast.FunctionDef) and node.name == name and not _has(node, "overload"):
            return [_code(_signature(node)), _markdown(ast.get_docstring(node) or "")]
        if isinstance(node, ast.ClassDef) and node.name == name:
            return _class(node, getattr(module, name))
        if isinstance(node, ast.Assign | ast.AnnAssign) and re.match(rf"{name}\b", ast.unparse(node)):
            text = following.value if isinstance(following, ast.Expr) else None
            source = textwrap.shorten(ast.unparse(node), 2 * WIDTH, placeholder=" …")
            return [_code(source), _markdown(inspect.cleandoc(getattr(text, "value", "")))]
    for node in (inner for statement in statements for inner in ast.walk(statement)):
        if isinstance(node, ast.ImportFrom):
            for alias in node.names:
                if (alias.asname or alias.name) == name:
                    origin = importlib.import_module(
                        "." * node.level + (node.module or ""), module.__package__
                    )
                    return _described(alias.name, origin)
    return _described(name, inspect.getmodule(getattr(module, name)))


def _class(node: ast.ClassDef, made: type) -> list[str]:
    methods = [one for one in node.body if isinstance(one, ast.FunctionDef) and not _has(one, "setter")]
    text = ast.get_docstring(node) or ""
    bases = ", ".join(map(ast.unparse, node.bases))
    lines = [f"class {node.name}({bases})" if bases else f"class {node.name}"]
    if start := next((one for one in methods if one.name == "__init__"), None):
        lines = [_signature(start, node.name)]
    elif hasattr(made, "model_fields"):
        text += "\n\nIts attributes are the keys of its table in the job."
    else:
        fields = [ast.unparse(one) for one in node.body if isinstance(one, ast.AnnAssign | ast.Assign)]
        told = set(re.findall(r"\w+", " ".join(re.findall(r"^([\w, ]+?)(?: : .*)?$", text, re.M))))
        lines += [f"    {one}" for one in fields if one[0] != "_" and re.split(r"\W", one)[0] not in told]
    members = []
    for method in methods:
        if not method.name.startswith("_"):
            call = method.name if _has(method, "property") else _signature(method, width=10_000)
            summary = (ast.get_docstring(method) or "").partition("\n\n")[0]
            members.append(f"- `{call}`" + f": {prose(summary)}" * bool(summary))
    listing = ["**Methods and properties**", "\n".join(members)] if members else []
    return [_code("\n".join(lines)), _markdown(text), *listing]


def _has(function: ast.FunctionDef, decorator: str) -> bool:
    return any(ast.unparse(one).endswith(decorator) for one in function.decorator_list)


def _signature(function: ast.FunctionDef, name: str = "", width: int = WIDTH) -> str:
    given = function.args
    positional = [*given.posonlyargs, *given.args]
    defaults = [None] * (len(positional) - len(given.defaults)) + [*given.defaults]

    def spelled(argument: ast.arg, default: ast.expr | None) -> str:
        return ast.unparse(argument) + (f" = {ast.unparse(default)}" if default else "")

    words = [spelled(*pair) for pair in zip(positional, defaults, strict=True)]
    words = [word for word in words if word not in ("self", "cls")]
    if given.vararg or given.kwonlyargs:
        words.append("*" + (ast.unparse(given.vararg) if given.vararg else ""))
    words += [spelled(*pair) for pair in zip(given.kwonlyargs, given.kw_defaults, strict=True)]
    if given.kwarg:
        words.append("**" + ast.unparse(given.kwarg))
    result = f" -> {ast.unparse(function.returns)}" if function.returns and not name else ""
    inside = ", ".join(words)
    if len(function.name + inside + result) > width:
        inside = "".join(f"\n    {word}," for word in words) + "\n"
    return f"{name or function.name}({inside}){result}"


def _code(source: str) -> str:
    return f"```text\n{source}\n```"


def _markdown(docstring: str) -> str:
    """A docstring in NumPy's style."""
    first, *rest = re.split(r"^(\w[\w ]*)\n-{3,}\n", docstring.strip(), flags=re.M)
    blocks = _paragraphs(first)
    for heading, body in zip(rest[::2], rest[1::2], strict=True):
        blocks.append(f"**{heading}**")
        if heading in LISTS:
            entries = re.findall(r"^(\S.*?)(?: : (.*))?$((?:\n+ +.*)*)", body, re.M)
            blocks.append("\n".join(_entry(*entry) for entry in entries))
        else:
            blocks += _paragraphs(body)
    return "\n\n".join(blocks)


def _entry(name: str, kind: str, text: str) -> str:
    return f"- `{name}`" + f" ({prose(kind)})" * bool(kind) + f": {prose(text)}" * bool(text)


def _paragraphs(text: str) -> list[str]:
    return [
        _code(textwrap.dedent(block))
        if block.startswith((" ", ">>>"))
        else block
        if block.startswith("- ")
        else prose(block).replace("::", ":")
        for block in re.split(r"\n{2,}", text.strip("\n"))
        if block.strip(": ")
    ]
