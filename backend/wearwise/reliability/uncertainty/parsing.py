"""From a formula's text to its steps, by recursive descent.

sum     = product {("+" | "-") product}
product = signed {("*" | "/") signed}
signed  = ("+" | "-") signed | atom ["^" signed]
atom    = number | name | function "(" sum {"," sum} ")" | "if(" sum comparison sum "," sum "," sum ")"
            | "(" sum ")"
"""

import math
import re
from collections.abc import Collection
from typing import NamedTuple

from wearwise.reliability.uncertainty.formulas import COMPARISONS, FUNCTIONS, OPERATORS, Formula, Step

MOST_DEPTH = 40
TIME = "t"
NAME = r"[^\W\d]\w*"

_TOKEN = re.compile(rf"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)|(?P<name>{NAME})|\*\*|[<>]=|\S")
_OTHER_SPELLINGS = {
    "**": "^",
    "\u2212": "-",
    "\u2013": "-",
    "\u00d7": "*",
    "\u00b7": "*",
    "\u2264": "<=",
    "\u2265": ">=",
}


class FormulaError(ValueError):
    """A fault at a place in a formula."""

    def __init__(self, column: int, cause: str) -> None:
        super().__init__(f"at character {column}, {cause}")


class _Token(NamedTuple):
    text: str
    column: int
    kind: str | None


def parse(text: str, processes: Collection[str] = ()) -> Formula:
    """The formula that a text stands for. `processes` may be written as Y or as Y(t). Raises `FormulaError`."""
    return _Parser(text, processes).whole()


class _Parser:
    def __init__(self, text: str, processes: Collection[str]) -> None:
        tokens = [
            _Token(_OTHER_SPELLINGS.get(match[0], match[0]), match.start() + 1, match.lastgroup)
            for match in _TOKEN.finditer(text)
        ]
        self._ahead = [_Token("", len(text) + 1, None), *reversed(tokens)]
        self._processes = processes
        self._steps: list[Step] = []
        self._depth = 0

    def whole(self) -> Formula:
        self._sum()
        if self._ahead[-1].text:
            raise self._misplaced()
        return Formula(tuple(self._steps))

    def _take(self, *texts: str) -> _Token | None:
        return self._ahead.pop() if self._ahead[-1].text in texts else None

    def _operator(self, token: _Token) -> None:
        self._steps.append(Step(token.text, token.column, operation=(OPERATORS | COMPARISONS)[token.text]))

    def _sum(self) -> None:
        self._product()
        while operator := self._take("+", "-"):
            self._product()
            self._operator(operator)

    def _product(self) -> None:
        self._signed()
        while operator := self._take("*", "/"):
            self._signed()
            self._operator(operator)

    def _signed(self) -> None:
        if self._depth > MOST_DEPTH:
            raise FormulaError(self._ahead[-1].column, f"it is nested more than {MOST_DEPTH} deep")
        self._depth += 1
        if sign := self._take("+", "-"):
            self._signed()
            if sign.text == "-":
                self._operator(sign._replace(text="negative"))
        else:
            self._atom()
            if power := self._take("^"):
                self._signed()
                self._operator(power)
        self._depth -= 1

    def _atom(self) -> None:
        token = self._ahead.pop()
        if token.kind == "number":
            if math.isinf(number := float(token.text)):
                raise FormulaError(token.column, "the number is too large")
            self._steps.append(Step(token.text, token.column, number))
        elif token.kind == "name":
            if not token.text.isidentifier():
                raise FormulaError(token.column, f'"{token.text}" is not a name. Write a power with ^')
            if bracket := self._take("("):
                self._call(token, bracket)
            else:
                self._steps.append(Step(token.text, token.column))
        elif token.text == "(":
            self._sum()
            self._close(token)
        else:
            found = f'"{token.text}" stands' if token.text else "the formula ends"
            raise FormulaError(token.column, f"{found} where a number, a name or a bracket should be")

    def _call(self, token: _Token, bracket: _Token) -> None:
        name = token.text.lower()
        if token.text in self._processes:
            if not (self._take(TIME) and self._take(")")):
                raise FormulaError(
                    token.column, f"a process can be read only at the present time: {token.text}({TIME})"
                )
            self._steps.append(Step(token.text, token.column))
            return
        if name not in FUNCTIONS:
            cause = f'"{token.text}" is not a function. To multiply, write *. The functions are {", ".join(FUNCTIONS)}'
            raise FormulaError(token.column, cause)
        self._sum()
        if name == "if":
            self._comparison()
        count = 1
        while self._take(","):
            self._sum()
            count += 1
        self._close(bracket)
        operation, takes_more = FUNCTIONS[name], name in ("min", "max")
        if count < operation.arguments or (count > operation.arguments and not takes_more):
            wanted = f"{operation.arguments}{' or more' if takes_more else ''}"
            raise FormulaError(token.column, f"{name} takes {wanted} in its brackets, and has {count}")
        self._steps += [Step(name, token.column, operation=operation)] * (count - operation.arguments + 1)

    def _comparison(self) -> None:
        if not (operator := self._take(*COMPARISONS)):
            raise FormulaError(self._ahead[-1].column, "if needs a comparison first, as in if(x < 2, a, b)")
        self._sum()
        self._operator(operator)

    def _close(self, bracket: _Token) -> None:
        if not self._ahead[-1].text:
            raise FormulaError(bracket.column, "the bracket is never closed")
        if not self._take(")"):
            raise self._misplaced()

    def _misplaced(self) -> FormulaError:
        """The fault of the next token, which stands where an operator should."""
        token = self._ahead[-1]
        if token.kind or token.text == "(":
            cause = f'an operator is missing before "{token.text}". To multiply, write *'
        elif token.text in (*COMPARISONS, "="):
            cause = f'"{token.text}" has no place here. Write a margin alone, such as strength - load'
        elif token.text == ",":
            cause = "a comma only parts a function's arguments. Write a number as 1234.5"
        elif token.text == ")":
            cause = "the bracket was never opened"
        else:
            cause = f'"{token.text}" is not an operator. The operators are + - * / and ^'
        return FormulaError(token.column, cause)
