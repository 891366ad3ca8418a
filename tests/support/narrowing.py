"""Where a new OpenAPI document would break a program that was written against an old one."""

import math

_FLOORS = (("minimum", "exclusiveMinimum"), ("minLength", None), ("minItems", None))
_CEILINGS = (("maximum", "exclusiveMaximum"), ("maxLength", None), ("maxItems", None), ("maxProperties", None))


def breaks(old, new):
    for path, operations in old["paths"].items():
        for method, before in operations.items():
            after = new["paths"].get(path, {}).get(method)
            found = _Comparison(old, new).operations(before, after) if after else ["is gone"]
            yield from (f"{method} {path}: {each}" for each in found)


class _Comparison:
    """What is sent may only be allowed more. What is answered may gain fields and choices, but lose none."""

    def __init__(self, old, new):
        self._old, self._new, self._open = old["components"]["schemas"], new["components"]["schemas"], set()

    def operations(self, before, after):
        was, now = (_as_object(each.get("parameters", [])) for each in (before, after))
        yield from self._schemas(was, now, "", sent=True)
        was, now = (each.get("requestBody", {}) for each in (before, after))
        if now.get("required") and not was.get("required"):
            yield "a body is now required"
        yield from self._contents(was, now, "body", sent=True)
        for status, was in before["responses"].items():
            if status.startswith("2"):
                now = after["responses"].get(status)
                yield from self._contents(was, now, status, sent=False) if now else [f"{status} is gone"]

    def _contents(self, before, after, place, sent):
        for media, was in before.get("content", {}).items():
            if (now := after.get("content", {}).get(media)) is None:
                yield f"{place} as {media} is gone"
            else:
                yield from self._schemas(was.get("schema", {}), now.get("schema", {}), place, sent)

    def _schemas(self, before, after, place, sent):
        was, now = _choices(before, self._old), _choices(after, self._new)
        # By its members, since each field that takes a lifetime has its own copy of the same union.
        pair = (tuple(map(id, was)), tuple(map(id, now)), sent)
        if pair in self._open:  # A schema may hold itself.
            return []
        self._open.add(pair)
        found = []
        for each in was:
            alike = [other for other in now if _tags(other) == _tags(each)] or now
            found += min((list(self._plain(each, other, place, sent)) for other in alike), key=len)
        if not sent and (kinds := {each.get("type") for each in was}) and None not in kinds:
            found += [f"{place} can now be {each.get('type')}" for each in now if each.get("type") not in kinds]
        self._open.remove(pair)
        return found

    def _plain(self, before, after, place, sent):
        types = (before.get("type"), after.get("type"))
        is_wider = types[1] is None or types == ("integer", "number")
        if types[0] != types[1] and not (is_wider if sent else types[0] is None):
            yield f"{place} has another type"
            return
        if (allowed := _listed(after)) is not None and not all(
            each in allowed for each in _listed(before) or [...] * sent
        ):
            yield f"{place} has fewer values"
        for name, was in before.get("properties", {}).items():
            now = after.get("properties", {}).get(name)
            yield from [f"{place}.{name} is gone"] if now is None else self._schemas(was, now, f"{place}.{name}", sent)
            if now and sent and "default" in was and was["default"] != now.get("default"):
                yield f"{place}.{name} has another default"
        was, now = (set(each.get("required", ())) for each in (before, after))
        yield from (
            f"{place}.{name} is {'now' if sent else 'no longer'} required"
            for name in (now - was if sent else was - now)
        )
        for inner in ("items", "additionalProperties"):
            if isinstance(before.get(inner), dict) and isinstance(after.get(inner), dict):
                yield from self._schemas(before[inner], after[inner], f"{place}[]", sent)
        if sent and _is_tighter(before, after):
            yield f"{place} has tighter limits"


def _as_object(parameters):
    return {
        "properties": {each["name"]: each["schema"] for each in parameters},
        "required": [each["name"] for each in parameters if each.get("required")],
    }


def _choices(schema, named):
    if "$ref" in schema:
        return _choices(named[schema["$ref"].rpartition("/")[2]], named)
    return [each for choice in schema.get("anyOf", schema.get("oneOf", ())) for each in _choices(choice, named)] or [
        schema
    ]


def _tags(schema):
    """What tells the members of a union apart."""
    return schema.get("type"), [each["const"] for each in schema.get("properties", {}).values() if "const" in each]


def _listed(schema):
    return [schema["const"]] if "const" in schema else schema.get("enum")


def _is_tighter(before, after):
    def limit(schema, sign, closed, open):
        return (sign * schema[open], 1) if open in schema else (sign * schema.get(closed, -sign * math.inf), 0)

    return (
        any(
            limit(after, sign, *names) > limit(before, sign, *names)
            for sign, all in ((1, _FLOORS), (-1, _CEILINGS))
            for names in all
        )
        or after.get("pattern") not in (None, before.get("pattern"))
        or (after.get("additionalProperties") is False and before.get("additionalProperties") is not False)
    )
