from itertools import product

import numpy as np
import pytest

from wearwise.reliability.systems.series_choice import StageOptions, choose_in_series


def figures(stages, shares, options):
    taken = list(zip(stages, options, strict=True))
    chances = np.prod([stage.chances[option] for stage, option in taken], axis=0)
    return sum(stage.cost[option] for stage, option in taken), chances @ shares


@pytest.mark.parametrize("seed", range(40))
def test_the_choice_is_the_best_of_every_combination(seed):
    random = np.random.default_rng(seed)
    shares = random.dirichlet(np.ones(random.integers(1, 4)))
    stages = [
        StageOptions(random.uniform(0, 10, 5), random.random((5, len(shares))) ** 0.5)
        for _ in range(random.integers(1, 5))
    ]
    every = [figures(stages, shares, options) for options in product(range(5), repeat=len(stages))]
    most = max(chance for _, chance in every)
    required = most * random.uniform(0.6, 1.1)

    choice = choose_in_series(stages, shares, required)
    cost, chance = figures(stages, shares, choice.options)
    assert choice.is_exact
    assert choice.meets_requirement == (required <= most)
    if choice.meets_requirement:
        assert cost == pytest.approx(min(cost for cost, chance in every if chance >= required))
    else:
        assert chance == pytest.approx(most)


def test_too_many_combinations_give_a_near_best_choice_that_is_marked():
    effort = np.arange(1.0, 5001)
    stages = [StageOptions(effort, np.exp(-100 / effort)[:, None])] * 3
    choice = choose_in_series(stages, np.ones(1), np.exp(-300 / 2000))
    cost, chance = figures(stages, np.ones(1), choice.options)
    assert not choice.is_exact
    assert chance >= np.exp(-300 / 2000) - 1e-12
    assert cost == pytest.approx(3 * 2000, rel=1e-3)
