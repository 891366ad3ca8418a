"""The method `buffered-line`: maintenance of a line with a buffer."""

from wearwise.common.errors import InputError
from wearwise.common.wording import figure
from wearwise.methods.production import line_actions
from wearwise.methods.production.line_examples import EXAMPLES
from wearwise.methods.production.line_schema import BufferedLineInput, BufferedLineResult, CapacityProfit, LineAdvice
from wearwise.reliability.systems.buffered_line import Allowance, BufferedLine
from wearwise.reliability.systems.line_stage import stage_size
from wearwise.specs.charts import Figure, axis, bars, chart, line, points
from wearwise.specs.declaration import Method

_MOST_STAGE_STATES = 130
_MOST_CAPACITY = 500
_MOST_STATES = 150_000
_MOST_STATES_IN_ALL = 500_000


def _states(request: BufferedLineInput, capacity: int) -> int:
    up, down = (stage_size(stage.machines, stage.grades) for stage in (request.upstream, request.downstream))
    return up * down * (capacity + 1)


def _require_solvable(request: BufferedLineInput) -> None:
    largest = request.capacities[-1]
    limits = [
        (_states(request, largest), _MOST_STATES, f"with a buffer of {largest:,} it has {{:,}} states"),
        (
            sum(_states(request, size) for size in request.capacities),
            _MOST_STATES_IN_ALL,
            "its capacities have {:,} states",
        ),
        (largest, _MOST_CAPACITY, "its buffer holds {:,} items"),
        *(
            (stage_size(stage.machines, stage.grades), _MOST_STAGE_STATES, f"its {name} stage has {{:,}} states")
            for name, stage in (("upstream", request.upstream), ("downstream", request.downstream))
        ),
        (max(request.upstream.machines, request.downstream.machines), 5, "a stage has {:,} machines"),
    ]
    for size, limit, what in limits:
        if size > limit:
            raise InputError(
                f"This line is too large to solve: {what.format(size)}, and the limit is {limit:,}. Count items in "
                "larger lots, or use fewer grades, machines or capacities.",
                size=size,
                limit=limit,
            )


def buffered_line(request: BufferedLineInput) -> BufferedLineResult:
    """Finds when to stop machines for preventive maintenance, and the best buffer, by a Markov decision process."""
    _require_solvable(request)
    stages = (request.upstream.build(), request.downstream.build())
    allowance = Allowance()

    def line_with(capacity: int) -> BufferedLine:
        return BufferedLine(*stages, capacity, request.revenue_per_item, request.holding_cost, allowance)

    compared = {}
    policies = {}
    start_matters = False
    for size in request.capacities:
        trial = line_with(size)
        best, policies[size] = trial.best()
        neglected = trial.repair_only()
        compared[size] = CapacityProfit(capacity=size, profit=best.gain, repair_only_profit=neglected.gain)
        start_matters |= not (best.same_from_anywhere and neglected.same_from_anywhere)
    noise = 1e-8 * max(abs(row.profit) + abs(row.repair_only_profit) for row in compared.values())
    highest = max(row.profit for row in compared.values())
    best_capacity = next(size for size, row in compared.items() if row.profit >= highest - noise)
    capacity = request.buffer_capacity or best_capacity
    chosen = line_with(capacity)
    policy = policies[capacity]
    plan = compared[capacity]
    throughput, stock = (
        max(chosen.long_run_mean(measure, policy).gain, 0) for measure in (chosen.output, chosen.stock)
    )
    gain = plan.profit - plan.repair_only_profit
    advice = line_actions.advice(*stages, policy, request.current) if request.current else None
    rules = line_actions.rules(*stages, policy)
    full_flow = min(stage.machines * stage.rate for stage in stages)
    warnings = []
    if plan.profit < -noise:
        warnings.append("The line loses money, even with the best PM.")
    if any(1 in rule.grades for rule in rules):
        warnings.append(
            "The plan stops machines that are as new, since PM is the only way here to stand one down, or to shelter "
            "it from failing while idle."
        )
    if capacity < 2 * full_flow:
        warnings.append(
            f"Every item waits in the buffer for a period, so a capacity below {2 * full_flow:,} holds back even sound "
            "machines. If yours hand items on directly, use a shorter period."
        )
    if len(compared) > 1 and best_capacity == request.capacities[-1]:
        warnings.append("The best capacity is the largest that was compared, so a larger one may earn more.")
    if len(compared) > 1 and best_capacity == request.capacities[0] > 1:
        warnings.append("The best capacity is the smallest that was compared, so a smaller one may earn more.")
    if start_matters:
        warnings.append(
            "The long run depends on where the line starts. These figures are from new machines and an empty buffer."
        )
    return BufferedLineResult(
        summary=_summary(plan, compared[best_capacity] if len(compared) > 1 else None, advice, pm_pays=gain > noise),
        warnings=warnings,
        capacity=capacity,
        profit=plan.profit,
        repair_only_profit=plan.repair_only_profit,
        gain=gain if gain > noise else 0,
        throughput=throughput,
        mean_stock=stock,
        best_capacity=best_capacity if len(compared) > 1 else None,
        states=_states(request, capacity),
        advice=advice,
        rules=rules,
        capacities=[*compared.values()],
        actions=line_actions.actions(*stages, policy),
    )


def _summary(plan: CapacityProfit, best: CapacityProfit | None, advice: LineAdvice | None, *, pm_pays: bool) -> str:
    sentences = []
    if advice:
        stages = ("upstream", advice.stop_upstream), ("downstream", advice.stop_downstream)
        stops = " and ".join(f"{name} machine {machine}" for name, machines in stages for machine in machines)
        sentences.append(f"Stop {stops} for PM now." if stops else "Stop no machine now.")
    earns = f"earns {figure(plan.profit, 4)} a period"
    if pm_pays:
        earns += f" under the best PM plan, against {figure(plan.repair_only_profit, 4)} with repairs only"
    lead = f"The best buffer of those compared is {plan.capacity}. With it" if plan == best else None
    sentences.append(f"{lead or f'With a buffer of {plan.capacity}'}, the line {earns}.")
    if not pm_pays:
        sentences.append("PM adds nothing: repair on failure.")
    if best and best != plan:
        sentences.append(f"A buffer of {best.capacity} is the best of those compared, at {figure(best.profit, 4)}.")
    return " ".join(sentences)


def _charts(result: BufferedLineResult) -> list[Figure]:
    profit = axis("Profit per period")
    if result.best_capacity is None:
        trace = bars("Profit", ["Best PM plan", "Repairs only"], [result.profit, result.repair_only_profit])
        y = axis("", type="category", autorange="reversed")
        charts = [chart("What PM is worth", [trace], x=profit, y=y, units={"x": "money"})]
    else:
        sizes = [row.capacity for row in result.capacities]
        profits = [row.profit for row in result.capacities]
        traces = [
            line("Best PM plan", sizes, profits),
            line("Repairs only", sizes, [row.repair_only_profit for row in result.capacities], "reference"),
            points("Best capacity", [result.best_capacity], [max(profits)], "best", size=13),
        ]
        charts = [chart("Profit against buffer size", traces, x=axis("Capacity"), y=profit, units={"y": "money"})]
    if result.rules:
        stocks = range(result.capacity + 1)
        traces = []
        for stage, symbol, size in (("upstream", "square", 14), ("downstream", "circle", 9)):
            rules = [rule for rule in result.rules if rule.stage == stage]
            first = {stock: min(rule.grades) for rule in rules for stock in stocks[rule.stock_from : rule.stock_to + 1]}
            traces.append(points(stage.capitalize(), [*first], [*first.values()], "part", symbol=symbol, size=size))
        x = axis("Stock in the buffer", range=[-0.5, result.capacity + 0.5])
        y = axis("Grade (1 is new)", dtick=1, range=[0.5, max(max(rule.grades) for rule in result.rules) + 0.5])
        charts.append(chart("The first grade at which to stop a machine, if the others are new", traces, x=x, y=y))
    return charts


METHOD = Method(
    name="buffered-line",
    title="Maintenance of a line with a buffer",
    question="Machines feed a buffer that others draw from. Which should stop for maintenance, and how big a buffer?",
    input_type=BufferedLineInput,
    result_type=BufferedLineResult,
    function=buffered_line,
    charts=_charts,
    sources=[
        "Zhou and Zhang, Optimal maintenance of a series production system with two multi-component subsystems and an "
        "intermediate buffer, Eksploatacja i Niezawodnosc - Maintenance and Reliability 17(2), 2015"
    ],
    examples=EXAMPLES,
)
