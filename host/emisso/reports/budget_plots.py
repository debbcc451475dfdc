"""A budget's figures: shares of the variance, the Monte Carlo histogram, and causes and effect."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from emisso.reports.document import Figure
from emisso.reports.plots import BLUE, GREEN, GREY, ORANGE, RED, SKY, set_margins, shortened
from emisso.uncertainty import Array, Budget, CorrelationTerm, Row

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure as Canvas

_MOST_BARS = 16
_MOST_BONES = 12
_MOST_TWIGS = 9
_MOST_PAIRS = 4
_SPINE_END = 0.86


def row_label(row: Row, labels: Mapping[str, str]) -> str:
    if row.name in labels:
        return labels[row.name]
    source = labels.get(row.source, row.source)
    return f"{source}: {labels.get(row.part, row.part)}" if row.part else source


def pair_label(term: CorrelationTerm, labels: Mapping[str, str]) -> str:
    return f"r({labels.get(term.first, term.first)}, {labels.get(term.second, term.second)})"


def shares_figure(
    budget: Budget, name: str = "", measurand: str = "the result", *, labels: Mapping[str, str] | None = None
) -> Figure:
    """Bars of each row's share of the variance, the largest first."""
    labels = labels or {}
    bars = [(row_label(row, labels), row.share, BLUE) for row in budget.rows if row.u > 0]
    bars += [(pair_label(term, labels), term.share, ORANGE) for term in budget.correlations]
    bars.sort(key=lambda bar: -abs(bar[1]))
    if len(bars) > _MOST_BARS:
        rest = bars[_MOST_BARS - 1 :]
        bars[_MOST_BARS - 1 :] = [(f"{len(rest)} others", sum(bar[1] for bar in rest), GREY)]

    def draw(canvas: Canvas) -> None:
        axes = canvas.subplots()
        places = range(len(bars))
        drawn = axes.barh(places, [100 * bar[1] for bar in bars], 0.65, color=[bar[2] for bar in bars])
        axes.bar_label(drawn, fmt="%.1f", padding=2, fontsize=7)
        axes.set_yticks(places, [shortened(bar[0], 48) for bar in bars])
        axes.invert_yaxis()
        axes.margins(x=0.1, y=0.02)
        axes.grid(axis="y", visible=False)
        axes.set_xlabel("Share of the variance / %")
        widest = max((label.get_window_extent().width for label in axes.get_yticklabels()), default=0.0)
        set_margins(canvas, widest / canvas.dpi + 0.15, 0.1, 0.42)

    caption = f"Shares of the variance of {measurand}."
    return Figure(f"{name} shares", caption, draw, height_in=0.7 + 0.19 * len(bars))


def histogram_figure(budget: Budget, name: str = "", measurand: str = "Result") -> Figure:
    """The Monte Carlo results beside the distribution that the linear method assumes."""
    run = budget.monte_carlo
    if run is None:
        raise ValueError("This budget has no Monte Carlo results to draw.")

    def draw(canvas: Canvas) -> None:
        axes = canvas.subplots()
        edges = np.array(run.bin_edges)
        density = np.array(run.bin_counts) / (run.draws * (edges[-1] - edges[0]) / len(run.bin_counts))
        axes.stairs(density, edges, fill=True, color=SKY, alpha=0.7, label="Monte Carlo")
        percent = f"{100 * run.probability:g} %"
        _marks(axes, run.interval, BLUE, "-", f"its {percent} interval")
        if budget.u > 0:
            x = np.linspace(
                min(edges[0], run.linear_interval[0]), max(edges[-1], run.linear_interval[1]), 400
            )
            axes.plot(x, _density((x - budget.value) / budget.u, budget.dof) / budget.u, RED, label="Linear")
        _marks(axes, run.linear_interval, RED, "--", f"its {percent} interval")
        if budget.conformity:
            reach = edges[-1] - edges[0]
            near = [end for end in budget.conformity.limits.bounds if abs(end - run.value) < 2 * reach]
            _marks(axes, near, GREEN, "-.", "Limits")
        axes.set_xlabel(shortened(f"{measurand} / {budget.unit}" if budget.unit else measurand, 80))
        axes.set_ylabel("Probability density")
        axes.locator_params(axis="x", nbins=6)
        canvas.legend(loc="outside right upper")

    return Figure(f"{name} monte carlo", f"Distribution of {measurand} from {run.draws:,} draws.", draw, 2.6)


def _marks(axes: Axes, places: Sequence[float], colour: str, style: str, label: str) -> None:
    for index, place in enumerate(places):
        axes.axvline(place, color=colour, linestyle=style, linewidth=0.9, label=None if index else label)


def _density(score: Array, dof: float) -> Array:
    dof = min(dof, 1e6)  # as good as normal
    peak = math.exp(math.lgamma((dof + 1) / 2) - math.lgamma(dof / 2)) / math.sqrt(dof * math.pi)
    return np.asarray(peak * (1 + score**2 / dof) ** (-(dof + 1) / 2))


@dataclass(frozen=True)
class _Cause:
    text: str
    share: float
    evaluated: bool
    causes: Sequence[_Cause] = ()

    @property
    def weight(self) -> float:
        """Its claim to a place: each cause of its own, which gathering would hide, counts as 1 %."""
        return abs(self.share) + 0.01 * len(self.causes)

    @property
    def colour(self) -> str:
        return "black" if self.evaluated else GREY

    def label(self, width: int, *, below: bool = False) -> str:
        share = f"{100 * self.share:z.0f} %" if self.evaluated else "n.e."
        if 0 < self.share < 0.005:
            share = "<1 %"
        # A no-break space keeps the number with its sign.
        share = share.replace(" ", "\u00a0")
        text = shortened(self.text, 2 * width - 6)
        return textwrap.fill(text, width) + "\n" + share if below else textwrap.fill(f"{text} {share}", width)


def cause_effect_figure(
    budget: Budget, name: str = "", measurand: str = "Result", *, labels: Mapping[str, str] | None = None
) -> Figure:
    """An Ishikawa diagram: a bone for each source and a twig for each of its parts."""
    bones = _tree(budget, labels or {})
    twigs = max(len(bone.causes) for bone in bones)

    def draw(canvas: Canvas) -> None:
        axes = canvas.subplots()
        axes.set(xlim=(-0.03, 1.02), ylim=(-1, 1))
        axes.set_axis_off()
        axes.annotate("", (_SPINE_END, 0), (0.01, 0), arrowprops={"arrowstyle": "-|>", "color": "black"})
        head = textwrap.fill(shortened(measurand, 48), 12)
        box = {"boxstyle": "round", "facecolor": "white", "edgecolor": BLUE}
        axes.text(_SPINE_END + 0.01, 0, head, va="center", weight="bold", bbox=box, in_layout=False)
        width = (_SPINE_END - 0.03) / max(math.ceil(len(bones) / 2), 2)
        length = 1 - 0.9 / height
        for index, bone in enumerate(bones):
            side = -1 if index % 2 else 1
            _draw_bone(axes, bone, width * (index // 2 + 1) + 0.005 * side, width, side * length)

    height = 2.0 + 0.4 * twigs
    caption = f"Causes of uncertainty in {measurand}, with their shares of the variance"
    caption += "." if all(row.evaluated for row in budget.rows) else "; n.e. is not evaluated."
    return Figure(f"{name} causes", caption, draw, height)


def _tree(budget: Budget, labels: Mapping[str, str]) -> list[_Cause]:
    bones = []
    for source, share in budget.shares().items():
        rows = [row for row in budget.rows if row.source == source]
        twigs = [_Cause(labels.get(row.part, row.part), row.share, row.evaluated) for row in rows if row.part]
        evaluated = any(row.evaluated for row in rows)
        bones.append(_Cause(labels.get(source, source), share, evaluated, twigs))
    if budget.correlations:
        twigs = [_Cause(pair_label(term, labels), term.share, True) for term in budget.correlations]
        share = sum(twig.share for twig in twigs)
        bones.append(_Cause("Correlations", share, True, _largest(twigs, _MOST_PAIRS)))
    return [replace(bone, causes=_largest(bone.causes, _MOST_TWIGS)) for bone in _largest(bones, _MOST_BONES)]


def _largest(causes: Sequence[_Cause], most: int) -> list[_Cause]:
    """At most so many causes, in their order; the smallest are gathered under one."""
    if len(causes) <= most:
        return list(causes)
    kept = sorted(range(len(causes)), key=lambda index: -causes[index].weight)[: most - 1]
    rest = [cause for index, cause in enumerate(causes) if index not in kept]
    share, evaluated = sum(cause.share for cause in rest), any(cause.evaluated for cause in rest)
    others = _Cause(f"{len(rest)} others", share, evaluated, rest)
    return [*(causes[index] for index in sorted(kept)), others]


def _draw_bone(axes: Axes, bone: _Cause, root: float, width: float, tip: float) -> None:
    lean = 0.25 * width
    colour, style = (BLUE, "-") if bone.evaluated else (GREY, "--")
    weight = 0.8 + 2.5 * math.sqrt(min(abs(bone.share), 1))
    axes.plot([root - lean, root], [tip, 0], style, color=colour, linewidth=weight)
    letters = round(width * 130)
    title = axes.text(
        root - 1.6 * lean, 1.04 * tip, bone.label(round(0.85 * letters), below=True), color=bone.colour
    )
    title.set(ha="center", va="bottom" if tip > 0 else "top", size=6.5, weight="bold", in_layout=False)
    for index, twig in enumerate(bone.causes if tip > 0 else reversed(bone.causes)):
        along = 1 - (index + 0.6) / (len(bone.causes) + 0.3)
        x, y = root - lean * along, tip * along
        axes.plot([x - 0.012, x], [y, y], color=twig.colour, linewidth=0.6)
        text = axes.text(x - 0.015, y, twig.label(letters), color=twig.colour)
        text.set(ha="right", va="center", size=5.5, in_layout=False)
