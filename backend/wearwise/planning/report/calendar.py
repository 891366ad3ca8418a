"""What a plan says of a group's calendar effects, and of its last year."""

import calendar
import math
from collections.abc import Iterator

import numpy as np

from wearwise.common.wording import figure, percent, span
from wearwise.planning.failure_models.fitting.group import FittedGroup
from wearwise.planning.failure_models.fitting.hazards import Hazard
from wearwise.planning.history.actions import ACTION_TYPES
from wearwise.planning.history.event_columns import ACTION_CODES
from wearwise.planning.notices import GroupNote
from wearwise.planning.schemas.plan import CalendarEffect
from wearwise.planning.schemas.practice import LastYear

_YEAR_DAYS = 365
_WORTH_A_MENTION = 1.1


def calendar_effects(group: FittedGroup) -> list[CalendarEffect]:
    """For each kind of failure that has any."""
    return [
        CalendarEffect(
            on="failure" if hazard.ends_lives else "repair",
            level=hazard.calendar.now,
            season=None if hazard.calendar.season is None else hazard.calendar.season.tolist(),
            recent_failures_count=any(term.of_failures for term in hazard.recent_terms),
            recent_events_count=any(not term.of_failures for term in hazard.recent_terms),
        )
        for hazard in group.hazards
        if hazard.model and (hazard.calendar.has_effects or hazard.calendar.now != 1 or hazard.recent_terms)
    ]


def notes_on_calendar(group: FittedGroup) -> Iterator[GroupNote]:
    """What the calendar changes in its forecasts."""
    for hazard in group.hazards:
        if hazard.model:
            yield from _notes_on_hazard(hazard, "failures" if hazard.ends_lives else "repairs")


def last_year_of(group: FittedGroup, as_of: float) -> LastYear | None:
    """None where the class has no events."""
    history = group.records.history
    actions, lives = history.actions, history.lives
    if not history.has_events:
        return None
    since = max(as_of + 1 - _YEAR_DAYS, (lives.start + lives.entry).min(), history.records_from)
    is_recent = actions.day >= since
    counts = {name: int(np.sum(is_recent & (actions.type == ACTION_CODES[name]))) for name in ACTION_TYPES}
    prices = {name: getattr(group.costs, f"{name}_cost") for name, count in counts.items() if count}
    booked = actions.cost[is_recent & ~np.isnan(actions.cost)]
    return LastYear(
        days=min(math.ceil(as_of + 1 - since), _YEAR_DAYS),
        failures=counts["failure"] + counts["repair"],
        planned_renewals=counts["preventive"],
        cost=sum(counts[name] * price.amount for name, price in prices.items()) if all(prices.values()) else None,
        booked_cost=float(booked.sum()) if booked.any() else None,
    )


def _notes_on_hazard(hazard: Hazard, failures: str) -> Iterator[GroupNote]:
    level, season = hazard.calendar.now, hazard.calendar.season
    if abs(math.log(level)) > math.log(_WORTH_A_MENTION):
        change = f"{figure(level, 2)} times as often as" if level >= 2 else f"{percent(abs(level - 1))}"
        change += "" if level >= 2 else f" {'more' if level > 1 else 'less'} often than"
        yield GroupNote(
            "recent_level",
            f"Lately its {failures} have come {change} over the whole record, whatever the age. Forecasts and advice "
            "are for this recent level. If it comes from how work is recorded, so do they.",
        )
    if season is not None:
        high, low = (calendar.month_name[1 + int(month)] for month in (season.argmax(), season.argmin()))
        yield GroupNote(
            "seasons",
            f"Its {failures} follow the seasons, from {figure(season.max(), 2)} times the year's mean in {high} to "
            f"{figure(season.min(), 2)} times in {low}. Forecasts do too.",
        )
    if terms := hazard.recent_terms:
        kinds = sorted({"failures" if term.of_failures else "other events" for term in terms})
        memory = np.average([term.memory for term in terms], weights=[np.abs(term.excess).mean() for term in terms])
        yield GroupNote(
            "recent_events",
            f"A position's recent {' and '.join(kinds)} tell of its next {failures}, so they move it in the ranking. "
            f"That fades over about {span(float(memory))}.",
        )
