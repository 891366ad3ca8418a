"""`wearwise backtest`."""

from argparse import Namespace
from datetime import date

from wearwise.cli.output import text_table, wrapped
from wearwise.cli.plan import read_records
from wearwise.common.schema import validated
from wearwise.common.wording import figure
from wearwise.planning.backtest import Backtest, BacktestRequest, Outcome, run_backtest
from wearwise.planning.notices import texts_of


def run(arguments: Namespace) -> int:
    """Backtest the records in the given files, and print the result as text or JSON."""
    request = validated(BacktestRequest, {name: getattr(arguments, name) for name in BacktestRequest.model_fields})
    records, notices, *_ = read_records(arguments)
    result = run_backtest(records, request, today=date.today())
    result.notices.extend(notices)
    result.warnings.extend(texts_of(notices))
    print(result.model_dump_json(indent=2) if arguments.format == "json" else _as_text(result))
    return 0


def _as_text(result: Backtest) -> str:
    shares = ([c.ranking, *(f"{s:.1%}" for s in (c.top_twentieth, c.top_tenth, c.top_fifth))] for c in result.captures)
    sections = [
        wrapped(result.summary),
        *(wrapped(f"Warning: {warning}") for warning in result.warnings),
        text_table(["Failures caught", "Top 5%", "Top 10%", "Top 20%"], shares, right={1, 2, 3}),
        text_table(["Group", "Forecast", "90% range", "Actual"], map(_outcome, result.groups), right={1, 2, 3}),
    ]
    return "\n\n".join(sections)


def _outcome(group: Outcome) -> list[str]:
    forecast = "-" if group.forecast is None else figure(group.forecast)
    return [group.name, forecast, " to ".join(map(figure, group.forecast_range or ())) or "-", figure(group.actual)]
