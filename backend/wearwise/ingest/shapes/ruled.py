"""Rows of limits, costs and parts, whose values must agree with each other."""

from collections.abc import Sequence

from typing_extensions import override

from wearwise.ingest.cells import Fault
from wearwise.ingest.rules import RULES
from wearwise.ingest.shapes.base import Record, RowShape


class RuledShape(RowShape):
    """Checks each row against the rules of its kind."""

    @override
    def records(self, values: Record) -> Sequence[Record]:
        is_read = not any(isinstance(value, Fault) for value in values.values())
        if is_read and (broken := RULES[self.layout.kind](values)):
            name, cause = broken
            values[name] = self.fault(name, "" if values.get(name) is None else values[name], cause)
        return (values,)
