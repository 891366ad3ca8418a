"""A unit that has broken down, and whose order is still open, is renewed at once."""

from dataclasses import dataclass

import numpy as np
from typing_extensions import override

from wearwise.planning.strategies.candidate import Candidate, Case, Offer
from wearwise.planning.tasks.task import Task
from wearwise.reliability.numerics.arrays import Flags


def candidates(case: Case) -> list[Candidate]:
    """One, where any position is down."""
    is_down = case.selection.group.is_down
    return [_RenewFailed(case.as_of, is_down)] if is_down.any() else []


@dataclass
class _RenewFailed(Candidate):
    as_of: float
    is_down: Flags
    # It is no rival of the tasks against failures to come.
    failure_mode = "open breakdowns"

    @override
    def offer(self) -> Offer:
        task = Task("scheduled_replacement", day=np.where(self.is_down, self.as_of, np.nan))
        return Offer([task], savings=np.where(self.is_down, 1.0, 0.0))
