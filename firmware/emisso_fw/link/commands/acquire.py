"""The emissometer's commands."""

from emisso_fw.kernels.fixed import rounded
from emisso_fw.link.numbers import show
from emisso_fw.link.status import CONFLICT, MISSING, NO_DATA, NO_HARDWARE, TOO_MANY, ScpiError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from emisso_fw.control.acquisition import Acquisition, Record
    from emisso_fw.link.scpi import Call, Table


def _thermopile(call: "Call") -> "Acquisition":
    if call.app.acquisition is None:
        raise ScpiError(NO_HARDWARE, "the config has no thermopile")
    return call.app.acquisition


def _record(call: "Call") -> "Record":
    record = _thermopile(call).finished
    if record is None:
        raise ScpiError(NO_DATA, "no record yet")
    return record


def _arm(call: "Call") -> None:
    if _thermopile(call).running:
        raise ScpiError(CONFLICT, "a record is being taken")
    _thermopile(call).arm(call.app.uptime_ms)


def _result(call: "Call") -> str:
    record = _record(call)
    first = record.samples[0][0] if record.samples else call.app.uptime_ms
    edge = -1 if record.edge is None else record.edge - first
    counts = (
        _thermopile(call).number,
        record.flags,
        len(record.samples),
        edge,
        _thermopile(call).conversion_ms,
    )
    known = [sample[2] for sample in record.samples if sample[2] is not None]
    hemisphere = (rounded(sum(known), len(known)), min(known), max(known)) if known else (None, None, None)
    return ",".join(
        [str(count) for count in counts] + [show(v) for v in hemisphere + (record.converter, first)]
    )


def _waveform(call: "Call") -> str:
    if len(call.parameters) not in (0, 2):
        raise ScpiError(MISSING if len(call.parameters) < 2 else TOO_MANY)
    chosen = samples = _record(call).samples
    if call.parameters:
        first = call.number(0, 0, max(len(samples) - 1, 0))
        chosen = samples[first : first + call.number(0, 1, 1000, 1)]
    return ",".join("%d,%d" % (sample[0] - samples[0][0], sample[1]) for sample in chosen) or "NONE"


def _window(call: "Call") -> None:
    _thermopile(call).window_ms = call.number(3, 500, 2500)


def _threshold(call: "Call") -> None:
    _thermopile(call).threshold_nv = call.number(3, 100, 10_000_000)


def _signal(call: "Call") -> str:
    if not _thermopile(call).monitoring:
        raise ScpiError(CONFLICT, "send ACQ:MON ON first")
    return show(_thermopile(call).signal())


TABLE: "Table" = (
    ("ACQuire:ARM", 0, _arm),
    ("ACQuire:STARt", 0, lambda call: _thermopile(call).start(call.app.uptime_ms)),
    ("ACQuire:ABORt", 0, lambda call: _thermopile(call).abort()),
    ("ACQuire:STATe?", 0, lambda call: "%s,%d" % (_thermopile(call).state, _thermopile(call).number)),
    ("ACQuire:RESult?", 0, _result),
    ("ACQuire:WAVeform?", None, _waveform),
    ("ACQuire:WINDow", 1, _window),
    ("ACQuire:WINDow?", 0, lambda call: show(_thermopile(call).window_ms)),
    ("ACQuire:THReshold", 1, _threshold),
    ("ACQuire:THReshold?", 0, lambda call: show(_thermopile(call).threshold_nv)),
    ("ACQuire:MONitor", 1, lambda call: _thermopile(call).monitor(call.switch())),
    ("ACQuire:MONitor?", 0, lambda call: "%d" % _thermopile(call).monitoring),
    ("ACQuire:DATa?", 0, _signal),
)
