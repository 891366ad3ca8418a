"""Which field each of a file's headings stands for."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from wearwise.features.worksheets.cells import TIMES, time_unit
from wearwise.features.worksheets.columns import COLUMNS
from wearwise.features.worksheets.export import KEY, RESULTS, STAMP
from wearwise.ingest.vocabulary import squashed

EVIDENT = "is_evident"
"""Stands for the opposite of `is_hidden`."""
WORKED_OUT = "result"

_ASIDE = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_LAST_WORD = re.compile(r"(.+?)(?: in)?[ _,/]+(\w+)\.?")


class Heading(NamedTuple):
    """What a heading says."""

    field: str
    rank: int = 0
    """Of two headings for one field, the lower is taken."""
    unit: str | None = None
    """That of its bare times."""


def _known_headings() -> dict[str, Heading]:
    known = {squashed(KEY): Heading("key"), "key": Heading("key", 1), squashed(STAMP): Heading("stamp")}
    known |= {squashed(title): Heading(WORKED_OUT) for title in RESULTS}
    known |= {"evident": Heading(EVIDENT), "evidentfailure": Heading(EVIDENT, 1)}
    for name, column in COLUMNS.items():
        own_unit = column.holds if column.holds in TIMES else None
        for rank, heading in enumerate([_ASIDE.sub("", column.title), *column.headings], start=1):
            # Work and downtime are in hours unless it says otherwise. An interval or a life could be in anything.
            known[squashed(heading)] = Heading(name, rank, own_unit if own_unit == "hours" else None)
        known |= dict.fromkeys(map(squashed, (name, column.title)), Heading(name, 0, own_unit))
    return known


_KNOWN = _known_headings()


def heading_of(text: str) -> Heading | None:
    """A heading may end in a unit, and have a remark in brackets."""
    text = " ".join(text[:200].split())
    if heading := _KNOWN.get(squashed(text)):
        return heading
    bare, words = _ASIDE.sub("", text).strip(), [aside.removeprefix("in ") for aside in _ASIDE.findall(text)]
    if squashed(bare) not in _KNOWN and (match := _LAST_WORD.fullmatch(bare)) and time_unit(match[2]):
        bare, words = match[1], [match[2]]
    if (heading := _KNOWN.get(squashed(bare))) is None:
        return None
    unit = next(filter(None, map(time_unit, words)), None)
    if heading.field in COLUMNS and COLUMNS[heading.field].holds in TIMES:
        return heading._replace(unit=unit or heading.unit)
    return None if unit else heading


def fields_of(headings: Sequence[str]) -> dict[int, Heading]:
    """By the column's place. Each field is taken from one column only."""
    known = {at: heading for at, text in enumerate(headings) if (heading := heading_of(text))}
    best: dict[str, int] = {}
    for at in sorted(known, key=lambda at: known[at].rank):
        best.setdefault("is_hidden" if known[at].field == EVIDENT else known[at].field, at)
    if not best.keys() & {"task", "policy"} and squashed(headings[best.get("interval_days", 0)]) == "frequency":
        # With no task in the file, that is how often it fails.
        del best["interval_days"]
    return {at: heading for at, heading in known.items() if at in best.values() or heading.field == WORKED_OUT}
