"""An entity set of an OData service, version 2 or 4."""

import re
from collections.abc import Iterator
from datetime import UTC, datetime, time, timedelta
from typing import Any, Self

import httpx
from pydantic import Field, model_validator

from wearwise.common.errors import InputError
from wearwise.common.schema import Schema
from wearwise.common.settings import Settings
from wearwise.features.sources.kind import Fetch, Preset, Row, SourceKind
from wearwise.features.sources.paging import rows_of, time_in
from wearwise.features.sources.web_lists import (
    Address,
    FieldName,
    PageSize,
    WebList,
    as_instant,
    inside,
    objects_in,
    user_and_password,
)
from wearwise.infra.outbound.allowed import require_address
from wearwise.infra.outbound.http import RemoteError
from wearwise.infra.outbound.secrets import SecretName, read_secret

# Milliseconds since 1970, and an offset in minutes.
_DATE_OF_VERSION_2 = re.compile(r"/Date\((-?\d{1,16})([+-]\d{1,4})?\)/")
_BEGINNING = datetime(1970, 1, 1, tzinfo=UTC)
_MOST_EMPTY_PAGES = 100


class ODataParameters(Schema):
    """An entity set, and how to sign in."""

    address: Address = Field(title="Address of the entity set", examples=["https://host/service/WorkOrders"])
    user: str | None = Field(None, max_length=200)
    password: SecretName | None = None
    token: SecretName | None = Field(None, title="Or a bearer token")
    keys: list[FieldName] = Field(min_length=1, max_length=10, title="Fields of its key")
    changed_field: FieldName | None = Field(
        None, title="Field of the last change", description="With none, every pull reads all rows."
    )
    with_unchanged: bool = Field(
        True, title="Also read the rows where that is blank", description="Turn it off if the service refuses to."
    )
    fields: list[FieldName] = Field([], max_length=200, description="Default: all.")
    filter: str | None = Field(None, max_length=2000, examples=["MaintenancePlant eq '1000'"])
    page_size: PageSize = 1000

    @model_validator(mode="after")
    def _one_way_in(self) -> Self:
        if bool(self.user) != bool(self.password) or (self.user and self.token):
            raise ValueError("takes a user with a password, or a token, or neither")
        return self


def _check(parameters: ODataParameters, settings: Settings) -> None:
    if any(name.startswith("$") for name in require_address(settings, parameters.address).params):
        raise InputError("The address must have no $ options. Give the fields and the filter apart.")


def _fetch(parameters: ODataParameters, fetch: Fetch) -> Iterator[Row]:
    entities, keys, changed = _EntitySet(parameters, fetch), parameters.keys, parameters.changed_field
    if changed is None:
        yield from rows_of(lambda _: entities.pages(None, keys), fetch, since=None, keys=keys, changed=None)
        return
    if parameters.with_unchanged:
        blank = f"{changed} eq null"
        yield from rows_of(lambda _: entities.pages(blank, keys), fetch, since=None, keys=keys, changed=changed)
    if (latest := entities.latest(changed)) is None:
        return
    # A field with no zone often holds a day alone.
    by_clock = datetime.combine(fetch.local_since or _BEGINNING, time.min)

    def pages(since: datetime | None) -> Iterator[list[dict[str, Any]]]:
        assert since
        return entities.pages(f"{changed} ge {entities.literal(since)}", [changed, *keys])

    since = (fetch.since or _BEGINNING) if latest.tzinfo else by_clock
    yield from rows_of(pages, fetch, since=since, keys=keys, changed=changed)


class _EntitySet:
    def __init__(self, parameters: ODataParameters, fetch: Fetch) -> None:
        credentials = {}
        if parameters.user and parameters.password:
            basic = user_and_password(fetch.settings, parameters.user, parameters.password)
            credentials["Authorization"] = f"Basic {basic}"
        elif parameters.token:
            credentials["Authorization"] = f"Bearer {read_secret(fetch.settings, parameters.token)}"
        self._list, self._parameters = WebList(parameters.address, fetch, credentials), parameters
        self._is_version_2 = False

    def latest(self, changed: str) -> datetime | None:
        """The last time of change. The reply also shows the version, and whether the field has a zone."""
        order = {"$orderby": f"{changed} desc", "$top": 1}
        # Not every service can be asked about blanks, and not every one sorts them last.
        for condition in (None, f"{changed} ne null"):
            rows = next(filter(None, self._linked(order, condition)), [])
            if not rows or (latest := time_in(rows[0], changed)):
                return latest if rows else None
        raise InputError(f'The rows have no time in the field "{changed}". Check its spelling and its letter case.')

    def literal(self, moment: datetime) -> str:
        """As a filter has it."""
        if moment.tzinfo:
            text = f"{moment.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"
            return f"datetimeoffset'{text}'" if self._is_version_2 else text
        return f"datetime'{moment:%Y-%m-%dT%H:%M:%S}'" if self._is_version_2 else f"{moment:%Y-%m-%d}"

    def pages(self, condition: str | None, order: list[str]) -> Iterator[list[dict[str, Any]]]:
        """Until one is empty: a service may give fewer rows than were asked for, and no link."""
        options: dict[str, object] = {"$orderby": ",".join(dict.fromkeys(order)), "$top": self._parameters.page_size}
        read, read_before = 0, -1
        while read > read_before:
            read_before = read
            for rows in self._linked(options | {"$skip": read or None}, condition):
                read += len(rows)
                yield rows

    def _linked(self, options: dict[str, object], condition: str | None) -> Iterator[list[dict[str, Any]]]:
        """The reply, and those that its links lead to."""
        own = self._parameters
        selected = own.fields and dict.fromkeys([*own.fields, *own.keys, *filter(None, [own.changed_field])])
        conditions = " and ".join(f"({each})" for each in (own.filter, condition) if each)
        address: httpx.URL | None = self._list.with_options(
            options | {"$filter": conditions, "$select": ",".join(selected), "$format": "json"}
        )
        empty_pages = 0
        while address:
            reply = self._list.get(address)
            rows, link = self._unwrapped(reply)
            yield [_plain(row) for row in objects_in(rows, "an OData entity set in JSON")]
            empty_pages = 0 if rows else empty_pages + 1
            if empty_pages > _MOST_EMPTY_PAGES:
                raise RemoteError("The service leads from one empty page to the next.")
            address = self._followed(address, link) if link else None

    def _followed(self, address: httpx.URL, link: Any) -> httpx.URL | None:
        """None for a link that leads elsewhere, as one from behind a proxy may. `pages` then goes on by $skip."""
        try:
            target = address.join(link)
        except (httpx.InvalidURL, TypeError, ValueError):
            return None
        return target if self._list.is_own(target) else None

    def _unwrapped(self, reply: Any) -> tuple[Any, Any]:
        """The rows, and the link to the next page."""
        self._is_version_2 = (wrapped := inside(reply, "d")) is not None
        if self._is_version_2:
            return wrapped if isinstance(wrapped, list) else inside(wrapped, "results"), inside(wrapped, "__next")
        return inside(reply, "value"), inside(reply, "@odata.nextLink") or inside(reply, "@nextLink")


def _plain(value: Any) -> Any:
    """Without annotations and links, and with its times read."""
    if isinstance(value, dict):
        own = {name: each for name, each in value.items() if "@" not in name and name != "__metadata"}
        return {name: _plain(each) for name, each in own.items() if inside(each, "__deferred") is None}
    if isinstance(value, str) and (match := _DATE_OF_VERSION_2.fullmatch(value)):
        try:
            moment = _BEGINNING + timedelta(milliseconds=int(match[1]), minutes=-int(match[2] or 0))
        except OverflowError:
            return None
        return moment if match[2] else moment.replace(tzinfo=None)
    return as_instant(value)


_SAP_FIELDS = (
    "MaintenanceOrder MaintenanceOrderType MaintenanceOrderDesc Equipment FunctionalLocation MaintOrdBasicStartDate "
    "MaintOrdBasicEndDate SystemStatusText MaintenanceNotification MaintenancePlan"
)

KIND = SourceKind(
    title="OData",
    summary="An entity set of an OData service, version 2 or 4, such as SAP's maintenance orders.",
    parameters=ODataParameters,
    check=_check,
    fetch=_fetch,
    presets=[
        Preset(
            title="SAP S/4HANA: maintenance orders",
            parameters={
                "address": "https://host/sap/opu/odata/sap/API_MAINTENANCEORDER;v=2/MaintenanceOrder",
                "keys": ["MaintenanceOrder"],
                "changed_field": "LastChangeDateTime",
                "fields": _SAP_FIELDS.split(),
            },
            records="events",
        )
    ],
)
