import pytest
from scipy import integrate, optimize, stats

from tests.support.results import example
from wearwise import solve


def test_modes_are_costed_and_held_to_their_targets():
    given = example("failure-mode-costs")
    modes = {each["name"]: each for each in solve("failure-mode-costs", given)["modes"]}
    assert (modes["Digging"]["interval"], modes["Digging"]["cost"]) == (None, pytest.approx(20 * 25_000 * 0.12))
    life = stats.weibull_min(2.8, scale=6)
    allowed = optimize.brentq(lambda t: 3 * life.cdf(t) / integrate.quad(life.sf, 0, t)[0] - 0.06, 0.1, 6)
    assert modes["Water ingress"]["interval"] == pytest.approx(allowed, rel=1e-6)
    free = {each["name"]: each for each in solve("failure-mode-costs", given | {"targets": None})["modes"]}
    policy = {name: given["modes"][0][name] for name in ("lifetime", "failure_cost", "preventive_cost")}
    assert free["Water ingress"]["interval"] == pytest.approx(solve("age-replacement", policy)["optimum"]["interval"])
