"""The questions that are asked of the history: a table of KPIs, and the review of a period."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from wearwise.common.errors import InputError
from wearwise.common.spreadsheets import rounded
from wearwise.domain.asset_ids import folded
from wearwise.domain.calendar import date_of
from wearwise.planning.notices import texts_of
from wearwise.planning.performance.bad_actors import bad_actors_in
from wearwise.planning.performance.changes import (
    changes_between,
    discoveries,
    dispersion_of,
    failures_differ,
    trends_in,
)
from wearwise.planning.performance.gaps import notices_on
from wearwise.planning.performance.growth import growth_in
from wearwise.planning.performance.history import History
from wearwise.planning.performance.periods import Period
from wearwise.planning.performance.selection import Selection
from wearwise.planning.performance.tally import Tally
from wearwise.planning.schemas.performance import MEASURES, By, Comparison, KpiItem, Kpis, Review
from wearwise.reliability.numerics.arrays import Floats, Ints, floats

_MOST_MONTHS = 1200
_MONTHS_CHARTED, _MOST_MONTHS_CHARTED, _MONTHS_OF_A_TREND, _MONTHS_FOR_BAD_ACTORS = 24, 60, 12, 12


class Shown(NamedTuple):
    """Which items of a table are wanted, and in what order."""

    search: str = ""
    sort: str | None = None
    """A measure or "name", with a minus to reverse it. Default: the most failures first, and months in their order."""
    offset: int = 0
    limit: int | None = None


def period_of(history: History, first: date | None, last: date | None) -> Period:
    """With the days of the first and the last record for those that are not given. It ends today at the latest."""
    days, today = history.orders.day, history.today
    if first and last and first > last:
        raise InputError(f"from: {first} lies after the last day, {last}.")
    if first and first > today:
        raise InputError(f"from: {first} lies in the future.")
    last = min(last or max(date_of(days[-1]) if len(days) else today, first or date.min), today)
    return Period(first or min(date_of(days[0]) if len(days) else last, last), last)


def usual_period(history: History) -> Period:
    """The last whole month that the records reach over, or else the last that has any."""
    latest = Period.months_to(date_of(history.recorded[1] - 1))
    whole = [month for month in (latest, latest.before()) if history.covers(month) and month.last < history.today]
    return whole[0] if whole else Period(latest.first, min(latest.last, history.today))


def kpis_of(history: History, period: Period, *, branch: str | None, by: By | None, shown: Shown) -> Kpis:
    """A row for each item, with the whole branch beside them."""
    whole = Selection(history, branch)
    overall = Tally(whole, period)
    if by == "month":
        items, total = _by_month(whole, period, shown)
    else:
        items, total = _by_dimension(Tally(Selection(history, branch, by), period) if by else overall, shown)
    notices, end = notices_on(overall), shown.offset + len(items)
    return Kpis(
        items=items,
        total=total,
        next=str(end) if end < total else None,
        first=period.first,
        last=period.last,
        overall=overall.overall,
        warnings=texts_of(notices),
        notices=notices,
    )


def _chosen(names: Sequence[str | None], values: Floats, among: Ints, shown: Shown) -> tuple[Ints, int]:
    """The page of the items `among` that are sought, in order, and how many those are. Blanks come last."""
    if words := folded(shown.search).split():
        among = among[[all(word in folded(names[item] or "") for word in words) for item in among.tolist()]]
    among = np.array(sorted(among.tolist(), key=lambda item: (names[item] is None, names[item])), int)
    sign = -1 if (shown.sort or "").startswith("-") else 1
    among = among[::sign] if shown.sort in ("name", "-name") else among[np.argsort(sign * values[among], kind="stable")]
    return among[shown.offset :][: shown.limit], len(among)


def _by_month(whole: Selection, period: Period, shown: Shown) -> tuple[list[KpiItem], int]:
    if period.month_count > _MOST_MONTHS:
        raise InputError(f"from: by month, a period may have {_MOST_MONTHS:,} months.")
    months = [Tally(whole, month) for month in period.months()]
    shown = shown._replace(sort=shown.sort or "name")
    measure = (shown.sort or "").removeprefix("-")
    values = floats([month.kpis[measure][0] if measure in month.kpis else 0 for month in months])
    chosen, total = _chosen(list(map(_name_of, months)), values, np.arange(len(months)), shown)
    return [_as_item(months[number]) for number in chosen], total


def _name_of(month: Tally) -> str:
    return month.period.first.isoformat()[:7]


def _as_item(month: Tally) -> KpiItem:
    return KpiItem(name=_name_of(month), **dict(month.overall))


def _by_dimension(now: Tally, shown: Shown) -> tuple[list[KpiItem], int]:
    selection, period, history = now.selection, now.period, now.selection.history
    shown = shown._replace(sort=shown.sort or "-failures")
    values = now.kpis.get((shown.sort or "").removeprefix("-"), now.failures)
    chosen, total = _chosen(selection.names, values, np.flatnonzero(now.has_any), shown)
    rows = [own | {"name": selection.names[item]} for item, own in zip(chosen, now.figures(chosen), strict=True)]
    dispersion = _dispersion(_months_to(Selection(history, selection.branch), period))
    for name, earlier in (("before", period.before()), ("last_year", period.a_year_earlier())):
        if history.covers(earlier) and history.covers(period):
            then = Tally(selection, earlier)
            p_values, has_risen = failures_differ(now, then, dispersion)
            is_marked = discoveries(p_values)
            for item, row in zip(chosen.tolist(), rows, strict=True):
                change = ("up" if has_risen[item] else "down") if is_marked[item] else None
                row |= {f"failures_{name}": then.failures[item], f"change_on_{name}": change}
    return [KpiItem(**row) for row in rows], total


def _months_to(whole: Selection, period: Period) -> list[Tally]:
    """The whole months that have records, up to the period's end."""
    months = Period.months_to(period.last, min(max(period.month_count, _MONTHS_CHARTED), _MOST_MONTHS_CHARTED)).months()
    return [Tally(whole, month) for month in months if month.last <= period.last and whole.history.covers(month)]


def _dispersion(months: Sequence[Tally]) -> float:
    """Without the last month, which may hold the very change that is to be judged."""
    counts, days = (
        floats([getattr(month, name)[0] for month in months[:-1]]) for name in ("failures", "days_in_service")
    )
    return dispersion_of(counts, days)


def review_of(history: History, period: Period, *, branch: str | None) -> Review:
    """A branch's figures against earlier periods, with their trends, its bad actors and its changes of rate."""
    whole = Selection(history, branch)
    now, months = Tally(whole, period), _months_to(whole, period)
    dispersion = _dispersion(months)

    def against(earlier: Period) -> Comparison | None:
        if not history.covers(earlier):
            return None
        then = Tally(whole, earlier)
        changes = changes_between(now, then, dispersion) if history.covers(period) else {}
        return Comparison(first=earlier.first, last=earlier.last, figures=then.overall, changes=changes)

    notices, for_bad_actors = notices_on(now), period.with_at_least(_MONTHS_FOR_BAD_ACTORS)
    return Review(
        first=period.first,
        last=period.last,
        branch=branch,
        has_orders=len(history.orders.day) + len(history.timings.id) > 0,
        overall=now.overall,
        before=against(period.before()),
        last_year=against(period.a_year_earlier()),
        months=list(map(_as_item, months)),
        trends=trends_in(months[-_MONTHS_OF_A_TREND:]),
        bad_actors_from=for_bad_actors.first,
        bad_actors=bad_actors_in(whole, for_bad_actors),
        growth=growth_in(whole, period.with_at_least(_MONTHS_CHARTED)),
        measures=MEASURES,
        warnings=texts_of(notices),
        notices=notices,
    )


def kpi_rows(items: Iterable[KpiItem]) -> Iterator[Sequence[object]]:
    """As a table, with each range in two columns."""
    plain = [name for name in KpiItem.model_fields if not name.endswith("_range")]
    ranges = [name for name in KpiItem.model_fields if name.endswith("_range")]
    yield [*plain, *(name.replace("range", end) for name in ranges for end in ("low", "high"))]
    for item in items:
        ends = (end for name in ranges for end in getattr(item, name) or (None, None))
        yield from rounded([[*(getattr(item, name) for name in plain), *ends]], digits=8)
