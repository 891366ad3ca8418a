import numpy as np
import pytest
from scipy import integrate, linalg, special, stats

from tests.support.results import figures
from tests.support.simulation import assert_chance_agrees, assert_rate_agrees
from wearwise import InputError, solve

COSTS = {"preventive_cost": 300, "failure_cost": 1000, "inspection_cost": 10, "failure_cost_per_interval_length": 400}
ERLANG = {"process": "erlang", "rate": 2, "failure_level": 9}
GAMMA = {"process": "gamma", "shape_rate": 1.5, "rate": 0.8, "failure_level": 9.3}
HEALING = np.array(
    [[-1.1, 1, 0.1, 0, 0], [0.3, -1.6, 1.2, 0, 0.1], [0, 0.2, -1.3, 1, 0.1], [0, 0.1, 0, -1.1, 1], [0, 0, 0, 0, 0]]
)


def _by_jumps(random, levels, interval):
    """Each move of the chain at its own moment."""
    levels, left = levels.astype(int), np.full(len(levels), interval)
    while len(moving := np.flatnonzero((levels < 4) & (left > 0))):
        left[moving] -= random.exponential(-1 / HEALING.diagonal()[levels[moving]])
        moving = moving[left[moving] > 0]
        ladder = np.cumsum(np.maximum(HEALING[levels[moving]], 0), axis=1)
        levels[moving] = (ladder < random.random((len(moving), 1)) * ladder[:, -1:]).sum(axis=1)
    return levels


def _by_shocks(rate, sizes):
    def rise(random, levels, interval):
        shocks = random.poisson(rate * interval, len(levels))
        return levels + np.bincount(np.repeat(np.arange(len(levels)), shocks), sizes(random, shocks.sum()), len(levels))

    return rise


PROCESSES = {
    "erlang": (ERLANG, _by_shocks(2, lambda _, count: np.ones(count))),
    "negative-binomial": (
        {"process": "negative-binomial", "shape_rate": 1.2, "probability": 0.3, "failure_level": 15},
        _by_shocks(-1.2 * np.log(0.3), lambda random, count: random.logseries(0.7, count)),
    ),
    "compound-poisson": (
        {"process": "compound-poisson", "rate": 1, "jump_probabilities": [0.6, 0, 0.3, 0.1], "failure_level": 12},
        _by_shocks(1, lambda random, count: random.choice([1, 3, 4], count, p=[0.6, 0.3, 0.1])),
    ),
    "gamma": (GAMMA, lambda random, levels, interval: levels + random.gamma(1.5 * interval, 1 / 0.8, len(levels))),
    "generator": ({"process": "matrix", "generator": HEALING.tolist(), "failure_level": 4}, _by_jumps),
    "probabilities": (
        {"process": "matrix", "probabilities": linalg.expm(0.25 * HEALING).tolist(), "step": 0.25, "failure_level": 4},
        _by_jumps,
    ),
}
every_process = pytest.mark.parametrize("name", PROCESSES)


def monitor(degradation, **more):
    return solve("control-limit", COSTS | {"degradation": degradation} | more)


def assert_simulation_agrees(name, best, start=(1,), running=None):
    (degradation, advance), random, interval = PROCESSES[name], np.random.default_rng(25), best["interval"]
    levels = random.choice(len(start), 60_000, p=start).astype(float)
    checks, costs, going = np.zeros(len(levels)), np.zeros(len(levels)), np.ones(len(levels), dtype=bool)
    while going.any():
        costs[going] += 10 + (np.take(running, levels[going].astype(int)) * interval if running else 0)
        checks[going] += 1
        levels[going] = advance(random, levels[going], interval)
        going &= levels < best["limit"]
    failed = levels >= degradation["failure_level"]
    assert_rate_agrees(best["cost_rate"], costs + np.where(failed, 1000 + 400 * interval, 300), checks * interval)
    assert_chance_agrees(best["reliability"], ~failed)


@every_process
def test_the_best_interval_and_limit_cost_what_a_simulation_finds(name):
    assert_simulation_agrees(name, monitor(PROCESSES[name][0])["optimum"])


@pytest.mark.parametrize("name", ["erlang", "generator"])
def test_imperfect_renewal_and_running_costs_are_those_of_a_simulation(name):
    degradation = PROCESSES[name][0]
    start, running = [0.5, 0.3, 0, 0.2], [20.0 * level for level in range(degradation["failure_level"])]
    best = monitor(degradation, inspection_interval=0.75, limit=2, renewal_probabilities=start, running_costs=running)[
        "optimum"
    ]
    assert_simulation_agrees(name, best, start, running)


@every_process
@pytest.mark.parametrize("interval", [0.25, 1.5])
def test_the_three_solvers_agree(name, interval):
    degradation = PROCESSES[name][0]
    extra = (
        {}
        if name == "gamma"
        else {"renewal_probabilities": [0.7, 0.3], "running_costs": list(range(degradation["failure_level"]))}
    )
    fast, iterated, programmed = (
        monitor(degradation, inspection_interval=interval, solver=solver, **extra)["optimum"]
        for solver in ("renewal", "value-iteration", "linear-programme")
    )
    assert (iterated["limit"], iterated["cost_rate"]) == pytest.approx(
        (programmed["limit"], programmed["cost_rate"]), rel=1e-8
    )
    # The decision process cuts continuous wear more coarsely.
    assert iterated["cost_rate"] == pytest.approx(fast["cost_rate"], rel=1e-4 if name == "gamma" else 1e-8)
    assert iterated["limit"] == pytest.approx(fast["limit"], abs=9.3 / 250)


@pytest.mark.parametrize(("interval", "limit"), [(0.2, 7.77), (1.0, 5.5), (3.0, 2.0)])
def test_continuous_wear_agrees_with_the_exact_integral(interval, limit):
    shapes = 1.5 * interval * np.arange(1, 300)
    checks = 1 + special.gammainc(shapes, 0.8 * limit).sum()

    def failing_next(level):
        return special.gammaincc(shapes[0], 0.8 * (9.3 - level))

    later = integrate.quad(
        lambda x: stats.gamma.pdf(x, shapes, scale=1.25).sum() * failing_next(x), 0, limit, limit=200
    )[0]
    cost = 10 * checks + 300 + (700 + 400 * interval) * (failing_next(0) + later)
    assert monitor(GAMMA, inspection_interval=interval, limit=limit)["optimum"]["cost_rate"] == pytest.approx(
        cost / checks / interval, rel=1e-5
    )


def test_one_process_written_in_three_ways_has_one_answer():
    generator = 2 * (np.eye(10, k=1) - np.eye(10))[:-1]
    shocks = {"process": "compound-poisson", "rate": 2, "jump_probabilities": [1], "failure_level": 9}
    for other in (shocks, {"process": "matrix", "generator": generator.tolist()}):
        assert figures(monitor(other)["optimum"]) == pytest.approx(figures(monitor(ERLANG)["optimum"]), rel=1e-6)


@pytest.mark.parametrize(("horizon", "values"), [(1, [80.30, 264.24, 380.30, 1080.30]), (10, [2071.06])])
def test_a_finite_horizon_has_its_published_values(horizon, values):
    given = {
        "degradation": ERLANG | {"failure_level": 3},
        "preventive_cost": 300,
        "failure_cost": 1000,
        "inspection_interval": 0.5,
    }
    found = solve("control-limit", given | {"horizon": horizon})["finite_horizon"]
    assert found["values"][: len(values)] == pytest.approx(values, abs=0.005)
    assert found["limits"][0] == 2


def test_a_rule_that_beats_every_limit_is_reported():
    # Grade 1 is about to fail, and grade 2 is harmless.
    matrix = [[0.5, 0.1, 0.4, 0], [0, 0.1, 0, 0.9], [0, 0, 0.99, 0.01], [0, 0, 0, 1]]
    result = monitor({"process": "matrix", "probabilities": matrix}, inspection_interval=1)
    assert "levels 1, 3 beats any single limit" in result["warnings"][0]


def test_where_lying_failed_is_free_the_limit_comes_with_a_warning():
    hidden = {"failure_cost_per_interval_length": 0, "failure_shows": "at_inspection"}
    result = monitor(ERLANG, **hidden)
    assert (result["optimum"]["interval"], result["optimum"]["cost_rate"]) == (None, 0)
    assert "stays failed for good" in result["warnings"][0]
    assert monitor(ERLANG, **hidden, search={"max": 3})["optimum"]["interval"] < 3


AT_ONCE = {"failure_cost_per_interval_length": 0}


def cycles_by_small_steps(advance, best, failure_level, *, at_once=True, error=0, running=None, count=12_000):
    """Each unit's cost and time to renewal. `advance` takes the units still going, their age and a short time."""
    random, step = np.random.default_rng(26), best["interval"] / 25
    levels, costs, lengths, going, age = np.zeros(count), np.zeros(count), np.zeros(count), np.arange(count), 0
    while len(going):
        is_up = np.ones(len(going), dtype=bool)
        for _ in range(25):
            up = going[is_up]
            before, levels[up] = levels[up], advance(random, up, levels[up], age, step)
            spent = np.where(levels[up] < failure_level, step, step / 2)
            costs[up] += spent * np.take(running, before.astype(int)) if running else 0
            lengths[up] += spent
            is_up, age = levels[going] < failure_level, age + step
        if not at_once:
            lengths[going] = age
        is_worn = levels[going] + random.normal(0, error, len(going)) >= best["limit"]
        costs[going] += np.where(is_up, 10 + 300 * is_worn, 1000 if at_once else 1010 + 400 * best["interval"])
        going = going[is_up & ~is_worn]
    return costs, lengths


@pytest.mark.parametrize("name", ["erlang", "negative-binomial", "compound-poisson", "gamma", "generator"])
def test_by_default_a_failure_shows_at_once_and_costs_what_a_simulation_finds(name):
    degradation, advance = PROCESSES[name]
    running = [0, 30, 60, 90] if name == "generator" else [5.0 * n for n in range(9)] if name == "erlang" else None
    result = monitor(degradation, **AT_ONCE, running_costs=running)
    best = result["optimum"]
    assert (result["failure_shows"], result["simulation"]) == ("at_once", None)
    cycles = cycles_by_small_steps(
        lambda random, _, levels, __, step: advance(random, levels, step),
        best,
        degradation["failure_level"],
        running=running,
    )
    assert_rate_agrees(best["cost_rate"], *cycles)


def test_running_to_failure_costs_one_failure_in_a_mean_life_and_is_advised_if_failures_are_cheap():
    assert monitor(ERLANG, **AT_ONCE)["run_to_failure"]["cost_rate"] == pytest.approx(1000 / 4.5)
    life = integrate.quad(lambda age: special.gammainc(1.5 * age, 0.8 * 9.3), 0, 60)[0]
    result = monitor(GAMMA, **AT_ONCE, failure_cost=300)
    assert (result["optimum"]["interval"], result["optimum"]["cost_rate"]) == (
        None,
        pytest.approx(300 / life, rel=1e-5),
    )
    assert result["summary"].startswith("Run to failure")


def test_free_inspections_get_a_least_interval():
    result = solve("control-limit", {"degradation": GAMMA, "preventive_cost": 300, "failure_cost": 1000})
    assert 0 < result["optimum"]["cost_rate"] < result["run_to_failure"]["cost_rate"]
    assert "Give an inspection_cost" in result["warnings"][-1]


@pytest.mark.parametrize("options", [AT_ONCE, {}], ids=["at once", "hidden"])
def test_the_simulated_policy_finds_the_exact_one_where_the_gauge_is_all_but_exact(options):
    exact, simulated = (monitor(GAMMA | gauge, **options) for gauge in ({}, {"reading_error": 1e-9}))
    plan = {"inspection_interval": simulated["optimum"]["interval"], "limit": simulated["optimum"]["limit"]}
    truth = monitor(GAMMA, **options, **plan, failure_shows=simulated["failure_shows"])["optimum"]["cost_rate"]
    assert abs(simulated["optimum"]["cost_rate"] - truth) < 4 * simulated["simulation"]["standard_error"] < 0.05 * truth
    assert truth < 1.01 * exact["optimum"]["cost_rate"]


@pytest.mark.parametrize("at_once", [True, False])
def test_wear_by_unit_and_age_that_is_read_with_error_costs_what_a_simulation_finds(at_once):
    wear = GAMMA | {"exponent": 1.3, "rate": 4, "rate_spread": 0.25, "reading_error": 0.5}
    scales = stats.invgamma(18, scale=17 / 4).rvs(12_000, random_state=1)

    def advance(random, units, levels, age, step):
        return levels + random.gamma(1.5 * ((age + step) ** 1.3 - age**1.3), scales[units])

    best = monitor(wear, **(AT_ONCE if at_once else {}))["optimum"]
    cycles = cycles_by_small_steps(advance, best, 9.3, at_once=at_once, error=0.5)
    # Both figures are simulated.
    assert_rate_agrees(best["cost_rate"], *cycles, sigmas=5)


@pytest.mark.parametrize(
    ("degradation", "extra", "message"),
    [
        (ERLANG | {"failure_level": 10**6}, {}, "degradation.failure_level"),
        (ERLANG, {"limit": 2.5}, "limit: it must be a level"),
        (ERLANG, {"running_costs": [1, 2]}, "one for each level from 0 to 8"),
        (ERLANG, {"horizon": 5}, "needs an inspection_interval"),
        (ERLANG, {"inspection_interval": 1, "search": {"max": 2}}, "nothing to search"),
        (ERLANG | {"failure_level": 900}, {"solver": "value-iteration"}, "at most 400"),
        ({"process": "matrix", "probabilities": [[0.5, 0.4], [0, 1]]}, {}, "row 0 must add up to 1"),
        ({"process": "matrix", "probabilities": [[0.5, 0.5, 0], [0, 1, 0], [0, 0, 1]]}, {}, "can never fail"),
        ({"process": "matrix", "probabilities": [[0.5, 0.5], [0, 1]]}, {}, "degradation.step"),
        (GAMMA | {"reading_error": 1}, {"inspection_interval": 1, "horizon": 3}, "read without error"),
        (GAMMA | {"failure_level": None}, {}, "failure_level: is required"),
        (GAMMA, {"limit": -1}, "between 0 and the failure level"),
        (ERLANG, {"failure_shows": "at_once"}, "takes no failure_cost_per_interval_length"),
        (ERLANG, {"failure_cost_per_interval_length": 0, "solver": "value-iteration"}, "give an inspection_interval"),
    ],
)
def test_what_cannot_be_solved_is_refused(degradation, extra, message):
    with pytest.raises(InputError, match=message):
        monitor(degradation, **extra)
