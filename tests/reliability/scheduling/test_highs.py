from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np
import pytest
from scipy import sparse

from wearwise.reliability.scheduling.highs import LinearProgramme, Resolver, solve

# The cheaper of two things, of which one is needed.
EITHER = LinearProgramme(np.array([2.0, 3.0]), np.ones(2), sparse.csc_array([[1.0, 1.0]]), np.ones(1), np.full(1, 2.0))


def use_with_two_threads():
    theirs = highspy.Highs()
    theirs.setOptionValue("output_flag", False)
    theirs.setOptionValue("threads", 2)
    theirs.addVar(0, 1)
    return theirs.run()


@pytest.mark.parametrize(
    "ours", [lambda: solve(EITHER, seconds=10, whole=np.ones(2, bool)).point, lambda: Resolver(EITHER).solve()]
)
@pytest.mark.parametrize("is_first", [True, False])
def test_the_callers_own_use_of_highs_and_ours_do_not_disturb_each_other(ours, is_first):
    # HiGHS remembers its number of threads for each calling thread, so each case has a new one.
    with ThreadPoolExecutor(1) as caller:
        steps = [ours, use_with_two_threads] if is_first else [use_with_two_threads, ours]
        results = {step: caller.submit(step).result() for step in steps}
    assert results[ours] == pytest.approx([1, 0])
    assert results[use_with_two_threads] == highspy.HighsStatus.kOk
