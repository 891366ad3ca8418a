"""Filling the demo's database, by the same runs that a user's uploads go through."""

import io
from collections.abc import Callable, Mapping
from datetime import date
from functools import partial

from sqlalchemy import select
from sqlalchemy.orm import Session

from wearwise.features.coding import service as coding
from wearwise.features.coding.schemas import CodingSettings
from wearwise.features.imports import service as imports
from wearwise.features.imports.schemas import ImportRequest
from wearwise.features.plans import service as plans
from wearwise.features.programmes import service as programmes
from wearwise.features.records import service as records
from wearwise.features.records import systems
from wearwise.features.records.tables import StoredSystem
from wearwise.features.settings.tables import StoredPreferences
from wearwise.infra.queue import service as runs
from wearwise.infra.queue.job import Handler, carry_out
from wearwise.infra.queue.tables import Run, WorkKind
from wearwise.infra.storage.database import Database
from wearwise.planning.consequences.system_schema import AssetSystem
from wearwise.planning.schemas.plan import PlanRequest
from wearwise.planning.schemas.programme import ProgrammeRequest
from wearwise.server.demo import network, scenarios, text_only, worksheets
from wearwise.server.demo.plant import SYSTEMS, generate_files

_AUTHOR = "demo"
_SITE = ProgrammeRequest(setup_cost=40, stop_cost=150, capacity={"Mechanical": 80})


def fill_once(database: Database, handlers: Mapping[WorkKind, Handler]) -> None:
    """Import the generated plant and make its first plan.

    It does nothing once there is a plan, so that what was tried in the demo is still there next time.
    """
    with database.reading() as session:
        if session.scalar(select(Run.id).where(Run.kind == "plan", Run.status == "succeeded").limit(1)):
            return
    with database.writing() as session:
        session.merge(StoredPreferences(id=1, chosen={"currency": "EUR"}))

    def run(submit: Callable[[Session], Run]) -> None:
        with database.writing() as session:
            attempt = runs.claim(session, submit(session).id)
        assert attempt
        carry_out(database, attempt, handlers)

    plant = {kind: (f"generated-{kind}.csv", content) for kind, content in generate_files(date.today()).items()}
    for kind, (name, content) in (*plant.items(), *network.generate_files(date.today()).items()):
        request = ImportRequest(kind=kind, file_name=name)
        run(partial(imports.submit, request=request, file=io.BytesIO(content), by=_AUTHOR))
    with database.writing() as session:
        for system in () if session.scalar(select(StoredSystem.id).limit(1)) else SYSTEMS:
            records.begin_change(session)
            systems.save(session, StoredSystem(), AssetSystem(**system))
    with database.writing() as session:
        records.begin_change(session)
        coding.note_change(session, CodingSettings(is_on=True, classes=[text_only.CLASS]))
    run(partial(runs.submit, kind="coding", input={}, by=_AUTHOR))
    run(partial(runs.submit, kind="quality", input={}, by=_AUTHOR))
    run(partial(plans.submit, request=PlanRequest(), by=_AUTHOR))
    scenarios.add(database, run, _AUTHOR)
    worksheets.add(database, _AUTHOR)
    run(partial(programmes.submit, request=_SITE, by=_AUTHOR))
