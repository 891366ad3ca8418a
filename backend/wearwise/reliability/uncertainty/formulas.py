"""Formulas as lists of arithmetic steps on arrays. Their text is never run as code: see `parsing`."""

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from wearwise.reliability.numerics.arrays import Floats, floats


class Operation(NamedTuple):
    """An operator or a function of a formula."""

    function: Callable[..., Floats]
    arguments: int
    work: float
    """The time that one value takes, roughly in nanoseconds."""
    room: Callable[..., Floats] | None = None
    """For one that is not defined everywhere: a function of its arguments that is zero at the edge of its domain."""


def _comparison(holds: np.ufunc) -> Operation:
    return Operation(lambda left, right: np.where(np.isnan(left) | np.isnan(right), np.nan, holds(left, right)), 2, 8)


def _choice(condition: Floats, then: Floats, otherwise: Floats) -> Floats:
    return np.where(np.isnan(condition), np.nan, np.where(condition != 0, then, otherwise))


def _power(base: Floats, exponent: Floats) -> Floats:
    # NumPy squares far faster by a scalar.
    return base ** (exponent.item() if exponent.size == 1 else exponent)


def _room_of_power(base: Floats, exponent: Floats) -> Floats:
    return np.where(exponent == np.round(exponent), np.inf, base)


COMPARISONS = {
    "<": _comparison(np.less),
    "<=": _comparison(np.less_equal),
    ">": _comparison(np.greater),
    ">=": _comparison(np.greater_equal),
}
OPERATORS = {
    "+": Operation(np.add, 2, 2),
    "-": Operation(np.subtract, 2, 2),
    "*": Operation(np.multiply, 2, 2),
    "/": Operation(np.divide, 2, 3),
    "^": Operation(_power, 2, 40, _room_of_power),
    "negative": Operation(np.negative, 1, 2),
}
FUNCTIONS = {
    "abs": Operation(np.abs, 1, 2),
    "min": Operation(np.minimum, 2, 2),
    "max": Operation(np.maximum, 2, 2),
    "if": Operation(_choice, 3, 15),
    "sqrt": Operation(np.sqrt, 1, 5, np.positive),
    "exp": Operation(np.exp, 1, 20),
    "ln": Operation(np.log, 1, 20, np.positive),
    "log": Operation(np.log, 1, 20, np.positive),
    "log10": Operation(np.log10, 1, 20, np.positive),
    "floor": Operation(np.floor, 1, 3),
    "sin": Operation(np.sin, 1, 40),
    "cos": Operation(np.cos, 1, 40),
    "tan": Operation(np.tan, 1, 40),
    "asin": Operation(np.arcsin, 1, 30, lambda value: 1 - np.abs(value)),
    "acos": Operation(np.arccos, 1, 30, lambda value: 1 - np.abs(value)),
    "atan": Operation(np.arctan, 1, 30),
    "sinh": Operation(np.sinh, 1, 30),
    "cosh": Operation(np.cosh, 1, 30),
    "tanh": Operation(np.tanh, 1, 30),
}


class Step(NamedTuple):
    """A number, a name, or an operation on the results of the steps before it."""

    text: str
    column: int
    """Where it stands in the formula, from 1."""
    number: float | None = None
    operation: Operation | None = None


class Formula(NamedTuple):
    """A formula's steps, in postfix order."""

    steps: tuple[Step, ...]

    def names(self) -> list[Step]:
        """The steps that stand for a named value."""
        return [step for step in self.steps if step.number is None and step.operation is None]

    def trace(self, values: Mapping[str, Floats]) -> Iterator[tuple[Step, list[Floats], Floats]]:
        """Each step with its arguments and its result. The named values broadcast against each other."""
        stack: list[Floats] = []
        for step in self.steps:
            arguments = []
            if step.operation:
                arguments = stack[-step.operation.arguments :]
                stack[-step.operation.arguments :] = [step.operation.function(*arguments)]
            else:
                stack.append(values[step.text] if step.number is None else floats(step.number))
            yield step, arguments, stack[-1]

    def value(self, values: Mapping[str, Floats]) -> Floats:
        """The formula's value, which is NaN where it is undefined."""
        for _, _, result in self.trace(values):
            last = result
        return last

    def operands(self) -> tuple["Formula", "Formula"]:
        """The two arguments of the last step, which must have two."""
        start, wanted = len(self.steps) - 1, 1
        while wanted:
            start -= 1
            operation = self.steps[start].operation
            wanted += (operation.arguments if operation else 0) - 1
        return Formula(self.steps[:start]), Formula(self.steps[start:-1])
