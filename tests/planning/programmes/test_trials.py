import numpy as np
import pytest

from tests.support.programmes import MONTH, YEAR
from wearwise.planning.programmes.ladder import Every, rungs_of
from wearwise.planning.programmes.trials import next_step, stopping_rule
from wearwise.planning.schemas.programme import Ladder


@pytest.mark.parametrize(("usual", "risk"), [(0, 0.1), (0, 0.01), (0.05, 0.07), (0.2, 0.1)])
def test_a_stopping_rule_has_its_two_chances_of_error(usual, risk):
    rule, random = stopping_rule(usual, risk), np.random.default_rng(0)

    def share_passing(rate):
        return np.mean(random.poisson(rate, (20_000, rule.cycles)).sum(axis=1) <= rule.failures)

    assert 0.07 < share_passing(usual + risk) < 0.105
    assert share_passing(usual) > 0.795


def test_a_risk_that_no_trial_could_tell_from_the_usual_has_no_rule():
    assert stopping_rule(2, 0.005) is None


@pytest.mark.parametrize(
    ("days", "tried", "step"),
    [(7, 0, "10 days"), (MONTH, 0, "6 weeks"), (70, 0, "3 months"), (180, 0, "9 months"), (YEAR, 0, "18 months"),
     (2 * YEAR, 0, "3 years"), (48, 75, "3 months")],
)  # fmt: skip
def test_a_step_is_a_rung_or_a_round_interval_half_as_long_again(days, tried, step):
    assert next_step(Every(days), rungs_of(Ladder(), None), tried).words == step
