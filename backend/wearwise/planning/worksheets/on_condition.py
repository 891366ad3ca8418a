"""An on-condition task for a stated P-F interval, costed by the plan's delay-time model."""

import math

from wearwise.common.wording import figure, percent, span
from wearwise.planning.failure_models.fitting.delay_time import DefectPrices
from wearwise.planning.strategies.candidate import Merit
from wearwise.planning.strategies.costing.defects import DefectPolicyCosts
from wearwise.planning.strategies.costing.rounding import round_down
from wearwise.planning.strategies.recommendation import is_worthwhile
from wearwise.planning.worksheets.candidates import Outcome, TaskCandidate, blanks
from wearwise.planning.worksheets.modes import Mode
from wearwise.reliability.degradation.delay_times import DelayTimes

DETECTION_PROBABILITY = 0.9
"""Were inspections perfect, any risk could be met by one just inside the P-F interval."""
# A stated P-F interval is the mean of a Weibull of this shape: one defect in twelve fails in under half of it.
_DELAY_SHAPE = 3
_SHORTEST_DAYS = 1


def by_stated_warning(mode: Mode, idle: Outcome) -> TaskCandidate:
    """Defects arise as often as the mode would occur with no task, and each that is found is mended."""
    warning = mode.row.pf_interval_days
    if warning is None:
        if mode.is_forestalled:
            grounds = "It is inspected or monitored today, and that cannot be weighed without a P-F interval."
            return TaskCandidate("on_condition", grounds, missing=("pf_interval_days",))
        return TaskCandidate("on_condition", "No warning of it is known. If it gives one, enter the P-F interval.")
    if warning / 2 < _SHORTEST_DAYS:
        return TaskCandidate("on_condition", f"A P-F interval of {span(warning)} leaves too little time to act.")

    failure_cost = idle.cost / idle.failures if idle.cost else None
    missing = blanks(inspection_cost=mode.inspection_cost, failure_cost=failure_cost)
    mending = mode.defect_cost or (failure_cost / mode.criticality - mode.lost_production if failure_cost else 0)
    prices = DefectPrices(mode.inspection_cost or 0, mending, failure_cost or 1, None)
    costs = stated_defects(warning, idle.failures, prices)

    def outcome(days: float) -> Outcome:
        priced = costs.priced("inspect", days)
        missed = 1 - (priced.caught_share or 0)
        return Outcome(None if missing else priced.cost_rate, missed * idle.failures, missed * idle.bound)

    best = None if missing else costs.best("inspect")
    cheapest = best and (round_down(best.days) if costs.is_set_by_limit else best).days
    pays = bool(cheapest and is_worthwhile(Merit(1 - costs.cost("inspect", cheapest) / costs.without_tasks)))
    if mode.is_forestalled and not (pays or missing or mode.row.life_years):
        missing = ("life_years",)
    grounds = (
        f"It gives {span(warning)} of warning, and an inspection is taken to find "
        f"{percent(DETECTION_PROBABILITY)} of the defects."
    )
    if failure_cost:
        grounds += f" Mending one costs {figure(mending)}, against {figure(failure_cost)} for a failure."
    return TaskCandidate(
        "on_condition",
        grounds,
        is_feasible=True,
        outcome=outcome,
        price=mode.inspection_cost,
        cheapest=cheapest,
        pays=pays,
        shortest=_SHORTEST_DAYS,
        longest=warning / 2,
        missing=missing,
    )


def stated_defects(warning: float, rate: float, prices: DefectPrices) -> DefectPolicyCosts:
    """For a P-F interval of `warning` days, and so many defects a day. Two inspections fall within it at the least."""
    parameters = DelayTimes(1 / rate, warning / math.gamma(1 + 1 / _DELAY_SHAPE), delay_shape=_DELAY_SHAPE)
    return DefectPolicyCosts(
        parameters, prices, is_stream=True, longest_interval=warning / 2, detection_probability=DETECTION_PROBABILITY
    )
