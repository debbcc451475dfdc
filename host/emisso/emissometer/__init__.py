"""Total near-normal emissivity by reflection of a heated hemisphere (Hameury et al. 2021)."""

from typing import TYPE_CHECKING

from emisso.compat import released_names
from emisso.emissometer.control_chart import ControlChart, check_chart
from emisso.emissometer.evaluation import evaluate
from emisso.emissometer.job import Plan, Standard
from emisso.emissometer.journal import Journal
from emisso.emissometer.profile import InstrumentProfile, load_profile, profile_toml
from emisso.emissometer.readings import Reading
from emisso.emissometer.register import register_standard, registered_standards
from emisso.emissometer.results import EmissivityResult, SampleResult
from emisso.emissometer.saved import evaluate_job
from emisso.emissometer.schedule import Step
from emisso.emissometer.session import load_plan
from emisso.emissometer.setup import Setup, prepare

__all__ = [
    "ControlChart",
    "EmissivityResult",
    "InstrumentProfile",
    "Journal",
    "Operator",
    "Plan",
    "Reading",
    "Request",
    "SampleResult",
    "Setup",
    "Standard",
    "Step",
    "check_chart",
    "evaluate",
    "evaluate_job",
    "load_plan",
    "load_profile",
    "measure",
    "prepare",
    "profile_toml",
    "register_standard",
    "registered_standards",
]

if TYPE_CHECKING:
    from emisso.compat.emissometer import Operator, Request, measure
else:
    __getattr__ = released_names(__name__, __all__)
