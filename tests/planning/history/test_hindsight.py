from collections import Counter

import numpy as np
import pytest

from tests.support.fleets import plan_of, repaired_fleet


@pytest.mark.parametrize("is_from_failures", [True, False])
def test_a_score_that_was_set_from_the_failures_is_left_out_and_one_that_was_known_before_is_used(is_from_failures):
    random = np.random.default_rng(3)
    factors = random.choice([1.0, 3.0], 600)
    assets, events = repaired_fleet(random, units=600, shape=1, scale=15_000, until=3000, factors=factors)
    failures = Counter(own.asset for own in events)
    scores = [9 - failures[own.asset] - random.random() for own in assets] if is_from_failures else factors
    scored = [own._replace(attributes={"Condition": f"{score:.2f}"}) for own, score in zip(assets, scores, strict=True)]
    made = plan_of(scored, events, as_of=3000)
    assert ("attribute_from_failures" in [each.code for each in made.notices]) == is_from_failures
    assert any("Condition" in own.why for own in made.ranking) != is_from_failures
