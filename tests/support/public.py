"""The public names of each module, as docs/python.md promises them."""

import re
from pathlib import Path

DOCS = Path(__file__).parents[2] / "docs"
ROWS = re.findall(r"^\| \[?`(emisso[\w.]*)`[^|]*\|(.*)$", (DOCS / "python.md").read_text("utf-8"), re.M)
PUBLIC = {module: set(re.findall(r"`(\w+)`", names)) for module, names in ROWS}
