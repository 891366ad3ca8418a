"""Stand-ins for Maximo and Frappe, written from their documentation. The records are invented."""

import json
import re
from base64 import b64encode
from datetime import UTC, datetime, timedelta, timezone
from urllib.parse import parse_qsl, urlsplit
from zoneinfo import ZoneInfo

START, SECRET = datetime(2025, 3, 1, 8, tzinfo=UTC), "k3y:s3cret"
BERLIN = ZoneInfo("Europe/Berlin")


def as_json(request, body, status=200, **headers):
    request.answer(status, json.dumps(body).encode(), **headers)


def options_of(request):
    return dict(parse_qsl(urlsplit(request.path).query))


def maximo(rows):
    def respond(request):
        options = options_of(request)
        if (
            request.headers["apikey"] != SECRET
            and request.headers["maxauth"] != b64encode(b"me:" + SECRET.encode()).decode()
        ):
            return as_json(request, {"Error": {"message": "BMXAA9549E - The API key is invalid."}}, 401)
        order = [name.removeprefix("+") for name in options["oslc.orderBy"].split(",")]
        since = re.fullmatch(r'changedate>="(.+)"', options.get("oslc.where", f'changedate>="{START.isoformat()}"'))
        found = [row for row in rows if datetime.fromisoformat(row["changedate"]) >= datetime.fromisoformat(since[1])]
        found.sort(key=lambda row: [row[name] for name in order])
        size, number = int(options["oslc.pageSize"]), int(options["pageno"])
        members = [
            {name: row.get(name) for name in options["oslc.select"].split(",")} | {"href": "x", "_rowstamp": "9"}
            for row in found[size * (number - 1) : size * number]
        ]
        more = {"nextPage": {"href": f"os?pageno={number + 1}"}} if len(found) > size * number else {}
        return as_json(request, {"member": members, "responseInfo": more | {"pagenum": number}})

    return respond


def frappe(rows):
    def respond(request):
        options = options_of(request)
        if request.headers["Authorization"] != f"token {SECRET}":
            return as_json(request, {"exc_type": "AuthenticationError"}, 401)
        since = [value for name, _, value in json.loads(options["filters"]) if name == "modified"]
        found = sorted(
            (row for row in rows if [row["modified"]] >= since), key=lambda row: (row["modified"], row["name"])
        )
        page = found[int(options["limit_start"]) :][: int(options["limit_page_length"])]
        return as_json(
            request, {"data": [{name: row.get(name) for name in json.loads(options["fields"])} for row in page]}
        )

    return respond


def work_order(number, days):
    changed = (START + timedelta(days=days)).astimezone(timezone(timedelta(hours=1))).isoformat()
    order = {"wonum": str(1000 + number), "assetnum": "P-1", "siteid": "N", "worktype": "CM", "status": "COMP"}
    return order | {
        "workorderid": number,
        "changedate": changed,
        "reportdate": changed,
        "acttotalcost": 12.5,
        "istask": False,
    }


def repair(number, days):
    changed = f"{(START + timedelta(days=days)).astimezone(BERLIN):%F %T}.123456"
    own = {"asset": "AS-1", "failure_date": "2025-02-03 10:00:00", "repair_status": "Completed", "docstatus": 1}
    return own | {"name": f"ACC-ASR-{number:03}", "modified": changed, "total_repair_cost": 12.5, "downtime": "2.5 Hrs"}
