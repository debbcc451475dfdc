"""The plots of Honnerová, Martan and Honner, and the spectrum behind a total."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from emisso.radiometry import ZERO_CELSIUS_K, spectral_radiance
from emisso.reports.document import Figure
from emisso.reports.plots import BLUE, COLOURS, GREY, ORANGE, RED, legend_label
from emisso.reports.spectral.labels import LABELS
from emisso.spectral import EmissivitySpectrum, Run, Total
from emisso.spectral.quality import ATMOSPHERIC_BANDS_UM
from emisso.uncertainty import Array

_PALETTE = (*COLOURS, "#8C510A", "#1B7837", "#762A83", "#BF812D")
_TICKS_UM = (0.3, 0.5, 1, 2, 3, 5, 7, 10, 20, 30, 50, 100, 200, 500)
_LEGEND: dict[str, Any] = {"loc": "outside lower center", "ncols": 4}


def run_figures(run: Run, suffix: str, *, shares: bool) -> list[Figure]:
    caption = f"Normal spectral emissivity at {run.name}, with its expanded uncertainty U."
    figures = [Figure(f"emissivity{suffix}", caption, partial(_emissivity, run), height_in=4.3)]
    if shares and run.result.budget.u.any():
        caption = f"Shares of the sources in the variance of ε at {run.name}."
        figures.append(
            Figure(f"sources{suffix}", caption, partial(_sources_by_wavelength, run), height_in=3.4)
        )
        if panels := _divided(run):
            caption = f"Shares of the parts in each source's variance at {run.name}."
            draw = partial(_parts_by_wavelength, run, panels)
            figures.append(Figure(f"parts{suffix}", caption, draw, height_in=_height(panels)))
    return figures


def series_figures(runs: Sequence[Run]) -> list[Figure]:
    runs = sorted(runs, key=lambda run: run.temperature_c.value)
    caption = "Spectral emissivity and its expanded uncertainty at each temperature."
    figures = [Figure("series", caption, partial(_series, runs), height_in=4.8)]
    common = [point.asked_um for point in runs[0].points if all(_point(run, point.asked_um) for run in runs)]
    if not common or not all(run.result.budget.u.any() for run in runs):
        return figures
    middle = min(common, key=lambda um: abs(um - 10))
    caption = "Expanded uncertainty against the sample's temperature."
    figures.append(Figure("uncertainty-by-temperature", caption, partial(_by_temperature, runs, common), 2.6))
    caption = f"Shares of the sources in the variance of ε at {middle:g} µm."
    figures.append(Figure("sources-by-temperature", caption, partial(_sources_by_temperature, runs, middle)))
    if panels := list(dict.fromkeys(source for run in runs for source in _divided(run))):
        caption = f"Shares of the parts in each source's variance at {middle:g} µm."
        draw = partial(_parts_by_temperature, runs, middle, panels)
        figures.append(Figure("parts-by-temperature", caption, draw, height_in=_height(panels)))
    return figures


def total_figure(spectrum: EmissivitySpectrum, total: Total) -> Figure:
    caption = (
        f"The spectrum, what fills its ends, and the weight of a blackbody at {total.temperature_c:.5g} °C."
    )
    return Figure("spectrum", caption, partial(_weighted, spectrum, total))


def _wavelength_axis(axes: Any, grid: Array, *, label: bool = True, bands: bool = True) -> None:
    for low, high in ATMOSPHERIC_BANDS_UM if bands else ():
        axes.axvspan(low, high, color=GREY, alpha=0.14, linewidth=0, label="atmospheric band" * (low == 2.5))
    axes.set(xscale="log", xlim=(grid[0], grid[-1]), xlabel="Wavelength (µm)" * label)
    ticks = [um for um in _TICKS_UM if grid[0] * 0.999 <= um <= grid[-1] * 1.001]
    if len(ticks) > 2:
        axes.set_xticks(ticks, [f"{um:g}" for um in ticks])


def _fit(axes: Any, values: Iterable[Array], *, from_zero: bool = False) -> None:
    """Scale to the bulk of the points, since a few spikes would flatten all else."""
    joined = np.concatenate(list(values))
    low, high = np.nanpercentile(joined, [0.5, 99.5])
    margin = max(0.1 * (high - low), 0.05 * abs(high) * from_zero, 1e-4)
    axes.set_ylim(0 if from_zero else low - margin, high + margin)


def _kept(run: Run, values: Array) -> Array:
    return np.where(run.result.lost_in_noise, np.nan, values)


def _emissivity(run: Run, canvas: Any) -> None:
    result, grid = run.result, run.result.wavelength_um
    value, expanded = _kept(run, result.budget.value), _kept(run, result.budget.U)
    upper, lower = canvas.subplots(2, sharex=True, height_ratios=(2, 1))
    upper.plot(grid, value, color=BLUE, linewidth=0.8, label="ε")
    upper.fill_between(
        grid, value - expanded, value + expanded, color=BLUE, alpha=0.22, linewidth=0, label="ε ± U"
    )
    others = [np.where(doubt.where, doubt.otherwise, np.nan) for doubt in result.sign_doubts]
    for place, other in enumerate(others):
        upper.plot(grid, other, "--", color=ORANGE, linewidth=0.8, label="with the other sign" * (place == 0))
    _fit(upper, [value - expanded, value + expanded, *others])
    if (lost := result.lost_in_noise).any():
        shown = np.clip(np.nan_to_num(result.budget.value[lost]), *upper.get_ylim())
        upper.plot(grid[lost], shown, ".", color=RED, markersize=1.5, label="lost in noise")
    bar = {"transform": upper.get_xaxis_transform(), "color": "#1B7837", "linewidth": 0}
    if run.usable_um:
        upper.fill_between(grid, 0, 0.02, where=run.usable, label="usable range", **bar)
    lower.plot(grid, expanded, color=BLUE, linewidth=0.8)
    _fit(lower, [expanded], from_zero=True)
    _wavelength_axis(upper, grid, label=False)
    _wavelength_axis(lower, grid)
    upper.set_ylabel("Emissivity")
    lower.set_ylabel("U")
    canvas.legend(*upper.get_legend_handles_labels(), **_LEGEND)


def _series(runs: Sequence[Run], canvas: Any) -> None:
    from matplotlib import colormaps

    upper, lower = canvas.subplots(2, sharex=True)
    for run, colour in zip(runs, colormaps["plasma"](np.linspace(0, 0.85, len(runs))), strict=True):
        grid, budget = run.result.wavelength_um, run.result.budget
        upper.plot(grid, _kept(run, budget.value), color=colour, linewidth=0.7, label=legend_label(run.name))
        lower.plot(grid, _kept(run, budget.U), color=colour, linewidth=0.7)
    _fit(upper, (_kept(run, run.result.budget.value) for run in runs))
    _fit(lower, (_kept(run, run.result.budget.U) for run in runs), from_zero=True)
    span = np.sort([end for run in runs for end in run.result.wavelength_um[[0, -1]]])
    _wavelength_axis(upper, span, label=False)
    _wavelength_axis(lower, span)
    upper.set_ylabel("Emissivity")
    lower.set_ylabel("U")
    if len(runs) <= 16:
        canvas.legend(*upper.get_legend_handles_labels(), **_LEGEND)


def _point(run: Run, asked_um: float) -> Any:
    return next((point.emissivity for point in run.points if point.asked_um == asked_um), None)


def _by_temperature(runs: Sequence[Run], wavelengths: Sequence[float], canvas: Any) -> None:
    axes, celsius = canvas.subplots(), [run.temperature_c.value for run in runs]
    for um in wavelengths:
        axes.plot(celsius, [_point(run, um).U for run in runs], "o-", label=f"{um:g} µm")
    axes.set(xlabel="Sample temperature (°C)", ylabel="U", ylim=(0, None))
    canvas.legend(**_LEGEND)


def _stack(axes: Any, x: Any, shares: Mapping[str, Any], *, bars: bool = False) -> None:
    """Percentages that add to 100. A name keeps its colour whether or not the others are shown."""
    whole = np.sum(list(shares.values()), axis=0)
    below = np.zeros(len(x))
    for (name, share), colour in zip(shares.items(), _PALETTE, strict=False):
        height = 100 * np.divide(share, whole, out=np.zeros(len(x)), where=whole > 0)
        style = {"color": colour, "label": legend_label(LABELS.get(name, name), 40), "linewidth": 0}
        if height.any() and bars:
            axes.bar(range(len(x)), height, bottom=below, tick_label=x, **style)
        elif height.any():
            axes.fill_between(x, below, below + height, **style)
        below = below + height
    axes.set(ylim=(0, 100), ylabel="Share (%)")


def _sources_by_wavelength(run: Run, canvas: Any) -> None:
    axes, grid = canvas.subplots(), run.result.wavelength_um
    _stack(axes, grid, {name: _kept(run, share) for name, share in run.result.budget.shares().items()})
    _wavelength_axis(axes, grid, bands=False)
    for low, high in ATMOSPHERIC_BANDS_UM:  # above the shares, which would hide them
        axes.axvspan(
            low, high, ymin=0.975, color=GREY, alpha=0.5, linewidth=0, label="atmospheric band" * (low == 2.5)
        )
    axes.set_ylim(0, 104)
    canvas.legend(**_LEGEND | {"ncols": 3})


def _sources_by_temperature(runs: Sequence[Run], um: float, canvas: Any) -> None:
    axes, each = canvas.subplots(), [_point(run, um).shares() for run in runs]
    names = dict.fromkeys(name for shares in each for name in shares)
    _stack(
        axes, _ticks(runs), {name: [shares.get(name, 0.0) for shares in each] for name in names}, bars=True
    )
    axes.set_xlabel("Sample temperature (°C)")
    canvas.legend(**_LEGEND | {"ncols": 3})


def _ticks(runs: Sequence[Run]) -> list[str]:
    return [f"{run.temperature_c.value:.0f}" for run in runs]


def _divided(run: Run) -> list[str]:
    """The sources that have more than one part with an uncertainty."""
    counts = {
        source: sum(part.u is not None and bool(np.any(part.u)) for part in given.all_parts.values())
        for source, given in run.result.spectrum.inputs.items()
    }
    return [source for source, count in counts.items() if count > 1]


def _height(panels: Sequence[str]) -> float:
    return 0.2 + 1.7 * ((len(panels) + 1) // 2)


def _panels(canvas: Any, sources: Sequence[str]) -> Iterable[tuple[str, Any]]:
    """An axes for each source, which gets its title and legend once it has been drawn."""
    for place, source in enumerate(sources, 1):
        axes = canvas.add_subplot((len(sources) + 1) // 2, min(len(sources), 2), place)
        yield source, axes
        axes.set_title(LABELS[source])
        axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), fontsize=6.5, handlelength=0.8)


def _parts_by_wavelength(run: Run, sources: Sequence[str], canvas: Any) -> None:
    grid = run.result.wavelength_um
    for source, axes in _panels(canvas, sources):
        _stack(
            axes, grid, {name: _kept(run, share) for name, share in run.result.budget.shares(source).items()}
        )
        _wavelength_axis(axes, grid, bands=False)


def _parts_by_temperature(runs: Sequence[Run], um: float, sources: Sequence[str], canvas: Any) -> None:
    for source, axes in _panels(canvas, sources):
        each = [{row.part: row.share for row in _point(run, um).rows if row.source == source} for run in runs]
        names = dict.fromkeys(name for shares in each for name in shares)
        _stack(
            axes,
            _ticks(runs),
            {name: [shares.get(name, 0.0) for shares in each] for name in names},
            bars=True,
        )
        axes.set_xlabel("Sample temperature (°C)")
        axes.tick_params(axis="x", labelsize=6.5)


def _weighted(spectrum: EmissivitySpectrum, total: Total, canvas: Any) -> None:
    axes, kelvin = canvas.subplots(), total.temperature_c + ZERO_CELSIUS_K
    low = min(total.measured_um[0], max(total.from_um, 1000 / kelvin))
    high = max(total.measured_um[1], min(total.to_um, 25_000 / kelvin))
    grid = np.geomspace(low, high, 400)
    weight = grid * spectral_radiance(grid, kelvin)  # so that equal areas count equally on a logarithmic axis
    axes.fill_between(
        grid, weight / weight.max(), color=ORANGE, alpha=0.2, linewidth=0, label="Planck weight"
    )
    axes.plot(
        spectrum.wavelength_um, np.where(spectrum.usable, spectrum.value, np.nan), color=BLUE, label="ε"
    )
    for index, end in enumerate(each for each in total.filled if each.where != "gaps"):
        axes.plot([end.from_um, end.to_um], [end.value] * 2, "--", color=BLUE, label="filled" * (index == 0))
    axes.axhline(total.normal.value, color=RED, linewidth=0.8, label=f"total, {total.normal}")
    _wavelength_axis(axes, grid, bands=False)
    axes.set(ylabel="Emissivity", ylim=(0, max(1.05, 1.1 * total.normal.value)))
    canvas.legend(**_LEGEND)
