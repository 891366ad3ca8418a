import os
from pathlib import Path

import pytest

DATA = Path(__file__).parents[1] / "data"
EXPORTS = DATA / "exports"
TASK_EXPORTS = EXPORTS.with_name("task-exports")
AWKWARD = EXPORTS.with_name("awkward-exports")
MAPPINGS = DATA / "mappings"


def unavailable(reason):
    """CI must run everything; elsewhere a missing tool is only a reason to skip."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def field_file(name):
    folder = os.environ.get("WEARWISE_FIELD_DATA")
    if not folder:
        pytest.skip("WEARWISE_FIELD_DATA does not name a folder of public field data")
    return Path(folder) / name
