"""A wall's U-value from thermal images, a heat-flow log or its layers."""

from emisso.wall.comparison import Agreement, WallComparison, compare_walls
from emisso.wall.dynamic import DynamicResult
from emisso.wall.evaluate import evaluate_wall, load_wall_job
from emisso.wall.heat_flow import HeatFlowResult
from emisso.wall.jobs import HeatFlowJob, LayersJob, ThermographyJob, WallJob
from emisso.wall.layers import LayersResult, air_space_resistance
from emisso.wall.result import WallResult
from emisso.wall.thermography import ThermographyResult

__all__ = [
    "Agreement",
    "DynamicResult",
    "HeatFlowJob",
    "HeatFlowResult",
    "LayersJob",
    "LayersResult",
    "ThermographyJob",
    "ThermographyResult",
    "WallComparison",
    "WallJob",
    "WallResult",
    "air_space_resistance",
    "compare_walls",
    "evaluate_wall",
    "load_wall_job",
]
