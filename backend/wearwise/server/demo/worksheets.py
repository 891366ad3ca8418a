"""The demo's RCM worksheets: one approved, and one still being drafted. Their words and estimates are invented."""

from typing import Any

from wearwise.features.worksheets import jobs, service
from wearwise.features.worksheets.evidence import current_basis
from wearwise.features.worksheets.schemas import AddedRow, CellEdit, DraftApproval, DraftChange
from wearwise.infra.storage.database import Database
from wearwise.planning.schemas.worksheet import ModeRow
from wearwise.planning.worksheets.scope import evidence_for

_APPROVED, _DRAFT = "process pump", "air compressor"

_PUMPING = {"function": "Deliver stock at 90 m³/h or more", "functional_failure": "No flow", "trade": "Mechanical"}
_SEALING = {"function": "Contain the stock", "functional_failure": "It leaks", "trade": "Mechanical"}
_SEALING_COSTS = {"consequence": "operational", "severity": 2}
_COMPRESSING = {"function": "Supply air at 7 bar", "functional_failure": "Too little pressure"}

_WRITTEN: dict[str, dict[str, dict[str, Any]]] = {
    _APPROVED: {
        "Fatigue": _PUMPING | {"effect": "Noise and heat grow until the motor trips."},
        "Lubrication": _PUMPING | {"effect": "The bearing runs hot and seizes."},
        "Worn faces": _SEALING | {"effect": "A drip grows to a stream that reaches the drain.", "tolerable_years": 3},
        "Dry running": _SEALING | _SEALING_COSTS | {"effect": "The faces crack, and the pump is stopped at once."},
    },
    _DRAFT: {"Valves": _COMPRESSING | {"effect": "Output falls, and the standby machine starts."}},
}
"""What an engineer has added to the rows that the records gave, by class and mode."""

_RELIEF: dict[str, Any] = {
    "key": "relief-valve",
    "function": "Keep the pressure below the casing's rating",
    "functional_failure": "It does not relieve",
    "component": "relief valve",
    "mode": "Sticks shut",
    "effect": "None until the outlet is blocked. Then the casing may burst.",
    "is_hidden": True,
    "consequence": "safety",
    "severity": 5,
    "life_years": 70,
    "failure_cost": 450,
    "inspection_cost": 120,
    "demands_per_year": 0.02,
    "multiple_failure_cost": 250_000,
    "tolerable_years": 5000,
    "task": "Test the relief valve's lift pressure",
    "trade": "Instrument",
    "hours": 1.5,
}
_GUARD: dict[str, Any] = {
    "key": "coupling-guard",
    "function": "Keep people from the turning shaft",
    "functional_failure": "The shaft is exposed",
    "component": "coupling guard",
    "mode": "Rusts through",
    "effect": "A sleeve could be caught.",
    "consequence": "safety",
    "severity": 4,
    "life_years": 400,
    "failure_cost": 300,
    "inspection_cost": 10,
    "pf_interval_days": 730,
    "tolerable_years": 2000,
    "task": "Look the coupling guard over",
    "trade": "Mechanical",
    "hours": 0.1,
    "needs_stop": False,
}
_NEVER_OCCURRED = {_APPROVED: [_RELIEF, _GUARD], _DRAFT: []}


def add(database: Database, by: str) -> None:
    """Fills both in from the records, writes them up, and approves the first."""
    with database.reading() as session:
        basis, grouped = current_basis(session), jobs.grouped_records(session)
    for asset_class, written in _WRITTEN.items():
        columns = jobs.filled_in(evidence_for(grouped, asset_class, None), basis)
        with database.writing() as session:
            worksheet = service.find(session, jobs.add(session, columns, by=by))
            cells = [
                CellEdit(key=row.key, field=field, was=getattr(row, field), value=value)
                for row in service.working_rows(session, worksheet)
                for field, value in written.get(row.mode or "", {}).items()
            ]
            added = [AddedRow(row=ModeRow(**row)) for row in _NEVER_OCCURRED[asset_class]]
            service.change_draft(session, worksheet.id, DraftChange(add=added, cells=cells), by=by)
            if asset_class == _APPROVED:
                request = DraftApproval(revision=worksheet.revision, note="An example: its estimates are invented.")
                service.approve(session, worksheet.id, request, by=by)
