"""Inspectors' grades, and rows of costs for some assets, as files have them."""

import pytest

from tests.support.files import read, records, refusal


def graded(*cells, heading="value", measure="deck"):
    rows = (f"A{number},2024-03-13,{measure},{cell}" for number, cell in enumerate(cells))
    return "\n".join([f"asset,date,measure,{heading}", *rows])


def readings(content, **mapping):
    return [(row.get("measure"), row["value"]) for row in records(content, "readings", **mapping)]


@pytest.mark.parametrize(
    "cells",
    [
        ("Very Good", "good", "FAIR", "Poor", "very_poor"),
        ("A", "b", "C", "D", "E"),
        ("1 - Very good", "Good (2)", "3: Fair", "4 poor", "5-Very Poor"),
        ("5 - Excellent", "4 - Good", "3 - Adequate", "2 - Poor", "1 - Critical"),
        ("Grade 1", "2", "grade C", "4", "V. Poor"),
    ],
)
def test_grades_become_numbers_under_a_measure_that_says_so(cells):
    assert readings(graded(*cells)) == [("deck grade", grade) for grade in (1, 2, 3, 4, 5)]


def test_numbers_are_grades_only_under_a_heading_that_says_so():
    assert readings(graded(1, 4)) == [("deck", 1), ("deck", 4)]
    assert readings(graded(1, 4, heading="Condition Grade", measure="")) == [("grade", 1), ("grade", 4)]
    assert readings(graded(1, 72, heading="Condition")) == [("deck", 1), ("deck", 72)]


def test_a_site_s_own_words_go_through_the_mapping():
    content = graded("gut", "marode", heading="grade")
    assert "is no grade that is known" in str(refusal(content, "readings").details)
    assert readings(content, values={"value": {"Gut": "good", "marode": 5}}) == [("deck grade", 2), ("deck grade", 5)]


@pytest.mark.parametrize("cell", ["F", "B+", "good to fair", "not good", "Grade 7", "Grade 12", "<1", "C3"])
def test_what_is_no_plain_grade_is_refused(cell):
    assert refusal(graded("good", cell), "readings")


def test_a_word_among_measurements_is_refused():
    assert "not from 1 to 5" in str(refusal(graded(12.7, "good"), "readings").details)


def test_grades_may_have_a_column_for_each_year():
    assert readings("asset,2020,2022\nB1,Good,Poor\n") == [("grade", 2), ("grade", 4)]


def test_a_limit_may_be_a_grade():
    assert records("measure,failure_limit\ndeck,very poor\n", "limits")[0]["failure_limit"] == 5


def test_rows_for_some_assets_are_records_of_their_own():
    content = "class,applies to,Cost per metre,Useful life (years)\nmain,,900,80\nmain,diameter > 300,1500,\n"
    first = read(content, "costs")
    assert [(row["applies_to"], row["preventive_cost_per_size"]) for row in first.records.values()] == [
        (None, 900),
        ("diameter > 300", 1500),
    ]
    assert next(iter(first.records.values()))["expected_life_years"] == 80


@pytest.mark.parametrize(
    ("row", "cause"),
    [("PVC,,", "is not understood"), ("material = PVC,500,", "whole group"), (",,14600", "in years")],
)
def test_a_row_of_costs_that_makes_no_sense_is_refused(row, cause):
    assert cause in str(refusal(f"class,applies_to,failure_cost,expected_life_years\nmain,{row}\n", "costs").details)
