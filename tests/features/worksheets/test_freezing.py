import os
import pickle

import numpy as np
import pytest

from wearwise.common.errors import WearwiseError
from wearwise.domain.records import Asset
from wearwise.features.worksheets.freezing import pack, unpack
from wearwise.infra.storage.database import Database


def test_it_gives_back_what_was_packed():
    asset, values = unpack(pack((Asset("P"), np.array([None, "leak"]))))
    assert (asset, values.tolist()) == (Asset("P"), [None, "leak"])


@pytest.mark.parametrize("named", [os.getcwd, eval, np.load, Database])
def test_evidence_may_name_only_what_calculates(named):
    with pytest.raises(pickle.UnpicklingError, match="has no place in"):
        unpack(pack(named))


def test_evidence_of_another_release_is_refused():
    with pytest.raises(WearwiseError, match="another release"):
        unpack(bytes(16) + pack(1)[16:])
