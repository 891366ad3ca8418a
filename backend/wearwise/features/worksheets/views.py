"""Worksheets as the API gives them."""

from typing import Any

from sqlalchemy import Select, Text, case, func, select
from sqlalchemy.orm import Session

from wearwise.features.worksheets import service
from wearwise.features.worksheets.evidence import current_basis
from wearwise.features.worksheets.schemas import WorksheetApproval, WorksheetSummary, WorksheetView
from wearwise.features.worksheets.tables import Worksheet, WorksheetVersion

NAME = func.coalesce(Worksheet.asset, Worksheet.asset_class, type_=Text).label("name")
STATUS = case((~service.IN_USE, "retired"), (Worksheet.version.is_(None), "draft"), else_="approved").label("status")


def summaries(session: Session) -> Select[*tuple[Any, ...]]:
    """The query for every `WorksheetSummary`."""
    return select(
        NAME,
        STATUS,
        Worksheet.draft.is_not(None).label("has_draft"),
        (service.IN_USE & (Worksheet.checked_against != current_basis(session))).label("is_outdated"),
        *(getattr(Worksheet, name) for name in WorksheetSummary.model_fields if name in Worksheet.__table__.c),
    )


def view_of(session: Session, id: int, version: int | None = None) -> WorksheetView:
    """With the rows of that version, or else of the draft, or else of the latest version."""
    worksheet = service.find(session, id)
    if version is None and worksheet.draft is None:
        version = worksheet.version
    if version is None:
        rows, assessments, unlisted = service.draft_contents(session, worksheet)
    else:
        rows, assessments, _ = service.approved_contents(service.find_version(session, worksheet, version))
        unlisted = []
    approvals = session.scalars(select(WorksheetVersion).filter_by(worksheet_id=id).order_by(WorksheetVersion.number))
    return WorksheetView(
        **session.execute(summaries(session).where(Worksheet.id == id)).one()._mapping,
        shown=version,
        rows=rows,
        assessments=assessments,
        unlisted=unlisted,
        versions=[WorksheetApproval.model_validate(approval, from_attributes=True) for approval in approvals],
    )
