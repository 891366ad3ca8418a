import numpy as np
import pytest

from tests.support.results import solved_example
from wearwise import InputError, solve


def parameters(lifetime):
    return [value for name, value in sorted(lifetime.items(), reverse=True) if name != "family"]


@pytest.mark.parametrize(
    ("name", "three", "two"),
    [
        ("16 ages", (2.118, 1028.5, 756.8), (4.3427, 1818.3)),
        ("26,400 hours", (2.178, 1255.9, 549.6), (3.6048, 1831.6)),
        ("step of 104", (2.178, 1266.6, 540.2), (3.5706, 1832.7)),
    ],
)
def test_the_valve(name, three, two):
    result = solved_example("rough-fit", name)
    assert parameters(result["lifetime"]) == pytest.approx(three, rel=1e-4)
    assert parameters(result["two_parameter"]) == pytest.approx(two, rel=5e-5)
    assert any("assumes it" in each for each in result["warnings"]) == result["uses_pseudo_ages"] == (name != "16 ages")


def test_the_shape_from_a_count_depends_on_the_count_alone():
    shapes = [
        solve("rough-fit", {"failure_count": n, "total_running_time": 1e-3 * n**3})["lifetime"]["shape"]
        for n in (5, 16, 100)
    ]
    assert np.round(shapes, 3).tolist() == [3.096, 3.605, 3.912]
    assert parameters(solved_example("rough-fit", "16 ages")["maximum_likelihood"]) == pytest.approx(
        (4.1469, 1821.3), rel=5e-5
    )
    assert solved_example("rough-fit", "experience")["lifetime"]["scale"] == pytest.approx(1650 / np.sqrt(np.pi / 4))


@pytest.mark.parametrize("truth", [(1.7, 300), (0.8, 5, 40), (4, 1e6, 2e5)])
def test_ages_on_the_quantiles_give_back_the_parameters(truth):
    ages = truth[1] * (-np.log1p(-(np.arange(1, 13) - 0.3) / 12.4)) ** (1 / truth[0]) + sum(truth[2:])
    assert parameters(
        solve("rough-fit", {"failure_ages": ages[::-1].tolist(), "fit_location": True})["lifetime"]
    ) == pytest.approx(truth)


@pytest.mark.parametrize(
    "given",
    [{"failure_ages": [5, 5]}, {"failure_count": 1, "total_running_time": 9}, {"failure_ages": [4, 5], "shape": 2}],
)
def test_too_little_or_a_mixture_of_inputs_is_refused(given):
    with pytest.raises(InputError, match=r"Not enough data|needs either"):
        solve("rough-fit", given)
