"""`fit-lifetime` on the rows of a life table, in the table's own unit."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from wearwise.common.errors import InputError
from wearwise.common.schema import validated
from wearwise.common.wording import some
from wearwise.methods.fitting.fit_lifetime import METHOD
from wearwise.methods.fitting.fit_lifetime_schema import FamilyName, FitLifetimeInput, FitLifetimeResult, Observation

Life = Mapping[str, Any]


def fit_table(
    lives: Sequence[Life], *, family: FamilyName | None = None, shape: float | None = None, mode: str | None = None
) -> FitLifetimeResult:
    """Fits a lifetime distribution to the rows. With `mode`, failures of other modes count as censored."""
    units = _distinct(lives, "time_unit", "no stated unit")
    if len(units) > 1:
        raise InputError(f"The ages are in different units ({some(units)}). Convert them to one.")
    rows: Counter[tuple[float, bool, float, float | None]] = Counter()
    for life in _censor_other_modes(lives, mode) if mode else lives:
        rows[life["time"], life["failed"], life.get("entry") or 0.0, life.get("failed_after")] += life["count"]
    options = validated(FitLifetimeInput, {"observations": [{"time": 1}], "family": family, "shape": shape})
    # The rows were checked as they were read, and a file may hold more of them than a request.
    observations = [
        Observation.model_construct(time=time, failed=failed, entry=entry, failed_after=after, count=count)
        for (time, failed, entry, after), count in rows.items()
    ]
    result = METHOD.solve(options.model_copy(update={"observations": observations}))
    for column, plural in (("class", "classes"), ("component", "components")):
        names = _distinct(lives, column, "none")
        if len(names) > 1:
            result.warnings.insert(0, f"The rows are of several {plural} ({some(names)}), and are fitted as one.")
    return result


def _distinct(lives: Sequence[Life], column: str, blank: str) -> list[str]:
    return sorted({(life.get(column) or blank).casefold() for life in lives})


def _censor_other_modes(lives: Sequence[Life], mode: str) -> list[Life]:
    modes = _distinct([life for life in lives if life["failed"]], "mode", "")
    if mode.casefold() not in modes:
        raise InputError(
            f'No failure has the mode "{mode}". The modes are: {some([*filter(None, modes)], 12) or "none"}.'
        )

    def censored(life: Life) -> Life:
        last_seen = life["time"] if life.get("failed_after") is None else life["failed_after"]
        return {**life, "time": max(last_seen, life.get("entry") or 0.0), "failed": False, "failed_after": None}

    return [life if (life.get("mode") or "").casefold() == mode.casefold() else censored(life) for life in lives]
