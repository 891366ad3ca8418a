"""A unit that has broken down, and whose order is still open, is renewed at once."""

import numpy as np

from wearwise.planning.strategies.candidate import Candidate, Case
from wearwise.planning.strategies.one_off import RequiredRenewal
from wearwise.planning.tasks.task import Task


def candidates(case: Case) -> list[Candidate]:
    """One, where any position is down."""
    is_down = case.selection.group.is_down
    task = Task("scheduled_replacement", day=np.where(is_down, case.as_of, np.nan))
    return [RequiredRenewal("open breakdowns", task)] if is_down.any() else []
