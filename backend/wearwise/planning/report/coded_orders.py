"""Notes on what a group owes to the texts of its orders, and on the positions that they name."""

from collections.abc import Iterator

from wearwise.common.wording import counted, figure, percent
from wearwise.planning.history.histories import GroupHistory
from wearwise.planning.notices import GroupNote

_ROUGH_FROM_DOUBT, _ROUGH_FROM_UNPLACED = 0.1, 0.2


def notes_on_coding(history: GroupHistory) -> Iterator[GroupNote]:
    """How much of its evidence nobody has checked, and how its orders were shared among like components."""
    if (coded := history.coded) and coded.unreviewed:
        wrong = f" About {percent(coded.doubt)} may be wrong." if coded.doubt >= 0.01 else ""
        yield GroupNote(
            "coding_unreviewed",
            f"Coded from their text, and not reviewed: {figure(coded.unreviewed)} of its "
            f"{counted(coded.jobs, 'order')}.{wrong}",
            makes_rough=coded.doubt >= _ROUGH_FROM_DOUBT,
            for_plan="Orders were coded from their text, and not all are reviewed",
        )
    if coded and history.component is None and coded.jobs:
        yield GroupNote("rest_of_asset", "It has the orders that name no part, or a part with too few orders to plan.")
    if history.is_pooled:
        yield GroupNote(
            "positions_pooled",
            "Its orders name several positions, but its readings or findings cannot, so each asset counts as one unit "
            "and lives look too short. Give each position a component of its own.",
            makes_rough=True,
        )
    if (layout := history.layout) and layout.unplaced:
        yield GroupNote(
            "positions_by_lot",
            f"No position is named in {figure(layout.unplaced)} of its {counted(len(layout.owner), 'order')}. Each was "
            "given one at random, which keeps the mean life, but blurs wear-out and may put a unit's age wrong.",
            makes_rough=layout.unplaced >= _ROUGH_FROM_UNPLACED * len(layout.owner),
        )
