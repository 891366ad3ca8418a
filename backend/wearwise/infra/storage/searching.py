"""Finding a word in a column, whatever its letter case."""

import re
from typing import Any

from sqlalchemy import Boolean, ColumnElement, SQLColumnExpression, literal
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.compiler import SQLCompiler
from sqlalchemy.sql.functions import FunctionElement


def has_text(column: SQLColumnExpression[Any], text: str) -> ColumnElement[bool]:
    """The condition that the column contains the text, in any letter case.

    SQLAlchemy's `icontains` takes three times as long on SQLite, as it lowers both sides anew for each row.
    """
    escaped = text.replace("/", "//").replace("%", "/%").replace("_", "/_")
    contains = _Like(column, literal(f"%{escaped}%"))
    # Most ids hold a number, and PostgreSQL rules out the other rows six times as fast where it need not fold case.
    number = max(re.findall("[0-9]+", text), key=len, default=None)
    return column.like(f"%{number}%") & contains if number else contains


class _Like(FunctionElement[bool]):
    type, inherit_cache = Boolean(), True


@compiles(_Like)
def _like(element: _Like, compiler: SQLCompiler, **options: Any) -> str:
    column, pattern = (compiler.process(each, **options) for each in element.clauses)
    return f"({column} {'LIKE' if compiler.dialect.name == 'sqlite' else 'ILIKE'} {pattern} ESCAPE '/')"
