"""The installation's own files, which no source reads, even where their folder is listed."""

from pathlib import Path

from sqlalchemy import make_url

from wearwise.common.settings import Settings


def is_own_file(settings: Settings, path: Path) -> bool:
    """Whether a resolved path is a secret, or our SQLite database or its journal."""
    if settings.secrets_dir and path.is_relative_to(settings.secrets_dir.resolve()):
        return True
    database = settings.data_dir / "wearwise.db"
    if settings.database_url and (url := make_url(settings.database_url)).get_backend_name() == "sqlite":
        database = Path(url.database or "")
    return str(path).removesuffix("-wal").removesuffix("-shm") == str(database.resolve())
