"""Failures, and other moments of service, as the sets of items among which patterns are sought."""

import calendar
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse

from wearwise.domain.asset_ids import folded
from wearwise.domain.calendar import date_of, days_of
from wearwise.domain.records import DAYS_IN, Asset
from wearwise.planning.history.attributes import SITE, SIZE, amount_in, candidate_terms, is_blank, known_value
from wearwise.planning.history.event_columns import Coded, coded
from wearwise.planning.performance.history import REPEAT_DAYS, History
from wearwise.reliability.numerics.arrays import Ints, floats
from wearwise.reliability.patterns.rules import incidence, spans

_SEASONS = ("December to February", "March to May", "June to August", "September to November")
_AGE_EDGES = (1, 2, 5, 10, 20, 40, 60, 80)
_MOST_ATTRIBUTES, _MOST_AMOUNTS = 12, 12


class Moments(NamedTuple):
    """Days in the service of assets. Each array has a value for each."""

    node: Ints
    day: Ints

    def calendar(self) -> tuple[Ints, Ints]:
        """The years, and the months from 1."""
        days, code = np.unique(self.day, return_inverse=True)
        year, month = np.array([date_of(day).timetuple()[:2] for day in days.tolist()])[code].T
        return year, month


class Items:
    """The numbered items, and which moments have each. The first moments are those of the `failures`."""

    def __init__(self, history: History, failures: Ints, moments: Moments) -> None:
        """`failures` are rows among the history's orders."""
        self.names: list[str] = []
        self.kinds: list[str] = []
        """Of the conditions that differ among the moments."""
        self.related: dict[int, set[int]] = defaultdict(set)
        """For each fault, the items that go with it by definition."""
        self._count = len(moments.node)
        self._conditions: list[tuple[Ints, Ints]] = []
        self._faults: list[tuple[Ints, Ints]] = []

        nodes, self.unit = np.unique(moments.node, return_inverse=True)
        self.year, self.month = moments.calendar()
        assets = [history.tree.rows[node] for node in nodes]
        self.of_assets = self._add("asset", Coded([f"asset {history.tree.names[node]}" for node in nodes], self.unit))
        self.of_classes = self._add("class", _labelled("class ", history.nodes.asset_class, moments.node))
        first = len(self.names)
        self._add("site", _labelled("site ", history.nodes.site, moments.node))
        for name, column in _attributes(assets):
            self._add(name, _labelled(f"{name} ", column, self.unit))
        self._add("season", Coded([*_SEASONS], self.month % 12 // 3))
        self._add("month", Coded([*calendar.month_name], self.month))
        self._add("age", _age_bands(assets, self.unit, moments.day))
        self.of_circumstances = range(first, len(self.names))
        self._add_faults(history, failures, moments)

    def matrices(self) -> tuple[sparse.csr_array, sparse.csr_array]:
        """The conditions and the faults, with a row for each moment and a column for each item."""
        none, shape = (np.zeros(0, int), np.zeros(0, int)), (self._count, len(self.names))
        conditions, faults = (np.concatenate([none, *own], axis=1) for own in (self._conditions, self._faults))
        return incidence(conditions[0], conditions[1], shape), incidence(faults[0], faults[1], shape)

    def _numbered(self, column: Coded, rows: Ints) -> tuple[Ints, Ints]:
        is_named = np.array([bool(name) for name in column.names], bool)[column.codes]
        first = len(self.names)
        self.names += [name or "" for name in column.names]
        return rows[is_named], first + column.codes[is_named]

    def _add(self, kind: str, column: Coded, rows: Ints | None = None) -> range:
        """Returns its items' numbers. `rows` are the moments that the codes are of, by default one each."""
        if len(column.codes) == 0 or (rows is None and np.ptp(column.codes) == 0):
            return range(0)
        self.kinds.append(kind)
        self._conditions.append(self._numbered(column, np.arange(self._count) if rows is None else rows))
        return range(len(self.names) - len(column.names), len(self.names))

    def _add_faults(self, history: History, failures: Ints, moments: Moments) -> None:
        """Adds each failure's component, its mode and both together as faults, and the faults before each moment."""
        codes = np.column_stack([history.orders.component[failures], history.orders.mode[failures]])
        distinct, pair = np.unique(codes, axis=0, return_inverse=True)
        components = [_telling(history.components[code]) for code in distinct[:, 0]]
        modes = [_telling(history.modes[code]) for code in distinct[:, 1]]
        pairs = list(zip(components, modes, strict=True))
        wholes = [f"{component}: {mode}" if component and mode else None for component, mode in pairs]
        levels = []
        for level in map(coded, (wholes, components, modes)):
            levels.append((len(self.names) + level.codes).tolist())
            self._faults.append(self._numbered(Coded(level.names, level.codes[pair]), np.arange(len(failures))))

        causes = coded([component or mode for component, mode in pairs])
        rows, earlier = _faults_before(causes.codes[pair], moments)
        words = [name and f"within {REPEAT_DAYS} days after {name}" for name in causes.names]
        after = self._add("the faults just before", Coded(words, earlier), rows) if any(words) else range(0)
        for whole, component, mode, cause in zip(*levels, causes.codes.tolist(), strict=True):
            named = {fault for fault in (whole, component, mode) if self.names[fault]}
            for fault in named:
                self.related[fault] |= named - {fault}
                # Trouble with the same component again is a repeat failure, which the KPIs count.
                if after and (fault != mode or not self.names[component]):
                    self.related[fault].add(after[cause])


def _telling(name: str | None) -> str | None:
    """None for a word such as "unknown" or "other", which names no fault."""
    return None if not name or is_blank(name) or folded(name) == "other" else name


def _labelled(prefix: str, column: Coded, rows: Ints) -> Coded:
    return Coded([name and prefix + name for name in column.names], column.codes[rows])


def _attributes(assets: Sequence[Asset]) -> list[tuple[str, Coded]]:
    """The register's further columns that describe these assets, with a code for each asset."""
    names = [term.attribute for term in candidate_terms(assets) if term.attribute not in (SITE, SIZE)]
    return [(name, coded(_levels([known_value(own, name) for own in assets]))) for name in names[:_MOST_ATTRIBUTES]]


def _levels(texts: list[str]) -> list[str | None]:
    """Each value in its commonest spelling or, where there are many different amounts, its quarter of them."""
    spelling = {folded(text): text for text, _ in reversed(Counter(texts).most_common())}
    amounts = floats([amount_in(text) for text in texts])
    known = amounts[np.isfinite(amounts)]
    if len(np.unique(known)) <= _MOST_AMOUNTS:
        return [spelling[folded(text)] or None for text in texts]
    quarter = np.searchsorted(np.quantile(known, [0.25, 0.5, 0.75]), amounts)
    quarter[~np.isfinite(amounts)] = -1
    ends = {own: (amounts[quarter == own].min(), amounts[quarter == own].max()) for own in {*quarter.tolist()} - {-1}}
    names = {own: f"{low:g}" if low == high else f"{low:g} to {high:g}" for own, (low, high) in ends.items()}
    return [names.get(own) for own in quarter.tolist()]


def _age_bands(assets: Sequence[Asset], unit: Ints, day: Ints) -> Coded:
    years = (day - days_of([asset.installed for asset in assets])[unit]) / DAYS_IN["years"]
    between = [f"age {low} to {high} years" for low, high in pairwise(_AGE_EDGES)]
    names = ["age under 1 year", *between, f"age over {_AGE_EDGES[-1]} years", None]
    return Coded(names, np.where(np.isnan(years), len(names) - 1, np.searchsorted(_AGE_EDGES, years, side="right")))


def _faults_before(cause: Ints, moments: Moments) -> tuple[Ints, Ints]:
    """Each moment with each cause that struck its asset in the days before. `cause` is of the first moments."""
    time = moments.node * (np.ptp(moments.day) + REPEAT_DAYS + 1) + moments.day
    by_time, by_cause = np.argsort(time, kind="stable"), np.lexsort((time[: len(cause)], cause))
    starts, stops = (np.searchsorted(time[by_time], time[by_cause] + days, side="right") for days in (0, REPEAT_DAYS))
    # A span ends where that of the same cause's next failure begins, so that no pair is made twice.
    followed = np.flatnonzero(np.diff(cause[by_cause]) == 0)
    stops[followed] = np.minimum(stops[followed], starts[followed + 1])
    earlier, places = spans(starts, stops)
    return by_time[places], cause[by_cause][earlier]
