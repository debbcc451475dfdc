"""Commands for a loop's optional parts, and for testing its heater."""

from emisso_fw.control.settings import WHOLE_POWER
from emisso_fw.kernels.fixed import FULL, rounded
from emisso_fw.link.commands.loops import refuse_while_too_warm, refuse_while_tripped, refuse_while_tuning
from emisso_fw.link.commands.rows import parse_rows, show_rows
from emisso_fw.link.numbers import NO_VALUE, show
from emisso_fw.link.status import CONFLICT, NO_HARDWARE, ScpiError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from emisso_fw.link.scpi import Call, Table

_AT = (3, -273_000, 3_000_000)
_POWER = (2, 100, WHOLE_POWER)
_POWER_FIELDS = (_AT, _POWER)
_GAP_FIELDS = (_AT, (3, -3_000_000, 3_000_000), (3, 0, 3_000_000), _POWER)


def _power_limit(call: "Call") -> None:
    limit = call.number(*_POWER)
    refuse_while_tuning(call)
    call.loop.settings.power_limit = limit
    call.loop.apply_power_limit()


def _power_table(call: "Call") -> None:
    rows = parse_rows(call, _POWER_FIELDS, 8)
    refuse_while_tuning(call)
    call.loop.settings.power_table = rows
    call.loop.apply_power_limit()


def _limit_status(call: "Call") -> str:
    limit = call.loop.limit_sensor
    values = (limit.probe.temperature, limit.cutout, limit.gap, limit.allowed) if limit else (None,) * 4
    return ",".join(show(value) for value in values)


def _gap(call: "Call") -> None:
    rows = parse_rows(call, _GAP_FIELDS, 1)
    refuse_while_tuning(call)
    if not call.loop.limit_sensor:
        raise ScpiError(NO_HARDWARE, "the loop has no limit sensor")
    call.loop.settings.gap = rows[0] if rows else []
    call.loop.apply_gap()


def _relay(call: "Call") -> str:
    outputs = call.loop.outputs
    return "%d,%s" % (outputs.coil, "%d" % outputs.feedback.closed if outputs.feedback else NO_VALUE)


def _platinum(call: "Call") -> str:
    curve = call.loop.probe.curve
    return ",".join([show(curve[0], 6)] + [show(term, 18) for term in curve[1:4]]) if curve else "NONE"


def _pulse(call: "Call") -> None:
    ticks = call.number(1, 1, 1200)
    refuse_while_tripped(call)
    refuse_while_too_warm(call)
    if call.loop.running:
        raise ScpiError(CONFLICT, "the loop is on")
    call.loop.pulse(ticks)


TABLE: "Table" = (
    ("SOURce#:POWer:LIMit", 1, _power_limit),
    ("SOURce#:POWer:LIMit?", 0, lambda call: show(call.loop.settings.power_limit, 2)),
    ("SOURce#:POWer:TABLe", None, _power_table),
    ("SOURce#:POWer:TABLe?", 0, lambda call: show_rows(call.loop.settings.power_table, _POWER_FIELDS)),
    ("SOURce#:POWer:AVAilable?", 0, lambda call: show(rounded(call.loop.most * WHOLE_POWER, FULL), 2)),
    ("SOURce#:LIMit:STATus?", 0, _limit_status),
    ("SOURce#:LIMit:GAP", None, _gap),
    ("SOURce#:LIMit:GAP?", 0, lambda call: show_rows([call.loop.settings.gap], _GAP_FIELDS)),
    ("SOURce#:SENSe:PLATinum?", 0, _platinum),
    ("OUTPut#:RELay?", 0, _relay),
    ("OUTPut#:ANALog?", 0, lambda call: show(call.loop.outputs.signal())),
    ("OUTPut#:PULSe", 1, _pulse),
)
