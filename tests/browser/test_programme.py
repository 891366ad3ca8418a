"""From imported PM tasks to a change list."""

import re

from playwright.sync_api import expect

from tests.support.environment import EXPORTS
from tests.support.pages import assert_accessible, follow, press, rows_of, upload, visit, written

COLUMNS = ("task", "asset", "component", "description", "interval")


def test_the_demo_goes_from_its_tasks_to_a_change_list_that_a_later_upload_ticks_off(open_site):
    page = open_site("--demo")
    follow(page, "PM programme")
    expect(page.get_by_role("heading", name="Task by task")).to_be_visible()
    assert_accessible(page)

    page.get_by_label("Search").fill("Replace transmitter")
    expect(page.locator("tbody tr")).to_have_count(1)
    expect(page.locator("tbody tr")).to_contain_text("Drop")
    page.locator("tbody input[type=checkbox]").check()
    press(page, "Set this interval")
    expect(page.get_by_role("alert")).to_contain_text("Give an interval")
    page.get_by_label("Interval", exact=True).fill("60")
    page.get_by_role("button", name="Set this interval").dblclick()
    expect(page.locator("tbody tr")).to_contain_text("Your choice")
    expect(page.locator("tbody tr")).to_contain_text("5 years")

    for view, heading in (
        ("Packages", "What packaging costs"),
        ("Workload", "Hours by trade"),
        ("All tasks", "Each task"),
    ):
        follow(page, view)
        expect(page.get_by_role("heading", name=heading)).to_be_visible()
        assert_accessible(page)

    page.get_by_text("Approve it").click()
    press(page, "Approve the programme")
    expect(page.get_by_text("Approved by demo")).to_be_visible()
    assert_accessible(page)
    changes = rows_of(page, "Export the changes as CSV")
    belt = next(row for row in changes if row["component"] == "belt")
    assert (belt["old_interval"], belt["status"]) == ("180 days", "not_made")

    visit(page, "/decisions?timing=catch_up&work=renew")
    expect(page.get_by_text("No tasks fit")).to_be_visible()

    visit(page, "/upload")
    lines = ["PM number,asset,component,description,interval", ",".join(belt[name] for name in COLUMNS)]
    upload(page, written("\n".join(lines), "tasks.csv"))
    expect(page.get_by_text(re.compile(r"\b1 record (added|updated)")).first).to_be_visible()
    visit(page, "/programme?view=changes&status=made")
    expect(page.locator("tbody tr")).to_have_count(1)
    expect(page.locator("tbody tr")).to_contain_text(belt["task"])


def test_a_first_review_infers_the_tasks_and_names_a_slip_in_the_ladder(page):
    for name in ("assets", "events_clean", "costs"):
        visit(page, "/upload")
        upload(page, EXPORTS / f"{name}.csv")
        expect(page.get_by_text(re.compile(r"records? (added|updated)")).first).to_be_visible()
    visit(page, "/")
    press(page, "Make the plan")
    expect(page.get_by_role("heading", name="Do next")).to_be_visible()
    follow(page, "PM programme")
    assert_accessible(page)
    page.get_by_label("Months").fill("1, 3, six")
    press(page, "Review the tasks")
    expect(page.get_by_role("alert")).to_contain_text('Months: "six" is not a number')
    page.get_by_label("Months").fill("6 12")
    page.get_by_label("On the meter").fill("250, 500, 1,000")
    page.get_by_label("Set-up cost").fill("")
    press(page, "Review the tasks")
    expect(page.locator("tbody")).to_contain_text("Replace pump")
    press(page, "Review again")
    expect(page.get_by_label("On the meter")).to_have_value("250, 500, 1000")
