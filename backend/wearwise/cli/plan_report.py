"""A plan for the terminal."""

from collections.abc import Iterator

from wearwise.cli.output import harmless, text_table, wrapped
from wearwise.common.wording import counted, figure, joined
from wearwise.domain.records import DAYS_IN
from wearwise.planning.schemas.plan import GroupPlan, Plan, RankedPosition

_POSITIONS_SHOWN = 25


def plan_as_text(plan: Plan) -> str:
    """The plan's warnings, its highest risks, its alarms and each group's advice, as text."""
    shown = plan.ranking[:_POSITIONS_SHOWN]
    alarmed = [ranked for ranked in plan.ranking if ranked.alarm]
    headings = ["#", "Asset", "Group", "Age (days)", "Failures", "Chance", "Risk", "What to do", "Why"]
    sections = [
        f"Plan as of {plan.as_of}, looking {counted(plan.horizon_days, 'day')} ahead",
        *(wrapped(f"Warning: {warning}") for warning in plan.warnings),
        f"Most at risk ({len(shown)} of {len(plan.ranking):,}; --format csv gives all; ~ marks a rough figure)",
        text_table(headings, (_row(position, plan) for position in shown), right={0, 3, 4, 5, 6}),
        *(
            wrapped(f"Alarm on {joined(ranked.asset, ranked.component)}: {ranked.alarm}.")
            for ranked in alarmed[:_POSITIONS_SHOWN]
        ),
        "Advice",
        *map(_advice, plan.groups),
    ]
    return "\n\n".join(sections)


def _row(position: RankedPosition, plan: Plan) -> list[str]:
    mark = "~" if position.rough else ""
    chance = position.failure_probability
    return [
        str(position.rank),
        position.asset,
        joined(position.asset_class, position.component, position.component_position),
        f"{position.age_days:,.0f}{'' if position.age_known else '+'}",
        "-" if position.expected_failures is None else mark + figure(position.expected_failures, 2),
        "-" if chance is None else ">99%" if chance > 0.99 else "<1%" if chance < 0.01 else f"{chance:.0%}",
        "-" if position.risk is None else mark + figure(position.risk),
        _action(position, plan),
        position.why or "",
    ]


def _action(position: RankedPosition, plan: Plan) -> str:
    if position.inspect_on:
        return "inspect now" if position.inspect_on <= plan.as_of else f"inspect by {position.inspect_on}"
    if position.next_step == "find_age":
        return "find its age, then renew when due"
    if position.due is None:
        return position.action.replace("_", " ")
    return f"renew now (due {position.due})" if position.due <= plan.as_of else f"renew by {position.due}"


def _assurance(group: GroupPlan) -> Iterator[str]:
    advice = group.advice
    is_one_for_all = not (advice.parts or group.effects)
    if advice.near_best_days and len(advice.parts) < 2:
        shortest, longest = advice.near_best_days
        span = f"{figure(shortest)} to {figure(longest)} days" if longest else f"{figure(shortest)} days or more"
        yield f"Any age of {span} costs within 3% of the best."
    if (saving := advice.saving_against_current) and not advice.parts:
        sign = -1 if saving.rate < 0 else 1
        low, high = (figure(DAYS_IN["years"] * daily) for daily in sorted(sign * end for end in saving.range))
        rate = figure(DAYS_IN["years"] * abs(saving.rate))
        change = f"saves {rate}" if sign > 0 else f"costs {rate} more"
        today = "inspections" if group.appraisal and group.appraisal.today == "inspect" else "renewals"
        yield f"Against today's {today} it {change} a year for each position (90% range: {low} to {high})."
    if advice.plain and is_one_for_all and advice.action != "keep_repairing":
        usual = advice.plain.interval_days
        answer = f"{figure(usual)} days" if usual else "no planned renewal"
        yield f"The point estimate, taken for the truth, gives {answer}."


def _against_today(group: GroupPlan) -> Iterator[str]:
    appraisal, past = group.appraisal, group.last_year
    if not (appraisal and appraisal.saving and appraisal.today_cost):
        return
    today = "with no planned work"
    if days := appraisal.today_interval_days:
        today = f"{'as the records show, typically ' if appraisal.today_is_from_history else ''}at {figure(days)} days"
        today = f"with today's {'renewals' if appraisal.today == 'renew' else 'inspections'}, {today}"
    saving, cost = figure(appraisal.saving), figure(appraisal.today_cost)
    text = f"Over all its positions that saves {saving} a year, of {cost} {today}."
    if past and past.cost:
        text += f" The last {counted(past.days, 'day')} cost {figure(past.cost)}."
    yield text


def _advice(group: GroupPlan) -> str:
    title = f"{group.name}: {counted(group.positions, 'position')}, {counted(group.failures, 'failure')}"
    fitted = group.lifetime.model_dump() if group.lifetime else {}
    model = ", ".join(f"{name} {figure(value, 5)}" for name, value in fitted.items() if name != "family")
    estimate = "Point estimate without attributes" if group.effects else "Point estimate"
    lines = [
        group.advice.reason,
        *_assurance(group),
        *_against_today(group),
        *([group.track_record.summary] if group.track_record else []),
        *([f"{estimate}, in days: {fitted['family']}, {model}."] if fitted else []),
        *group.notes,
    ]
    return "\n".join([harmless(title), *(wrapped(line, indent="  ") for line in lines)])
