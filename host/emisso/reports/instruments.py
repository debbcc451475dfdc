"""What `read`, `set`, `status`, `monitor` and `off` show of other makers' instruments."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from emisso.instrument import Identity
from emisso.instrument.devices import parked_text
from emisso.instrument.everyday import Reading
from emisso.reports.control import timestamp
from emisso.reports.document import Block, Document, Facts, Notice, Text
from emisso.reports.report import Report

if TYPE_CHECKING:
    from rich.console import Group

_UNITS = {"C": "°C", "F": "°F"}


def degrees(value_c: float | None) -> str:
    """To 0.1 mK at most, with no zeros that the instrument may not have given."""
    return "no reading" if value_c is None else f"{round(value_c, 4):z.10g} °C"


def setting_facts(settings: Mapping[str, Any]) -> list[tuple[str, str]]:
    def word(value: Any) -> str:
        return ("no", "yes")[value] if isinstance(value, bool) else _UNITS.get(str(value), str(value))

    return [
        (key.removesuffix("_k").replace("_", " ").capitalize(), word(value) + " K" * key.endswith("_k"))
        for key, value in settings.items()
        if value is not None
    ]


def reading_data(reading: Reading) -> dict[str, Any]:
    if reading.on is None:
        return {"temperature_c": reading.temperature_c}
    return {"temperature_c": reading.temperature_c, "setpoint_c": reading.setpoint_c, "on": reading.on}


def reading_row(time: float, elapsed_s: float, reading: Reading, is_source: bool) -> dict[str, object]:
    """A row of the monitor's log."""
    stamp = timestamp(time)
    row: dict[str, object] = {"t_s": elapsed_s, "timestamp": stamp, "temperature_c": reading.temperature_c}
    return (
        row
        | ({"setpoint_c": reading.setpoint_c, "on": reading.on} if is_source else {})
        | {"fault": reading.fault}
    )


def reading_view(title: str, history: Sequence[Reading], width: int) -> "Group":
    """The latest reading above a trend."""
    from rich.console import Group
    from rich.text import Text as Line

    from emisso.reports.monitor import trend

    chart = trend([reading.temperature_c for reading in history], max(width - 12, 10), rows=10)
    return Group(
        Line(title, "bold"),
        Line(reading_line(history[-1]), "bold red" if history[-1].fault else "bold"),
        Line("\n".join(chart), "cyan"),
        Line("\nCtrl-C ends the view; the instrument goes on as it is.", "dim"),
    )


def reading_line(reading: Reading) -> str:
    if reading.on is None:
        return reading.fault or degrees(reading.temperature_c)
    state = "controlling" if reading.on else "not controlling"
    return f"{degrees(reading.temperature_c)}  set {degrees(reading.setpoint_c)}  {state}"


def reading_report(
    port: str,
    identity: Identity,
    reading: Reading,
    settings: Mapping[str, Any],
    warnings: Sequence[str],
    target: str | None,
    closing: str = "",
) -> Report:
    facts = [("Temperature", degrees(reading.temperature_c))]
    if reading.on is not None:
        facts += [("Setpoint", degrees(reading.setpoint_c)), ("Controlling", "yes" if reading.on else "no")]
    blocks: list[Block] = [Facts([*facts, *setting_facts(settings)]), *map(Notice, warnings)]
    blocks += [Text(closing, "strong")] if closing else []
    data = {"port": port, **asdict(identity), **settings, **reading_data(reading), "warnings": warnings}
    return Report("reading", Document(f"{_name(identity)} on {port}", blocks, target=target), data)


def sources_off_report(port: str, sources: Sequence[tuple[Identity, float | None]]) -> Report:
    """Each source comes with its safe setpoint, or None if its output is off."""
    parked = [parked_text(_name(identity), safe_c) for identity, safe_c in sources if safe_c is not None]
    blocks: list[Block] = [Text(f"{_name(one)} is off.") for one, safe_c in sources if safe_c is None]
    data = {
        "port": port,
        "sources": [{**asdict(identity), "safe_setpoint_c": safe_c} for identity, safe_c in sources],
        "warnings": parked,
    }
    document = Document(f"Sources on {port}", [*blocks, *map(Notice, parked)], target=sources[0][0].target)
    return Report("status", document, data)


def _name(identity: Identity) -> str:
    return f"{identity.maker} {identity.board}".strip()
