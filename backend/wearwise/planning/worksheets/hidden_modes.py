"""The modes of a hidden function. What counts is the multiple failure: a demand while the function has failed."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cache, partial

from typing_extensions import override

from wearwise.common.wording import at_most, counted, span
from wearwise.planning.failure_models.fitting.delay_time import DefectPrices
from wearwise.planning.failure_models.fitting.hidden import HiddenRate, fit_hidden_rate
from wearwise.planning.history.proof_tests import ProofTests, proof_tests
from wearwise.planning.history.task_cover import limit_of
from wearwise.planning.schemas.worksheet import Policy
from wearwise.planning.strategies.candidate import Merit
from wearwise.planning.strategies.costing.failure_finding import SHORTEST_DAYS, FindingCosts, FindingPrices
from wearwise.planning.strategies.costing.finding_advice import ageing_in_words
from wearwise.planning.strategies.costing.rounding import round_down
from wearwise.planning.strategies.costing.tolerable_risk import CONFIDENCE, LONGEST_DAYS
from wearwise.planning.strategies.recommendation import is_worthwhile
from wearwise.planning.worksheets.candidates import (
    NO_OVERHAUL,
    SHORTEST_RENEWAL_DAYS,
    Basis,
    Frequency,
    ModeSet,
    Outcome,
    Sharing,
    TaskCandidate,
    blanks,
)
from wearwise.planning.worksheets.components import name_key
from wearwise.planning.worksheets.hazards import estimate_of, typical_shape
from wearwise.planning.worksheets.modes import YEAR, Mode
from wearwise.planning.worksheets.on_condition import by_stated_warning, stated_defects
from wearwise.reliability.lifetimes.dormant import stated_ageing
from wearwise.specs.experience import Experience


def tests_of(mode: Mode) -> ProofTests | None:
    """The record of tests of a mode's component."""
    task, component = mode.task_today("failure_finding"), mode.component
    if component is None:
        return None
    return proof_tests(component.history, component.records.findings, task.interval_days if task else None)


def hidden_rate(mode: Mode, tests: ProofTests | None) -> HiddenRate | None:
    """None where neither the records nor an estimate tell."""
    demands = mode.figure("demands_per_year")
    has_occurred = tests and any(name_key(failure.mode) == mode.name for failure in tests.failures)
    # The estimate is of a mean life, which gives the average rate whatever the pattern.
    estimate = estimate_of(mode.row.model_copy(update={"pattern": "fails at random"})) if mode.row.life_years else None
    if not (estimate or mode.name) and mode.component:
        estimate = mode.component.records.experience
    evidence = tests if has_occurred or not (estimate or mode.name) else None
    if not demands:
        return None
    rate = fit_hidden_rate(evidence, demands / YEAR, estimate, lambda name: name_key(name) == mode.name)
    stated = stated_ageing(Experience(mode.row.pattern, None).shape or 1)
    return rate and rate._replace(ageing=max(rate.ageing, stated))


class HiddenModes(ModeSet):
    """One test finds them all, so they share its cost in proportion to what is at stake in each."""

    def __init__(self, rates: Mapping[Mode, HiddenRate], tests: ProofTests | None) -> None:
        self.modes, self._rates, self._tests = list(rates), rates, tests
        self._costs = cache(self._finding_costs)
        self._candidates = cache(self._work_out)

    @override
    def frequency(self, mode: Mode) -> Frequency:
        costs, tests = self._costs(mode), self._tests
        found = sum(name_key(failure.mode) == mode.name for failure in tests.failures) if tests else 0
        has_estimate = mode.row.life_years or (not mode.name and mode.component and mode.component.records.experience)
        remarks = []
        if tests and (found or not has_estimate):
            remarks = [f"Its {counted(tests.tests, 'test')} on record found it failed {counted(found, 'time')}."]
            if not tests.tests and tests.assumed_interval:
                remarks = [
                    f"No tests are on record, so they are taken to have come every {span(tests.assumed_interval)}."
                ]
        basis: Basis = "records" if not has_estimate else "both" if found else "estimate"
        return Frequency(costs.rate, costs.rate_bound, basis, remarks=remarks)

    @override
    def without_tasks(self, mode: Mode) -> Outcome:
        return _outcome(self._costs(mode), math.inf)

    @override
    def candidates(self, mode: Mode, sharing: Sharing) -> list[TaskCandidate]:
        return self._candidates(mode)

    def _finding_costs(self, mode: Mode) -> FindingCosts:
        def at_stake(mode: Mode) -> float:
            demands = mode.figure("demands_per_year") or 0
            return self._rates[mode].mean * demands * (mode.figure("multiple_failure_cost") or 1)

        tested_together = [other for other in self.modes if other.inspection_cost == mode.inspection_cost]
        share = at_stake(mode) / sum(map(at_stake, tested_together))
        multiple_failure = mode.criticality * (mode.figure("multiple_failure_cost") or 0)
        prices = FindingPrices(share * (mode.inspection_cost or 0), mode.direct_cost or 0, multiple_failure)
        rate = self._rates[mode]
        demand_rate = (mode.figure("demands_per_year") or 0) / YEAR
        return FindingCosts(rate.mean, rate.bound(CONFIDENCE), demand_rate, prices, ageing=rate.ageing)

    def _work_out(self, mode: Mode) -> list[TaskCandidate]:
        grounds = "A test shows whether it still works."
        if len(self.modes) > 1:
            grounds += " One test serves against the component's other hidden modes too."
        if (ageing := self._rates[mode].ageing) > 1:
            grounds += f" {ageing_in_words(ageing)} The bound on its risk is for that age."
        test = _task("failure_finding", grounds, self._costs(mode), mode.inspection_cost, "inspection_cost")
        today = mode.task_today("failure_finding")
        limits = (mode.given("max_inspection_interval_days"), limit_of(today)[0] if today else None)
        longest = min(filter(None, limits), default=None)
        if longest and not (test.pays and test.cheapest and test.cheapest <= longest):
            grounds += f" The longest interval allowed is {at_most(longest)}."
            test = replace(test, grounds=grounds, cheapest=longest, pays=True, is_required=True, missing=())
        return [
            self._on_condition(mode),
            self._renewal("scheduled_restoration", mode, mode.restoration_cost),
            self._renewal("scheduled_replacement", mode, mode.replacement_cost),
            replace(test, shortest=min(SHORTEST_DAYS, longest or math.inf), longest=longest or LONGEST_DAYS),
        ]

    def _renewal(self, policy: Policy, mode: Mode, price: float | None) -> TaskCandidate:
        """The dates of hidden failures say too little of their ages, so wear-out has to be stated."""
        if policy == "scheduled_restoration" and not price:
            return TaskCandidate(policy, NO_OVERHAUL)
        costs, life = self._costs(mode), mode.row.life_years
        prices = costs.prices._replace(test=price or 0, repair=max(costs.prices.repair - (price or 0), 0))
        renewed = replace(costs, prices=prices, test_renews=True)
        if not (mode.row.pattern == "wears out" and life):
            grounds = "Tests say too little of its life. If it does wear out, say so and enter its life."
            return TaskCandidate(policy, grounds, outcome=partial(_outcome, renewed), price=price)
        # Today's renewals make the life on record look longer than it is.
        faster = max(1 / (life * YEAR) / costs.rate, 1)
        wearing = replace(
            renewed, rate=faster * costs.rate, rate_bound=faster * costs.rate_bound, shape=typical_shape("wears out")
        )
        task = _task(policy, "It wears out by the estimate.", wearing, price, "replacement_cost")
        return replace(task, shortest=SHORTEST_RENEWAL_DAYS)

    def _on_condition(self, mode: Mode) -> TaskCandidate:
        """An inspection also reveals a unit that has failed, so it is a test of one that fails less often."""
        costs, warning = self._costs(mode), mode.row.pf_interval_days
        stated = by_stated_warning(mode, Outcome(None, costs.rate, costs.rate_bound))
        if not (warning and stated.is_feasible):
            return replace(stated, missing=())
        defects = stated_defects(warning, costs.rate, DefectPrices(0, 0, 1, None))
        prices = costs.prices._replace(test=mode.inspection_cost or 0)

        def outcome(days: float) -> Outcome:
            caught = min(defects.priced("inspect", days).caught_share or 0, 1 - 1e-6)
            left = replace(
                costs, rate=(1 - caught) * costs.rate, rate_bound=(1 - caught) * costs.rate_bound, prices=prices
            )
            cost, failures, bound = _outcome(left, days)
            return Outcome(cost and cost + caught * costs.rate * (mode.defect_cost or prices.repair), failures, bound)

        missing = blanks(inspection_cost=prices.test, multiple_failure_cost=prices.multiple_failure)
        if missing:
            return replace(stated, outcome=outcome, missing=missing)
        tried = [max(round_down(stated.longest / 2**step).days, stated.shortest) for step in range(4)]
        least, cheapest = min((outcome(days).cost or math.inf, days) for days in tried)
        pays = is_worthwhile(Merit(1 - least / costs.cost(math.inf)))
        return replace(stated, outcome=outcome, cheapest=cheapest, pays=pays, missing=())


def _task(policy: Policy, grounds: str, costs: FindingCosts, price: float | None, price_field: str) -> TaskCandidate:
    best = costs.cheapest
    return TaskCandidate(
        policy,
        grounds,
        is_feasible=True,
        outcome=partial(_outcome, costs),
        price=price,
        cheapest=best.days if best else None,
        pays=bool(best and is_worthwhile(Merit(costs.saving_share(best.days)))),
        missing=blanks(**{price_field: price}, multiple_failure_cost=costs.prices.multiple_failure),
    )


def _outcome(costs: FindingCosts, days: float) -> Outcome:
    """With no cost for a multiple failure, the cost is that of the work alone."""
    is_priced = costs.prices.multiple_failure if math.isinf(days) else costs.prices.test
    cost = costs.cost(days) if is_priced else None
    return Outcome(cost, costs.multiple_failures(days), costs.multiple_failures_bound(days))
