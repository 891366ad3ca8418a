"""Records held by column, so that most of the work on them is done for thousands at a time."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, compress, count, repeat
from typing import Any


@dataclass(frozen=True)
class Batch:
    rows: Sequence[int]
    """The row of the file that each record comes from."""
    columns: Mapping[str, Sequence[Any]]
    lacking: Mapping[str, Sequence[bool]] = field(default_factory=dict)
    """Where only some records have a column: the others. They hold None there, but unlike a blank it clears nothing."""

    @staticmethod
    def of(rows: Sequence[int], records: Sequence[Mapping[str, Any]]) -> "Batch":
        return Batch(rows, {}).amended(dict(enumerate(records)))

    def __len__(self) -> int:
        return len(self.rows)

    def column(self, name: str) -> Sequence[Any]:
        return self.columns[name] if name in self.columns else [None] * len(self)

    def records(self) -> list[dict[str, Any]]:
        values = zip(*self.columns.values(), strict=True) if self.columns else repeat((), len(self))
        records = list(map(dict, map(zip, repeat(list(self.columns)), values)))
        for name, lacks in self.lacking.items():
            for record in compress(records, lacks):
                del record[name]
        return records

    def records_at(self, indices: Collection[int]) -> dict[int, dict[str, Any]]:
        """By index, in the order of the file."""
        ordered = sorted(indices)
        return dict(zip(ordered, self.at(ordered).records(), strict=True))

    def at(self, ordered: Sequence[int]) -> "Batch":
        """Just the records at these indices, which rise."""
        if len(ordered) == len(self):
            return self
        return Batch(_at(self.rows, ordered), _each_at(self.columns, ordered), _each_at(self.lacking, ordered))

    def with_column(self, name: str, values: Sequence[Any]) -> "Batch":
        return replace(self, columns={**self.columns, name: values})

    def without(self, names: Collection[str]) -> "Batch":
        columns = {name: values for name, values in self.columns.items() if name not in names}
        return Batch(self.rows, columns, {name: lacks for name, lacks in self.lacking.items() if name in columns})

    def amended(self, changes: Mapping[int, Mapping[str, Any] | None]) -> "Batch":
        """With other records at these indices, or none."""
        if not changes:
            return self
        others = {index: record for index, record in changes.items() if record is not None}
        columns, lacking = dict(self.columns), dict(self.lacking)
        for name in dict.fromkeys(chain(self.columns, *others.values())) if others else ():
            values = columns[name] = list(self.column(name))
            lacks = list(lacking.pop(name, None) or repeat(name not in self.columns, len(self)))
            for index, record in others.items():
                values[index], lacks[index] = record.get(name), name not in record
            if any(lacks):
                lacking[name] = lacks
        kept = [index for index in range(len(self)) if index in others or index not in changes]
        return Batch(self.rows, columns, lacking).at(kept)


def indices_of(marks: Iterable[object]) -> list[int]:
    """Of those that are true."""
    return list(compress(count(), marks))


def _at(values: Sequence[Any], indices: Sequence[int]) -> list[Any]:
    return [values[index] for index in indices]


def _each_at(columns: Mapping[str, Sequence[Any]], indices: Sequence[int]) -> dict[str, list[Any]]:
    return {name: _at(values, indices) for name, values in columns.items()}
