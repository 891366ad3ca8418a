"""Finding the assets that orders name by something other than their id: a name, a serial number, or both."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import NamedTuple

from wearwise.common.wording import counted
from wearwise.domain.asset_ids import bare_id

_BETWEEN = re.compile(r"\s*[/|]\s*|\s+-\s+|:\s+")
_BRACKETED = re.compile(r"\[(.+?)\]\s*(.+)|(.+?)\s*[(\[]([^()\[\]]+)[)\]]")
_ID, _NAME = "id", "name"
_MOST_SPLITS = 6
# A column of numbers matches some ids by chance, so it has to match nearly all that the register lacks.
_NEARLY_ALL, _FEWEST_NUMBERS = 0.8, 3


class Description(NamedTuple):
    """What the register says of an asset."""

    asset: str
    name: str | None
    attributes: Mapping[str, str] | None


class Described(NamedTuple):
    """From ids that the register lacks to its own, and the column by which most were found."""

    assets: dict[str, str]
    column: str

    def note(self) -> str:
        """For the user."""
        written, asset = next(iter(self.assets.items()))
        return (
            f"{counted(len(self.assets), 'id')} that the register lacks matched its assets by {self.column}: "
            f"{written} is {asset}."
        )


def by_description(unlisted: Collection[str], register: Iterable[Description], *, ids: int) -> Described | None:
    """None where no such match is safe. `ids` is the number of ids in all, of which these are the unlisted ones."""
    wanted = {bare_id(part) for own in unlisted for parts in ((own,), *_splits(own)) for part in parts}
    holders: dict[str, dict[str, set[str]]] = defaultdict(lambda: defaultdict(set))
    for asset, name, attributes in register:
        for column, value in (
            (_ID, asset),
            (_NAME, name),
            *((f'"{key}"', own) for key, own in (attributes or {}).items()),
        ):
            if value and (bare := bare_id(value)) in wanted:
                holders[column][bare].add(asset)
    most_are_missing = 2 * len(unlisted) > ids
    found = {column: _alone(unlisted, holders[column]) for column in [*holders] if column != _ID}
    found = {column: own for column, own in found.items() if _is_safe(column, own, len(unlisted), most_are_missing)}
    found["two of its columns together"] = _by_both_parts(unlisted, holders)
    if most_are_missing:
        found["the part before the slash"] = _by_first_part(unlisted, holders)
    column, best = max(found.items(), key=lambda pair: len(pair[1]))
    others = {written: asset for own in found.values() for written, asset in own.items()}
    return Described(others | best, column) if best else None


def _splits(text: str) -> Iterator[tuple[str, str]]:
    for match in [*_BETWEEN.finditer(text)][:_MOST_SPLITS]:
        yield text[: match.start()], text[match.end() :]
    if brackets := _BRACKETED.fullmatch(text):
        yield brackets[1] or brackets[3], brackets[2] or brackets[4]


def _alone(unlisted: Iterable[str], holders: Mapping[str, set[str]]) -> dict[str, str]:
    return {own: next(iter(assets)) for own in unlisted if len(assets := holders.get(bare_id(own), ())) == 1}


def _is_safe(column: str, matches: Collection[str], unlisted: int, most_are_missing: bool) -> bool:
    are_numbers = any(bare_id(written).isdigit() for written in matches)
    if not are_numbers:
        return column == _NAME or 2 * len(matches) > unlisted
    return most_are_missing and len(matches) >= max(_NEARLY_ALL * unlisted, _FEWEST_NUMBERS)


def _by_both_parts(unlisted: Iterable[str], holders: Mapping[str, Mapping[str, set[str]]]) -> dict[str, str]:
    """As in Odoo's name/serial. One part is an id or a name, and both are of just one asset."""

    def of(part: str, columns: Iterable[str]) -> set[str]:
        return set().union(*(holders.get(column, {}).get(bare_id(part), ()) for column in columns))

    found = {}
    for written in unlisted:
        pairs = [pair for one, other in _splits(written) if one != other for pair in ((one, other), (other, one))]
        assets = set().union(*(of(one, (_ID, _NAME)) & of(other, holders) for one, other in pairs))
        if len(assets) == 1:
            found[written] = assets.pop()
    return found


def _by_first_part(unlisted: Collection[str], holders: Mapping[str, Mapping[str, set[str]]]) -> dict[str, str]:
    """For a register that has no serial numbers. Several ids with one first part are that asset's parts instead."""
    firsts = {written: bare_id(written.partition("/")[0]) for written in unlisted if "/" in written}
    uses, found = Counter(firsts.values()), {}
    for written, first in firsts.items():
        assets = holders.get(_ID, {}).get(first) or holders.get(_NAME, {}).get(first, set())
        if len(assets) == 1 and uses[first] == 1:
            found[written] = next(iter(assets))
    return found if len(found) >= max(_NEARLY_ALL * len(unlisted), 2) else {}
