"""Which of a file's columns is which of ours."""

from dataclasses import dataclass

from wearwise.errors import InputError
from wearwise.reading.delimited import loosely
from wearwise.reading.kinds import COLUMNS, Kind
from wearwise.reading.mapping import KindMapping
from wearwise.wording import some


@dataclass(frozen=True)
class Layout:
    positions: dict[str, int]
    """Our column names, to where they stand in a row."""
    attributes: dict[str, int]
    ignored: list[str]


def expected_headings(kind: Kind, mapping: KindMapping) -> list[str]:
    return [heading for column in COLUMNS[kind] if (heading := mapping.columns.get(column.name, column.name))]


def find_layout(kind: Kind, mapping: KindMapping, headings: list[str]) -> Layout:
    positions = {}
    for name, heading in mapping.columns.items():
        if heading is not None:
            positions[name] = _position(heading, headings, f"the mapping gives for {name}")
    # A mapping that lists both columns and attributes has said what it wants: a foreign "CRITICALITY" is not ours.
    spelt_out = bool(mapping.columns) and mapping.attributes is not None
    spare = {loosely(heading) for index, heading in enumerate(headings) if index not in positions.values()}
    for column in COLUMNS[kind]:
        wanted = column.required or not spelt_out or column.name in headings
        if wanted and column.name not in mapping.columns and column.name in spare:
            positions[column.name] = _position(column.name, headings, "is needed")
    have = positions.keys() | mapping.defaults.keys()
    missing = [column.name for column in COLUMNS[kind] if column.required and column.name not in have]
    if missing or not positions:
        needed = ", ".join(missing) or COLUMNS[kind][0].name
        raise _refusal(f"The file has no column for {needed}.", headings, found=positions)
    others = [heading for index, heading in enumerate(headings) if heading and index not in positions.values()]
    kept = [] if kind != "assets" else others if mapping.attributes is None else mapping.attributes
    attributes = {heading: _position(heading, headings, "is to be kept as an attribute") for heading in kept}
    ignored = [heading for heading in others if headings.index(heading) not in attributes.values()]
    return Layout(positions, attributes, ignored)


def _position(heading: str, headings: list[str], purpose: str) -> int:
    matches = [index for index, each in enumerate(headings) if each == heading.strip()]
    matches = matches or [index for index, each in enumerate(headings) if loosely(each) == loosely(heading)]
    if len(matches) > 1:
        raise InputError(f'The heading "{heading}" stands {len(matches)} times. Rename all but one.')
    if not matches:
        raise _refusal(f'The file has no column "{heading}", which {purpose}.', headings, found={})
    return matches[0]


def _refusal(problem: str, headings: list[str], *, found: dict[str, int]) -> InputError:
    named = [heading[:200] for heading in headings if heading]
    return InputError(
        f'{problem} Its headings are: {some(named, 20) or "none"}. Say which is which under "columns" in a mapping.',
        headings=named,
        columns={name: headings[index] for name, index in found.items()},
    )
