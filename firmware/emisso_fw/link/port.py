"""Bytes to lines and back, a little at a time, whatever the host sends or fails to read."""

from emisso_fw.clock import TICK_MS
from emisso_fw.link.frames import Frames, frame_halves
from emisso_fw.link.status import OVERRUN, QUERY_FAILED, ScpiError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from emisso_fw.hal import Board
    from emisso_fw.link.scpi import Parser
    from emisso_fw.link.status import Status

LONGEST_LINE = 400

_LONGEST_FRAME = LONGEST_LINE + len("@BBBBBB SSSS ~CCCC")
_BACKLOG = 4096
_RETRY_MS = 5


class Port:
    def __init__(self, board: "Board", parser: "Parser", status: "Status") -> None:
        self._board, self._parser, self._status = board, parser, status
        self._frames = Frames(board.boot_id())
        self._chunk = bytearray(64)
        self._incoming = self._outgoing = b""
        self.silent_ticks = 0  # counted by the app, and cleared by every line
        self._overrun = self._framed = self._running = False

    @property
    def quiet(self) -> bool:
        return not (self._running or self._outgoing)

    @property
    def reply_waiting(self) -> bool:
        return bool(self._outgoing or self._parser.replies)

    def serve(self, lightly: bool) -> int:
        """Do one small piece of work; `lightly`, only move bytes. Returns the ms until there may be more."""
        if self._outgoing and self._flush():
            return 0
        if not (self._running or b"\n" in self._incoming):
            return 0 if self._receive() else _RETRY_MS if self._outgoing else TICK_MS
        if lightly:
            return 0
        if not self._running:
            self._take_line()
        elif self._parser.busy:
            self._parser.advance()
        else:
            self._answer()
        return 0

    def _flush(self) -> bool:
        sent = self._board.write_port(self._outgoing)
        self._outgoing = self._outgoing[sent:]
        return sent > 0

    def _receive(self) -> bool:
        count = self._board.read_port(self._chunk)
        if not count:
            return False
        if len(self._incoming) > _LONGEST_FRAME:
            # The end of an endless line may still be a whole frame.
            self._incoming, self._overrun = self._incoming[-_LONGEST_FRAME:], True
        self._incoming += bytes(self._chunk[:count]).replace(b"\r", b"\n")
        return True

    def _take_line(self) -> None:
        end = self._incoming.find(b"\n")
        line, self._incoming = self._incoming[:end], self._incoming[end:].lstrip(b"\n")
        self._accept(line)
        self._overrun = False

    def _accept(self, line: bytes) -> None:
        start = line.rfind(b"@")
        # Half a frame is taken for a damaged one only from a host that has been sending frames.
        halves = frame_halves(line[start + 1 :]) if start >= 0 else 0
        self._framed = halves == 2 or (halves == 1 and self._framed)
        if self._framed:
            command, reply = self._frames.receive(line[start + 1 :])
            if command is None:
                self._send(reply)
                return
            line = command
        elif self._overrun or len(line) > LONGEST_LINE:
            self._status.report(ScpiError(OVERRUN))
            return
        self._parser.begin(line)
        self.silent_ticks = 0
        self._running = True

    def _answer(self) -> None:
        parser = self._parser
        self._running = False
        text, error = ";".join(parser.replies), parser.error
        if self._framed:
            self._send(self._frames.answer(error is not None, error.text if error else text))
            return
        if error:
            self._status.report(error)
        if parser.replies:
            self._send(text.encode() + b"\n")

    def _send(self, reply: bytes) -> None:
        if len(self._outgoing) + len(reply) > _BACKLOG:
            self._status.report(ScpiError(QUERY_FAILED, "replies are not being read"))
        else:
            self._outgoing += reply
