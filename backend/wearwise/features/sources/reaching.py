"""Fetching from a source, so that no failure tells a secret or passes for one of our own database."""

import logging
import time
import traceback
from collections.abc import Generator
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

from wearwise.common.errors import WearwiseError
from wearwise.features.sources import service
from wearwise.features.sources.kind import Fetch, File, Row
from wearwise.features.sources.schemas import SourceSettings
from wearwise.infra.outbound.http import RemoteError
from wearwise.infra.outbound.secrets import without_secrets
from wearwise.infra.queue.job import Job

_log = logging.getLogger(__name__)
_SECONDS_BETWEEN_LOOKS = 0.5


def fetched(
    job: Job, chosen: SourceSettings, *, since: datetime | None = None, limit: int | None = None
) -> Generator[Row | File]:
    """The source's rows or files. Any failure is a `RemoteError` with no other error behind it."""
    settings = job.database.settings

    def wait(seconds: float) -> None:
        end = time.monotonic() + seconds
        while (left := end - time.monotonic()) > 0:
            time.sleep(min(left, _SECONDS_BETWEEN_LOOKS))
            job.progress(0)

    try:
        kind, parameters = service.checked(chosen, settings)
        fetch = Fetch(settings, since and since.replace(tzinfo=UTC), ZoneInfo(chosen.time_zone), limit, wait)
        yield from kind.fetch(parameters, fetch)
        return
    except WearwiseError as error:
        cause, trace = error.message, None
    except Exception:
        cause, trace = "Its reply could not be read. The server's log has the cause.", traceback.format_exc()
    if trace:
        # This ends a run that was cancelled while it waited, which is no fault to log.
        with job.writing():
            _log.error("A source could not be read. %s", without_secrets(settings, trace))
    raise RemoteError(cause)
