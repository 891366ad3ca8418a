import numpy as np
import pytest

from tests.support.environment import field_file
from wearwise import InputError, solve


def test_units_watched_equally_long_give_crows_closed_form():
    units = [{"failures": [30, 55, 80, 91], "end": 100}, {"failures": [62, 62, 97], "end": 100}, {"end": 100}]
    ages = np.array([30, 55, 80, 91, 62, 62, 97])
    shape = 7 / np.log(100 / ages).sum()
    result = solve("fit-power-law", {"units": units})
    assert result["lifetime"] == pytest.approx(
        {"family": "weibull", "shape": shape, "scale": 100 * (3 / 7) ** (1 / shape)}
    )
    assert result["cumulative_failures"]["observed"][-1] == pytest.approx(7 / 3)


def test_the_shape_interval_covers_nine_times_in_ten_under_late_entry():
    random, covered = np.random.default_rng(7), 0
    for _ in range(400):
        units = []
        for entry, end in ((0, 3), (2, 5), (4, 6)):
            levels = random.uniform(entry**1.8, end**1.8, random.poisson(end**1.8 - entry**1.8))
            units.append({"entry": entry, "end": end, "failures": (levels ** (1 / 1.8)).tolist()})
        lower, upper = solve("fit-power-law", {"units": units})["shape_interval"]
        covered += lower < 1.8 < upper
    assert abs(covered - 360) < 3 * np.sqrt(400 * 0.9 * 0.1)


def test_valve_seats_give_their_published_fit():
    units = {}
    for engine, days, event in map(str.split, field_file("valve_seats.txt").read_text().splitlines()[1:]):
        unit = units.setdefault(engine, {"failures": []})
        unit.update({"end": float(days)} if event == "end" else {"failures": [*unit["failures"], float(days)]})
    lifetime = solve("fit-power-law", {"units": list(units.values())})["lifetime"]
    assert (lifetime["shape"], lifetime["scale"]) == pytest.approx((1.39958, 553.643), rel=1e-5)


@pytest.mark.parametrize(
    ("unit", "message"),
    [({"end": 9}, "no unit has failed"), ({"failures": [12], "end": 9}, r"units\[0\]: the failure at 12")],
)
def test_impossible_records_are_refused(unit, message):
    with pytest.raises(InputError, match=message):
        solve("fit-power-law", {"units": [unit]})
