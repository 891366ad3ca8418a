"""Giving the stored groups that a method's input names their fits, so that the run's input is whole."""

from collections.abc import Iterator
from difflib import get_close_matches
from typing import Any, NoReturn

from sqlalchemy.orm import Session

from wearwise.common.errors import InputError
from wearwise.common.wording import joined, some
from wearwise.domain.asset_ids import group_key
from wearwise.features.plans.stored import StoredPlan

_MOST_NOTES = 20


def with_fits(session: Session, given: dict[str, Any]) -> dict[str, Any]:
    """From the latest plan. One that has its fit already keeps it, so that a run's input can be sent again."""
    named = list(_unfitted(given, ""))
    if not named:
        return given
    if (plan := StoredPlan.latest(session)) is None:
        _refuse(named[0][0], "names a stored group, and there is no plan yet to take its fit from. Make one first")
    for place, value in named:
        name = joined(value["class"], value.get("component"))
        if (group := plan.group_named(group_key(value["class"], value.get("component")))) is None:
            known = [each.name for each in plan.summary.groups]
            nearest = some(get_close_matches(name, known, cutoff=0)) or "none"
            _refuse(place, f"the latest plan has no group {name}. The nearest are: {nearest}")
        if (typical := group.typical_lifetime) is None:
            _refuse(place, f"the group {name} has no fitted lifetime, as its records are too few")
        notes = [
            "Stored fits are in days, so every other time and rate must be in days too.",
            f"{group.name} has its fit from the plan as of {plan.summary.as_of}. {typical.basis}",
            *(f"{group.name}: {note}" for note in (group.notes[:_MOST_NOTES] if group.rough else ())),
        ]
        value |= {"fit": typical.lifetime.model_dump(mode="json"), "notes": notes}
    return given


def _unfitted(value: Any, place: str) -> Iterator[tuple[str, dict[str, Any]]]:
    if isinstance(value, list):
        for row, each in enumerate(value):
            if isinstance(each, dict):
                yield from _unfitted(each, f"{place}[{row}]")
    elif value.get("family") == "stored" and value.get("fit") is None:
        yield place.removeprefix("."), value
    else:
        for name, each in value.items():
            if isinstance(each, dict | list):
                yield from _unfitted(each, f"{place}.{name}")


def _refuse(place: str, message: str) -> NoReturn:
    raise InputError(f"{place}: {message}.", problems=[{"field": place, "message": message}])
