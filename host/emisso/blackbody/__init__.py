"""Calibration and verification of a blackbody radiator, to the draft OIML TC 11/SC 3/N2."""

from typing import TYPE_CHECKING

from emisso.blackbody.checks import Check
from emisso.blackbody.comparison import Sight
from emisso.blackbody.evaluation import verify
from emisso.blackbody.job import VerifyJob
from emisso.blackbody.result import ModeResult, Verification
from emisso.compat import released_names
from emisso.live import Progress

__all__ = [
    "Check",
    "ModeResult",
    "Operator",
    "Progress",
    "Sight",
    "Verification",
    "VerifyJob",
    "verify",
    "verify_live",
]

if TYPE_CHECKING:
    from emisso.compat.blackbody import Operator, verify_live
else:
    __getattr__ = released_names(__name__, __all__)
