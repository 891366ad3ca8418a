"""`wearwise map`."""

import json
import sys
from argparse import Namespace
from collections.abc import Collection
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from wearwise.cli.files import naming, opened
from wearwise.cli.output import harmless
from wearwise.domain.kinds import Kind
from wearwise.ingest.proposal import Proposal, propose


def run(arguments: Namespace) -> int:
    """Prints one mapping for all the files, and on standard error what to check in it. Returns the exit status."""
    proposals = {path: _proposal(path, arguments.kind) for path in arguments.files}
    if register := {asset for own in proposals.values() if own.kind == "assets" for asset in own.assets}:
        logs = [path for path, own in proposals.items() if own.kind in ("events", "readings")]
        proposals |= {path: _proposal(path, proposals[path].kind, register) for path in logs}
    kinds = [own.kind for own in proposals.values()]
    mapping: dict[str, Any] = {}
    for path, proposal in proposals.items():
        settings = {name: value for name, value in proposal.mapping.items() if value != {}}
        if kinds.count(proposal.kind) == 1:
            mapping[proposal.kind] = settings
        else:
            mapping.setdefault("files", {})[path.name] = settings
        for remark in (f"It seems to hold {proposal.kind}.", *proposal.remarks):
            print(harmless(f"{path}: {remark}"), file=sys.stderr)
    print(json.dumps(mapping, indent=2, ensure_ascii=False))
    return 0


def _proposal(path: Path, kind: Kind | None, register: Collection[str] = ()) -> Proposal:
    with ExitStack() as scratch, naming(path):
        return propose(opened(path, scratch), path.name, kind=kind, register=register)
