"""Instruments played from transcripts, on ports whose timeouts take no time."""

import contextlib

from emisso.instrument import Device, Instrument
from emisso_hil.ports.protocol_rig import Endpoint, publish, withdraw


class Transcript:
    """`replies` maps each request, byte for byte, to its reply; any other request gets silence.

    A list is given in turn, and its last for ever. A function is called with the request. A tuple is a reply
    in pieces, with the seconds between them.
    """

    def __init__(self, replies):
        self.replies, self.sent, self.time_s = dict(replies), [], 0.0
        self._due = []
        self.port = publish(Endpoint(self._hear, self._wait, lambda: True))

    def reply_to(self, request):
        reply = self.replies.get(request, b"")
        if isinstance(reply, list):
            reply, self.replies[request] = reply[0], reply[1:] or reply
        return reply(request) if callable(reply) else reply

    def on(self, request, changes):
        """A request that has no reply, and changes those to others."""
        self.replies[request] = lambda _: self.replies.update(changes) or b""

    @contextlib.contextmanager
    def connected(self, driver, **options):
        with contextlib.closing(Instrument(Device(driver, self.port, 115200, options))) as instrument:
            yield instrument

    def unplug(self):
        withdraw(self.port)

    def _hear(self, request, answer):
        self.sent.append(request)
        self._answer, at_s = answer, self.time_s
        reply = self.reply_to(request)
        for piece in reply if isinstance(reply, tuple) else [reply]:
            if isinstance(piece, bytes):
                self._due.append((at_s, piece))
            else:
                at_s += piece
        self._due.sort(key=lambda due: due[0])

    def _wait(self, done, seconds):
        end_s = self.time_s + seconds
        if self._due and self._due[0][0] <= end_s:
            at_s, piece = self._due.pop(0)
            end_s = max(at_s, self.time_s)
            self._answer(piece)
        self.time_s = end_s


IMPAC = {
    b"07fh\r": b"0\r",
    b"07ms\r": b"02563\r",
    b"07em\r": b"0970\r",
    b"07na\r": b"no\r",
    b"07sn\r": b"1A2B\r",
}
HART_9132 = {
    b"t\r": b"t: 55.69 C\r\n",
    b"s\r": b"set: 75.00 C\r\n",
    b"hl\r": b"hl: 300\r\n",
    b"*ver\r": b"ver.9132,1.20\r\n",
}
