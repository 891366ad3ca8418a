from itertools import product

import numpy as np
import pytest
from scipy import optimize

from wearwise.reliability.spares.allocation import Ladder, Margins


def ladders_of(random, parts, steps):
    gains = -np.sort(-random.lognormal(0, 1.5, (parts, steps)))
    losses = np.column_stack([gains[:, ::-1].cumsum(axis=1)[:, ::-1], np.zeros(parts)])
    return [Ladder(float(cost), own) for cost, own in zip(random.integers(5, 400, parts), losses, strict=True)]


def totals(ladders, steps):
    pairs = list(zip(ladders, steps, strict=True))
    return sum(each.step_cost * step for each, step in pairs), sum(each.losses[step] for each, step in pairs)


@pytest.mark.parametrize("seed", range(25))
def test_a_small_case_matches_brute_force(seed):
    random = np.random.default_rng(seed)
    ladders, budget = ladders_of(random, 4, 4), float(random.integers(0, 1500))
    choices = [totals(ladders, steps) for steps in product(range(5), repeat=4)]
    best = Margins(ladders).within(budget)
    assert best.loss == pytest.approx(min(loss for cost, loss in choices if cost <= budget))
    assert (best.cost, best.loss) == pytest.approx(totals(ladders, best.steps))
    assert best.least_loss <= best.loss + 1e-9


def test_a_large_case_is_within_its_budget_and_as_good_as_an_integer_programme():
    ladders = ladders_of(np.random.default_rng(1), 200, 5)
    gains = np.concatenate([-np.diff(each.losses) for each in ladders])
    costs = np.repeat([each.step_cost for each in ladders], 5)
    exact = optimize.milp(
        -gains, integrality=1, bounds=(0, 1), constraints=(costs, 0, 60_000), options={"mip_rel_gap": 0}
    )
    best = Margins(ladders).within(60_000)
    assert best.cost <= 60_000
    assert best.loss == pytest.approx(gains.sum() + exact.fun, rel=1e-6)


def test_the_dear_part_is_bought_where_the_best_ratio_would_leave_the_budget_idle():
    cheap, dear = Ladder(1, np.array([2.0, 0])), Ladder(100, np.array([100.0, 0]))
    assert Margins([cheap, dear]).within(100).steps.tolist() == [0, 1]


def test_a_step_that_gains_nothing_is_not_bought():
    assert Margins([Ladder(1, np.array([3.0, 0, 0])), Ladder(1, np.zeros(1))]).within(50).cost == 1
