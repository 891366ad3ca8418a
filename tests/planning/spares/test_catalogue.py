from wearwise.domain.records import PartRow
from wearwise.planning.spares.catalogue import parts_in


def test_stock_that_each_fit_repeats_counts_once():
    (part,) = parts_in([PartRow("007", asset="A", on_hand=4, price=9), PartRow("7", asset="B", on_hand=4)])
    assert (part.on_hand, part.price, len(part.fits), part.disputed) == (4, 9, 2, [])


def test_stores_add_up_and_a_total_is_not_added_to_them():
    rows = [PartRow("S", store="North", on_hand=2, price=5), PartRow("S", store="South", on_hand=3, price=6)]
    (part,) = parts_in([*rows, PartRow("S", asset="A", on_hand=5, on_order=1)])
    assert (part.on_hand, part.on_order, part.price, part.stores, part.disputed) == (5, 1, 6, 2, [])


def test_a_stock_list_stands_before_a_bill_of_materials_and_the_difference_is_noted():
    (part,) = parts_in([PartRow("S", asset="A", on_hand=1), PartRow("S", on_hand=6)])
    assert (part.on_hand, part.disputed) == (6, ["on_hand"])


def test_of_rows_that_disagree_the_cautious_figures_stand():
    rows = [PartRow("S", asset="A", on_hand=1, lead_time_days=5), PartRow("S", asset="B", on_hand=6, lead_time_days=9)]
    (part,) = parts_in(rows)
    assert (part.on_hand, part.lead_time_days) == (1, 9)


def test_a_price_of_zero_is_no_price():
    assert parts_in([PartRow("S", price=0)])[0].price is None
