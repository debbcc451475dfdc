"""Commands about the board as a whole."""

from emisso_fw.control.loop import TUNING
from emisso_fw.link.numbers import show
from emisso_fw.link.status import CONFLICT, STORAGE_FAULT, ScpiError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from emisso_fw.app import App
    from emisso_fw.control.probe import Probe
    from emisso_fw.link.scpi import Call, Table

_POWER = 8  # SCPI's bit for a questionable power


def kinds(app: "App") -> str:
    return ",".join(loop.settings.kind.upper() for loop in app.loops)


def health(app: "App") -> "list[tuple[str, str, str]]":
    """Part, chip and result for each sensor, and for each relay that reports back."""
    parts = []
    for number, loop in enumerate(app.loops, 1):
        parts.append(_sensor_health("LOOP%d" % number, loop.probe))
        if loop.limit_sensor:
            parts.append(_sensor_health("LIMIT%d" % number, loop.limit_sensor.probe))
        if loop.outputs.feedback:
            parts.append(("RELAY%d" % number, "CONTACT", loop.outputs.feedback.fault or "ok"))
    if app.acquisition:
        parts.append(("THERMOPILE", "ADS1220", app.acquisition.health))
    return parts


def _sensor_health(part: str, probe: "Probe") -> "tuple[str, str, str]":
    result = probe.fault or ("ok" if probe.blind or probe.temperature is not None else "pending")
    return part, probe.chip_name.upper(), result


def _config(call: "Call") -> str:
    return " ".join((call.app.board.read_file("config.json") or b"").decode().split())


def _save(call: "Call") -> None:
    if not call.app.save():
        raise ScpiError(STORAGE_FAULT, "the old settings stay saved")


def _record(call: "Call") -> None:
    if any(loop.state == TUNING for loop in call.app.loops):
        raise ScpiError(CONFLICT, "an autotune is running")
    call.app.leave("record")


def _test(call: "Call") -> None:
    if call.app.acquisition:
        call.app.acquisition.test()


def _diagnostics(call: "Call") -> str:
    seen = call.app.diagnostics
    times = seen.ticks, seen.late_ticks, seen.last_tick_us, seen.worst_tick_us, seen.worst_step_us
    return ",".join(str(figure) for figure in times + (seen.tick_bytes, call.app.board.free_ram()))


def _questionable(call: "Call") -> str:
    return str(_POWER if any(loop.guards.holding.warning for loop in call.app.loops) else 0)


TABLE: "Table" = (
    ("STATus:QUEStionable:CONDition?", 0, _questionable),
    ("SYSTem:ERRor[:NEXT]?", 0, lambda call: call.app.status.next_error()),
    ("SYSTem:ERRor:COUNt?", 0, lambda call: str(len(call.app.status.errors))),
    ("SYSTem:VERSion?", 0, lambda call: "1999.0"),
    ("SYSTem:LOOPs?", 0, lambda call: kinds(call.app)),
    ("SYSTem:BOARd?", 0, lambda call: str(call.app.config["board"])),
    ("SYSTem:CONFig?", 0, _config),
    ("SYSTem:UPTime?", 0, lambda call: show(call.app.uptime_ms)),
    ("SYSTem:SAVE", 0, _save),
    ("SYSTem:TEST", 0, _test),
    ("SYSTem:TEST?", 0, lambda call: ",".join(",".join(part) for part in health(call.app))),
    ("SYSTem:DIAGnostic?", 0, _diagnostics),
    ("SYSTem:DIAGnostic:METer", 1, lambda call: call.app.diagnostics.meter(call.switch())),
    ("SYSTem:RECord", 0, _record),
    ("SYSTem:REPL", 0, lambda call: call.app.leave("repl")),
)
