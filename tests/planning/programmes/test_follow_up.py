import pytest

from tests.support.programmes import task
from wearwise.planning.programmes.follow_up import CurrentTasks
from wearwise.planning.schemas.programme import AssetTask

REPLACE = "scheduled_replacement"


def change(**fields):
    usual = {"task": "PM-1", "asset": "17", "class": "pump", "component": None, "description": "Replace pump"}
    usual |= {"verdict": "extend", "old_type": REPLACE, "type": REPLACE, "old_interval": "180 days"}
    return AssetTask.model_validate(usual | {"old_interval_days": 180, "interval_days": 365.25} | fields)


DROP = {"verdict": "drop", "type": None, "interval_days": None}
ADD = {"verdict": "add", "task": None, "old_type": None, "old_interval": None, "old_interval_days": None}


@pytest.mark.parametrize(
    ("fields", "tasks", "status"),
    [
        ({}, [task(180)], "not_made"),
        ({}, [task(364)], "made"),
        ({}, [task(270)], "differs"),
        ({}, [], "differs"),
        ({}, [task(180), task(365, asset="0017")], "made"),
        ({}, [task(180), task(365, asset="18")], "not_made"),
        ({}, [task(180, status="inactive"), task(365, task="NEW", description="Pump renewal")], "made"),
        ({}, [task(180), task(365, task="PM-2", asset="17")], "not_made"),
        ({"old_interval_days": 380}, [task(380)], "not_made"),
        ({"interval_meter": 4000}, [task(None, interval_meter=4000)], "made"),
        ({"interval_meter": 4000}, [task(365)], "differs"),
        ({"type": "on_condition", "interval_days": 180}, [task(180)], "not_made"),
        ({"type": "on_condition", "interval_days": 180}, [task(180, type="on_condition")], "made"),
        (DROP, [task(180)], "not_made"),
        (DROP, [task(180, status="inactive")], "made"),
        (ADD, [], "not_made"),
        (ADD, [task(365, task="NEW", asset="17", type=None)], "made"),
        (ADD, [task(365, task="NEW", asset="17", type="service", description="Grease")], "not_made"),
    ],
)
def test_what_a_later_list_makes_of_a_change(fields, tasks, status):
    assert CurrentTasks(tasks, {"PM-1", "PM-2"}).seen(change(**fields)).status == status
