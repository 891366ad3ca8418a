"""Advice, with the curves and the analysis that stand behind it."""

from typing import NamedTuple

from wearwise.planning.schemas.job_rates import JobRates
from wearwise.planning.schemas.plan import Advice, Analysis, Band
from wearwise.specs.policies import CostCurve, PolicyResult


class Explanation(NamedTuple):
    """A group's advice, and what its page draws."""

    advice: Advice
    analysis: Analysis | None = None
    """The workbench's input for the point estimate."""
    point_result: PolicyResult | None = None
    """That analysis solved."""
    curve: CostCurve | None = None
    band: Band | None = None
    job_rates: JobRates | None = None
