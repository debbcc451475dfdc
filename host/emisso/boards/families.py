"""What is fixed about each kind of board: its pins, its processor, and how MicroPython gets onto it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

Pin = int | str

OLDEST_MICROPYTHON = (1, 24)
LEAST_HEAP_BYTES = 140_000  # the firmware holds about 115 kB, and needs room to work


@dataclass(frozen=True)
class Bus:
    """The pins that can carry each line of one SPI bus."""

    sck: tuple[Pin, ...]
    mosi: tuple[Pin, ...]
    miso: tuple[Pin, ...]


@dataclass(frozen=True)
class Family:
    title: str
    processor: str  # as MicroPython names it in sys.implementation._machine
    architecture: str  # mpy-cross's -march
    pins: tuple[Pin, ...]  # free for any job
    buses: Mapping[int, Bus]
    download: str  # the board's name at micropython.org/download
    install_steps: tuple[str, ...]
    reserved: Mapping[Pin, str] = field(default_factory=dict)  # with the reason
    not_for_power: Mapping[Pin, str] = field(default_factory=dict)  # for a heater or a relay
    pin_prefix: str = ""
    fixed_spi_pins: bool = False
    supply_pin: Pin | None = None  # must be high for the 3.3 V pins to have power

    def label(self, pin: Pin) -> str:
        """The pin's name as printed on the board."""
        return f"{self.pin_prefix}{pin}" if isinstance(pin, int) else pin

    @property
    def install_advice(self) -> str:
        version = ".".join(map(str, OLDEST_MICROPYTHON))
        fetch = (
            f"Download MicroPython {version} or later from https://micropython.org/download/{self.download}/"
        )
        steps = (fetch, *self.install_steps, "Run this command again, with the port that then appears.")
        return "\n".join(f"  {number}. {step}" for number, step in enumerate(steps, 1))


def _pico(title: str, processor: str, architecture: str, download: str, drive: str) -> Family:
    return Family(
        title,
        processor,
        architecture,
        pins=(*range(23), 26, 27, 28),
        buses={
            0: Bus(sck=(2, 6, 18, 22), mosi=(3, 7, 19), miso=(0, 4, 16, 20)),
            1: Bus(sck=(10, 14, 26), mosi=(11, 15, 27), miso=(8, 12, 28)),
        },
        download=download,
        install_steps=(
            "Unplug the board. Hold its BOOTSEL button while you plug it in again.",
            f"Copy the .uf2 file onto the drive {drive}. The board restarts by itself.",
        ),
        reserved={
            23: "controls the board's power supply",
            24: "senses the USB supply",
            25: "drives the board's LED",
            29: "senses the board's supply",
        },
        pin_prefix="GP",
    )


_S3_RESERVED: dict[Pin, str] = {
    **dict.fromkeys((0, 3, 45, 46), "is a strapping pin, read at every reset"),
    **dict.fromkeys((19, 20), "carries USB"),
    **dict.fromkeys(range(26, 33), "is wired to the flash memory"),
    **dict.fromkeys(range(33, 38), "is wired to the PSRAM on many modules"),
    **dict.fromkeys((43, 44), "carries the serial console"),
}
_S3_PINS = tuple(pin for pin in (*range(22), *range(26, 49)) if pin not in _S3_RESERVED)

FAMILIES = {
    "pico": _pico("Raspberry Pi Pico", "RP2040", "armv6m", "RPI_PICO", "RPI-RP2"),
    "pico2": _pico("Raspberry Pi Pico 2", "RP2350", "armv7emsp", "RPI_PICO2", "RP2350"),
    "esp32-s3": Family(
        "ESP32-S3",
        "ESP32S3",
        "xtensawin",
        pins=_S3_PINS,
        buses=dict.fromkeys((1, 2), Bus(_S3_PINS, _S3_PINS, _S3_PINS)),
        download="ESP32_GENERIC_S3",
        install_steps=(
            "Install the loader: pip install esptool",
            "Hold the BOOT button, press RESET, and let both go.",
            "Run: esptool --port PORT erase-flash",
            "Run: esptool --port PORT write-flash 0 FILE.bin, then press RESET.",
        ),
        reserved=_S3_RESERVED,
        pin_prefix="GPIO",
    ),
    # The v1.1 has the same X and Y pins, but too little RAM.
    "pyboard": Family(
        "pyboard D",
        "STM32F",
        "armv7emsp",
        pins=tuple(f"{row}{number}" for row in "XY" for number in range(1, 13)),
        buses={1: Bus(("X6",), ("X8",), ("X7",)), 2: Bus(("Y6",), ("Y8",), ("Y7",))},
        download="PYBD_SF2",
        install_steps=(
            "That page is for the SF2 model; the SF3 and the SF6 have their own.",
            "Hold USR, press and release RST, and let USR go when the LED is white.",
            "Run: dfu-util --alt 0 -D FILE.dfu, then press RST.",
        ),
        not_for_power=dict.fromkeys(
            ("X9", "X10", "Y9", "Y10"), "is an I2C pin, which a pull-up may hold high"
        ),
        fixed_spi_pins=True,
        supply_pin="EN_3V3",
    ),
}


def family_named(name: str) -> str | None:
    """The key of the family that people call this, such as "ESP32-S3" or "Raspberry Pi Pico 2"."""

    def plain(text: str) -> str:
        return "".join(filter(str.isalnum, text.lower()))

    for key, family in FAMILIES.items():
        if plain(name) in (plain(key), plain(family.title), plain(family.download)):
            return key
    return None
