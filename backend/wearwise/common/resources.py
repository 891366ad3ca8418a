"""The folders that ship beside the code. Internal."""

from pathlib import Path
from typing import Literal


def resource_folder(name: Literal["frontend", "migrations"]) -> Path:
    """The path of a bundled folder: inside the package in a wheel, and at the top of a checkout otherwise."""
    package = Path(__file__).resolve().parents[1]
    bundled = package / "_bundled" / name
    return bundled if bundled.is_dir() else package.parents[1] / name
