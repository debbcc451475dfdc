"""The person at the bench."""

from emisso.errors import InputError
from emisso_hil.agent.protocol import TICK_MS
from emisso_hil.optics import STEP_MS, Optics
from emisso_hil.plant import Plant
from emisso_hil.ports.switchboard import Switchboard
from emisso_hil.radiator import ReferencePyrometer
from emisso_hil.scenario import Event
from emisso_hil.simulation import Simulation
from emisso_hil.thermometer import RadiationThermometer


class Operator:
    """Presents surfaces a few tenths of a second late, as a person does. No call waits."""

    def __init__(
        self,
        simulation: Simulation,
        switchboard: Switchboard,
        radiator: Plant,
        pyrometer: ReferencePyrometer,
        source: str,
    ) -> None:
        self.surfaces = list(simulation.scenario.surfaces)
        self._spec = simulation.scenario.operator
        self._random = simulation.random("operator")
        self._travel = simulation.random("operator's travel")
        self._turn = switchboard.turn
        self._pyrometer = pyrometer
        self._radiator, self._contact = radiator, simulation.random("contact")
        scenario = simulation.scenario
        self.thermometers = {
            serial: RadiationThermometer(
                radiator, scenario.radiator, spec, simulation.random(f"thermometer {serial}")
            )
            for serial, spec in scenario.thermometers.items()
        }
        self._source = source
        self._presented = 0

    def present(self, name: str) -> None:
        with self._turn() as simulation:
            optics = self._optics(simulation, Event(t_s=0, present=name))
            delay_ms = STEP_MS * round(self._random.uniform(*self._spec.delay_s) * 1000 / STEP_MS)
            now_ms = simulation.tick * TICK_MS
            optics.travel_ms = round(1000 * self._travel.uniform(*self._spec.travel_s))
            optics.cancel_moves()
            optics.move(now_ms)
            optics.move(now_ms + delay_ms, name, simulation.scenario.surfaces[name])
            self._presented += 1
            if self._presented in self._spec.pull_away_early:
                optics.move(now_ms + delay_ms + round(1000 * self._spec.pull_away_after_s))

    def remove(self) -> None:
        with self._turn() as simulation:
            if simulation.optics is not None:
                simulation.optics.cancel_moves()
                simulation.optics.move(simulation.tick * TICK_MS)

    def press_button(self) -> None:
        with self._turn() as simulation:
            press = Event(t_s=0, press="button")
            self._optics(simulation, press)
            simulation.begin(press)

    def read_pyrometer(
        self, band_um: str | None = None, angle_deg: float | None = None, location: str | None = None
    ) -> float:
        """The reference pyrometer's reading of the radiator now, in °C."""
        with self._turn() as simulation:
            return self._pyrometer.read(simulation.time_s, band_um, angle_deg, location)

    def read_contact(self) -> float:
        """The reading of the contact standard in the radiator's body now, in °C."""
        with self._turn() as simulation:
            return simulation.scenario.contact.reading_of(self._radiator.body_c, self._contact)

    def read_thermometer(self, serial: str, adjusted: bool = False) -> float:
        """What that thermometer under test shows of the radiator now."""
        with self._turn() as simulation:
            return self.thermometers[serial].read(simulation.time_s, adjusted)

    def _optics(self, simulation: Simulation, event: Event) -> Optics:
        try:
            simulation.scenario.check_event(event)
        except ValueError as error:
            raise InputError(f"{self._source}: {error}") from None
        assert simulation.optics is not None
        return simulation.optics
