"""A register's rows."""

from collections.abc import Sequence
from datetime import datetime

from typing_extensions import override

from wearwise.common.wording import counted
from wearwise.domain.fields import Column
from wearwise.ingest.cells import Fault, Style
from wearwise.ingest.codes import is_out_of_service
from wearwise.ingest.layout import Layout
from wearwise.ingest.shapes.base import Record, RowShape
from wearwise.ingest.shapes.places import Places
from wearwise.ingest.shapes.sites import Sites

_ATTRIBUTE = Column("text", "", name="attribute")
_MOST_RANKS = 10


class RegisterShape(RowShape):
    """Makes assets from a register's rows, and keeps the columns that are not ours as attributes."""

    def __init__(self, layout: Layout, style: Style, *, format: str) -> None:
        super().__init__(layout, style)
        self._sites = Sites(self)
        self._places = Places(self, format=format)
        self._undated_retirements = 0
        self._criticalities: set[object] = set()
        self._status = layout.among(("status", "systemstatus"), range(len(layout.headings)))[:1]
        for position in self._status:
            self.add_source("status", position, column=_ATTRIBUTE)
        for name, position in layout.attributes.items():
            self.add_source(f"attribute:{name}", position, column=_ATTRIBUTE)

    @override
    def records(self, values: Record) -> Sequence[Record]:
        if self._sites.matters:
            values["asset"] = self._sites.asset_id(values.pop("asset:site"), values["asset"])
        installed, retired = values.get("installed"), values.get("retired")
        if isinstance(installed, datetime) and isinstance(retired, datetime) and retired < installed:
            values["retired"] = self.fault("retired", retired.date(), "is before the install date")
        if self._status and isinstance(status := values.pop("status"), str):
            self._undated_retirements += int(not retired and is_out_of_service(status))
        if len(self._criticalities) <= _MOST_RANKS:
            self._criticalities.add(values.get("criticality"))
        if self.layout.attributes:
            texts = {name: values.pop(f"attribute:{name}") for name in self.layout.attributes}
            values["attributes"] = {name: "" if isinstance(text, Fault) else text or "" for name, text in texts.items()}
        self._places.apply(values)
        return (values,)

    @override
    def notes(self) -> list[str]:
        return self._notes_on_criticality() + self._places.notes()

    @override
    def warnings(self) -> list[str]:
        return self._warnings_of_retirements() + self._places.warnings()

    def _notes_on_criticality(self) -> list[str]:
        ranks = sorted(value for value in self._criticalities if isinstance(value, float))
        if (
            len(ranks) < 3
            or not set(ranks) <= set(range(1, _MOST_RANKS + 1))
            or "criticality" in self.style.mapping.values
        ):
            return []
        return [
            f"Criticality multiplies the cost of a failure, so {ranks[-1]:g} counts for more than {ranks[0]:g}. "
            'If these are ranks with 1 at the top, give each its number under "values" in a mapping.'
        ]

    def _warnings_of_retirements(self) -> list[str]:
        if not self._undated_retirements:
            return []
        assets = counted(self._undated_retirements, "asset")
        return [
            f"Out of service by status, but with no retired date: {assets}. Plans take them to be running without "
            "failure, so give the dates."
        ]
