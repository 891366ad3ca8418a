"""What a stored record becomes when another file speaks of it."""

from collections.abc import Mapping
from typing import Any

from wearwise.domain.asset_ids import bare_number
from wearwise.domain.records import FAILED_TYPES, is_backlog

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
        changes = _cancelled(stored, given) if applies else {}
    elif _only_repeats(stored, given):
        return dict(stored)
    elif given.get("origin") or stored.get("origin"):
        changes = _joined(stored, given)
    if "date_basis" in changes and changes["date_basis"] is None and changes.get("date") == stored["date"]:
        del changes["date_basis"]
    if "attributes" in given:
        changes = as_new(changes | {"attributes": (stored.get("attributes") or {}) | given["attributes"]})
    if given.get("reference") and bare_number(given["reference"]) == bare_number(stored.get("reference") or ""):
        changes.pop("reference", None)
    for name in stored.get("corrected") or ():
        changes.pop(name, None)
    return with_changes(stored, changes)


def with_changes(record: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """The record with these values. An `alias` holds only for the asset that it came with."""
    changed = {**record, **changes}
    if "asset" not in changes and "alias" in changes:
        changed["alias"] = record.get("alias")
    elif record.get("alias") and "alias" not in changes and changed["asset"] != record["asset"]:
        changed["alias"] = None
    return changed


def _cancelled(stored: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """What lists have shown stays in them, as other work. What was only ever to come stays out of them."""
    words = {"status_text": given["status_text"]} if given.get("status_text") else {}
    if is_backlog(stored.get("status"), stored["type"]) or "type" in (stored.get("corrected") or ()):
        return {"status": "cancelled"} | words
    return {"type": "other"} | ({"status": None} if stored.get("status") else {}) | words


def _only_repeats(stored: Mapping[str, Any], given: Mapping[str, Any]) -> bool:
    """Whether a row of our own export is given for a notification. It is no order, and must not be joined as one."""
    if stored.get("origin") not in UNJOINED or given.get("origin") or "notification" not in given:
        return False
    return all(value == stored.get(name) for name, value in given.items() if name != "date_basis")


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
