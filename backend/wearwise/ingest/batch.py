"""Records held by column, so that most of the work on them is done for thousands at a time."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, compress, count, repeat
from typing import Any


@dataclass(frozen=True)
class Batch:
    """Some records of a file, held by column."""

    rows: Sequence[int]
    """The row of the file that each record comes from."""
    columns: Mapping[str, Sequence[Any]]
    lacking: Mapping[str, Sequence[bool]] = field(default_factory=dict)
    """Where only some records have a column: the others. They hold None there, but unlike a blank it clears nothing."""

    @staticmethod
    def of(rows: Sequence[int], records: Sequence[Mapping[str, Any]]) -> "Batch":
        """The batch of these records, each from the row with the same index in `rows`."""
        return Batch(rows, {}).amended(dict(enumerate(records)))

    def __len__(self) -> int:
        return len(self.rows)

    def column(self, name: str) -> Sequence[Any]:
        """One column's values, all None if the batch has no such column."""
        return self.columns[name] if name in self.columns else [None] * len(self)

    def records(self) -> list[dict[str, Any]]:
        """Each record as a dict, without the columns that it lacks."""
        values = zip(*self.columns.values(), strict=True) if self.columns else repeat((), len(self))
        records = list(map(dict, map(zip, repeat(list(self.columns)), values)))
        for name, lacks in self.lacking.items():
            for record in compress(records, lacks):
                del record[name]
        return records

    def records_at(self, indices: Collection[int]) -> dict[int, dict[str, Any]]:
        """The records at these indices, by index, in the order of the file."""
        ordered = sorted(indices)
        return dict(zip(ordered, self.at(ordered).records(), strict=True))

    def at(self, ordered: Sequence[int]) -> "Batch":
        """A batch of just the records at these indices, which must be in rising order."""
        if len(ordered) == len(self):
            return self
        return Batch(_at(self.rows, ordered), _each_at(self.columns, ordered), _each_at(self.lacking, ordered))

    def with_column(self, name: str, values: Sequence[Any]) -> "Batch":
        """A copy in which this column is added or replaced."""
        return replace(self, columns={**self.columns, name: values})

    def without(self, names: Collection[str]) -> "Batch":
        """A copy without these columns."""
        columns = {name: values for name, values in self.columns.items() if name not in names}
        return Batch(self.rows, columns, {name: lacks for name, lacks in self.lacking.items() if name in columns})

    def amended(self, changes: Mapping[int, Mapping[str, Any] | None]) -> "Batch":
        """A copy in which the records at these indices are replaced, or dropped where the change is None."""
        if not changes:
            return self
        replacements = {index: record for index, record in changes.items() if record is not None}
        columns, lacking = dict(self.columns), dict(self.lacking)
        names = dict.fromkeys(chain(self.columns, *replacements.values())) if replacements else {}
        for name in names:
            values = columns[name] = list(self.column(name))
            lacks = list(lacking.pop(name, None) or repeat(name not in self.columns, len(self)))
            for index, record in replacements.items():
                values[index] = record.get(name)
                lacks[index] = name not in record
            if any(lacks):
                lacking[name] = lacks
        kept = [index for index in range(len(self)) if index in replacements or index not in changes]
        return Batch(self.rows, columns, lacking).at(kept)


def indices_of(marks: Iterable[object]) -> list[int]:
    """The indices of the marks that are true."""
    return list(compress(count(), marks))


def _at(values: Sequence[Any], indices: Sequence[int]) -> list[Any]:
    return [values[index] for index in indices]


def _each_at(columns: Mapping[str, Sequence[Any]], indices: Sequence[int]) -> dict[str, list[Any]]:
    return {name: _at(values, indices) for name, values in columns.items()}
