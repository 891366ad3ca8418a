"""The hazard of one kind of failure in a group: its point estimate, covariates, calendar effects and posterior."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from wearwise.planning.failure_models.fitting.calendar import Calendar
from wearwise.planning.failure_models.fitting.fleet_calendar import FleetCalendar
from wearwise.planning.failure_models.fitting.imperfect_repair import (
    ImperfectRepairFit,
    fit_imperfect_repair,
    has_full_histories,
)
from wearwise.planning.failure_models.fitting.point_fits import FEWEST_FAILURES_FOR_A_SHAPE, HazardFit, PointFits
from wearwise.planning.failure_models.fitting.rates import ENOUGH_FAILURES, RateFit, RateSetup, fit_rates
from wearwise.planning.failure_models.mechanisms.weibull import hazard_at_unknown_age
from wearwise.planning.history.attributes import VINTAGE, candidate_terms
from wearwise.planning.history.exposures import exposure_of
from wearwise.planning.history.hindsight import set_with_hindsight
from wearwise.planning.history.histories import GroupHistory
from wearwise.reliability.lifetimes.evidence import NO_TABLE, LifeEvidence
from wearwise.reliability.lifetimes.families import Weibull
from wearwise.reliability.lifetimes.points import WEIBULL, Points
from wearwise.reliability.lifetimes.posterior import Likelihood, Posterior, explore
from wearwise.reliability.lifetimes.priors import WEAK_FOR_LIVES, WEAK_FOR_REPAIRS, Prior
from wearwise.reliability.numerics.arrays import Flags, Floats, floats
from wearwise.reliability.numerics.counts import surprise
from wearwise.reliability.recurrence.frailty import Frailty
from wearwise.reliability.recurrence.recency import RecentTerm
from wearwise.reliability.recurrence.regression import Regression
from wearwise.reliability.recurrence.terms import by_amount
from wearwise.specs.experience import Experience

# The failures that a group needs for advice, when it has neither stated experience nor a pooled prior.
FEWEST_FAILURES_ALONE = 3
# The groups with a fitted shape that it takes to pool a prior.
FEWEST_RELATED_GROUPS = 10
_LEAST_CHANCE_OF_WEAR_OUT = 0.95
_RATE_DRAWS = 200
_SIGNIFICANCE = 0.01
# Above this shape, a unit that has long run without failing is taken to be near its end rather than sound.
_CLEARLY_AGEING = 1.2


@dataclass(frozen=True)
class Hazard:
    """All that is known of one kind of failure in a group. Ages are in days."""

    fit: HazardFit | None
    """The point estimate without covariates or calendar effects. None where there is nothing to fit."""
    baseline: Weibull | None
    """The point estimate with them: at today's level, for a position whose size and factor are 1."""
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
    calendar: Calendar
    recent_terms: list[RecentTerm]
    reference: float
    """The hazard at a factor of 1, over that of the group's typical position. See `RateFit.reference`."""
    is_spared: Flags
    """For each position, whether it plainly does not share this failure."""
    average_rate: float
    """Failures a day at today's level and a factor of 1, whatever the age."""
    unaged_rate: float | None
    """The same for the units of unknown age, where they clearly fail at another rate than would be assumed."""
    ageing_is_unclear: bool
    """Whether a trend could be the calendar's as well as age's, so that the rate is taken to be steady."""
    related_groups: int = 0
    """The number of groups with a fitted shape behind a pooled prior, or 0 for the weak prior."""
    imperfect: ImperfectRepairFit | None = None
    """The imperfect-repair model, where it fits clearly better than minimal repair."""
    is_unreviewed: bool = False
    """Whether most of its orders are coded by the model alone. It then has no say in other groups' prior."""
    stated: Weibull | None = None
    """Where the group goes by its expected life."""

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
        if self.ageing_is_unclear:
            return False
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
        if self.stated:
            return self.stated
        if self.is_informed and (self.experience or self.evidence.failures < ENOUGH_FAILURES):
            return self.posterior.typical(self.typical_age)
        return self.baseline

    @cached_property
    def plausible(self) -> Posterior:
        """The source of parameter draws: the posterior or, if that is not informed, one of a constant rate.

        The rate then has the gamma distribution that its count of failures implies.
        """
        if self.is_informed:
            return self.posterior
        assert self.fit
        failures = self.fit.failures
        rates = self.average_rate * np.random.default_rng(0).gamma(failures, 1 / failures, _RATE_DRAWS)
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


def find_hazards(
    history: GroupHistory, fits: PointFits, experience: Experience | None, fleet: FleetCalendar
) -> list[tuple[Hazard, RateFit]]:
    """A group's hazards under the weak prior, each with the fit that its track record is to test.

    That of its life comes first, and then that of its repairs. A group that is only ever repaired has none of its life.
    """
    hazards = []
    if fits.life or not fits.repairs:
        rates = _rates(history, fits.life, fleet, ends_lives=True, ages_assumed=False)
        hazards.append((_hazard(history, fits.life, rates, experience), rates))
    if fits.repairs:
        rates = _rates(history, fits.repairs, fleet, ends_lives=False, ages_assumed=fits.ages_assumed)
        may_be_imperfect = not fits.life and fits.repairs.shape_interval and has_full_histories(history)
        imperfect = _imperfect_repair(history, fits.repairs, rates, experience) if may_be_imperfect else None
        # Stated experience is about the life, where there is one.
        hazards.append(imperfect or (_hazard(history, fits.repairs, rates, None if fits.life else experience), rates))
    return hazards


def _rates(
    history: GroupHistory, fit: HazardFit | None, fleet: FleetCalendar, *, ends_lives: bool, ages_assumed: bool
) -> RateFit:
    exposure = exposure_of(history, ends_lives=ends_lives, ages_assumed=ages_assumed)
    has_shape = bool(fit and fit.shape_interval)
    # A life table's rows belong to no position and no date.
    is_dated = not (history.table and ends_lives)
    compares = is_dated and has_shape and len(exposure.failure_ages) >= ENOUGH_FAILURES and exposure.positions > 1
    setup = RateSetup(
        has_shape=has_shape and is_dated,
        is_repaired=not ends_lives,
        ages_assumed=ages_assumed,
        horizon=fleet.horizon,
        compares_positions=compares,
        by_calendar=is_dated,
        terms=candidate_terms(history.assets, without=set_with_hindsight(history)) if compares else (),
        vintage=by_amount(VINTAGE, history.installed) if compares and not ends_lives else None,
        installed=history.installed,
        other_events=history.other_events if len(history.other_events[0]) else None,
    )
    return fit_rates(exposure, setup, fleet.today if is_dated else None, shape=fit.model.shape.item() if fit else None)


def _imperfect_repair(
    history: GroupHistory, fit: HazardFit, rates: RateFit, experience: Experience | None
) -> tuple[Hazard, RateFit] | None:
    """None unless imperfect repair fits clearly better, and leaves no drift that the calendar would have to explain."""
    setup = rates.same_terms
    if rates.calendar.has_effects or rates.fleet:
        rates = fit_rates(rates.exposure, setup._replace(by_calendar=False), None, shape=fit.model.shape.item())
    if (found := fit_imperfect_repair(history, history.size * rates.factor)) is None:
        return None
    imperfect, by_virtual_age = found
    tested = fit_rates(by_virtual_age, setup, None, shape=imperfect.fit.shape.item())
    if tested.calendar.own.drifts:
        return None
    hazard = _hazard(history, fit, rates, experience)
    return replace(hazard, imperfect=imperfect, calendar=tested.calendar._replace(now=1.0), recent_terms=[]), tested


def _hazard(history: GroupHistory, fit: HazardFit | None, rates: RateFit, experience: Experience | None) -> Hazard:
    lives, ends_lives, spells = history.lives, not rates.setup.is_repaired, rates.positions.spells
    table = history.table.lives if history.table and ends_lives else NO_TABLE
    aged = spells.take(spells.is_aged)
    evidence = LifeEvidence(
        aged.entry, aged.end, rates.spell_weights[spells.is_aged], rates.exposure.failure_ages, table
    )
    weak_prior = WEAK_FOR_LIVES if ends_lives else WEAK_FOR_REPAIRS
    renewed_preventively = lives.age_known & ~lives.failed
    renewed_preventively[lives.last] = False
    baseline, average_rate = (fit.model, fit.average_rate) if fit else (None, 0.0)
    if fit and table is NO_TABLE:
        baseline = Weibull(floats([rates.baseline.shape]), floats([rates.baseline.scale]))
        average_rate = rates.average_rate
    regression = rates.positions.regression
    return Hazard(
        fit=fit,
        baseline=baseline,
        ends_lives=ends_lives,
        evidence=evidence,
        likelihood=explore(evidence, experience.applied_to(weak_prior) if experience else weak_prior),
        regression=regression,
        frailty=rates.positions.frailty,
        factor=rates.factor,
        experience=experience,
        planned_ages=lives.end[renewed_preventively],
        prior=weak_prior,
        calendar=rates.calendar,
        recent_terms=rates.recent_terms,
        reference=rates.reference,
        is_spared=rates.is_spared,
        average_rate=average_rate,
        unaged_rate=_unaged_rate(rates) if rates.setup.has_shape else None,
        ageing_is_unclear=rates.ageing_is_unclear,
        is_unreviewed=bool(history.coded and 2 * history.coded.unreviewed > history.coded.jobs),
    )


def _unaged_rate(rates: RateFit) -> float | None:
    """A known age begins with a renewal, so the lives that have one are those of the positions that fail most."""
    spells, baseline = rates.positions.spells, rates.baseline
    weights, unaged = rates.spell_weights[~spells.is_aged], spells.take(~spells.is_aged)
    if not len(weights) or (not rates.setup.is_repaired and baseline.shape > _CLEARLY_AGEING):
        return None
    time = unaged.end - unaged.entry
    if rates.setup.is_repaired:
        assumed = rates.average_rate * (weights @ time)
    else:
        life = Weibull(baseline.shape, baseline.scale).scaled(weights)
        assumed = hazard_at_unknown_age(life, unaged.entry, time).sum()
    observed = len(rates.exposure.failures.day) - len(rates.exposure.failure_ages)
    variance = assumed + assumed**2 / len(rates.exposure.failure_ages)
    if not surprise(observed, float(assumed), float(variance)) < _SIGNIFICANCE:
        return None
    return float(max(observed, 0.5) / (weights @ time))
