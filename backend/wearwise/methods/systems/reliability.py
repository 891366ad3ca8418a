"""The method `system-reliability`: block diagrams and fault trees."""

from wearwise.common.wording import figure
from wearwise.methods.systems.examples import EXAMPLES
from wearwise.methods.systems.from_new import life_result
from wearwise.methods.systems.reliability_schema import SystemReliabilityInput, SystemReliabilityResult
from wearwise.methods.systems.top_event import probability_result, tested_result
from wearwise.specs.charts import Figure, axis, band, bars, chart, line, points
from wearwise.specs.declaration import Method
from wearwise.specs.lifetimes.system_building import build_system, description_warnings

_PARTS_CHARTED = 15


def system_reliability(request: SystemReliabilityInput) -> SystemReliabilityResult:
    """Computes a system's reliability or a fault tree's top event, with its cut sets and importance measures."""
    outline = request.outline()
    system = build_system(outline, request.repair_time)
    if any(part.tests for part in system.parts.values()):
        result = tested_result(request, system)
    elif all(part.fixed_chance is not None for part in system.parts.values()):
        result = probability_result(request, system)
    else:
        result = life_result(request, system)
    result.warnings[:0] = description_warnings(outline, system)
    return result


def _curve_chart(result: SystemReliabilityResult) -> Figure:
    curve, top = result.curve, result.top_event
    if top:
        traces = [
            line("Top event", curve.time, curve.unreliability),
            line("Time average", [curve.time[0], curve.time[-1]], [top.probability] * 2, "reference", dash="dash"),
        ]
        x = axis("Time in the long-run cycle" if top.long_run else "Age")
        return chart("Probability of the top event", traces, x=x, y=axis("Probability", rangemode="tozero"))
    ages, chances = [row.time for row in result.at], [row.unreliability for row in result.at]
    traces = [
        line("With no repair", curve.time, curve.unreliability),
        points("Ages of interest", ages, chances, "best", size=10),
    ]
    if curve.lower != curve.upper:
        traces.insert(0, band("95% band of the simulation", curve.time, curve.lower, curve.upper))
    y = axis("Chance of having failed", rangemode="tozero")
    return chart("Chance that the system has failed", traces, x=axis("Age"), y=y)


def _charts(result: SystemReliabilityResult) -> list[Figure]:
    charts = [_curve_chart(result)] if result.curve.time else []
    if ranked := [row for row in result.importance if row.criticality is not None][:_PARTS_CHARTED]:
        shares = bars("Share of the risk", [row.name for row in ranked], [row.criticality for row in ranked])
        risk = (
            "top event's probability" if result.top_event else f"chance of failure by age {figure(result.at[-1].time)}"
        )
        x = axis(f"Of the {risk}", tickformat=".0%")
        y = axis("", type="category", autorange="reversed")
        charts.append(chart("What would go if a part never failed", [shares], x=x, y=y))
    return charts


METHOD = Method(
    name="system-reliability",
    title="Block diagrams and fault trees",
    question="How reliable and available is a system of parts and spares, and which parts matter most?",
    input_type=SystemReliabilityInput,
    result_type=SystemReliabilityResult,
    function=system_reliability,
    charts=_charts,
    sources=[
        "Ge, Li, Lin and Yang, SFRs-based numerical simulation for the reliability of highly-coupled DFTs, "
        "Eksploatacja i Niezawodnosc - Maintenance and Reliability 17(2), 2015"
    ],
    examples=EXAMPLES,
)
