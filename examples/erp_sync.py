"""Pushes work orders to Wearwise, has it plan, and pulls what it recommends.

    pip install httpx
    export WEARWISE_URL=http://127.0.0.1:8000 WEARWISE_TOKEN=$(wearwise token create erp --role planner)
    python examples/erp_sync.py tests/data/exports/events_clean.csv

The file stands in for your system's query. Sending it again changes only what differs.
"""

import csv
import os
import sys
import time
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import httpx

COSTS = [{"class": "unclassified", "preventive_cost": 1000, "failure_cost": 6200}]
BATCH, TRIES = 5000, 10


def call(api: httpx.Client, method: str, path: str, **request: Any) -> Any:
    """Tries again while the server is away. The key stays the same, so nothing is done twice."""
    headers = {"Idempotency-Key": str(uuid.uuid4()), "Prefer": "wait=30"}
    for attempt in range(TRIES):
        time.sleep(min(2**attempt - 1, 30))
        try:
            response = api.request(method, path, headers=headers, **request)
        except httpx.TransportError:
            continue
        if response.is_success:
            return response.json()
        if response.status_code not in (502, 503, 504):
            sys.exit(f"{method} {path} was refused: {response.text}")
    sys.exit("Wearwise cannot be reached.")


def pages(api: httpx.Client, path: str, **query: Any) -> Iterator[Any]:
    page = call(api, "GET", path, params=query)
    yield from page["items"]
    while page["next"]:
        page = call(api, "GET", path, params=query | {"cursor": page["next"]})
        yield from page["items"]


def work_orders(file: str) -> list[dict[str, str]]:
    with Path(file).open(newline="", encoding="utf-8") as lines:
        return [
            {"external_id": row["reference"], "asset": row["asset"], "date": row["date"], "type": row["type"]}
            for row in csv.DictReader(lines)
        ]


def main(file: str) -> None:
    address, token = os.environ["WEARWISE_URL"], os.environ["WEARWISE_TOKEN"]
    with httpx.Client(base_url=f"{address}/api/v1", headers={"Authorization": f"Bearer {token}"}, timeout=60) as api:
        orders = work_orders(file)
        for start in range(0, len(orders), BATCH):
            sent = call(api, "POST", "/events/batch", json={"items": orders[start : start + BATCH]})
            print("Work orders: {added} added, {changed} changed, {unchanged} unchanged".format(**sent))
        call(api, "POST", "/costs/batch", json={"items": COSTS})

        run = call(api, "POST", "/plans", json={"as_of": "2026-01-01"})
        while run["status"] in ("queued", "running"):
            run = call(api, "GET", f"/runs/{run['id']}")
        if run["status"] != "succeeded":
            sys.exit(f"The plan {run['status']}: {run['error']}")
        for position in pages(api, f"/plans/{run['id']}/ranking"):
            print(position["asset"], position["action"], position["due"] or "", sep="\t")


if __name__ == "__main__":
    main(sys.argv[1])
