import os
import pickle
from contextlib import closing

import numpy as np
import pytest
from sqlalchemy import select

from wearwise.common.errors import WearwiseError
from wearwise.common.settings import Settings
from wearwise.domain.records import Asset
from wearwise.infra.queue.parcels import pack, unpack
from wearwise.infra.queue.sharing import Sharer
from wearwise.infra.queue.tables import Run
from wearwise.infra.storage.database import Database
from wearwise.infra.storage.migrate import open_migrated
from wearwise.server.demo.setup import fill_once
from wearwise.server.worker import HANDLERS


def test_a_parcel_gives_back_what_was_packed():
    asset, values = unpack(pack((Asset("P"), np.array([None, "leak"]))))
    assert (asset, values.tolist()) == (Asset("P"), [None, "leak"])


@pytest.mark.parametrize("named", [os.getcwd, eval, np.load, Database])
def test_a_parcel_may_name_only_what_calculates(named):
    with pytest.raises(pickle.UnpicklingError, match="has no place in a parcel"):
        unpack(pack(named))


def test_a_parcel_of_another_release_is_refused():
    with pytest.raises(WearwiseError, match="another release"):
        unpack(bytes(16) + pack(1)[16:])


@pytest.mark.system
def test_all_the_work_that_a_plan_shares_can_travel_in_parcels(monkeypatch, tmp_path):
    """A plan takes back a part that is refused, so it would still succeed, only with no help from other workers.

    The demo has a group of each kind.
    """
    refused, sent = [], []

    def by_parcel(value):
        try:
            return unpack(pack(value))
        except Exception as error:
            refused.append(str(error))
            return value

    def share_everything(_sharer, step, items, _progress):
        sent.extend(items)
        step, items = by_parcel((step, list(items)))
        return by_parcel([step(item) for item in items])

    monkeypatch.setattr(Sharer, "__call__", share_everything)
    with closing(open_migrated(Settings(tmp_path))) as database:
        fill_once(database, HANDLERS)
        with database.reading() as session:
            status = session.scalar(select(Run.status).filter_by(kind="plan"))
    assert refused == []
    assert sent
    assert status == "succeeded"
