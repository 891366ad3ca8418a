"""The method `module-retrieval`: tests and repairs of a safety system that is hard to reach."""

from typing import Any

import numpy as np

from wearwise.common.errors import InputError
from wearwise.common.wording import counted, figure, percent, probability
from wearwise.methods.safety.module_retrieval_schema import (
    LostProduction,
    ModuleRetrievalInput,
    ModuleRetrievalResult,
    ModuleRetrievals,
    RetrievalPoint,
    RetrievalRule,
)
from wearwise.methods.shared.sources import paper_on
from wearwise.reliability.numerics.arrays import floats
from wearwise.reliability.numerics.simulation import Streams
from wearwise.reliability.safety.intervals import sil_band
from wearwise.reliability.safety.retrieval import (
    Criterion,
    ModularSystem,
    RetrievalOutcome,
    RetrievalPolicy,
    simulate_retrievals,
)
from wearwise.specs.charts import Figure, axis, chart, line, points
from wearwise.specs.declaration import Method
from wearwise.specs.simulation import Simulation

_TESTS_IN_A_LIFE = (240, 120, 80, 40, 20, 10, 4)
_MOST_WORK = 4e8
# A step of the simulation costs as much as this many more histories would.
_OVERHEAD = 150
_ERRORS_ALLOWED_FOR = 2
_ROUGH = 0.1
_FEWEST_EVENTS = 20
_WHEN: dict[RetrievalRule, str] = {
    "first-fault": "at the first known fault",
    "redundancy-lost": "once a component has lost its last backup",
    "failure": "only when the system is known to have failed",
    "own-rule": "by your own rule",
}


def module_retrieval(request: ModuleRetrievalInput) -> ModuleRetrievalResult:
    """Simulates each test interval with each rule, and picks the least loss of production within the limit."""
    system, streams = _system(request), Streams(request.seed)
    criteria = _criteria(request, system)
    intervals = sorted(set(request.test_intervals)) or [request.horizon / count for count in _TESTS_IN_A_LIFE]
    rules = _rules(request)
    _require_small_enough(request, system, len(intervals) * len(rules) + 1)

    def simulated(interval: float, rule: RetrievalRule, random: np.random.Generator) -> RetrievalOutcome:
        policy = RetrievalPolicy(interval, criteria[rule], criteria[request.stop_at])
        return simulate_retrievals(system, policy, request.horizon, request.replications, random)

    evaluated = [
        _point(request, interval, rule, simulated(interval, rule, streams.for_searching()))
        for rule in rules
        for interval in intervals
    ]
    allowed = [point for point in evaluated if point.meets_limit is not False]
    chosen = min(evaluated, key=lambda point: point.dangerous_unavailability)
    if allowed:
        chosen = min(allowed, key=lambda point: (point.production_unavailability, point.dangerous_unavailability))
    outcome = simulated(chosen.test_interval, chosen.order_at, streams.for_judging())
    best = _point(request, chosen.test_interval, chosen.order_at, outcome)
    tests, waiting, replacement = outcome.stopped.tolist()
    return ModuleRetrievalResult(
        summary=_summary(request, best, len(evaluated), is_allowed=bool(allowed)),
        warnings=_warnings(request, system, best, evaluated),
        optimum=best,
        sil=sil_band(best.dangerous_unavailability),
        lost_production=LostProduction(tests=tests, waiting=waiting, replacement=replacement),
        modules=[
            ModuleRetrievals(name=module.name, retrievals=rate * request.horizon)
            for module, rate in zip(request.modules, outcome.module_rates.tolist(), strict=True)
        ],
        evaluated=evaluated,
        max_dangerous_unavailability=request.max_dangerous_unavailability,
        simulation=Simulation(
            seed=request.seed, replications=request.replications, standard_error=best.production_unavailability_error
        ),
    )


def _system(request: ModuleRetrievalInput) -> ModularSystem:
    structure = request.structure.build()
    by_name = {part.name: part for part in request.parts}
    parts = [by_name[name] for name in structure.parts]
    modules = [module.name for module in request.modules]
    return ModularSystem(
        structure=structure,
        rates=floats([part.failure_rate for part in parts]),
        is_monitored=np.array([part.detection == "continuous" for part in parts]),
        module_of=np.array([modules.index(part.module) for part in parts]),
        replacement_times=floats([module.replacement_time for module in request.modules]),
        in_parallel=request.in_parallel,
        test_time=request.test_duration,
        mobilisation_time=request.mobilisation_delay,
    )


def _criteria(request: ModuleRetrievalInput, system: ModularSystem) -> dict[RetrievalRule, Criterion]:
    own = request.own_rule.build() if request.own_rule else None
    return {
        "first-fault": lambda faults: np.asarray(faults.any(axis=1)),
        "redundancy-lost": system.has_lost_redundancy,
        "failure": system.is_down,
        "own-rule": lambda faults: system.is_down(faults, own),
    }


def _rules(request: ModuleRetrievalInput) -> list[RetrievalRule]:
    """Those to compare. A stop orders a retrieval too, so rules that wait for longer would add nothing."""
    if request.order_at != "best":
        return [request.order_at]
    rules: list[RetrievalRule] = ["first-fault", "redundancy-lost", "failure"]
    rules = rules[: rules.index(request.stop_at) + 1]
    return [*rules, "own-rule"] if request.own_rule else rules


def _require_small_enough(request: ModuleRetrievalInput, system: ModularSystem, policies: int) -> None:
    failures = system.rates.sum() * request.horizon
    steps = 3 * (failures + 1)
    gates = [structure.build().gates() for structure in (request.structure, request.own_rule) if structure]
    entries = sum(len(gate.inputs) for each in gates for gate in each)
    size = system.diagram.size + entries * (1 + len(system.rates) / 20) + 5
    excess = policies * steps * (request.replications + _OVERHEAD) * size / _MOST_WORK
    if excess > 1:
        raise InputError(
            f"This is {figure(excess, 2)} times too large to simulate, with {counted(failures, 'failure')} in each "
            "history. Reduce replications, test_intervals or the horizon, or choose one rule in order_at."
        )


def _point(
    request: ModuleRetrievalInput, interval: float, rule: RetrievalRule, outcome: RetrievalOutcome
) -> RetrievalPoint:
    lost, dangerous, visits = ([float(value) for value in estimate] for estimate in outcome[:3])
    limit = request.max_dangerous_unavailability
    return RetrievalPoint(
        test_interval=interval,
        order_at=rule,
        production_unavailability=lost[0],
        production_unavailability_error=lost[1],
        dangerous_unavailability=min(dangerous[0], 1),
        dangerous_unavailability_error=dangerous[1],
        retrieval_rate=visits[0],
        retrieval_rate_error=visits[1],
        retrievals=visits[0] * request.horizon,
        meets_limit=dangerous[0] + _ERRORS_ALLOWED_FOR * dangerous[1] <= limit if limit else None,
    )


def _summary(request: ModuleRetrievalInput, best: RetrievalPoint, compared: int, *, is_allowed: bool) -> str:
    interval, when = figure(best.test_interval), _WHEN[best.order_at]
    tests = f"at intervals of {interval}"
    if best.test_interval >= request.horizon:
        tests += " (so not within its life)"
    if compared == 1:
        verdict = {None: "", True: " That meets the limit.", False: " That is not shown to meet the limit."}
        lead = f"It is tested {tests}, and a retrieval is ordered {when}.{verdict[best.meets_limit]}"
    elif not is_allowed:
        lead = (
            f"No policy tried is shown to meet the limit. The safest is to test {tests}, and order a retrieval {when}."
        )
    else:
        within = " within the limit" if request.max_dangerous_unavailability else ""
        lead = (
            f"Test {tests}, and order a retrieval {when}: of the {compared} policies tried, that loses least "
            f"production{within}."
        )
    return (
        f"{lead} Production is stopped {percent(best.production_unavailability)} of the time, the chance of failure on "
        f"demand is {probability(best.dangerous_unavailability)}, and the expected number of retrievals in its life "
        f"is {figure(best.retrievals, 2)}."
    )


def _warnings(
    request: ModuleRetrievalInput, system: ModularSystem, best: RetrievalPoint, evaluated: list[RetrievalPoint]
) -> list[str]:
    notes = []
    limit, intervals = request.max_dangerous_unavailability, {point.test_interval for point in evaluated}
    is_allowed = any(point.meets_limit for point in evaluated)
    if not limit and len(evaluated) > 1:
        notes.append("With no max_dangerous_unavailability, the choice takes no account of safety. Set that limit.")
    if is_allowed and best.meets_limit is False and len(evaluated) > 1:
        notes.append("A second simulation does not confirm that it meets the limit. Raise replications.")
    if is_allowed and len(intervals) > 1 and request.horizon > best.test_interval == max(intervals):
        notes.append("That is the longest interval tried, and a longer one may do better.")
    if limit and not is_allowed:
        notes.append("Try shorter test_intervals, an earlier stop_at, or more redundancy.")
    errors = (
        (best.dangerous_unavailability, best.dangerous_unavailability_error),
        (best.production_unavailability, best.production_unavailability_error),
    )
    # A standard error cannot tell of degraded states that no history reached.
    rarest = np.min(system.rates[system.has_backup] * request.horizon, initial=best.retrievals)
    if any(error > _ROUGH * mean for mean, error in errors) or rarest * request.replications < _FEWEST_EVENTS:
        notes.append("Few histories had the failures that matter, so the figures are rough. Raise replications.")
    if not system.has_hidden_single_point and not system.is_monitored.all():
        notes.append(
            "Components fail independently here, though a common cause usually governs the PFD of redundant ones. To "
            "allow for one, put it in series as a component that only a test finds."
        )
    return notes


def _charts(result: ModuleRetrievalResult) -> list[Figure]:
    best, limit = result.optimum, result.max_dangerous_unavailability
    intervals = sorted({point.test_interval for point in result.evaluated})

    def drawn(title: str, field: str, **y: Any) -> Figure:
        traces = []
        for rule in dict.fromkeys(point.order_at for point in result.evaluated):
            heights = [getattr(point, field) for point in result.evaluated if point.order_at == rule]
            name = f"Order at: {rule.replace('-', ' ')}"
            traces.append(line(name, intervals, heights, "main" if rule == best.order_at else "part"))
        if limit and field == "dangerous_unavailability":
            traces.append(line("Limit", [intervals[0], intervals[-1]], [limit] * 2, "reference", dash="dash"))
        traces.append(points("Chosen", [best.test_interval], [getattr(best, field)], "best", size=13))
        return chart(
            f"{title} against interval", traces, x=axis("Interval between tests", type="log"), y=axis(title, **y)
        )

    return [
        drawn(
            "Production lost", "production_unavailability", tickformat=".3~%", hoverformat=".3~%", rangemode="tozero"
        ),
        drawn("PFD", "dangerous_unavailability", type="log", exponentformat="power", hoverformat=".3~g"),
        drawn("Retrievals", "retrievals", rangemode="tozero"),
    ]


def _pressure_protection() -> dict[str, Any]:
    """The source's layout. It gives no figures, so these are invented."""
    kinds = {
        "Transmitter": (0.004, "Manifold", "continuous"),
        "Input": (0.005, "Control module", "continuous"),
        "Processor": (0.004, "Control module", "continuous"),
        "Output": (0.003, "Control module", "test"),
        "Control valve": (0.006, "Control module", "test"),
        "Shutdown valve": (0.008, "Manifold", "test"),
    }
    sensing = [[f"Transmitter {number}", f"Input {number}"] for number in range(1, 5)]
    closing = [[f"Output {number}", f"Control valve {number}", f"Shutdown valve {number}"] for number in (1, 2)]
    names = [*(name for chain in sensing + closing for name in chain), "Processor"]
    fields = ("failure_rate", "module", "detection")
    return {
        "structure": {
            "gate": "series",
            "inputs": [
                {"gate": "k-out-of-n", "k": 2, "inputs": [{"gate": "series", "inputs": chain} for chain in sensing]},
                "Processor",
                {"gate": "parallel", "inputs": [{"gate": "series", "inputs": chain} for chain in closing]},
            ],
        },
        "parts": [{"name": name, **dict(zip(fields, kinds[name.rstrip(" 1234")], strict=True))} for name in names],
        "modules": [
            {"name": "Manifold", "replacement_time": 0.03},
            {"name": "Control module", "replacement_time": 0.006},
        ],
        "test_duration": 0.001,
        "mobilisation_delay": 0.08,
        "horizon": 20,
        "max_dangerous_unavailability": 1e-4,
        "test_intervals": [0.25, 0.5, 1, 2],
        "replications": 500,
    }


METHOD = Method(
    name="module-retrieval",
    title="Tests and retrievals of a remote safety system",
    question="If a repair means fetching a whole module, how often should I test, and which faults can wait?",
    input_type=ModuleRetrievalInput,
    result_type=ModuleRetrievalResult,
    function=module_retrieval,
    charts=_charts,
    sources=[paper_on("modelling the maintenance of a subsea pressure protection system")],
    examples={"A subsea pressure protection system, in years, with invented figures": _pressure_protection()},
)
