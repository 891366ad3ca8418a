"""Which positions an asset has of a component, from those that its orders name."""

from collections import Counter
from collections.abc import Sequence

_SIDES = ("left", "right")
_BOTH = "both"
# A few orders that name a side may be about where the damage is.
_FEWEST_NAMED, _LEAST_SHARE_NAMED, _LEAST_SHARE_OF_ONE = 3, 0.25, 0.05


def _facets(label: str) -> dict[str, str]:
    """Its side, its number, and whatever else it says."""
    words = label.casefold().split()
    sides = [word for word in words if word in (*_SIDES, _BOTH)]
    numbers = [word for word in words if word.isdecimal()]
    rest = [word for word in words if word not in (*sides, *numbers)]
    return {name: " ".join(own) for name, own in (("side", sides), ("rest", rest), ("number", numbers)) if own}


def positions_among(labels: Sequence[str | None]) -> list[str]:
    """From the position in each of a component's orders. There are none unless there are several."""
    named = [_facets(label) for label in labels if label]
    if len(named) < max(_FEWEST_NAMED, _LEAST_SHARE_NAMED * len(labels)):
        return []
    usual = Counter(map(tuple, named)).most_common(1)[0][0]
    alike = [own for own in named if own.keys() >= set(usual)]
    positions = [""]
    for facet in usual:
        counts = Counter(own[facet] for own in alike)
        values = sorted(value for value, count in counts.items() if count >= _LEAST_SHARE_OF_ONE * len(alike))
        if facet == "side":
            values = list(_SIDES)
        elif facet == "number" and len(values) > 1 and all(len(value) <= 2 for value in values):
            # Number 2 is there, though only 1 and 3 have failed.
            values = [str(number) for number in range(1, max(map(int, values)) + 1)]
        positions = [f"{begun} {value}".strip() for begun in positions for value in values]
    return positions if len(positions) > 1 else []


def meant_by(label: str | None, positions: Sequence[str]) -> list[str | None]:
    """The positions that an order is about: two for "both", and None where it does not say which."""
    said = _facets(label or "")
    if said.get("side") == _BOTH and any("side" in _facets(each) for each in positions):
        return [found for side in _SIDES for found in meant_by(" ".join((said | {"side": side}).values()), positions)]
    return [next((each for each in positions if _facets(each).items() <= said.items()), None)]
