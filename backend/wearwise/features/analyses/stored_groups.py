"""Giving the stored groups that a method's input names their fits, so that the run's input is whole."""

from collections.abc import Iterator, Mapping
from difflib import get_close_matches
from typing import Any, NoReturn

from sqlalchemy.orm import Session

from wearwise.common.errors import InputError
from wearwise.common.wording import counted, joined, some
from wearwise.features.plans import service as plans
from wearwise.planning.history.spelling import group_key

_FORESTALLED = "its inspections have kept failures down, so without them it will fail sooner than this fit says."


def with_fits(session: Session, given: dict[str, Any]) -> dict[str, Any]:
    """From the latest plan. One that has its fit already keeps it, so that a run's input can be sent again."""
    named = list(_unfitted(given, ""))
    if not named:
        return given
    if (run := plans.latest(session)) is None or run.result is None:
        _refuse(named[0][0], "names a stored group, and there is no plan yet to take its fit from. Make one first")
    groups = {group_key(group["class"], group["component"]): group for group in run.result["groups"]}
    for place, value in named:
        name = joined(value["class"], value.get("component"))
        if (group := groups.get(group_key(value["class"], value.get("component")))) is None:
            known = [joined(each["class"], each["component"]) for each in groups.values()]
            nearest = some(get_close_matches(name, known, cutoff=0)) or "none"
            _refuse(place, f"the latest plan has no group {name}. The nearest are: {nearest}")
        if group["lifetime"] is None:
            _refuse(place, f"the group {name} has no fitted lifetime, as its records are too few")
        value |= {"fit": group["lifetime"], "notes": _notes(group, run.result["as_of"])}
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


def _notes(group: Mapping[str, Any], as_of: str) -> list[str]:
    name, renewed, patched = joined(group["class"], group["component"]), group["life_fit"], group["repair_fit"]
    is_renewal = renewed is not None and renewed["lifetime"] == group["lifetime"]
    kind, other = ("ended in a renewal", "were patched")[:: 1 if is_renewal else -1]
    fit = renewed if is_renewal else patched
    rests = f" It rests on {counted(fit['failures'], 'failure')} that {kind}" if fit else ""
    left_out = f", and leaves out those that {other}" if renewed and patched else ""
    metered = " Its days are at the group's mean use." if group.get("use_per_day") else ""
    return [
        "Stored fits are in days, so every other time and rate must be in days too.",
        f"{name} has its fit from the plan as of {as_of}.{rests}{left_out}{'.' if rests else ''}{metered}",
        *([f"{name}: {_FORESTALLED}"] if group.get("inspection") else []),
        *(f"{name}: {note}" for note in (group["notes"][:20] if group["rough"] else ())),
    ]
