"""Renewal that is required now, whatever it costs."""

from dataclasses import dataclass

import numpy as np
from typing_extensions import override

from wearwise.planning.strategies.candidate import Candidate, Offer
from wearwise.planning.tasks.task import Task


@dataclass
class RequiredRenewal(Candidate):
    """A one-off renewal. Its `failure_mode` is its own, so it is no rival of the tasks against failures to come."""

    failure_mode: str
    task: Task

    @override
    def offer(self) -> Offer:
        assert self.task.day is not None
        return Offer([self.task], savings=np.where(np.isnan(self.task.day), 0.0, 1.0))
