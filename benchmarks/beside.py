"""Running a benchmark on another version of Wearwise too, so that both are timed on one machine in one run.

parser = ArgumentParser()
add_beside(parser)
with versions(parser.parse_args().beside) as compared:
    for version in compared:
        with Server(settings, checkout=version.checkout) as server: ...
"""

import subprocess
import tempfile
from argparse import ArgumentParser
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple
from zipfile import ZipFile

_PROJECT = Path(__file__).parents[1]


class Version(NamedTuple):
    name: str
    checkout: Path | None
    """Its folder, or None for the checkout that the benchmark is in."""


OWN = Version("this checkout", None)


def add_beside(parser: ArgumentParser) -> None:
    parser.add_argument("--beside", metavar="COMMIT", help="also time this commit, or the checkout in this folder")


@contextmanager
def versions(beside: str | None) -> Iterator[list[Version]]:
    """The versions to time: that of `--beside` if there is one, and then our own."""
    if beside is None:
        yield [OWN]
    elif (Path(beside) / "backend" / "wearwise").is_dir():
        yield [Version(beside, Path(beside).resolve()), OWN]
    else:
        with tempfile.TemporaryDirectory() as folder:
            _unpack(beside, Path(folder))
            yield [Version(beside, Path(folder)), OWN]


def _unpack(commit: str, folder: Path) -> None:
    archive = folder / "commit.zip"
    command = ["git", "archive", "--output", str(archive), commit, "backend", "frontend", "migrations"]
    if subprocess.run(command, cwd=_PROJECT, check=False).returncode:
        raise SystemExit(f"--beside: {commit} is neither a commit nor the folder of a checkout.")
    with ZipFile(archive) as files:
        files.extractall(folder)
