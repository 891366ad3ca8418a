"""What all tables share."""

from datetime import UTC, datetime
from typing import Annotated, Any

from pydantic import AfterValidator
from sqlalchemy import JSON, BigInteger, ColumnElement, Double, Index, Integer, MetaData, Text, literal, select, text
from sqlalchemy.orm import DeclarativeBase
from sqlalchemy.sql import operators
from sqlalchemy.sql.operators import OperatorType
from typing_extensions import override

# SQLite counts up only in a column declared INTEGER, which has 64 bits there.
SERIAL = BigInteger().with_variant(Integer(), "sqlite")
# Without this SQLite hands a deleted row's id to the next row, behind the back of anyone holding a cursor.
NEVER_REUSE_IDS = {"sqlite_autoincrement": True}

Timestamp = Annotated[datetime, AfterValidator(lambda moment: moment.replace(tzinfo=UTC))]


class RunId(Text):
    """The id of the run that wrote a row, in a table to which each run adds many.

    PostgreSQL takes an id that is newer than its statistics to have one row, and then joins two such tables by going
    through one for each row of the other. So an id is compared in a subquery, where it reckons with an average run.
    """

    class Comparator(Text.Comparator[str]):
        @override
        def operate(self, op: OperatorType, *other: Any, **options: Any) -> ColumnElement[Any]:
            if op is operators.eq and isinstance(other[0], str):
                other = (select(literal(other[0], Text)).scalar_subquery(),)
            return super().operate(op, *other, **options)

    comparator_factory = Comparator


class Base(DeclarativeBase):
    """The base of every table. It names constraints alike on both databases, so that migrations can refer to them."""

    metadata = MetaData(
        naming_convention={
            "pk": "pk_%(table_name)s",
            "fk": "fk_%(table_name)s_%(column_0_name)s",
            "uq": "uq_%(table_name)s_%(column_0_N_name)s",
            "ix": "ix_%(table_name)s_%(column_0_N_name)s",
        }
    )
    type_annotation_map = {  # noqa: RUF012
        str: Text,
        float: Double,
        dict[str, Any]: JSON(none_as_null=True),
        list[dict[str, Any]]: JSON(none_as_null=True),
    }


def index_where_given(column: str, *, unique: bool = False) -> Index:
    """A partial index on a column that is mostly null, which leaves the null rows out."""
    not_null = text(f"{column} IS NOT NULL")
    return Index(None, column, unique=unique, sqlite_where=not_null, postgresql_where=not_null)


def now() -> datetime:
    """The present time in UTC with no zone. Times are stored so, as both databases then hand them back unchanged."""
    return datetime.now(UTC).replace(tzinfo=None)
