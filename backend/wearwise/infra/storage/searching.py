"""Finding a word in a column, whatever its letter case."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from sqlalchemy import Boolean, ColumnElement, SQLColumnExpression, and_, false, literal, or_, true
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.compiler import SQLCompiler
from sqlalchemy.sql.functions import FunctionElement

Searched = Sequence[SQLColumnExpression[Any]]


def has_each(columns: Searched, words: Iterable[str]) -> ColumnElement[bool]:
    """The condition that each of the words is in some one of the columns."""
    return and_(true(), *(or_(false(), *(has_text(column, word) for column in columns)) for word in words))


def has_text(column: SQLColumnExpression[Any], text: str) -> ColumnElement[bool]:
    """The condition that the column contains the text, in any letter case. "ß" and "ss" are one."""
    folded = text.casefold()
    spellings = dict.fromkeys([text.lower() if text.isascii() else text, folded, folded.replace("ss", "ß")])
    contains = or_(*(_contains(column, spelling) for spelling in spellings))
    # Most ids hold a number, and PostgreSQL rules out the other rows six times as fast where it need not fold case.
    number = max(re.findall("[0-9]+", text), key=len, default=None)
    return column.like(f"%{number}%") & contains if number else contains


def _contains(column: SQLColumnExpression[Any], text: str) -> ColumnElement[bool]:
    """SQLAlchemy's `icontains` takes three times as long on SQLite, as it lowers both sides anew for each row."""
    if text.isascii():
        escaped = text.replace("/", "//").replace("%", "/%").replace("_", "/_")
        return _Like(column, literal(f"%{escaped}%"))
    # SQLite, and PostgreSQL with no locale, fold ASCII alone. So each letter is sought as the set of its cases.
    cases = [_cases_of(letter) for letter in text]
    glob = "".join(f"[{each}]" if len(each) > 1 or each in "*?[" else each for each in cases)
    regex = "".join(f"[{each}]" if len(each) > 1 else re.escape(each) for each in cases)
    return _Matches(column, literal(f"*{glob}*"), literal(regex))


def _cases_of(letter: str) -> str:
    cases = {letter, letter.lower(), letter.upper(), letter.upper().lower()}
    return "".join(sorted(case for case in cases if len(case) == 1))


class _Like(FunctionElement[bool]):
    type, inherit_cache = Boolean(), True


class _Matches(FunctionElement[bool]):
    type, inherit_cache = Boolean(), True


@compiles(_Like)
def _like(element: _Like, compiler: SQLCompiler, **options: Any) -> str:
    column, pattern = (compiler.process(each, **options) for each in element.clauses)
    return f"({column} {'LIKE' if compiler.dialect.name == 'sqlite' else 'ILIKE'} {pattern} ESCAPE '/')"


@compiles(_Matches)
def _matches(element: _Matches, compiler: SQLCompiler, **options: Any) -> str:
    column, glob, regex = element.clauses
    operator, pattern = ("GLOB", glob) if compiler.dialect.name == "sqlite" else ("~", regex)
    return f"({compiler.process(column, **options)} {operator} {compiler.process(pattern, **options)})"
