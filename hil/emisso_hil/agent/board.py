"""What the firmware gets in place of board.py: the same methods, on the rig's chips and virtual time."""

from binascii import hexlify

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .chip import Chip
    from .circuit import Circuit, Contact

TICKS_MASK = (1 << 30) - 1
_OUTPUT_BUFFER = 256  # bytes, as on an RP2040
_INPUT_BUFFER = 512


class PowerLost(BaseException):
    """Stops the firmware in mid-call. Whatever its handlers try after that has no effect."""


class _Output:
    def __init__(self, board: "VirtualBoard", bit: int) -> None:
        self._board = board
        self._bit = bit

    def value(self, level: int) -> None:
        if level:
            self._board.pins |= self._bit
        else:
            self._board.pins &= ~self._bit


class _ChipSelect:
    def __init__(self, board: "VirtualBoard", chip: "Chip") -> None:
        self._board = board
        self._chip = chip

    def value(self, level: int) -> None:
        board = self._board
        if not level:
            if board.selected is not None and board.selected is not self._chip:
                board.bench.misuse("SPI: two chips were selected at once")
            board.selected = self._chip
        elif board.selected is self._chip:
            board.selected = None


class _Input:
    def __init__(self, circuit: "Circuit", pin: "int | str") -> None:
        self._circuit = circuit
        self._chip = circuit.by_ready.get(pin)
        self._is_button = pin == circuit.button_pin

    def value(self) -> int:
        if self._chip is not None:
            return 0 if self._chip.ready() else 1
        return 0 if self._is_button and self._circuit.button_down else 1


class _Feedback:
    def __init__(self, board: "VirtualBoard", contact: "Contact") -> None:
        self._board, self._contact = board, contact
        self._coil = board.circuit.outputs[contact.coil_pin]

    def value(self) -> int:
        return self._contact.level(bool(self._board.pins & self._coil))


class VirtualBoard:
    def __init__(self, circuit: "Circuit", files: "dict[str, bytes]", clock_start_ms: int, seed: int) -> None:
        self.circuit = circuit
        self.bench = circuit.bench
        self.files = files
        self.now_ms = 0
        self.pins = 0
        self.selected: Chip | None = None
        self.incoming = b""
        self.outgoing = b""
        self.host_reads = True
        self.running = True  # False once the processor has stopped, until the next boot
        self.trap: BaseException | None = None  # raised from the next SPI transfer
        self.cut_save: list[int] | None = None  # files to spare, and the percentage written of the next
        self.watchdog_ms = 0
        self.fed_ms = 0
        self.by_watchdog = False
        self.boots = 0
        self._clock_start_ms = clock_start_ms
        self._seed = seed

    def receive(self, data: bytes, listening: bool) -> None:
        self.incoming += data
        if not listening:
            self.incoming = self.incoming[:_INPUT_BUFFER]

    def spi(self, settings: "dict[str, Any]") -> "VirtualBoard":
        return self

    def write_readinto(self, sent: bytearray, received: bytearray) -> None:
        if self.trap is not None:
            trap, self.trap = self.trap, None
            raise trap
        if self.selected is None:
            self.bench.misuse("SPI: a transfer was made with no chip selected")
        else:
            self.selected.transfer(sent, received)

    def output(self, pin: "int | str", level: int) -> "_Output | _ChipSelect":
        chip = self.circuit.by_select.get(pin)
        output = _Output(self, self.circuit.outputs.get(pin, 0)) if chip is None else _ChipSelect(self, chip)
        output.value(level)
        return output

    def input(self, pin: "int | str") -> "_Input | _Feedback":
        contact = self.circuit.by_feedback.get(pin)
        return _Input(self.circuit, pin) if contact is None else _Feedback(self, contact)

    def ticks_ms(self) -> int:
        return (self.now_ms + self._clock_start_ms) & TICKS_MASK

    def ticks_us(self) -> int:
        return self.bench.now_us & TICKS_MASK

    def idle(self, ms: int) -> None:
        """The agent moves time on."""

    def start_watchdog(self, timeout_ms: int) -> None:
        self.watchdog_ms = timeout_ms
        self.fed_ms = self.now_ms

    def feed_watchdog(self) -> None:
        self.fed_ms = self.now_ms

    def reset_by_watchdog(self) -> bool:
        return self.by_watchdog

    def read_file(self, name: str) -> "bytes | None":
        return self.files.get(name)

    def write_file(self, name: str, data: bytes) -> None:
        if not self.running:
            raise PowerLost
        if self.cut_save is not None:
            self.cut_save[0] -= 1
            if self.cut_save[0] < 0:
                data = data[: len(data) * self.cut_save[1] // 100]
                self.cut_save = None
                self.running = False
        self.files[name] = bytes(data)
        self.bench.events.append(["file", name, hexlify(data).decode()])
        if not self.running:
            raise PowerLost

    def read_port(self, buffer: bytearray) -> int:
        if not self.incoming:
            return 0
        count = min(len(buffer), len(self.incoming))
        buffer[:count] = self.incoming[:count]
        self.incoming = self.incoming[count:]
        return count

    def write_port(self, data: bytes) -> int:
        room = _OUTPUT_BUFFER if self.host_reads else max(_OUTPUT_BUFFER - len(self.outgoing), 0)
        taken = bytes(data[:room])
        if self.running:
            self.outgoing += taken
        return len(taken)

    def serial_number(self) -> str:
        return "SIMULATED"

    def boot_id(self) -> int:
        return (self._seed * 7919 + self.boots * 104729) % 0xFFFFFF + 1

    def free_ram(self) -> int:
        return 0  # the figure would differ between targets, and says nothing about a board

    def allocated_ram(self) -> int:
        return 0

    def restart_to_repl(self) -> None:
        self.running = False
        self.pins = self.watchdog_ms = 0
