"""Rows of limits and of costs, whose values must agree with each other."""

from collections.abc import Sequence

from typing_extensions import override

from wearwise.ingest.cells import Fault
from wearwise.ingest.rules import broken_cost_rule, broken_limit_rule
from wearwise.ingest.shapes.base import Record, RowShape


class RuledShape(RowShape):
    """Checks each row against the rules of its kind."""

    @override
    def records(self, values: Record) -> Sequence[Record]:
        broken_rule = broken_cost_rule if self.layout.kind == "costs" else broken_limit_rule
        is_read = not any(isinstance(value, Fault) for value in values.values())
        if is_read and (broken := broken_rule(values)):
            name, cause = broken
            values[name] = self.fault(name, "" if values.get(name) is None else values[name], cause)
        return (values,)
