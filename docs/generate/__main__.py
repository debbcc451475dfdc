"""Writes docs/reference/ from the code: python docs/generate. With --check, only says what is out of date."""

import sys
from pathlib import Path

import commands
import job_keys
import python_api

REFERENCE = Path(__file__).parents[1] / "reference"
NOTICE = "<!-- Generated from the code by `make reference`. Do not edit. -->\n\n"


def main() -> int:
    texts = commands.pages() | job_keys.pages() | python_api.pages()
    wanted = {REFERENCE / name: NOTICE + text.rstrip() + "\n" for name, text in texts.items()}
    found = {path: path.read_text("utf-8") for path in REFERENCE.rglob("*.md")}
    stale = sorted(path for path in wanted | found if wanted.get(path) != found.get(path))
    if "--check" in sys.argv:
        for path in stale:
            print(f"{path} is out of date. Run: make reference")
        return bool(stale)
    for path in stale:
        if path in wanted:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(wanted[path], "utf-8", newline="\n")
        else:
            path.unlink()
    return 0


sys.exit(main())
