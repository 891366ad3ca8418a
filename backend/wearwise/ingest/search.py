"""Telling from its headings and values what kind of record a table holds."""

import math
from collections.abc import Sequence
from itertools import islice

from wearwise.common.errors import InputError
from wearwise.domain.kinds import Kind
from wearwise.domain.records import AssetPlace
from wearwise.ingest import vocabulary as known
from wearwise.ingest.formats.table import Sought, Table
from wearwise.ingest.layout import Layout, familiar_headings, find_layout
from wearwise.ingest.mapping import KindMapping
from wearwise.ingest.profiles import Profile
from wearwise.ingest.rules import LIMITS
from wearwise.ingest.shapes.life_tables import followed_unit
from wearwise.ingest.suggestions import names_types, suggest_columns
from wearwise.ingest.vocabulary import squashed, without_unit

# For a table that suits several alike.
_LIKELIEST_FIRST: tuple[Kind, ...] = ("events", "assets", "lifetimes", "readings", "costs", "limits", "tasks", "parts")


def sought_for(kinds: Sequence[Kind], mapping: KindMapping) -> Sought:
    """What a format needs in order to find a table of any of these kinds in a file."""
    familiar = set().union(*(familiar_headings(kind, mapping) for kind in kinds))

    def knows(heading: str) -> bool:
        return squashed(heading) in familiar or ("lifetimes" in kinds and without_unit(heading)[0] in familiar)

    def suits(headings: list[str]) -> int:
        # A list of orders names assets too, so it helps to be more like this kind than any other.
        likeness = max(_likeness(kind, mapping, headings) for kind in kinds)
        if likeness < 2:
            return int(likeness)
        return 3 if likeliest_kind(headings) in kinds else 2

    return Sought(knows, suits, mapping.heading_row)


def likeliest_kind(headings: list[str]) -> Kind:
    """The kind of record that these headings suit best."""
    return max(_LIKELIEST_FIRST, key=lambda kind: _likeness(kind, KindMapping(), headings, weighted=True))


def kind_of(table: Table, profiles: Sequence[Profile]) -> Kind:
    """The likeliest kind by the headings and the values."""
    kind = likeliest_kind(table.headings)
    try:
        layout = find_layout(kind, KindMapping(), table.headings)
    except InputError:
        return kind
    # Histories by age are headed much as life tables are.
    if kind == "lifetimes" and followed_unit(layout, list(islice(table.rows(), 500))):
        return "events" if "failed" in layout.positions else "readings"
    if kind in ("tasks", "parts"):
        return kind
    is_doubtful = layout.missing or (kind == "assets" and "installed" not in layout.positions)
    return (is_doubtful and _kind_by_values(table.headings, profiles, kind)) or kind


def _kind_by_values(headings: list[str], profiles: Sequence[Profile], by_headings: Kind) -> Kind | None:
    """A log has dates, and names its assets again and again. A register names each once."""

    def columns_as(kind: Kind) -> dict[str, Profile]:
        layout = find_layout(kind, KindMapping(), headings)
        found = layout.columns | suggest_columns(layout, profiles)
        return {name: profiles[layout.headings.index(heading)] for name, heading in found.items()}

    try:
        events, readings, assets = columns_as("events"), columns_as("readings"), columns_as("assets")
    except InputError:
        return None
    if {"asset", "date"} <= events.keys():
        is_typed = "type" in events and names_types(events["type"])
        if is_typed or not (events["asset"].are_distinct or "installed" in assets):
            are_readings = "value" in readings and not is_typed and events.keys().isdisjoint(("cost", "reference"))
            return "readings" if are_readings else "events"
    # Orders that only add to stored ones have their numbers, and may have no date.
    is_register = "asset" in assets and events.keys().isdisjoint(("reference", "notification"))
    if is_register and by_headings in ("events", "readings") and ("date" not in events or "installed" in assets):
        return "assets" if assets["asset"].are_distinct else None
    return None


def _lists_tasks(layout: Layout) -> bool:
    """Orders have a PM's number too, and they or a register may have an interval."""
    if layout.has(known.ORDER_NUMBER + known.PLAIN_DATE + known.FAILURE_DATE):
        return False
    is_numbered = layout.has(known.PM_NUMBER + known.MAINTENANCE_ITEM)
    if layout.has(known.HEADINGS["assets"]["installed"]) and not is_numbered:
        return False
    return not layout.missing or (is_numbered and not layout.has(set(known.EVENT_DATES) - set(known.PAPER_DATE)))


def _lists_parts(layout: Layout) -> bool:
    """Orders name parts too, and a register may have a part number, a price, or the material of a pipe."""
    if layout.missing or layout.has(known.ORDER_NUMBER + known.HEADINGS["assets"]["installed"]):
        return False
    if not layout.positions.keys().isdisjoint(("lead_time", "lead_time_days", "on_order")):
        return True
    is_numbered = layout.is_under("part", known.PART_NUMBER + known.BOM_COMPONENT)
    if "on_hand" in layout.positions and (is_numbered or not layout.is_under("on_hand", known.QUANTITY)):
        return True
    is_described = not layout.positions.keys().isdisjoint(("price", "quantity_per_job", "issued_per_year", "used_for"))
    return is_numbered and is_described and not layout.has(known.EVENT_DATES)


def _likeness(kind: Kind, mapping: KindMapping, headings: list[str], *, weighted: bool = False) -> float:
    """How well the headings suit a kind: 0 for not at all, 1 if a required column is missing, and else 2.

    A `weighted` score rises with each column that is found, to choose among kinds.
    """
    try:
        layout = find_layout(kind, mapping, headings)
    except InputError:
        return 0
    # A log of breaks may have coordinates too, so they are no sign of a register.
    columns_found = len(layout.positions.keys() - AssetPlace._fields)
    if "value" in layout.others:
        columns_found += 2  # A column for each year gives both the date and the value.
    if kind == "limits" and layout.positions.keys().isdisjoint(LIMITS):
        return -math.inf if weighted else 0
    if kind == "tasks" and weighted and not _lists_tasks(layout):
        return -math.inf
    if kind == "parts" and weighted and not _lists_parts(layout):
        return -math.inf
    if weighted:
        required = len(Layout(kind, []).missing)
        return columns_found + (required - len(layout.missing)) / 2 - len(layout.missing) / max(required, 1)
    if not columns_found:
        return 0
    return 1 if layout.missing else 2
