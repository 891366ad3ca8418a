"""Settings, read from the environment when a command starts. Internal."""

import os
from dataclasses import dataclass, replace
from pathlib import Path

from platformdirs import user_data_path

from wearwise.errors import InputError

__all__: list[str] = []


@dataclass(frozen=True)
class Settings:
    data_dir: Path
    database_url: str | None = None
    workers: int = 2
    demo: bool = False

    @classmethod
    def from_environment(cls) -> "Settings":
        workers = os.environ.get("WEARWISE_WORKERS") or str(min(max(os.cpu_count() or 2, 2), 4))
        if not workers.isdecimal() or not 1 <= int(workers) <= 256:
            raise InputError(f"WEARWISE_WORKERS must be a whole number from 1 to 256, not {workers!r}.")
        folder = os.environ.get("WEARWISE_DATA_DIR") or user_data_path("wearwise", appauthor=False)
        return cls(Path(folder).expanduser().resolve(), os.environ.get("WEARWISE_DATABASE_URL") or None, int(workers))

    def for_demo(self) -> "Settings":
        """The demo has a database of its own, whatever is configured, so it never touches real records."""
        return replace(self, data_dir=self.data_dir / "demo", database_url=None, demo=True)
