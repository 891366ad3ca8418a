"""Systems of assets from a file."""

import json
from pathlib import Path

from wearwise.common.errors import InputError
from wearwise.common.schema import Schema, validated
from wearwise.domain.records import SystemRow
from wearwise.planning.consequences.system_schema import AssetSystem


class _SystemsFile(Schema):
    systems: list[AssetSystem]


def read_systems(path: Path) -> list[SystemRow]:
    """The systems in a file that holds a JSON list of them. The `id` of one that was stored is ignored."""
    try:
        listed = json.loads(path.read_bytes())
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path.name} is not valid JSON: {error}.") from None
    for system in listed if isinstance(listed, list) else ():
        if isinstance(system, dict):
            system.pop("id", None)
    try:
        return [system.as_row() for system in validated(_SystemsFile, {"systems": listed}).systems]
    except InputError as error:
        raise InputError(f"{path.name}: {error.message}", **error.details) from None
