"""A list of documents of a Frappe site, such as ERPNext."""

import json
from collections.abc import Iterator
from datetime import datetime
from typing import Any
from urllib.parse import quote

from pydantic import Field, field_validator

from wearwise.common.schema import Schema
from wearwise.features.sources.kind import Fetch, Preset, Row, SourceKind
from wearwise.features.sources.paging import rows_of
from wearwise.features.sources.web_lists import Address, FieldName, PageSize, WebList, inside, objects_in
from wearwise.infra.outbound.allowed import require_address
from wearwise.infra.outbound.secrets import SecretName, read_secret
from wearwise.ingest.mapping import KindMapping

_KEY, _CHANGED = "name", "modified"
_FILTERS = '[["company", "=", "North"]]'


class FrappeParameters(Schema):
    """A site, a type of document, and the token."""

    address: Address = Field(title="Address of the site", examples=["https://host"])
    token: SecretName = Field(description="The name of a secret that holds api_key:api_secret.")
    doctype: str = Field(min_length=1, max_length=140, title="DocType", examples=["Asset Repair"])
    fields: list[FieldName] = Field([], max_length=200, description="Default: all.")
    filters: str | None = Field(None, max_length=2000, description="As JSON.", examples=[_FILTERS])
    page_size: PageSize = 500

    @field_validator("filters")
    @classmethod
    def _is_a_list_of_conditions(cls, filters: str | None) -> str | None:
        try:
            conditions = json.loads(filters or "[]")
        except (ValueError, RecursionError):
            conditions = None
        if not isinstance(conditions, list) or not all(isinstance(each, list) for each in conditions):
            raise ValueError(f"must be a list of conditions, such as {_FILTERS}")
        return filters


def _fetch(parameters: FrappeParameters, fetch: Fetch) -> Iterator[Row]:
    address = f"{parameters.address.rstrip('/')}/api/resource/{quote(parameters.doctype, safe='')}"
    documents = WebList(address, fetch, {"Authorization": f"token {read_secret(fetch.settings, parameters.token)}"})
    options = {
        "fields": json.dumps([*dict.fromkeys([_KEY, *parameters.fields, _CHANGED])] if parameters.fields else ["*"]),
        "order_by": f"{_CHANGED} asc, {_KEY} asc",
        "limit_page_length": parameters.page_size,
    }

    def pages(since: datetime | None) -> Iterator[list[dict[str, Any]]]:
        recent = [[_CHANGED, ">=", f"{since:%Y-%m-%d %H:%M:%S}"]] if since else []
        filters, read = json.dumps(json.loads(parameters.filters or "[]") + recent), 0
        while True:
            reply = documents.get(documents.with_options(options | {"filters": filters, "limit_start": read}))
            if not (rows := objects_in(inside(reply, "data"), "a list of Frappe's documents")):
                return
            read += len(rows)
            yield rows

    return rows_of(pages, fetch, since=fetch.local_since, keys=[_KEY], changed=_CHANGED)


_REPAIR_FIELDS = "asset failure_date completion_date repair_status description total_repair_cost downtime docstatus"
_ASSET_FIELDS = "asset_name asset_category available_for_use_date disposal_date location"

KIND = SourceKind(
    title="Frappe or ERPNext",
    summary="A list of documents of a Frappe site. Set the source's time zone to the site's.",
    parameters=FrappeParameters,
    check=lambda parameters, settings: require_address(settings, parameters.address),
    fetch=_fetch,
    presets=[
        Preset(
            title="ERPNext: asset repairs",
            parameters={"doctype": "Asset Repair", "fields": _REPAIR_FIELDS.split()},
            records="events",
        ),
        Preset(
            title="ERPNext: assets",
            parameters={"doctype": "Asset", "fields": _ASSET_FIELDS.split(), "filters": '[["docstatus", "!=", 2]]'},
            records="assets",
            mapping=KindMapping(attributes=[]),
        ),
    ],
)
