"""A large group is worked on in blocks, which must give what the whole would."""

import numpy as np
import pytest

from tests.support.cases import planned_case
from wearwise.planning.failure_models.fitting import rates
from wearwise.planning.failure_models.mechanisms import weibull
from wearwise.planning.failure_models.projection import Periods
from wearwise.reliability.degradation import delay_times
from wearwise.reliability.recurrence import imperfect_fit, regression


def figures_of(name):
    planned = planned_case.__wrapped__(name)[0].planned
    forecast = planned.model.project(planned.advised, Periods(4, 90), draws=20, random=np.random.default_rng(0))
    return [planned.plan.expected_failures, *planned.plan.failures_range, *forecast.cost.mean(axis=0)]


@pytest.mark.parametrize("name", ["life_with_repairs", "ara1", "delay_time"])
def test_small_blocks_give_the_same_figures(name, monkeypatch):
    whole = figures_of(name)
    monkeypatch.setattr(rates, "_SPELLS_AT_ONCE", 17)
    monkeypatch.setattr(regression, "_PERIODS_AT_ONCE", 17)
    monkeypatch.setattr(weibull, "_POSITIONS_AT_ONCE", 7)
    monkeypatch.setattr(weibull, "_MOST_SCALES_TABULATED", 0)
    monkeypatch.setattr(imperfect_fit, "_STRETCHES_AT_ONCE", 1)
    monkeypatch.setattr(delay_times, "_LIVES_AT_ONCE", 170)
    monkeypatch.setattr(delay_times, "_MOST_LIVES_KEPT", 0)
    assert figures_of(name) == pytest.approx(whole, rel=1e-5)
