"""Evident modes that go by age, as competing risks. One replacement renews the unit against them all.

So it is weighed for all of them together, and its cost is shared in proportion to what each gains.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cache, cached_property, partial
from typing import NamedTuple

import numpy as np
from typing_extensions import override

from wearwise.common.wording import counted, listed, span
from wearwise.planning.failure_models.fitting.group import FittedGroup
from wearwise.planning.failure_models.fitting.hazards import Hazard
from wearwise.planning.failure_models.selection import select_models
from wearwise.planning.schemas.plan import Action, CostFigure, GroupCosts
from wearwise.planning.schemas.worksheet import Policy
from wearwise.planning.strategies.candidate import Case
from wearwise.planning.strategies.costing.age_advice import evidence_of
from wearwise.planning.strategies.costing.replacement import ReplacementCosts, reach_of
from wearwise.planning.strategies.recommendation import is_worthwhile
from wearwise.planning.strategies.run_to_failure import why_no_renewal, without_tasks
from wearwise.planning.strategies.scheduled_replacement import merit_of_renewal
from wearwise.planning.strategies.thresholds import CLEAR_SAVING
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
from wearwise.planning.worksheets.hazards import ModeHazard
from wearwise.planning.worksheets.modes import Mode, shared_price
from wearwise.planning.worksheets.occurrences import Occurrences
from wearwise.planning.worksheets.on_condition import by_stated_warning
from wearwise.reliability.numerics.arrays import TINY
from wearwise.reliability.policies.expected_cost import Frequencies, RenewalPolicy

# On cost, renewal is tried from this chance of wear-out. Against harm it takes `Hazard.wears_out`.
_MAY_WELL_WEAR_OUT = 0.75
_SHORTEST_SHARE_OF_LIFE = 0.1
_SLIGHT = 1e-3
_ESTIMATE = ("pattern", "life_years")


class _Job(NamedTuple):
    """A renewal, as one mode sees it. See `Sharing`."""

    policy: Policy
    price: float | None
    apart: frozenset[Mode]
    bearers: frozenset[Mode] | None
    required: float | None
    """The age at which it is done anyway, for another mode's sake."""


class _Given(NamedTuple):
    """Frequencies that are already worked out, as a renewal policy."""

    jobs: Frequencies

    def frequencies(self, life_factor: float = 1.0) -> Frequencies:
        assert life_factor == 1
        return self.jobs


class _JointCosts(ReplacementCosts):
    """The plan's costs of renewal, where the failures are those of several modes, each weighted by its cost."""

    def __init__(self, group: FittedGroup, jobs: Frequencies) -> None:
        self._jobs = jobs
        super().__init__(group)
        self.group = group
        self.pays = is_worthwhile(merit_of_renewal(group, self))

    @override
    def _renewal_near(self, age: float) -> RenewalPolicy:
        return _Given(self._jobs)


class AgeingModes(ModeSet):
    """`hazards` has the component's unlisted modes too, since they end lives and a replacement prevents them."""

    def __init__(self, hazards: Mapping[Mode, ModeHazard]) -> None:
        self.modes, self._hazards = list(hazards), hazards
        self._rates = Occurrences(hazards)
        self._wearing = frozenset(mode for mode in self.modes if self._may_wear_out(mode))
        self._price = shared_price(self.modes, "replacement_cost")
        self._joint = cache(self._joint_costs)
        self._idle = cache(self._without_tasks)
        self._verdict = cache(self._verdict_on)
        self._on_condition = cache(lambda mode: by_stated_warning(mode, self._idle(mode)))

    @override
    def frequency(self, mode: Mode) -> Frequency:
        own, ageing = self._hazards[mode], self._hazards[mode].ageing
        rate = sum(share * self._rates.today(mode, hazard) for hazard, share in own.parts())
        shapes = None
        if ageing:
            low, high = np.exp(ageing.posterior.range_of(ageing.posterior.points.log_shape)).tolist()
            shapes = low, high
        has_estimate = any(hazard.experience for hazard, _ in own.parts())
        basis: Basis = "estimate" if own.is_estimate else "both" if has_estimate else "records"
        return Frequency(rate, self._rates.bound(mode), basis, shapes, self._remarks(mode))

    @override
    def without_tasks(self, mode: Mode) -> Outcome:
        return self._idle(mode)

    @override
    def candidates(self, mode: Mode, sharing: Sharing) -> list[TaskCandidate]:
        restoration = TaskCandidate("scheduled_restoration", NO_OVERHAUL)
        replacement = self._renewal(mode, self._job("scheduled_replacement", mode, sharing))
        if mode.restoration_cost:
            restoration = self._renewal(mode, self._job("scheduled_restoration", mode, sharing))
            # A new unit is hardly cheaper than an overhaul, so its price need not be waited for.
            replacement = replacement if self._price else replace(replacement, missing=())
        return [self._on_condition(mode), restoration, replacement]

    def _job(self, policy: Policy, mode: Mode, sharing: Sharing) -> _Job:
        """A replacement serves all modes, and an overhaul those whose rows give it the same cost."""
        price, apart = self._price, sharing.leaves_out(policy)
        if policy == "scheduled_restoration":
            price = mode.restoration_cost
            apart |= {other for other in self.modes if other.restoration_cost != price}
        bearers, ages = sharing.bearers.get(policy), sharing.required.get(policy, {})
        soonest = min(ages.values(), default=None)
        required = None if ages.get(mode) == soonest else soonest
        return _Job(policy, price, apart - {mode}, bearers and bearers - apart, required)

    def _may_wear_out(self, mode: Mode) -> bool:
        ageing = self._hazards[mode].ageing
        if ageing is None:
            return False
        is_strict = mode.is_harmful or not ageing.ends_lives
        return ageing.wears_out if is_strict else ageing.posterior.chance_of_wear_out >= _MAY_WELL_WEAR_OUT

    def _remarks(self, mode: Mode) -> list[str]:
        own, remarks = self._hazards[mode], []
        if own.fitted_with:
            remarks.append(f"It is fitted together with {counted(own.fitted_with, 'other mode')} of the component.")
        if not mode.records.asset and any(h.reference > 1 or h.is_spared.any() for h, _ in own.parts()):
            remarks.append(
                "Some assets suffer it far more than others: the plan says which, and each can have a sheet."
            )
        if any(self._idle_rate(mode, hazard) > self._rates.today(mode, hazard) for hazard, _ in own.parts()):
            remarks.append("Its repairs rise with age, so running to failure is costed for units that are kept on.")
        return remarks

    @cached_property
    def _keeps_on(self) -> _JointCosts | None:
        """Where renewal pays, today's repairs understate those of units that are never renewed."""
        price = self._price or self.modes[0].restoration_cost
        costs = self._joint(frozenset(), price) if price else None
        return costs if costs and costs.pays else None

    def _idle_rate(self, mode: Mode, hazard: Hazard) -> float:
        today, costs = self._rates.today(mode, hazard), self._keeps_on
        if hazard.ends_lives or costs is None or not hazard.wears_out:
            return today
        if costs.group.life:
            return max(today, float(np.median(self._rates.curves(hazard)[:, -1])))
        young, old = costs.best, max(min(costs.reach, 2 * costs.best), 1.2 * costs.best)
        repairs = old * self._rates.mean_at(hazard, old) - young * self._rates.mean_at(hazard, young)
        return max(today, repairs / (old - young))

    def _failures(self, mode: Mode, age: float) -> tuple[float, float]:
        """Their cost and their number, under renewal at this age."""
        cost = count = 0.0
        for hazard, share in self._hazards[mode].parts():
            rate = self._idle_rate(mode, hazard)
            # What is not shown to depend on age is taken not to.
            if not math.isinf(age) and hazard.is_informed and (hazard.ends_lives or hazard.wears_out):
                rate = self._rates.mean_at(hazard, age)
            cost += share * rate * mode.cost_of(ending_a_life=hazard.ends_lives)
            count += share * rate
        return cost, count

    def _without_tasks(self, mode: Mode) -> Outcome:
        cost, failures = self._failures(mode, math.inf)
        return Outcome(None if mode.failure_cost is None else cost, failures, max(self._rates.bound(mode), failures))

    def _joint_costs(self, apart: frozenset[Mode], price: float) -> _JointCosts | None:
        """None where no mode that is left may wear out and has a cost."""
        counted_in = [mode for mode in self.modes if mode not in apart]
        wearing = [self._hazards[mode] for mode in counted_in if mode in self._wearing and mode.failure_cost]
        if not wearing:
            return None
        lead = max(wearing, key=lambda own: own.ageing.posterior.chance_of_wear_out if own.ageing else 0)
        group = self._priced(lead.fit, counted_in, price)
        others = [own.fit.life for own in self._hazards.values() if own.fit.life and not group.life]
        group = replace(group, hazards=[*others[:1], *group.hazards])
        jobs = dict(self._rates.renewals.jobs)
        for mode in counted_in:
            for hazard, share in self._hazards[mode].parts():
                job = "failure" if hazard.ends_lives else "repair"
                weight = (
                    share * mode.cost_of(ending_a_life=hazard.ends_lives) / getattr(group.costs, f"{job}_cost").amount
                )
                jobs[job] = jobs.get(job, 0) + weight * self._rates.curves(hazard)
        return _JointCosts(group, replace(self._rates.renewals, jobs=jobs))

    def _priced(self, fit: FittedGroup, modes: list[Mode], price: float | None) -> FittedGroup:
        """The fit with the cost of a renewal, and with the mean cost of these modes' failures of each kind."""

        def mean_cost(*, ends_lives: bool) -> CostFigure:
            pairs = [
                (mode.cost_of(ending_a_life=ends_lives), share * self._rates.today(mode, hazard))
                for mode in modes
                for hazard, share in self._hazards[mode].parts()
                if hazard.ends_lives == ends_lives
            ]
            amount = sum(cost * rate for cost, rate in pairs) / (sum(rate for _, rate in pairs) or 1)
            return CostFigure(amount=amount or 1, estimated=False, basis="")

        costs = GroupCosts(
            preventive_cost=CostFigure(amount=price, estimated=False, basis="") if price else None,
            failure_cost=mean_cost(ends_lives=True),
            repair_cost=mean_cost(ends_lives=False),
            current_interval_days=None,
        )
        return replace(fit, costs=costs)

    def _renewal(self, mode: Mode, job: _Job) -> TaskCandidate:
        ageing = self._hazards[mode].ageing
        policy, price, apart, *_ = job
        candidate = TaskCandidate(policy, "", outcome=partial(self._renewed, mode, job), price=price)
        if mode not in self._wearing or ageing is None:
            is_open, grounds = self._why_not(mode, price)
            return replace(candidate, grounds=grounds, missing=_ESTIMATE if is_open else ())

        source = "by the estimate" if self._hazards[mode].is_estimate else f"({evidence_of(ageing)})"
        grounds = f"It {'wears' if ageing.wears_out else 'may well wear'} out {source}."
        if others := [
            other.row.mode or "failures with no mode" for other in self.modes if other in self._wearing - apart - {mode}
        ]:
            grounds += f" The same job serves against {listed(others)}, and they share its cost."
        missing = blanks(replacement_cost=price, failure_cost=mode.failure_cost)
        costs = self._joint(apart, price) if price and not missing else None
        cheapest, pays = (costs.rounded_best.days, costs.pays) if costs else (None, False)
        if job.required:
            cheapest, pays, missing = job.required, True, ()
            grounds += f" It is done every {span(job.required)} anyway, for the sake of another mode."
        elif costs and not self._hazards[mode].is_estimate and self._case(mode).is_in_doubt:
            grounds, pays, missing = without_tasks(self._case(mode)).advice.reason, False, _ESTIMATE
        elif costs and not pays:
            is_open, verdict = self._verdict(mode, price, costs)
            grounds, missing = (verdict, _ESTIMATE) if is_open else (grounds, ())
        shortest = min(SHORTEST_RENEWAL_DAYS, _SHORTEST_SHARE_OF_LIFE * ageing.typical_age)
        longest = min(costs.reach if costs else reach_of(ageing), float(self._rates.ages[-2]))
        return replace(
            candidate,
            grounds=grounds,
            is_feasible=True,
            cheapest=cheapest,
            pays=pays,
            shortest=shortest,
            longest=max(longest, cheapest or 0, shortest),
            missing=missing,
        )

    def _renewed(self, mode: Mode, job: _Job, age: float) -> Outcome:
        idle, price = self._idle(mode), job.price
        cost, failures = self._failures(mode, age)
        if mode in self._wearing:
            bound = float(self._rates.renewals.at(self._rates.bound_curve(mode), max(age, self._rates.ages[0])))
        else:
            bound = idle.bound * max(failures / idle.failures, 1)
        if idle.cost is None or not price:
            return Outcome(None, failures, bound)
        served = (self._wearing - job.apart) | {mode}
        bearers = job.bearers or served
        if mode not in bearers:
            return Outcome(cost, failures, bound)
        gains = {other: (self._idle(other).cost or 0) - self._failures(other, age)[0] for other in self.modes}
        # Where it gains next to nothing, they share it by what their failures cost.
        stakes = {own: max(gains[own], 0) + _SLIGHT * (self._idle(own).cost or 0) + TINY for own in bearers}
        share = stakes[mode] / sum(stakes.values())
        # Modes that fail young come more often with renewal, which is part of what it costs.
        bystanders = sum(gain for other, gain in gains.items() if other not in served | bearers | job.apart)
        renewals = float(self._rates.renewals.at(self._rates.renewals.mean_jobs["preventive"], age))
        return Outcome(cost + share * max(price * renewals - bystanders, 0), failures, bound)

    def _why_not(self, mode: Mode, price: float | None) -> tuple[bool, str]:
        """For a mode that is not shown to wear out: whether more data could call for renewal, and the reason."""
        ageing = self._hazards[mode].ageing
        if ageing is None and mode.is_renewed_today:
            return True, "Its few failures cannot show that today's renewals are needless, since those may prevent it."
        if mode.is_harmful:
            shown = f" ({evidence_of(ageing)})" if ageing else ""
            return False, f"It is not shown to wear out{shown}, so renewal cannot be relied on."
        is_open, grounds = self._verdict(mode, price, None)
        if is_open and self._is_minor(mode):
            return False, "It is not shown to wear out, and costs too little to decide a renewal."
        return is_open, grounds

    def _is_minor(self, mode: Mode) -> bool:
        """Whether being rid of it would not even save a clear share of what the component's failures cost."""
        cost = self._idle(mode).cost
        return cost is not None and cost < CLEAR_SAVING * sum(self._idle(other).cost or 0 for other in self.modes)

    def _case(self, mode: Mode) -> Case:
        fit = self._hazards[mode].fit
        return Case(select_models(fit, mode.component.as_of if mode.component else 0), None)

    def _verdict_on(self, mode: Mode, price: float | None, costs: ReplacementCosts | None) -> tuple[bool, str]:
        """Where renewal is not advised: whether more data could change that, and the plan's reason."""
        own = self._hazards[mode]
        alike = [other for other in self.modes if self._hazards[other].fit is own.fit]
        if mode is not alike[0] and not costs:
            return self._verdict(alike[0], price, None)
        group = self._priced(own.fit, alike, price)
        action: Action
        if group.main and not own.is_estimate:
            is_priced = price and mode.failure_cost
            action, reason = why_no_renewal(
                group, group.main, costs or (ReplacementCosts(group) if is_priced else None)
            )
        elif own.is_estimate:
            return False, "By the estimate it does not wear out, so a new unit is no safer than an old one."
        else:
            advice = without_tasks(self._case(mode)).advice
            action, reason = advice.action, advice.reason
        is_open = action in ("needs_data", "needs_costs")
        oldest = max(reach_of(hazard) for hazard, _ in own.parts())
        at_stake = sum(self._idle(other).cost or math.inf for other in alike)
        if is_open and price and at_stake < price / oldest and not mode.is_renewed_today:
            return False, "Its failures cost less than any renewal by age would, whether or not it wears out."
        cause = reason if is_open else reason.partition(": ")[2]
        return is_open, cause[0].upper() + cause[1:]
