"""Reports of a loop's status and of its tuning."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict
from datetime import datetime
from typing import TYPE_CHECKING

from emisso.instrument import Controller, LoopStatus
from emisso.instrument.trips import explain_trip, explain_warning
from emisso.reports.document import Block, Document, Facts, Notice, Text
from emisso.reports.report import Report

if TYPE_CHECKING:
    from emisso.instrument import LoopInfo


def shown(value: float | None, form: str, unit: str) -> str:
    return "–" if value is None else f"{value:{form}} {unit}"


def timestamp(unix_time: float) -> str:
    """As the monitor's log has it."""
    return datetime.fromtimestamp(unix_time).astimezone().isoformat(timespec="milliseconds")


def state_text(status: LoopStatus) -> str:
    if status.trip:
        return f"TRIPPED ({status.trip})"
    if status.warning:
        return f"{status.state}, WARNING ({status.warning})"
    return f"on, {'stable' if status.stable else 'not yet stable'}" if status.state == "on" else status.state


def status_report(controller: Controller, target: str | None, closing: str = "") -> Report:
    """Every loop of the board, as it is now."""
    loops = [(loop.number, loop.info(), loop.status()) for loop in controller.loops]
    trips = [f"Loop {number} has tripped on {explain_trip(now.trip)}" for number, _, now in loops if now.trip]
    doubts = [explain_warning(number, now.warning) for number, _, now in loops if now.warning]
    blocks: list[Block] = [Facts(_loop_facts(*loop)) for loop in loops]
    blocks += [Notice(trip, "bad") for trip in trips]
    blocks += map(Notice, doubts)
    if closing:
        blocks.append(Text(closing, "strong"))
    identity = controller.identity
    subtitle = f"{identity.board}, serial number {identity.serial}, firmware {identity.firmware}"
    data = {
        "port": controller.port,
        **asdict(identity),
        "loops": [{"loop": number, **asdict(info), **asdict(now)} for number, info, now in loops],
        "warnings": [*controller.warnings, *trips, *doubts],
    }
    return Report("status", Document(f"Controller on {controller.port}", blocks, subtitle, target), data)


def _loop_facts(number: int, info: LoopInfo, status: LoopStatus) -> Sequence[tuple[str, str]]:
    setpoint = f"{status.setpoint_c:.3f} °C"
    if status.state == "on" and status.ramp_c not in (None, status.setpoint_c):
        setpoint += f" (the ramp is at {status.ramp_c:.2f} °C)"
    tuned = "tuned" if info.tuned else "not tuned yet: run `emisso tune`"
    facts = [
        (f"Loop {number}", f"{info.kind}, {info.chip}, {info.min_c:g} to {info.max_c:g} °C, {tuned}"),
        ("State", state_text(status)),
        ("Reading", shown(status.reading_c, "z.3f", "°C")),
        ("Setpoint", setpoint),
        ("Output", shown(status.duty_percent, "z.1f", "%")),
        ("Instability", shown(status.instability_k, "z.3f", "K")),
        ("Drift", shown(status.drift_k_min, "+z.3f", "K/min")),
    ]
    return [*facts, ("Glitches", f"{status.glitches} ridden through")] if status.glitches else facts
