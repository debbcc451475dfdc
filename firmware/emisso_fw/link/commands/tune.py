"""Commands for the autotune, the model and the gains."""

from emisso_fw.control.loop import TUNING
from emisso_fw.control.model import DEFAULT_GAINS, GAIN_FIELDS, MAX_GAIN_ROWS, MODEL_FIELDS, RESPONSE_FIELDS
from emisso_fw.link.commands.loops import refuse_while_too_warm, refuse_while_tripped, refuse_while_tuning
from emisso_fw.link.commands.rows import parse_rows, show_rows
from emisso_fw.link.numbers import show

TYPE_CHECKING = False
if TYPE_CHECKING:
    from emisso_fw.link.scpi import Call, Table


def _start(call: "Call") -> None:
    target = call.number(3, call.loop.settings.lowest, call.loop.settings.highest)
    refuse_while_tripped(call)
    refuse_while_tuning(call)
    refuse_while_too_warm(call)
    for loop in call.app.loops:
        loop.outputs.pause()
    # Loading it stops the board for a moment, but saves its RAM on every other day.
    from emisso_fw.control import tuning

    tuning.start(call.loop, target, call.app.save)


def _abort(call: "Call") -> None:
    if call.loop.state == TUNING:
        call.loop.switch_off()


def _status(call: "Call") -> str:
    autotune = call.loop.autotune
    figures = autotune.progress, show(autotune.ticks, 1), show(autotune.misfit_ppm, 4)
    return "%s,%s,%d,%s,%s" % ((autotune.state, autotune.detail) + figures)


def _pulses(call: "Call") -> str:
    pulses = (
        "%s,%s,%d" % (show(start, 1), show(end, 1), duty) for start, end, duty in call.loop.autotune.pulses
    )
    return ",".join(pulses) or "NONE"


def _model(call: "Call") -> None:
    rows = parse_rows(call, MODEL_FIELDS, 1)
    refuse_while_tuning(call)
    call.loop.settings.model = rows[0] if rows else []
    if not rows:
        call.loop.settings.response = []
    call.loop.apply_model()


def _response(call: "Call") -> None:
    rows = parse_rows(call, RESPONSE_FIELDS, 1)
    refuse_while_tuning(call)
    call.loop.settings.response = rows[0] if rows else []
    call.loop.apply_model()


def _gains(call: "Call") -> None:
    rows = parse_rows(call, GAIN_FIELDS, MAX_GAIN_ROWS)
    refuse_while_tuning(call)
    call.loop.settings.gains = rows
    call.loop.apply_gains()


def _show_gains(call: "Call") -> str:
    settings = call.loop.settings
    return show_rows(
        settings.gains or [[settings.setpoint] + list(DEFAULT_GAINS[settings.kind])], GAIN_FIELDS
    )


TABLE: "Table" = (
    ("SOURce#:TUNE", 1, _start),
    ("SOURce#:TUNE:ABORt", 0, _abort),
    ("SOURce#:TUNE:STATus?", 0, _status),
    ("SOURce#:TUNE:PULSes?", 0, _pulses),
    ("SOURce#:MODel", None, _model),
    ("SOURce#:MODel?", 0, lambda call: show_rows([call.loop.settings.model], MODEL_FIELDS)),
    ("SOURce#:RESPonse", None, _response),
    ("SOURce#:RESPonse?", 0, lambda call: show_rows([call.loop.settings.response], RESPONSE_FIELDS)),
    ("SOURce#:GAINs", None, _gains),
    ("SOURce#:GAINs?", 0, _show_gains),
)
