"""Filling the demo's database, by the same runs that a user's uploads go through."""

import io
from collections.abc import Callable, Mapping
from datetime import date, timedelta
from functools import partial

from sqlalchemy import select
from sqlalchemy.orm import Session

from wearwise.domain.kinds import Kind
from wearwise.features.benefits import service as benefits
from wearwise.features.benefits.tables import StoredBenefit
from wearwise.features.coding import service as coding
from wearwise.features.coding.schemas import CodingSettings
from wearwise.features.decisions import service as decisions
from wearwise.features.decisions.schemas import NewDecision
from wearwise.features.imports import service as imports
from wearwise.features.imports.schemas import ImportRequest
from wearwise.features.plans import service as plans
from wearwise.features.programmes import approvals
from wearwise.features.programmes import service as programmes
from wearwise.features.programmes.schemas import ProgrammeApproval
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
from wearwise.server.demo import network, scenarios, screens, spares, text_only, worksheets
from wearwise.server.demo.plant import SYSTEMS, as_csv, generate_files

_AUTHOR = "demo"
_SITE = ProgrammeRequest(setup_cost=40, stop_cost=150, capacity={"Mechanical": 80})
_APPROVAL = ProgrammeApproval(note="After a bad year for the screen decks.")
_HANDED_OVER = NewDecision.model_validate(
    {"class": screens.CLASS, "component": screens.COMPONENT, "verdict": "withdraw", "note": "The CMMS has it now."}
)


def fill_once(database: Database, handlers: Mapping[WorkKind, Handler]) -> None:
    """Import the generated plant, approve an earlier programme for one class, and make today's plan.

    It does nothing once there is a plan for today, so that what was tried in the demo is still there next time.
    """
    with database.reading() as session:
        plans_made = session.scalars(select(Run.input).filter_by(kind="plan", status="succeeded")).all()
        has_a_benefit = session.scalar(select(StoredBenefit.programme).limit(1)) is not None
    if any(not request.get("as_of") for request in plans_made):
        return
    with database.writing() as session:
        session.merge(StoredPreferences(id=1, chosen={"currency": "EUR"}))

    def run(submit: Callable[[Session], Run]) -> str:
        with database.writing() as session:
            attempt = runs.claim(session, submit(session).id)
        assert attempt
        carry_out(database, attempt, handlers)
        return attempt.run_id

    def upload(kind: Kind, name: str, content: bytes) -> None:
        request = ImportRequest(kind=kind, file_name=name)
        run(partial(imports.submit, request=request, file=io.BytesIO(content), by=_AUTHOR))

    today = date.today()
    if not has_a_benefit:
        for kind, rows in screens.rows(today, before_approval=True).items():
            upload(kind, f"generated-earlier-{kind}.csv", as_csv(rows))
        then = PlanRequest(as_of=today - timedelta(days=screens.DAYS_SINCE_APPROVAL))
        run(partial(plans.submit, request=then, by=_AUTHOR))
        programme = run(partial(programmes.submit, request=ProgrammeRequest(classes=[screens.CLASS]), by=_AUTHOR))
        run(partial(approvals.submit, programme_id=programme, request=_APPROVAL, by=_AUTHOR))
        # So that today's plan starts with nothing decided.
        with database.writing() as session:
            decisions.decide(session, [_HANDED_OVER], by=_AUTHOR)
    for kind, content in generate_files(today).items():
        upload(kind, f"generated-{kind}.csv", content)
    for kind, (name, content) in network.generate_files(today).items():
        upload(kind, name, content)
    upload("parts", "generated-parts.csv", as_csv(spares.rows()))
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
    run(partial(benefits.submit, by=_AUTHOR))
    scenarios.add(database, run, _AUTHOR)
    worksheets.add(database, _AUTHOR)
    run(partial(programmes.submit, request=_SITE, by=_AUTHOR))
