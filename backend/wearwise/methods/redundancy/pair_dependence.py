"""The method `pair-dependence`: dependence in a redundant pair."""

from collections.abc import Mapping, Sequence
from functools import cache

import numpy as np
from scipy import special

from wearwise.common.errors import InputError
from wearwise.common.wording import chance, figure, percent
from wearwise.methods.redundancy.pair_records import PairRecords
from wearwise.methods.redundancy.pair_schema import (
    SHAPES,
    PairCurve,
    PairCutOff,
    PairDependenceInput,
    PairDependenceResult,
    PairLife,
    PairPower,
)
from wearwise.methods.shared.sources import MIMAR
from wearwise.reliability.lifetimes.families import Weibull
from wearwise.reliability.numerics.arrays import Floats, floats
from wearwise.reliability.numerics.simulation import Estimated, Streams
from wearwise.reliability.systems.dependent_pair import DependentPair, independent_mean_life, keeps_hazard_positive
from wearwise.reliability.systems.pair_independence import (
    NullDistribution,
    share_above,
    simulate_dependence,
    simulate_independence,
)
from wearwise.specs.charts import Figure, axis, chart, line
from wearwise.specs.declaration import Method
from wearwise.specs.lifetimes.values import WeibullLifetime
from wearwise.specs.simulation import Simulation


def _unit(request: PairDependenceInput, records: PairRecords | None) -> Weibull:
    if isinstance(request.lifetime, WeibullLifetime):
        return Weibull(request.lifetime.shape, request.lifetime.scale)
    if request.lifetime:
        return Weibull(1, 1 / request.lifetime.rate)
    assert records
    return records.unit


def _pairs(request: PairDependenceInput, unit: Weibull) -> dict[str, DependentPair]:
    pairs = {}
    for row, survivor in enumerate(request.survivors):
        if unit.shape > SHAPES[1]:
            raise InputError(f"survivors: the records give a shape above {SHAPES[1]}, too steep to compare them.")
        if not keeps_hazard_positive(unit, survivor.build()):
            raise InputError(f"survivors[{row}].shape: below 1, the survivor's failure rate would turn negative.")
        size = f"scale {figure(survivor.scale, 10)}" if survivor.scale else f"rate {figure(survivor.rate or 0, 10)}"
        pairs[f"Shape {figure(survivor.shape, 10)}, {size}"] = DependentPair(unit, survivor.build())
    return pairs


def _detection(
    request: PairDependenceInput, pairs: Mapping[str, DependentPair], count: int, chance: NullDistribution
) -> tuple[PairCutOff, list[PairPower]]:
    calibrated = chance.cut_off(request.significance_level)
    textbook = Estimated(floats(special.kolmogi(request.significance_level)).round(2), floats(0))
    false_alarms = chance.p_value(textbook.mean.item())
    cut_off = PairCutOff(
        records=count,
        cut_off=calibrated.mean.item(),
        standard_error=calibrated.standard_error.item(),
        textbook_cut_off=textbook.mean.item(),
        textbook_false_alarms=false_alarms.mean.item(),
        textbook_standard_error=false_alarms.standard_error.item(),
    )
    if not pairs or count not in request.sample_sizes:
        return cut_off, []
    random = Streams(request.seed).for_judging()
    rows = []
    simulated = simulate_dependence([*pairs.values()], random, count, request.power_replications)
    for name, statistics in zip(pairs, simulated, strict=True):
        ours, theirs = share_above(statistics, calibrated), share_above(statistics, textbook)
        rows.append(
            PairPower(
                survivor=name,
                records=count,
                power=ours.mean.item(),
                standard_error=ours.standard_error.item(),
                textbook_power=theirs.mean.item(),
                textbook_standard_error=theirs.standard_error.item(),
            )
        )
    return cut_off, rows


def pair_dependence(request: PairDependenceInput) -> PairDependenceResult:
    """Tests a parallel pair's records for dependent failures, and computes the life that dependence costs."""
    records = PairRecords(request.records) if request.records else None
    unit = _unit(request, records)
    pairs = _pairs(request, unit)
    independent_life = independent_mean_life(unit).item()

    @cache
    def by_chance(count: int) -> tuple[NullDistribution, NullDistribution]:
        return simulate_independence(Streams(request.seed).for_searching(), count, request.replications)

    def life(name: str, mean: float, failed: Floats) -> PairLife:
        at_mission = float(failed[-1]) if request.mission_time else None
        return PairLife(
            name=name,
            mean_life=mean,
            life_lost=round(1 - mean / independent_life, 9) + 0 if name in pairs else None,
            failure_probability=at_mission,
        )

    resampling = Streams(request.seed).for_judging()
    tested = (
        records.tested(*by_chance(len(request.records)), request.significance_level, resampling) if records else None
    )
    counts = sorted({len(request.records), *request.sample_sizes} - {0})
    detections = [_detection(request, pairs, count, by_chance(count)[0]) for count in counts]
    cut_offs = [cut_off for cut_off, _ in detections]
    power = [row for _, rows in detections for row in rows]
    charted = np.linspace(0, unit.age_at(floats(5)).item(), 61)[1:]
    ages = np.append(charted, request.mission_time or charted[-1])
    failed = {"Independent": unit.failure_probability(ages) ** 2}
    failed |= {name: pair.failure_probability(ages) for name, pair in pairs.items()}
    one_unit = life("One unit", unit.mean().item(), unit.failure_probability(ages))
    dependent = [life(name, pair.mean_life(), failed[name]) for name, pair in pairs.items()]
    warnings = list(tested.warnings) if tested else []
    if any(survivor.shape == 1 for survivor in request.survivors):
        warnings.append("A survivor of shape 1 keeps the failure rate that it had, so its scale makes no difference.")
    text = [tested.sentence] if tested else []
    if dependent or not tested:
        text.append(_life_sentence(independent_life, one_unit.mean_life, dependent))
    if request.sample_sizes:
        text.append(
            _power_sentence(
                [cut_off for cut_off in cut_offs if cut_off.records in request.sample_sizes], power, dependent
            )
        )
    simulation = None
    if cut_offs:
        error = tested.standard_error if tested else cut_offs[0].standard_error
        simulation = Simulation(seed=request.seed, replications=request.replications, standard_error=error)
    return PairDependenceResult(
        summary=" ".join(text),
        warnings=warnings,
        test=tested.test if tested else None,
        independent=life("Independent", independent_life, failed["Independent"]),
        one_unit=one_unit,
        dependent=dependent,
        cut_offs=cut_offs,
        power=power,
        simulation=simulation,
        record_curves=tested.curves if tested else [],
        curves=[
            PairCurve(name=name, age=[0, *charted], failure_probability=[0, *chances[:-1]])
            for name, chances in failed.items()
        ],
    )


def _life_sentence(independent: float, one_unit: float, dependent: Sequence[PairLife]) -> str:
    text = f"An independent pair lasts {figure(independent, 5)} on average, and one unit {figure(one_unit, 4)}."
    if not dependent:
        return text
    lives = ", ".join(figure(life.mean_life, 5 if life.mean_life >= 1 else 4) for life in dependent)
    return f"{text} With {'this survivor' if len(dependent) == 1 else 'these survivors'} the pair lasts {lives}."


def _power_sentence(cut_offs: Sequence[PairCutOff], power: Sequence[PairPower], dependent: Sequence[PairLife]) -> str:
    text = (
        f"For {', '.join(f'{cut_off.records:,}' for cut_off in cut_offs)} records the cut-off is "
        f"{', '.join(f'{cut_off.cut_off:.2f}' for cut_off in cut_offs)}; the textbook "
        f"{cut_offs[0].textbook_cut_off:.2f} would give "
        f"{', '.join(percent(cut_off.textbook_false_alarms) for cut_off in cut_offs)} false alarms."
    )
    if not power:
        return text
    worst = min(dependent, key=lambda life: life.mean_life).name
    chances = ", ".join(chance(row.power) for row in power if row.survivor == worst)
    return f"{text} The survivor that lasts least ({worst.lower()}) is detected in {chances} of samples."


def _charts(result: PairDependenceResult) -> list[Figure]:
    charts = []
    age = axis("Age", rangemode="tozero")
    failed = axis("Pairs failed", tickformat=".0%", range=[0, 1.02])
    if result.record_curves:
        recorded, expected = result.record_curves
        traces = [
            line(recorded.name, recorded.age, recorded.failure_probability, shape="hv"),
            line(expected.name, expected.age, expected.failure_probability, "reference", dash="dash"),
        ]
        charts.append(chart("Second failures against independence", traces, x=age, y=failed))
    if result.dependent or not charts:
        first, *others = result.curves
        traces = [line(other.name, other.age, other.failure_probability, "part") for other in others]
        traces.append(line(first.name, first.age, first.failure_probability, "reference", dash="dash"))
        charts.append(chart("When the pair fails, by its survivor", traces, x=age, y=failed))
    if result.power:
        rows = {life.name: [row for row in result.power if row.survivor == life.name] for life in result.dependent}
        traces = [
            line(name, [row.records for row in own_rows], [row.power for row in own_rows], "part")
            | {"mode": "lines+markers"}
            for name, own_rows in rows.items()
        ]
        y = axis("Chance of detection", tickformat=".0%", range=[0, 1.02])
        charts.append(chart("How many records it takes", traces, x=axis("Records", rangemode="tozero"), y=y))
    return charts


def _compared(*rates: int) -> dict[str, object]:
    survivors = [{"shape": 2, "rate": rate} for rate in rates]
    return {"lifetime": {"family": "weibull", "shape": 2, "scale": 1}, "survivors": survivors}


# Generated with a shape of 2 and a scale of 1,000, and a survivor of shape 2 and scale 250.
_FIRST = [
    *(732, 393, 1639, 428, 240, 949, 499, 525, 122, 618, 722, 340, 916, 323, 627),
    *(254, 679, 481, 587, 1151, 746, 670, 1192, 1008, 763, 405, 847, 281, 2052, 343),
]
_SECOND = [
    *(862, 573, 1737, 560, 340, 1089, 898, 581, 226, 835, 981, 432, 983, 616, 983),
    *(470, 879, 660, 792, 1527, 846, 927, 1244, 1021, 891, 703, 987, 365, 2105, 354),
]
_RECORDS = [
    {"first_failure_time": first, "second_failure_time": second} for first, second in zip(_FIRST, _SECOND, strict=True)
]

METHOD = Method(
    name="pair-dependence",
    title="Dependence in a redundant pair",
    question="Once one of two parallel units fails, does the other fail sooner than it should? How much life is lost?",
    input_type=PairDependenceInput,
    result_type=PairDependenceResult,
    function=pair_dependence,
    charts=_charts,
    sources=[f"A paper on detecting dependent failures in two-unit parallel systems, in the proceedings of {MIMAR}"],
    examples={
        "Thirty generated pairs": {"records": _RECORDS},
        "The life that is lost": _compared(1, 2, 3, 5, 10),
        "How many records it takes": _compared(1, 2, 3, 5) | {"sample_sizes": [20, 50, 100]},
    },
)
