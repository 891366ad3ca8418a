"""What the records say of a worksheet's class or asset.

A worker loads and fits the records, and stores the evidence. The web process only assesses rows against that.
"""

import hashlib
from collections.abc import Sequence
from typing import Any

from sqlalchemy.orm import Session

from wearwise.common.cache import Cache
from wearwise.common.edition import edition
from wearwise.features.plans import service as plans
from wearwise.features.records import service as records
from wearwise.features.worksheets import freezing
from wearwise.features.worksheets.tables import Worksheet
from wearwise.planning.schemas.worksheet import ModeRow
from wearwise.planning.worksheets.assessment import assess
from wearwise.planning.worksheets.scope import ScopeRecords

_evidence = Cache[ScopeRecords](most=8)


def current_basis(session: Session) -> str:
    """It differs whenever the evidence might: with the release, the records, or the latest plan's settings."""
    settings = _digest(plans.usual_request(session).model_dump_json().encode())
    return f"{edition().hex()} {records.version_of(session)} {settings}"


def stored_form(evidence: ScopeRecords, rows: Sequence[ModeRow]) -> dict[str, Any]:
    """The columns of a `Worksheet` that hold it."""
    # The evidence remembers its latest assessments, so the web process works out only what is edited afterwards.
    assess(evidence, rows)
    frozen = freezing.pack(evidence)
    return {"evidence": frozen, "evidence_id": _digest(frozen), "as_of": evidence.as_of}


def evidence_of(worksheet: Worksheet) -> ScopeRecords | None:
    """As of its last check. None if another release made that, since only the same can read it."""
    if not worksheet.checked_against.startswith(edition().hex()) or not worksheet.evidence_id:
        return None
    return _evidence.get(worksheet.evidence_id, lambda: freezing.unpack(worksheet.evidence))


def _digest(content: bytes) -> str:
    return hashlib.blake2b(content, digest_size=12).hexdigest()
