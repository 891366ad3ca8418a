"""A plan for the terminal."""

from wearwise.cli.output import harmless, text_table, wrapped
from wearwise.fleet.plan import group_name
from wearwise.fleet.schemas import GroupPlan, Plan, RankedPosition
from wearwise.wording import counted, figure

_POSITIONS_SHOWN = 25


def plan_as_text(plan: Plan) -> str:
    shown = plan.ranking[:_POSITIONS_SHOWN]
    headings = ["#", "Asset", "Group", "Age (days)", "Failures", "Chance", "Risk", "What to do"]
    sections = [
        f"Plan as of {plan.as_of}, looking {counted(plan.horizon_days, 'day')} ahead",
        *(wrapped(f"Warning: {warning}") for warning in plan.warnings),
        f"Most at risk ({len(shown)} of {len(plan.ranking):,}; --format csv gives all; ~ marks a rough figure)",
        text_table(headings, (_row(position, plan) for position in shown), right={0, 3, 4, 5, 6}),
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
        group_name(position),
        f"{position.age_days:,.0f}{'' if position.age_known else '+'}",
        "-" if position.expected_failures is None else mark + figure(position.expected_failures, 2),
        "-" if chance is None else ">99%" if chance > 0.99 else "<1%" if chance < 0.01 else f"{chance:.0%}",
        "-" if position.risk is None else mark + figure(position.risk),
        _action(position, plan),
    ]


def _action(position: RankedPosition, plan: Plan) -> str:
    if position.action != "renew":
        return position.action.replace("_", " ")
    if position.due is None:
        return "find its age, then renew when due"
    return f"renew now (due {position.due})" if position.due <= plan.as_of else f"renew by {position.due}"


def _advice(group: GroupPlan) -> str:
    title = f"{group_name(group)}: {counted(group.positions, 'position')}, {counted(group.failures, 'failure')}"
    fitted = group.lifetime.model_dump() if group.lifetime else {}
    model = ", ".join(f"{name} {figure(value, 5)}" for name, value in fitted.items() if name != "family")
    lines = [group.advice.reason, *([f"Fit, in days: {fitted['family']}, {model}."] if fitted else []), *group.notes]
    return "\n".join([harmless(title), *(wrapped(line, indent="  ") for line in lines)])
