"""Imperfect repair: a virtual-age model (ARA1 or ARA∞), for groups where it fits clearly better than minimal repair."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from wearwise.planning.history.histories import GroupHistory
from wearwise.reliability.lifetimes.families import Weibull
from wearwise.reliability.lifetimes.points import WEIBULL, Points
from wearwise.reliability.lifetimes.posterior import Posterior
from wearwise.reliability.numerics.arrays import Flags, Floats, floats
from wearwise.reliability.recurrence.exposure import Exposure, Failures, Spells
from wearwise.reliability.recurrence.imperfect_fit import (
    RepairFits,
    Stretches,
    fit_at_each,
    fit_repairs,
    plausible_fits,
    profile_of_effect,
)
from wearwise.reliability.recurrence.power_law import power_law_profile
from wearwise.reliability.recurrence.virtual_age import AgeModel, MeanFailures, Repaired, stratified_luck

# Imperfect-repair models need 20 repairs, and full histories for 90% of those and of the present units.
FEWEST_REPAIRS = 20
LEAST_SHARE_FROM_NEW = 0.9
# Gains in log-likelihood over minimal repair: that for which a model is fitted in full, and that for which it is used.
_PROMISING_GAIN = 1
_CLEAR_GAIN = 4
# The repair efficiencies at which each model is first tried.
_TRIAL_EFFICIENCIES: dict[AgeModel, Floats] = {
    "ara1": floats([0.3, 0.7, 0.95]),
    "ara-infinity": floats([0.05, 0.2, 0.5, 0.9]),
}
_DRAWS = 60
_INSTANT = 1e-6
# The sizes of the simulations: the failures in each run, and the number of runs.
_FAILURES = 50
_RUNS_FOR_EACH_DRAW = 64


@dataclass(frozen=True)
class ImperfectRepairFit:
    """A group's virtual-age model with a power-law baseline, and each position's present state. Ages are in days."""

    model: AgeModel
    fit: RepairFits
    """The point estimate."""
    efficiency_range: tuple[float, float]
    """The 90% profile-likelihood interval of the repair efficiency."""
    gain: float
    """The gain in log-likelihood over minimal repair."""
    draws: RepairFits
    """The parameter draws."""
    known: Flags
    """For each position, whether its present unit was observed from new. If not, the two ages below do not apply."""
    virtual_age: Floats
    """For each position, the virtual age just after its last repair."""
    since: Floats
    """For each position, the time since its last repair, or since new."""

    @property
    def baseline(self) -> Weibull:
        """The point estimate of the hazard by virtual age, which is also that of a new unit's first failure."""
        return Weibull(self.fit.shape, self.fit.scale)

    @property
    def posterior(self) -> Posterior:
        """The parameter draws of the baseline, as a posterior with equal weights."""
        shape, scale = self.draws.shape, self.draws.scale
        median = scale * np.log(2) ** (1 / shape)
        points = Points(np.full(_DRAWS, WEIBULL), np.log(shape), np.log(median))
        return Posterior(points, np.full(_DRAWS, 1 / _DRAWS))

    def mean_repairs(self, ages: Floats) -> Floats:
        """A new unit's expected number of repairs by each age, simulated, with a row for each parameter draw."""
        luck = stratified_luck(np.random.default_rng(0), _FAILURES, _RUNS_FOR_EACH_DRAW * _DRAWS)
        process = Repaired(Weibull(self.draws.shape, self.draws.scale), self.model, 1 - self.draws.effect)
        return MeanFailures(process, luck.reshape(_FAILURES, -1, _DRAWS))(ages).T


def has_full_histories(history: GroupHistory) -> bool:
    """Whether enough repairs, and nearly all, are of units observed from new. A virtual age depends on every repair."""
    lives = history.lives
    from_new = _is_observed_from_new(history)
    usable_repairs = from_new[lives.repaired]
    if usable_repairs.sum() < FEWEST_REPAIRS:
        return False
    return bool(min(usable_repairs.mean(), from_new[lives.last].mean()) >= LEAST_SHARE_FROM_NEW)


def fit_imperfect_repair(history: GroupHistory, factor: Floats) -> tuple[ImperfectRepairFit, Exposure] | None:
    """The better virtual-age model, and the exposure by its ages. None where it is no clear gain over minimal repair.

    `factor` multiplies each position's hazard. Only lives that were observed from new are used.
    """
    lives = history.lives
    from_new = _is_observed_from_new(history)
    usable_repairs = from_new[lives.repaired]
    number_among_used = np.cumsum(from_new) - 1
    # An instant is added, so that every life ends in a censored stretch.
    end = lives.end[from_new] + _INSTANT
    weight = factor[lives.owner[from_new]]
    ages = lives.repair_ages[usable_repairs]
    stretches = Stretches.of(owner=number_among_used[lives.repaired[usable_repairs]], ages=ages, end=end, weight=weight)
    minimal_repair = power_law_profile(entry=0 * end, end=end, size=weight, failure_ages=ages).fit()
    # The power law's log-likelihood leaves out the failures' weights, which the virtual-age models' include.
    to_beat = minimal_repair.log_likelihood.item() + float(np.log(stretches.weight[stretches.failed]).sum())

    fits = {}
    for model, efficiencies in _TRIAL_EFFICIENCIES.items():
        trials = fit_at_each(stretches, model, "power-law", efficiencies)
        if trials.log_likelihood.max() > to_beat + _PROMISING_GAIN:
            fits[model] = fit_repairs(stretches, model, "power-law", steps=12)
    if not fits:
        return None
    model = max(fits, key=lambda name: fits[name].log_likelihood.item())
    fit = fits[model]
    gain = fit.log_likelihood.item() - to_beat
    if not gain > _CLEAR_GAIN:
        return None

    profile = profile_of_effect(stretches, model, "power-law", fit.effect.item(), 25)
    cutoff = profile.log_likelihood.max() - special.ndtri(0.95) ** 2 / 2
    within_interval = profile.effect[profile.log_likelihood >= cutoff]
    present_stretch = np.flatnonzero(~stretches.failed)[number_among_used[lives.last]]
    imperfect = ImperfectRepairFit(
        model=model,
        fit=fit,
        efficiency_range=(float(within_interval.min()), float(within_interval.max())),
        gain=gain,
        draws=plausible_fits(stretches, model, profile, _DRAWS, np.random.default_rng(0)),
        known=from_new[lives.last],
        virtual_age=stretches.spans(model, fit.effect)[0][present_stretch],
        since=stretches.gap[present_stretch],
    )
    return imperfect, _by_virtual_age(history, stretches, imperfect)


def _is_observed_from_new(history: GroupHistory) -> Flags:
    return np.asarray(history.lives.age_known & (history.lives.entry == 0))


def _by_virtual_age(history: GroupHistory, stretches: Stretches, fit: ImperfectRepairFit) -> Exposure:
    """Each stretch between repairs is a spell."""
    lives = history.lives
    dated = history.calendar_lives or lives
    life = np.flatnonzero(_is_observed_from_new(history))[np.cumsum(stretches.number == 0) - 1]
    days_by_age = np.nan_to_num(dated.end / lives.end, nan=1)[life]
    ages = stretches.spans("ara1", np.zeros(1))[:2]
    first_day, last_day = (np.round(dated.start[life] + age * days_by_age, 5) for age in ages)
    entry, end, _ = stretches.spans(fit.model, fit.fit.effect)
    spells = Spells(lives.owner[life], first_day, last_day, entry, end, np.ones(len(life), bool))
    failures = Failures(spells.owner, last_day, np.maximum(end, _INSTANT)).take(stretches.failed)
    return Exposure(spells.take(end > entry), failures, history.size, history.recorded_until)
