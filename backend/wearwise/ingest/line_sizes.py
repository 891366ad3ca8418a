"""A line's length as the size of an asset that has none."""

from collections.abc import Mapping, Sequence

from wearwise.common.wording import counted
from wearwise.domain.geometry import length_of, read_geometry
from wearwise.ingest.batch import Batch, indices_of
from wearwise.ingest.ledger import Held
from wearwise.ingest.reader import ReadFile

_LEAST_METRES = 0.01
_AGREEING = (0.8, 1.25)


class LineSizes:
    """Sizes the lines of a register that has no column for size, unless its mapping leaves that unread."""

    def __init__(self, file: ReadFile) -> None:
        says_size = "size" in (*file.shape.sources, *file.mapping.columns)
        self.is_wanted = "geometry" in file.shape.sources and not says_size
        self._sized = self._unsized = self._agreeing = self._disagreeing = 0

    def applied(self, batch: Batch, keys: Sequence[str], stored: Mapping[str, Held]) -> Batch:
        """The batch with those sizes. A stored size stays, unless it was the length of the stored line."""
        if not self.is_wanted:
            return batch
        sized = {}
        for index, record in batch.records_at(indices_of(batch.column("geometry"))).items():
            held, length = stored.get(keys[index], {}), _metres(record["geometry"])
            size, line = held.get("size"), held.get("geometry")
            if size is None or (line and size == _metres(line)):
                sized[index] = record | {"size": length}
            elif _AGREEING[0] < size / length < _AGREEING[1]:
                self._agreeing += 1
            else:
                self._disagreeing += 1
        if self._disagreeing > self._agreeing:
            self._unsized += len(sized)
            return batch
        self._sized += len(sized)
        return batch.amended(sized)

    def warnings(self) -> list[str]:
        """How many were sized so, and how many could not be."""
        warnings = []
        if self._sized:
            warnings.append(
                f"With no size given, the length of its line in metres is the size of {counted(self._sized, 'asset')}. "
                "Failures scale with size, so the others of their class must be in metres too. To do without, set "
                '"columns": {"size": null} in a mapping.'
            )
        if self._unsized:
            warnings.append(
                f"Left without a size: {counted(self._unsized, 'asset')}. The lengths of their lines are not used, as "
                "the stored sizes of the others are no lengths in metres."
            )
        return warnings


def _metres(wkt: str) -> float:
    return max(round(length_of(read_geometry(wkt)), 2), _LEAST_METRES)
