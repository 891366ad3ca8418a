"""One kind of failure in a group: the plain fit, how positions differ, and what is still in doubt."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from wearwise.planning.failure_models.fitting.imperfect_repair import ImperfectRepairFit, fit_imperfect_repair
from wearwise.planning.failure_models.fitting.point_fits import FEWEST_FAILURES_FOR_A_SHAPE, HazardFit, PointFits
from wearwise.planning.history.attributes import VINTAGE, candidate_terms
from wearwise.planning.history.histories import GroupHistory
from wearwise.reliability.lifetimes.evidence import NO_TABLE, Evidence
from wearwise.reliability.lifetimes.families import Weibull
from wearwise.reliability.lifetimes.points import WEIBULL, Points
from wearwise.reliability.lifetimes.posterior import Likelihood, Posterior, explore
from wearwise.reliability.lifetimes.priors import WEAK_FOR_LIVES, WEAK_FOR_REPAIRS, Prior, learn_prior
from wearwise.reliability.numerics.arrays import Floats, floats, quietly
from wearwise.reliability.recurrence.regression import Histories, Regression, fit_regression
from wearwise.reliability.recurrence.terms import by_amount
from wearwise.specs.experience import Experience

FEWEST_FAILURES_ALONE = 3
FEWEST_RELATED_GROUPS = 10
# From here on the prior hardly moves a forecast, and differences between positions can begin to be seen.
ENOUGH_FAILURES = 10
_COPIES = 200


class Frailty(NamedTuple):
    """Each position's failures, and how many its age, size and attributes would lead one to expect."""

    observed: Floats
    expected: Floats
    strength: float
    """How many failures the group's word is worth against a position's own."""

    @property
    def factor(self) -> Floats:
        return (self.strength + self.observed) / (self.strength + self.expected)


@dataclass(frozen=True)
class Hazard:
    """The arrays have a value for each of the group's positions, in service or not."""

    fit: HazardFit | None
    ends_lives: bool
    evidence: Evidence
    likelihood: Likelihood
    regression: Regression | None
    frailty: Frailty | None
    factor: Floats
    """By attributes and own record. Size is apart from it."""
    experience: Experience | None
    planned_ages: Floats
    """At which units were renewed in good order."""
    prior: Prior
    related_groups: int = 0
    imperfect: ImperfectRepairFit | None = None

    @cached_property
    def posterior(self) -> Posterior:
        return self.likelihood.given(self.experience.applied_to(self.prior) if self.experience else self.prior)

    @property
    def wears_out(self) -> bool:
        return self.imperfect is not None or self.posterior.chance_of_wear_out >= 0.95

    @property
    def has_related_groups(self) -> bool:
        return self.related_groups >= FEWEST_RELATED_GROUPS

    @property
    def is_informed(self) -> bool:
        """Whether the posterior rests on enough to act on, rather than on the weak prior."""
        failures, experience = self.evidence.failures, self.experience
        if experience and (experience.life_days or failures):
            return True
        if (
            self.fit
            and self.fit.shape_interval is None
            and (failures >= FEWEST_FAILURES_FOR_A_SHAPE or 2 * failures < self.fit.failures)
        ):
            return False  # The records are odd, or mostly of unknown age.
        return failures >= FEWEST_FAILURES_ALONE or (self.has_related_groups and failures + len(self.planned_ages) > 0)

    @cached_property
    def model(self) -> Weibull | None:
        """What forecasts are made with, for a position whose size and factor are 1."""
        if self.is_informed and (self.experience or self.evidence.failures < ENOUGH_FAILURES):
            return self.posterior.typical(self.typical_age)
        if self.regression:
            return Weibull(floats([self.regression.shape]), floats([self.regression.scale]))
        return self.fit.model if self.fit else None

    @cached_property
    def plausible(self) -> Posterior:
        """The posterior or, where that says too little, a steady rate with the doubt that its count leaves."""
        if self.is_informed:
            return self.posterior
        assert self.fit
        rates = self.fit.average_rate * np.random.default_rng(0).gamma(
            self.fit.failures, 1 / self.fit.failures, _COPIES
        )
        points = Points(np.full(_COPIES, WEIBULL), np.zeros(_COPIES), np.log(np.log(2) / rates))
        return Posterior(points, np.full(_COPIES, 1 / _COPIES))

    @property
    def typical_age(self) -> float:
        median = float(np.exp(self.posterior.weights @ self.posterior.points.log_median))
        if not self.evidence.oldest or (self.experience and self.experience.life_days):
            return median
        return min(median, self.evidence.oldest) if self.ends_lives else self.evidence.oldest / 2


def find_hazards(history: GroupHistory, model: PointFits, experience: Experience | None) -> list[Hazard]:
    """That of the failures that end a life comes first, and is there unless the group is only ever repaired."""
    found = []
    if model.life or not model.repairs:
        found.append(_hazard(history, model.life, True, False, experience))
    if model.repairs:
        # What an engineer says is of the life, where there is one.
        own = None if model.life else experience
        hazard = _hazard(history, model.repairs, False, model.ages_assumed, own)
        if not model.life and model.repairs.shape_interval:
            hazard = replace(hazard, imperfect=fit_imperfect_repair(history, history.size * hazard.factor))
        found.append(hazard)
    return found


@quietly
def pool_priors(groups: Sequence[list[Hazard]]) -> list[list[Hazard]]:
    """Gives each hazard the prior that all the groups' hazards of its kind make up between them."""
    priors = {}
    for ends_lives, weak in ((True, WEAK_FOR_LIVES), (False, WEAK_FOR_REPAIRS)):
        alike = [h for each in groups for h in each if h.ends_lives == ends_lives and not h.experience]
        telling = [
            (h.likelihood.points, h.likelihood.log_mass)
            for h in alike
            if h.evidence.failures
            and ((h.fit and h.fit.shape_interval) or h.evidence.failures < FEWEST_FAILURES_FOR_A_SHAPE)
        ]
        related = sum(bool(h.fit and h.fit.shape_interval) for h in alike)
        priors[ends_lives] = (learn_prior(weak, telling), related) if related >= FEWEST_RELATED_GROUPS else (weak, 0)
    return [
        [replace(h, prior=priors[h.ends_lives][0], related_groups=priors[h.ends_lives][1]) for h in each]
        for each in groups
    ]


def _hazard(
    history: GroupHistory,
    fit: HazardFit | None,
    ends_lives: bool,
    ages_assumed: bool,
    experience: Experience | None,
) -> Hazard:
    positions, lives, size, factor = history.assets, history.lives, history.size, np.ones(len(history.assets))
    owner, entry, end = lives.owner, lives.entry, lives.end
    failed_in, ages = lives.failures(ending_lives=ends_lives)
    aged = (lives.age_known | ages_assumed) & (end > entry) & history.is_evidence
    count, ages = floats(np.bincount(failed_in, minlength=len(end))), ages[aged[failed_in]]
    table = history.table.lives if history.table and ends_lives else NO_TABLE
    regression = frailty = None
    if fit and fit.shape_interval and len(ages) >= ENOUGH_FAILURES and len(positions) > 1 and not len(table.time):
        counts = floats(np.bincount(owner[aged], count[aged], len(positions)))
        data = Histories(owner[aged], entry[aged], end[aged], ages, counts, size)
        vintage = None if ends_lives else by_amount(VINTAGE, history.installed)
        regression = fit_regression(data, candidate_terms(positions), shape=fit.model.shape.item(), vintage=vintage)
    if fit and regression:
        factor = np.exp(sum(regression.effects.values(), np.zeros(len(positions))))
        if regression.frailty_shape:
            by_age = np.subtract(*Weibull(regression.shape, regression.scale).cumulative_hazard(np.array([end, entry])))
            stretches = np.where(aged, by_age * factor[owner], fit.average_rate * (end - entry))
            observed, expected = (floats(np.bincount(owner, each, len(positions))) for each in (count, stretches))
            frailty = Frailty(observed, expected * size, regression.frailty_shape)
            factor = factor * frailty.factor
    evidence = Evidence(entry[aged], end[aged], (size * factor)[owner[aged]], ages, table)
    weak = WEAK_FOR_LIVES if ends_lives else WEAK_FOR_REPAIRS
    planned = lives.age_known & ~lives.failed
    planned[lives.last] = False
    return Hazard(
        fit=fit,
        ends_lives=ends_lives,
        evidence=evidence,
        likelihood=explore(evidence, experience.applied_to(weak) if experience else weak),
        regression=regression,
        frailty=frailty,
        factor=factor,
        experience=experience,
        planned_ages=end[planned],
        prior=weak,
    )
