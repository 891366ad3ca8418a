"""How a field of a record is declared, and the column that follows from it in files, tables and the API."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from keyword import iskeyword
from typing import Any, Literal, get_args, get_origin, get_type_hints

LONGEST_ID = 200
"""In characters, of an id or a label."""
LONGEST_TEXT = 131_072

Content = Literal["id", "label", "text", "date", "number", "money", "hours", "count", "flag", "attributes"]
"""What a field holds, which decides how a cell is read.

An id is short, and NA in it means blank. A label is short, and NA may be North America. Text is free. Money may carry
a currency, and hours may be written as 1:30. Attributes are a register's other columns, by heading.
"""


@dataclass(frozen=True)
class Field:
    """What a record's annotation says of a field beside its Python type. A field with no default is required."""

    holds: Content
    help: str
    """Its description, on the import page and in the API's reference."""
    name: str = ""
    """Its column's name, where Python would not allow that for an attribute."""
    least: Literal["any", "zero", "above zero"] = "any"
    most: int = 10**9
    """The largest count."""
    choices: tuple[str, ...] = ()
    """The words that a file may have for it. Default: those of its type, if that is a `Literal`."""
    stored: bool = True
    """False for a column that only tells how to take a file's row."""
    internal: bool = False
    """True for a value that ingest works out. It is stored, but is no column of a file, and the API leaves it out."""
    after: str = ""
    """The column that it follows in files and the API. Default: the order of declaration."""


@dataclass(frozen=True, kw_only=True)
class Column(Field):
    """A field with all that its declaration says: its attribute, its Python type and its default."""

    attribute: str = ""
    type: Any = str
    """With `| None` where it may be blank."""
    required: bool = False
    default: Any = None

    @property
    def identifier(self) -> str:
        """Its name on a table's or a schema's class: the column's own, unless that is a keyword such as `class`."""
        return self.attribute if iskeyword(self.name) else self.name

    @property
    def may_be_blank(self) -> bool:
        """Whether a stored record may have no value here."""
        return not self.required and self.default is None


def declared_columns(*record_types: Any) -> tuple[Column, ...]:
    """The columns that these named tuples declare, in the order of a clean file."""
    declared = [
        _column(attribute, annotation, record_type._field_defaults)
        for record_type in record_types
        for attribute, annotation in get_type_hints(record_type, include_extras=True).items()
    ]
    ordered = [column for column in declared if not column.after]
    for column in declared:
        if column.after:
            names = [placed.name for placed in ordered]
            ordered.insert(names.index(column.after) + 1 if column.after in names else len(names), column)
    return tuple(ordered)


def _column(attribute: str, annotation: Any, defaults: Mapping[str, Any]) -> Column:
    match get_args(annotation):
        case (python_type, Field() as field):
            choices = field.choices or (get_args(python_type) if get_origin(python_type) is Literal else ())
            field = replace(field, name=field.name or attribute, choices=choices)
            required = attribute not in defaults
            return Column(
                **vars(field), attribute=attribute, type=python_type, required=required, default=defaults.get(attribute)
            )
    raise TypeError(f"The field {attribute} must be declared as Annotated[its type, Field(...)].")
