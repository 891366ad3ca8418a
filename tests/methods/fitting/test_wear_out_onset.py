import pytest

from tests.support.results import example
from wearwise import solve


def test_the_onset_of_wear_out():
    found = solve("wear-out-onset", example("wear-out-onset"))
    hazards = [3.4, 2.651, 2.5, 2.222, 2.143, 2, 2.222, 2, 1.667, 2.424, 4.138, 6.957]
    assert [1e6 * band["hazard"] for band in found["bands"]] == pytest.approx(hazards, abs=5e-4)
    assert (found["wear_out_onset"], found["search_range"]) == (450_000, [300_000, 600_000])
    assert [window["bands"] for window in found["windows"]] == [2, 2, 1, 1]
    assert [w["mean_rise"] for w in found["windows"]] == pytest.approx(
        [1.1111e-7, 3.7879e-7, 1.7137e-6, 2.8186e-6], rel=1e-4
    )
    steady = solve("wear-out-onset", {"population_size": 1000, "band_width": 3, "failures": [100, 90, 81]})
    assert (steady["wear_out_onset"], steady["windows"]) == (None, [])
