import numpy as np
import pytest
from scipy import optimize, stats

from tests.support.results import example
from wearwise import InputError, solve


def test_the_harsh_duty_fit_is_a_general_optimisers():
    units = example("compare-duty")["units"]
    age, failed, harsh = np.array([(u["age"], u["failed"], "group" in u) for u in units], dtype=float).T

    def loss(logs):
        alpha, gamma, factor = np.exp(logs)
        life = stats.gompertz(gamma * factor**harsh / alpha, scale=1 / alpha)
        return -np.where(failed, life.logpdf(age), life.logsf(age)).sum()

    best = optimize.minimize(
        loss, np.log([0.05, 0.002, 2]), method="Nelder-Mead", options={"xatol": 1e-8, "fatol": 1e-12}
    )
    steps = 1e-3 * np.eye(3)
    curvature = [
        [sum(i * j * loss(best.x + i * a + j * b) for i in (1, -1) for j in (1, -1)) / 4e-6 for a in steps]
        for b in steps
    ]
    found = solve("compare-duty", {"units": units})
    estimates = [found[name] for name in ("alpha", "gamma", "acceleration_factor")]
    assert [each["estimate"] for each in estimates] == pytest.approx(np.exp(best.x), rel=1e-5)
    assert [each["upper"] for each in estimates] == pytest.approx(
        np.exp(best.x + 1.644854 * np.sqrt(np.diag(np.linalg.inv(curvature)))), rel=1e-3
    )
    assert found["log_likelihood"] == pytest.approx(-best.fun)
    with pytest.raises(InputError, match="at least one failure"):
        solve("compare-duty", {"units": units[:8]})
