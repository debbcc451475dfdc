"""What `emisso inspect` shows of a file."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from emisso.files.images import Area, Thermogram, is_picture, read_image
from emisso.files.images.matrix import check_matrix_size, looks_like_matrix, matrix_thermogram
from emisso.files.spectra import XUnit, is_spectrum
from emisso.files.tables import TableOptions, read_table
from emisso.files.tables.account import spans_of
from emisso.files.tables.cells import usual_step
from emisso.files.text import read_head
from emisso.inspection import ColumnSummary, TableSummary, summarise_table
from emisso.reports.csvfile import csv_line
from emisso.reports.document import Block, Document, Facts, Figure, Notice, Table
from emisso.reports.plots import legend_label
from emisso.reports.report import Report
from emisso.reports.thermogram import draw_thermogram

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Canvas

__all__ = ["inspect_file"]

STEM = "inspect"
_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}
_MEASURES = ("min", "max", "mean")
_MOST_COLUMNS, _MOST_PANELS, _MOST_LINES, _MOST_POINTS = 100, 4, 9, 5000


def inspect_file(
    path: str | Path,
    *,
    table: TableOptions | None = None,
    areas: Mapping[str, Area] | None = None,
    block: str | None = None,
    x_unit: XUnit | None = None,
) -> Report:
    """Tell a spectrum, a thermal image, a log and a table apart by their contents, and describe the file."""
    path = Path(path)
    if areas or is_picture(read_head(path)):
        return _image_report(read_image(path, table), areas or {})
    if block or x_unit or is_spectrum(path, table):
        from emisso.reports.spectral.inspection import inspect_report

        return inspect_report(path, block=block, x_unit=x_unit, table=table)
    check_matrix_size(path)
    found = read_table(path, table)
    if looks_like_matrix(found):
        return _image_report(matrix_thermogram(found), {})
    return _table_report(summarise_table(found))


def _image_report(image: Thermogram, areas: Mapping[str, Area]) -> Report:
    camera, whole = image.camera, _statistics(image.temperatures_c)
    inside = {name: _statistics(image.cut(area, name=name)) for name, area in areas.items()}
    facts = [("Thermal image", f"{image.width} × {image.height} pixels, {image.format}")]
    facts += [("Frames", f"{image.frames:,}")] * (image.frames > 1)
    if camera:
        facts += [
            ("Camera", f"{camera.model} {camera.serial}"),
            ("Taken", f"{camera.taken} UTC" if camera.taken else "not stored"),
            ("Emissivity, reflected", f"{camera.emissivity:.2f}, {camera.reflected_c:.1f} °C"),
            (
                "Air",
                f"{camera.distance_m:.1f} m, {camera.air_c:.1f} °C, {100 * camera.humidity:.0f} % RH",
            ),
        ]
    rows = [
        [name, *(f"{each:.2f}" for each in found.values())]
        for name, found in {"image": whole, **inside}.items()
    ]
    draw = partial(draw_thermogram, temperatures_c=image.temperatures_c, areas=areas)
    blocks: list[Block] = [
        Facts(facts),
        Table(["Area", "Least, °C", "Greatest, °C", "Mean, °C"], rows),
        Figure("image", "An area is [left, top, width, height] on this grid.", draw, 4.8),
        *(Notice(warning) for warning in image.warnings),
    ]
    data = {
        "kind": "image",
        "format": image.format,
        "frames": image.frames,
        "width": image.width,
        "height": image.height,
        **whole,
        "camera": camera and asdict(camera),
        "areas": inside,
        "warnings": image.warnings,
    }
    files = {
        f"{STEM}-matrix.csv": lambda: "".join(map(csv_line, image.temperatures_c.round(3).tolist())).encode()
    }
    return Report(STEM, Document(image.path.name, blocks), data, files, pdf=False)


def _statistics(celsius: Any) -> dict[str, float]:
    found = celsius[np.isfinite(celsius)]
    return {f"{measure}_c": float(getattr(found, measure)()) for measure in _MEASURES}


def _table_report(summary: TableSummary) -> Report:
    table, elapsed_s, source = summary.table, summary.elapsed_s, summary.table.source
    saved = [source.format, _SEPARATORS.get(source.separator or ""), source.encoding]
    data: dict[str, Any] = {
        "kind": "table" if elapsed_s is None else "log",
        "format": source.format,
        "rows": len(table),
        "header_row": table.header_row,
    }
    facts = [
        (data["kind"].capitalize(), ", ".join(filter(None, saved))),
        ("Rows of data", f"{len(table):,}, in rows {table.rows[0]} to {table.rows[-1]}"),
        ("Header", f"row {table.header_row}" if table.header_row else "none"),
    ]
    if elapsed_s is not None:
        duration_s = float(np.ptp(elapsed_s))
        interval_s = usual_step(np.abs(np.diff(elapsed_s))) if len(table) > 1 else None
        data |= {"duration_s": duration_s, "interval_s": interval_s, "started": summary.started}
        facts.append(
            ("Duration", _span(duration_s) + (f", a row every {_span(interval_s)}" if interval_s else ""))
        )
        facts += [("Started", f"{summary.started:%Y-%m-%d %H:%M:%S}")] if summary.started else []
    if table.titles:
        facts.append(("Titles", f"{len(table.titles)} line(s), from “{table.titles[0][:60]}”"))
    declared = [{"unit": each.text, "from": each.place} for each in table.declared]
    for each in [each for each in table.declared if each.unit and not each.about][:3]:
        family = each.unit and each.unit.family
        facts.append(("Unit", f"{each.text}, from {each.place}, for any {family} that names none"))
    columns = [_column_data(column) for column in summary.columns]
    headings = ["", "Column", "Holds", "Unit", "Least", "Greatest", "Mean", "Missing"]
    rows = [
        [str(number), *map(_cell, each.values())] for number, each in enumerate(columns[:_MOST_COLUMNS], 1)
    ]
    blocks: list[Block] = [Facts(facts), Table(headings, rows, "rlllrrrr")]
    if panels := _panels(summary):
        blocks.append(
            Figure("readings", "The readings.", partial(_draw, summary, panels), 1.2 + 1.6 * len(panels))
        )
    blocks += [Notice(warning) for warning in summary.warnings]
    left_out = [
        {"rows": spans_of(each.rows), "column": each.column and each.column.index + 1, "reason": each.reason}
        for each in table.left_out
    ]
    data |= {"columns": columns, "titles": table.titles, "declared_units": declared, "left_out": left_out}
    data["warnings"] = summary.warnings
    return Report(STEM, Document(table.path.name, blocks), data, pdf=False)


def _column_data(summary: ColumnSummary) -> dict[str, Any]:
    found = summary.found
    return {
        "name": summary.column.name,
        "kind": summary.kind,
        "unit": summary.unit,
        **{measure: float(getattr(found, measure)()) if len(found) else None for measure in _MEASURES},
        "missing": None if summary.values is None else len(summary.values) - len(found),
    }


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.6g}"
    return str(value or "").partition(" (LGR")[0][:32]


def _time_unit(seconds: float) -> tuple[str, int]:
    return ("h", 3600) if seconds >= 7200 else ("min", 60) if seconds >= 120 else ("s", 1)


def _span(seconds: float) -> str:
    unit, size = _time_unit(seconds)
    return f"{seconds / size:.5g} {unit}"


def _panels(summary: TableSummary) -> dict[str, list[ColumnSummary]]:
    """A panel for each unit, and for each column without one."""
    panels: dict[str, list[ColumnSummary]] = {}
    for each in summary.columns:
        if len(each.found) and not summary.table.why_idle(each.column):
            panels.setdefault(each.unit or each.column.name[:30] or each.column.label, []).append(each)
    return dict(list(panels.items())[:_MOST_PANELS])


def _draw(summary: TableSummary, panels: dict[str, list[ColumnSummary]], canvas: Canvas) -> None:
    across, label = summary.table.rows.astype(float), "Row"
    if summary.elapsed_s is not None:
        unit, size = _time_unit(float(np.ptp(summary.elapsed_s)))
        across, label = summary.elapsed_s / size, f"Time, {unit}"
    shown = slice(None, None, 1 + len(across) // _MOST_POINTS)
    stack = canvas.subplots(len(panels), sharex=True, squeeze=False)[:, 0]
    for axes, (name, columns) in zip(stack, panels.items(), strict=True):
        for each in columns[:_MOST_LINES]:
            style = ".-" if len(across) <= 100 else "-"
            axes.plot(
                across[shown], np.asarray(each.values)[shown], style, label=legend_label(each.column.stem, 24)
            )
        axes.set_ylabel(name)
        if columns[0].unit:
            title = f"First {_MOST_LINES} of {len(columns)}" if len(columns) > _MOST_LINES else None
            axes.legend(loc="upper left", bbox_to_anchor=(1, 1), title=title, labelspacing=0.2)
    stack[-1].set_xlabel(label)
