"""Fitting the failure rate of a hidden function, such as a protective device's."""

from collections.abc import Callable
from typing import NamedTuple

from wearwise.planning.history.proof_tests import ProofTests
from wearwise.reliability.lifetimes.dormant import DormantEvidence, rate_posterior
from wearwise.reliability.lifetimes.priors import WEAK_FOR_LIVES
from wearwise.reliability.numerics.arrays import Floats, floats
from wearwise.reliability.numerics.weighted import quantiles
from wearwise.specs.experience import Experience


class HiddenRate(NamedTuple):
    """The posterior of a constant failure rate, for one position and one day."""

    rates: Floats
    weights: Floats

    @property
    def mean(self) -> float:
        """The posterior mean."""
        return float(self.weights @ self.rates)

    def quantiles(self, shares: Floats) -> Floats:
        """At these probabilities."""
        return quantiles(self.rates, self.weights, shares)


def fit_hidden_rate(
    tests: ProofTests | None,
    demand_rate: float,
    experience: Experience | None,
    counts: Callable[[str | None], bool] = lambda _: True,
) -> HiddenRate | None:
    """The rate of the modes that `counts`. None where there is no test, no such failure and no stated life."""
    evidence = None
    if tests:
        gaps = [failure.gap for failure in tests.failures if counts(failure.mode)]
        of_other_modes = [failure.gap for failure in tests.failures if not counts(failure.mode)]
        # Tests that are only assumed to have been made are no proof that it never failed.
        if gaps or tests.tests:
            evidence = DormantEvidence(tests.working, floats(gaps), floats([*tests.open_gaps, *of_other_modes]))
    if evidence is None and not (experience and experience.life_days):
        return None
    prior = experience.applied_to(WEAK_FOR_LIVES) if experience else WEAK_FOR_LIVES
    return HiddenRate(*rate_posterior(evidence or DormantEvidence(0, floats([]), floats([])), demand_rate, prior))
