"""A group's history, as it stood on the as-of date. `sorting` makes it from the records."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wearwise.domain.records import Asset, CodedGroup
from wearwise.planning.history.actions import Actions, ActionType
from wearwise.planning.history.event_columns import ACTION_CODES
from wearwise.planning.history.layouts import Layout
from wearwise.planning.history.life_tables import LifeTable
from wearwise.planning.history.lives import Lives
from wearwise.reliability.numerics.arrays import Flags, Floats, Ints, floats

GroupName = tuple[str, str | None]
"""A class and a component, as a plan spells them."""


class GroupSize(NamedTuple):
    """What is told of each group to the stages that concern the whole fleet."""

    name: GroupName
    positions: int
    running: int
    """The positions in service."""
    actions: int
    renewing_failures: int
    """With those in its life table."""
    repairs: int


@dataclass(frozen=True)
class GroupHistory:
    """The cleaned history of a group: one component of one class of assets.

    A position is that component on one asset, or one of several such. `assets`, and the arrays, have a value for each.
    """

    asset_class: str
    component: str | None
    assets: list[Asset]
    installed: Floats
    """The day of installation, or NaN where it is not known."""
    in_service: Flags
    is_down: Flags
    """Whether its unit has failed, and the order to renew it is still open."""
    size: Floats
    """Relative to the group's mean, which also stands in where no size is given."""
    pace: Floats
    """Where age is by meter: its recent use, relative to the group's mean."""
    calendar_age: Floats
    """The age of its present unit in calendar days, even where `lives` is by meter."""
    actions: Actions
    lives: Lives
    records_from: float
    """The observation start, as a day. Minus infinity where the records are taken to be complete."""
    first_record: float
    """The day of the class's earliest event."""
    recorded_until: float
    """The as-of day or, where the whole fleet's records plainly stop before it, the day after the last."""
    other_events: tuple[Ints, Floats]
    """The position and the day of each event that is no failure or renewal, such as an alarm or an inspection."""
    is_inspection: Flags
    """For each of those, whether it is an inspection of this very component."""
    table: LifeTable | None
    has_events: bool
    """Whether any asset of its class has a failure or a renewal on record."""
    use_per_day: float | None = None
    """Where age is by meter: the group's mean use, in meter units a day. Ages are then in days at that pace."""
    calendar_lives: Lives | None = None
    """Where age is by meter: the same lives by the calendar."""
    log_paces: float = 0.0
    """The sum of the logs of the pace at each failure, which turns a likelihood by meter into one by the calendar."""
    layout: Layout | None = None
    """Where an asset has several positions."""
    is_pooled: bool = False
    """Whether its orders name several positions, which its readings or findings do not tell apart."""
    coded: CodedGroup | None = None
    goes_by_expected_life: bool = False
    """Whether it has no failure on record, and a stated life stands in for a fit."""

    @property
    def name(self) -> GroupName:
        """Its class and its component."""
        return self.asset_class, self.component

    @property
    def counted(self) -> GroupSize:
        """Its positions, actions and failures."""
        failures = int(self.lives.failed.sum()) + (int(self.table.lives.failures) if self.table else 0)
        running, actions = int(self.in_service.sum()), len(self.actions.day)
        return GroupSize(self.name, len(self.assets), running, actions, failures, len(self.lives.repaired))

    @property
    def component_positions(self) -> Sequence[str | None]:
        """For each position, which of its asset's it is. None where that has only one."""
        return self.layout.names if self.layout else [None] * len(self.assets)

    @property
    def is_evidence(self) -> Flags:
        """For each life, whether it counts in a fit.

        None does in a class with a life table and no events, or in a group that goes by its expected life: failures
        are then not logged, rather than absent.
        """
        return np.full(len(self.lives.end), (self.has_events or self.table is None) and not self.goes_by_expected_life)

    @property
    def life_sizes(self) -> Floats:
        """For each life, the relative size of its position."""
        return self.size[self.lives.owner]

    @property
    def failures(self) -> int:
        """The number of failures observed, with minimal repairs and those in the life table."""
        return self.count("failure", "repair") + (int(self.table.lives.failures) if self.table else 0)

    def days_observed(self) -> float:
        """The total time under observation, in days, over all lives."""
        return float(np.sum(self.lives.end - self.lives.entry))

    def on_record(self, *types: ActionType) -> Flags:
        """For each maintenance action, whether it is of one of these types and not before the observation start."""
        is_of_type = np.any([self.actions.type == ACTION_CODES[name] for name in types], axis=0)
        return np.logical_and(is_of_type, self.actions.day >= self.records_from)

    def count(self, *types: ActionType) -> int:
        """The number of maintenance actions of these types since the observation start."""
        return int(self.on_record(*types).sum())


def mean_size_of(assets: Sequence[Asset]) -> float:
    """Over those that have one. NaN where none has."""
    sizes = [asset.size for asset in assets if asset.size]
    return sum(sizes) / len(sizes) if sizes else math.nan


def sizes_of(assets: Sequence[Asset]) -> Floats:
    """Each asset's size, with the mean where it has none."""
    mean_size = mean_size_of(assets)
    return floats([asset.size or mean_size for asset in assets])
