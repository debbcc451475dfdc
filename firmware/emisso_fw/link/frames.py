"""Checked frames: `@boot sequence line~crc`. docs/scpi.md has the protocol."""

from emisso_fw.kernels.crc import crc16

_HEAD = len("BBBBBB SSSS ")
_TAIL = len("~CCCC")
_HELLO = b"000000"
_HEX = set(b"0123456789ABCDEF")


class Frames:
    """Only the next sequence number acts; a repeat of the last request gets the same reply again."""

    def __init__(self, boot_id: int) -> None:
        self._boot = b"%06X" % (boot_id & 0xFFFFFF or 1)
        self._sequence = 0
        self._last_request = self._last_reply = b""

    def receive(self, frame: bytes) -> "tuple[bytes | None, bytes]":
        """For what follows an `@`: the line to run and then `answer`, or None and the reply to send."""
        body = frame[:-_TAIL]
        if len(body) < _HEAD or frame_halves(frame) < 2 or frame[-_TAIL:] != b"~%04X" % crc16(body):
            return None, self.damaged()
        boot, sequence = body[:6], int(body[7:11].decode(), 16)
        if boot == _HELLO:
            return None, self._reply(sequence, "H", "%04X" % self._sequence)
        if boot != self._boot:
            return None, self._reply(sequence, "B", "")
        if frame == self._last_request:
            return None, self._last_reply
        if sequence != (self._sequence + 1) & 0xFFFF:
            return None, self._reply(sequence, "S", "%04X" % self._sequence)
        self._sequence, self._last_request = sequence, frame
        return body[_HEAD:], b""

    def answer(self, failed: bool, text: str) -> bytes:
        self._last_reply = self._reply(self._sequence, "E" if failed else "A", text)
        return self._last_reply

    def damaged(self) -> bytes:
        return self._reply(self._sequence, "D", "")

    def _reply(self, sequence: int, kind: str, text: str) -> bytes:
        body = self._boot + (" %04X %s %s" % (sequence, kind, text)).encode()
        return b"@" + body + b"~%04X\n" % crc16(body)


def frame_halves(frame: bytes) -> int:
    """How many of a frame's two ends are well formed in what follows an `@`, whatever its CRC says."""
    head = len(frame) >= _HEAD and frame[6] == frame[11] == ord(" ") and _is_hex(frame[:6] + frame[7:11])
    tail = frame[-_TAIL : 1 - _TAIL] == b"~" and _is_hex(frame[1 - _TAIL :])
    return int(head) + int(tail)


def _is_hex(digits: bytes) -> bool:
    return all(byte in _HEX for byte in digits)
