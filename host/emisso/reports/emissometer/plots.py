"""The figures of an emissivity report."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from emisso.emissometer import EmissivityResult, Reading
from emisso.reports.document import Figure
from emisso.reports.plots import BLUE, COLOURS, GREEN, GREY, ORANGE, RED, legend_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure as Canvas

_MOST_WAVEFORMS = 8


def hemisphere_figures(result: EmissivityResult) -> list[Figure]:
    """The hemisphere's temperature over the session, if the readings have it."""
    readings = [
        one.reading for one in result.readings if None not in (one.reading.time_s, one.reading.hemisphere_c)
    ]
    if not readings:
        return []
    log = [
        (time_s / 60, celsius)
        for time_s, celsius in (result.session.hemisphere_log if result.session else ())
    ]

    def draw(canvas: Canvas) -> None:
        if not log:
            _draw_readings(canvas.subplots(), readings, [], result)
            return
        whole, close = canvas.subplots(1, 2, width_ratios=(1, 2.4))
        whole.plot(*zip(*log, strict=True), color=BLUE)
        whole.set(xlabel="Time (min)", ylabel="Hemisphere (°C)")
        first_min = (readings[0].time_s or 0.0) / 60 - 1
        _draw_readings(close, readings, [point for point in log if point[0] >= first_min], result)

    caption = "The hemisphere's temperature over the session. The band is the tolerance for a reading."
    return [Figure("hemisphere", caption, draw, height_in=2.6)]


def _draw_readings(
    axes: Axes, readings: Sequence[Reading], log: Sequence[tuple[float, float]], result: EmissivityResult
) -> None:
    setpoint_c, tolerance_k = (
        result.setup.conditions.hemisphere_c,
        result.setup.plan.rules.hemisphere_tolerance_k,
    )
    axes.axhspan(setpoint_c - tolerance_k, setpoint_c + tolerance_k, color=GREEN, alpha=0.1, linewidth=0)
    if log:
        axes.plot(*zip(*log, strict=True), color=GREY, linewidth=0.8)
    accepted = [reading for reading in readings if not reading.rejected]
    groups = [
        ("standard or check", "s", ORANGE, [one for one in accepted if not one.is_sample]),
        ("sample", "o", BLUE, [one for one in accepted if one.is_sample]),
        ("rejected", "x", RED, [one for one in readings if one.rejected]),
    ]
    for label, marker, colour, group in groups:
        if group:
            minutes = [(one.time_s or 0.0) / 60 for one in group]
            axes.plot(minutes, [one.hemisphere_c or 0.0 for one in group], marker, color=colour, label=label)
    reach_k = max(1.6 * tolerance_k, *(1.2 * abs((one.hemisphere_c or 0.0) - setpoint_c) for one in readings))
    axes.set(xlabel="Time (min)", ylabel="Hemisphere (°C)", ylim=(setpoint_c - reach_k, setpoint_c + reach_k))
    axes.legend(ncols=3, loc="upper right")


def waveform_figures(result: EmissivityResult) -> list[Figure]:
    """Each sample's first record, with the level that was fitted back to the moment of presenting."""
    if result.session is None:
        return []
    waveforms = result.session.waveforms
    firsts: dict[str, Reading] = {}
    for one in result.readings:
        if one.reading.is_sample and one.conversion and len(firsts) < _MOST_WAVEFORMS:
            firsts.setdefault(one.reading.target, one.reading)

    def draw(canvas: Canvas) -> None:
        axes = canvas.subplots()
        lines = []
        for reading, colour in zip(firsts.values(), COLOURS, strict=False):
            waveform = waveforms[reading.number]
            edge_s = waveform.times_s[-1] - (reading.exposure_s or 0.0)
            lines += axes.plot([t - edge_s for t in waveform.times_s], waveform.signal_uv, ".-", color=colour)
            axes.plot(
                [0, reading.exposure_s or 0.0], [reading.initial_uv or 0.0] * 2, "--", color=colour, lw=0.7
            )
        axes.set(xlabel="Time since presenting (s)", ylabel="Thermopile (µV)")
        axes.legend(lines, list(map(legend_label, firsts)), loc="upper left", bbox_to_anchor=(1, 1))

    caption = "Each sample's first waveform. Dashed: its level at the moment of presenting, before it warmed."
    return [Figure("waveforms", caption, draw, height_in=2.6)]


def drift_figures(result: EmissivityResult) -> list[Figure]:
    """How each standard's signal moved between the calibrations, if any closes a group of samples."""
    if not any(one.closing for one in result.readings):
        return []
    standards = {
        "low standard": [one.low for one in result.calibrations],
        "high standard": [one.high for one in result.calibrations],
    }

    def draw(canvas: Canvas) -> None:
        axes = canvas.subplots()
        for (label, readings), colour in zip(standards.items(), (BLUE, ORANGE), strict=True):
            minutes = [(one.time_s or 0.0) / 60 for one in readings]
            axes.plot(
                minutes, [one.value - readings[0].value for one in readings], "o-", color=colour, label=label
            )
        axes.set(xlabel="Time (min)", ylabel="Change of signal (µV)")
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1))

    caption = "The standards' signals since the first calibration. A drifting zero moves both alike."
    return [Figure("drift", caption, draw, height_in=2.2)]
