"""`wearwise fit`."""

from argparse import Namespace

from wearwise.cli.files import Files
from wearwise.cli.output import text_table, wrapped
from wearwise.common.errors import InputError
from wearwise.common.wording import counted, figure, percent
from wearwise.methods.fitting.fit_lifetime_schema import Candidate, Estimate, FitLifetimeResult
from wearwise.planning.history.table_fit import fit_table


def run(arguments: Namespace) -> int:
    """Fit lifetimes to the life table in a file, and print the result as text or JSON."""
    files = Files(arguments.mapping, skip_invalid=arguments.skip_invalid)
    files.read("lifetimes", arguments.file)
    lives = list(files.ledger.records["lifetimes"].values())
    if arguments.asset_class:
        lives = [life for life in lives if (life.get("class") or "").casefold() == arguments.asset_class.casefold()]
    if not lives:
        raise InputError(f"{arguments.file}: no row is left to fit. Check the class, and the counts.")
    result = fit_table(lives, family=arguments.family, shape=arguments.shape, mode=arguments.mode)
    result.warnings.extend(files.warnings)
    print(result.model_dump_json(indent=2) if arguments.format == "json" else _as_text(result, lives[0]["time_unit"]))
    return 0


def _as_text(result: FitLifetimeResult, unit: str | None) -> str:
    running = result.units - result.failures
    read = f"Read {counted(result.units, 'unit')}: {result.failures:,} failed, and {running:,} did not."
    lives = {"B10 life": result.b10, "median life": result.median_life, "mean life": result.mean_life}
    bounds = [f"{end} ({percent(result.confidence)})" for end in ("Lower", "Upper")]
    sections = [
        wrapped(read + (f" Ages are in {unit}." if unit else "")),
        wrapped(result.summary),
        *(wrapped(f"Warning: {warning}") for warning in result.warnings),
        text_table(["", "Estimate", *bounds], map(_estimate, (result.parameters | lives).items()), right={1, 2, 3}),
        text_table(["Family", "Parameters", "Log-likelihood", "AIC"], map(_candidate, result.candidates), right={2, 3}),
    ]
    return "\n\n".join(sections)


def _estimate(named: tuple[str, Estimate]) -> list[str]:
    name, value = named
    return [
        name,
        *("-" if number is None else figure(number, 6) for number in (value.estimate, value.lower, value.upper)),
    ]


def _candidate(candidate: Candidate) -> list[str]:
    values = candidate.lifetime.model_dump()
    family = values.pop("family")
    parameters = ", ".join(f"{name} {figure(value, 7)}" for name, value in values.items())
    return [family, parameters, f"{candidate.log_likelihood:.4f}", f"{candidate.aic:.2f}"]
