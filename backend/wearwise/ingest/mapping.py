"""A mapping: how a file's columns and codes are read."""

import json
from datetime import date
from fnmatch import fnmatchcase
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from wearwise.common.errors import InputError
from wearwise.common.schema import Schema, validated_as_sent
from wearwise.domain.kinds import COLUMNS, Kind

DateOrder = Literal["day-first", "month-first", "year-first"]
DecimalMark = Literal[".", ","]


class KindMapping(Schema):
    """How to read a file of one kind of record. Whatever is not set is told from the file."""

    columns: dict[str, str | None] = Field({}, description="Our name to their heading, or null to leave one unread.")
    values: dict[str, dict[str, str | float | None]] = Field({}, description="For a column: their codes to ours.")
    defaults: dict[str, str | float] = Field({}, description="For a column that is missing or blank.")
    attributes: list[str] | None = Field(None, description="Which other columns of a register to keep. Default: all.")
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    encoding: str | None = None
    sheet: str | None = Field(None, pattern=r"^[^\x00]{1,200}$", description="Of a workbook.")
    heading_row: int | None = Field(None, ge=1, le=400, description="Default: the row most like headings.")
    only: dict[str, list[str]] = Field({}, description="Their heading to the values of the rows to be read.")
    age_unit: Literal["hours", "days", "weeks", "months", "years"] | None = Field(
        None, description="For a file that has each asset's age where a date should be."
    )
    age_zero: date = Field(date(2000, 1, 1), description="The day from which such ages are counted.")
    site_in_id: bool | None = Field(None, description="Whether an id is only unique within its site: SITE/ID.")
    exact_ids: bool = Field(False, description="Whether 007 is another asset than a stored 7.")
    swapped_dates: bool | None = Field(None, description="Whether a spreadsheet swapped day and month where it could.")
    overrule_file: bool = Field(False, description="Whether `date_order` and `decimal` hold against the file's values.")
    exchange_rates: dict[str, Annotated[float, Field(gt=0, le=1e9)]] = Field(
        {}, description="A currency's code or sign, to what one of it is worth in yours."
    )
    match_changed: bool = Field(
        True, description="Whether a row may be a stored job whose asset or values have changed."
    )
    whole_programme: bool = Field(
        False, description="Whether a file of tasks lists them all, so that the stored ones that it lacks are inactive."
    )

    def check_names(self, kind: Kind, place: str = "") -> None:
        """Raises `InputError`, naming the `place`, if the mapping speaks of a column that the kind lacks."""
        ours = [column.name for column in COLUMNS[kind]]
        for part in ("columns", "values", "defaults"):
            for name in getattr(self, part):
                if name not in ours:
                    raise InputError(f"{place or kind}.{part} names {name!r}, which is not one of {', '.join(ours)}")

    def overlaid(self, other: "KindMapping") -> "KindMapping":
        """This mapping merged with `other`, whose settings take precedence."""
        changes = {name: getattr(other, name) for name in other.model_fields_set}
        changes |= {
            name: getattr(self, name) | getattr(other, name)
            for name in ("columns", "defaults", "only", "exchange_rates")
        }
        coded = self.values | other.values
        changes["values"] = {name: self.values.get(name, {}) | other.values.get(name, {}) for name in coded}
        return self.model_copy(update=changes)


class FileMapping(Schema):
    """How to read files: a mapping for each kind of record, and further settings by file name."""

    assets: KindMapping = KindMapping()
    events: KindMapping = KindMapping()
    readings: KindMapping = KindMapping()
    costs: KindMapping = KindMapping()
    lifetimes: KindMapping = KindMapping()
    limits: KindMapping = KindMapping()
    tasks: KindMapping = KindMapping()
    parts: KindMapping = KindMapping()
    files: dict[str, KindMapping] = Field({}, description="Further settings for files whose names match, as *.xls.")

    @model_validator(mode="after")
    def _names_our_columns(self) -> Self:
        for kind in COLUMNS:
            self.of(kind).check_names(kind)
        return self

    def of(self, kind: Kind, file_name: str = "") -> KindMapping:
        """The mapping for one file: that of its kind, with the settings of each pattern that its name matches."""
        mapping: KindMapping = getattr(self, kind)
        for pattern, own in self.files.items():
            if file_name and (pattern == file_name or fnmatchcase(file_name.casefold(), pattern.casefold())):
                own.check_names(kind, f"In the mapping, files.{pattern}")
                mapping = mapping.overlaid(own)
        return mapping


def parse_mapping(content: str | bytes) -> FileMapping:
    """Reads a mapping from JSON. Raises `InputError` with the place of any fault."""
    try:
        value = json.loads(content.removeprefix("\ufeff") if isinstance(content, str) else content)
        json.dumps(value, ensure_ascii=False).encode()  # Half a surrogate pair could not be stored.
    except (ValueError, RecursionError) as error:
        raise InputError(f"The mapping is not valid JSON: {error}.") from None
    try:
        return validated_as_sent(FileMapping, value, what="mapping")
    except InputError as error:
        raise InputError(f"In the mapping, {error.message}", **error.details) from None
