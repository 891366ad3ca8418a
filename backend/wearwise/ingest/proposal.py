"""A whole mapping for a file, with every suggestion taken up, for a person to edit."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import IO, Any, NamedTuple

from wearwise.common.errors import InputError
from wearwise.common.wording import counted, some
from wearwise.domain.kinds import KINDS, Kind, required_columns
from wearwise.ingest import vocabulary as known
from wearwise.ingest.cells import GRADED_COLUMNS, Fault
from wearwise.ingest.formats.detection import open_table
from wearwise.ingest.layout import AIDS_OF_OURS, Layout, find_layout
from wearwise.ingest.mapping import KindMapping
from wearwise.ingest.profiles import Profile, profiles_of
from wearwise.ingest.reader import ReadFile, read_file
from wearwise.ingest.search import kind_of, sought_for
from wearwise.ingest.statuses import OPEN, STARTED, UNKNOWN
from wearwise.ingest.suggestions import suggest_columns, suggest_criticality, suggest_type

_TYPES_BY_NAME = {"failure": "fail|breakdown", "repair": "repair|outage|break", "preventive": "maint|preventive"}
_MOST_SHARE_REJECTED = 0.01
_READ_WHOLE = ("lifetimes", "tasks", "parts")
"""The kinds whose rows would mislead with a column left unread."""


class CodeReading(NamedTuple):
    """One value of a coded column: how it is read, or else a guess."""

    code: str
    rows: int
    meaning: str | float | None
    """None where that has yet to be said."""
    suggested: str | float | None


def codes_of(read: ReadFile) -> dict[str, list[CodeReading]]:
    """For each coded column, commonest first. Of criticality and of readings, only the grades that need a number."""

    def readings(column: str, counts: Counter[str]) -> Iterator[CodeReading]:
        reader = read.shape.sources[column].reader
        given = {code.strip().casefold() for code in read.mapping.values.get(column, {})}
        is_order_type = column == "type" and read.kind == "events"
        for code, rows in counts.most_common():
            meaning = reader[code]
            if column in GRADED_COLUMNS:
                if isinstance(meaning, Fault) and meaning.is_unknown_code:
                    yield CodeReading(code, rows, None, suggest_criticality(code) if column == "criticality" else None)
                elif code.casefold() in given and isinstance(meaning, float):
                    yield CodeReading(code, rows, float(meaning), None)
            elif isinstance(meaning, Fault) or meaning == UNKNOWN:
                yield CodeReading(code, rows, None, suggest_type(code, reader.heading) if is_order_type else None)
            elif meaning == STARTED:
                yield CodeReading(code, rows, OPEN, None)
            else:
                yield CodeReading(code, rows, meaning if isinstance(meaning, str) else None, None)

    found = {column: list(readings(column, counts)) for column, counts in read.codes.items()}
    return {column: codes for column, codes in found.items() if codes or column not in GRADED_COLUMNS}


@dataclass
class Proposal:
    """A file's likeliest kind and mapping. In the mapping, None marks what a person has to say."""

    kind: Kind
    mapping: dict[str, Any]
    remarks: list[str] = field(default_factory=list)
    assets: Collection[str] = ()


def propose(file: IO[bytes], name: str, *, kind: Kind | None = None, register: Collection[str] = ()) -> Proposal:
    """Raises `InputError` for a file that holds no table. `register` has the ids of the known assets."""
    with ExitStack() as scratch:
        table = open_table(file, sought_for([kind] if kind else KINDS, KindMapping()), scratch)
        profiles = profiles_of(table)
        proposal = Proposal(kind or kind_of(table, profiles), {})
        _settle_ages(proposal, find_layout(proposal.kind, KindMapping(), table.headings))
        layout = find_layout(proposal.kind, KindMapping(**proposal.mapping), table.headings)
        guessed = _settle_columns(proposal, layout, profiles, name, register)
    if not kind and not (layout.positions or guessed):
        raise InputError("Neither its headings nor its values are like those of any kind of record. Give --kind.")
    try:
        _settle_values(proposal, file, guessed)
    except InputError as error:
        if question := error.details.get("unclear"):
            proposal.mapping[question["setting"]] = None
        proposal.remarks.append(f"To be said: {error.message}")
    if guessed := {name: heading for name, heading in guessed.items() if proposal.mapping["columns"][name]}:
        guesses = ", ".join(f'{name} from "{heading}"' for name, heading in guessed.items())
        proposal.remarks.insert(0, f"Guessed: {guesses}.")
    return proposal


def _settle_ages(proposal: Proposal, layout: Layout) -> None:
    if "date" in layout.missing and (ages := layout.among(known.AGES)):
        unit = known.without_unit(layout.headings[ages[0]])[1]
        if unit in known.CALENDAR_UNITS:
            proposal.mapping["age_unit"] = unit


def _settle_columns(
    proposal: Proposal, layout: Layout, profiles: Sequence[Profile], file_name: str, register: Collection[str]
) -> dict[str, str]:
    """Returns the columns that were guessed."""
    unread = ("date", "value") if "value" in layout.others else ()
    guessed = suggest_columns(layout, profiles, unread=unread, register=register)
    # Naming a column would keep the others that bear on it from being read, and a life table's all do.
    found = {name: heading for name, heading in layout.columns.items() if not layout.others.get(name)}
    unnamed = {"lifetimes": found.keys(), "tasks": ()}.get(layout.kind, AIDS_OF_OURS)
    found = {name: heading for name, heading in found.items() if name not in unnamed}
    if defaults := dict(layout.defaults):
        proposal.mapping["defaults"] = defaults
    if "type" in layout.missing and "type" not in guessed:
        failed = [at for at in layout.spare if known.squashed(layout.headings[at]) in ("failure", "failed")]
        if failed and "component" not in found | guessed and profiles[failed[0]].are_tags:
            guessed["component"] = layout.headings[failed[0]]
        types = (type for type, hint in _TYPES_BY_NAME.items() if re.search(hint, file_name, re.IGNORECASE))
        if type := "failure" if failed else next(types, None):
            proposal.mapping["defaults"] = {"type": type}
            proposal.remarks.append(f'No column gives a type, so every row is guessed to be "{type}".')
    proposal.mapping = {"columns": found | guessed} | proposal.mapping
    return guessed


def _settle_values(proposal: Proposal, file: IO[bytes], guessed: Collection[str]) -> None:
    """Reads the whole file, for its codes and to leave unread any column that is not what it seemed."""
    with ExitStack() as scratch:
        file.seek(0)
        read = read_file(proposal.kind, file, KindMapping(**proposal.mapping), scratch)
        faults = [fault for reject in read.rejects.kept for fault in reject.faults if not fault.is_unknown_code]
        by_heading = Counter(fault.heading for fault in faults)
        for name, heading in read.layout.columns.items():
            tolerated = 0 if name in guessed else _MOST_SHARE_REJECTED * read.counts["rows"]
            is_optional = name not in required_columns(read.kind) and read.kind not in _READ_WHOLE
            if is_optional and by_heading[heading] > tolerated:
                proposal.mapping["columns"][name] = None
                fault = next(fault for fault in faults if fault.heading == heading)
                proposal.remarks.append(f'"{heading}" is left unread: as {name}, "{fault.text}" {fault.reason}.')
                _settle_values(proposal, file, guessed)
                return
        for column, codes in codes_of(read).items():
            if unsaid := {own.code: own.suggested for own in codes if own.meaning is None}:
                proposal.mapping.setdefault("values", {})[column] = unsaid
                if guesses := [f"{code} as {guess}" for code, guess in unsaid.items() if guess is not None]:
                    proposal.remarks.append(f"Guessed, though sites differ: {some(guesses, 8)}.")
                if lacking := [code for code, guess in unsaid.items() if guess is None]:
                    proposal.remarks.append(f'To be said, under "values" for "{column}": {some(lacking, 8)}.')
        if bad := [reject for reject in read.rejects.kept if not all(own.is_unknown_code for own in reject.faults)]:
            rows = counted(len(bad), "row")
            proposal.remarks.append(f"{rows} cannot be read, first row {bad[0].row}. Mend them, or add --skip-invalid.")
        proposal.assets = read.assets
