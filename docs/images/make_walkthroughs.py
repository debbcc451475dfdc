"""Takes the walk-throughs' pictures: python docs/images/make_walkthroughs.py. It needs Poppler's pdftoppm."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from make_demo import draw
from PIL import Image
from rich.text import Text

HERE = Path(__file__).parent
PLOT_WIDTH_PX, PAGE_DPI = 760, 80
BOARD = 'plant = "hemisphere"\nsecond_plant = "cavity"\n'

STARTERS = ["measure", "verify", "calibrate", "spectral", "wall", "wall-heat-flow", "wall-layers"]
# Each command, with the pictures that are taken from the files that it writes.
PICTURES = {
    "measure measure/job.toml --sim measure/scenario.toml": {
        "first-report": "emissivity.pdf",
        "first-shares": "emissivity-aluminium-foil-shares.png",
    },
    "tune 100 --loop hemisphere --sim board.toml": {"board-tune": "tune-fit.png"},
    "verify verify/job.toml": {
        "blackbody-certificate": "certificate.pdf",
        "blackbody-log": "verify-log-300.png",
    },
    "calibrate calibrate/job.toml": {
        "thermometer-certificate": "certificate.pdf",
        "calibrate": "calibrate-correction.png",
    },
    "inspect spectral/sample.csv": {"ftir-beam": "inspect-sample-csv-plot.png"},
    "spectral spectral/job.toml": {"ftir-emissivity": "spectral-emissivity.png"},
    "wall wall/job.toml wall-heat-flow/job.toml wall-layers/job.toml --required 1.4": {
        "wall-thermogram": "wall-thermography-thermogram.png",
        "wall-comparison": "wall-comparison.png",
    },
}


def emisso(line: str, folder: Path) -> str:
    settings = {"EMISSO_BOOK": str(folder / "book.sqlite"), "FORCE_COLOR": "1", "TERM": "xterm"}
    command = [sys.executable, "-m", "emisso", *line.split()]
    done = subprocess.run(command, cwd=folder, env=os.environ | settings, check=True, capture_output=True)
    return done.stdout.decode()


def narrowed(picture: Image.Image, width: int) -> Image.Image:
    return picture.convert("RGB").resize((width, width * picture.height // picture.width), Image.LANCZOS)


def picture_of(file: Path) -> Image.Image:
    if file.suffix == ".pdf":
        subprocess.run(["pdftoppm", "-png", "-singlefile", "-r", str(PAGE_DPI), file, file], check=True)
        return Image.open(f"{file}.png")
    return narrowed(Image.open(file), PLOT_WIDTH_PX)


def save(picture: Image.Image, name: str) -> None:
    picture.quantize(128, Image.Quantize.MAXCOVERAGE).save(HERE / f"{name}.png", optimize=True)


with tempfile.TemporaryDirectory() as scratch:
    folder = Path(scratch)
    (folder / "board.toml").write_text(BOARD)
    for kind in STARTERS:
        emisso(f"init {kind} --out {kind}", folder)
    for number, (line, files) in enumerate(PICTURES.items()):
        emisso(f"{line} --out {number}", folder)
        for name, file in files.items():
            save(picture_of(folder / str(number) / file), name)
    shown = Text.from_ansi(emisso("selftest --heat --sim board.toml", folder))
    screen = draw([Text("$ emisso selftest --heat", "bold green"), *shown.split("\n")])
    save(narrowed(screen, screen.width * 3 // 4), "board-selftest")
