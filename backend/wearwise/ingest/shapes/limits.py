"""Rows of limits on readings."""

from collections.abc import Sequence

from typing_extensions import override

from wearwise.ingest.cells import Fault
from wearwise.ingest.rules import broken_limit_rule
from wearwise.ingest.shapes.base import Record, RowShape


class LimitsShape(RowShape):
    """Checks that each row's limits agree with each other."""

    @override
    def records(self, values: Record) -> Sequence[Record]:
        is_read = not any(isinstance(value, Fault) for value in values.values())
        if is_read and (broken := broken_limit_rule(values)):
            name, cause = broken
            values[name] = self.fault(name, "" if values.get(name) is None else values[name], cause)
        return (values,)
