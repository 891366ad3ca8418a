"""The sample of a large fleet's groups that its priors are learnt from."""

import numpy as np
import pytest

from wearwise.planning.failure_models.fitting.pooling import PriorEvidence, pool_priors, sample_evidence
from wearwise.planning.history.histories import GroupSize
from wearwise.reliability.lifetimes.points import WEIBULL, Points
from wearwise.reliability.lifetimes.priors import LOG_SHAPES


def fleet(count, *, failures=30, repairs=0, first=0):
    return [
        GroupSize((f"class {at // 3}", f"part {at % 3}"), 9, 9, 50, failures, repairs) for at in range(first, count)
    ]


def sampled(groups, has_shape=lambda number: True):
    """The numbers of the groups whose evidence on lives, and on repairs, is used."""

    def evidence_of(numbers):
        return [[PriorEvidence(kind, has_shape(number), None, number) for kind in (True, False)] for number in numbers]

    sample = sample_evidence(groups, evidence_of)
    return [[own.log_mass for own in sample if own.ends_lives == kind] for kind in (True, False)]


def test_a_small_fleet_is_taken_whole_and_one_with_too_few_shapes_not_at_all():
    assert sampled(fleet(150)) == [list(range(150)), []]
    assert sampled(fleet(9) + fleet(500, failures=1, first=9)) == [[], []]


def test_a_large_fleets_sample_is_bounded_and_takes_each_component_alike():
    lives, _ = sampled(fleet(6000))
    assert 120 < len(lives) < 180
    assert min(np.bincount(np.array(lives) % 3)) > len(lives) / 4


def test_a_rare_kind_of_failure_is_taken_whole():
    _, repairs = sampled(fleet(3000) + fleet(3020, failures=0, repairs=30, first=3000))
    assert repairs == list(range(3000, 3020))


def test_the_sample_is_widened_where_few_groups_turn_out_to_have_a_shape():
    assert sampled(fleet(1000), lambda number: number % 40 == 0)[0] == list(range(1000))


def test_the_samples_prior_is_the_fleets():
    random, groups = np.random.default_rng(0), fleet(1500)
    log_shapes, log_medians = random.normal(np.log(2.5), 0.3, len(groups)), random.normal(7, 0.8, len(groups))

    def evidence_of(numbers):
        points = (Points(np.array([WEIBULL]), log_shapes[[at]], log_medians[[at]]) for at in numbers)
        return [[PriorEvidence(True, True, own, np.zeros(1))] for own in points]

    whole = pool_priors([own for (own,) in evidence_of(range(len(groups)))]).lives.prior
    sample = pool_priors(sample_evidence(groups, evidence_of)).lives.prior
    # Three standard errors of a mean of 150.
    assert sample.log_median == pytest.approx(whole.log_median, abs=0.2)
    assert np.average(LOG_SHAPES, weights=sample.shapes) == pytest.approx(
        np.average(LOG_SHAPES, weights=whole.shapes), abs=0.075
    )
