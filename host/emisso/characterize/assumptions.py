"""What each item takes for granted. The report says what cannot be checked, and warns of the rest."""

from collections.abc import Collection, Iterator

import numpy as np

from emisso.characterize.job import ItemName
from emisso.emissometer import InstrumentProfile
from emisso.uncertainty import Array

ASSUMED: dict[ItemName, str] = {
    "stability": "The log follows the coating, in a room like that of the sessions.",
    "uniformity": (
        "The hemisphere was steady while it was scanned, and the camera has no pattern of its own. To test "
        "that, turn the camera by 180° and scan again."
    ),
    "linearity": (
        "The detector responds to the total radiance, and its zero stood still. A filter's cut-off or a "
        "drift looks like nonlinearity; a sweep up and another down show a drift."
    ),
    "spot": "The strip is as wide as stated and lies where samples do. Stray light under 0.5 % is not seen.",
    "repeatability": "Each sample was taken away and presented again, and stands for all of its kind.",
    "homogeneity": "The spots do not overlap, and each sample stands for all of its kind.",
    "coating": "The measured piece is opaque, like the hemisphere's own coating, and unchanged by the heat.",
    "radiosity": "All surfaces are grey and diffuse. A specular sample departs from the model.",
    "spectral": "Each spectrum is of an opaque surface, and the response is that of this detector.",
}

# A hemisphere's gradients and swings scale with its excess over the room, of which this is about 6 %.
_SAME_TEMPERATURE_K = 5.0
_MEASURED_HOT: tuple[ItemName, ...] = (
    "stability",
    "uniformity",
    "linearity",
    "repeatability",
    "coating",
    "spectral",
)


def stale_figures(
    before: InstrumentProfile, hemisphere_c: float, measured: Collection[ItemName]
) -> Iterator[str]:
    """Figures that the profile keeps from another working temperature."""
    was_c = before.hemisphere.temperature_c
    kept = [name for name in _MEASURED_HOT if name in before.sources and name not in measured]
    if kept and abs(hemisphere_c - was_c) > _SAME_TEMPERATURE_K:
        yield (
            f"The profile's {', '.join(kept)} were found at {was_c:g} °C, and are kept for "
            f"{hemisphere_c:g} °C. Measure them again."
        )


def off_temperature(temperatures_c: Array, hemisphere_c: float) -> Iterator[str]:
    """A hemisphere that is not hot is more uniform than one that is."""
    found_c = float(np.nanmedian(temperatures_c))
    # Twice the usual margin, since a camera is rarely set to the coating's emissivity.
    if abs(found_c - hemisphere_c) > 2 * _SAME_TEMPERATURE_K:
        yield (
            f"The hemisphere is at {found_c:.0f} °C here, but works at {hemisphere_c:g} °C, and its "
            "gradients grow with the heat. Scan it hot; if these are differences, name them difference_k."
        )
