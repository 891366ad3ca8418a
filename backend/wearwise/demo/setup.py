"""Filling the demo's database, by the same runs that a user's uploads go through."""

import io
from collections.abc import Callable, Mapping
from datetime import date
from functools import partial

from sqlalchemy import select
from sqlalchemy.orm import Session

from wearwise.demo.plant import generate_files
from wearwise.fleet.schemas import PlanRequest
from wearwise.imports import service as imports
from wearwise.imports.schemas import ImportRequest
from wearwise.plans import service as plans
from wearwise.preferences.tables import StoredPreferences
from wearwise.runs import service as runs
from wearwise.runs.job import Handler, carry_out
from wearwise.runs.tables import Run, WorkKind
from wearwise.storage.database import Database

_AUTHOR = "demo"


def fill_once(database: Database, handlers: Mapping[WorkKind, Handler]) -> None:
    """Does nothing once there is a plan, so that what was tried in the demo is still there next time."""
    with database.reading() as session:
        if session.scalar(select(Run.id).where(Run.kind == "plan", Run.status == "succeeded").limit(1)):
            return
    with database.writing() as session:
        session.merge(StoredPreferences(id=1, chosen={"currency": "EUR"}))
    steps: list[Callable[[Session], Run]] = [
        partial(
            imports.submit,
            request=ImportRequest(kind=kind, file_name=f"generated-{kind}.csv"),
            file=io.BytesIO(content),
            by=_AUTHOR,
        )
        for kind, content in generate_files(date.today()).items()
    ]
    steps.append(partial(runs.submit, kind="quality", input={}, by=_AUTHOR))
    steps.append(partial(plans.submit, request=PlanRequest(), by=_AUTHOR))
    for submit in steps:
        with database.writing() as session:
            attempt = runs.claim(session, submit(session).id)
        assert attempt
        carry_out(database, attempt, handlers)
