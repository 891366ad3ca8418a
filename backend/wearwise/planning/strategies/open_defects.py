"""A unit in which a defect has been found, and that has not been renewed since, is renewed at the first chance."""

from dataclasses import dataclass

import numpy as np
from typing_extensions import override

from wearwise.planning.strategies.candidate import Candidate, Case, Offer
from wearwise.planning.tasks.constraints import inspection_window
from wearwise.planning.tasks.task import DEFECTS, Task
from wearwise.reliability.numerics.arrays import Flags


def candidates(case: Case) -> list[Candidate]:
    """One, where any position has an open defect."""
    defects = case.selection.defects
    return [_RenewDefective(case, defects.has_open_defect)] if defects and defects.has_open_defect.any() else []


@dataclass
class _RenewDefective(Candidate):
    case: Case
    has_defect: Flags
    # It is no rival of the tasks against defects to come.
    failure_mode = "open defects"

    @override
    def offer(self) -> Offer:
        window = inspection_window(self.case.selection.group.constraint)
        day = np.where(self.has_defect, self.case.as_of, np.nan)
        task = Task("scheduled_replacement", window=window, failure_mode=DEFECTS, day=day)
        return Offer([task], savings=np.where(self.has_defect, 1.0, 0.0))
