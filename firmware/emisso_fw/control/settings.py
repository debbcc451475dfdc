"""What a user can set on a loop. All are integers: mK, mK/min, s, and the rows of model.py."""

from emisso_fw import ownership
from emisso_fw.control.model import Model
from emisso_fw.kernels.fixed import clamp

TYPE_CHECKING = False
if TYPE_CHECKING:
    from emisso_fw.hal import Json

WHOLE_POWER = 10_000  # power limits are in hundredths of a percent

_SAVED = ("setpoint", "rate", "cutout", "stability_limit", "window_s", "corrections", "gains", "model")
_SAVED_IF_SET = ("response", "power_table", "gap")


class Settings:
    def __init__(self, config: "Json") -> None:
        self.kind: str = config["kind"]
        self.lowest: int = round(config["min_c"] * 1000)
        self.highest: int = round(config["max_c"] * 1000)
        self.hard_cutout: int = round(config["cutout_c"] * 1000)
        self.label = ownership.label(config)
        limit = config.get("limit")
        self._limit_sensor = ownership.describe(limit["sensor"]) if limit else None
        self._rated_power = _power_rows(config.get("power_limit_pct"))
        start = config.get("setpoint_c")
        self.setpoint: int = self.lowest if start is None else round(start * 1000)
        self.rate = 0
        self.cutout = self.hard_cutout
        self.stability_limit = 100
        self.window_s = 60
        self.corrections: list[list[int]] = []
        self.gains: list[list[int]] = []
        self.model: list[int] = []
        self.response: list[int] = []
        self.power_limit = WHOLE_POWER
        self.power_table: list[list[int]] = []
        self.gap: list[int] = []  # to the limit sensor, as limit.py has it

    def plant(self) -> "Model | None":
        return Model(self.model, self.response) if self.model else None

    def power_tables(self) -> "list[list[list[int]]]":
        """Each limit on the power that is set. No command can lift the config's."""
        fixed = [[0, self.power_limit]] if self.power_limit < WHOLE_POWER else []
        return [rows for rows in (self._rated_power, fixed, self.power_table) if rows]

    def dump(self) -> "Json":
        saved = {name: getattr(self, name) for name in _SAVED}
        saved.update({name: getattr(self, name) for name in _SAVED_IF_SET if getattr(self, name)})
        if self.power_limit < WHOLE_POWER:
            saved["power_limit"] = self.power_limit
        if self.gap:
            saved["limit_sensor"] = self._limit_sensor
        saved.update(self.label)
        return saved

    def load(self, saved: "Json") -> None:
        """Take saved values, within today's limits, unless they belong to another kind of loop."""
        # These protect the heater, whatever sensor it has now.
        self.power_limit = saved.get("power_limit", WHOLE_POWER)
        self.power_table = saved.get("power_table", [])
        if saved.get("owner") != self.label["owner"]:
            return
        for name in _SAVED:
            setattr(self, name, saved[name])
        self.response = saved.get("response", [])
        if not ownership.same_sensor(saved, self.label):
            self.corrections = []
        elif saved.get("limit_sensor") == self._limit_sensor:
            self.gap = saved.get("gap", [])
        self.setpoint = clamp(self.setpoint, self.lowest, self.highest)
        self.cutout = min(self.cutout, self.hard_cutout)


def _power_rows(given: "float | list[list[float]] | None") -> "list[list[int]]":
    """From the config's percentage, or its pairs of °C and percent."""
    pairs = given if isinstance(given, list) else [[0, given]] if given else []
    return [[round(pair[0] * 1000), round(pair[1] * 100)] for pair in pairs]
