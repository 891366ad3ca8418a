"""Several positions of one component on an asset, such as left and right. Each has its age, and all share a fit."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from wearwise.domain.asset_ids import folded
from wearwise.reliability.numerics.arrays import Floats, Ints

# An asset has a single unit if it is this unlikely that none of its orders would name a position.
_TOO_UNLIKELY, _FEWEST_ORDERS = 0.01, 3
_MOST_ON_AN_ASSET = 100


class Layout(NamedTuple):
    """A group's positions, asset after asset."""

    asset: Ints
    """For each position, its asset's index in the class."""
    names: list[str | None]
    owner: Ints
    """For each order, its position."""
    unplaced: int
    """How many orders named no position, and were given one at random."""


def layout_of(
    assets: int, owner: Ints, day: Floats, named: list[str | None], declared: Collection[str]
) -> Layout | None:
    """From each order's asset, its day and the position that it names. None if each asset has just one.

    To give an order that names none to the oldest unit would make up wear-out, so one is drawn at random. Those
    of one asset and day share a draw, as they may be one job.
    """
    spellings = {folded(name): name for name in sorted({*filter(None, named), *declared})}
    if not 1 < len(spellings) <= _MOST_ON_AN_ASSET:
        return None
    names = sorted(spellings.values(), key=lambda name: (len(name) * name.isdecimal(), name))
    number_of = {folded(name): number for number, name in enumerate(names)}
    slot = np.array([number_of[folded(name)] if name else -1 for name in named], int)
    orders, placed = (np.bincount(own, minlength=assets) for own in (owner, owner[slot >= 0]))
    chance_of_none = (1 - placed.sum() / max(orders.sum(), 1)) ** orders
    is_single = (placed == 0) & (orders >= _FEWEST_ORDERS) & (chance_of_none < _TOO_UNLIKELY)
    counts = np.where(is_single, 1, len(names))
    job = np.unique(np.column_stack([owner, np.floor(day)]), axis=0, return_inverse=True)[1].ravel()
    drawn = np.random.default_rng(0).integers(len(names), size=len(slot))[job] % counts[owner]
    return Layout(
        asset=np.repeat(np.arange(assets), counts),
        names=[name for single in is_single.tolist() for name in ([None] if single else names)],
        owner=(np.cumsum(counts) - counts)[owner] + np.where(slot >= 0, slot, drawn),
        unplaced=int(np.sum((slot < 0) & ~is_single[owner])),
    )


def on_each_position(layout: Layout, owner: Ints) -> tuple[Ints, Ints]:
    """For events of whole assets: the positions that they concern, and for each of those the event's index."""
    first, last = (np.searchsorted(layout.asset, owner, side) for side in ("left", "right"))
    events = np.repeat(np.arange(len(owner)), last - first)
    positions = first[events] + np.arange(len(events)) - np.searchsorted(events, events)
    order = np.argsort(positions, kind="stable")
    return positions[order], events[order]
