from datetime import datetime
from types import NoneType
from typing import Annotated, Literal, NamedTuple, get_args

import pytest

from wearwise.domain.fields import Field, declared_columns
from wearwise.domain.kinds import COLUMNS, DECLARED, KINDS
from wearwise.ingest.rules import TEXT_CHECKS

TYPES = {"date": datetime, "number": float, "money": float, "hours": float, "count": int, "flag": bool}


class Spare(NamedTuple):
    part: Annotated[str, Field("id", "Its number")]
    state: Annotated[Literal["new", "used"], Field("label", "Its state")] = "new"
    part_class: Annotated[str | None, Field("label", "Its kind", name="class", after="part")] = None


def test_a_column_follows_from_the_type_the_default_and_the_field():
    assert [(c.name, c.attribute, c.required, c.may_be_blank, c.choices) for c in declared_columns(Spare)] == [
        ("part", "part", True, False, ()),
        ("class", "part_class", False, True, ()),
        ("state", "state", False, False, ("new", "used")),
    ]


def test_a_field_that_is_not_described_is_refused_by_name():
    class Bare(NamedTuple):
        weight: float

    with pytest.raises(TypeError, match="weight"):
        declared_columns(Bare)


@pytest.mark.parametrize("kind", KINDS)
def test_each_python_type_agrees_with_what_the_field_holds(kind):
    for column in DECLARED[kind]:
        assert (NoneType in get_args(column.type)) == column.may_be_blank, column.name
        is_one_of_its_choices = column.choices and column.type | None == Literal[column.choices] | None
        if column.holds != "attributes" and not is_one_of_its_choices:
            assert column.type | None == TYPES.get(column.holds, str) | None, column.name


def test_the_example_of_experience_is_understood():
    description = next(column.help for column in COLUMNS["costs"] if column.name == "experience")
    assert TEXT_CHECKS["experience"](description.split('"')[1]).pattern == "wears out"
