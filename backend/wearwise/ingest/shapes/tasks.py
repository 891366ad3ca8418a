"""Rows of PM tasks."""

from collections.abc import Sequence

from typing_extensions import override

from wearwise.ingest.cells import Fault
from wearwise.ingest.rules import broken_task_rule
from wearwise.ingest.shapes.base import Record, RowShape


class TasksShape(RowShape):
    """Checks that each task says what it is done on, and how often."""

    @override
    def records(self, values: Record) -> Sequence[Record]:
        if isinstance(values.get("needs_stop"), str):
            values["needs_stop"] = values["needs_stop"] == "yes"
        is_read = not any(isinstance(value, Fault) for value in values.values())
        if is_read and (broken := broken_task_rule(values)):
            values[broken.column] = self.fault(broken.column, values.get(broken.column), broken.cause)
        return (values,)
