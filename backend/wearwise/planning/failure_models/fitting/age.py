"""A group's fits against age, as failure models."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from wearwise.planning.failure_models.fitting.group import FittedGroup
from wearwise.planning.failure_models.fitting.hazards import Hazard
from wearwise.planning.failure_models.fitting.imperfect_repair import ImperfectRepairFit
from wearwise.planning.failure_models.fitting.past_tests import unforeseen_variance
from wearwise.planning.failure_models.fitting.point_fits import FEWEST_FAILURES_FOR_A_SHAPE
from wearwise.planning.failure_models.fitting.successors import attribute_effects, successor_columns
from wearwise.planning.failure_models.mechanisms.imperfect_repair import ImperfectRepair, VirtualAgeParameters
from wearwise.planning.failure_models.mechanisms.weibull import MinimalRepair, ParameterDraws, WeibullLife
from wearwise.planning.failure_models.model import FailureModel
from wearwise.planning.failure_models.time_effects import RecentEffect, TimeEffects
from wearwise.planning.history.attributes import SIZE
from wearwise.reliability.numerics.arrays import Flags, Floats, finite_or, floats, quietly

_PARAMETER_DRAWS = 100
_MOST_SCATTER = 4


@dataclass(frozen=True)
class AgeFit:
    """A Weibull life, repairs, or both. Arrays have a value for each position in service."""

    group: FittedGroup

    def cohorts(self) -> list[tuple[FailureModel, Flags]]:
        """Each model, with the positions that it is for. There is none where nothing could be estimated."""
        life, repairs = self.group.life, self.group.repairs
        # With no cost of a failure, a new unit in the place of one that has worn out would come for nothing.
        stays = self.group.history.goes_by_expected_life and not self.group.costs.failure_cost
        model = FailureModel(
            lives=[WeibullLife(**_power_law(life), unaged_rate=life.unaged_rate, stays_worn_out=stays)] if life else [],
            life_effects=self._time_effects(life, "life"),
            repair_effects=self._time_effects(repairs, "repair"),
            attribute_effects={
                kind: effects
                for kind, hazard in (("life", life), ("repair", repairs))
                if hazard and (effects := attribute_effects(self.group, hazard))
            },
        )
        if repairs:
            return [(model.model_copy(update={"repairs": own}), rows) for own, rows in self._repair_cohorts()]
        return [(model, np.ones(len(self.group.in_service), bool))] if life else []

    def columns(self) -> dict[str, Floats]:
        """The columns of state that the models need."""
        group = self.group
        _, _, size, pace = group.present
        columns: dict[str, Floats] = {}
        for name, hazard in (("life", group.life), ("repair", group.repairs)):
            if hazard is None or hazard.model is None:
                continue
            # To run faster is, for a Weibull, to be younger in days and to have a higher hazard.
            for_pace = pace**hazard.model.shape if hazard.ends_lives else self._repairs_for_pace()
            columns[f"{name}_factor"] = size * hazard.factor[group.running] * for_pace
            if hazard.regression and SIZE in hazard.regression.effects:
                effect_of_size = np.exp(hazard.regression.effects[SIZE])
                usual = np.average(effect_of_size, weights=group.history.size)
                columns[f"{name}_size_effect"] = effect_of_size[group.running] / usual
            columns |= successor_columns(group, hazard, name, columns[f"{name}_factor"])
            if hazard.frailty:
                columns[f"{name}_frailty"] = self._frailty_shape(hazard)
            for effect, term in zip(_recent_effects(hazard, name), hazard.recent_terms, strict=True):
                columns[effect.column] = term.excess[group.running]
        if fit := group.imperfect:
            columns |= {"virtual_age": fit.virtual_age[group.running], "since_repair": fit.since[group.running]}
        if group.life:
            columns["life_is_informed"] = np.full(len(size), float(group.life.is_informed))
        if group.repairs:
            recorded = group.repairs.fit
            rate = recorded.average_rate if recorded and recorded.failures >= FEWEST_FAILURES_FOR_A_SHAPE else np.nan
            columns["usual_repair_rate"] = np.full(len(size), rate)
        return columns

    @property
    def scatter(self) -> float:
        """The variance over the mean, of the count of later lives. Wear-out makes it more regular than chance."""
        life = self.group.life
        return min(life.model.shape.item() ** -2, _MOST_SCATTER) if life and life.model else 1

    def relative_draws(self, horizon: float, draws: int, random: np.random.Generator) -> tuple[Floats, Floats]:
        """How far the expected failures that end a life, and the repairs, could be out: factors with a mean of 1."""
        life, repairs = (
            self._relative_draws(hazard, horizon, draws, random) if hazard else np.ones((draws, 1))
            for hazard in (self.group.life, self.group.repairs)
        )
        return life, repairs

    def _time_effects(self, hazard: Hazard | None, name: str) -> TimeEffects | None:
        if hazard is None:
            return None
        calendar = hazard.calendar
        doubt = calendar.own.doubt
        effects = TimeEffects(
            season=None if calendar.season is None else tuple(calendar.season.tolist()),
            swings=calendar.swings,
            recent=_recent_effects(hazard, name),
            doubt=doubt._replace(present=doubt.present + unforeseen_variance(self.group.tests)),
            shared_doubt=calendar.shared.doubt,
        )
        return None if effects == TimeEffects() else effects

    def _repair_rows(self) -> tuple[Flags, Flags, Flags]:
        """The positions whose repairs go by virtual age, by age, and at the group's average rate."""
        group = self.group
        assert group.repairs
        is_aged = group.present.age_known | group.point_fits.ages_assumed | (group.repairs.fit is None)
        by_virtual_age = group.imperfect.known[group.running] if group.imperfect else np.zeros(len(is_aged), bool)
        return by_virtual_age, is_aged & ~by_virtual_age, ~is_aged & ~by_virtual_age

    def _repair_cohorts(self) -> list[tuple[MinimalRepair | ImperfectRepair, Flags]]:
        hazard = self.group.repairs
        assert hazard
        by_virtual_age, by_age, steady = self._repair_rows()
        power_law = MinimalRepair(**_power_law(hazard))
        cohorts: list[tuple[MinimalRepair | ImperfectRepair, Flags]] = [(power_law, by_age)]
        if hazard.imperfect:
            cohorts.insert(0, (_imperfect_repair(hazard.imperfect), by_virtual_age))
        if hazard.fit and steady.any():
            rate = hazard.unaged_rate or hazard.average_rate
            cohorts.append((power_law.model_copy(update={"shape": 1.0, "scale": 1 / rate}), steady))
        return cohorts

    def _repairs_for_pace(self) -> Floats:
        """The factor on the repairs that stands for the pace. Imperfect repair follows the pace itself."""
        hazard = self.group.repairs
        assert hazard
        assert hazard.model
        by_virtual_age, by_age, _ = self._repair_rows()
        return floats(self.group.present.pace ** np.select([by_virtual_age, by_age], [0, hazard.model.shape.item()], 1))

    def _frailty_shape(self, hazard: Hazard) -> Floats:
        """Of the gamma posterior of each position's own factor."""
        assert hazard.frailty
        return floats((hazard.frailty.strength + hazard.frailty.observed)[self.group.running])

    def _relative_draws(self, hazard: Hazard, horizon: float, draws: int, random: np.random.Generator) -> Floats:
        """From the posterior of the baseline, the frailties and the attributes' effects."""
        running = self.group.running
        age, _, size, pace = self.group.present
        points = hazard.plausible.draws(draws, random)
        factor = size * hazard.factor[running] * np.ones((draws, 1))
        if hazard.frailty:
            shape = self._frailty_shape(hazard)
            factor *= random.gamma(shape, 1 / shape, factor.shape)
        if hazard.regression and hazard.regression.effects:
            factor *= np.exp(np.sqrt(hazard.regression.effect_variance[running]) * random.standard_normal(factor.shape))
        rise = points.cumulative_hazard(np.log(age + pace * horizon)) - points.cumulative_hazard(np.log(age))
        failures = factor * rise
        if hazard.ends_lives:
            # Roughly: the present unit fails once at most, and those after it at about one a median life.
            speed = factor ** np.exp(-points.log_shape)[:, None]
            median_lives = pace * horizon * speed / np.exp(points.log_median)[:, None]
            failures = -np.expm1(-failures) * (1 + np.maximum(median_lives - 0.5, 0))
        return relative_to_mean(failures)


def relative_to_mean(draws: Floats) -> Floats:
    """Each position's draws over their mean. Where that is nothing, they are all 1."""
    return finite_or(draws / draws.mean(axis=0), 1)


def _recent_effects(hazard: Hazard, name: str) -> tuple[RecentEffect, ...]:
    return tuple(RecentEffect(f"{name}_recent{number}", term.memory) for number, term in enumerate(hazard.recent_terms))


def _power_law(hazard: Hazard) -> dict[str, Any]:
    assert hazard.model
    return {"shape": hazard.model.shape.item(), "scale": hazard.model.scale.item(), "draws": _parameter_draws(hazard)}


@quietly
def _parameter_draws(hazard: Hazard) -> ParameterDraws:
    """The posterior's draws, as the level and the slope of the cumulative hazard at a typical age."""
    points = hazard.plausible.draws(_PARAMETER_DRAWS, np.random.default_rng(0))
    age = max(hazard.typical_age, 1e-3)
    levels = np.maximum(points.cumulative_hazard(np.log([age]))[:, 0], 1e-200)
    slopes = age * np.exp(points.log_hazard(np.log([age]))[:, 0]) / levels
    # The point estimate has the mean chance of failing by that age, or the mean number of repairs.
    usual = -np.log1p(np.mean(np.expm1(-np.minimum(levels, 30)))) if hazard.ends_lives else levels.mean()
    levels, slopes = np.nan_to_num([levels / usual, slopes / np.median(slopes)], nan=1)
    return ParameterDraws(
        age=age,
        levels=tuple(np.clip(levels, 0.01, 50).round(4).tolist()),
        slopes=tuple(np.clip(slopes, 0.25, 4).round(4).tolist()),
    )


def _imperfect_repair(fit: ImperfectRepairFit) -> ImperfectRepair:
    draws = np.column_stack([fit.draws.shape, fit.draws.scale, fit.draws.effect])
    return ImperfectRepair(
        age_model=fit.model,
        parameters=VirtualAgeParameters(fit.fit.shape.item(), fit.fit.scale.item(), fit.fit.effect.item()),
        draws=[VirtualAgeParameters(*row) for row in draws.tolist()],
    )
