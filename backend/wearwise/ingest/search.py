"""Telling from its headings what kind of record a table holds."""

from collections.abc import Sequence
from itertools import islice

from wearwise.common.errors import InputError
from wearwise.domain.kinds import Kind, required_columns
from wearwise.ingest.formats.table import Sought, Table
from wearwise.ingest.layout import familiar_headings, find_layout
from wearwise.ingest.mapping import KindMapping
from wearwise.ingest.rules import LIMITS
from wearwise.ingest.shapes.life_tables import followed_unit
from wearwise.ingest.vocabulary import squashed, without_unit

# For a table that suits several alike.
_LIKELIEST_FIRST: tuple[Kind, ...] = ("events", "assets", "lifetimes", "readings", "costs", "limits")


def sought_for(kinds: Sequence[Kind], mapping: KindMapping) -> Sought:
    familiar = set().union(*(familiar_headings(kind, mapping) for kind in kinds))

    def knows(heading: str) -> bool:
        return squashed(heading) in familiar or ("lifetimes" in kinds and without_unit(heading)[0] in familiar)

    def suits(headings: list[str]) -> int:
        # A list of orders names assets too, so it helps to be more like this kind than any other.
        found = max(_likeness(kind, mapping, headings) for kind in kinds)
        return 0 if found < 1 else 1 if found < 2 else 2 + (likeliest_kind(headings) in kinds)

    return Sought(knows, suits, mapping.heading_row)


def likeliest_kind(headings: list[str]) -> Kind:
    return max(_LIKELIEST_FIRST, key=lambda kind: _likeness(kind, KindMapping(), headings, weighted=True))


def kind_of(table: Table) -> Kind:
    """The same, with a look at the rows: histories by age are headed much as life tables are."""
    kind = likeliest_kind(table.headings)
    if kind == "lifetimes":
        layout = find_layout(kind, KindMapping(), table.headings)
        if followed_unit(layout, list(islice(table.rows(), 500))):
            return "events" if "failed" in layout.positions else "readings"
    return kind


def _likeness(kind: Kind, mapping: KindMapping, headings: list[str], *, weighted: bool = False) -> float:
    """At least 2 where nothing required is missing. `weighted`: more for each column that is found."""
    try:
        layout = find_layout(kind, mapping, headings)
    except InputError:
        return 0
    found = len(layout.positions) + 2 * ("value" in layout.others)
    if kind == "limits" and layout.positions.keys().isdisjoint(LIMITS):
        return 0
    if weighted:
        required = len(required_columns(kind))
        return found + (required - len(layout.missing)) / 2 - len(layout.missing) / max(required, 1)
    return 0 if not found else 1 if layout.missing else 2
