import itertools
import math
import sys

import numpy as np
import pytest
from pydantic import TypeAdapter, ValidationError
from scipy import stats

from wearwise.common.errors import InputError
from wearwise.reliability.systems.compiling import cut_set_nodes, failure_nodes
from wearwise.reliability.systems.exact import Diagram
from wearwise.reliability.systems.structure import Gate
from wearwise.specs.structure import Structure

STRUCTURE = TypeAdapter(Structure)


def random_structure(random, depth=3):
    names = random.permutation(list("abcdefgh"))[: random.integers(1, 5)].tolist()
    inputs = tuple(random_structure(random, depth - 1) if depth and random.random() < 0.5 else name for name in names)
    return Gate(inputs, int(random.integers(1, len(inputs) + 1)))


@pytest.mark.parametrize("seed", range(40))
def test_agrees_with_a_list_of_every_state(seed):
    random = np.random.default_rng(seed)
    structure = random_structure(random)
    parts, diagram = structure.parts, Diagram(structure)
    states = np.array(list(itertools.product([False, True], repeat=len(parts))))
    down = structure.is_down(dict(zip(parts, states.T, strict=True)))

    def listed(chances):
        return np.where(states[..., None], chances, 1 - chances).prod(axis=1)[down].sum(axis=0)

    chances = random.random((len(parts), 4))
    chances[:, 0] = chances[:, 0].round()
    by_name = dict(zip(parts, chances, strict=True))
    assert diagram.down_chance(by_name) == pytest.approx(listed(chances), abs=1e-13)
    for place, importance in enumerate(diagram.importance(by_name).values()):
        this = np.arange(len(parts))[:, None] == place
        expected = listed(np.where(this, 1, chances)) - listed(np.where(this, 0, chances))
        assert importance == pytest.approx(expected, abs=1e-13)

    cuts = [frozenset(itertools.compress(parts, state)) for state in states[down]]
    minimal = {cut for cut in cuts if not any(other < cut for other in cuts)}
    smallest = diagram.cut_sets(1000)
    assert {frozenset(cut) for cut in smallest} == minimal
    assert diagram.cut_set_count() == len(smallest) == len(minimal)
    assert [len(cut) for cut in smallest] == sorted(map(len, minimal))
    last = {name: each[-1] for name, each in by_name.items()}
    likeliest = sorted((math.prod(last[name] for name in cut) for cut in minimal), reverse=True)[:3]
    assert [math.prod(last[name] for name in cut) for cut in diagram.cut_sets(3, last)] == pytest.approx(likeliest)


def test_a_wide_vote_is_binomial_and_counts_more_cut_sets_than_a_machine_word_holds():
    names = tuple(f"p{index}" for index in range(200))
    diagram = Diagram(Gate(names, 100))
    chances = np.array([0.01, 0.5])
    assert diagram.down_chance(dict.fromkeys(names, chances)) == pytest.approx(
        stats.binom.sf(99, 200, chances), rel=1e-10, abs=0
    )
    assert diagram.cut_set_count() == math.comb(200, 100)
    assert [len(cut) for cut in diagram.cut_sets(3, dict.fromkeys(names, 0.1))] == [100] * 3


def test_the_diagrams_are_the_same_without_relibmss(monkeypatch):
    pytest.importorskip("relibmss")
    random = np.random.default_rng(0)
    deep = Gate((Gate(names := tuple(map(str, range(1200))), 1), Gate(names[::100], 3)), 2)
    structures = [*(random_structure(random) for _ in range(100)), pairings(5, 2), deep]

    def tables():
        built = [build(structure) for structure in structures for build in (failure_nodes, cut_set_nodes)]
        return [[np.asarray(column).tolist() for column in nodes] for nodes in built]

    expected = tables()
    monkeypatch.setitem(sys.modules, "relibmss", None)
    assert tables() == expected


def pairings(count, groups):
    """Every first of a pair is met before any second, which is the worst order for a diagram."""
    firsts = Gate(tuple(f"a{group}.{index}" for index in range(count) for group in range(groups)), 1)
    seconds = Gate(tuple(f"b{group}.{index}" for index in range(count) for group in range(groups)), 1)
    pairs = [Gate(tuple(Gate((f"a{g}.{i}", f"b{g}.{i}"), 2) for i in range(count)), 1) for g in range(groups)]
    return Gate((firsts, seconds, Gate(tuple(pairs), groups)), 3)


@pytest.mark.parametrize(("count", "groups", "limit"), [(40, 1, 50_000), (13, 2, 3_000_000)])
def test_a_diagram_that_explodes_is_refused_with_its_size(count, groups, limit):
    with pytest.raises(InputError, match=f"too large to solve.*the limit is {limit:,}") as refusal:
        Diagram(pairings(count, groups))
    assert refusal.value.details["size"] > limit


@pytest.mark.parametrize(
    ("gate", "k", "failures"),
    [
        ("series", None, 1),
        ("or", None, 1),
        ("parallel", None, 4),
        ("and", None, 4),
        ("k-out-of-n", 3, 2),
        ("vote", 3, 3),
    ],
)
def test_each_static_gate_is_a_count_of_failures(gate, k, failures):
    built = STRUCTURE.validate_python({"gate": gate, "k": k, "inputs": list("abcd")}).build()
    assert built == Gate(tuple("abcd"), failures)


def test_order_is_never_ignored_unasked():
    standby = STRUCTURE.validate_python({"gate": "standby", "inputs": ["a", "b"]}).build()
    with pytest.raises(InputError, match="order of failures"):
        Diagram(standby)
    assert Diagram(standby.without_order()).cut_sets(5) == [("a", "b")]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"gate": "vote", "inputs": ["a"]}, "needs k"),
        ({"gate": "series", "k": 1, "inputs": ["a"]}, "no meaning"),
        ({"gate": "k-out-of-n", "k": 3, "inputs": ["a", "b"]}, "more than the number of inputs"),
        ({"gate": "parallel", "inputs": ["a", "a"]}, "names a twice"),
        ({"gate": "series", "inputs": [str(index) for index in range(501)]}, "501 parts, and the limit is 500"),
    ],
)
def test_a_faulty_structure_is_refused(given, message):
    with pytest.raises(ValidationError, match=message):
        STRUCTURE.validate_python(given)
