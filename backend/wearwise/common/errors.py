"""The one family of errors that are meant for users. Internal, but for those that `wearwise` exports."""

from typing import Any


class WearwiseError(Exception):
    """Something was refused. The message says where and why; `details` holds the same for programs."""

    def __init__(self, message: str, **details: Any) -> None:
        super().__init__(message)
        self.message = message
        self.details = details

    def as_json(self) -> dict[str, Any]:
        """The message and the details as one object, as stored with a failed run."""
        return {"message": self.message, **self.details}


class InputError(WearwiseError, ValueError):
    """The input is wrong, or allows no answer."""


class NotFoundError(WearwiseError):
    """The thing asked for does not exist."""


class ConflictError(WearwiseError):
    """The request does not fit the present state."""


class NotSignedInError(WearwiseError):
    """The caller is unknown."""


class ForbiddenError(WearwiseError):
    """The caller is known, but may not do this."""


class TooLargeError(WearwiseError):
    """The request is past a size limit."""


class OutdatedError(WearwiseError):
    """The caller's copy of what it wants to change is no longer the current one."""


class GoneError(WearwiseError):
    """The thing asked for did exist, and will not again."""


class ThrottledError(WearwiseError):
    """There have been too many tries. `retry_after` in the details is in seconds."""


class UnavailableError(WearwiseError):
    """The database cannot be used just now, so the same request may work later."""


class DiskFullError(WearwiseError):
    """There is no room to store anything."""
