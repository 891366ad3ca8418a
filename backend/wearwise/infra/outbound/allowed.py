"""The hosts and folders that the operator has listed. Nothing else is contacted or read."""

from pathlib import Path

import httpx

from wearwise.common.errors import InputError
from wearwise.common.settings import Settings

_USUAL_PORTS = {"http": 80, "https": 443}


def require_host(settings: Settings, host: str, port: int) -> None:
    """Raises `InputError` unless the host is listed, with this port or with none."""
    name = host.lower().removesuffix(".")
    name = f"[{name}]" if ":" in name else name
    if not {name, f"{name}:{port}"} & set(settings.outbound_hosts):
        raise InputError(
            f"{name[:253]}:{port} is not among the hosts that may be contacted. Whoever runs the server can list it in "
            "WEARWISE_OUTBOUND_HOSTS."
        )


def require_address(settings: Settings, address: str | httpx.URL) -> httpx.URL:
    """The address as the client reads it. Raises `InputError` unless it is HTTP or HTTPS to a listed host."""
    try:
        url = httpx.URL(address)
        host, port = url.raw_host.decode(), url.port
    except (httpx.InvalidURL, ValueError):
        raise InputError("The address cannot be read. It must look like https://host/path.") from None
    if url.scheme not in _USUAL_PORTS or not host or not 0 < (port or 1) < 2**16:
        raise InputError("The address must look like https://host/path.")
    if url.userinfo:
        raise InputError("The address must not hold a user or a password. Name a secret instead.")
    require_host(settings, host, port or _USUAL_PORTS[url.scheme])
    return url


def require_path(settings: Settings, path: str | Path) -> Path:
    """The path with its links followed. Raises `InputError` unless that lies within a listed folder."""
    try:
        resolved = Path(path).resolve() if Path(path).is_absolute() else None
    except (OSError, ValueError, RuntimeError):
        resolved = None
    if resolved is None or not any(resolved.is_relative_to(folder.resolve()) for folder in settings.source_folders):
        raise InputError(
            f"{str(path)[:300]} is not a full path within the folders that may be read. Whoever runs the server can "
            "list one in WEARWISE_SOURCE_FOLDERS."
        )
    return resolved
