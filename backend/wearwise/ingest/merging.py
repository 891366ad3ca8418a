"""What a stored record becomes when another file speaks of it."""

from collections.abc import Mapping
from typing import Any

from wearwise.domain.asset_ids import bare_number

FAILED_TYPES = ("failure", "repair")
UNJOINED = ("notification", "untyped")
"""A stored event's `origin` is one of these, "joined", or None for an order. An untyped notification awaits one."""
RETRACTIONS = CANCELLED, WITHDRAWN = "cancelled", "withdrawn"
"""The `origin` of a row that only says that an order, or a notification, no longer stands."""


def as_new(given: Mapping[str, Any]) -> dict[str, Any]:
    """The record that these values make where none is stored."""
    record = dict(given)
    if "attributes" in record:
        record["attributes"] = {name: value for name, value in record["attributes"].items() if value}
    if record.get("origin") == "notification" and not record.get("type"):
        record |= {"type": "other", "origin": "untyped"}
    return record


def merged(stored: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """The stored record with a source's values applied.

    A source changes the columns that it has, and a blank clears one. What was corrected by hand stays.
    """
    changes = dict(given)
    if given.get("origin") in RETRACTIONS:
        # A notification says that something failed whatever became of its order, and the other way round.
        applies = (given["origin"] == WITHDRAWN) == (stored.get("origin") in UNJOINED)
        changes = {"type": "other"} if applies else {}
    elif given.get("origin") or stored.get("origin"):
        changes = _joined(stored, given)
    if "attributes" in given:
        changes = as_new(changes | {"attributes": (stored.get("attributes") or {}) | given["attributes"]})
    if given.get("reference") and bare_number(given["reference"]) == bare_number(stored.get("reference") or ""):
        changes.pop("reference", None)
    for name in stored.get("corrected") or ():
        changes.pop(name, None)
    return {**stored, **changes}


def _joined(stored: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """The order gives the type and the cost, and the notification the date of a failure. Blanks clear nothing."""
    changes = {name: value for name, value in given.items() if value is not None}
    has_order = stored.get("origin") not in UNJOINED
    if given.get("origin") == "notification":
        if not has_order:
            return changes | {"origin": "notification" if given.get("type") else stored["origin"]}
        changes.pop("type", None)
        keeps_date = stored["type"] not in FAILED_TYPES
        if stored.get("description"):
            changes.pop("description", None)
    elif not has_order and not given.get("type"):
        return changes
    else:
        keeps_date = changes.get("type", stored["type"]) in FAILED_TYPES
    if keeps_date:
        changes.pop("date", None)
        changes.pop("date_basis", None)
    return changes | {"origin": "joined"}
