from collections import Counter
from datetime import date
from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays
from pydantic import ValidationError

from wearwise.common.encoding import decode, encode


class Sample(NamedTuple):
    day: date
    counts: Counter[str]
    level: float
    columns: dict[str, np.ndarray]


_ARRAYS = arrays.arrays(st.sampled_from([bool, np.int32, np.float32, float]), arrays.array_shapes(min_side=0))
_NAMES = st.text(st.characters(exclude_characters="\0", exclude_categories=["Cs"]))


@given(st.dates(), st.dictionaries(_NAMES, st.integers(0, 9)), st.floats(), st.dictionaries(_NAMES, _ARRAYS))
def test_a_value_comes_back_exactly(day, counts, level, columns):
    back = decode(Sample, encode(Sample(day, Counter(counts), level, columns)))
    assert (back.day, back.counts, repr(back.level)) == (day, counts, repr(level))
    assert {name: (own.dtype, own.shape, own.tobytes()) for name, own in back.columns.items()} == {
        name: (own.dtype, own.shape, own.tobytes()) for name, own in columns.items()
    }


def test_objects_cannot_be_sent_and_another_type_is_refused():
    with pytest.raises(Exception, match="cannot be encoded"):
        encode(np.array([print], object))
    with pytest.raises(ValueError, match="OBJECT"):
        decode(np.ndarray, encode(np.zeros(1)).replace(b'"<f8"', b'"|O8"'))
    with pytest.raises(ValidationError):
        decode(Sample, encode(["today", {}, 1, {}]))
