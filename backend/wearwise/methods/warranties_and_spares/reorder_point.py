"""The method `reorder-point`: reorder point for a spare."""

import math

import numpy as np
from scipy import special

from wearwise.common.errors import InputError
from wearwise.common.wording import figure, percent
from wearwise.methods.shared.sources import MIMAR
from wearwise.methods.warranties_and_spares.reorder_demand import DemandBasis, ExpectedDemand, demand_basis
from wearwise.methods.warranties_and_spares.reorder_schema import (
    LeadTimeFigures,
    ReorderPointInput,
    ReorderPointResult,
    ReplayFigures,
    ServiceCurve,
    ShelfFigures,
)
from wearwise.methods.warranties_and_spares.wording import service_in_words
from wearwise.reliability.numerics.arrays import floats
from wearwise.reliability.spares import shelf
from wearwise.reliability.spares.demand import LeadTimeDemand
from wearwise.reliability.spares.reordering import Levels, replay, whole
from wearwise.specs.charts import Figure, axis, chart, columns, line, points
from wearwise.specs.declaration import Method

_MOST_REVIEWS = 40
_CURVE_POINTS = 60
_LARGEST_LOT = 10**13


def reorder_point(request: ReorderPointInput) -> ReorderPointResult:
    """Sets the reorder point and the lot size from the distribution of demand in a lead time."""
    basis = demand_basis(request)
    demand = basis.expected.in_lead_time
    levels = _levels(request, basis.expected)
    figures = _figures(request, demand, basis.expected.rate, levels)
    position = None if request.on_hand is None else request.on_hand + request.on_order
    order = None if position is None else levels.order(position - basis.one_off)
    usual = levels.lot
    if levels.maximum is not None:
        usual = max(levels.maximum - (max(levels.reorder_point - 1, 0) if position is None else position), 0)
    return ReorderPointResult(
        summary=f"{_advice(request, levels, figures, demand.size.pack)}{_verdict(order, basis)} "
        f"The next period's demand is {figure(basis.fields['forecast'])}, {basis.source}.",
        warnings=[*_shortfalls(request, basis, levels, figures), *basis.warnings],
        reorder_point=levels.reorder_point,
        safety_stock=max(levels.reorder_point - whole(demand.mean), 0),
        order_quantity=order or usual,
        order_now=None if order is None else order > 0,
        lot_size=levels.lot,
        one_off_quantity=basis.one_off or None,
        service=figures,
        lead_time_demand=LeadTimeFigures(mean=demand.mean, standard_deviation=math.sqrt(demand.variance)),
        issue_size=demand.size.mean,
        replay=_replay(request, basis),
        service_curve=_service_curve(demand, levels),
        **basis.fields,
    )


def _levels(request: ReorderPointInput, expected: ExpectedDemand) -> Levels:
    demand, maximum = expected.in_lead_time, request.maximum_stock
    pack = demand.size.pack
    z = float(special.ndtri(request.service_level))
    lot = _lot(request, expected, z)
    if request.normal_approximation:
        mean, variance = expected.by_period.total(request.lead_time)
        s = whole(mean + whole(z * math.sqrt(variance))) - 1
    elif not (expected.rate or demand.mean):
        s = -1
    elif request.objective == "cost":
        s, lot = shelf.least_cost(demand, expected.rate, _costs(request), request.order_quantity)
    elif maximum is None:
        s = shelf.least_s(demand, request.service_level, lot, request.objective)
    else:
        s = shelf.least_s_up_to(demand, request.service_level, maximum, request.objective)
    return Levels(s + 1, lot if maximum is None else shelf.quantity_up_to(maximum, s, pack), maximum)


def _lot(request: ReorderPointInput, expected: ExpectedDemand, z: float) -> int:
    pack = expected.in_lead_time.size.pack
    if request.order_quantity:
        lot = request.order_quantity
    elif request.costs:
        lot = shelf.economic_quantity(expected.rate, request.costs.order, request.costs.holding, pack)
        if lot > _LARGEST_LOT:
            raise InputError("costs: holding costs next to nothing beside an order. Check their units.")
    else:
        lot = whole((expected.rate + z * math.sqrt(expected.by_period.variances[0])) / request.orders_per_period)
    return pack * max(math.ceil(lot / pack), 1)


def _costs(request: ReorderPointInput) -> shelf.ShelfCosts:
    return shelf.ShelfCosts(**request.costs.model_dump()) if request.costs else shelf.ShelfCosts(0, 0)


def _figures(request: ReorderPointInput, demand: LeadTimeDemand, rate: float, levels: Levels) -> ShelfFigures:
    s = min(levels.reorder_point, math.inf if levels.maximum is None else levels.maximum) - 1
    service = shelf.service(demand, s, levels.lot)
    has_demand = bool(rate or demand.mean)
    return ShelfFigures(
        cycle_service=service.cycle_service[0] if has_demand else 1,
        fill_rate=service.fill_rate[0] if has_demand else 1,
        mean_on_hand=service.on_hand[0],
        mean_backorders=service.backorders[0],
        orders_per_period=shelf.order_rate(demand, rate, levels.lot)[0],
        cost_per_period=shelf.cost_rate(demand, rate, _costs(request), s, levels.lot)[0] if request.costs else None,
    )


def _advice(request: ReorderPointInput, levels: Levels, figures: ShelfFigures, pack: int) -> str:
    point, lot, maximum = levels
    if point == 0 and lot == pack:
        rule = "Hold none, and order when one is needed"
    elif point == 0:
        rule = f"Order {lot:,} only when a demand finds the shelf empty"
    elif maximum is not None:
        rule = f"Order up to {maximum:,} when fewer than {point:,} are on hand and on order"
    elif lot == pack:
        rule = f"Keep {point:,} on hand and on order, and reorder whatever is issued"
    else:
        rule = f"Order in lots of {lot:,} when fewer than {point:,} are on hand and on order"
    if request.objective == "cost":
        cost = figure(figures.cost_per_period or 0)
        return f"{rule}. That costs least: {cost} a period, with a fill rate of {service_in_words(figures.fill_rate)}."
    if not figures.orders_per_period:
        return f"{rule}."
    reached = service_in_words(getattr(figures, request.objective), request.service_level)
    if request.objective == "fill_rate":
        return f"{rule}, for a fill rate of {reached}."
    return f"{rule}. The chance of not running out while an order is on its way is {reached}."


def _verdict(order: int | None, basis: DemandBasis) -> str:
    is_obsolete = basis.fields.get("looks_obsolete")
    if order is None:
        once = f" Set aside or order {basis.one_off:,} more, once, for the peak." if basis.one_off else ""
        return " The part looks obsolete." if is_obsolete else once
    if not order:
        return " The part looks obsolete, and no order is needed." if is_obsolete else " No order is needed now."
    if is_obsolete:
        return f" The part looks obsolete: order {order:,} now only if it is still needed."
    return f" Order {order:,} now{f', which allows {basis.one_off:,} for the peak' if basis.one_off else ''}."


def _shortfalls(request: ReorderPointInput, basis: DemandBasis, levels: Levels, figures: ShelfFigures) -> list[str]:
    """Warnings that the rule gives less service than was asked for."""
    if levels.maximum is not None and levels.maximum < levels.reorder_point:
        return ["The maximum stock is below the reorder point, so the service level cannot be kept."]
    if request.objective == "cost" or not (basis.modelled or request.normal_approximation):
        return []
    reached = getattr(figures, request.objective)
    if basis.modelled:
        by_default = shelf.service(basis.modelled, levels.reorder_point - 1, levels.lot)
        reached = min(reached, getattr(by_default, request.objective)[0])
    if 1 - reached < 1.2 * (1 - request.service_level):
        return []
    choice = "normal approximation" if request.normal_approximation else "chosen forecast"
    return [
        f"The service may be only {service_in_words(reached)}, and not the {percent(request.service_level)} asked "
        f"for. Leave out the {choice} for a reorder point that keeps it."
    ]


def _replay(request: ReorderPointInput, basis: DemandBasis) -> ReplayFigures | None:
    """From the third period on, with the levels that the history until then would have given."""
    demands = floats(request.demand_history)[2:]
    if not (basis.earlier and len(demands)):
        return None
    every = math.ceil(len(demands) / _MOST_REVIEWS)
    reviewed = [_levels(request, basis.earlier(period + 1)) for period in range(0, len(demands), every)]
    outcome = replay(
        demands,
        [reviewed[period // every] for period in range(len(demands))],
        lead_time=request.lead_time,
        days=min(round(request.working_days_per_period), 366),
        issue_size=basis.expected.in_lead_time.size.mean,
    )
    return ReplayFigures(periods=len(demands), **outcome._asdict())


def _service_curve(demand: LeadTimeDemand, levels: Levels) -> ServiceCurve:
    pack = demand.size.pack
    low, high = (shelf.least_s(demand, level, levels.lot, "cycle_service") + 1 for level in (0.1, 0.998))
    ends = min(low - pack, levels.reorder_point) / pack, max(high, levels.reorder_point + pack) / pack
    tried = np.union1d(pack * np.linspace(*ends, _CURVE_POINTS).round(), [levels.reorder_point])
    service = shelf.service(demand, tried - 1, levels.lot)
    return ServiceCurve(
        reorder_point=[int(point) for point in tried],
        cycle_service=service.cycle_service.tolist(),
        fill_rate=service.fill_rate.tolist(),
    )


def _charts(result: ReorderPointResult) -> list[Figure]:
    curve = result.curve
    traces = []
    if result.method:
        traces.append(columns("Issued", curve.period, curve.demand, "reference"))
    traces.append(line("Forecast", curve.period, curve.forecast) | {"mode": "lines+markers"})
    charts = [chart("Demand and its forecast", traces, x=axis("Period"), y=axis("Parts", rangemode="tozero"))]
    if not (levels := result.service_curve):
        return charts
    advised = levels.reorder_point.index(result.reorder_point)
    traces = [
        line("Not running out", levels.reorder_point, levels.cycle_service, shape="hv"),
        line("Fill rate", levels.reorder_point, levels.fill_rate, "part", shape="hv"),
        points(
            "Advised",
            [result.reorder_point] * 2,
            [levels.cycle_service[advised], levels.fill_rate[advised]],
            "best",
            size=11,
        ),
    ]
    by_level = chart("Service by reorder point", traces, x=axis("Reorder point"), y=axis("Service", tickformat=".0%"))
    return [by_level, *charts] if result.method or len(curve.period) > 1 else [by_level]


def _papers_part(method: str, smoothing: float, *history: int) -> dict[str, object]:
    forecast = {"method": method, "smoothing_constant": smoothing, "normal_approximation": True}
    return {"demand_history": [*history], "lead_time_days": 2, **forecast}


METHOD = Method(
    name="reorder-point",
    title="Reorder point for a spare",
    question="When should a spare part be ordered, and how many?",
    input_type=ReorderPointInput,
    result_type=ReorderPointResult,
    function=reorder_point,
    charts=_charts,
    sources=[
        f"Spares for a vehicle maintenance provider, in {MIMAR}",
        "Croston, 1972",
        "Syntetos and Boylan, 2005",
    ],
    examples={
        "Filters with a long lead time": {
            "demand_history": [120, 135, 110, 142, 128, 150, 131, 125, 160, 138, 129, 144, 152, 133],
            "lead_time_days": 132,
            "on_hand": 100,
        },
        "Plugs that are issued eight at a time": {
            "demand_history": [0, 8, 0, 0, 0, 8, 0, 0, 8, 0, 0, 0, 0, 8, 0, 0, 0, 8],
            "lead_time_days": 5,
            "on_hand": 5,
        },
        "Base stock by fill rate": {
            "demand_per_period": 1.5,
            "lead_time_days": 44,
            "objective": "fill_rate",
            "order_quantity": 1,
        },
        "Reorder point and lot size by cost": {
            "demand_per_period": 1.5,
            "lead_time_days": 44,
            "objective": "cost",
            "costs": {"order": 100, "holding": 20, "backorder": 150},
        },
        "From a forecast with a backlog": {
            "demand_forecast": [{"mean": mean, "standard_deviation": 2} for mean in (30, 3, 3, 4, 4, 4)],
            "lead_time_days": 45,
            "working_days_per_period": 30,
        },
        "Part 3: steady, by the textbook formula": _papers_part(
            "ses", 0.1, 33, 43, 39, 36, 34, 41, 66, 37, 49, 44, 33, 37
        )
        | {"on_hand": 8},
        "Part 5: intermittent, by the textbook formula": _papers_part(
            "croston", 0.25, 0, 2, 0, 0, 1, 1, 3, 2, 0, 0, 0, 1
        ),
        "Part 16: rising, by the textbook formula": _papers_part("sba", 0.3, 3, 3, 1, 3, 5, 3, 6, 4, 11, 4, 9, 5),
        "Part 25: lumpy, by the textbook formula": _papers_part("croston", 0.85, 1, 1, 2, 0, 0, 0, 0, 2, 1, 1, 1, 5),
    },
)
