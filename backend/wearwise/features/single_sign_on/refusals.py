"""Why a sign-in through the identity provider did not succeed."""

from typing import Literal

from wearwise.common.errors import WearwiseError

Reason = Literal[
    "not_set_up",
    "expired",
    "unreachable",
    "misconfigured",
    "declined",
    "bad_token",
    "too_many_groups",
    "no_group",
    "disabled",
]


class SignInError(WearwiseError):
    """The browser is given only the `reason`, which the sign-in page puts into words. The message is for the log."""

    def __init__(self, reason: Reason, message: str) -> None:
        super().__init__(message)
        self.reason = reason
