"""What a model of a part's history says of its coming demand."""

from typing import NamedTuple, Protocol

from wearwise.reliability.numerics.arrays import Floats
from wearwise.reliability.spares.demand import LeadTimeDemand


class Prediction(NamedTuple):
    """The next period's mean demand and its standard deviation, in parts, and the demand in a lead time."""

    mean: float
    deviation: float
    demand: LeadTimeDemand


class DemandModel(Protocol):
    """A model that has been run through a history."""

    means: Floats
    """The forecast for the next period, as made at the end of each."""
    gain: float
    """The weight of the last period in the last forecast: the smoothing constant that would do the same."""

    def after(self, period: int) -> Prediction:
        """The prediction at the end of a period, counted from 0."""
