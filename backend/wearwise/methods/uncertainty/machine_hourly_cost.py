"""The method `machine-hourly-cost`: what an hour's use of a machine costs, when the inputs are uncertain."""

import math
from dataclasses import fields, replace
from typing import Any

import numpy as np

from wearwise.common.errors import InputError
from wearwise.common.wording import chance, figure
from wearwise.methods.uncertainty.hourly_cost_schema import (
    HOURS_IN_A_YEAR,
    HourlyCostByUse,
    HourlyCostDriver,
    HourlyCostPart,
    HourlyCostTarget,
    MachineHourlyCostInput,
    MachineHourlyCostResult,
)
from wearwise.reliability.numerics.arrays import Floats, floats
from wearwise.reliability.numerics.roots import bisect
from wearwise.reliability.numerics.simulation import Streams, estimate_mean
from wearwise.reliability.uncertainty.hourly_cost import Machine
from wearwise.specs.charts import Figure, axis, band, bars, chart, line
from wearwise.specs.declaration import Method
from wearwise.specs.distributions import Distribution
from wearwise.specs.simulation import Simulation

_IF_NOT_GIVEN = {"life_hours": math.inf, "loan_years": 0}
_SAMPLES_IN_A_SLICE = 200


def machine_hourly_cost(request: MachineHourlyCostInput) -> MachineHourlyCostResult:
    """Adds up the costs of ownership, of a loan and of running, for independent samples of the inputs."""
    machine = _sampled(request)
    if machine.resale_value.mean() > machine.price.mean():
        raise InputError("resale_value: must not be above the price.")
    costs = machine.hourly_cost()
    mean = costs.mean()
    low, median, high = np.percentile(costs, [5, 50, 95])
    fixed, loan, running = machine.fixed_costs(), machine.loan_cost(), machine.running_costs()
    parts = [
        HourlyCostPart(name=name, mean=part.mean(), share=part.mean() / mean)
        for name, part in (fixed | {"Loan": loan} | running).items()
        if part.any()
    ]
    target = _target(machine, costs, request.target_cost) if request.target_cost else None
    simulation = None
    if len(costs) > 1:
        error = estimate_mean(costs).standard_error.item()
        simulation = Simulation(seed=request.seed, replications=len(costs), standard_error=error)
    spread = f" on average, and between {figure(low)} and {figure(high)} with 90% probability" if high > low else ""
    return MachineHourlyCostResult(
        summary=f"An hour costs {figure(mean)}{spread}.{_target_in_words(target, high > low) if target else ''}",
        warnings=_warnings(machine),
        hourly_cost=mean,
        low=low,
        median=median,
        high=high,
        standard_deviation=costs.std(),
        fixed=sum(part.mean() for part in fixed.values()),
        loan=loan.mean(),
        running=sum(part.mean() for part in running.values()),
        yearly_cost=(costs * machine.hours_per_year).mean(),
        target=target,
        parts=sorted(parts, key=lambda part: -part.mean),
        drivers=_drivers(machine, costs, request.target_cost) if high > low else [],
        by_use=_by_use(machine, target),
        simulation=simulation,
    )


def _sampled(request: MachineHourlyCostInput) -> Machine:
    values = {}
    # Each input has its own stream, so two runs that differ in one input share the samples of the others.
    streams = Streams(request.seed).for_judging().spawn(len(fields(Machine)))
    for field, random in zip(fields(Machine), streams, strict=True):
        given = getattr(request, field.name)
        if isinstance(given, Distribution):
            values[field.name] = given.marginal().at(
                random.standard_normal(1 if given.is_constant else request.replications)
            )
        else:
            values[field.name] = floats(_IF_NOT_GIVEN[field.name] if given is None else given)
    return Machine(**values)


def _target(machine: Machine, costs: Floats, target: float) -> HourlyCostTarget:
    def saving(hours: Floats) -> Floats:
        return floats(target * (1 + 1e-12) - replace(machine, hours_per_year=hours).hourly_cost().mean())

    most = floats(HOURS_IN_A_YEAR)
    needed = bisect(saving, floats(1), most, steps=45).item() if saving(most) >= 0 else None
    return HourlyCostTarget(cost=target, probability=(costs <= target * (1 + 1e-12)).mean(), hours_needed=needed)


def _target_in_words(target: HourlyCostTarget, is_uncertain: bool) -> str:
    goal = f"the target of {figure(target.cost)}"
    if is_uncertain:
        lead = f" The chance of meeting {goal} is {chance(target.probability)}."
    else:
        lead = f" That {'meets' if target.probability else 'misses'} {goal}."
    average = " on average" if is_uncertain else ""
    if target.hours_needed is None:
        return f"{lead} No amount of use would meet it{average}."
    return f"{lead} It takes {math.ceil(target.hours_needed - 1e-6):,} hours a year to meet it{average}."


def _drivers(machine: Machine, costs: Floats, target: float | None) -> list[HourlyCostDriver]:
    """Each uncertain input's first-order share of the variance, from the mean costs of slices of its values."""
    slices = min(len(costs) // _SAMPLES_IN_A_SLICE * 4, 100)
    met = costs <= (target or -math.inf)
    drivers = []
    for name, values in vars(machine).items():
        if len(values) == 1:
            continue
        means = floats([each.mean() for each in np.array_split(costs[np.argsort(values)], slices)])
        # So much would show between slices that were cut at random.
        noise = (slices - 1) / (len(costs) - 1)
        drivers.append(
            HourlyCostDriver(
                name=MachineHourlyCostInput.model_fields[name].title or name,
                field=name,
                share=round(np.clip((means.var() / costs.var() - noise) / (1 - noise), 0, 1), 3),
                mean=values.mean(),
                mean_on_target=values[met].mean() if met.sum() >= 30 else None,
            )
        )
    return sorted(drivers, key=lambda driver: -driver.share)


def _by_use(machine: Machine, target: HourlyCostTarget | None) -> list[HourlyCostByUse]:
    marks = [machine.hours_per_year.mean(), *([target.hours_needed] if target and target.hours_needed else [])]
    rows = []
    for hours in np.geomspace(min(marks) / 2, min(3 * max(marks), HOURS_IN_A_YEAR), 40):
        costs = replace(machine, hours_per_year=floats(hours)).hourly_cost()
        low, high = np.percentile(costs, [5, 95])
        rows.append(HourlyCostByUse(hours_per_year=hours, mean=costs.mean(), low=low, high=high))
    return rows


def _warnings(machine: Machine) -> list[str]:
    warnings = []
    worn_out = machine.service_years * machine.hours_per_year > machine.life_hours * (1 + 1e-9)
    years = machine.hours_used() / machine.hours_per_year
    if worn_out.all():
        warnings.append(
            f"The machine reaches its life in hours after {figure(years.mean())} years, before its years in service "
            "are up. Its price is spread over that life."
        )
    elif worn_out.mean() > 0.1:
        warnings.append(
            f"The chance is {chance(worn_out.mean())} that the machine reaches its life in hours before its years in "
            "service are up. Its price is then spread over that life."
        )
    if machine.loan_share.any() and machine.loan_years.mean() > years.mean():
        warnings.append("The loan outlasts the machine. All of its interest is charged to the machine's hours.")
    if not (machine.lifetime_repair_share.any() or machine.repairs_per_hour.any()):
        warnings.append("No repairs are counted.")
    return warnings


def _charts(result: MachineHourlyCostResult) -> list[Figure]:
    rows = result.by_use
    hours = [row.hours_per_year for row in rows]
    traces = [line("Mean", hours, [row.mean for row in rows])]
    if result.simulation:
        traces.insert(0, band("90% range", hours, [row.low for row in rows], [row.high for row in rows]))
    if result.target:
        traces.append(line("Target", [hours[0], hours[-1]], [result.target.cost] * 2, "reference", dash="dash"))
    cost = axis("Cost an hour", rangemode="tozero")
    parts = bars("Mean", [part.name for part in result.parts], [part.mean for part in result.parts])
    return [
        chart("Hourly cost by yearly use", traces, x=axis("Hours of use a year"), y=cost, units={"y": "money"}),
        chart("The parts of the cost", [parts], x=cost, y=axis("", autorange="reversed"), units={"x": "money"}),
    ]


def _between(low: float, likely: float, high: float) -> dict[str, Any]:
    return {"low": low, "likely": likely, "high": high}


METHOD = Method(
    name="machine-hourly-cost",
    title="A machine's cost for each hour of use",
    question="What does an hour on this machine cost to own and run, how sure is that, and how does use change it?",
    input_type=MachineHourlyCostInput,
    result_type=MachineHourlyCostResult,
    function=machine_hourly_cost,
    charts=_charts,
    sources=[
        "Kusz, Marciniak and Skwarcz, Implementation of computation process in a Bayesian network on the example of "
        "unit operating costs determination, Eksploatacja i Niezawodnosc - Maintenance and Reliability 17(2), 2015"
    ],
    examples={
        "A wheel loader, against hiring one (invented)": {
            "price": 240_000,
            "resale_value": _between(30_000, 50_000, 60_000),
            "service_years": 8,
            "hours_per_year": _between(800, 1200, 1500),
            "life_hours": 14_000,
            "lifetime_repair_share": _between(0.5, 0.7, 1.2),
            "fuel_per_hour": 14,
            "fuel_price": {"distribution": "lognormal", "mean": 1.5, "standard_deviation": 0.2},
            "lubricant_multiplier": 1.1,
            "insurance_and_tests": 3500,
            "target_cost": 65,
        },
        "A combine harvester's price and loan": {
            "price": 322_500,
            "service_years": 15,
            "hours_per_year": 158,
            "life_hours": 2440,
            "loan_share": 0.5,
            "interest_rate": 0.114,
            "loan_years": 3.5,
            "loan_fees": 1128.75,
        },
    },
)
