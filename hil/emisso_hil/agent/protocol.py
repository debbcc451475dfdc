"""What passes between the rig and its agent: a row of 32-bit numbers, then any rare events as JSON."""

import json
import struct

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

HEADER = "<BI"  # before each message on a pipe: its sequence number and its length
HEADER_SIZE = 5
TICK_MS = 100
NO_READING = -(1 << 30)


def pack(numbers: "Sequence[int]", events: "Sequence[Any]") -> bytes:
    """An event is a list: its name, then its arguments."""
    count = len(numbers)
    row = struct.pack(_LAYOUTS[count], count, *numbers)
    return row + json.dumps(events).encode() if events else row


def unpack(message: bytes) -> "tuple[Sequence[int], Sequence[Any]]":
    count = message[0]
    end = 1 + 4 * count
    events = json.loads(message[end:]) if len(message) > end else ()
    return struct.unpack_from(_LAYOUTS[count], message)[1:], events


_LAYOUTS = ["<B" + "i" * count for count in range(40)]
