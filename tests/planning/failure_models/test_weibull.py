"""A Weibull life with minimal repairs along the way, from parameters that are given rather than fitted."""

import numpy as np
import pytest

from tests.support.planned import states_of
from tests.support.simulation import assert_chance_agrees, assert_mean_agrees
from wearwise.planning.failure_models.mechanisms.weibull import MinimalRepair, WeibullLife
from wearwise.planning.failure_models.model import NO_TASKS, FailureModel
from wearwise.planning.failure_models.projection import Periods
from wearwise.reliability.lifetimes.families import Weibull

REPAIRS = MinimalRepair(shape=1.7, scale=60)


def model_of(shape, repairs=None):
    return FailureModel(lives=[WeibullLife(shape=shape, scale=100)], repairs=repairs)


def sized(age, size):
    return states_of(age, life_factor=size, repair_factor=size)


def project(model, states, horizon):
    return model.project(states, NO_TASKS, Periods(1, horizon))


def simulate(random, shape, ages, size, horizon):
    """Lives of Weibull(shape, 100), with repairs along the way by the power law (1.7, 60)."""
    left, renewals, repairs = np.full(len(ages), float(horizon)), 0, 0
    while (left > 0).any():
        life = 100 * ((ages / 100) ** shape + random.exponential(size=len(ages)) / size) ** (1 / shape) - ages
        run = np.clip(left, 0, life)
        repairs += random.poisson(size * (((ages + run) / 60) ** 1.7 - (ages / 60) ** 1.7))
        renewals += life < left
        left, ages = left - life, np.zeros(len(ages))
    return renewals, repairs


@pytest.mark.parametrize(
    ("shape", "age", "size", "horizon"),
    [(3, 0, 1, 80), (3, 70, 1, 30), (3, 400, 1, 365), (0.6, 0, 1, 365), (0.6, 50, 2.5, 100), (8, 20, 0.3, 3000)],
)
def test_failures_match_a_simulation(shape, age, size, horizon):
    renewals, repairs = simulate(np.random.default_rng(13), shape, np.full(40_000, float(age)), size, horizon)
    model, states = model_of(shape, REPAIRS), sized(age, size)
    ahead = project(model, states, horizon)
    assert_mean_agrees(ahead.renewing_failures.item(), renewals)
    assert_mean_agrees(ahead.repairs.item(), repairs)
    assert_chance_agrees(model.failure_probability(states, horizon).item(), renewals + repairs > 0)


@pytest.mark.parametrize("horizon", [0.01, 365, 36_500])
def test_a_steady_rate_gives_rate_times_time(horizon):
    assert project(model_of(1), states_of(123), horizon).failures.item() == pytest.approx(horizon / 100, rel=2e-4)


@pytest.mark.parametrize("shape", [0.7, 3, 40])
def test_a_position_of_wholly_unknown_age_fails_once_a_mean_life(shape):
    ahead = project(model_of(shape), states_of(0, age_known=0), 45)
    assert ahead.failures.item() == pytest.approx(45 / Weibull(shape, 100).mean().item(), rel=1e-3)


def test_a_least_age_counts_as_it_does_in_a_long_running_position():
    random = np.random.default_rng(14)
    ends = np.cumsum(100 * random.weibull(3, (100_000, 40)), axis=1)
    moment = random.uniform(1500, 2500, (100_000, 1))
    is_old_enough = ~((ends > moment - 60) & (ends <= moment)).any(axis=1)
    later = ((ends > moment) & (ends <= moment + 25)).sum(axis=1)
    assert_mean_agrees(project(model_of(3), states_of(60, age_known=0), 25).failures.item(), later[is_old_enough])


def test_a_unit_far_older_than_any_life_is_sure_to_fail():
    model, states = model_of(300), states_of(5000)
    assert project(model, states, 50).failures.item() == pytest.approx(1)
    assert model.failure_probability(states, 50).item() == 1
    with np.errstate(all="ignore"):
        assert model.life_hazard(states, np.array([50.0])).item() == np.inf


@pytest.mark.parametrize("shape", [0.5, 1.5, 3, 12])
def test_positions_of_many_sizes_get_what_each_would_alone(shape):
    random, model = np.random.default_rng(0), model_of(shape, REPAIRS)
    age, size = random.uniform(0, 150, 300), np.exp(random.uniform(-2, 2, 300))
    together = project(model, sized(age, size), 365)
    for row in range(0, 300, 10):
        alone = project(model, sized(age[row], size[row]), 365)
        assert together.renewing_failures[row] == pytest.approx(alone.renewing_failures.item(), rel=2e-4)
        assert together.repairs[row] == pytest.approx(alone.repairs.item(), rel=2e-4)
