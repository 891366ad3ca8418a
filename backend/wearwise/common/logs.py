"""The log: lines of text or of JSON, each with the request or the run that it belongs to. Internal."""

import json
import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import UTC, datetime
from types import MappingProxyType
from typing import Any

from typing_extensions import override

from wearwise.common.settings import Settings

_context: ContextVar[Mapping[str, Any]] = ContextVar("log", default=MappingProxyType({}))


def start_logging(settings: Settings) -> None:
    """Send the log to standard error, in the configured format and from the configured level."""
    handler = logging.StreamHandler()
    handler.setFormatter(_Json() if settings.log_format == "json" else _Text())
    level = logging.getLevelNamesMapping()[settings.log_level.upper()]
    # Below a warning, libraries say much and some of it is users' data.
    logging.basicConfig(level=max(level, logging.WARNING), handlers=[handler], force=True)
    logging.getLogger("wearwise").setLevel(level)
    logging.captureWarnings(True)


@contextmanager
def logging_with(**fields: Any) -> Iterator[None]:
    """Add these fields to every line that is logged within the block. Those that are None are left out."""
    token = _context.set({**_context.get(), **{name: value for name, value in fields.items() if value is not None}})
    try:
        yield
    finally:
        _context.reset(token)


def current_request_id() -> str | None:
    """The id of the request that is being served, or that started the current run; otherwise None."""
    return _context.get().get("request_id")


class _Json(logging.Formatter):
    @override
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage(),
            **_context.get(),
        }
        if record.exc_info:
            line["exception"] = self.formatException(record.exc_info)
        return json.dumps(line, default=str)


class _Text(logging.Formatter):
    @override
    def formatMessage(self, record: logging.LogRecord) -> str:
        fields = "".join(f" {name}={json.dumps(value, default=str)}" for name, value in _context.get().items())
        return f"{self.formatTime(record)} {record.levelname} {record.name}: {record.message}{fields}"
