"""The live view of `emisso monitor`, and the rows of its log."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from rich.console import Group
from rich.text import Text

from emisso.control import Sample
from emisso.instrument import LoopStatus
from emisso.instrument.trips import explain_trip, explain_warning
from emisso.reports.control import shown, state_text, timestamp

_LABEL_WIDTH = 11
_LEAST_SPAN_K = 0.05  # else a quiet loop's last digit fills the chart
_BRAILLE_DOTS = ((0x01, 0x02, 0x04, 0x40), (0x08, 0x10, 0x20, 0x80))
_LOGGED = {
    "temperature_c": "reading_c",
    "setpoint_c": "setpoint_c",
    "duty_percent": "duty_percent",
    "state": "state",
    "trip": "trip",
    "warning": "warning",
}


def sample_warnings(sample: Sample) -> list[str]:
    return [explain_warning(number, now.warning) for number, now in sample.loops.items() if now.warning]


def sample_json(sample: Sample, target: str | None) -> dict[str, Any]:
    restart = ["The board has restarted, which switched its outputs off."] if sample.restarted else []
    return {
        "time": timestamp(sample.time),
        "t_s": sample.elapsed_s,
        "loops": [{"loop": number, **asdict(status)} for number, status in sample.loops.items()],
        "warnings": restart + sample_warnings(sample),
    } | ({"target": target, "simulated": True} if target else {})


def sample_row(sample: Sample, target: str | None) -> dict[str, object]:
    """A row of the CSV log. With two loops, each column carries its loop's number."""
    row: dict[str, object] = {"t_s": sample.elapsed_s, "timestamp": timestamp(sample.time)}
    for number, status in sample.loops.items():
        prefix = f"loop{number}_" if len(sample.loops) > 1 else ""
        row |= {prefix + column: getattr(status, field) for column, field in _LOGGED.items()}
    return row | ({"simulated": target} if target else {})


def status_line(status: LoopStatus) -> str:
    return (
        f"{shown(status.reading_c, 'z.3f', '°C')}  set {status.setpoint_c:g} °C  "
        f"output {status.duty_percent:z.0f} %  {state_text(status)}"
    )


def live_view(title: str, history: Sequence[Sample], width: int, height: int) -> Group:
    """Each loop's present state above a trend of its readings."""
    latest = history[-1]
    rows = min(max((height - 3) // len(latest.loops) - 6, 3), 14)
    span_s = latest.elapsed_s - history[0].elapsed_s
    parts = [Text(title, "bold")]
    for number, status in latest.loops.items():
        colour = "red" if status.trip else "green" if status.stable and not status.warning else "yellow"
        readings = [sample.loops[number].reading_c for sample in history]
        steadiness = (
            f"instability {shown(status.instability_k, 'z.3f', 'K')}  "
            f"drift {shown(status.drift_k_min, '+z.3f', 'K/min')}  trend of the last {span_s / 60:.1f} min"
        )
        parts += [
            Text(f"\nLoop {number}  {status_line(status)}", f"bold {colour}"),
            Text(explain_trip(status.trip), "red") if status.trip else Text(steadiness, "dim"),
            Text("\n".join(trend(readings, max(width - _LABEL_WIDTH - 1, 10), rows)), "cyan"),
        ]
    parts += [Text(warning, "bold yellow") for warning in sample_warnings(latest)]
    return Group(*parts, Text("\nCtrl-C ends the view; the loops go on as they are.", "dim"))


def trend(values: Sequence[float | None], columns: int, rows: int) -> list[str]:
    """A chart in Braille dots. Every value gets its dot, so that no spike is averaged away."""
    known = [(index, value) for index, value in enumerate(values) if value is not None]
    if not known:
        return ["no reading"]
    low, high = min(value for _, value in known), max(value for _, value in known)
    margin = max(_LEAST_SPAN_K - (high - low), 0) / 2
    low, high = low - margin, high + margin
    cells = [[0x2800] * columns for _ in range(rows)]
    for index, value in known:
        x = index * 2 * columns // max(len(values), 2 * columns)
        y = round((high - value) / (high - low) * (4 * rows - 1))
        cells[y // 4][x // 2] |= _BRAILLE_DOTS[x % 2][y % 4]
    labels = [f"{high:.3f} ┤", *["│"] * (rows - 2), f"{low:.3f} ┤"]
    return [
        label.rjust(_LABEL_WIDTH) + "".join(map(chr, row)) for label, row in zip(labels, cells, strict=True)
    ]
