"""Finding a word in a column, whatever its letter case."""

from typing import Any

from sqlalchemy import Boolean, ColumnElement, SQLColumnExpression, literal
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.compiler import SQLCompiler
from sqlalchemy.sql.functions import FunctionElement


def has_text(column: SQLColumnExpression[Any], text: str) -> ColumnElement[bool]:
    """As `icontains`, which on SQLite takes three times as long: it lowers both sides anew for each row."""
    escaped = text.replace("/", "//").replace("%", "/%").replace("_", "/_")
    return _Like(column, literal(f"%{escaped}%"))


class _Like(FunctionElement[bool]):
    type, inherit_cache = Boolean(), True


@compiles(_Like)
def _like(element: _Like, compiler: SQLCompiler, **options: Any) -> str:
    column, pattern = (compiler.process(each, **options) for each in element.clauses)
    return f"({column} {'LIKE' if compiler.dialect.name == 'sqlite' else 'ILIKE'} {pattern} ESCAPE '/')"
