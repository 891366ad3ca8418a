"""Classes and components that differ only in letter case are one: split apart, each would have too little data."""

from collections import Counter
from collections.abc import Iterable

from wearwise.fleet.records import Records


def unify_spelling(records: Records) -> Records:
    classes = _commonest([row.asset_class for row in records.assets] + [row.asset_class for row in records.costs])
    components = _commonest([row.component for row in records.events] + [row.component for row in records.costs])
    if not classes and not components:
        return records
    return Records(
        [row._replace(asset_class=classes.get(row.asset_class, row.asset_class)) for row in records.assets],
        [row._replace(component=components.get(row.component, row.component)) for row in records.events],
        [
            row._replace(
                asset_class=classes.get(row.asset_class, row.asset_class),
                component=components.get(row.component, row.component),
            )
            for row in records.costs
        ],
    )


def _commonest(names: Iterable[str | None]) -> dict[str | None, str]:
    """From each rarer spelling to the commonest."""
    counts = Counter(filter(None, names))
    chosen = {name.casefold(): name for name in sorted(counts, key=lambda name: (counts[name], name))}
    return {name: chosen[name.casefold()] for name in counts if name != chosen[name.casefold()]}
