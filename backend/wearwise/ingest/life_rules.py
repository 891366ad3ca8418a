"""What a row of a life table must satisfy, whether it comes from a file or is typed in."""

from collections.abc import Mapping
from typing import Any


def broken_rule(life: Mapping[str, Any]) -> tuple[str, str] | None:
    """The column at fault, and why."""
    time, failed, entry, after = life["time"], life["failed"], life.get("entry") or 0, life.get("failed_after")
    rules = [
        ("entry", entry > time, "is later than the row's time"),
        ("failed_after", after is not None and not failed, "is given, but the unit did not fail"),
        ("failed_after", after is not None and after > time, "is later than the row's time"),
        ("time", failed and time == 0, "is 0 for a failure; leave out units that were dead on arrival"),
        ("time", failed and time == entry, "equals entry for a failure; a unit must be seen working first"),
    ]
    return next(((name, cause) for name, broken, cause in rules if broken), None)
