"""Keeping to the approved scenario: its jobs that are still to do become pins."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

from wearwise.common.errors import InputError
from wearwise.common.wording import counted, some
from wearwise.planning.investment.items import Horizon, Item
from wearwise.planning.investment.projects import Pinned
from wearwise.planning.investment.request import Pin
from wearwise.planning.notices import Notice, notice
from wearwise.planning.tasks.task import FundedJob


def pin_approved_work(
    items: Sequence[Item], funded: Mapping[int, Sequence[FundedJob]], horizon: Horizon
) -> tuple[Pinned, list[Notice]]:
    """`funded` has the jobs by their position's rank. The request's own pins and demands stand before them."""
    item_of = {item.position.rank: item for item in items}
    pinned: Pinned = []
    not_followed = Counter[str]()
    for rank, jobs in funded.items():
        item = item_of.get(rank)
        if item and item.is_asked_for:
            continue
        periods = set()
        for job in jobs:
            # By its middle, as a plan that is a month newer would otherwise take two years' work for its first.
            period = horizon.period_of((job.first_day + job.last_day) / 2)
            if period > horizon.periods.number or period in periods:
                continue
            if item and (treatment := _treatment_for(job, item)):
                periods.add(period)
                pinned.append((Pin(asset=item.position.asset, treatment=treatment, period=period), [item]))
                item.is_pinned = True
            else:
                not_followed[job.treatment] += 1
    return pinned, _notices(len(pinned), not_followed)


@contextmanager
def naming_the_scenario(approved: Pinned) -> Iterator[None]:
    """Where the required work cannot be done, the error says that the request itself did not ask for all of it."""
    try:
        yield
    except InputError as error:
        if not approved:
            raise
        remedy = "The approved scenario's jobs must be done. To plan an alternative to it, turn off follow_scenario."
        raise InputError(f"{error.message} {remedy}") from error


def _treatment_for(job: FundedJob, item: Item) -> str | None:
    """The one of the same name and kind. For a replacement, any other will do."""
    offers = [own for own in item.group.offers if own.name in item.offered and own.treatment.replaces == job.replaces]
    names = [offer.name for offer in offers]
    if job.treatment in names:
        return job.treatment
    return names[0] if names and job.replaces else None


def _notices(followed: int, not_followed: Counter[str]) -> list[Notice]:
    notices = []
    if followed:
        text = f"It keeps to the approved scenario, which pins {counted(followed, 'treatment')} of single positions."
        notices.append(notice("approved_scenario", text))
    if not_followed:
        names = sorted(not_followed)
        text = (
            f"It cannot follow {counted(not_followed.total(), 'treatment')} of the approved scenario ({some(names)}), "
            "as it has no such treatment for those positions. Add it, or copy that scenario's settings."
        )
        notices.append(notice("approved_scenario_not_followed", text, names))
    return notices
