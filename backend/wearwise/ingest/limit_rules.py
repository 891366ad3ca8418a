"""What a measure's limits must satisfy, whether they come from a file or are typed in."""

from collections.abc import Mapping
from typing import Any

LIMITS = ("failure_limit", "alarm_limit", "jump_percent")


def broken_limit_rule(limits: Mapping[str, Any]) -> tuple[str, str] | None:
    """The column at fault, and why."""
    failure, alarm, jump = map(limits.get, LIMITS)
    sign = {"rising": 1, "falling": -1}.get(limits.get("direction") or "", 0)
    rules = [
        ("failure_limit", (failure, alarm, jump) == (None,) * 3, "is needed, or else alarm_limit or jump_percent"),
        (
            "alarm_limit",
            failure is not None and alarm is not None and sign * (alarm - failure) > 0,
            "lies beyond the failure limit",
        ),
        ("jump_percent", (jump or 0) >= 100, "must be under 100: it is a share of the larger of two readings"),
    ]
    return next(((name, cause) for name, broken, cause in rules if broken), None)
