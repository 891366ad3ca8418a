"""A mapping: how a file's columns and codes are read."""

import json
from typing import Literal, Self

from pydantic import Field, model_validator

from wearwise.errors import InputError
from wearwise.reading.kinds import COLUMNS, Kind
from wearwise.schema import Schema, validated

DateOrder = Literal["day-first", "month-first"]
DecimalMark = Literal[".", ","]


class KindMapping(Schema):
    columns: dict[str, str | None] = Field({}, description="Our name to their heading, or null to leave one unread.")
    values: dict[str, dict[str, str | float | None]] = Field({}, description="For a column: their codes to ours.")
    defaults: dict[str, str | float] = Field({}, description="For a column that is missing or blank.")
    attributes: list[str] | None = Field(None, description="Which other columns of a register to keep. Default: all.")
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    encoding: str | None = None


class FileMapping(Schema):
    assets: KindMapping = KindMapping()
    events: KindMapping = KindMapping()
    readings: KindMapping = KindMapping()
    costs: KindMapping = KindMapping()

    @model_validator(mode="after")
    def _names_our_columns(self) -> Self:
        for kind, columns in COLUMNS.items():
            ours = [column.name for column in columns]
            for part in ("columns", "values", "defaults"):
                for name in getattr(self.of(kind), part):
                    if name not in ours:
                        raise ValueError(f"{kind}.{part} names {name!r}, which is not one of {', '.join(ours)}")
        return self

    def of(self, kind: Kind) -> KindMapping:
        mapping: KindMapping = getattr(self, kind)
        return mapping


def parse_mapping(content: str | bytes) -> FileMapping:
    try:
        value = json.loads(content.removeprefix("\ufeff") if isinstance(content, str) else content)
    except (ValueError, RecursionError) as error:
        raise InputError(f"The mapping is not valid JSON: {error}.") from None
    try:
        return validated(FileMapping, value, what="mapping")
    except InputError as error:
        raise InputError(f"In the mapping, {error.message}", **error.details) from None
