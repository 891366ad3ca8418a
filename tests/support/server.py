import json
import os
import subprocess
import sys
import time
from contextlib import ExitStack, closing

import httpx

import wearwise.app  # noqa: F401  (declares every table)
from tests.support.environment import EXPORTS
from wearwise.accounts.schemas import NewToken
from wearwise.accounts.service import create_token
from wearwise.storage.base import Base
from wearwise.storage.database import Database

WAIT = {"Prefer": "wait=120"}
COMMAND = [sys.executable, "-m", "wearwise"]


def environment_for(settings):
    return os.environ | {
        "WEARWISE_DATA_DIR": str(settings.data_dir),
        "WEARWISE_DATABASE_URL": settings.database_url or "",
        "WEARWISE_WORKERS": str(settings.workers),
    }


def eventually(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return value


class Api(httpx.Client):
    def start(self, path, **request):
        response = self.post(path, headers=WAIT, **request)
        assert response.status_code == 200, response.text
        return response.json()

    def upload(self, kind, content, mapping=None, **fields):
        return self._send("/imports", f"{kind}.csv", content, mapping, kind=kind, **fields)

    def preview(self, content, mapping=None, **fields):
        return self._send("/imports/previews", "file", content, mapping, **fields)

    def _send(self, path, name, content, mapping, **fields):
        data = fields | ({"mapping": json.dumps(mapping)} if mapping else {})
        return self.start(path, data=data, files=None if content is None else {"file": (name, content)})

    def upload_sample_plant(self):
        for kind, name in (("assets", "assets"), ("events", "events_clean"), ("costs", "costs")):
            assert self.upload(kind, (EXPORTS / f"{name}.csv").read_bytes())["status"] == "succeeded"

    def plan(self, as_of="2026-01-01", **settings):
        return self.start("/plans", json={"as_of": as_of, **settings})

    def decide(self, verdict, **fields):
        response = self.post("/decisions", json={"verdict": verdict, **fields})
        assert response.status_code == 201, response.text
        return response.json()

    def everything(self, path, **query):
        page = self.get(path, params=query).json()
        return page["items"] + (self.everything(path, **query | {"cursor": page["next"]}) if page["next"] else [])


class Server(ExitStack):
    def __init__(self, settings, *flags):
        super().__init__()
        command = [*COMMAND, "serve", "--port", "0", *flags]
        self.process = self.enter_context(
            subprocess.Popen(command, env=environment_for(settings), stdout=subprocess.PIPE, text=True)
        )
        self.callback(self.process.terminate)
        self.link = next(line.strip() for line in self.process.stdout if "http://" in line)
        self.address = "/".join(self.link.split("/")[:3])
        self.database = self.enter_context(closing(Database(settings.for_demo() if "--demo" in flags else settings)))

    def client(self, role=None):
        headers = {}
        if role:
            with self.database.writing() as session:
                headers["Authorization"] = f"Bearer {create_token(session, NewToken(name=role, role=role)).token}"
        return self.enter_context(Api(base_url=f"{self.address}/api/v1", headers=headers, timeout=150, trust_env=False))

    def forget_everything(self):
        with self.database.writing() as session:
            for table in reversed(Base.metadata.sorted_tables):
                session.execute(table.delete())
