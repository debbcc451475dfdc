"""Plain words as Markdown that GitHub and MkDocs show alike."""

import re
from collections.abc import Iterable, Sequence


def prose(text: str) -> str:
    """On one line, with the names of keys and options as code, and nothing else taken for markup."""
    parts = re.split(r"(`+[^`]+`+)", " ".join(text.split()))
    for at in range(0, len(parts), 2):
        plain = re.sub(
            r"([*<]|\[(?=[^]]*\][(\[]))",
            lambda found: "&lt;" if found[0] == "<" else "\\" + found[0],
            parts[at],
        )
        parts[at] = re.sub(r"(?<![\w\\-])(--[a-z][\w-]*|[A-Za-z]+(?:_[A-Za-z0-9]+)+)", r"`\1`", plain)
    return "".join(parts)


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [f"| {' | '.join(cell.replace('|', '&#124;') for cell in row)} |" for row in (headings, *rows)]
    return "\n".join([lines[0], "|---" * len(headings) + "|", *lines[1:]])


def anchor(heading: str) -> str:
    return re.sub(r"[^\w -]", "", heading.lower()).strip().replace(" ", "-")


def either(words: Sequence[str]) -> str:
    return " or ".join(filter(None, [", ".join(words[:-1]), words[-1]]))
