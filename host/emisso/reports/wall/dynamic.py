"""The dynamic analysis of a heat-flow log in a report."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from emisso.reports.csvfile import csv_bytes
from emisso.reports.document import Block, Figure, Table
from emisso.reports.plots import BLUE, GREY, ORANGE, RED
from emisso.reports.wall.heat_flow import meter_section
from emisso.reports.wall.section import Section
from emisso.uncertainty.quantity import to_places
from emisso.wall import DynamicResult
from emisso.wall.chain import Chain
from emisso.wall.result import R_UNIT

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Canvas

_FACES = (("inner", "flux", BLUE), ("outer", "outside_flux", ORANGE))


def dynamic_section(result: DynamicResult) -> Section:
    chain, average = result.chain, result.average_resistance
    facts = [
        (
            "Fitted between the sensors",
            f"{to_places(chain.resistance, 3)} {R_UNIT}, ± {100 * result.fit_uncertainty:.1f} % from the fit",
        ),
        *([("The same by the average method", f"{to_places(average, 3)} {R_UNIT}")] if average else []),
        (
            "Resistances, from the inside",
            ", ".join(to_places(r, 3) for r in chain.resistances) + f" {R_UNIT}",
        ),
        ("Heat capacities", ", ".join(to_places(c / 1000, 0) for c in chain.capacities) + " kJ/(m²K)"),
    ]
    caption = (
        "The measured flux, the fitted chain's, and what is left. A pattern there is what the chain lacks."
    )
    blocks: list[Block] = [
        Table(
            ["Masses", f"R, {R_UNIT}", "Residuals, W/m² rms", "Used"],
            [_row(each, each is chain) for each in result.chains],
            strong_rows=[result.chains.index(chain)],
        ),
        Figure("fit", caption, partial(_draw_fit, result), 2.2 + 1.3 * len(chain.fitted)),
    ]
    data = {
        "fit": _chain_json(chain) | {"relative_U": result.fit_uncertainty, "independent": chain.independent},
        "chains": [_chain_json(each) for each in result.chains],
        "average_resistance_m2k_w": average,
    }
    section = meter_section(
        result, result.complete, Section("by heat-flow meter (dynamic analysis)", facts, blocks, data)
    )
    section.files["fit.csv"] = partial(_fit_csv, result)
    return section


def _row(chain: Chain, used: bool) -> list[str]:
    rms = " and ".join(to_places(each, 2) for each in chain.rms)
    return [str(chain.masses), to_places(chain.resistance, 3), rms, "yes" if used else ""]


def _chain_json(chain: Chain) -> dict[str, Any]:
    return {
        "masses": chain.masses,
        "resistance_m2k_w": chain.resistance,
        "resistances_m2k_w": chain.resistances.tolist(),
        "capacities_j_m2k": chain.capacities.tolist(),
        "starts_c": chain.starts_c.tolist(),
        "rms_w_m2": chain.rms.tolist(),
    }


def _fit_csv(result: DynamicResult) -> bytes:
    readings = result.readings
    columns = {"time_h": readings.hours, "inside_c": readings.inside_c, "outside_c": readings.outside_c}
    for (_, key, _), measured, fitted in zip(_FACES, readings.fluxes, result.chain.fitted, strict=False):
        columns |= {f"{key}_w_m2": measured, f"fitted_{key}_w_m2": fitted}
    return csv_bytes(list(columns), np.column_stack(list(columns.values())).tolist())


def _draw_fit(result: DynamicResult, canvas: Canvas) -> None:
    readings, chain = result.readings, result.chain
    broken = partial(np.insert, obj=readings.firsts[1:], values=np.nan)  # no line across a gap
    hours = broken(readings.hours)
    *above, below = canvas.subplots(len(chain.fitted) + 1, sharex=True)
    for axes, measured, fitted, (face, _, colour) in zip(
        above, readings.fluxes, chain.fitted, _FACES, strict=False
    ):
        axes.plot(readings.hours, measured, ".", color=colour, markersize=3, label=f"Measured, {face} face")
        axes.plot(hours, broken(fitted), color=RED, linewidth=0.9, label="Fit" if axes is above[-1] else None)
        axes.set_ylabel(f"{face.capitalize()} flux, W/m²")
        below.plot(hours, broken(measured - fitted), color=colour, linewidth=0.8)
    below.axhline(0, color=GREY, linewidth=0.8)
    below.set(xlabel="Hours", ylabel="Measured less fit, W/m²", xlim=(0, result.log.duration_h))
    canvas.legend(loc="outside upper center", ncols=3)
