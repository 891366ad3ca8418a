import unicodedata

from hypothesis import given, settings
from hypothesis import strategies as st

from wearwise.domain.asset_ids import bare_number, bare_numbers, folded


@settings(derandomize=True, max_examples=300)
@given(st.lists(st.text("0012 ,.A٣", max_size=5) | st.from_regex("[0-9]{0,4}", fullmatch=True), max_size=4))
def test_a_column_of_numbers_is_made_bare_as_each_is_alone(texts):
    assert list(bare_numbers(texts)) == [bare_number(text) for text in texts]


@settings(derandomize=True, max_examples=300)
@given(st.text("aZ9-_ \t\n\x1fß\uff11Ü", max_size=6))
def test_folding_is_unicodes_whatever_the_letters(name):
    assert folded(name) == " ".join(unicodedata.normalize("NFKC", name).casefold().split())
