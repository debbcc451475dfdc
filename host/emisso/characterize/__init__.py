"""A lab's own emissometer characterised, after sections 3 and 4 of Hameury et al. (2021)."""

from typing import TYPE_CHECKING

from emisso.characterize.evaluation import Characterization, Item, characterize
from emisso.characterize.finding import Curve, Finding
from emisso.characterize.scans import Setting
from emisso.characterize.work import LiveData, Work, load_work
from emisso.compat import released_names

__all__ = [
    "Assistant",
    "Characterization",
    "Curve",
    "Finding",
    "Item",
    "LiveData",
    "Setting",
    "Work",
    "characterize",
    "load_work",
    "take_scans",
]

if TYPE_CHECKING:
    from emisso.compat.characterize import Assistant, take_scans
else:
    __getattr__ = released_names(__name__, __all__)
