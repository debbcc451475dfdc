"""A heat-flow meter's test in a report."""

from __future__ import annotations

from dataclasses import asdict
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from emisso.reports.document import Block, Figure, Table
from emisso.reports.plots import BLUE, GREEN, GREY, RED
from emisso.reports.wall.section import U_AXIS, Section
from emisso.uncertainty.quantity import to_places
from emisso.wall import HeatFlowResult
from emisso.wall.flux_log import DAY_H, FluxLog
from emisso.wall.heat_flow import TOLERANCE, CompletionTest
from emisso.wall.meter import MeterResult
from emisso.wall.result import U_UNIT

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Canvas

_TESTS = {
    "duration_h": "Duration",
    "last_day": "R against its value 24 h earlier",
    "two_thirds": "First against last two thirds",
    "stored_heat": "Change in stored heat, of the heat that passed",
}
_MOST_POINTS = 5000


def heat_flow_section(result: HeatFlowResult) -> Section:
    corrected = result.corrected_u_value
    facts = [("U corrected for stored heat", f"{to_places(corrected, 3)} {U_UNIT}")] if corrected else []
    convergence = (
        "The U-value had the test ended at each hour. Dots mark whole days; the band is ±5 % of the result."
    )
    blocks: list[Block] = [
        Table(["Completion test", "Found", "Limit", "Met"], [_row(test) for test in result.tests]),
        Figure("convergence", convergence, partial(_draw_convergence, result), 2.6),
    ]
    data = {
        "tests": [asdict(test) for test in result.tests],
        "stored_heat": asdict(result.stored_heat) if result.stored_heat else None,
        "corrected_u_value_w_m2k": corrected,
    }
    return meter_section(
        result, result.complete, Section("by heat-flow meter (ISO 9869-1)", facts, blocks, data)
    )


def meter_section(result: MeterResult, complete: bool, own: Section) -> Section:
    """One analysis's own section, with what both say of the log."""
    log = result.log
    facts = [
        ("Resistance, surface to surface", str(result.resistance)),
        *own.facts,
        ("Mean heat flux", f"{to_places(log.flux_w_m2.mean(), 2)} W/m²"),
        ("Mean temperature difference", f"{to_places(log.difference_k, 2)} K"),
        ("Test", "complete" if complete else "INCOMPLETE"),
    ]
    data = {
        "analysis": result.analysis,
        "resistance": result.resistance.to_json(),
        "total_resistance": result.total_resistance.to_json(),
        "heat_flux_w_m2": float(log.flux_w_m2.mean()),
        "difference_k": log.difference_k,
        "rows": len(log.hours),
        "days": log.days,
        "complete": complete,
    }
    figure = Figure("log", "The readings that were used.", partial(_draw_log, log))
    return Section(own.title, facts, [*own.blocks, figure], data | own.data)


def _row(test: CompletionTest) -> list[str]:
    scale, unit, side = (1, "h", "≥") if test.name == "duration_h" else (100, "%", "≤")
    found = "too short" if test.value is None else f"{to_places(scale * test.value, 1)} {unit}"
    return [_TESTS[test.name], found, f"{side} {scale * test.limit:g} {unit}", "yes" if test.passed else "NO"]


def _draw_convergence(result: HeatFlowResult, canvas: Canvas) -> None:
    log, value = result.log, result.u_value.value
    shown = slice(None, None, 1 + len(log.hours) // _MOST_POINTS)
    day_ends = np.searchsorted(log.hours, DAY_H * np.arange(1, log.days + 1)) - 1
    axes = canvas.subplots()
    axes.axhspan(value * (1 - TOLERANCE), value * (1 + TOLERANCE), color=GREEN, alpha=0.15, linewidth=0)
    axes.axhline(value, color=GREEN, linewidth=0.8)
    axes.plot(log.hours[shown], result.running_u[shown], color=BLUE)
    axes.plot(log.hours[day_ends], result.running_u[day_ends], "o", color=RED, clip_on=False)
    axes.set(xlabel="Hours", ylabel=U_AXIS, xlim=(0, log.duration_h), ylim=(0.5 * value, 1.5 * value))
    if 0 < log.days < 15:
        axes.set_xticks(DAY_H * np.arange(log.days + 1))


def _draw_log(log: FluxLog, canvas: Canvas) -> None:
    shown = slice(None, None, 1 + len(log.hours) // _MOST_POINTS)
    above, below = canvas.subplots(2, sharex=True)
    above.plot(log.hours[shown], log.inside_c[shown], color=RED, label="Inside")
    above.plot(log.hours[shown], log.outside_c[shown], color=BLUE, label="Outside")
    above.set_ylabel("°C")
    canvas.legend(loc="outside upper center", ncols=2)
    below.plot(log.hours[shown], log.flux_w_m2[shown], color=GREY)
    below.set(xlabel="Hours", ylabel="Heat flux, W/m²", xlim=(0, log.duration_h))
