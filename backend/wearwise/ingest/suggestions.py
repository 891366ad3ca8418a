"""Guesses at a file's columns and codes, for a person to confirm. Nothing is ever read by them.

A column is suggested where its heading hints at one of ours and its values suit that. For a required column, the
values alone may do.
"""

import re
from collections.abc import Callable, Collection, Sequence

from wearwise.coding.task_texts import type_in
from wearwise.domain import place_headings
from wearwise.domain.asset_ids import bare_id
from wearwise.domain.kinds import COLUMNS
from wearwise.ingest.layout import Layout
from wearwise.ingest.profiles import Profile
from wearwise.ingest.statuses import flag_of
from wearwise.ingest.vocabulary import HEADINGS, squashed

# For each of our columns: patterns for the squashed heading, the likeliest first.
_HINTS = {
    "asset": "(asset|equip|machine|vehicle).*(id|no|number|tag)$|asset|equip|machine|^unit$|^engine$|^tag|vehicle"
    "|(?<!object)(?<!global)id$",
    "date": "fail.*date|date|datum|^day|^when|time",
    "type": "(order|wo|work|job|maint).*type|^preventive$|^planned$|type|kind|art$|categ|reason",
    "class": "class|categ|^type$|^model$",
    "installed": "install|built|commission",
    "size": "length$",
    "latitude": f"^({'|'.join(place_headings.NORTHING)})$|latitude",
    "longitude": f"^({'|'.join(place_headings.EASTING)})$|longitude",
    "component": "compon|system$|^part$",
    "cost": "cost|kosten|amount|spen[dt]|price|betrag",
    "downtime_hours": "downtime$",
    "reference": "order(id|no|number)?$|^wo(id|nr|num)$|ticket|incidentid$",
    "description": "descr|text",
    "value": "value|reading|increase|wear|level",
    "time": "time|age|life|hours",
    "task": "^(pm|plan|task|job).*(id|no|nr|num|number|code)$",
    "interval": "freq|interval|cycle|zykl|period|every|recur",
    "trade": "trade|craft|discipl|team",
    "last_done": "last.*(done|date|compl|serv)",
    "failed": "fail|event|stat|cens",
    "part": "(part|item|material|stock|spare).*(id|no|nr|num|number|code|ref)$",
    "price": "price$|unitcost|^cost$",
    "on_hand": "onhand|instock|balance$",
}
_NO_ID = re.compile("kind|type|class|categ|stat|descr|date|model|reason|cause|^objectid|^globalid")
_TYPES = {
    "preventive": r"\b(pm|prev|planned|scheduled|overhaul|wartung)",
    "inspection": r"\b(insp|check|cal\b|pdm|prüf)",
    "repair": r"\b(rep(?!l)|patch|fix|action)",
    "failure": r"\b(cm|em|bd|m2)\b|\b(corr|break|fail|emerg|repl|stör|ausfall|unplanned)",
    "other": r"\b(end|m1|m3|mod|proj|cap)",
}
_GRADES = {
    3.0: "a high h critical vital hoch",
    1.0: "b medium m normal essential mittel",
    0.3: "c low l minor niedrig gering",
}
_MOST = 0.5


def _are_amounts(values: Profile) -> bool:
    return values.are_numbers


def _are_degrees(values: Profile) -> bool:
    return values.share(lambda text: re.fullmatch(r"-?(1[0-7]\d|\d?\d)[.,]\d{4,}", text)) > _MOST


_SUITS: dict[str, Callable[[Profile], bool]] = {
    "asset": lambda values: values.are_names and values.filled > _MOST,
    "date": lambda values: values.may_be_dates and values.filled > _MOST,
    "type": lambda values: values.are_codes and values.filled > _MOST,
    **dict.fromkeys(("installed", "last_done"), lambda values: values.may_be_dates),
    "reference": lambda values: values.are_names and values.are_distinct,
    "description": lambda values: not (values.are_dates or values.are_numbers),
    "failed": lambda values: values.are_codes,
    **dict.fromkeys(("class", "component"), lambda values: values.are_names and not values.are_numbers),
    **dict.fromkeys(("size", "cost", "downtime_hours", "value", "time", "price", "on_hand"), _are_amounts),
    **dict.fromkeys(("latitude", "longitude"), _are_degrees),
}


def suggest_columns(
    layout: Layout, profiles: Sequence[Profile], *, unread: Collection[str] = (), register: Collection[str] = ()
) -> dict[str, str]:
    """A likely heading for each of our columns that has no good one yet and is not to stay `unread`.

    `register` has the ids of the known assets, for which a column that holds them is the best guess.
    """
    spare = {at: squashed(layout.headings[at]) for at in layout.spare if profiles[at].values}
    found = set(layout.columns)
    # An order's actual start is known by its heading, but may be blank in most rows.
    if "date" in layout.recognised and not layout.others.get("date"):
        found -= {"date"} if profiles[layout.positions["date"]].filled <= _MOST else set()
    if layout.kind == "parts":
        # A store's "Item type" is no class of asset, nor its "Item id" an asset.
        found |= {"asset", "class", "component"}
    # An order's "Job No" is its own, and a task's interval may stand under another of our names.
    if layout.kind == "events":
        found.add("task")
    elif "interval" not in layout.missing:
        found.add("interval")
    wanted = [column.name for column in COLUMNS[layout.kind] if column.name not in (*found, *unread)]
    suggested = {}
    # By heading first, so that a guess by values alone takes no column that has a better use.
    for by_values in (False, True):
        for name in wanted:
            if name in suggested or (by_values and name not in layout.missing):
                continue
            if by_values:
                alike = _by_values(name, layout, profiles, spare)
            else:
                alike = _by_heading(name, layout, profiles, spare)
                if name == "asset" and layout.kind != "assets":
                    alike = _in_register(profiles, spare, register) + alike
            if alike:
                suggested[name] = layout.headings[alike[0]]
                del spare[alike[0]]
    return suggested


def _by_heading(name: str, layout: Layout, profiles: Sequence[Profile], spare: dict[int, str]) -> list[int]:
    alike = [at for at, heading in spare.items() if heading in HEADINGS[layout.kind].get(name, ())]
    for hint in re.split(r"\|(?![^(]*\))", _HINTS[name]) if name in _HINTS else ():
        alike += [at for at, heading in spare.items() if re.search(hint, heading)]
    alike = [at for at in alike if _SUITS.get(name, bool)(profiles[at])]
    if name == "asset":
        is_register = layout.kind == "assets"
        alike = [at for at in alike if not _NO_ID.search(spare[at]) and (profiles[at].are_distinct or not is_register)]
        # In a log, the id that never repeats is the entry's own.
        alike.sort(key=lambda at: not is_register and profiles[at].are_distinct and "asset" not in spare[at])
    if name == "type" and layout.kind == "tasks":
        return [at for at in alike if profiles[at].share(type_in) > _MOST]
    if name == "type":
        alike.sort(key=lambda at: not (profiles[at].varies or names_types(profiles[at])))
    return alike


def _by_values(name: str, layout: Layout, profiles: Sequence[Profile], spare: dict[int, str]) -> list[int]:
    full = [at for at in spare if profiles[at].filled > _MOST]
    if name == "asset":
        ids = [at for at in full if profiles[at].are_tags and not _NO_ID.search(spare[at])]
        if layout.kind == "assets":
            return [at for at in ids if profiles[at].are_distinct]
        return sorted(ids, key=lambda at: (profiles[at].are_distinct, -len(profiles[at].values)))
    if name == "date":
        return [at for at in full if profiles[at].are_dates]
    if name == "type":
        return [at for at in full if names_types(profiles[at])]
    numbers = [at for at in full if profiles[at].are_numbers and profiles[at].varies]
    return numbers if name == "value" and len(numbers) == 1 else []


def _in_register(profiles: Sequence[Profile], spare: Collection[int], register: Collection[str]) -> list[int]:
    """The columns whose values are mostly its ids. Small numbers would be so by chance."""
    listed = set(map(bare_id, register))
    tags = [at for at in spare if listed and profiles[at].share(lambda text: text.isdigit() and len(text) < 4) < _MOST]
    shares = {at: profiles[at].share(lambda text: bare_id(text) in listed) for at in tags}
    return sorted((at for at in tags if shares[at] > _MOST), key=lambda at: -shares[at])


def names_types(values: Profile) -> bool:
    """Whether a column's values are mostly words for types of work."""
    return values.are_codes and values.share(lambda code: suggest_type(code) or _is_sap_type(code)) > _MOST


def suggest_type(code: str, heading: str = "") -> str | None:
    """The event type that an order type's code suggests. None for SAP's PM01 and so on, which vary by site."""
    if _is_sap_type(code):
        return None
    if flag_of(code) is not None:
        # A yes says what its heading does.
        said = suggest_type(heading) if heading else None
        return said if flag_of(code) else {"preventive": "failure", "failure": "preventive"}.get(said or "")
    return next((type for type, hint in _TYPES.items() if re.search(hint, code[:100], re.IGNORECASE)), None)


def suggest_criticality(grade: str) -> float | None:
    """A factor on the cost of failure for a grade such as A or High."""
    words = set(re.findall(r"[^\W\d]+", grade.casefold()))
    alike = [factor for factor, grades in _GRADES.items() if words and words <= set(grades.split())]
    return alike[0] if alike else None


def _is_sap_type(code: str) -> bool:
    return bool(re.fullmatch(r"\w?pm\d+", code, re.IGNORECASE))
