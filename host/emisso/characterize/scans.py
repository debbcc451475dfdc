"""The scans that the controller can take: its own temperature, a blackbody's signal, and a strip's."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from statistics import fmean
from typing import Any

import numpy as np

from emisso.characterize.finding import Curve, Curves
from emisso.characterize.job import CharacterizeJob, ItemName
from emisso.characterize.tables import SCAN_COLUMNS
from emisso.characterize.work import Work
from emisso.emissometer.hemisphere import HemisphereWatch
from emisso.errors import InstrumentError
from emisso.instrument.thermopile import Thermopile
from emisso.live import Bench, Place, Progress, Remove, Taken

Keep = Callable[[str, Mapping[str, Any]], object]

_POLL_S = 1.0
_ROWS_AN_ENTRY = 30
# Ten times the thermopile's lag; then means of 0.4 s each, all within the 3 s that a surface may stay.
_SETTLE_S = 1.0
_MEAN_S = 0.45
_MEANS = 4
_RECOVERY_S = 10.0
_NEAR = 10.0  # in K or mm: a typed value further than this from the one asked for is more likely a slip
_LOG_END_S = 5.0  # the last row of a whole log lies within a poll or two of its end


@dataclass(frozen=True)
class Setting:
    """What is to stand before the detector: a blackbody, or the strip.

    Attributes
    ----------
    item
        "linearity" for the blackbody, and "spot" for the strip.
    series
        The blackbody's distance in mm, or the strip's axis.
    value
        The blackbody's temperature in °C, or the strip's position in mm.
    """

    item: ItemName
    series: str
    value: float

    @property
    def surface(self) -> str:
        """Its name in a rig's scenario."""
        if self.item == "spot":
            return f"strip {self.series} {self.value:g}"
        return f"blackbody {self.value:g}" + (f" at {self.series}" if self.series else "")

    def prompt(self) -> Place:
        """What the operator is asked, to bring it about."""
        if self.item == "spot":
            text = f"Present the strip at {self.value:g} mm along {self.series}, and hold it still. "
            text, unit = f"{text}Press Enter, or type its actual position", "mm"
        else:
            away = f", {self.series} mm away" if self.series else ""
            text = f"Bring the blackbody to {self.value:g} °C and aim the detector at it{away}. "
            text, unit = f"{text}Then type its reference thermometer's reading", "°C"
        return Place(text, unit, self.value, self.surface, self, within=_NEAR)


def settings_of(job: CharacterizeJob) -> list[Setting]:
    """Each temperature at every distance, since a blackbody is slower to change than to move."""
    settings = []
    if job.linearity and job.linearity.live_temperatures_c:
        distances = [f"{distance:g}" for distance in job.linearity.live_distances_mm] or [""]
        settings += [Setting("linearity", d, c) for c in job.linearity.live_temperatures_c for d in distances]
    if job.spot and job.spot.live_positions_mm:
        settings += [
            Setting("spot", axis, mm) for axis in job.spot.live_axes for mm in job.spot.live_positions_mm
        ]
    return settings


class Scanned:
    """The points of each scan, gathered from what `Scanning` gives to `keep`."""

    def __init__(self, job: CharacterizeJob) -> None:
        self._job = job
        self._points: dict[ItemName, list[tuple[str, float, float]]] = {}

    def add(self, kind: str, data: Mapping[str, Any]) -> None:
        for item, columns in SCAN_COLUMNS.items():
            if kind == item == "stability":
                rows = data["t_s_and_temperature_c"]
                self._points.setdefault(item, []).extend(("", t_s, reading_c) for t_s, reading_c in rows)
            elif kind == item:
                self._points.setdefault(item, []).append(
                    (data[columns.series], data[columns.x], data[columns.y])
                )

    def drop_unfinished(self) -> None:
        """A scan is never pieced together: the detector's zero moves, and would pass for its figure."""
        self._points = {item: points for item, points in self._points.items() if self.has(item)}

    def has(self, item: ItemName) -> bool:
        """Whether that scan is whole."""
        points = self._points.get(item, [])
        if item == "stability":
            return bool(points) and points[-1][1] >= log_s(self._job) - _LOG_END_S
        return len(points) >= sum(setting.item == item for setting in settings_of(self._job))

    def curves(self) -> dict[ItemName, Curves]:
        return {
            item: {
                name: Curve(*np.array([point[1:] for point in points if point[0] == name]).T)
                for name in dict.fromkeys(point[0] for point in points)
            }
            for item, points in self._points.items()
        }


def log_s(job: CharacterizeJob) -> int:
    return (job.stability and job.stability.live_s) or 0


class Scanning:
    """Warms the hemisphere and takes the scans. `keep` gets each reading before it is shown."""

    def __init__(self, work: Work, bench: Bench, keep: Keep) -> None:
        self._work, self._bench, self._keep = work, bench, keep

    def complete(self, scanned: Scanned) -> None:
        job = self._work.job
        seconds = 0 if scanned.has("stability") else log_s(job)
        settings = [setting for setting in settings_of(job) if not scanned.has(setting.item)]
        if not (seconds or settings):
            return
        if settings:
            self._thermopile = Thermopile(self._bench.controller())
            self._thermopile.abort()
        self._watch = HemisphereWatch(self._bench, self._work.setup.conditions.hemisphere_c, job.rules)
        if seconds:
            self._log(seconds)
        for setting in settings:
            self._read(setting)

    def _log(self, seconds: int) -> None:
        self._await_steady()
        bench, start = self._bench, self._bench.now()
        rows: list[tuple[float, float]] = []
        try:
            while (elapsed_s := bench.now() - start) < seconds:
                self._watch.look()
                if self._watch.temperature_c is not None:
                    rows.append((round(elapsed_s, 2), self._watch.temperature_c))
                if len(rows) >= _ROWS_AN_ENTRY:
                    batch, rows = rows, []
                    self._keep("stability", {"t_s_and_temperature_c": batch})
                bench.emit(
                    Progress("Logging the hemisphere", self._watch.temperature_c, 1, 1, seconds - elapsed_s)
                )
                bench.sleep(start + int(elapsed_s + 0.01) + _POLL_S - bench.now())
        finally:
            if rows:
                self._keep("stability", {"t_s_and_temperature_c": rows})

    def _read(self, setting: Setting) -> None:
        self._await_steady()
        self._thermopile.monitor(True)
        actual = self._bench.ask_number(setting.prompt())
        try:
            signal_uv = self._signal_uv()
        finally:
            self._bench.emit(Remove())
        self._thermopile.monitor(False)
        self._watch.look()
        row = dict(zip(SCAN_COLUMNS[setting.item], (setting.series, actual, signal_uv), strict=True))
        self._keep(setting.item, {**row, "hemisphere_c": self._watch.temperature_c})
        self._bench.emit(Taken(f"{setting.surface:24} {signal_uv:8.1f} µV", reading=setting, value=signal_uv))
        self._bench.sleep(_RECOVERY_S)

    def _signal_uv(self) -> float:
        self._bench.sleep(_SETTLE_S)
        means = []
        for _ in range(_MEANS):
            self._bench.sleep(_MEAN_S)
            if (mean := self._thermopile.signal_uv()) is None:
                raise InstrumentError(
                    "The thermopile gives no value: its signal clips, or it is not connected. Lower the "
                    "blackbody's temperature, or run `emisso selftest`."
                )
            means.append(mean)
        return round(fmean(means), 3)

    def _await_steady(self) -> None:
        while (remaining_s := self._watch.look()) != 0:
            self._watch.show(remaining_s)
            self._bench.sleep(_POLL_S)
