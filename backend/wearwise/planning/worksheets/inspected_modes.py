"""Evident modes of a component whose inspections have a fitted delay-time model.

Findings name no mode, so each mode takes the share of the defects that it has of the failures. One inspection, or one
replacement, serves them all, and they share its cost in proportion to what their failures cost.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, cached_property, partial

import numpy as np
from typing_extensions import override

from wearwise.common.wording import counted, span
from wearwise.planning.failure_models.fitting.delay_time import DelayTimeFit
from wearwise.planning.schemas.worksheet import Policy
from wearwise.planning.strategies.candidate import Merit
from wearwise.planning.strategies.costing.defect_advice import merit_of
from wearwise.planning.strategies.costing.defects import DefectPolicy, DefectPolicyCosts, longest_inspection_interval
from wearwise.planning.strategies.costing.tolerable_risk import CONFIDENCE, LONGEST_DAYS
from wearwise.planning.strategies.recommendation import is_worthwhile
from wearwise.planning.worksheets.candidates import (
    NO_OVERHAUL,
    SHORTEST_RENEWAL_DAYS,
    Frequency,
    ModeSet,
    Outcome,
    Sharing,
    TaskCandidate,
    blanks,
    doubt_of_a_count,
)
from wearwise.planning.worksheets.components import Component
from wearwise.planning.worksheets.modes import Mode, shared_price
from wearwise.planning.worksheets.on_condition import DETECTION_PROBABILITY, by_stated_warning


class InspectedModes(ModeSet):
    """`modes` are all of the component's that are on record, listed or not."""

    def __init__(self, component: Component, defects: DelayTimeFit, modes: Sequence[Mode]) -> None:
        self.modes, self._component, self._defects = list(modes), component, defects
        failures = sum(map(component.failures, component.spellings))
        self._shares = {mode: component.failures(mode.name) / failures for mode in modes}
        self._is_priced = all(mode.failure_cost for mode in modes)
        is_overhauled = any(mode.restoration_cost for mode in modes)
        self._renewal: Policy = "scheduled_restoration" if is_overhauled else "scheduled_replacement"
        renewal = shared_price(modes, "restoration_cost" if is_overhauled else "replacement_cost") or 0
        mending = modes[0].given("defect_cost") or (None if defects.is_stream else renewal)
        prices = defects.prices._replace(
            inspection=shared_price(modes, "inspection_cost") or 0,
            defect=mending or defects.prices.defect or 0,
            failure=sum(share * (mode.failure_cost or 1) for mode, share in self._shares.items()),
            renewal=renewal,
        )
        longest = longest_inspection_interval(defects)
        self._costs = DefectPolicyCosts(defects.fit.best, prices, defects.is_stream, longest_interval=longest)
        self._candidates = cache(self._work_out)

    @override
    def frequency(self, mode: Mode) -> Frequency:
        found = counted(self._defects.defects_found, "defect")
        remark = f"Inspections of the component have also found {found} in time, of which it takes its share."
        _, rate, bound = self.without_tasks(mode)
        return Frequency(rate, bound, "records", remarks=[remark])

    @override
    def without_tasks(self, mode: Mode) -> Outcome:
        return self._outcome(mode, "inspect", None)

    @override
    def candidates(self, mode: Mode, sharing: Sharing) -> list[TaskCandidate]:
        return self._candidates(mode)

    def _work_out(self, mode: Mode) -> list[TaskCandidate]:
        parameters = self._defects.fit.best
        warning = float(parameters.delay.mean().item())
        grounds = f"The inspections on record show {span(warning)} of warning on average."
        on_condition = self._task("on_condition", mode, "inspect", grounds)
        if mode.row.pf_interval_days:
            on_condition = by_stated_warning(mode, self.without_tasks(mode))
        grounds = "Its defects come no faster with age, so a new unit is no safer than an old one."
        renewal = TaskCandidate(self._renewal, grounds)
        if parameters.onset_shape > 1 and not self._defects.is_stream:
            renewal = self._task(self._renewal, mode, "renew", "Its defects come faster with age.")
        if self._renewal == "scheduled_replacement":
            return [on_condition, TaskCandidate("scheduled_restoration", NO_OVERHAUL), renewal]
        return [on_condition, renewal, TaskCandidate("scheduled_replacement", "Its overhaul is weighed instead.")]

    def _task(self, policy: Policy, mode: Mode, work: DefectPolicy, grounds: str) -> TaskCandidate:
        costs, is_inspection = self._costs, work == "inspect"
        price = (costs.prices.inspection if is_inspection else costs.prices.renewal) or None
        missing = blanks(
            **{"inspection_cost" if is_inspection else "replacement_cost": price}, failure_cost=self._is_priced
        )
        best = None if missing else costs.best(work)
        return TaskCandidate(
            policy,
            grounds + (" The same job serves against the component's other modes." if len(self.modes) > 1 else ""),
            is_feasible=True,
            outcome=partial(self._outcome, mode, work, is_priced=not missing),
            price=price,
            cheapest=best.days if best else None,
            pays=bool(best and is_worthwhile(Merit(merit_of(costs, work)))),
            is_required=is_inspection and not missing and costs.is_set_by_limit,
            shortest=1 if is_inspection else SHORTEST_RENEWAL_DAYS,
            longest=(costs.longest_interval if is_inspection else None) or LONGEST_DAYS,
            missing=missing,
        )

    def _outcome(self, mode: Mode, work: DefectPolicy, days: float | None, *, is_priced: bool = True) -> Outcome:
        share, failure_cost = self._shares[mode], self._costs.prices.failure or 1
        priced = self._costs.priced(work, days)
        failures = share * priced.failure_cost_rate / failure_cost
        bound = failures * doubt_of_a_count(self._component.failures(mode.name))
        if mode.is_harmful:
            bound = max(bound, share * self._pessimistic.priced(work, days).failure_cost_rate / failure_cost)
        cost = priced.cost_rate * share * mode.failure_cost / failure_cost if mode.failure_cost and is_priced else None
        return Outcome(cost, failures, bound)

    @cached_property
    def _pessimistic(self) -> DefectPolicyCosts:
        """Under the draw whose short inspections leave the failures at `CONFIDENCE`, and which miss some defects."""
        draws = self._defects.draws
        days = self._defects.fit.best.delay.quantile(np.array(0.2))
        failures = [draw.delay.failure_probability(days).item() / draw.onset().mean().item() for draw in draws]
        worst = draws[np.argsort(failures)[int(CONFIDENCE * len(draws))]]
        return replace(self._costs, parameters=worst, detection_probability=DETECTION_PROBABILITY)
