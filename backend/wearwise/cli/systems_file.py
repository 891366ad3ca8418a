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
    """A JSON list of them. The `id` of one that was stored is passed over."""
    try:
        given = json.loads(path.read_bytes())
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path.name} is not valid JSON: {error}.") from None
    for each in given if isinstance(given, list) else ():
        if isinstance(each, dict):
            each.pop("id", None)
    try:
        return [each.as_row() for each in validated(_SystemsFile, {"systems": given}).systems]
    except InputError as error:
        raise InputError(f"{path.name}: {error.message}", **error.details) from None
