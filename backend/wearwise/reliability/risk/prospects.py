"""Prospect theory: gains over the worst rating, and losses from the best (after Tu and others, 2015)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wearwise.reliability.numerics.arrays import Floats
from wearwise.reliability.numerics.shares import best_shares


class Attitude(NamedTuple):
    """The parameters of Tversky and Kahneman's value and weighting functions."""

    gain_exponent: float
    loss_exponent: float
    loss_aversion: float
    gain_curvature: float
    loss_curvature: float


def decision_weight(weight: Floats, curvature: float) -> Floats:
    """Tversky and Kahneman's: below a curvature of 1, small weights count for more and large ones for less."""
    return weight**curvature / (weight**curvature + (1 - weight) ** curvature) ** (1 / curvature)


@dataclass(frozen=True)
class Prospects:
    """Gains and losses, before weighting, with a row for each option and a column for each criterion."""

    gains: Floats
    losses: Floats
    attitude: Attitude

    @classmethod
    def of(cls, ratings: Floats, attitude: Attitude) -> "Prospects":
        """From (low, likely, high) along the last axis, on a scale where all three rise together."""
        above, below = ratings - ratings.min(axis=0), ratings.max(axis=0) - ratings
        losses = 0.0 - attitude.loss_aversion * below.mean(axis=2) ** attitude.loss_exponent
        return cls(above.mean(axis=2) ** attitude.gain_exponent, losses, attitude)

    def decision_weights(self, weights: Floats) -> tuple[Floats, Floats]:
        """For gains, and for losses."""
        attitude = self.attitude
        return decision_weight(weights, attitude.gain_curvature), decision_weight(weights, attitude.loss_curvature)

    def scores(self, weights: Floats) -> Floats:
        """Each option's prospect value, given the criteria's weights."""
        for_gains, for_losses = self.decision_weights(weights)
        return self.gains @ for_gains + self.losses @ for_losses

    def weights_favouring(self, mix: Floats, low: Floats, high: Floats) -> Floats:
        """Those within the bounds at which `mix` times the scores is greatest."""
        gains, losses = mix @ self.gains, mix @ self.losses
        size = max(np.abs(gains).max(), np.abs(losses).max()) or 1

        def worth(weights: Floats) -> Floats:
            for_gains, for_losses = self.decision_weights(weights)
            return (gains * for_gains + losses * for_losses) / size

        return best_shares(worth, low, high)
