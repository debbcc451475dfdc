"""The house style of plots. No window and no global Matplotlib state is touched."""

import contextlib
import io
import re
import threading
import warnings
from collections.abc import Sequence
from functools import cache
from typing import Any

from emisso.reports.document import Figure, printable

# Okabe and Ito's palette, which people with any colour vision can tell apart.
BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PURPLE, SKY, YELLOW, GREY = "#CC79A7", "#56B4E9", "#F0E442", "#777777"
COLOURS = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, GREY, YELLOW, "#000000")

_DOTS_PER_INCH = 200
_COMPRESSION = 2  # of 9; the usual 6 takes twice as long, for files a fifth smaller
_MARK_IN = 0.15  # the height of the word SIMULATED
_HOUSE_FONT = "DejaVu Sans"
_drawing = threading.Lock()  # the style is global while it is in force
_STYLE: Any = {
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": 9,
    "axes.titley": 1.0,  # else every pass of the layout measures the ticks again, to place a title
    "font.size": 8,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "grid.color": "#e4e4e4",
    "grid.linewidth": 0.6,
    "legend.frameon": False,
    "lines.linewidth": 1.2,
    "lines.markersize": 4,
    "text.parse_math": False,  # a sample may be called "$5 foil$"
}


def figure_png(figure: Figure, *, simulated: bool = False) -> bytes:
    """Draw a figure on a fresh canvas. Characters that the house font lacks come from the computer's own."""
    from PIL import Image

    canvas, missing = _drawn(figure, simulated, ())
    if families := _families_with(missing):
        canvas, _ = _drawn(figure, simulated, families)
    picture = io.BytesIO()
    image = Image.frombuffer("RGBA", canvas.get_width_height(), canvas.buffer_rgba()).convert("RGB")
    image.save(picture, "png", dpi=(_DOTS_PER_INCH, _DOTS_PER_INCH), compress_level=_COMPRESSION)
    return picture.getvalue()


def set_margins(
    canvas: Any, left: float, right: float, bottom: float, top: float = 0.06, between: float = 0.2
) -> None:
    """Margins in inches, for a figure whose labels have a known size: finding them takes as long as drawing.

    `between` is the gap of axes side by side, as a share of their width.
    """
    width, height = canvas.get_size_inches()
    top += _MARK_IN * bool(canvas.get_suptitle())
    canvas.set_layout_engine(None)
    canvas.subplots_adjust(left / width, bottom / height, 1 - right / width, 1 - top / height, between)


def legend_label(name: str, most: int = 30) -> str:
    """A user's name for a curve. Matplotlib would leave one that starts with _ out of the legend."""
    text = shortened(name, most)
    return f"\N{ZERO WIDTH SPACE}{text}" if text.startswith("_") or not text else text


def shortened(text: str, most: int) -> str:
    """On one line. The middle goes, since long names tend to differ at their ends."""
    text = " ".join(printable(text).split())
    tail = most // 3
    return text if len(text) <= most else f"{text[: most - 1 - tail]}…{text[-tail:]}"


def _drawn(figure: Figure, simulated: bool, families: Sequence[str]) -> tuple[Any, frozenset[int]]:
    """The pixels, and the characters that no font had. `savefig` would draw it all twice."""
    import matplotlib
    from cycler import cycler
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure as Canvas

    style = _STYLE | {"axes.prop_cycle": cycler(color=COLOURS), "font.family": [_HOUSE_FONT, *families]}
    with _drawing, matplotlib.rc_context(style), warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", "Glyph .* missing|Matplotlib currently does not support")
        canvas = Canvas((figure.width_in, figure.height_in), _DOTS_PER_INCH, layout="constrained")
        pixels: Any = FigureCanvasAgg(canvas)
        if simulated:
            canvas.suptitle("SIMULATED", x=0.995, ha="right", color=RED, fontsize=7, weight="bold")
        figure.draw(canvas)
        for axes in canvas.axes:
            _plain_log_ticks(axes.xaxis)
            _plain_log_ticks(axes.yaxis)
        pixels.draw()
    glyphs = (re.match(r"Glyph (\d+)", str(warning.message)) for warning in caught)
    return pixels, frozenset(int(glyph[1]) for glyph in glyphs if glyph)


@cache
def _families_with(characters: frozenset[int]) -> list[str]:
    """Looked for anew, since Matplotlib's own list does not know a font that was installed after it."""
    from matplotlib import font_manager, ft2font

    wanted, families = set(characters), []
    paths = font_manager.findSystemFonts() if wanted else []
    # Of a family's files, the plain one has the shortest name, or says Regular.
    for path in sorted(paths, key=lambda path: ("regular" not in path.lower(), len(path), path)):
        with contextlib.suppress(OSError, RuntimeError, NotImplementedError):  # damaged, or only bitmaps
            font = ft2font.FT2Font(path)
            found = {character for character in wanted if font.get_char_index(character)}
            if found and "lastresort" not in font.family_name.lower().replace(" ", ""):
                font_manager.fontManager.addfont(path)
                families.append(font.family_name)
                wanted -= found
        if not wanted:
            break
    return families


def _plain_log_ticks(axis: Any) -> None:
    """Matplotlib labels a logarithmic axis in mathtext, which is switched off."""
    from matplotlib.ticker import FuncFormatter, LogFormatterMathtext, LogLocator, NullFormatter

    if isinstance(axis.get_major_formatter(), LogFormatterMathtext):
        low, high = sorted(axis.get_view_interval())
        if 0 < high < 100 * low:
            axis.set_major_locator(LogLocator(subs=(1, 2, 3, 5) if high > 3 * low else "all"))
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    if isinstance(axis.get_minor_formatter(), LogFormatterMathtext):
        axis.set_minor_formatter(NullFormatter())
