"""The hazard of one kind of failure in a group: its point estimate, covariates, frailty and posterior."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from wearwise.planning.failure_models.fitting.imperfect_repair import ImperfectRepairFit, fit_imperfect_repair
from wearwise.planning.failure_models.fitting.point_fits import FEWEST_FAILURES_FOR_A_SHAPE, HazardFit, PointFits
from wearwise.planning.history.attributes import VINTAGE, candidate_terms
from wearwise.planning.history.histories import GroupHistory
from wearwise.reliability.lifetimes.evidence import NO_TABLE, LifeEvidence
from wearwise.reliability.lifetimes.families import Weibull
from wearwise.reliability.lifetimes.points import WEIBULL, Points
from wearwise.reliability.lifetimes.posterior import Likelihood, Posterior, explore
from wearwise.reliability.lifetimes.priors import WEAK_FOR_LIVES, WEAK_FOR_REPAIRS, Prior, learn_prior
from wearwise.reliability.numerics.arrays import Floats, floats, quietly
from wearwise.reliability.recurrence.regression import Histories, Regression, fit_regression
from wearwise.reliability.recurrence.terms import by_amount
from wearwise.specs.experience import Experience

# The failures that a group needs for advice, when it has neither stated experience nor a pooled prior.
FEWEST_FAILURES_ALONE = 3
# The groups with a fitted shape that it takes to pool a prior.
FEWEST_RELATED_GROUPS = 10
# With this many failures the prior hardly moves a forecast, and differences between positions begin to show.
ENOUGH_FAILURES = 10
_LEAST_CHANCE_OF_WEAR_OUT = 0.95
_RATE_DRAWS = 200


class Frailty(NamedTuple):
    """Gamma frailty: how far each position's failure rate departs from what its age, size and attributes explain."""

    observed: Floats
    """Each position's number of failures."""
    expected: Floats
    """The number that the model expects of each position, without frailty."""
    strength: float
    """The gamma distribution's shape: the weight of the group's rate, in failures, against a position's own record."""

    @property
    def factor(self) -> Floats:
        """The posterior mean of each position's multiplier on the hazard."""
        return (self.strength + self.observed) / (self.strength + self.expected)


@dataclass(frozen=True)
class Hazard:
    """All that is known of one kind of failure in a group. Ages are in days."""

    fit: HazardFit | None
    """The point estimate without covariates. None where there is nothing to fit."""
    ends_lives: bool
    """Whether these failures end in a renewal. If not, they are repaired."""
    evidence: LifeEvidence
    likelihood: Likelihood
    regression: Regression | None
    """The proportional-hazards fit on the register's attributes, if there is one."""
    frailty: Frailty | None
    factor: Floats
    """For each position, in service or not: the multiplier on its hazard for attributes and frailty, but not size."""
    experience: Experience | None
    """What an engineer has stated about this failure, which modifies the prior."""
    planned_ages: Floats
    """The ages at which units were renewed preventively."""
    prior: Prior
    related_groups: int = 0
    """The number of groups with a fitted shape behind a pooled prior, or 0 for the weak prior."""
    imperfect: ImperfectRepairFit | None = None
    """The imperfect-repair model, where it fits clearly better than minimal repair."""

    @cached_property
    def posterior(self) -> Posterior:
        """The posterior of the parameters, from the group's records, the prior and any stated experience."""
        return self.likelihood.given(self.experience.applied_to(self.prior) if self.experience else self.prior)

    @property
    def wears_out(self) -> bool:
        """Whether the hazard rises with age: by the posterior, or because an imperfect-repair model was chosen."""
        return self.imperfect is not None or self.posterior.chance_of_wear_out >= _LEAST_CHANCE_OF_WEAR_OUT

    @property
    def has_related_groups(self) -> bool:
        """Whether the prior is pooled from the plan's groups."""
        return self.related_groups >= FEWEST_RELATED_GROUPS

    @property
    def is_informed(self) -> bool:
        """Whether the posterior rests on enough to act on, rather than on the weak prior."""
        failures = self.evidence.failures
        if self.experience and (self.experience.life_days or failures):
            return True
        if self.fit and self.fit.shape_interval is None:
            shape_fit_failed = failures >= FEWEST_FAILURES_FOR_A_SHAPE
            ages_mostly_unknown = 2 * failures < self.fit.failures
            if shape_fit_failed or ages_mostly_unknown:
                return False
        if failures >= FEWEST_FAILURES_ALONE:
            return True
        return self.has_related_groups and failures + len(self.planned_ages) > 0

    @cached_property
    def model(self) -> Weibull | None:
        """The single Weibull hazard that forecasts are made with, for a position whose size and factor are 1.

        It summarises the posterior where the prior matters, and is otherwise the point estimate.
        """
        if self.is_informed and (self.experience or self.evidence.failures < ENOUGH_FAILURES):
            return self.posterior.typical(self.typical_age)
        if self.regression:
            return Weibull(floats([self.regression.shape]), floats([self.regression.scale]))
        return self.fit.model if self.fit else None

    @cached_property
    def plausible(self) -> Posterior:
        """The source of parameter draws: the posterior or, if that is not informed, one of a constant rate.

        The rate then has the gamma distribution that its count of failures implies.
        """
        if self.is_informed:
            return self.posterior
        assert self.fit
        failures = self.fit.failures
        rates = self.fit.average_rate * np.random.default_rng(0).gamma(failures, 1 / failures, _RATE_DRAWS)
        log_shapes = np.zeros(_RATE_DRAWS)
        log_medians = np.log(np.log(2) / rates)
        points = Points(np.full(_RATE_DRAWS, WEIBULL), log_shapes, log_medians)
        return Posterior(points, np.full(_RATE_DRAWS, 1 / _RATE_DRAWS))

    @property
    def typical_age(self) -> float:
        """The age, in days, at which a single Weibull is matched to the posterior.

        It is the median life, but no more than the oldest age observed unless a life was stated. For repairs it is
        half of the oldest age.
        """
        median = float(np.exp(self.posterior.weights @ self.posterior.points.log_median))
        if not self.evidence.oldest or (self.experience and self.experience.life_days):
            return median
        return min(median, self.evidence.oldest) if self.ends_lives else self.evidence.oldest / 2


def find_hazards(history: GroupHistory, model: PointFits, experience: Experience | None) -> list[Hazard]:
    """A group's hazards, each with the weak prior: that of its life, and then that of its repairs if it has any.

    A group that is only ever repaired has no hazard of its life.
    """
    hazards = []
    if model.life or not model.repairs:
        hazards.append(_hazard(history, model.life, experience, ends_lives=True, ages_assumed=False))
    if model.repairs:
        # Stated experience is about the life, where there is one.
        of_repairs = None if model.life else experience
        repairs = _hazard(history, model.repairs, of_repairs, ends_lives=False, ages_assumed=model.ages_assumed)
        if not model.life and model.repairs.shape_interval:
            repairs = replace(repairs, imperfect=fit_imperfect_repair(history, history.size * repairs.factor))
        hazards.append(repairs)
    return hazards


@quietly
def pool_priors(groups: Sequence[list[Hazard]]) -> list[list[Hazard]]:
    """The groups' hazards with priors learnt from all of them (empirical Bayes): one for lives, one for repairs."""
    hazards = [hazard for group in groups for hazard in group]
    for_lives = _pooled_prior([hazard for hazard in hazards if hazard.ends_lives], WEAK_FOR_LIVES)
    for_repairs = _pooled_prior([hazard for hazard in hazards if not hazard.ends_lives], WEAK_FOR_REPAIRS)

    def with_pooled_prior(hazard: Hazard) -> Hazard:
        prior, related_groups = for_lives if hazard.ends_lives else for_repairs
        return replace(hazard, prior=prior, related_groups=related_groups)

    return [[with_pooled_prior(hazard) for hazard in group] for group in groups]


def _pooled_prior(hazards: Sequence[Hazard], weak_prior: Prior) -> tuple[Prior, int]:
    """The prior of these hazards and how many of them have a fitted shape. With too few, the weak prior and 0."""
    from_records = [hazard for hazard in hazards if not hazard.experience]
    related_groups = sum(map(_has_shape, from_records))
    if related_groups < FEWEST_RELATED_GROUPS:
        return weak_prior, 0
    # A group with enough failures for a shape, whose fit still failed, would mislead the others.
    likelihoods = [
        (hazard.likelihood.points, hazard.likelihood.log_mass)
        for hazard in from_records
        if hazard.evidence.failures and (_has_shape(hazard) or hazard.evidence.failures < FEWEST_FAILURES_FOR_A_SHAPE)
    ]
    return learn_prior(weak_prior, likelihoods), related_groups


def _has_shape(hazard: Hazard) -> bool:
    return hazard.fit is not None and hazard.fit.shape_interval is not None


def _hazard(
    history: GroupHistory, fit: HazardFit | None, experience: Experience | None, *, ends_lives: bool, ages_assumed: bool
) -> Hazard:
    """The hazard of one kind of failure, with covariates and frailty where there are enough failures to fit them."""
    lives = history.lives
    positions = len(history.assets)
    # The lives that are evidence of how the hazard depends on age.
    used = (lives.age_known | ages_assumed) & (lives.end > lives.entry) & history.is_evidence
    owner, entry, end = lives.owner[used], lives.entry[used], lives.end[used]
    failed_in, all_failure_ages = lives.failures(ending_lives=ends_lives)
    failure_ages = all_failure_ages[used[failed_in]]
    failures_by_life = floats(np.bincount(failed_in, minlength=len(lives.end)))
    table = history.table.lives if history.table and ends_lives else NO_TABLE

    factor = np.ones(positions)
    regression = frailty = None
    # A life table's rows belong to no position, so they have no covariates.
    can_compare_positions = len(failure_ages) >= ENOUGH_FAILURES and positions > 1 and not len(table.time)
    if fit and fit.shape_interval and can_compare_positions:
        failures_by_position = floats(np.bincount(owner, failures_by_life[used], positions))
        regression = fit_regression(
            Histories(owner, entry, end, failure_ages, failures_by_position, history.size),
            candidate_terms(history.assets),
            shape=fit.model.shape.item(),
            vintage=None if ends_lives else by_amount(VINTAGE, history.installed),
        )
    if fit and regression:
        factor = np.exp(sum(regression.effects.values(), np.zeros(positions)))
        if regression.frailty_shape:
            baseline = Weibull(regression.shape, regression.scale)
            at_end, at_entry = baseline.cumulative_hazard(np.array([lives.end, lives.entry]))
            # A life of unknown age is expected to fail at the group's average rate.
            expected_by_life = np.where(
                used, (at_end - at_entry) * factor[lives.owner], fit.average_rate * (lives.end - lives.entry)
            )
            frailty = Frailty(
                observed=floats(np.bincount(lives.owner, failures_by_life, positions)),
                expected=floats(np.bincount(lives.owner, expected_by_life, positions)) * history.size,
                strength=regression.frailty_shape,
            )
            factor = factor * frailty.factor

    evidence = LifeEvidence(entry, end, (history.size * factor)[owner], failure_ages, table)
    weak_prior = WEAK_FOR_LIVES if ends_lives else WEAK_FOR_REPAIRS
    renewed_preventively = lives.age_known & ~lives.failed
    renewed_preventively[lives.last] = False
    return Hazard(
        fit=fit,
        ends_lives=ends_lives,
        evidence=evidence,
        likelihood=explore(evidence, experience.applied_to(weak_prior) if experience else weak_prior),
        regression=regression,
        frailty=frailty,
        factor=factor,
        experience=experience,
        planned_ages=lives.end[renewed_preventively],
        prior=weak_prior,
    )
