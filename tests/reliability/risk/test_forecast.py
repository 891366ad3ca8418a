import numpy as np
import pytest
from wearwise.reliability.risk.forecast import forecast_failures

from tests.support.simulation import assert_chance_agrees, assert_mean_agrees
from wearwise.reliability.lifetimes.families import Exponential, Weibull


def forecast(life, repairs=None, *, age, known=True, size=1.0, horizon):
    return forecast_failures(
        life=life,
        repairs=repairs,
        age=np.array([age]),
        age_known=np.array([known]),
        size=np.array([size]),
        horizon=horizon,
    )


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
    ahead = forecast(Weibull(shape, 100), Weibull(1.7, 60), age=age, size=size, horizon=horizon)
    assert_mean_agrees(ahead.renewals.item(), renewals)
    assert_mean_agrees(ahead.repairs.item(), repairs)
    assert_chance_agrees(1 - np.exp(-ahead.renewal_hazard - ahead.repair_hazard).item(), renewals + repairs > 0)


@pytest.mark.parametrize("horizon", [0.01, 365, 36_500])
def test_a_steady_rate_gives_rate_times_time(horizon):
    assert forecast(Exponential(0.01), age=123.0, horizon=horizon).renewals.item() == pytest.approx(
        horizon / 100, rel=2e-4
    )


@pytest.mark.parametrize("shape", [0.7, 3, 40])
def test_a_position_of_wholly_unknown_age_fails_once_a_mean_life(shape):
    life = Weibull(shape, 100)
    assert forecast(life, age=0.0, known=False, horizon=45).renewals.item() == pytest.approx(
        45 / life.mean().item(), rel=1e-3
    )


def test_a_least_age_counts_as_it_does_in_a_long_running_position():
    random = np.random.default_rng(14)
    ends = np.cumsum(100 * random.weibull(3, (100_000, 40)), axis=1)
    moment = random.uniform(1500, 2500, (100_000, 1))
    quiet = ~((ends > moment - 60) & (ends <= moment)).any(axis=1)
    later = ((ends > moment) & (ends <= moment + 25)).sum(axis=1)
    assert_mean_agrees(forecast(Weibull(3, 100), age=60.0, known=False, horizon=25).renewals.item(), later[quiet])


def test_a_unit_far_older_than_any_life_is_sure_to_fail():
    ahead = forecast(Weibull(300, 100), age=5000.0, horizon=50)
    assert (ahead.renewals.item(), ahead.renewal_hazard.item()) == (pytest.approx(1), np.inf)


@pytest.mark.parametrize("shape", [0.5, 1.5, 3, 12])
def test_positions_of_many_sizes_get_what_each_would_alone(shape):
    random, life, repairs = np.random.default_rng(0), Weibull(shape, 100), Weibull(1.7, 60)
    age, size = random.uniform(0, 150, 300), np.exp(random.uniform(-2, 2, 300))
    together = forecast_failures(life=life, repairs=repairs, age=age, age_known=age > 0, size=size, horizon=365)
    for row in range(0, 300, 10):
        alone = forecast(life, repairs, age=age[row], size=size[row], horizon=365)
        assert together.renewals[row] == pytest.approx(alone.renewals.item(), rel=2e-4)
        assert together.repairs[row] == pytest.approx(alone.repairs.item(), rel=2e-4)
