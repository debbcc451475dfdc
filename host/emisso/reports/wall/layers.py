"""A wall's layers in a report."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from emisso.reports.document import Figure, Table
from emisso.reports.wall.section import Section
from emisso.uncertainty import Quantity, rounded
from emisso.uncertainty.quantity import to_places
from emisso.wall import LayersResult
from emisso.wall.result import R_UNIT, U_UNIT

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Canvas


def layers_section(result: LayersResult) -> Section:
    least, greatest = result.u_value_range
    facts = [
        ("Resistance of the layers", str(result.resistance)),
        ("With the surfaces", str(result.total_resistance)),
    ]
    if least < greatest:
        facts.insert(
            0,
            (
                "With every range at its extreme",
                f"{to_places(least, 3)} to {to_places(greatest, 3)} {U_UNIT}",
            ),
        )
    caption = "The resistance of each layer, with its expanded uncertainty."
    figure = Figure("layers", caption, partial(_draw, result), 0.9 + 0.25 * min(len(result.layers), 28))
    data = {
        "u_value_min": least,
        "u_value_max": greatest,
        "resistance": result.resistance.to_json(),
        "total_resistance": result.total_resistance.to_json(),
        "layers": [
            {"name": layer.name, "resistance": layer.resistance.to_json(), "difference_k": layer.difference_k}
            for layer in result.layers[1:-1]
        ],
    }
    return Section("from the layers (ISO 6946)", facts, [_table(result), figure], data)


def _table(result: LayersResult) -> Table:
    total = result.total_resistance.value
    rows = [
        [layer.name, *_cells(layer.resistance), f"{to_places(100 * layer.resistance.value / total, 0)} %"]
        + ([to_places(layer.difference_k, 1)] if layer.difference_k else [])
        for layer in result.layers
    ]
    return Table(["Layer", f"R, {R_UNIT}", "±", "Share of R", "Across it, K"][: len(rows[0])], rows)


def _cells(resistance: Quantity) -> tuple[str, str]:
    return rounded(resistance.value, resistance.U) if resistance.u else (to_places(resistance.value, 3), "")


def _draw(result: LayersResult, canvas: Canvas) -> None:
    axes = canvas.subplots()
    places = range(len(result.layers))
    resistances = [layer.resistance for layer in result.layers]
    axes.barh(places, [each.value for each in resistances], xerr=[each.U for each in resistances], height=0.6)
    axes.set_yticks(places, [layer.name[:40] for layer in result.layers])
    axes.invert_yaxis()
    axes.grid(axis="y", visible=False)
    axes.set_xlabel(f"Resistance, {R_UNIT}")
