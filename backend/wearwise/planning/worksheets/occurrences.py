"""How often each of a component's evident modes occurs, with no task and at each age of renewal."""

from collections.abc import Mapping
from functools import cache, cached_property

import numpy as np

from wearwise.planning.failure_models.fitting.hazards import Hazard
from wearwise.planning.failure_models.selection import select_models
from wearwise.planning.strategies.costing.tolerable_risk import CONFIDENCE
from wearwise.planning.worksheets.candidates import doubt_of_a_count
from wearwise.planning.worksheets.hazards import ModeHazard
from wearwise.planning.worksheets.modes import YEAR, Mode
from wearwise.reliability.numerics.arrays import TINY, Floats, floats, quietly
from wearwise.reliability.policies.competing_modes import CompetingModes
from wearwise.reliability.policies.expected_cost import Frequencies, ages_for

_DRAWS, _AGES = 200, 260
_CERTAIN_HAZARD = 1e12


class Occurrences:
    """Rates for one unit and one day. A curve has a column for each of `ages`, and a row for each parameter draw."""

    @quietly
    def __init__(self, hazards: Mapping[Mode, ModeHazard]) -> None:
        self.hazards = hazards
        # Modes that are fitted together share their hazards, and so their draws.
        distinct = {id(hazard): (hazard, mode) for mode, own in hazards.items() for hazard, _ in own.parts()}
        grids = {
            key: ages_for(hazard.plausible, ends_lives=hazard.ends_lives, around=hazard.typical_age)
            for key, (hazard, _) in distinct.items()
        }
        life_ends = [grids[key][-1] for key, (hazard, _) in distinct.items() if hazard.ends_lives]
        longest = min(life_ends) if life_ends else max(grid[-1] for grid in grids.values())
        self.ages = np.geomspace(min(grid[0] for grid in grids.values()), longest, _AGES)
        self._cumulative: dict[int, Floats] = {}
        for key, (hazard, mode) in distinct.items():
            points = hazard.plausible.draws(_DRAWS, np.random.default_rng(hazard.evidence.failures + len(mode.name)))
            cumulative = self._factor(mode, hazard) * points.cumulative_hazard(np.log(self.ages))
            self._cumulative[key] = np.minimum(np.nan_to_num(cumulative, nan=np.inf), _CERTAIN_HAZARD)
        self._lives = {key: self._cumulative[key] for key, (hazard, _) in distinct.items() if hazard.ends_lives}
        self._competing = CompetingModes(self.ages, list(self._lives.values()), draws=_DRAWS)
        self._curves = {key: self._competing.occurrences(cumulative) for key, cumulative in self._cumulative.items()}
        self._levels = {key: self._level(mode, hazard) for key, (hazard, mode) in distinct.items()}
        self._curves = {key: self._levels[key] * curves for key, curves in self._curves.items()}
        self._means = {key: curves.mean(axis=0) for key, curves in self._curves.items()}
        self._present_repairs = cache(self._project_repairs)
        self.bound_curve = cache(self._bound_curve)

    @cached_property
    def renewals(self) -> Frequencies:
        """The planned ones. It also reads any curve at an age."""
        return Frequencies(self.ages, np.full(_DRAWS, 1 / _DRAWS), {"preventive": self._competing.renewals})

    def curves(self, hazard: Hazard) -> Floats:
        """Of all the modes that share this hazard."""
        return self._curves[id(hazard)]

    def mean_at(self, hazard: Hazard, age: float) -> float:
        """Their posterior mean under renewal at this age."""
        return float(self.renewals.at(self._means[id(hazard)], age))

    def today(self, mode: Mode, hazard: Hazard) -> float:
        """With no task. Repair for ever has no long-run rate, so for repairs it is that of the coming year."""
        if hazard.ends_lives:
            return float(self._means[id(hazard)][-1])
        return self._present_repairs(next(other for other, own in self.hazards.items() if own.fit.repairs is hazard))

    def bound(self, mode: Mode) -> float:
        """A mode's rate with no task, at `CONFIDENCE`."""
        total = 0.0
        for hazard, share in self.hazards[mode].parts():
            if hazard.ends_lives:
                bound = float(np.quantile(self._exposed(mode, hazard)[:, -1], CONFIDENCE))
            else:
                doubt = doubt_of_a_count(hazard.evidence.failures)
                bound = self.today(mode, hazard) * self._worst(mode, hazard) * doubt
                if hazard.is_informed and hazard.wears_out:
                    oldest = self.renewals.at(self._exposed(mode, hazard), hazard.evidence.oldest)
                    bound = max(bound, float(np.quantile(oldest, CONFIDENCE)))
            total += share * max(bound, self.today(mode, hazard) * self._least_doubt(mode))
        return max(total, TINY)

    @quietly
    def _bound_curve(self, mode: Mode) -> Floats:
        """The same at each age of renewal."""
        curves = sum(share * self._exposed(mode, hazard) for hazard, share in self.hazards[mode].parts())
        return floats(
            np.maximum(np.quantile(curves, CONFIDENCE, axis=0), np.mean(curves, axis=0) * self._least_doubt(mode))
        )

    def _least_doubt(self, mode: Mode) -> float:
        """A share of a fit, or a steady rate, is no surer than the mode's own count makes it."""
        own = self.hazards[mode]
        if not mode.component or own.is_estimate or (own.ageing and not own.fitted_with):
            return 1
        return doubt_of_a_count(mode.component.failures(mode.name))

    @quietly
    def _exposed(self, mode: Mode, hazard: Hazard) -> Floats:
        """A tolerable risk must hold for the asset that fails most, and an estimate counts on no other renewals."""
        is_estimate, worst = self.hazards[mode].is_estimate, self._worst(mode, hazard)
        if not mode.is_harmful or (worst == 1 and not is_estimate):
            return self.curves(hazard)
        own = worst * self._cumulative[id(hazard)]
        lives = [] if is_estimate else [life for key, life in self._lives.items() if key != id(hazard)]
        competing = CompetingModes(self.ages, [*lives, own] if hazard.ends_lives else lives, draws=_DRAWS)
        return self._levels[id(hazard)] * competing.occurrences(own)

    def _level(self, mode: Mode, hazard: Hazard) -> float:
        """A known age begins with a renewal, so where most ages are unknown, the fit is of the units that fail most.

        Unless it wears out, its rate is then brought to that of all the time on record.
        """
        if not (hazard.ends_lives and hazard.is_informed and hazard.average_rate) or hazard.wears_out:
            return 1
        lives = self.hazards[mode].fit.history.lives
        if hazard.experience or np.average(lives.age_known, weights=lives.end - lives.entry + TINY) > 0.5:
            return 1
        return hazard.average_rate * self._factor(mode, hazard) / float(self._curves[id(hazard)][:, -1].mean())

    def _factors(self, mode: Mode, hazard: Hazard) -> Floats:
        """On the hazard of each position in scope."""
        component = mode.component
        if self.hazards[mode].is_estimate or not (component and component.in_scope.any()):
            return np.ones(1)
        return floats((component.history.size * hazard.factor)[component.in_scope])

    def _factor(self, mode: Mode, hazard: Hazard) -> float:
        """A class's life is that of its typical position, as in the plan."""
        return 1 if hazard.ends_lives and not mode.records.asset else float(self._factors(mode, hazard).mean())

    def _worst(self, mode: Mode, hazard: Hazard) -> float:
        """The factor on a hazard of harm: for the asset that fails most, and in case a quiet spell does not last."""
        if not mode.is_harmful:
            return 1
        of_assets = float(self._factors(mode, hazard).max()) / self._factor(mode, hazard)
        return max(of_assets, 1) / min(hazard.calendar.now, 1)

    @quietly
    def _project_repairs(self, mode: Mode) -> float:
        fit, component = self.hazards[mode].fit, mode.component
        assert component
        assert fit.repairs
        in_scope = component.in_scope[fit.running]
        if not in_scope.any():
            return fit.repairs.average_rate * self._factor(mode, fit.repairs)
        repairs = select_models(fit, component.as_of).model.expected_repairs(floats([YEAR]))[0]
        return float(repairs[in_scope].mean()) / YEAR
