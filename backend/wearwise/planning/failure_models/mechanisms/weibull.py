"""Failures that go by age alone: a Weibull life, and the power-law process of minimal repair."""

from collections.abc import Callable
from typing import Literal, NamedTuple, Self

import numpy as np
from scipy import special
from typing_extensions import override

from wearwise.common.schema import Schema
from wearwise.planning.failure_models.mechanisms.base import (
    InspectionTimes,
    LifeEnd,
    LifeMechanism,
    LifeSampler,
    Recorder,
    RepairMechanism,
    RepairSampler,
    SimulatedUnits,
    SimulationSetup,
)
from wearwise.planning.tasks.states import PositionStates
from wearwise.reliability.lifetimes.families import Weibull
from wearwise.reliability.numerics.arrays import Floats, Ints, blocks_of, floats, quietly, times
from wearwise.reliability.numerics.special import log_upper_gamma
from wearwise.specs.lifetimes.values import ExponentialLifetime, LifetimeValue, WeibullLifetime

# One wild draw must not take for ever to simulate.
_MOST_TIMES_SHORTER = 20
_POSITIONS_AT_ONCE, _MOST_SCALES_TABULATED = 1000, 1_000_000
_Scales = Callable[[Ints, Ints], Floats]
"""From draws and positions, which broadcast, to their scales."""


class ParameterDraws(NamedTuple):
    """Equally likely ways in which a Weibull hazard could differ from its point estimate, from the posterior."""

    age: float = 1
    levels: tuple[float, ...] = (1,)
    """Factors on the cumulative hazard at that age."""
    slopes: tuple[float, ...] = (1,)
    """Factors on the shape."""


class _DrawnLaws(NamedTuple):
    """A power law under each parameter draw. A table of scales by draw and position could be too large to hold."""

    shapes: Floats
    slopes: Floats
    log_shifts: Floats
    """For each draw, as the two above: what its level adds to the log of the scale."""
    log_pivots: Floats
    """For each position: the age at which a draw's slope leaves the cumulative hazard as it is."""
    log_reaches: Floats
    """For each position: its scale under the point estimate, over that age."""

    def scales(self, draw: Ints, position: Ints) -> Floats:
        """For these draws and positions, which broadcast."""
        beyond_pivot = self.log_reaches.take(position) / self.slopes.take(draw) + self.log_shifts.take(draw)
        return floats(np.exp(self.log_pivots.take(position) + beyond_pivot))


def _tabulated(scales: _Scales, draws: int, positions: int) -> _Scales:
    """The same function, read from a table where that is small. Most units are simulated many times over."""
    if draws * positions > _MOST_SCALES_TABULATED:
        return scales
    table = scales(np.arange(draws)[:, None], np.arange(positions))
    return lambda draw, position: table.take(draw * positions + position)


class _PowerLaw(Schema):
    """The cumulative hazard (service age / scale) ** shape, for a position whose factor is 1."""

    shape: float
    scale: float
    draws: ParameterDraws = ParameterDraws()

    def first_failure(self, factor: float = 1) -> LifetimeValue:
        scale = self.scale * factor ** (-1 / self.shape)
        if self.shape == 1:
            return ExponentialLifetime(family="exponential", rate=1 / scale)
        return WeibullLifetime(family="weibull", shape=self.shape, scale=scale)

    def _rise(self, age: Floats, factor: Floats, days: Floats) -> Floats:
        """H(age + days) - H(age), written so that it holds for a unit far older than any that has failed."""
        ahead = days[:, None]
        share_new = np.where(ahead > 0, -np.expm1(-self.shape * np.log1p(ahead / age)), 0)
        return factor * times(share_new, Weibull(self.shape, self.scale).cumulative_hazard(age + ahead))

    def _drawn(self, states: PositionStates, factor: Floats, simulation: SimulationSetup) -> _DrawnLaws:
        draws = self.draws if simulation.draws_parameters else ParameterDraws()
        # A steady rate stands for units of unknown age, and stays steady.
        slopes = np.ones(len(draws.slopes)) if self.shape == 1 else floats(draws.slopes)
        shapes = self.shape * slopes
        log_pivots = np.log(draws.age / states["pace"])
        log_reaches = np.log(self.scale) - np.log(factor) / self.shape - log_pivots
        return _DrawnLaws(shapes, slopes, -np.log(draws.levels) / shapes, log_pivots, log_reaches)


class WeibullLife(_PowerLaw, LifeMechanism):
    """A Weibull life.

    A unit of unknown age is taken to be in a position that has long been renewed on failure. Its age then has a density
    in proportion to the survival function S, above the least that it can be.
    """

    kind: Literal["weibull_life"] = "weibull_life"
    unaged_rate: float | None = None
    """Where the records refute that: the steady rate at which such units fail, a day and for a factor of 1."""
    stays_worn_out: bool = False
    """Whether a unit whose life has ended is left in until a task renews it."""

    @property
    @override
    def renews_on_failure(self) -> bool:
        return not self.stays_worn_out

    @override
    @quietly
    def hazard_ahead(self, states: PositionStates, days: Floats) -> Floats:
        age, factor = states["service_age"], states["life_factor"]
        hazard = self._rise(age, factor, days)
        if (unknown := states["age_known"] == 0).any():
            life = Weibull(self.shape, self.scale).scaled(factor[unknown])
            if self.unaged_rate is None:
                hazard[:, unknown] = hazard_at_unknown_age(life, age[unknown], days[:, None])
            else:
                hazard[:, unknown] = self._unaged_rates(states)[unknown] * days[:, None]
        return hazard

    @override
    def new_life(self, factor: float) -> Weibull:
        return Weibull(self.shape, self.scale).scaled(factor)

    @property
    @override
    def log_factor_step(self) -> float:
        return super().log_factor_step * min(self.shape, 1)

    @override
    def thinned(self, share: float) -> Self:
        unaged_rate = self.unaged_rate and self.unaged_rate * share
        return self.model_copy(update={"scale": self.scale * share ** (-1 / self.shape), "unaged_rate": unaged_rate})

    @override
    def steps_to_simulate(self, states: PositionStates, horizon: float) -> Floats:
        return horizon / self._mean_lives(states)

    @override
    @quietly
    def sampler(self, states: PositionStates, simulation: SimulationSetup) -> LifeSampler:
        laws = self._drawn(states, states["life_factor"], simulation)
        shortest_lives = self._mean_lives(states) / _MOST_TIMES_SHORTER
        lives_per_scale = special.gamma(1 + 1 / laws.shapes)

        def bounded(draw: Ints, position: Ints) -> Floats:
            return np.maximum(laws.scales(draw, position), shortest_lives.take(position) / lives_per_scale.take(draw))

        scales = _tabulated(bounded, len(laws.shapes), len(states))
        draw_of_run = simulation.deal(len(laws.shapes))

        def sample(lives: SimulatedUnits, _: InspectionTimes) -> LifeEnd:
            draw = draw_of_run[lives.run]
            shape, scale = laws.shapes.take(draw), scales(draw, lives.position)
            hazard = simulation.random.standard_exponential(len(draw))
            if not lives.are_present:
                return LifeEnd(scale * hazard ** (1 / shape), np.zeros(len(draw), bool))
            age = states["service_age"][lives.position]
            so_far = (age / scale) ** shape
            hazard += so_far
            unknown = np.flatnonzero((states["age_known"] == 0)[lives.position])
            if len(unknown) and self.unaged_rate is None:
                hazard[unknown] = _gamma_above(so_far[unknown], 1 / shape[unknown], simulation.random)
            lasts = np.where(np.isfinite(hazard), np.maximum(scale * hazard ** (1 / shape) - age, 0), 0)
            if self.unaged_rate is not None:
                lasts[unknown] = simulation.random.exponential(1 / self._unaged_rates(states)[lives.position[unknown]])
            return LifeEnd(lasts, np.zeros(len(draw), bool))

        return sample

    def _unaged_rates(self, states: PositionStates) -> Floats:
        """The factor holds the pace to the power of the shape, and a steady rate goes by the pace itself."""
        return floats((self.unaged_rate or 0) * states["life_factor"] * states["pace"] ** (1 - self.shape))

    def _mean_lives(self, states: PositionStates) -> Floats:
        return Weibull(self.shape, self.scale).scaled(states["life_factor"]).mean()


def hazard_at_unknown_age(life: Weibull, least_age: Floats, ahead: Floats) -> Floats:
    """Given an age of at least a, the unit lasts u longer with the chance I(a + u) / I(a).

    I(t) is the integral of S from t on, which for a Weibull is in proportion to Q(1 / shape, H(t)).
    """

    def log_tail(age: Floats) -> Floats:
        hazard = life.cumulative_hazard(age)
        return np.where(hazard < 1e-17, np.log1p(-age / life.mean()), log_upper_gamma(1 / life.shape, hazard))

    rise = np.nan_to_num(log_tail(least_age) - log_tail(least_age + ahead), nan=np.inf, posinf=np.inf)
    return np.where(ahead > 0, rise, 0)


def _gamma_above(least: Floats, shape: Floats, random: np.random.Generator) -> Floats:
    """Gamma draws, given that they exceed `least`. By the formula above, that is H at a unit's failure."""
    drawn = random.standard_gamma(shape)
    # Inverting is slow, so it is kept for the draws that miss. Where the tail underflows, it is exponential.
    missed = np.flatnonzero(drawn <= least)
    tail = special.gammaincc(shape[missed], least[missed])
    inverted = special.gammainccinv(shape[missed], tail * (1 - random.random(len(missed))))
    drawn[missed] = np.where(tail > 1e-280, inverted, least[missed] + random.standard_exponential(len(missed)))
    return floats(drawn)


class MinimalRepair(_PowerLaw, RepairMechanism):
    """Repairs that leave a unit as old as it was: the power-law (Crow-AMSAA) process."""

    kind: Literal["minimal_repair"] = "minimal_repair"

    @override
    @quietly
    def repairs_ahead(self, states: PositionStates, days: Floats, inspections: InspectionTimes) -> Floats:
        return self._rise(states["service_age"], states["repair_factor"], days)

    @override
    @quietly
    def sampler(self, states: PositionStates, simulation: SimulationSetup) -> RepairSampler:
        age = states["service_age"]
        laws = self._drawn(states, states["repair_factor"], simulation)
        # Repairs have no bound, so the steepest draws would pull the mean far above the point estimate's.
        drawn, everyone = np.empty(len(states)), np.arange(len(states))
        draws, shapes = np.arange(len(laws.shapes))[:, None], laws.shapes[:, None]
        for rows in blocks_of(len(states), _POSITIONS_AT_ONCE):
            scales = laws.scales(draws, everyone[rows])
            rise = ((age[rows] + simulation.horizon) / scales) ** shapes - (age[rows] / scales) ** shapes
            drawn[rows] = rise.mean(axis=0)
        excess = np.nan_to_num(drawn / self.first_repair_hazard(states, simulation.horizon), nan=1)

        def centred(draw: Ints, position: Ints) -> Floats:
            return floats(laws.scales(draw, position) * excess.take(position) ** (1 / laws.shapes.take(draw)))

        centred_scales = _tabulated(centred, len(laws.shapes), len(states))
        draw_of_run = simulation.deal(len(laws.shapes))

        def sample(lives: SimulatedUnits, _: InspectionTimes, lengths: Floats, recorder: Recorder) -> None:
            draw = draw_of_run[lives.run]
            shape, scale = laws.shapes.take(draw), centred_scales(draw, lives.position)
            aged = age[lives.position] if lives.are_present else 0
            recorder.add_poisson("repairs", lives, lengths, lambda days: ((aged + days) / scale) ** shape)

        return sample
