"""An object structure of IBM Maximo's REST interface."""

from collections.abc import Iterator
from datetime import UTC, datetime
from itertools import count
from typing import Any, Self

from pydantic import Field, model_validator

from wearwise.common.schema import Schema
from wearwise.features.sources.kind import Fetch, Preset, Row, SourceKind
from wearwise.features.sources.paging import rows_of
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
from wearwise.ingest.mapping import KindMapping

_BOOKKEEPING = ("href", "localref", "_rowstamp", "_id")


class MaximoParameters(Schema):
    """An object structure, and how to sign in."""

    address: Address = Field(title="Address of the object structure", examples=["https://host/maximo/api/os/mxapiwo"])
    api_key: SecretName | None = Field(None, title="API key")
    user: str | None = Field(None, max_length=200, title="Or a user")
    password: SecretName | None = None
    fields: list[FieldName] = Field(min_length=1, max_length=200)
    key_field: FieldName = Field(title="Field of its unique id", examples=["workorderid"])
    changed_field: FieldName | None = Field(
        None,
        title="Field of the last change",
        description="With none, every pull reads all rows.",
        examples=["changedate"],
    )
    where: str | None = Field(None, max_length=2000, description="As oslc.where takes it.", examples=['siteid="NORTH"'])
    page_size: PageSize = 500

    @model_validator(mode="after")
    def _one_way_in(self) -> Self:
        if bool(self.user) != bool(self.password) or bool(self.user) == bool(self.api_key):
            raise ValueError("needs an API key, or else a user with a password")
        return self


def _fetch(parameters: MaximoParameters, fetch: Fetch) -> Iterator[Row]:
    if parameters.user and parameters.password:
        credentials = {"maxauth": user_and_password(fetch.settings, parameters.user, parameters.password)}
    else:
        credentials = {"apikey": read_secret(fetch.settings, parameters.api_key or "")}
    structure = WebList(parameters.address, fetch, credentials)
    # Maximo answers in lower case, however it is asked.
    key, changed = parameters.key_field.lower(), parameters.changed_field and parameters.changed_field.lower()
    order = [*filter(None, [changed]), key]
    options = {
        "lean": 1,
        "_dropnulls": 0,
        "ignorecollectionref": 1,
        "oslc.select": ",".join(dict.fromkeys([*map(str.lower, parameters.fields), *order])),
        "oslc.orderBy": ",".join(f"+{name}" for name in order),
        "oslc.pageSize": parameters.page_size,
    }

    def pages(since: datetime | None) -> Iterator[list[dict[str, Any]]]:
        recent = f'{changed}>="{since.astimezone(UTC).isoformat()}"' if changed and since else None
        where = " and ".join(filter(None, [parameters.where, recent]))
        # By number, since behind a proxy Maximo's own link names an inner host.
        for number in count(1):
            reply = structure.get(structure.with_options(options | {"oslc.where": where, "pageno": number}))
            members = objects_in(inside(reply, "member"), "a list of a Maximo object structure")
            yield [_plain(member) for member in members]
            if not inside(reply, "responseInfo", "nextPage"):
                return
            if not members:
                raise RemoteError("Maximo gave an empty page before its last.")

    return rows_of(pages, fetch, since=fetch.since, keys=[key], changed=changed)


def _plain(value: Any) -> Any:
    """Without links and row stamps, and with its times read."""
    if isinstance(value, list):
        return [_plain(each) for each in value]
    if isinstance(value, dict):
        own = [name for name in value if name not in _BOOKKEEPING and not name.endswith("_collectionref")]
        return {name: _plain(value[name]) for name in own}
    return as_instant(value)


_ORDER_FIELDS = (
    "wonum siteid assetnum location worktype status description reportdate faildate actstart actfinish targcompdate "
    "acttotalcost problemcode pmnum parent istask"
)
_ASSET_FIELDS = "assetnum siteid description assettype installdate parent"

KIND = SourceKind(
    title="Maximo",
    summary="An object structure of IBM Maximo's REST interface.",
    parameters=MaximoParameters,
    check=lambda parameters, settings: require_address(settings, parameters.address),
    fetch=_fetch,
    presets=[
        Preset(
            title="Maximo: work orders",
            parameters={
                "address": "https://host/maximo/api/os/mxapiwodetail",
                "fields": _ORDER_FIELDS.split(),
                "key_field": "workorderid",
                "changed_field": "changedate",
            },
            records="events",
        ),
        Preset(
            title="Maximo: assets",
            parameters={
                "address": "https://host/maximo/api/os/mxapiasset",
                "fields": _ASSET_FIELDS.split(),
                "key_field": "assetuid",
                "changed_field": "changedate",
            },
            records="assets",
            mapping=KindMapping(attributes=[]),
        ),
    ],
)
