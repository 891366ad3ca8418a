"""A unit in which a defect has been found, and that has not been renewed since, is renewed at the first chance."""

import numpy as np

from wearwise.planning.strategies.candidate import Candidate, Case
from wearwise.planning.strategies.one_off import RequiredRenewal
from wearwise.planning.tasks.constraints import inspection_window
from wearwise.planning.tasks.task import DEFECTS, Task


def candidates(case: Case) -> list[Candidate]:
    """One, where any position has an open defect."""
    defects = case.selection.defects
    if not (defects and defects.has_open_defect.any()):
        return []
    window = inspection_window(case.selection.group.constraint)
    day = np.where(defects.has_open_defect, case.as_of, np.nan)
    return [
        RequiredRenewal("open defects", Task("scheduled_replacement", window=window, failure_mode=DEFECTS, day=day))
    ]
