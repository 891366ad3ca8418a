import numpy as np
import pytest

from tests.support.lifetimes import EVERY_FAMILY, build
from tests.support.results import solved_example
from tests.support.simulation import assert_mean_agrees
from wearwise import InputError

METHOD = "warranty-reserve"
FIGURES = ("mean", "variance", "reserve", "expected_loss")


@pytest.mark.parametrize(
    ("name", "figures"),
    [
        ("2, and 90%", [124.905, 80.346, 129.938, 1.001]),
        ("2, and 70%", [97.149, 62.492, 101.587, 0.883]),
        ("2.5, and 90%", [154.860, 99.818, 160.469, 1.116]),
        ("2.5, and 80%", [137.653, 88.727, 142.942, 1.052]),
    ],
)
def test_the_published_reserves(name, figures):
    (period,) = solved_example(METHOD, name)["periods"]
    assert [round(period[each], 3) for each in FIGURES] == figures


def test_the_edges_of_the_sales_and_the_closed_forms():
    periods = solved_example(METHOD, "The first period")["periods"]
    assert [round(each[name], 3) for each in periods for name in FIGURES[:2]] == [
        18.116,
        15.139,
        70.184,
        41.663,
        642.086,
        331.001,
    ]
    whole = solved_example(METHOD, "The first period", rebate="lump-sum", discount_rate=0, reporting=None)["periods"][2]
    assert whole["mean"] == pytest.approx(20_000 * -np.expm1(-0.1))
    (steady,) = solved_example(METHOD, "2, and 90%", rebate="lump-sum", reporting={"share": 0.9, "decay": 0.4})[
        "periods"
    ]
    assert steady["mean"] == pytest.approx(1000 * 0.05 * 0.9 * np.expm1(-0.09) * np.expm1(-0.9) / (0.03 * 0.45))


@pytest.mark.parametrize("name", EVERY_FAMILY)
def test_changing_sales_and_fading_reports_agree_with_a_simulation(name):
    changes = {
        "lifetime": EVERY_FAMILY[name],
        "sales": [{"until": 4, "rate": 30}, {"until": 6, "rate": 0}, {"until": 10, "rate": 70}],
        "reporting": {"share": 0.8, "decay": 0.07, "shape": 2},
        "periods": [{"start": 11, "end": 17.5}],
        "warranty_length": 12,
    }
    (period,), random = solved_example(METHOD, "2, and 90%", **changes)["periods"], np.random.default_rng(5)
    run = np.repeat(np.arange(3000), random.poisson(400, 3000))
    sold = np.where(random.random(len(run)) < 0.3, random.uniform(0, 4, len(run)), random.uniform(6, 10, len(run)))
    age = build(EVERY_FAMILY[name]).draw(random, run.shape)
    claimed = (
        (abs(sold + age - 14.25) < 3.25) & (age < 12) & (random.random(len(run)) < 0.8 * np.exp(-((0.07 * age) ** 2)))
    )
    costs = np.bincount(run[claimed], ((1 - age / 12) * np.exp(-0.03 * (sold + age - 11)))[claimed], 3000)
    assert_mean_agrees(period["mean"], costs)
    assert period["variance"] == pytest.approx(costs.var(), rel=0.1)
    short = costs - period["reserve"]
    assert period["expected_loss"] == pytest.approx(
        np.mean(np.maximum(np.expm1(0.455) * short, -np.expm1(0.195) * short)), rel=0.1
    )


def test_the_life_and_the_reporting_are_recovered_from_records():
    random = np.random.default_rng(0)
    life, watched, tracked = 5 * random.weibull(1.6, 16_000), random.uniform(1, 6, 16_000), np.arange(16_000) < 3000
    failed = (life < watched) & (tracked | (random.random(16_000) < 0.8 * np.exp(-0.2 * life)))
    rows, counts = np.unique(
        [np.round(np.where(failed, life, watched), 2).clip(0.005), failed, tracked], axis=1, return_counts=True
    )
    records = [
        {"age": a, "failed": bool(f), "tracked": bool(t), "count": n}
        for a, f, t, n in zip(*rows.tolist(), counts.tolist(), strict=True)
    ]
    result = solved_example(METHOD, "2, and 90%", lifetime=None, reporting=None, records=records)
    assert (result["lifetime"]["shape"], result["lifetime"]["scale"]) == pytest.approx((1.6, 5), rel=0.05)
    truth = solved_example(
        METHOD,
        "2, and 90%",
        lifetime={"family": "weibull", "shape": 1.6, "scale": 5},
        reporting={"share": 0.8, "decay": 0.2},
    )
    assert result["periods"][0]["mean"] == pytest.approx(truth["periods"][0]["mean"], rel=0.06)
    assert result["reporting"]["decay"] == pytest.approx(0.2, rel=0.25)
    with pytest.raises(InputError, match="not enough data"):
        solved_example(
            METHOD, "2, and 90%", lifetime=None, reporting=None, records=[r for r in records if not r["tracked"]]
        )
