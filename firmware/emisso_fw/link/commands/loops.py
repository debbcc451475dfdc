"""Commands that run and protect a loop."""

from emisso_fw.control.loop import TUNING
from emisso_fw.kernels.fixed import FULL, rounded
from emisso_fw.link.commands.rows import parse_rows, show_rows
from emisso_fw.link.numbers import show
from emisso_fw.link.status import CONFLICT, ILLEGAL_VALUE, ScpiError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from emisso_fw.link.scpi import Call, Table

_CORRECTION_FIELDS = ((3, -273_000, 3_000_000), (3, -50_000, 50_000))


def refuse_while_tuning(call: "Call") -> None:
    if call.loop.state == TUNING:
        raise ScpiError(CONFLICT, "an autotune is running")


def refuse_while_tripped(call: "Call") -> None:
    if call.loop.trip:
        raise ScpiError(CONFLICT, "tripped by " + call.loop.trip)


def refuse_while_too_warm(call: "Call") -> None:
    if call.loop.guards.blind_start.too_warm:
        raise ScpiError(CONFLICT, "the sensor is under its range, but the source may be hot")


def _setpoint(call: "Call") -> None:
    setpoint = call.number(3, call.loop.settings.lowest, call.loop.settings.highest)
    refuse_while_tuning(call)
    call.loop.change_setpoint(setpoint)


def _rate(call: "Call") -> None:
    call.loop.settings.rate = call.number(3, 0, 500_000)


def _output(call: "Call") -> None:
    if call.switch():
        refuse_while_tripped(call)
        refuse_while_too_warm(call)
        call.loop.switch_on()
    else:
        call.loop.switch_off()


def _timeout(call: "Call") -> None:
    call.loop.timeout_s = call.number(0, 0, 86_400)


def _duty(call: "Call") -> str:
    return show(rounded(call.loop.duty * 10_000, FULL), 2)


def _micro(value: "int | None") -> str:
    return show(None if value is None else rounded(value, 100), 4)


def _status(call: "Call") -> str:
    loop = call.loop
    stable, instability, drift = loop.stability()
    temperatures = show(loop.reading), show(loop.setpoint), show(loop.ramp)
    steadiness = "%d" % stable, _micro(instability), _micro(drift)
    counts = str(loop.probe.glitches), show(call.app.uptime_ms)
    return ",".join((loop.state, loop.trip or "NONE") + temperatures + (_duty(call),) + steadiness + counts)


def _info(call: "Call") -> str:
    loop, settings = call.loop, call.loop.settings
    names = settings.kind.upper(), loop.probe.chip_name.upper()
    return "%s,%s,%s,%s,%d,%d" % (
        names + (show(settings.lowest), show(settings.highest), loop.outputs.cools, bool(settings.model))
    )


def _stability_limit(call: "Call") -> None:
    call.loop.settings.stability_limit = call.number(3, 1, 10_000)


def _stability_window(call: "Call") -> None:
    seconds = call.number(0, 30, 1800)
    if seconds % 30:
        raise ScpiError(ILLEGAL_VALUE, "expected a multiple of 30")
    call.loop.settings.window_s = seconds
    call.loop.apply_window()


def _corrections(call: "Call") -> None:
    rows = parse_rows(call, _CORRECTION_FIELDS, 16)
    refuse_while_tuning(call)
    # A hotter sensor that read cooler would turn the loop's feedback round.
    if any(rows[i][0] + rows[i][1] >= rows[i + 1][0] + rows[i + 1][1] for i in range(len(rows) - 1)):
        raise ScpiError(ILLEGAL_VALUE, "corrected temperatures must rise")
    call.loop.settings.corrections = rows
    call.loop.apply_corrections()


def _cutout(call: "Call") -> None:
    settings = call.loop.settings
    settings.cutout = call.number(3, settings.lowest, settings.hard_cutout)


def _clear(call: "Call") -> None:
    if not call.loop.clear_trip():
        refuse_while_too_warm(call)
        raise ScpiError(CONFLICT, "the cause of %s still shows" % call.loop.trip)


def _cold(call: "Call") -> None:
    if call.loop.running:
        raise ScpiError(CONFLICT, "the loop is on")
    call.loop.guards.blind_start.declare_cold()


def _warning(call: "Call") -> str:
    guards, feedback = call.loop.guards, call.loop.outputs.feedback
    if feedback and feedback.fault:
        return feedback.fault
    if guards.blind_start.too_warm:
        return "may-be-hot"
    if call.loop.running and guards.ceiling < FULL:
        return "power-withheld"
    return guards.holding.warning or "NONE"


TABLE: "Table" = (
    ("SOURce#:SPOint", 1, _setpoint),
    ("SOURce#:SPOint?", 0, lambda call: show(call.loop.setpoint)),
    ("SOURce#:RATE", 1, _rate),
    ("SOURce#:RATE?", 0, lambda call: show(call.loop.settings.rate)),
    ("SOURce#:SENSe:DATa?", 0, lambda call: show(call.loop.reading)),
    ("SOURce#:STATus?", 0, _status),
    ("SOURce#:INFO?", 0, _info),
    ("OUTPut#[:STATe]", 1, _output),
    ("OUTPut#[:STATe]?", 0, lambda call: "%d" % call.loop.running),
    ("OUTPut#:DATa?", 0, _duty),
    ("OUTPut#:TIMeout", 1, _timeout),
    ("OUTPut#:TIMeout?", 0, lambda call: str(call.loop.timeout_s)),
    ("SOURce#:STABility:TEST?", 0, lambda call: "%d" % call.loop.stability()[0]),
    ("SOURce#:STABility:DATa?", 0, lambda call: _micro(call.loop.stability()[1])),
    ("SOURce#:STABility:DRIFt?", 0, lambda call: _micro(call.loop.stability()[2])),
    ("SOURce#:STABility:LIMit", 1, _stability_limit),
    ("SOURce#:STABility:LIMit?", 0, lambda call: show(call.loop.settings.stability_limit)),
    ("SOURce#:STABility:WINDow", 1, _stability_window),
    ("SOURce#:STABility:WINDow?", 0, lambda call: str(call.loop.settings.window_s)),
    ("SOURce#:CORRection", None, _corrections),
    ("SOURce#:CORRection?", 0, lambda call: show_rows(call.loop.settings.corrections, _CORRECTION_FIELDS)),
    ("SOURce#:PROTection:SCUTout:LEVel", 1, _cutout),
    ("SOURce#:PROTection:SCUTout:LEVel?", 0, lambda call: show(call.loop.settings.cutout)),
    ("SOURce#:PROTection:HCUTout?", 0, lambda call: show(call.loop.settings.hard_cutout)),
    ("SOURce#:PROTection:TRIPped?", 0, lambda call: "1" if call.loop.trip else "0"),
    ("SOURce#:PROTection:CAUSe?", 0, lambda call: call.loop.trip or "NONE"),
    ("SOURce#:PROTection:CLEar", 0, _clear),
    ("SOURce#:PROTection:COLD", 0, _cold),
    ("SOURce#:PROTection:WARNing?", 0, _warning),
)
