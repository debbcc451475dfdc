"""The control chart of check readings, and the list of the standards that they are taken on."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict
from datetime import date
from typing import TYPE_CHECKING

from emisso.emissometer import Standard
from emisso.emissometer.control_chart import LEAST_POINTS, ControlChart
from emisso.reports.csvfile import csv_bytes
from emisso.reports.document import Block, Document, Facts, Figure, Notice, Table, Text
from emisso.reports.labbook import local_time
from emisso.reports.plots import BLUE, GREY, ORANGE, RED
from emisso.reports.report import Report

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Canvas

_STRIP = 21
_MOST_ROWS = 30


def register_report(standards: Sequence[Standard], today: date) -> Report:
    """The emissivity standards alone. A released name: the commands list the whole register."""
    rows = [
        [
            one.name or "",
            f"{one.emissivity:g}",
            f"{one.u:g}",
            one.certificate or "–",
            f"{one.expires or '–'}{' EXPIRED' if one.expired(today) else ''}",
        ]
        for one in standards
    ]
    table = Table(["Standard", "Emissivity", "u", "Certificate", "Valid until"], rows, "lrrll")
    blocks: list[Block] = [table if rows else Text("None yet. Enter one with `emisso standards add`.")]
    data = {"standards": [one.model_dump() | {"expired": one.expired(today)} for one in standards]}
    return Report("standards", Document("Register of standards", blocks), data, pdf=False)


def chart_report(chart: ControlChart) -> Report:
    """Unfavourable if any check gives a signal."""
    limits = "{:+.5f} to {:+.5f}".format(*chart.limits) if chart.limits else f"need {LEAST_POINTS} checks"
    facts = [
        ("Checks", str(len(chart.points))),
        ("Mean deviation", f"{chart.centre:+.5f}"),
        ("Control limits", limits),
    ]
    verdict = (
        f"Out of control: {len(chart.signals)} check(s) give a signal."
        if chart.signals
        else "No check gives a signal."
    )
    caption = "Each check reading less the low standard's certified emissivity."
    blocks: list[Block] = [
        Facts(facts),
        Figure("chart", caption, lambda canvas: _draw(canvas, chart)),
        _table(chart),
        Notice(verdict, "good" if chart.in_control else "bad"),
    ]
    checks = [
        asdict(point) | {"time": local_time(point.time).isoformat(), "signal": chart.signals.get(index)}
        for index, point in enumerate(chart.points)
    ]
    data = {"checks": checks, "centre": chart.centre, "limits": chart.limits, "in_control": chart.in_control}
    files = {"checks.csv": lambda: csv_bytes([*checks[0]], ([*check.values()] for check in checks))}
    document = Document("Control chart of check readings", blocks, target=chart.target)
    return Report("checks", document, data, files, chart.in_control)


def _table(chart: ControlChart) -> Table:
    """The latest checks and all that give a signal, each with a strip that stands in for the plot."""
    reach = max(*(abs(point.deviation - chart.centre) for point in chart.points), 1e-9)
    reach = max(reach, chart.limits[1] - chart.centre) if chart.limits else reach

    def place(value: float) -> int:
        return round((value - chart.centre) / reach * (_STRIP // 2)) + _STRIP // 2

    rows = []
    for index, point in enumerate(chart.points):
        if index in chart.signals or index >= len(chart.points) - _MOST_ROWS:
            marks = {place(limit): "|" for limit in chart.limits or ()} | {place(point.deviation): "●"}
            strip = "".join(marks.get(column, "·") for column in range(_STRIP))
            when = f"{local_time(point.time):%Y-%m-%d %H:%M}"
            rows.append(
                [str(point.session), when, f"{point.deviation:+.5f}", strip, chart.signals.get(index, "")]
            )
    return Table(["Session", "Time", "Deviation", "", "Signal"], rows, "rlrll")


def _draw(canvas: Canvas, chart: ControlChart) -> None:
    axes = canvas.subplots()
    numbers = range(1, len(chart.points) + 1)
    axes.plot(numbers, [point.deviation for point in chart.points], "o-", color=BLUE, label="check")
    axes.axhline(chart.centre, color=GREY, linewidth=0.8, label="mean")
    for limit, label in zip(chart.limits or (), ("control limits (3 σ)", None), strict=False):
        axes.axhline(limit, color=ORANGE, linestyle="--", label=label)
    if chart.signals:
        values = [chart.points[index].deviation for index in chart.signals]
        axes.plot(
            [index + 1 for index in chart.signals], values, "o", color=RED, markersize=7, label="signal"
        )
    axes.set(xlabel="Check, in the order of time", ylabel="Deviation in emissivity")
    axes.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    canvas.legend(ncols=4, loc="outside lower center")
