"""Validators that stop looking once they have found enough faults. Internal.

Pydantic builds an error for every fault, and a few megabytes can hold millions. A validator from here accepts what
the usual one does, with the same result. Of a list it reports the first faults only, and so of unknown fields.
"""

from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache, partial
from itertools import islice
from typing import Any

from pydantic import TypeAdapter, ValidationError
from pydantic_core import SchemaValidator, core_schema

ENOUGH_FAULTS = 20
# The keys under which a node of a core schema holds others: one, or several in a list or by name.
_ONE = ("schema", "keys_schema", "values_schema", "lax_schema", "strict_schema", "python_schema", "json_schema")
_SEVERAL = ("choices", "definitions", "fields", "steps")
_PLAIN_VALUES = ("int", "float", "bool", "str", "literal", "any")


@dataclass
class _Tally:
    faults: int = 0


_of_this_list = ContextVar[_Tally]("faults of the list that is being validated")


@cache
def bounded_validator(annotation: Any) -> SchemaValidator:
    """The validator of a type."""
    # A model would otherwise be left to its own validator.
    return SchemaValidator(_bounded(TypeAdapter(annotation).core_schema), _use_prebuilt=False)


def _bounded(node: Any) -> Any:
    if isinstance(node, list | tuple):
        return type(node)(map(_bounded, node))
    if not isinstance(node, dict):
        return node
    node = node | {key: _bounded(node[key]) for key in (*_ONE, "items_schema") if key in node}
    for key in node.keys() & _SEVERAL:
        inner = node[key]
        node[key] = (
            {name: _bounded(each) for name, each in inner.items()} if isinstance(inner, dict) else _bounded(inner)
        )
    match node["type"]:
        case "list" if node.get("items_schema", {"type": "any"})["type"] not in _PLAIN_VALUES:
            node["items_schema"] = core_schema.no_info_wrap_validator_function(_item, node["items_schema"])
            return _within(core_schema.no_info_wrap_validator_function, _list, node)
        case "list" | "tuple" | "set" | "frozenset" | "dict":
            return node | {"fail_fast": True}
        case "model" if node.get("config", {}).get("extra_fields_behavior") == "forbid":
            fields = node["cls"].model_fields
            known = {*fields, *(field.validation_alias for field in fields.values())}
            return node | {"schema": _trimming(node["schema"], known)}
    return node


def _within(wrapper: Callable[..., Any], function: Callable[..., Any], node: dict[str, Any]) -> Any:
    return wrapper(function, node, ref=node.pop("ref", None))


def _trimming(node: dict[str, Any], known: set[Any]) -> Any:
    """Inside a model's own validators, which may make known fields of unknown ones."""
    if node["type"] != "model-fields":
        return node | {"schema": _trimming(node["schema"], known)} if "schema" in node else node
    return _within(core_schema.no_info_before_validator_function, partial(_with_few_unknown, known), node)


def _with_few_unknown(known: set[Any], value: Any) -> Any:
    if not isinstance(value, dict) or len(value) <= len(known) + ENOUGH_FAULTS:
        return value
    unknown = islice((name for name in value if name not in known), ENOUGH_FAULTS)
    return {name: value[name] for name in (*(known & value.keys()), *unknown)}


def _list(value: Any, validate: Callable[[Any], Any]) -> Any:
    outer = _of_this_list.set(_Tally())
    try:
        return validate(value)
    finally:
        _of_this_list.reset(outer)


def _item(value: Any, validate: Callable[[Any], Any]) -> Any:
    tally = _of_this_list.get()
    if tally.faults >= ENOUGH_FAULTS:
        return None  # The list is refused whatever this holds.
    try:
        return validate(value)
    except ValidationError as error:
        tally.faults += error.error_count()
        raise
