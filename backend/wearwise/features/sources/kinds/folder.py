"""A watched folder: its new and changed files, oldest first. They are only ever read."""

import os
import shutil
import stat
import time
from collections.abc import Iterator
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path
from typing import IO

from pydantic import Field

from wearwise.common.errors import InputError
from wearwise.common.schema import Schema, printable
from wearwise.common.settings import Settings
from wearwise.features.sources.kind import Fetch, File, SourceKind
from wearwise.features.sources.own_files import is_own_file
from wearwise.infra.outbound.allowed import require_path
from wearwise.infra.outbound.http import RemoteError
from wearwise.ingest.limits import check_size

# Hidden files, Office's locks, and what browsers and transfer programs write before they rename it.
_UNFINISHED = (".*", "~*", "*.tmp", "*.part", "*.partial", "*.filepart", "*.crdownload")


class FolderParameters(Schema):
    """Which files of which folder."""

    folder: str = Field(min_length=1, max_length=1000, description="Its full path. Folders within it are not read.")
    pattern: str = Field("*", pattern=r"^[^/\\]{1,200}$", description="Of the files' names, such as orders-*.csv.")
    settle_seconds: int = Field(60, ge=0, le=86_400, description="A file that changed more recently is left for later.")


def _check(parameters: FolderParameters, settings: Settings) -> Path:
    return require_path(settings, parameters.folder)


def _fetch(parameters: FolderParameters, fetch: Fetch) -> Iterator[File]:
    try:
        found = sorted(_matching(parameters, fetch.settings), key=lambda own: (own[2].st_mtime_ns, own[0]))
    except OSError as error:
        raise RemoteError(f"The folder cannot be read: {error.strerror}.") from None
    for name, path, status in found:
        age = time.time() - status.st_mtime
        # A file that is dated ahead would otherwise wait for that day.
        if (age if age >= 0 else time.time() - status.st_ctime) < parameters.settle_seconds:
            return
        yield File(printable(name), _stamp(status), partial(_copy, path, status))


def _matching(parameters: FolderParameters, settings: Settings) -> Iterator[tuple[str, Path, os.stat_result]]:
    for entry in _check(parameters, settings).iterdir():
        name = entry.name.casefold()
        if fnmatchcase(name, parameters.pattern.casefold()) and not any(fnmatchcase(name, own) for own in _UNFINISHED):
            try:
                path = require_path(settings, entry)
                status = path.stat()
            except (InputError, FileNotFoundError):
                continue  # A link that leads out or nowhere.
            if stat.S_ISREG(status.st_mode) and not is_own_file(settings, path):
                yield entry.name, path, status


def _stamp(status: os.stat_result) -> str:
    # A copy can keep the size and the time of writing of the file that it replaces, but not the time of its status.
    return f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"


def _copy(path: Path, listed: os.stat_result, copy: IO[bytes]) -> bool:
    check_size(listed.st_size)
    try:
        file = open(path, "rb", opener=lambda name, flags: os.open(name, flags | getattr(os, "O_NONBLOCK", 0)))  # noqa: SIM115
    except FileNotFoundError:
        return False
    except OSError as error:
        raise InputError(f"It cannot be opened: {error.strerror}.") from None
    with file:
        # It could have been swapped for a link since it was listed.
        if not os.path.samestat(os.fstat(file.fileno()), listed):
            return False
        shutil.copyfileobj(file, copy)
        copy.flush()
        return _stamp(os.fstat(file.fileno())) == _stamp(listed)


KIND = SourceKind(
    title="Watched folder",
    summary="Files that another system drops in a folder, in any format that can be uploaded.",
    parameters=FolderParameters,
    check=_check,
    fetch=_fetch,
)
