"""Whether a group's repairs make its units younger and, where its records clearly say so, what follows from that."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from wearwise.planning.history.histories import GroupHistory
from wearwise.reliability.lifetimes.families import Weibull
from wearwise.reliability.lifetimes.points import WEIBULL, Points
from wearwise.reliability.lifetimes.posterior import Posterior
from wearwise.reliability.numerics.arrays import Flags, Floats, floats
from wearwise.reliability.recurrence.imperfect_fit import (
    RepairFits,
    Stretches,
    fit_at,
    fit_repairs,
    plausible_fits,
    profile_of_effect,
)
from wearwise.reliability.recurrence.power_law import power_law_profile
from wearwise.reliability.recurrence.virtual_age import AgeModel, MeanFailures, Repaired, stratified_luck

FEWEST_REPAIRS, LEAST_SHARE_FROM_NEW = 20, 0.9
# In log-likelihood, over the power law.
_CLEAR_GAIN, _PROMISING_GAIN = 4, 1
_SCREENED: dict[AgeModel, Floats] = {"ara1": floats([0.3, 0.7, 0.95]), "ara-infinity": floats([0.05, 0.2, 0.5, 0.9])}
_DRAWS, _FAILURES, _RUNS_FOR_EACH_DRAW, _RUNS, _POSITIONS_AT_ONCE = 60, 50, 64, 256, 500


@dataclass(frozen=True)
class ImperfectRepairFit:
    model: AgeModel
    fit: RepairFits
    efficiency_range: tuple[float, float]
    gain: float
    draws: RepairFits
    known: Flags
    """For each position, as are the rest: whether its present unit was watched from new."""
    virtual_age: Floats
    """After its last repair."""
    since: Floats

    @property
    def baseline(self) -> Weibull:
        return Weibull(self.fit.shape, self.fit.scale)

    @property
    def posterior(self) -> Posterior:
        """Of the baseline."""
        shape, scale = self.draws.shape, self.draws.scale
        points = Points(np.full(_DRAWS, WEIBULL), np.log(shape), np.log(scale * np.log(2) ** (1 / shape)))
        return Posterior(points, np.full(_DRAWS, 1 / _DRAWS))

    def ahead(self, rows: Flags, factor: Floats, horizon: Floats) -> tuple[Floats, Floats]:
        """For these positions: the repairs to expect, and minus the log of the chance of none."""
        age, since, hazard = self.virtual_age[rows], self.since[rows], self.baseline.cumulative_hazard
        luck, counts = stratified_luck(np.random.default_rng(0), _FAILURES, _RUNS), np.empty(len(age))
        for some in (slice(first, first + _POSITIONS_AT_ONCE) for first in range(0, len(age), _POSITIONS_AT_ONCE)):
            process = Repaired(self.baseline, self.model, 1 - self.fit.effect, factor[some])
            counts[some] = process.failures_within(horizon[some], age=age[some], since=since[some], luck=luck).mean(
                axis=0
            )
        return counts, factor * (hazard(age + since + horizon) - hazard(age + since))

    def mean_repairs(self, ages: Floats) -> Floats:
        """Of a new unit by each age: a row for each of the draws."""
        luck = stratified_luck(np.random.default_rng(0), _FAILURES, _RUNS_FOR_EACH_DRAW * _DRAWS)
        process = Repaired(Weibull(self.draws.shape, self.draws.scale), self.model, 1 - self.draws.effect)
        return MeanFailures(process, luck.reshape(_FAILURES, -1, _DRAWS))(ages).T


def fit_imperfect_repair(history: GroupHistory, factor: Floats) -> ImperfectRepairFit | None:
    """`factor` is on each position's hazard. A virtual age rests on every earlier repair, so lives must be whole."""
    lives = history.lives
    whole = lives.age_known & (lives.entry == 0)
    own = whole[lives.repaired]
    if own.sum() < FEWEST_REPAIRS or min(own.mean(), whole[lives.last].mean()) < LEAST_SHARE_FROM_NEW:
        return None
    # A moment more, so that every life ends in a stretch without a failure.
    end, weight, ages = lives.end[whole] + 1e-6, factor[lives.owner[whole]], lives.repair_ages[own]
    data = Stretches.of(owner=(np.cumsum(whole) - 1)[lives.repaired[own]], ages=ages, end=end, weight=weight)
    plain = power_law_profile(entry=0 * end, end=end, size=weight, failure_ages=ages).fit().log_likelihood.item()
    plain += float(np.log(data.weight[data.failed]).sum())
    fits = {
        model: fit_repairs(data, model, "power-law", steps=12)
        for model, effects in _SCREENED.items()
        if fit_at(data.repeated(len(effects)), model, "power-law", effects).log_likelihood.max()
        > plain + _PROMISING_GAIN
    }
    model = max(fits, key=lambda each: fits[each].log_likelihood.item(), default=None)
    if model is None or not (gain := fits[model].log_likelihood.item() - plain) > _CLEAR_GAIN:
        return None
    fit, present = fits[model], whole[lives.last]
    profile = profile_of_effect(data, model, "power-law", fit.effect.item(), 25)
    likely = profile.effect[profile.log_likelihood >= profile.log_likelihood.max() - special.ndtri(0.95) ** 2 / 2]
    rows = np.flatnonzero(~data.failed)[(np.cumsum(whole) - 1)[lives.last]]
    return ImperfectRepairFit(
        model=model,
        fit=fit,
        efficiency_range=(float(likely.min()), float(likely.max())),
        gain=gain,
        draws=plausible_fits(data, model, profile, _DRAWS, np.random.default_rng(0)),
        known=present,
        virtual_age=data.spans(model, fit.effect)[0][rows],
        since=data.gap[rows],
    )
