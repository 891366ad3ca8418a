"""Which of a file's columns is which of ours."""

import re
from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field

from wearwise.common.errors import InputError
from wearwise.common.wording import some
from wearwise.domain import place_headings
from wearwise.domain.kinds import COLUMNS, Kind, required_columns
from wearwise.domain.records import AssetPlace
from wearwise.ingest import vocabulary as known
from wearwise.ingest.dates import dated_heading
from wearwise.ingest.formats.table import unguarded
from wearwise.ingest.mapping import KindMapping
from wearwise.ingest.vocabulary import squashed, without_unit

REJECT_HEADINGS = ("Rejected row", "Why rejected")
"""What a file of rejected rows has beside the original columns."""
_OFTEN_REPEATED = ("description", "name", "interval_unit")
_OF_A_TASK = (("asset", "class"), ("interval", "interval_days", "interval_meter"))
"""A file of tasks needs a column out of each of these."""
AIDS_OF_OURS = ("status_text", "due", "finished", "parent", "task")
"""Those of our columns for events that are found whatever a mapping says of the others."""


@dataclass
class Layout:
    """Where our columns stand among a file's headings. A position counts cells from 0."""

    kind: Kind
    headings: list[str]
    """As in the file, but that a repeated one is numbered: "Description (2)"."""
    positions: dict[str, int] = field(default_factory=dict)
    """Our column names, to where they stand in a row."""
    others: dict[str, list[int]] = field(default_factory=dict)
    """Further columns that bear on one of ours: other dates, a column for each year."""
    aids: dict[str, int] = field(default_factory=dict)
    """Columns that tell how to take a row, and whose faults do not reject it. They may be read for another too."""
    attributes: dict[str, int] = field(default_factory=dict)
    defaults: dict[str, str | float] = field(default_factory=dict)
    recognised: set[str] = field(default_factory=set)
    """Those of our columns that were found under another system's heading."""
    notes: list[str] = field(default_factory=list)

    @property
    def columns(self) -> dict[str, str]:
        """From our column names to the headings that are read for them."""
        shown = {name: position for name, position in self.aids.items() if name in AIDS_OF_OURS}
        return {name: self.headings[position] for name, position in (shown | self.positions).items()}

    @property
    def spare(self) -> list[int]:
        """The positions of the headed columns that are not read for any of ours."""
        used = {*self.positions.values(), *(index for positions in self.others.values() for index in positions)}
        return [index for index, heading in enumerate(self.headings) if heading and index not in used]

    @property
    def ignored(self) -> list[str]:
        """The headings that are neither read nor kept as attributes."""
        used = {*self.attributes.values(), *self.aids.values()}
        return [self.headings[index] for index in self.spare if index not in used]

    @property
    def missing(self) -> list[str]:
        """The required columns that have neither a heading nor a default."""
        have = {*self.positions, *self.defaults, *(("date", "value") if "value" in self.others else ())}
        if self.kind == "tasks":
            return [names[0] for names in _OF_A_TASK if have.isdisjoint(names)]
        return [name for name in required_columns(self.kind) if name not in have]

    def among(self, names: Iterable[str], indices: Iterable[int] | None = None) -> list[int]:
        """The positions of the spare columns, or of `indices`, whose headings are in `names`, in its order."""
        plain = {index: _plain(self.kind, self.headings[index]) for index in (indices or self.spare)}
        return [index for name in dict.fromkeys(names) for index, heading in plain.items() if heading == name]

    def has(self, names: Iterable[str]) -> bool:
        """Whether the file has any of these headings."""
        return bool(self.among(names, range(len(self.headings))))

    def is_unit(self, position: int) -> bool:
        """Whether there is a spare column here that is headed as units are. SAP repeats that heading."""
        return position in self.spare and squashed(self.headings[position]).rstrip("0123456789") in known.UNIT

    def is_under(self, column: str, names: Collection[str]) -> bool:
        """Whether our `column` is read from one of these headings."""
        return column in self.positions and _plain(self.kind, self.headings[self.positions[column]]) in names

    def position_of(self, heading: str, purpose: str) -> int:
        """The position of a heading. Raises `InputError`, which gives the `purpose`, unless there is just one."""
        matches = [index for index, text in enumerate(self.headings) if text == heading.strip()]
        matches = matches or [index for index, text in enumerate(self.headings) if loosely(text) == loosely(heading)]
        if not matches and heading.removeprefix("properties.") in self.headings:
            # As mappings for GeoJSON have it that were written while that was read as any other JSON.
            matches = [self.headings.index(heading.removeprefix("properties."))]
        if not matches:
            raise self.refusal(f'The file has no column "{heading}", which {purpose}.')
        if len(matches) > 1:
            raise self.refusal(f'The heading "{heading}" stands {len(matches)} times.')
        return matches[0]

    def refusal(self, problem: str, **details: object) -> InputError:
        """An error that states the problem, and lists the headings so that a mapping can be written."""
        named = [heading[:200] for heading in self.headings if heading]
        return InputError(
            f'{problem} Its headings are: {some(named, 20) or "none"}. Say which is which under "columns" in a '
            "mapping.",
            headings=named,
            columns=self.columns,
            **details,
        )

    def refusal_for_missing(self) -> InputError:
        """The error for a file that lacks a required column."""
        problem = f"The file has no column for {', '.join(self.missing) or COLUMNS[self.kind][0].name}."
        if "type" in self.missing:
            problem += ' If all its rows are of one type, set that under "defaults".'
        if "interval" in self.missing and self.has(known.STRATEGY):
            problem += " A list of SAP's items lacks their cycles: add each plan's or package's cycle and its unit."
        if "date" in self.missing and (ages := self.among(known.AGES)):
            heading = self.headings[ages[0]]
            return self.refusal(
                f'{problem} If "{heading}" is each asset\'s age, set "age_unit".',
                unclear={"setting": "age_unit", "choices": list(known.CALENDAR_UNITS), "example": heading},
            )
        return self.refusal(problem)


def loosely(heading: str) -> str:
    """A heading without its letter case and spacing."""
    return re.sub(r"[\s_-]+", "_", heading.strip().casefold())


def numbered(headings: list[str]) -> list[str]:
    """The headings with each repeat numbered, as in "Description (2)", and with `REJECT_HEADINGS` blanked."""
    headings = ["" if heading in REJECT_HEADINGS else unguarded(heading) for heading in headings]
    seen: Counter[str] = Counter()
    taken = set(headings)
    names = []
    for heading in headings:
        seen[heading] += 1
        while heading and seen[heading] > 1 and f"{heading} ({seen[heading]})" in taken:
            seen[heading] += 1
        names.append(f"{heading} ({seen[heading]})" if heading and seen[heading] > 1 else heading)
    return names


def familiar_headings(kind: Kind, mapping: KindMapping) -> set[str]:
    """The headings, squashed, that mark a row as the row of headings."""
    names = {squashed(column.name) for column in COLUMNS[kind]}
    names |= {squashed(heading) for heading in mapping.columns.values() if heading}
    return names | {name for synonyms in known.HEADINGS[kind].values() for name in synonyms}


def find_layout(kind: Kind, mapping: KindMapping, headings: list[str]) -> Layout:
    """Finds our columns: by the mapping, then by our own names, then by other systems' headings.

    Columns that are required but not found are left in `missing`.
    """
    layout = Layout(kind, numbered(headings), defaults=dict(mapping.defaults))
    for name, heading in mapping.columns.items():
        if heading is not None:
            placed = layout.aids if kind == "events" and name in AIDS_OF_OURS else layout.positions
            placed[name] = layout.position_of(heading, f"the mapping gives for {name}")
    _take_erpnext_ids(layout, mapping)
    if kind == "tasks" and layout.has(["task"]):
        # Beside a PM number, "Task" is its text.
        _take_known(layout, mapping, {"task": known.HEADINGS[kind]["task"]})
    if kind == "parts":
        _take_bom_component(layout, mapping)
    _take_our_names(layout, mapping)
    is_plain = bool(layout.positions) and not layout.missing
    if kind == "assets":
        _take_place(layout, mapping)
    kept = layout.spare
    # A mapping that leaves nothing required to be found has said what it wants. A life table's columns all bear on
    # one fit, though, and an order that was cancelled must never count, nor a task lose its asset or its unit.
    if not (is_plain and mapping.columns) or kind in ("lifetimes", "tasks", "parts"):
        _take_known(layout, mapping, known.HEADINGS[kind])
        _take_by_context(layout, mapping)
    elif kind == "events":
        _take_known(layout, mapping, {"status": known.HEADINGS[kind]["status"]})
    if kind == "events":
        _take_aids(layout, mapping)
    for name, index in layout.positions.items():
        if (count := headings.count(headings[index])) > 1 and name not in (*_OFTEN_REPEATED, *mapping.columns):
            raise layout.refusal(f'The heading "{headings[index]}" stands {count} times.')
    if kind == "assets" and mapping.attributes is None:
        layout.attributes = {layout.headings[index]: index for index in (kept if is_plain else layout.spare)}
        for name in place_headings.MAP_FIGURES if place_headings.MAP_FIGURES[0] in headings else ():
            layout.attributes.pop(name, None)
    elif kind == "assets":
        layout.attributes = {
            heading: layout.position_of(heading, "is to be kept as an attribute")
            for heading in mapping.attributes or ()
        }
    return layout


def _plain(kind: Kind, heading: str) -> str:
    return without_unit(heading)[0] if kind == "lifetimes" else squashed(heading)


def _take_our_names(layout: Layout, mapping: KindMapping) -> None:
    # A mapping that lists both columns and attributes has said what it wants: a foreign "CRITICALITY" is not ours.
    spelt_out = bool(mapping.columns) and mapping.attributes is not None
    later = ("status", *AIDS_OF_OURS) if layout.kind == "events" else AssetPlace._fields
    spare = {loosely(layout.headings[index]) for index in layout.spare}
    for column in COLUMNS[layout.kind]:
        wanted = column.required or not spelt_out or column.name in layout.headings
        is_free = column.name not in (*mapping.columns, *layout.positions, *later)
        if wanted and is_free and column.name in spare:
            layout.positions[column.name] = layout.position_of(column.name, "is needed")


def _take_place(layout: Layout, mapping: KindMapping) -> None:
    """Takes it whatever a mapping says of the other columns. A "long" with no latitude beside it is no longitude."""
    coordinates = {"latitude": place_headings.LATITUDE, "longitude": place_headings.LONGITUDE}
    is_pair = all(
        mapping.columns[name] if name in mapping.columns else layout.among(names) for name, names in coordinates.items()
    )
    for name, names in ((coordinates if is_pair else {}) | {"geometry": place_headings.GEOMETRY}).items():
        if name not in mapping.columns and (matches := layout.among(names)):
            # Our own export has our name first, and may have an attribute that is headed much like it.
            layout.positions[name] = next((at for at in matches if layout.headings[at] == name), matches[0])


def _take_erpnext_ids(layout: Layout, mapping: KindMapping) -> None:
    """In ERPNext's REST lists a document's `name` is its id, and what people call an asset is its `asset_name`."""
    is_rest_list = {"name", "asset_name"} <= set(layout.headings) and not layout.has(("asset", "id"))
    if layout.kind == "assets" and is_rest_list and mapping.columns.keys().isdisjoint(("asset", "name")):
        _take_known(layout, mapping, {"asset": ("name",), "name": ("assetname",)})


def _take_aids(layout: Layout, mapping: KindMapping) -> None:
    is_dated = {layout.positions.get("date"), *layout.others.get("date", ())}
    free = [index for index in range(len(layout.headings)) if index in layout.spare or index in is_dated]
    for name, names in (known.AIDS | (known.ODOO_AIDS if layout.has(known.ODOO) else {})).items():
        if name not in mapping.columns and free and (matches := layout.among(names, free)):
            layout.aids[name] = matches[0]


def _take_known(layout: Layout, mapping: KindMapping, headings: dict[str, tuple[str, ...]]) -> None:
    for name, names in headings.items():
        if name not in layout.positions and name not in mapping.columns and (matches := layout.among(names)):
            layout.positions[name] = matches[0]
            layout.recognised.add(name)


def _take_by_context(layout: Layout, mapping: KindMapping) -> None:
    """Takes the headings whose meaning depends on the file's other headings."""
    if layout.kind == "readings" and "value" not in layout.positions:
        measures = {index: parts[1] for index in layout.spare if (parts := dated_heading(layout.headings[index]))}
        series = Counter(measures.values())
        if dated := [index for index, measure in measures.items() if series[measure] > 1]:
            layout.others["value"] = dated
            layout.positions.pop("date", None)
            _take_known(layout, mapping, {"asset": known.UNIT_ID})
    if mapping.age_unit and layout.kind in ("events", "readings"):
        _take_known(layout, mapping, {"asset": known.UNIT_ID, "date": known.AGES})
    if layout.kind == "assets" and "asset" in layout.missing and "parent" in layout.positions:
        # Maximo's list of locations.
        _take_known(layout, mapping, {"asset": ("location",)})
        if "asset" in layout.positions:
            layout.positions.pop("class", None)
            layout.defaults.setdefault("class", "location")
    if layout.kind == "tasks":
        _take_beside_tasks(layout, mapping)
    if layout.kind == "parts":
        _take_quantity(layout, mapping)
    if layout.kind != "events":
        return
    if layout.has(known.ERPNEXT_OR_ODOO) and not layout.is_under("type", ["type"]):
        # Elsewhere an "ID" may be a mere row number, which would make two files' different events the same.
        ours = {"reference": ("id", "externalid"), "asset": ("equipmentid",), "description": ("name",)}
        if layout.has(known.REPAIR_LOG):
            ours |= {"reference": ("id", "name"), "downtime_hours": ("downtime",)}
        _take_known(layout, mapping, ours)
    if layout.has(known.REPAIR_LOG) and "type" in layout.missing and layout.is_under("date", known.FAILURE_DATE):
        layout.defaults["type"] = "repair"
        layout.notes.append(
            "This is a log of repairs, so each row is a failure that was patched. If the part was renewed, set "
            '"defaults": {"type": "failure"} in the mapping.'
        )
    places = known.FUNCTIONAL_LOCATION + (("location",) if layout.has(known.MAXIMO) else ())
    _take_known(layout, mapping, {"asset": known.FUNCTIONAL_LOCATION})
    if "asset" in layout.positions and "asset" not in mapping.columns and (locations := layout.among(places)):
        layout.others["asset"] = locations[:1]
    if "date" in layout.recognised and not layout.is_under("date", known.PLAIN_DATE):
        layout.others["date"] = layout.among(known.EVENT_DATES)


def _take_beside_tasks(layout: Layout, mapping: KindMapping) -> None:
    """Takes the interval's unit, and the columns that stand in for a blank asset, description or status."""

    def take(name: str, positions: list[int]) -> None:
        if positions and name not in layout.positions and name not in mapping.columns:
            layout.positions[name] = positions[0]

    units = [at for at in layout.spare if layout.is_unit(at) and at - 1 != layout.positions.get("hours")]
    if "interval" in layout.positions:
        beside = [at for at in units if at - 1 == layout.positions["interval"]]
        take("interval_unit", beside or (units if len(units) == 1 else []))
    # With no sign of a percentage, a tolerance may be in days or on the meter.
    tolerances = layout.among(("tolerance", "toleranz"))
    take("tolerance_percent", [at for at in tolerances if re.search(r"%|\(\+\)", layout.headings[at])])
    standing_in = {
        "asset": (*known.FUNCTIONAL_LOCATION, "location"),
        "description": ("jpnum", "jobplan"),
        "status": known.IS_ACTIVE + known.IS_INACTIVE,
    }
    for name, names in standing_in.items():
        take(name, layout.among(names))
        if name in layout.positions and (further := layout.among(names)):
            layout.others[name] = further
    if factors := layout.among(known.CYCLE_FACTOR):
        layout.aids["cycle_factor"] = factors[0]


def _take_bom_component(layout: Layout, mapping: KindMapping) -> None:
    """In a bill of materials with no other part number, the component is the part, and an item is only a line."""
    is_bill = layout.has(known.QUANTITY + known.HEADINGS["parts"]["quantity_per_job"])
    if is_bill and not layout.has((*known.PART_NUMBER, "material")):
        _take_known(layout, mapping, {"part": known.BOM_COMPONENT})


def _take_quantity(layout: Layout, mapping: KindMapping) -> None:
    """A bare quantity is the stock in a list that says nothing of what its parts fit, and else what a job takes."""
    found, matches = layout.positions.keys(), layout.among(known.QUANTITY)
    if not matches:
        return
    is_fitted = not found.isdisjoint(("asset", "class", "component"))
    if "on_hand" not in found and is_fitted and not found.isdisjoint(("price", "store", "minimum", "on_order")):
        heading = layout.headings[matches[0]]
        layout.notes.append(f'"{heading}" is not read: it could be "on_hand" or "quantity_per_job". Say which.')
        return
    name = "quantity_per_job" if is_fitted or "on_hand" in found else "on_hand"
    _take_known(layout, mapping, {name: known.QUANTITY})
