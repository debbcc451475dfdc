"""What the converters share: a place on the bus, and the way they report."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from emisso_fw.hal import Board, Json, Spi

# What a poll found.
NOTHING = 0
FRESH = 1  # `code` and `temperature` are new
FAULT = 2  # `fault` says which
UNDER_RANGE = 3  # healthy, but the source is too cold for this sensor


class Chip:
    floor = -273_000  # in mK: the end of the range, for a sensor that can be under it
    curve: "tuple[int, ...]" = ()  # of a platinum sensor

    def __init__(self, board: "Board", spi: "Spi", config: "Json") -> None:
        self._spi = spi
        self._select = board.output(config["cs_pin"], 1)
        pin = config.get("drdy_pin")
        self._drdy = None if pin is None else board.input(pin)
        self._command = bytearray(2)
        self._ignored = bytearray(2)
        self.code = 0
        self.temperature = 0
        self.fault = ""

    def poll(self, now: int) -> int:
        """A temperature sensor's work for one tick."""
        raise NotImplementedError

    def suspect(self) -> None:
        """The last reading looked wrong: test the leads soon, if that is not done with every one."""

    def _transfer(self, sent: bytearray, received: bytearray) -> None:
        self._select.value(0)
        self._spi.write_readinto(sent, received)
        self._select.value(1)

    def _send_pair(self, first: int, second: int) -> None:
        self._command[0] = first
        self._command[1] = second
        self._transfer(self._command, self._ignored)

    def _ready(self) -> bool:
        return self._drdy is None or not self._drdy.value()

    def _failed(self, fault: str) -> int:
        self.fault = fault
        return FAULT


def signed24(data: bytearray, start: int) -> int:
    code = data[start] << 16 | data[start + 1] << 8 | data[start + 2]
    return code - 0x1000000 if code & 0x800000 else code


def echoes(written: bytearray, read: bytearray, offset: int, defined: bytes) -> bool:
    """Whether the bytes after `written`'s address came back, `offset` places later in `read`.

    `defined` has a mask for each, since a reserved bit may read as anything.
    """
    for i in range(1, len(written)):  # noqa: SIM110 (a generator would allocate)
        if (read[i + offset] ^ written[i]) & defined[i - 1]:
            return False
    return True
