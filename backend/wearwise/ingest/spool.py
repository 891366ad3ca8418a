"""Lists that are kept on disk, so that a file of any length is read in bounded memory."""

import io
import pickle
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from itertools import chain
from typing import IO, Generic, TypeVar

_Item = TypeVar("_Item")


class Spool(Generic[_Item]):
    """Items in a private temporary file. Only what this program has written there is ever unpickled."""

    def __init__(self, file: IO[bytes], *, has_repeats: bool = True) -> None:
        """Without `has_repeats`, an object that stands twice in an item is written twice."""
        self._file, self._has_repeats = file, has_repeats
        self._starts: list[int] = []

    def add(self, item: _Item) -> None:
        """Appends an item to the file."""
        self._starts.append(self._file.seek(0, io.SEEK_END))
        pickler = pickle.Pickler(self._file, pickle.HIGHEST_PROTOCOL)
        # Looking out for repeated objects takes most of the time where nearly all of them differ.
        pickler.fast = not self._has_repeats
        pickler.dump(item)

    def __iter__(self) -> Iterator[_Item]:
        for start in self._starts:
            self._file.seek(start)
            yield pickle.load(self._file)


def scratch_file(scratch: ExitStack) -> IO[bytes]:
    """A temporary file that closes with `scratch`. It has no name, so even a killed process leaves nothing."""
    return scratch.enter_context(tempfile.TemporaryFile())


class Spooled(Generic[_Item]):
    """Many small items, put aside a batch at a time."""

    def __init__(self, batches: Iterable[list[_Item]], file: IO[bytes]) -> None:
        self.batches: Spool[list[_Item]] = Spool(file)
        for batch in batches:
            self.batches.add(batch)

    def __iter__(self) -> Iterator[_Item]:
        return chain.from_iterable(self.batches)
