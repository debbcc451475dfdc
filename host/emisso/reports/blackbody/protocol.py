"""The protocol: every rule as it was applied, and the forms 1 to 4.4 of the draft's annex."""

import statistics
from collections.abc import Iterator, Sequence

from emisso.blackbody import ModeResult, Verification
from emisso.blackbody.comparison import Series
from emisso.blackbody.stability import minutes_seconds
from emisso.reports.blackbody import particulars, plots, summary, wording
from emisso.reports.blackbody.wording import against, fixed, short, signed
from emisso.reports.document import Block, Heading, Notice, Table, Text
from emisso.uncertainty.quantity import to_places

_NOT_USED = Text("Not used for this radiator.")
_READINGS_A_ROW = 10


def cover(result: Verification) -> Iterator[Block]:
    yield particulars.subject_facts(result)
    yield Heading("Conclusion")
    yield from summary.verdict_blocks(result)
    yield from map(Notice, result.warnings)
    yield Text(wording.SUCCESSOR, "note")


def body(result: Verification) -> Iterator[Block]:
    yield Heading("Conditions and references")
    yield from particulars.conditions(result)
    yield Heading("Rules applied")
    yield summary.checks_table(result)
    modes = wording.in_order(result)
    if not modes:
        return
    yield from _form_1(result)
    yield from _form_2(modes)
    yield from _form_3(modes)
    yield Heading("Form 4  Corrections")
    yield from map(Text, wording.adjustments(result))
    yield plots.corrections_figure(result)
    for form in (_form_4_1, _form_4_2, _form_4_3, _form_4_4):
        heading, *blocks = form(modes)
        yield from (heading, *(blocks or [_NOT_USED]))
    yield Heading("Uncertainty budgets")
    yield Text(f"{wording.uncertainty_statement(result.job)} {wording.scope_statement(result)}")
    for mode in modes:
        yield Heading(f"At {short(mode.setpoint_c)} °C", 2)
        yield from summary.mode_budget(mode, diagram=mode is summary.least_certain(result))
    yield Heading("Readings")
    for mode in modes:
        yield from _readings(mode)


def _form_1(result: Verification) -> Iterator[Block]:
    job, documented = result.job, result.job.radiator.documented
    yield Heading("Form 1  Cavity geometry")
    if not (job.geometry and job.tests_geometry):
        yield Text("Not measured." if job.tests_geometry else "Not measured in a periodic verification.")
        return
    rows = [
        [
            name,
            short(size),
            f"{to_places(size * 0.95, 1)} to {to_places(size * 1.05, 1)}" if size else "–",
            short(measured),
        ]
        for name, size, measured in (
            ("Outlet diameter", documented.aperture_mm, job.geometry.aperture_mm),
            ("Outlet to back wall", documented.depth_mm, job.geometry.depth_mm),
        )
    ]
    yield Table(["", "Documented / mm", "Permissible / mm", "Measured / mm"], rows)


def _form_2(modes: Sequence[ModeResult]) -> Iterator[Block]:
    rows = [
        [
            short(mode.setpoint_c),
            mode.approach,
            short(mode.settling_min),
            *map(fixed, mode.stability.window_means_c),
            short(mode.limits.drift_k),
            against(mode.drift_k, mode.limits.drift_k),
        ]
        for mode in modes
    ]
    windows = [f"Mean / °C\n{start}–{start + 5} min" for start in (0, 5, 10)]
    yield Heading("Form 2  Warm-up time, transition time and drift")
    yield Table(
        ["T / °C", "Approach", "Start / min", *windows, "Permissible\ndrift / K", "Drift / K"],
        rows,
        "llrrrrrr",
    )
    yield from map(plots.log_figure, modes)


def _form_3(modes: Sequence[ModeResult]) -> Iterator[Block]:
    rows = [
        [
            short(mode.setpoint_c),
            mode.stability.channel,
            str(len(mode.stability.t_s)),
            fixed(mode.stability.mean_c),
            fixed(mode.stability.largest_deviation_k),
            fixed(mode.stability.deviation_k),
            short(mode.limits.instability_k),
            against(mode.instability_k, mode.limits.instability_k),
        ]
        for mode in modes
    ]
    columns = ["T / °C", "Read from", "Readings", "Mean / °C", "Largest\ndeviation / K", "s / K"]
    yield Heading("Form 3  Instability")
    yield Table([*columns, "Permissible\n2s / K", "2s / K"], rows, "llrrrrrr")
    yield Text("s is the sample standard deviation. The test is on 2s (6.6.3).", "note")


_MEANS = ["Radiator / °C", "Standard / °C", "Difference / K", "uA / K"]


def _means(series: Series) -> list[str]:
    return [
        fixed(series.radiator_c),
        fixed(series.standard_c),
        signed(series.correction_k),
        fixed(series.u_k),
    ]


def _over_all(modes: Sequence[ModeResult], what: str) -> Table:
    """The closing lines of a form: the mean difference, and the largest deviation from it."""
    rows = []
    for mode in modes:
        found = mode.comparison
        spread_k = found.angles_k or found.locations_k or found.bands_k
        rows.append(
            [short(mode.setpoint_c), signed(found.correction_k), fixed(spread_k) if spread_k else "–"]
        )
    return Table(["T / °C", f"Mean over {what} / K", "Largest deviation / K"], rows)


def _located(mode: ModeResult) -> bool:
    return len({series.sight.location for series in mode.comparison.series}) > 1


def _angled(mode: ModeResult) -> bool:
    return mode.comparison.angles_k is not None


def _banded(mode: ModeResult) -> bool:
    return any(series.sight.band_um for series in mode.comparison.series)


def _form_4_1(modes: Sequence[ModeResult]) -> Iterator[Block]:
    yield Heading("Form 4.1  In total radiation", 2)
    if plain := [mode for mode in modes if not (_banded(mode) or _angled(mode) or _located(mode))]:
        rows = [[short(mode.setpoint_c), *_means(one)] for mode in plain for one in mode.comparison.series]
        yield Table(["T / °C", *_MEANS], rows)


def _form_4_2(modes: Sequence[ModeResult]) -> Iterator[Block]:
    yield Heading("Form 4.2  In spectral bands", 2)
    banded = [mode for mode in modes if _banded(mode) and not _located(mode)]
    if banded:
        rows = [
            [short(m.setpoint_c), str(one.sight), *_means(one)] for m in banded for one in m.comparison.series
        ]
        yield Table(["T / °C", "Spectral range", *_MEANS], rows, "llrrrr")
    if on_axis := [mode for mode in banded if not _angled(mode)]:
        yield _over_all(on_axis, "the bands")


def _form_4_3(modes: Sequence[ModeResult]) -> Iterator[Block]:
    yield Heading("Form 4.3  At sight angles", 2)
    if angled := [mode for mode in modes if _angled(mode)]:
        columns = ["T / °C", "Angle / °", "Difference in each band / K", "Mean / K", "Largest deviation / K"]
        yield Table(columns, [row for mode in angled for row in _angle_rows(mode)], "lrlrr")
        yield _over_all(angled, "bands and angles")


def _angle_rows(mode: ModeResult) -> Iterator[list[str]]:
    for angle in dict.fromkeys(series.sight.angle_deg for series in mode.comparison.series):
        found = [series for series in mode.comparison.series if series.sight.angle_deg == angle]
        mean_k = statistics.fmean(series.correction_k for series in found)
        yield [
            short(mode.setpoint_c),
            short(angle or 0),
            "\n".join(f"{signed(one.correction_k)}  ({one.sight._replace(angle_deg=None)})" for one in found),
            signed(mean_k),
            fixed(max(abs(series.correction_k - mean_k) for series in found)),
        ]


def _form_4_4(modes: Sequence[ModeResult]) -> Iterator[Block]:
    yield Heading("Form 4.4  At locations on the surface", 2)
    if located := [mode for mode in modes if _located(mode)]:
        rows = [
            [short(m.setpoint_c), str(one.sight), *_means(one)]
            for m in located
            for one in m.comparison.series
        ]
        yield Table(["T / °C", "Location", *_MEANS], rows, "llrrrr")
        yield _over_all(located, "the locations")


def _readings(mode: ModeResult) -> Iterator[Block]:
    used = mode.stability
    yield Heading(f"At {short(mode.setpoint_c)} °C", 2)
    rows = [
        [
            minutes_seconds(used.t_s[first]),
            *_padded(used.readings_c[first : first + _READINGS_A_ROW].tolist()),
        ]
        for first in range(0, len(used.t_s), _READINGS_A_ROW)
    ]
    numbers = [str(number) for number in range(1, _READINGS_A_ROW + 1)]
    yield Table(["From", *numbers], rows, title=f"Log of {wording.CHANNELS[used.channel]} / °C")
    rows = []
    for series in mode.comparison.series:
        for first in range(0, len(series.pairs), _READINGS_A_ROW):
            standard_c, radiator_c = zip(*series.pairs[first : first + _READINGS_A_ROW], strict=True)
            rows += [[f"Standard, {series.sight}", *_padded(standard_c)], ["Radiator", *_padded(radiator_c)]]
    against_what = f" against {mode.standard.name}" if mode.standard else ""
    yield Table(["", *numbers], rows, title=f"Pairs{against_what}, as read / °C")


def _padded(readings_c: Sequence[float]) -> list[str]:
    decimals = 2 if all(round(reading, 2) == reading for reading in readings_c) else 3
    return [
        *(fixed(reading, decimals) for reading in readings_c),
        *[""] * (_READINGS_A_ROW - len(readings_c)),
    ]
