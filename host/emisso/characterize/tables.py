"""The columns of each item's table, which are also those written after a live run."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from emisso.characterize.finding import Curve, Curves
from emisso.characterize.job import ItemName
from emisso.emissometer.readings import RESERVED_TARGETS
from emisso.emissometer.saved import pass_over_results, rejections
from emisso.errors import InputError
from emisso.files.tables import Table
from emisso.files.tables.columns import ColumnKey
from emisso.files.text import folded
from emisso.uncertainty import Array


class Columns(NamedTuple):
    series: str
    x: str
    y: str


SCAN_COLUMNS: dict[ItemName, Columns] = {
    "stability": Columns("", "t_s", "temperature_c"),
    "linearity": Columns("distance_mm", "temperature_c", "signal_uv"),
    "spot": Columns("axis", "position_mm", "signal_uv"),
}
_TEMPERATURE = ("temperature_c", "hemisphere_c", "blackbody_c", "reading_c")
_SIGNAL = ("signal", "signal_uv", "emissivity")


def read_log(table: Table) -> Curve:
    """Seconds since the first row, and °C. Beside the time, a lone column needs no particular name."""
    others = [column for column in table.columns if column != table.time_column()]
    key: ColumnKey = others[0] if len(others) == 1 and not table.find(_TEMPERATURE) else _TEMPERATURE
    table = table.complete(key, keep_wild=True)  # a spike is the instability under test
    return Curve(table.elapsed_s(), table.temperatures_c(key))


def read_angles(table: Table) -> Curves:
    relative = table.find("difference_k")
    values = table.numbers(relative) if relative else table.temperatures_c(_TEMPERATURE)
    return _by_series(table, "plane", table.numbers(("angle_deg", "angle")), values)


def read_sweeps(table: Table) -> Curves:
    return _by_series(
        table, ("distance_mm", "distance"), table.temperatures_c(_TEMPERATURE), table.numbers(_SIGNAL)
    )


def read_passes(table: Table) -> Curves:
    return _by_series(table, "axis", table.numbers(("position_mm", "position")), table.numbers(_SIGNAL))


def read_emissivities(
    table: Table, samples: Collection[str]
) -> tuple[dict[str, list[float]], dict[str, list[str]]]:
    """Each sample's accepted readings, and their rows. With one sample, the table need not name it."""
    pass_over_results(table)
    key = ("sample", "target")
    names = table.text(key) if table.find(key) or len(samples) > 1 else [*samples] * len(table)
    spelled = {folded(name): name for name in samples}
    values, rejected = table.fractions("emissivity", blank_ok=True), rejections(table)
    readings: dict[str, list[float]] = {}
    rows: dict[str, list[str]] = {}
    for index, name in enumerate(names):
        if rejected[index]:
            continue
        if np.isnan(values[index]) and folded(name) in spelled:
            raise InputError(f"{table.where(index)} has no emissivity. Enter the value, or delete the row.")
        name = spelled.get(folded(name), name)
        readings.setdefault(name, []).append(float(values[index]))
        rows.setdefault(name, []).append(f"{table.path.name} row {table.rows[index]}")
    if others := [name for name in readings if name not in samples and folded(name) not in RESERVED_TARGETS]:
        table.warnings.append(
            f"{table.path.name}: left out {', '.join(others[:10])}, not being under samples."
        )
    return readings, rows


def _by_series(table: Table, key: ColumnKey, x: Array, y: Array) -> Curves:
    cells = table.text(key) if table.find(key) else [""] * len(table)
    spelled: dict[str, str] = {}
    names = np.array([spelled.setdefault(folded(cell), cell) for cell in cells])
    return {name: Curve(x[names == name], y[names == name]) for name in dict.fromkeys(names.tolist())}
