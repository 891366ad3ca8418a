"""Lots: as many positions of one group as are worked out at once, and their health under some work."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from wearwise.planning.failure_models.group_model import GroupModel
from wearwise.planning.health.bands import band_chances
from wearwise.planning.investment.trajectory import Grid, Successors, Trajectory
from wearwise.planning.investment.treatments import Offer
from wearwise.planning.tasks.programme import Programme
from wearwise.reliability.numerics.arrays import Floats, Ints, floats

POSITIONS_AT_ONCE = 2000


class LotJob(NamedTuple):
    """A treatment of one of a lot's positions."""

    period: int
    """Counting from 0."""
    place: int
    treatment: str


class Lot:
    """Some `rows` of a group, whose `offers` are for all of it. A position's *place* is its number in the lot."""

    def __init__(
        self, model: GroupModel, programme: Programme, offers: Sequence[Offer], rows: Ints, grid: Grid
    ) -> None:
        self.rows = rows
        self.offers = {offer.name: offer for offer in offers}
        self.untreated = Trajectory(model, programme, grid)
        self._after_reset: dict[str, Trajectory] = {}

    def after_reset(self, offer: Offer) -> Trajectory:
        """Of every position, from a treatment that resets it."""
        if offer.name not in self._after_reset:
            untreated = self.untreated
            model = offer.left_by_reset(untreated.model)
            self._after_reset[offer.name] = Trajectory(model, untreated.programme, untreated.grid)
        return self._after_reset[offer.name]

    def successors(self, costs: Mapping[str, Floats]) -> Successors:
        """Beyond the horizon the positions get the cheapest treatment that resets them, by these costs."""
        model, grid = self.untreated.model, self.untreated.grid
        resets = [offer for offer in self.offers.values() if offer.resets and offer.is_offered.any()]
        if not resets:
            return Successors(model.renewed(), np.nan_to_num(model.states["preventive_cost"]), grid)
        cheapest = min(resets, key=lambda offer: costs[offer.name].sum())
        return Successors(self.after_reset(cheapest).model, costs[cheapest.name], grid)

    def replacement_cost(self, costs: Mapping[str, Floats]) -> Floats:
        """Of the cheapest replacement that each position can have, or else by the plan's costs, or else the dearest."""
        replacements = [
            np.where(offer.is_offered[self.rows], costs[name], np.nan)
            for name, offer in self.offers.items()
            if offer.treatment.replaces
        ]
        cost = np.fmin.reduce([np.full(len(self.rows), np.nan), *replacements])
        for fallback in (self.untreated.model.states["preventive_cost"], np.max(list(costs.values()), axis=0)):
            cost = np.where(np.isnan(cost), fallback, cost)
        return floats(cost)

    @cached_property
    def has_health(self) -> Floats:
        """1 for each position whose band is known today, and otherwise 0. No other is counted, even once it is new."""
        return floats(band_chances(self.untreated.model, floats([0])).sum(axis=0)[0] > 0.5)

    def health_under(self, jobs: Sequence[LotJob], doubt: float = 1) -> Floats:
        """As `Trajectory.health`: today, and at the end of each period."""
        health, periods = self.untreated.health(doubt), self.untreated.grid.periods.number
        alike = defaultdict(list)
        for period, place, treatment in jobs:
            alike[period, treatment].append(place)
        of_resets: dict[str, Floats] = {}
        for (period, treatment), own in sorted(alike.items()):
            offer, places = self.offers[treatment], np.array(own)
            if not offer.resets:
                after = offer.made_on(self.untreated, places, period).health(doubt)
            else:
                if treatment not in of_resets:
                    of_resets[treatment] = self.after_reset(offer).health(doubt)
                after = of_resets[treatment][:, : periods - period + 1, places]
            health[:, period + 1 :, places] = after[:, 1:]
        return floats(health * self.has_health)
