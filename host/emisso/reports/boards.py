"""Reports of a config's check, of flashing, and of the self-test."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict

from emisso.boards import BoardConfig, FlashResult, HeaterResult, SelfTest
from emisso.boards.config import Loop, Rtd
from emisso.reports.document import Block, Document, Facts, Notice, Table, Text
from emisso.reports.report import Report

__all__ = ["config_report", "flash_report", "selftest_report"]


def config_report(config: BoardConfig, files: Mapping[str, bytes]) -> Report:
    family, wires = config.family, config.connections()
    size = sum(map(len, files.values()))
    blocks: list[Block] = [
        Table(["Pin", "Goes to"], [(family.label(wire.pin), wire.purpose) for wire in wires], "ll"),
        Facts(_loop_facts(config)),
        Notice(f"The config is sound, and the firmware compiles for it ({size / 1000:.0f} kB).", "good"),
        Text("No board was touched.", "note"),
    ]
    data = {
        "board": config.board,
        "architecture": family.architecture,
        "pins": {wire.key: wire.pin for wire in wires},
        "size_bytes": size,
    }
    return Report("board", Document(family.title, blocks), data, pdf=False)


def flash_report(result: FlashResult) -> Report:
    facts = [
        ("Port", result.port),
        ("MicroPython", result.micropython),
        ("Files", f"{len(result.files)} verified by SHA-256, {len(result.copied)} of them copied now"),
        ("Answers as", result.identity),
        *_loop_facts(result.config),
    ]
    blocks: list[Block] = [
        Facts(facts),
        *map(Notice, result.warnings),
        Notice("The firmware is running, with its outputs off. Next: emisso selftest", "good"),
    ]
    data = {name: value for name, value in vars(result).items() if name != "config"}
    document = Document(f"{result.config.family.title} flashed", blocks)
    return Report("flash", document, {"board": result.config.board, **data}, pdf=False)


def _loop_facts(config: BoardConfig) -> list[tuple[str, str]]:
    loops = [
        (
            f"Loop {number}",
            f"{loop.kind}, {loop.min_c:g} to {loop.max_c:g} °C, cutout {loop.cutout_c:g} °C, "
            + ", ".join([loop.sensor.chip.upper(), *_options(loop)]),
        )
        for number, loop in enumerate(config.loops, 1)
    ]
    return [*loops, ("Mains", f"{config.mains_hz} Hz")]


def _options(loop: Loop) -> Iterator[str]:
    if isinstance(loop.sensor, Rtd) and "curve" in loop.sensor.firmware_keys():
        a, b, c = loop.sensor.terms
        yield f"certified R0 {loop.sensor.r0_ohm} Ω, A {a:.7g}, B {b:.7g}, C {c:.7g}"
    if loop.limit is not None:
        yield f"limit sensor with cutout {loop.limit.cutout_c:g} °C"
    if loop.feedback_pin is not None:
        yield f"relay feedback ({loop.feedback_contact or 'NO'})"
    if loop.analog is not None:
        yield f"{loop.analog.signal} output"
    if isinstance(loop.power_limit_pct, tuple):
        yield "power at most " + " to ".join(f"{pct:g} % at {c:g} °C" for c, pct in loop.power_limit_pct)
    elif loop.power_limit_pct is not None:
        yield f"power at most {loop.power_limit_pct:g} %"


def _heater_blocks(heaters: Sequence[HeaterResult]) -> list[Block]:
    rows = [
        (f"Loop {h.loop}", h.result, f"{h.pulse_s:.0f} s", "" if h.rise_k is None else f"{h.rise_k:+.1f} K")
        for h in heaters
    ]
    blocks: list[Block] = [Table(["Heater", "Result", "Heated for", "Reading moved"], rows, "llrr")]
    for heater in heaters:
        text = f"Loop {heater.loop}: {heater.advice}"
        if heater.advice:
            blocks.append(Notice(text) if heater.ok else Notice(text, "bad"))
    if all(heater.result == "ok" for heater in heaters):
        blocks.append(Notice("Each heater warms its own sensors. Next: emisso tune", "good"))
    return blocks


def selftest_report(result: SelfTest, target: str | None = None) -> Report:
    rows = [
        (p.part.capitalize(), p.chip, p.result, "" if p.reading_c is None else f"{p.reading_c:.1f} °C")
        for p in result.parts
    ]
    blocks: list[Block] = [
        Table(["Part", "Chip", "Result", "Reading"], rows, "lllr"),
        *(Notice(f"{part.part.capitalize()}: {part.advice}", "bad") for part in result.parts if not part.ok),
        *map(Notice, result.warnings),
    ]
    if result.heaters:
        blocks += _heater_blocks(result.heaters)
    elif result.passed:
        blocks += [
            Notice("Every chip answers, and no sensor lead is open.", "good"),
            Text(
                "Heaters and relays were not switched, so they are not tested. A reversed or shorted "
                "thermocouple reads the room's temperature: `emisso selftest --heat` finds these.",
                "note",
            ),
        ]
    subtitle = f"{result.board} {result.serial}, firmware {result.firmware}"
    data = {"passed": result.passed, **asdict(result)}
    document = Document("Self-test", blocks, subtitle, target)
    return Report("selftest", document, data, favourable=result.passed, pdf=False)
