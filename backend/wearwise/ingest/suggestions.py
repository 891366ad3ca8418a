"""Guesses at a file's columns and codes, for a person to confirm. Nothing is ever read by them."""

import re
from collections.abc import Collection

from wearwise.domain.kinds import COLUMNS, Kind
from wearwise.ingest.vocabulary import HEADINGS, squashed

_HINTS = {
    "asset": "asset|equip|machine|^unit$|^engine$|^tag|vehicle|(?<!object)(?<!global)id$",
    "date": "date|datum|^day|^when|^hours$",
    "type": "type|kind|art$|categ",
    "class": "class|categ|^type$|^model$",
    "installed": "install|built|commission",
    "size": "length$",
    "component": "compon|^part$|system$",
    "cost": "cost|kosten|amount",
    "downtime_hours": "downtime$",
    "reference": "order|^wo|ticket",
    "description": "descr|text",
    "value": "value|reading|increase|wear|level",
    "time": "time|age|life|hours",
    "failed": "fail|event|stat|cens",
}
_TYPES = {
    "preventive": r"\b(pm|prev|planned|scheduled|overhaul|wartung)",
    "inspection": r"\b(insp|check|cal\b|pdm|prüf)",
    "repair": r"\b(rep(?!l)|patch|fix|action)",
    "failure": r"\b(cm|em|bd|m2)\b|\b(corr|break|fail|emerg|repl|stör|ausfall)",
    "other": r"\b(end|m1|m3|mod|proj|cap)",
}


def suggest_columns(
    kind: Kind, headings: list[str], taken: dict[str, str], *, unread: Collection[str]
) -> dict[str, str]:
    """A likely heading for each of our columns that has none yet and is not to stay `unread`."""
    spare = [heading for heading in headings if heading and heading not in taken.values()]
    suggested = {}
    for name in (column.name for column in COLUMNS[kind] if column.name not in taken and column.name not in unread):
        alike = [heading for heading in spare if squashed(heading) in HEADINGS[kind].get(name, ())]
        hints = _HINTS[name].split("|") if name in _HINTS else []
        for hint in hints:
            alike += [heading for heading in spare if re.search(hint, squashed(heading))]
        if alike:
            suggested[name] = alike[0]
            spare.remove(alike[0])
    return suggested


def suggest_type(code: str) -> str | None:
    """The event type that an order type's code suggests. None for SAP's PM01 and so on, which vary by site."""
    if re.fullmatch(r"\w?pm\d+", code, re.IGNORECASE):
        return None
    return next((type for type, hint in _TYPES.items() if re.search(hint, code[:100], re.IGNORECASE)), None)
