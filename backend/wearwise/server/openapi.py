"""What completes the OpenAPI document: an introduction, errors, headers and examples. Internal."""

import json
from fnmatch import fnmatchcase
from functools import cache
from typing import Any

from fastapi import FastAPI

from wearwise.features.notifications import schemas as notifications

_INTRODUCTION = """Send a token as `Authorization: Bearer TOKEN`. An admin makes one on the page People, or with
`wearwise token create`. In a browser that is signed in, the requests below can be tried without one.

- A route that starts work answers with a **run**: 202 at once, or 200 if it ends within `Prefer: wait=N`.
- A **list** has `items`, `total` and `next`, which is the `cursor` of the next page. Most take `search` and `sort`.
- An **error** is an RFC 9457 problem document, whose `detail` names the place and the cause.
- A POST with an **Idempotency-Key** can safely be sent again. A change with **If-Match** overwrites nobody's work.
"""
_TAGS = {
    "records": "Assets, events, readings, limits, costs and life tables: one at a time, or in batches.",
    "notifications": "Webhooks, e-mail and calendar addresses.",
    "systems": "Which assets back each other up.",
    "imports": "Records from files.",
    "quality": "How complete and plausible the records are.",
    "coding": "Components, actions and failure modes from the orders' texts.",
    "performance": "KPIs, the orders behind them, and the plant's tree.",
    "plans": "What is most at risk, and what to do about it.",
    "spares": "What to hold of each spare part, and what to order.",
    "scenarios": "Budget plans that are kept under a name, compared and approved.",
    "decisions": "What planners made of the advice, and the work that is due.",
    "worksheets": "RCM and FMECA worksheets, with their drafts and versions.",
    "integration": "What has changed, and plans that refresh themselves.",
    "methods": "Single fits and policies.",
    "analyses": "Runs of methods that are kept, and fits of stored readings.",
    "runs": "Following and cancelling work.",
    "accounts": "Users, tokens and the audit log.",
    "settings": "How the pages show figures, and how long old things are kept.",
    "operations": "Health and metrics.",
}
_TEXT = {"type": "string"}
_PROBLEM = {
    "type": "object",
    "required": ["type", "title", "status", "detail"],
    "properties": {
        "type": _TEXT,
        "title": _TEXT,
        "status": {"type": "integer"},
        "detail": _TEXT,
        "problems": {"type": "array", "items": {"type": "object", "properties": {"field": _TEXT, "message": _TEXT}}},
    },
}
_ERRORS = {
    "4XX": ("The request was refused.", 422, "Unprocessable Entity", "horizon_days: must be greater than 0."),
    "503": ("Send it again after `Retry-After` seconds.", 503, "Service Unavailable", "The database cannot be used."),
    "507": ("Nothing was stored.", 507, "Insufficient Storage", "The server's disk is full."),
}

_PUMP = {"asset": "P-101", "class": "pump", "installed": "2019-03-01", "site": "North"}
_ORDER = {"reference": "4000123", "asset": "P-101", "date": "2025-06-14", "type": "failure", "cost": 6400}
_RECORDS: dict[str, dict[str, Any]] = {
    "Asset": _PUMP,
    "Event": _ORDER,
    "Reading": {"asset": "P-101", "date": "2025-06-01", "measure": "vibration", "value": 4.2},
    "Cost": {"class": "pump", "preventive_cost": 1000, "failure_cost": 6200},
    "Lifetime": {"class": "pump", "time": 812, "failed": True},
    "Limit": {"class": "pump", "measure": "vibration", "alarm_limit": 4.5, "failure_limit": 7.1},
    "Task": {"task": "PM-1042", "asset": "P-101", "description": "Replace the seal", "interval_days": 730},
    "Part": {"part": "100245", "class": "pump", "price": 420, "lead_time_days": 42, "on_hand": 3},
}
_PLAN = {"as_of": "2026-01-01", "horizon_days": 365}
_RULE = {"words": ["mech seal"], "least_cost": 500, "component": "seal", "action": "replace"}
_PASSWORD = "a long phrase of your own"
_RUN_ID = "3f2a9c1e5b7d4e0f8a6c2d4b1e9f7a05"
EXAMPLES: dict[str, Any] = {
    "ProgrammeRequest": {"ladder": {"months": [1, 3, 6, 12]}, "setup_cost": 40, "capacity": {"Mechanical": 80}},
    "ProgrammeApproval": {"note": "Agreed at the monthly review"},
    **{f"New{name}": record for name, record in _RECORDS.items()},
    **{f"{name}Changes": dict([*record.items()][-1:]) for name, record in _RECORDS.items()},
    **{
        f"{name}Batch": {"items": [{"external_id": "ERP-17", **record}], "delete": [{"external_id": "ERP-9"}]}
        for name, record in _RECORDS.items()
    },
    "AssetSystem": {
        "name": "Feed water",
        "structure": {"gate": "standby", "inputs": ["P-101", "P-102"]},
        "outage_share": 0.7,
        "restore_days": 5,
    },
    "PlanRequest": _PLAN,
    "BacktestRequest": {"as_of": "2024-01-01", "horizon_days": 365},
    "ForecastRequest": {"periods": 4, "period_days": 91},
    "StockRequest": {"fill_rate": 0.98, "budget": 20_000},
    "TrackingRequest": {},
    "PatternRequest": {"from": "2020-01-01", "to": "2025-12-31"},
    "BudgetPreviewRequest": {"treatments": [{"name": "Replace", "fixed_cost": 10000, "cost_per_size": 1200}]},
    "BudgetRequest": {"budgets": [20_000, 20_000]},
    "ScenarioRequest": {"name": "5m a year", "run_id": _RUN_ID},
    "ScenarioApproval": {"note": "Agreed by the board in March."},
    "CheckRequest": {},
    "CodingRequest": {},
    "CodingSettings": {"is_on": True, "rules": [_RULE], "components": {"parents": {"impeller": "wet end"}}},
    "RulesToTry": {"rules": [_RULE]},
    "NewReview": {"events": [311], "component": "seal", "position": None, "action": "replace", "mode": "leak"},
    "NewDecision": {"class": "pump", "verdict": "change", "interval_days": 365, "note": "With the yearly shutdown."},
    "NewDecisions": {"items": [{"class": "pump", "verdict": "accept"}, {"class": "fan", "verdict": "reject"}]},
    "NewWorksheet": {"class": "pump"},
    "WorksheetCheck": {},
    "DraftChange": {"cells": [{"key": "seal-leak", "field": "interval_days", "was": None, "value": "6 months"}]},
    "DraftApproval": {"revision": 7, "note": "Reviewed with operations."},
    "Body_read_worksheet_file": {"file": "worksheet.xlsx"},
    "Schedule": {"cron": "0 5 * * MON-FRI", "time_zone": "Europe/Berlin", "after_new_data": True},
    "Preferences": {"currency": "EUR", "time_unit": "months"},
    "Retention": {"plans_days": 90, "results_days": 90, "files_days": 365, "feed_days": 90, "audit_days": 2555},
    "MapSettings": {"tiles": {"url": "https://tiles.example.org/{z}/{x}/{y}.png", "attribution": "Example maps"}},
    "Paste": {"columns": [{"name": "time", "title": "Age", "holds": "number"}], "text": "12,5\n40"},
    "NewAlias": {"alias": "P-1O1", "asset": "P-101"},
    "NewMapping": {"name": "Orders", "kind": "events", "mapping": {"values": {"type": {"PM02": "failure"}}}},
    "AnalysisRequest": {"name": "Pump seals", "run_id": _RUN_ID},
    "WearSeries": {"class": "pump", "measure": "vibration"},
    "Credentials": {"name": "planner", "password": _PASSWORD},
    "FirstAdmin": {"code": "from the link", "name": "admin", "password": _PASSWORD},
    "NewUser": {"name": "planner", "password": _PASSWORD, "role": "planner"},
    "UserChanges": {"role": "viewer"},
    "PasswordChange": {"current_password": _PASSWORD, "new_password": "another long phrase"},
    **notifications.EXAMPLES,
    "NewToken": {"name": "erp", "role": "planner", "expires_in_days": 365},
    "Body_start_import": {"kind": "events", "file": "orders.csv", "skip_invalid": True},
    "Body_start_preview": {"file": "orders.csv"},
    "BatchResult": {
        "added": 1,
        "changed": 0,
        "unchanged": 0,
        "deleted": 0,
        "items": [{"id": 311, "outcome": "added", "overruled": []}],
    },
    "FeedItem": {
        "kind": "events",
        "action": "deleted",
        "id": 311,
        "at": "2026-01-05T09:30:00Z",
        "record": {"id": 311, "external_id": "ERP-17", "asset": "P-101", "reference": "4000123", "component": None},
    },
}
"""By the name of the schema. The methods bring their own."""

# Where two classes have one name, FastAPI puts each one's module path before it. Clients are generated from these
# names, so a component keeps the name that it was released with, wherever its module is now.
_RELEASED_NAMES = {
    "wearwise__planning__*__Advice": "wearwise__fleet__schemas__Advice",
    "wearwise__planning__*__Alternative": "wearwise__fleet__inspection_schemas__Alternative",
    "wearwise__planning__*__Band": "wearwise__fleet__schemas__Band",
    "wearwise__planning__*__Estimate": "wearwise__fleet__forecast__Estimate",
    "wearwise__planning__*__Forecast": "wearwise__fleet__forecast__Forecast",
    "wearwise__methods__*__Advice": "wearwise__methods__wear__remaining_life__Advice",
    "wearwise__methods__*__Alternative": "wearwise__methods__budget_plan_schema__Alternative",
    "wearwise__methods__*__Band": "wearwise__methods__monitoring__condition_forecast_schema__Band",
    "wearwise__methods__*__Estimate": "wearwise__methods__fit_lifetime_schema__Estimate",
    "wearwise__methods__*__Forecast": "wearwise__methods__fit_power_law__Forecast",
    "wearwise__methods__inspection__*__LimitPoint": "wearwise__methods__control_limit_schema__LimitPoint",
    "wearwise__methods__renewal__*__LimitPoint": "wearwise__methods__usage_limit_schema__LimitPoint",
}


def describe_api(app: FastAPI) -> None:
    """Has the application complete its OpenAPI document when that is first asked for."""
    app.description, app.openapi_tags = _INTRODUCTION, [{"name": n, "description": d} for n, d in _TAGS.items()]
    generated = app.openapi

    @cache
    def completed() -> dict[str, Any]:
        document = _with_released_names(generated())
        schemas = document["components"]["schemas"]
        for name in ("HTTPValidationError", "ValidationError"):
            schemas.pop(name, None)
        schemas["ProblemDocument"] = _PROBLEM
        for name, example in EXAMPLES.items():
            schemas[name]["examples"] = [example]
        for operations in document["paths"].values():
            takes_tag = any(_takes(operation, "If-Match") for operation in operations.values())
            for operation in operations.values():
                _complete(operation, gives_tag=takes_tag)
        return document

    app.openapi = completed  # type: ignore[method-assign]


def _with_released_names(document: dict[str, Any]) -> dict[str, Any]:
    """The document, with each component of `_RELEASED_NAMES` renamed, and every reference to it."""
    text = json.dumps(document)
    for pattern, released in _RELEASED_NAMES.items():
        matches = [name for name in document["components"]["schemas"] if fnmatchcase(name, pattern)]
        if len(matches) > 1:
            raise RuntimeError(f"{' and '.join(matches)} would both be called {released}. Rename the newer class.")
        if matches:
            text = text.replace(f'{matches[0]}"', f'{released}"')
    renamed: dict[str, Any] = json.loads(text)
    return renamed


def _takes(operation: dict[str, Any], header: str) -> bool:
    return any(each["name"] == header for each in operation.get("parameters", ()))


def _complete(operation: dict[str, Any], *, gives_tag: bool) -> None:
    responses = operation["responses"]
    responses.pop("422", None)
    headers = {"ETag": "For `If-Match`."} if gives_tag else {}
    if _takes(operation, "Idempotency-Key"):
        headers["Idempotent-Replayed"] = "`true` where this is the answer to an earlier request."
    if "202" in responses:
        headers["Location"] = "Where the run can be followed."
    for response in responses.values() if headers else ():
        response["headers"] = {name: {"description": text, "schema": _TEXT} for name, text in headers.items()}
    for code, (description, status, title, detail) in _ERRORS.items():
        example = {"type": "about:blank", "title": title, "status": status, "detail": detail}
        content = {"schema": {"$ref": "#/components/schemas/ProblemDocument"}, "example": example}
        responses[code] = {"description": description, "content": {"application/problem+json": content}}
