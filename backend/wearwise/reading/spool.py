"""Lists that are kept on disk, so that a file of any length is read in bounded memory."""

import io
import pickle
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from typing import IO, Generic, TypeVar

_Item = TypeVar("_Item")


class Spool(Generic[_Item]):
    """Batches in a private temporary file. Only what this program has written there is ever unpickled."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._starts: list[int] = []

    def add(self, batch: list[_Item]) -> None:
        if batch:
            self._starts.append(self._file.seek(0, io.SEEK_END))
            pickle.dump(batch, self._file, pickle.HIGHEST_PROTOCOL)

    def batches(self) -> Iterator[list[_Item]]:
        for start in self._starts:
            self._file.seek(start)
            yield pickle.load(self._file)

    def __iter__(self) -> Iterator[_Item]:
        return (item for batch in self.batches() for item in batch)


def scratch_file(scratch: ExitStack) -> IO[bytes]:
    """It has no name, so nothing is left behind even if the process is killed."""
    return scratch.enter_context(tempfile.TemporaryFile())


def spooled(batches: Iterable[list[_Item]], file: IO[bytes]) -> Spool[_Item]:
    spool: Spool[_Item] = Spool(file)
    for batch in batches:
        spool.add(batch)
    return spool
