"""The plots of a verification."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from emisso.blackbody import ModeResult, Verification
from emisso.blackbody.stability import WINDOW_S
from emisso.reports.blackbody import wording
from emisso.reports.document import Figure
from emisso.reports.plots import BLUE, GREY, ORANGE, RED, SKY, set_margins

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Canvas

_MOST_POINTS = 4000


def corrections_figure(result: Verification) -> Figure:
    caption = f"The corrections with their expanded uncertainties (k = {result.job.coverage_factor})."
    return Figure("corrections", caption, partial(_draw_corrections, result), height_in=2.3)


def log_figure(mode: ModeResult) -> Figure:
    caption = (
        f"{mode.approach.capitalize()} to {wording.short(mode.setpoint_c)} °C, the shaded part as read by "
        f"{wording.CHANNELS[mode.stability.channel]}. The dashed lines are half the permitted drift either "
        "side of the 5-min means' midpoint."
    )
    return Figure(f"log {wording.file_label(mode)}", caption, partial(_draw_log, mode), height_in=1.9)


def _draw_corrections(result: Verification, canvas: Canvas) -> None:
    axes, modes = canvas.subplots(), wording.in_order(result)
    at_c = [mode.setpoint_c for mode in modes]
    axes.axhline(0, color=GREY, linewidth=0.6)
    corrections_k, expanded_k = [mode.correction_k for mode in modes], [mode.U_k for mode in modes]
    axes.errorbar(at_c, corrections_k, expanded_k, fmt="o", capsize=3, color=BLUE, label="Correction ± U")
    each = [
        (m.setpoint_c, s.correction_k) for m in modes if m.comparison.series[1:] for s in m.comparison.series
    ]
    if each:
        axes.plot(
            *zip(*each, strict=True), "_", color=ORANGE, markersize=13, label="Each band, angle or location"
        )
    if result.job.kind == "verification":
        documented_k = [mode.documented_correction_k for mode in modes]
        axes.plot(at_c, documented_k, "x", color=GREY, label="Documented")
    axes.set(xlabel="Temperature / °C", ylabel="Correction / K")
    canvas.legend(loc="lower center", ncols=3, borderaxespad=0)
    set_margins(canvas, 0.7, 0.1, 0.62)


def _draw_log(mode: ModeResult, canvas: Canvas) -> None:
    whole, settled = canvas.subplots(1, 2, width_ratios=(2, 3))
    log, used = mode.log, mode.stability
    every = slice(None, None, 1 + len(log.t_s) // _MOST_POINTS)
    channels = (("Thermometer", log.thermometer_c, GREY), ("Reference", log.reference_c, BLUE))
    for name, readings_c, colour in channels:
        if readings_c is not None:
            whole.plot(log.t_s[every] / 60, readings_c[every], color=colour, label=name)
    whole.axvspan(used.start_min, used.t_s[-1] / 60, color=SKY, alpha=0.2, linewidth=0)
    whole.set(xlabel="Time / min", ylabel="Temperature / °C")
    whole.legend(loc="lower right" if used.mean_c >= np.nanmean(log.judged_c) else "upper right")
    settled.plot(used.t_s / 60, used.readings_c, ".", color=BLUE, markersize=3)
    starts_min = [used.start_min + number * WINDOW_S / 60 for number in range(4)]
    settled.hlines(used.window_means_c, starts_min[:-1], starts_min[1:], color=RED, label="5-min means")
    middle_c = (max(used.window_means_c) + min(used.window_means_c)) / 2
    for side in (-0.5, 0.5):
        settled.axhline(middle_c + side * mode.limits.drift_k, color=GREY, linestyle="--", linewidth=0.7)
    settled.set(xlabel="Time / min")
    settled.legend(loc="lower right", bbox_to_anchor=(1, 0.97), borderpad=0)
    set_margins(canvas, 0.68, 0.1, 0.42, 0.2, between=0.27)
