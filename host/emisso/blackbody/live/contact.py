"""Contact readouts that are logged beside the radiator. They bear on no verdict, so a fault stops no run."""

from emisso.blackbody.job import VerifyJob
from emisso.blackbody.live.standard import device_of
from emisso.errors import InstrumentError
from emisso.live import Bench, Notice

_RETRY_S = 60  # a silent readout takes seconds to give up on, which would make every sample late


class Contacts:
    def __init__(self, job: VerifyJob, bench: Bench) -> None:
        self._bench = bench
        wanted = [] if bench.console.tireless else [one for one in job.references if one.kind == "contact"]
        self.thermometers = {one.name: bench.open_thermometer(device_of(one)) for one in wanted if one.port}
        self._failed_at: dict[str, float] = {}
        for thermometer in self.thermometers.values():
            thermometer.read_c()  # a fault is better known now

    def read_c(self) -> dict[str, float | None]:
        return {name: self._read_c(name) for name in self.thermometers}

    def _read_c(self, name: str) -> float | None:
        failed_at = self._failed_at.get(name)
        if failed_at is not None and self._bench.now() - failed_at < _RETRY_S:
            return None
        try:
            reading_c = self.thermometers[name].read_c()
        except InstrumentError as fault:
            if failed_at is None:
                self._bench.emit(
                    Notice(f"The log of {name} has a gap, and the run goes on. {fault}", "warning")
                )
            self._failed_at[name] = self._bench.now()
            return None
        self._failed_at.pop(name, None)
        return reading_c
