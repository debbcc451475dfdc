"""The rig's operator in place of a person."""

from __future__ import annotations

from statistics import fmean
from typing import TYPE_CHECKING

from emisso.errors import InputError
from emisso.live.console import (
    Aim,
    Answer,
    Console,
    Event,
    Match,
    Needs,
    Place,
    Present,
    Prompt,
    Read,
    ReadContact,
    ReadThermometer,
    Remove,
)

if TYPE_CHECKING:
    from emisso_hil import Rig

_LANDING_S = 0.5  # the rig's hand is up to a few tenths of a second late
_LOOKS, _EQUAL_WITHIN_K = 25, 0.05  # how finely a person matches two signals on a comparator


class StandIn(Console):
    """Does at once what is asked, and reads the rig's pyrometer for any standard. `shown` gets the rest."""

    tireless = True

    def __init__(self, rig: Rig, shown: Console | None = None) -> None:
        self._operator, self._clock, self._shown = rig.operator, rig.clock, shown or Console()
        self._sight: tuple[str | None, float | None, str | None] = (None, None, None)
        self._answer: Answer | None = None

    def emit(self, event: Event) -> None:
        match event:
            case Needs(surfaces, thermometers):
                if missing := [name for name in surfaces if name not in self._operator.surfaces]:
                    raise InputError(
                        f"The scenario has no surface {', '.join(map(repr, missing[:5]))}. Add each under "
                        "[surfaces], as the scenarios of `emisso init` do."
                    )
                if missing := [
                    serial for serial in thermometers if serial not in self._operator.thermometers
                ]:
                    raise InputError(
                        f'The scenario has no thermometer of serial {missing[0]}. Add [thermometers."'
                        f'{missing[0]}"], as the scenario of `emisso init calibrate-live` does.'
                    )
            case Present(surface):
                self._operator.present(surface)
            case Remove():
                self._operator.remove()
            case _:
                self._shown.emit(event)

    def ask(self, prompt: Prompt | None) -> None:
        self._answer = Answer("go", value=self._done(prompt)) if prompt else None

    def poll(self) -> Answer | None:
        answer, self._answer = self._answer, None
        return answer

    def should_stop(self) -> bool:
        return self._shown.should_stop()

    def _done(self, prompt: Prompt) -> float | None:
        match prompt:
            case Aim():
                self._sight = prompt.sight
            case Read():
                return self._operator.read_pyrometer(*self._sight)
            case ReadContact():
                return self._operator.read_contact()
            case ReadThermometer():
                return self._operator.read_thermometer(prompt.serial, prompt.adjusted)
            case Match():
                seen_c = fmean(self._operator.read_pyrometer(*self._sight) for _ in range(_LOOKS))
                return change_k if abs(change_k := prompt.fixed_point_c - seen_c) > _EQUAL_WITHIN_K else 0.0
            case Place():
                self._operator.present(prompt.surface)
                self._clock.sleep(_LANDING_S)
                return prompt.near
        return None
