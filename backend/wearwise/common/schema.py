"""The base of every typed input and result, and how its faults are worded. Internal."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from wearwise.common.bounded import ENOUGH_FAULTS, bounded_validator
from wearwise.common.errors import InputError

_PROBLEMS_WORDED = 5
_LONGEST_PLACE = 150


class Schema(BaseModel):
    """Refuses unknown fields, since a misspelt option that was ignored would give a wrong answer."""

    model_config = ConfigDict(
        extra="forbid",
        allow_inf_nan=False,
        frozen=True,
        serialize_by_alias=True,
        field_title_generator=lambda name, _: name.replace("_", " ").capitalize(),
    )


_S = TypeVar("_S", bound=BaseModel)


Remarks = list[Callable[[], list[str]]]
"""Validators find it as their context, and add what the result should warn of. It is asked for after the work."""


def validated(schema: type[_S], value: object, *, what: str = "input", remarks: Remarks | None = None) -> _S:
    """`value` parsed as `schema`, or an `InputError` that names each fault. `what` names the value as a whole."""
    try:
        return schema.model_validate(value, context=remarks)
    except ValidationError as error:
        raise refusal(error.errors(include_url=False), value, what=what) from None


def validated_as_sent(schema: type[_S], value: object, *, what: str = "input") -> _S:
    """As `validated`, for what a client sent, which may hold any number of faults."""
    try:
        parsed: _S = bounded_validator(schema).validate_python(value)
    except ValidationError as error:
        raise refusal(error.errors(include_url=False), value, what=what) from None
    return parsed


def refusal(faults: Iterable[Mapping[str, Any]], value: object, *, what: str = "input") -> InputError:
    """One error that names each of Pydantic's `faults` by its place in `value`."""
    problems = [
        {"field": _place(fault["loc"], value) or what, "message": _cause(fault)}
        for fault, _ in zip(faults, range(ENOUGH_FAULTS), strict=False)
    ]
    message = " ".join(f"{problem['field']}: {problem['message']}." for problem in problems[:_PROBLEMS_WORDED])
    return InputError(printable(message), problems=[{k: printable(v) for k, v in p.items()} for p in problems])


def printable(text: str) -> str:
    """The text with any lone surrogate escaped. JSON can carry half a surrogate pair, but UTF-8 cannot."""
    return text.encode(errors="backslashreplace").decode()


def _place(location: tuple[int | str, ...], value: Any) -> str:
    """`observations[2].time`, without the names of union members that Pydantic puts between the steps."""
    place = ""
    for depth, step in enumerate(location):
        if isinstance(step, int):
            place += f"[{step}]"
            value = value[step] if isinstance(value, list | tuple) and step < len(value) else None
        elif isinstance(value, Mapping) and step in value:
            place += f".{step}"
            value = value[step]
        elif not place or (isinstance(value, Mapping) and depth == len(location) - 1 and not _is_tag(step, value)):
            place += f".{step}"
    place = place.removeprefix(".")
    return place if len(place) <= _LONGEST_PLACE else f"{place[:_LONGEST_PLACE]}..."


def _is_tag(step: str, value: Mapping[str, Any]) -> bool:
    return step == "<gate>" or any(isinstance(each, str) and each == step for each in value.values())


def _cause(fault: Mapping[str, Any]) -> str:
    context = fault.get("ctx", {})
    match fault["type"]:
        case "missing":
            return "is required"
        case "extra_forbidden":
            return "is not a known field"
        case "value_error":
            return str(context["error"])
        case "model_type" | "model_attributes_type" | "dict_type":
            return "must be an object of named fields"
        case "union_tag_not_found":
            return f"needs the field {context['discriminator']}"
        case "union_tag_invalid":
            return f"{context['discriminator']} must be one of {context['expected_tags']}"
    if "recursion" in fault["type"]:
        return "is nested too deeply"
    message: str = fault["msg"].replace("Input should", "must")
    return message[0].lower() + message[1:]
