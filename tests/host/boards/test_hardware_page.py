import re
from pathlib import Path

from emisso.boards import load_board

DOCS = Path(__file__).parents[3] / "docs"
PAGE = (DOCS / "hardware.md").read_text("utf-8")


def pin_table():
    boards = [load_board(name) for name in ("pico", "pico2", "esp32-s3", "pyboard")]
    rows = [["Goes to", *(board.family.title for board in boards)]]
    for wires in zip(*(board.connections() for board in boards), strict=True):
        (purpose,) = {wire.purpose for wire in wires}
        rows.append([purpose, *(b.family.label(wire.pin) for b, wire in zip(boards, wires, strict=True))])
    lines = [f"| {' | '.join(row)} |" for row in rows]
    return "\n".join([lines[0], "|---" * len(rows[0]) + "|", *lines[1:]])


def test_the_pin_table_is_that_of_the_configs():
    assert f"\n\n{pin_table()}\n\n" in PAGE, f"Put this into docs/hardware.md:\n{pin_table()}"


def test_the_diagram_shows_the_pins_of_the_pico():
    drawn = set(re.findall(r"GP(\d+)", (DOCS / "images" / "wiring.svg").read_text("utf-8")))
    assert drawn == {str(wire.pin) for wire in load_board("pico").connections()}
