import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wearwise.reliability.uncertainty.parsing import FormulaError, parse


def value(text):
    with np.errstate(all="ignore"):
        return parse(text, ["Y"]).value({"x": np.array([3.0]), "Y": np.array([5.0])}).item()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-x^2", -9),
        ("2^3^2", 512),
        ("2^-1 * 4", 2),
        ("2*x**2", 18),
        ("10 - 4 - x", 3),
        ("36 / 6 / x", 2),
        ("1 + 2 * (x - -1)", 9),
        ("1.5e2 + .5 + 2.", 152.5),
        ("7 \u2212 2 \u00d7 x", 1),
        ("min(5, x, 4) + MAX(1, 2)", 5),
        ("ln(exp(x)) + log10(100) + log(1)", 5),
        ("if(x <= 3, 1, sqrt(-1)) + if(x < 3, 10, 20)", 21),
        ("Y(t) + Y", 10),
        ("4 * atan(1)", math.pi),
    ],
)
def test_precedence_and_functions(text, expected):
    assert value(text) == pytest.approx(expected)


@pytest.mark.parametrize("text", ["min(sqrt(-x), 1)", "if(ln(-x) < 0, 1, 2)", "(-x)^0.5"])
def test_an_undefined_part_is_not_hidden(text):
    assert math.isnan(value(text))


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("2x", "character 2, an operator is missing"),
        ("x > 3", "character 3, .* Write a margin"),
        ("1 + (x", "character 5, the bracket is never closed"),
        ("x)", "character 2, the bracket was never opened"),
        ("x +", "character 4, the formula ends"),
        ("1,5 * x", "character 2, a comma"),
        ("x\u00b2", "character 1, .* Write a power with"),
        ("open(x)", 'character 1, "open" is not a function'),
        ("x.real", r'character 2, "\." is not an operator'),
        ("1 + sqrt(x, 2)", "character 5, sqrt takes 1 in its brackets, and has 2"),
        ("if(x, 1, 2)", "character 5, if needs a comparison"),
        ("Y(t - 1)", "character 1, a process can be read only at the present time"),
        ("1e999", "too large"),
        ("(" * 999 + "x", "nested more than 40"),
        ("-" * 1999 + "x", "nested more than 40"),
        ("x^" * 999 + "x", "nested more than 40"),
    ],
    ids=lambda text: text[:12],
)
def test_a_fault_is_named_with_its_place(text, fault):
    with pytest.raises(FormulaError, match=fault):
        parse(text, ["Y"])


@given(st.lists(st.sampled_from([*"x2+-*/^(),< ", "min(", "if(", "sqrt("]), max_size=12))
def test_any_text_is_refused_or_leaves_one_value(pieces):
    try:
        steps = parse("".join(pieces)).steps
    except FormulaError:
        return
    heights = np.cumsum([1 - (step.operation.arguments if step.operation else 0) for step in steps])
    assert (heights.min(), heights[-1]) == (1, 1)
