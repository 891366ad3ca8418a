"""What a reader should know of a budget plan for stored positions."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import compress

import numpy as np

from wearwise.common.wording import counted, figure, some
from wearwise.planning.investment.items import Item
from wearwise.planning.investment.layout import Layout
from wearwise.planning.investment.request import InvestmentRequest
from wearwise.planning.notices import Notice, notice
from wearwise.planning.results.extremes import MOST_FAILURES_A_DAY, on_too_extreme
from wearwise.planning.schemas.track_record import MISSED
from wearwise.reliability.numerics.arrays import Floats

_SUCCESSORS = {
    "same": "the one that it replaces did. If new ones are better, say what they are made of, or plan with successors "
    "like the newest",
    "newest": "the newest tenth of its group, and to age as the older ones did",
}
_SHORT_SHARE_OF_A_PERIOD = 0.8


def on_extremes(left_out: Sequence[str], layout: Layout) -> Iterator[Notice]:
    """The positions that fail too often today, and those that would within the horizon."""
    if left_out:
        yield on_too_extreme(left_out)
    if names := [item.name for own in layout.lots for item in compress(own.items, own.lot.untreated.is_bounded)]:
        text = (
            f"With no work, {counted(len(names), 'position')} ({some(names)}) would come to fail more than "
            f"{MOST_FAILURES_A_DAY} times a day, and no more than that is counted. The figures for no work, and so the "
            "saving, mean little while that is so. Check the records for orders that are minutes apart."
        )
        yield notice("failures_bounded", text, names)


def on_standing_work(items: Sequence[Item], shortfall: Floats) -> Iterator[Notice]:
    """`shortfall` is by resource and period."""
    unfunded = [item for item in items if item.should_stand and item.standing is None]
    lacking = ""
    for resource, period in np.argwhere(shortfall > 0)[:1].tolist():
        more = figure(shortfall[resource, period])
        lacking = (
            f" To keep to all of them, period {period + 1} needs {more} more{' crew hours' if resource == 1 else ''}."
        )
    if put_off := [item for item in unfunded if not item.is_in_a_block]:
        text = (
            f"The limits cannot pay for the decided interval of {counted(len(put_off), 'position')} "
            f"({some(_groups(put_off))}). Each is renewed where that pays and fits, and no sooner than decided."
        )
        yield notice("decided_interval_unfunded", text + lacking, (item.name for item in put_off))
    if blocks := _groups(item for item in unfunded if item.is_in_a_block):
        text = f"The limits cannot pay for some blocks on their dates, so they are not renewed ({some(blocks)})."
        yield notice("block_unfunded", text + lacking, blocks)
    if kept := _groups(item for item in items if item.standing is not None):
        text = (
            f"Decided intervals and blocks are paid for first ({some(kept)}). A failure moves a unit's dates, so a "
            "renewal that has no day is listed against the position most likely to need it."
        )
        yield notice("standing_work", text, kept)


def on_items(items: Sequence[Item], request: InvestmentRequest, *, left_out: int) -> Iterator[Notice]:
    """What was assumed of the positions, and left out."""
    chosen = [item for item in items if item.is_renewable and item.standing is None]

    def state(item: Item, name: str) -> float:
        columns = item.group.planned.states.columns
        return float(columns[name][item.row]) if name in columns else np.nan

    def is_like_for_like(item: Item) -> bool:
        return any(offer.treatment.replaces and not offer.treatment.made_of for offer in item.group.offers)

    with_effects = (item for item in items if item.plan.effects and is_like_for_like(item))
    if varied := _groups(item for item in with_effects if state(item, "newest_repair_factor") > 0):
        text = f"A renewed unit is taken to fail like {_SUCCESSORS[request.renewed_as]} ({some(varied)})."
        yield notice("successors", text, varied)
    if left_out:
        yield notice("left_out", f"Left out, for want of data or costs: {counted(left_out, 'position')}.")

    def is_decided(item: Item) -> bool:
        return not item.is_asked_for and (
            item.group.terms.is_interval_decided[item.row] or not np.isnan(item.decided_day)
        )

    for code, text, concerned in (
        (
            "not_renewable",
            "Not renewed unless you demand it, as no renewal is advised or decided: {}. Their risk is counted.",
            [item for item in items if not item.is_renewable and (item.offered or not request.treatments)],
        ),
        (
            "no_treatment",
            "None of the treatments is for {}. Their failures are counted.",
            [item for item in items if request.treatments and not item.offered],
        ),
        ("decisions_bind", "Planners' decisions bind {}.", [item for item in items if is_decided(item)]),
        (
            "planned_by_readings",
            "Planned by their readings, as if no later inspection would give warning: {}.",
            [item for item in items if item.position.by_condition and item.standing is None],
        ),
        (
            "ages_assumed",
            "Ages are assumed for {}.",
            [item for item in chosen if not (state(item, "age_known") or item.position.by_condition)],
        ),
    ):
        if concerned:
            yield notice(code, text.format(counted(len(concerned), "position")), (item.name for item in concerned))

    short = _SHORT_SHARE_OF_A_PERIOD * request.period_days
    for code, text, groups in (
        (
            "short_intervals",
            "Some intervals are shorter than a period, and a position is renewed once in a period at most ({}). "
            "Shorter periods would suit them.",
            _groups(item for item in chosen if item.group.terms.interval[item.row] < short and not item.is_in_a_block),
        ),
        (
            "visits_undated",
            "With no visit date, the next round or shutdown is taken to be half an interval away ({}).",
            _groups(item for item in chosen if item.group.visits and not _has_a_visit_date(item)),
        ),
        ("forecasts_missed", MISSED + " ({}).", _groups(item for item in items if item.plan.has_missed)),
        (
            "rough",
            "The figures of some groups are rough ({}).",
            _groups(item for item in items if item.is_renewable and item.position.rough),
        ),
    ):
        if groups:
            yield notice(code, text.format(some(groups)), groups)


def _has_a_visit_date(item: Item) -> bool:
    return bool(item.plan.constraint and item.plan.constraint.visit_date)


def _groups(items: Iterable[Item]) -> list[str]:
    return sorted({item.plan.name for item in items})
