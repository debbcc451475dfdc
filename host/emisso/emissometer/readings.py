"""One look at one surface."""

from dataclasses import dataclass

LOW, HIGH, CHECK = "low", "high", "check"
RESERVED_TARGETS = (LOW, HIGH, CHECK)


@dataclass(frozen=True)
class Reading:
    """One look at one surface.

    Attributes
    ----------
    number
        Its place in the session, from 1.
    target
        A sample's name, a standard ("low", "high"), or "check": the low standard read as a sample.
    value
        The settled signal in µV or, if `displayed`, the emissivity that an instrument showed.
    displayed
        Whether the value was read off another maker's emissometer.
    time_s
        The time in s since the start of the session.
    hemisphere_c
        The hemisphere's temperature in °C.
    detector_c
        The older name of `converter_c`, in °C.
    open_uv
        The signal in µV before the surface came.
    initial_uv, initial_u_uv
        The signal in µV at the moment of presenting, before any warming, and its standard uncertainty.
    exposure_s
        How long the surface faced the hemisphere, in s.
    lag_s
        The detector's time constant in s.
    rejected
        The reason, if it counts for nothing. It stays on record.
    row
        Its place in a file, such as "signals.csv row 5".
    place
        What messages call it: its row, or else its number.
    is_sample
        Whether the target is neither a standard nor a check.
    """

    number: int
    target: str
    value: float
    displayed: bool = False
    time_s: float | None = None  # since the start of the session
    hemisphere_c: float | None = None
    detector_c: float | None = None  # the older name of `converter_c`
    open_uv: float | None = None  # the signal before the surface came
    initial_uv: float | None = None  # the level at the moment of presenting
    initial_u_uv: float | None = None
    exposure_s: float | None = None
    lag_s: float | None = None
    rejected: str | None = None
    row: str | None = None  # its place in a file, such as "signals.csv row 5"

    @property
    def place(self) -> str:
        return self.row or f"Reading {self.number}"

    @property
    def converter_c(self) -> float | None:
        """The temperature of the thermopile's converter chip. It only hints at the detector's."""
        return self.detector_c

    def seconds_since(self, earlier: "Reading") -> float | None:
        """To the millisecond, as it is saved; None unless both have a time."""
        if self.time_s is None or earlier.time_s is None:
            return None
        return round(self.time_s - earlier.time_s, 3)

    @property
    def is_sample(self) -> bool:
        return self.target not in RESERVED_TARGETS
