"""Settings, read from the environment when a command starts. Internal."""

import os
import re
from dataclasses import dataclass, replace
from ipaddress import ip_network
from pathlib import Path
from urllib.parse import urlsplit

from platformdirs import user_data_path

from wearwise.common.errors import InputError

_LOOPBACK = ("127.0.0.1", "::1")
_HOST_AND_PORT = re.compile(r"([a-z0-9_-]+(\.[a-z0-9_-]+)*|\[[0-9a-f:.]+\])(:[1-9][0-9]{0,4})?")


@dataclass(frozen=True)
class Settings:
    """The installation's settings. docs/deploying.md says what each means."""

    data_dir: Path
    database_url: str | None = None
    workers: int = 2
    demo: bool = False
    broker_url: str | None = None
    run_seconds: int = 3600
    run_memory_mb: int | None = None
    keep_runs_days: int | None = None
    public_url: str | None = None
    allowed_hosts: tuple[str, ...] = ()
    trusted_proxies: tuple[str, ...] = _LOOPBACK
    outbound_hosts: tuple[str, ...] = ()
    source_folders: tuple[Path, ...] = ()
    secrets_dir: Path | None = None
    log_format: str = "text"
    log_level: str = "warning"

    @classmethod
    def from_environment(cls) -> "Settings":
        """The settings from the WEARWISE_* variables. A bad value raises an `InputError` that names its variable."""
        log_format = _choice("LOG_FORMAT", "text", "json") or "text"
        return cls(
            data_dir=Path(_text("DATA_DIR") or user_data_path("wearwise", appauthor=False)).expanduser().resolve(),
            database_url=_text("DATABASE_URL"),
            workers=_number("WORKERS", 1, 256) or min(max(os.cpu_count() or 2, 2), 4),
            broker_url=_broker_url(),
            run_seconds=_number("RUN_SECONDS", 1, 604_800) or cls.run_seconds,
            run_memory_mb=_number("RUN_MEMORY_MB", 256, 10_000_000),
            keep_runs_days=_number("KEEP_RUNS_DAYS", 1, 36_500),
            public_url=_public_url(),
            allowed_hosts=_hosts(),
            trusted_proxies=_proxies(),
            outbound_hosts=_outbound_hosts(),
            source_folders=_folders("SOURCE_FOLDERS"),
            secrets_dir=next(iter(_folders("SECRETS_DIR")), None),
            log_format=log_format,
            log_level=_choice("LOG_LEVEL", "debug", "info", "warning", "error")
            or ("info" if log_format == "json" else "warning"),
        )

    def for_demo(self) -> "Settings":
        """The settings for the demo, which has a database of its own, so that it never touches real records."""
        return replace(self, data_dir=self.data_dir / "demo", database_url=None, broker_url=None, demo=True)


def _text(name: str) -> str | None:
    return os.environ.get(f"WEARWISE_{name}") or None


def _list(name: str) -> tuple[str, ...]:
    return tuple((_text(name) or "").lower().replace(",", " ").split())


def _number(name: str, least: int, most: int) -> int | None:
    if (text := _text(name)) is None:
        return None
    if not text.isdecimal() or len(text) > 18 or not least <= int(text) <= most:
        raise InputError(f"WEARWISE_{name} must be a whole number from {least:,} to {most:,}, not {text!r}.")
    return int(text)


def _choice(name: str, *choices: str) -> str | None:
    if (text := _text(name)) is not None and text.lower() not in choices:
        raise InputError(f"WEARWISE_{name} must be one of {', '.join(choices)}, not {text!r}.")
    return text and text.lower()


def _broker_url() -> str | None:
    if (url := _text("BROKER_URL")) and not url.startswith(("redis://", "rediss://", "redis+socket://")):
        raise InputError("WEARWISE_BROKER_URL must look like redis://:password@host:6379/0.")
    return url


def _public_url() -> str | None:
    if (url := _text("PUBLIC_URL")) is None:
        return None
    try:
        parts = urlsplit(url)
        if parts.scheme in ("http", "https") and parts.hostname and parts.port != 0 and parts.path in ("", "/"):
            return f"{parts.scheme}://{parts.netloc.lower()}"
    except ValueError:
        pass
    raise InputError(f"WEARWISE_PUBLIC_URL must look like https://wearwise.example.com, with no path, not {url!r}.")


def _hosts() -> tuple[str, ...]:
    hosts = _list("ALLOWED_HOSTS")
    for host in hosts:
        if "/" in host or host.count(":") == 1:
            raise InputError(f"WEARWISE_ALLOWED_HOSTS takes names with no scheme or port, not {host!r}.")
    return hosts


def _outbound_hosts() -> tuple[str, ...]:
    hosts = _list("OUTBOUND_HOSTS")
    for host in hosts:
        if not _HOST_AND_PORT.fullmatch(host):
            raise InputError(
                "WEARWISE_OUTBOUND_HOSTS takes names or addresses, each with or without a port, such as "
                f"erp.example.com:443, not {host!r}."
            )
    return hosts


def _folders(name: str) -> tuple[Path, ...]:
    folders = tuple(Path(text).expanduser() for text in (_text(name) or "").split(os.pathsep) if text)
    for folder in folders:
        if not folder.is_absolute():
            raise InputError(f"WEARWISE_{name} takes full paths, not {str(folder)!r}.")
    return folders


def _proxies() -> tuple[str, ...]:
    # The second is uvicorn's own name for this.
    proxies = _list("TRUSTED_PROXIES") or tuple(os.environ.get("FORWARDED_ALLOW_IPS", "").replace(",", " ").split())
    for proxy in _list("TRUSTED_PROXIES"):
        try:
            ip_network("0.0.0.0/0" if proxy == "*" else proxy)
        except ValueError:
            raise InputError(
                f"WEARWISE_TRUSTED_PROXIES takes addresses, networks such as 10.0.0.0/8, or *, not {proxy!r}."
            ) from None
    return proxies or _LOOPBACK
