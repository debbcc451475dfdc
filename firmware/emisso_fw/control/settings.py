"""What a user can set on a loop. All are integers: mK, mK/min, s, and the rows of model.py."""

from emisso_fw.control.model import Model
from emisso_fw.kernels.fixed import clamp

TYPE_CHECKING = False
if TYPE_CHECKING:
    from emisso_fw.hal import Json

_SAVED = ("setpoint", "rate", "cutout", "stability_limit", "window_s", "corrections", "gains", "model")


class Settings:
    def __init__(self, config: "Json") -> None:
        self.kind: str = config["kind"]
        self.lowest: int = round(config["min_c"] * 1000)
        self.highest: int = round(config["max_c"] * 1000)
        self.hard_cutout: int = round(config["cutout_c"] * 1000)
        self._owner = "%s %s" % (self.kind, config["sensor"]["chip"])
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

    def plant(self) -> "Model | None":
        return Model(self.model, self.response) if self.model else None

    def dump(self) -> "Json":
        saved = {name: getattr(self, name) for name in _SAVED}
        if self.response:
            saved["response"] = self.response
        saved["owner"] = self._owner
        return saved

    def load(self, saved: "Json") -> None:
        """Take saved values, within today's limits, unless they belong to another kind of loop."""
        if saved.get("owner") != self._owner:
            return
        for name in _SAVED:
            setattr(self, name, saved[name])
        self.response = saved.get("response", [])
        self.setpoint = clamp(self.setpoint, self.lowest, self.highest)
        self.cutout = min(self.cutout, self.hard_cutout)
