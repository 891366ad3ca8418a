import pytest
from hypothesis import given
from hypothesis import strategies as st

from wearwise.common.wording import figure, figure_within, percent, probability


@pytest.mark.parametrize(
    ("value", "words"),
    [(0.012345, "0.0123"), (12345.6, "12,346"), (123456789.1, "123,460,000"), (123456789, "123,456,789"), (0, "0")],
)
def test_a_figure_has_no_false_precision_and_a_count_is_exact(value, words):
    assert figure(value) == words


@pytest.mark.parametrize(
    ("share", "words"),
    [
        (0, "0%"),
        (-1e-17, "0%"),
        (3.12e-20, "under 0.0001%"),
        (3.4e-5, "0.0034%"),
        (0.123, "12%"),
        (-0.123, "-12%"),
        (0.9996, "99.96%"),
        (1 - 1e-12, "over 99.9999%"),
        (1, "100%"),
        (3e15, "over 100,000%"),
    ],
)
def test_percentages(share, words):
    assert percent(share) == words


@pytest.mark.parametrize(
    ("value", "words"),
    [(0.027, "2.7%"), (2.9e-5, "1 in 34,000"), (6.19e-8, "1 in 16 million"), (3e-20, "under 1 in a trillion")],
)
def test_rare_events(value, words):
    assert probability(value) == words


@given(st.floats(0, 1, exclude_min=True, exclude_max=True))
def test_a_share_is_never_rounded_to_none_or_all(share):
    for words in (percent(share), percent(1 - share / 2) if share > 1e-15 else "", probability(share)):
        assert words not in ("0%", "100%")
        assert "e-" not in words


@pytest.mark.parametrize(
    ("limit", "words"), [(8716.6, "8,716"), (0.3, "0.3"), (0.13599, "0.135"), (1234567.8, "1,234,500")]
)
def test_a_limit_is_rounded_down(limit, words):
    assert figure_within(limit) == words
