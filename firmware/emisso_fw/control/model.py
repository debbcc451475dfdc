"""What is known of a plant, and the gains that follow from it.

    dB/dt = rate · q - loss · (B - room) - radiation · ((B/1000 K)**4 - (room/1000 K)**4)

q is the duty through the dead time and the first lag, and the reading is B through the second.
"""

from emisso_fw.kernels.fixed import FULL, Scale, clamp, small

NANO = 1_000_000_000
ZERO_C_MK = 273_150

# The order of a model's row, with each value's decimals and bounds.
MODEL_FIELDS = (
    (9, 100_000, 100 * NANO),  # rate, K/s
    (3, 100, 3_600_000),  # first lag, s
    (3, 100, 3_600_000),  # second lag, s
    (9, 0, NANO),  # loss, 1/s
    (9, 0, 10_000 * NANO),  # radiation, K/s
    (3, -50_000, 100_000),  # room, °C
    (9, 0, 100 * NANO),  # cooling rate, K/s; 0 without a cooler
)
# What else a tune finds. A model that comes without it has no dead time, and is taken as it stands.
RESPONSE_FIELDS = (
    (3, -273_000, 3_000_000),  # where the load was measured, °C
    (3, 0, 3_600_000),  # dead time, s
    (3, 0, 7_200_000),  # the longest lag seen at any temperature, dead time included, s
    (9, 100_000, 100 * NANO),  # the least rate seen, K/s
    (3, 0, 10_000),  # the sensor's noise, K rms
)
GAIN_FIELDS = (
    (3, -273_000, 3_000_000),  # at, °C
    (6, 10, 100_000_000),  # Kp, 1/K
    (3, 1000, 36_000_000),  # Ti, s
    (3, 0, 3_600_000),  # Td, s
)
MAX_GAIN_ROWS = 6
DEFAULT_GAINS = {"hemisphere": (450_000, 55_000, 18_000), "blackbody": (100_000, 140_000, 40_000)}

# In percent of the lags' sum and of the dead time. Derivative action can undo a lag, but no dead time.
_TIME_CONSTANT_PCT = (55, 200)
_TD_PCT = (85, 40)
_TI_PCT = 400  # of the time constant, which damps the loop critically
_SHORTEST_TIME_CONSTANT_MS = 2500
_NOISE_BANDS = 12  # the proportional band is at least so many times the noise
_USUAL_NOISE_MK = 30
# A fast loop passes its sensor's noise on to the body. At this time constant the usual noise moves it by
# under 0.1 K; a noisier sensor gets a slower loop, down to that percentage of the whole lag.
_QUIET_MS, _QUIET_PCT = 6000, 90


def fourth_power(temperature: int) -> int:
    """(T / 1 K)**4 / 2**18, to 1 % at room temperature; under 2**29 up to 3000 °C."""
    eighths = (temperature + ZERO_C_MK) // 125
    square = (eighths * eighths + 0x4000) >> 15
    return square * square


def bounded(row: "list[int]", fields: "tuple[tuple[int, int, int], ...]") -> "list[int]":
    return [small(clamp(row[i], fields[i][1], fields[i][2])) for i in range(len(fields))]


class Model:
    def __init__(self, row: "list[int]", response: "list[int]") -> None:
        self.rate, self.lag1_ms, self.lag2_ms, loss, radiation, self.room, cool_rate = row
        self.cool_rate = cool_rate or self.rate
        at, self.delay_ms, slowest_ms, weakest_rate, self.noise = response or (
            [self.room, 0, 0, self.rate, _USUAL_NOISE_MK]
        )
        self.slowest_ms = max(slowest_ms, self.delay_ms + self.lag1_ms + self.lag2_ms)
        self.weakest_rate = min(weakest_rate, self.rate)
        self.known_to = at + max(at - self.room, 0) // 4  # above this the load is a guess
        self._linear = Scale(loss * FULL, self.rate * 1000)
        self._radiant = Scale(radiation * FULL << 18, self.rate * 10**12)
        self._room_power = fourth_power(self.room)

    def loss(self, temperature: int) -> int:
        """The duty that holds this temperature."""
        radiant = self._radiant.of(fourth_power(temperature) - self._room_power)
        return clamp(self._linear.of(temperature - self.room) + radiant, -8 * FULL, 8 * FULL)

    def gains(self, at: int, slower_pct: int = 100) -> "list[int]":
        lags, delay = self.lag1_ms + self.lag2_ms, self.delay_ms
        time_constant = max(
            (lags * _TIME_CONSTANT_PCT[0] + delay * _TIME_CONSTANT_PCT[1]) * slower_pct // 10_000,
            min(_QUIET_MS * self.noise**2 // _USUAL_NOISE_MK**2, (lags + delay) * _QUIET_PCT // 100),
            _NOISE_BANDS * self.noise * NANO // self.rate,
            _SHORTEST_TIME_CONSTANT_MS,
        )
        kp = 1_000_000 * 1000 * NANO // (self.rate * time_constant)
        td = (lags * _TD_PCT[0] + delay * _TD_PCT[1]) // 100
        return bounded([at, kp, time_constant * _TI_PCT // 100, td], GAIN_FIELDS)


def gains_at(rows: "list[list[int]]", temperature: int) -> "tuple[int, int, int]":
    """Kp, Ti and Td, linear between the rows and level beyond them."""
    below = above = rows[0]
    for above in rows:
        if above[0] >= temperature:
            break
        below = above
    span = max(above[0] - below[0], 1)
    kp, ti, td = (below[i] + (above[i] - below[i]) * (temperature - below[0]) // span for i in (1, 2, 3))
    return small(kp), small(ti), small(td)
