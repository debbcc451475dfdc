"""A spectral emissivity as CSV and as JCAMP-DX. `emisso total` reads both back."""

import textwrap
import unicodedata

import numpy as np

from emisso import __version__
from emisso.reports.csvfile import csv_bytes
from emisso.spectral import Run
from emisso.spectral.emissivity import LOST_COLUMN, SIGN_COLUMN, U_COLUMN, U_INDEPENDENT_COLUMN
from emisso.uncertainty import Array


def spectrum_csv(run: Run) -> bytes:
    """A row a wavelength: the result, its marks, and each part's signed contribution to u."""
    result = run.result
    budget = result.budget
    columns = {
        "wavelength_um": result.wavelength_um,
        "wavenumber_cm-1": 1e4 / result.wavelength_um,
        "emissivity": budget.value,
        U_COLUMN: budget.u,
        "expanded_uncertainty": budget.U,
        "k": budget.k,
        U_INDEPENDENT_COLUMN: result.u_independent,
        "atmospheric_band": result.atmospheric.astype(int),
        LOST_COLUMN: result.lost_in_noise.astype(int),
    }
    for source, given in result.spectrum.inputs.items():
        for name, part in given.all_parts.items():
            if part.u is not None:
                columns[f"u_{source}.{name}".rstrip(".")] = budget.contribution(source, name)
    columns[SIGN_COLUMN] = result.sign_in_doubt.astype(int)
    columns["in_usable_range"] = run.usable.astype(int)
    return csv_bytes(list(columns), zip(*(column.tolist() for column in columns.values()), strict=True))


def spectrum_jcamp(run: Run, title: str) -> bytes:
    """Linked blocks of ε, its standard uncertainty and that one's noise. A point lost in noise is a ?."""
    result = run.result
    source = {"given": "given", "camera": "by thermal camera", "inferred": "INFERRED, not measured"}
    temperature = f"sample at {run.temperature_c.value:.2f} degC ({source[run.temperature_source]})"
    blocks = [
        ("emissivity", "EMISSIVITY", result.budget.value),
        (U_COLUMN, "STANDARD UNCERTAINTY", result.budget.u),
        (U_INDEPENDENT_COLUMN, "STANDARD UNCERTAINTY FROM NOISE", result.u_independent),
    ]
    if result.sign_doubts:
        blocks.append((SIGN_COLUMN, "ARBITRARY UNITS", result.sign_in_doubt.astype(float)))
    lines = [*_heading(title, "LINK"), f"##BLOCKS={len(blocks)}"]
    for number, (name, unit, values) in enumerate(blocks, 1):
        lines += [*_heading(title, "INFRARED SPECTRUM"), f"##BLOCK_ID={number}", f"##$EMISSO BLOCK={name}"]
        lines += [f"##SAMPLE DESCRIPTION={temperature}", "##XUNITS=1/CM", f"##YUNITS={unit}"]
        lines += _table(1e4 / result.wavelength_um, np.where(result.lost_in_noise, np.nan, values))
    return "\r\n".join([*lines, "##END=", ""]).encode("ascii")


def _heading(title: str, kind: str) -> list[str]:
    # The format is ASCII, and $$ or a line that starts with ## would turn a title into something else.
    plain = unicodedata.normalize("NFKD", title.replace("°", "deg")).encode("ascii", "ignore").decode()
    plain = "".join(letter if letter.isprintable() else " " for letter in plain)
    first, *rest = textwrap.wrap(plain.replace("$", "$ ").replace("#", "# "), 70) or ["untitled"]
    labels = ["##JCAMP-DX=4.24", f"##DATA TYPE={kind}", f"##ORIGIN=emisso {__version__}", "##OWNER="]
    return [f"##TITLE={first}", *rest, *labels]


def _table(x: Array, y: Array) -> list[str]:
    values = [f"{value:.7f}" if np.isfinite(value) else "?" for value in y]
    lines = ["##XFACTOR=1", "##YFACTOR=1", f"##FIRSTX={x[0]:.6f}", f"##LASTX={x[-1]:.6f}"]
    lines += [f"##NPOINTS={len(x)}", f"##FIRSTY={values[0]}"]
    even = np.linspace(x[0], x[-1], len(x))
    if np.abs(x - even).max() < 1e-3 * abs(even[1] - even[0]):  # the form that every program reads
        rows = [f"{even[i]:.4f} {' '.join(values[i : i + 5])}" for i in range(0, len(x), 5)]
        return [*lines, "##XYDATA=(X++(Y..Y))", *rows, "##END="]
    rows = [f"{position:.6f}, {value}" for position, value in zip(x, values, strict=True)]
    return [*lines, "##XYPOINTS=(XY..XY)", *rows, "##END="]
