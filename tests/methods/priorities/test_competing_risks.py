import numpy as np
import pytest
from scipy import integrate, stats

from tests.support.results import example
from wearwise import solve


def test_causes_that_are_sometimes_present_are_recovered():
    random = np.random.default_rng(1)
    times = np.where(random.random((20_000, 2)) < [0.5, 0.2], random.exponential([10, 30], (20_000, 2)), np.inf)
    records = [{"time": float(min(*t, 200)), "cause": "ab"[t.argmin()] if t.min() < 200 else None} for t in times]
    found = solve("competing-risks", {"records": records, "horizon": 50, "model": "sometimes-present"})
    a, b = found["causes"]
    assert [c[name] for c in (a, b) for name in ("presence_probability", "rate_when_present")] == pytest.approx(
        [0.5, 0.1, 0.2, 1 / 30], rel=0.06
    )
    assert a["incidence"] + b["incidence"] + found["survival"] == pytest.approx(1)
    assert (found["never_fails"], a["survival_without"]) == pytest.approx((0.4, np.mean(times[:, 1] > 50)), abs=0.01)
    assert a["incidence"] == pytest.approx(np.mean((times[:, 0] < 50) & (times.argmin(axis=1) == 0)), abs=0.01)


def test_each_weibull_cause_is_scipys_censored_fit():
    given = example("competing-risks")
    causes = {each["name"]: each for each in solve("competing-risks", given)["causes"]}
    lives = {}
    for name, cause in causes.items():
        times = [(r["time"], r.get("cause") == name) for r in given["records"] for _ in range(r.get("count", 1))]
        data = stats.CensoredData([t for t, own in times if own], right=[t for t, own in times if not own])
        shape, _, scale = stats.weibull_min.fit(data, 2, floc=0, scale=900)
        assert (cause["lifetime"]["shape"], cause["lifetime"]["scale"]) == pytest.approx((shape, scale), rel=1e-4)
        lives[name] = stats.weibull_min(shape, scale=scale)
    exact = integrate.quad(lambda t: lives["Seal"].pdf(t) * lives["Bearing"].sf(t), 0, 730)[0]
    assert causes["Seal"]["incidence"] == pytest.approx(exact, rel=1e-4)
