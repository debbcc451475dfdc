"""The house style of plots. No window and no global Matplotlib state is touched."""

import io
import threading
import warnings
from typing import Any

from emisso.reports.document import Figure

# Okabe and Ito's palette, which people with any colour vision can tell apart.
BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PURPLE, SKY, YELLOW, GREY = "#CC79A7", "#56B4E9", "#F0E442", "#777777"
COLOURS = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, GREY, YELLOW, "#000000")

_DOTS_PER_INCH = 200
_drawing = threading.Lock()  # the style is global while it is in force
_STYLE: Any = {
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": 9,
    "font.size": 8,
    "grid.color": "#e4e4e4",
    "grid.linewidth": 0.6,
    "legend.frameon": False,
    "lines.linewidth": 1.2,
    "lines.markersize": 4,
    "text.parse_math": False,  # a sample may be called "$5 foil$"
}


def figure_png(figure: Figure, *, simulated: bool = False) -> bytes:
    """Draw a figure on a fresh canvas."""
    import matplotlib
    from cycler import cycler
    from matplotlib.figure import Figure as Canvas

    style = _STYLE | {"axes.prop_cycle": cycler(color=COLOURS)}
    with _drawing, matplotlib.rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the caption beside it has the full text
        canvas = Canvas(figsize=(figure.width_in, figure.height_in), layout="constrained")
        figure.draw(canvas)
        for axes in canvas.axes:
            _plain_log_ticks(axes.xaxis)
            _plain_log_ticks(axes.yaxis)
        if simulated:
            canvas.suptitle("SIMULATED", x=0.995, ha="right", color=RED, fontsize=7, weight="bold")
        picture = io.BytesIO()
        canvas.savefig(picture, format="png", dpi=_DOTS_PER_INCH)
    return picture.getvalue()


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
