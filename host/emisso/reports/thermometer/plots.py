"""The correction inside its tolerance band, and a fitted curve's uncertainty."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from emisso.reports.document import Figure
from emisso.reports.plots import BLUE, GREEN, GREY, ORANGE, RED
from emisso.thermometer import Calibration, PointResult, SignalFit

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure as Canvas

_MARGIN = 0.05  # of the range, on each side
_EXTRAPOLATED = 0.25


def figure(calibration: Calibration, suffix: str = "") -> Figure:
    if calibration.fit:
        caption = "Each point's residual with its U, and the U of the curve inside and outside the range."
        return Figure(f"fit{suffix}", caption, partial(_draw_fit, calibration, calibration.fit))
    band = "" if calibration.conforms is None else ", and the tolerance band"
    caption = f"The correction with its expanded uncertainty{band}."
    return Figure(f"correction{suffix}", caption, partial(_draw_corrections, calibration), 2.9)


def _draw_corrections(calibration: Calibration, canvas: Canvas) -> None:
    axes, shown_c = canvas.add_subplot(), [point.mean_c for point in calibration.points]
    margin_k = _MARGIN * (max(shown_c) - min(shown_c)) or 5.0
    at_c = np.linspace(min(shown_c) - margin_k, max(shown_c) + margin_k, 600)
    if calibration.conforms is not None:
        limits_k = np.array([calibration.thermometer.tolerance_k(c) for c in at_c], dtype=float)
        axes.fill_between(at_c, -limits_k, limits_k, color=GREEN, alpha=0.15, linewidth=0, label="Tolerance")
    axes.axhline(0, color=GREY, linewidth=0.6)
    adjusted = calibration.stages != ["as found"]
    for stage in calibration.stages:
        style = ("s", ORANGE) if adjusted and stage == "as found" else ("o", BLUE)
        _bars(axes, calibration.at(stage), *style, stage.capitalize() if adjusted else "Correction ± U")
    if failed := [(p.mean_c, p.correction.value) for p in calibration.points if not p.correction.favourable]:
        axes.plot(
            *zip(*failed, strict=True), "o", color=RED, fillstyle="none", markersize=11, label="Not accepted"
        )
    axes.set(xlabel="Reading, °C", ylabel="Correction, K", xlim=(at_c[0], at_c[-1]))
    canvas.legend(loc="outside lower center", ncols=4)


def _draw_fit(calibration: Calibration, fit: SignalFit, canvas: Canvas) -> None:
    axes, (low, high) = canvas.add_subplot(), fit.range_c
    reach_k = _EXTRAPOLATED * (high - low)
    at_c = [c for c in np.linspace(low - reach_k, high + reach_k, 61).tolist() if fit.reaches(c)]
    expanded_k = np.array([fit.at(c).U for c in at_c])
    axes.fill_between(
        at_c, -expanded_k, expanded_k, color=BLUE, alpha=0.15, linewidth=0, label="U of the curve"
    )
    for end_c, label in ((low, "Calibrated range"), (high, None)):
        axes.axvline(end_c, color=GREY, linestyle=":", linewidth=0.9, label=label)
    _bars(axes, list(calibration.points), "o", BLUE, "Residual ± U")
    axes.set(xlabel="Radiance temperature, °C", ylabel="Point less curve, K", xlim=(at_c[0], at_c[-1]))
    canvas.legend(loc="outside lower center", ncols=3)


def _bars(axes: Axes, points: list[PointResult], marker: str, colour: str, label: str) -> None:
    at_c, values_k, expanded_k = zip(
        *((p.mean_c, p.correction.value, p.correction.U) for p in points), strict=True
    )
    axes.errorbar(at_c, values_k, expanded_k, fmt=marker, color=colour, capsize=3, label=label)
