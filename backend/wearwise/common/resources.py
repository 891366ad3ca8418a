"""The folders that ship beside the code. Internal."""

from pathlib import Path
from typing import Literal


def resource_folder(name: Literal["frontend", "migrations"]) -> Path:
    """Inside the package when installed from a wheel; at the top of the checkout otherwise."""
    package = Path(__file__).resolve().parents[1]
    bundled = package / "_bundled" / name
    return bundled if bundled.is_dir() else package.parents[1] / name
