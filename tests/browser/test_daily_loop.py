"""The lists, the search box, deciding on many groups, and what helps when something goes wrong."""

import re
from datetime import date, timedelta

from playwright.sync_api import expect

from tests.browser.test_slips import call, finished
from tests.browser.test_workbench import fill, paste
from tests.support.pages import assert_accessible, follow, press, rows_of, visit


def work_a_list(page):
    follow(page, "Records")
    rows, newest = page.locator("tbody tr"), call(page, "get", "/events", {"sort": "-date", "limit": 1})["items"][0]
    expect(rows.first).to_contain_text(newest["reference"])
    since = str(date.today() - timedelta(days=200))
    page.get_by_label("Kind of work").select_option("failure")
    page.get_by_label("From", exact=True).fill(since)
    page.wait_for_url(re.compile("from="))
    press(page, "Cost")
    page.get_by_text("Columns", exact=True).click()
    page.get_by_role("checkbox", name="Description").uncheck()
    page.wait_for_url(re.compile("columns="))
    page.reload()
    view = {"type": "failure", "from": since, "sort": "-cost"}
    expected = call(page, "get", "/events", view | {"limit": 1000})["items"]
    expect(rows.first).to_contain_text(expected[0]["reference"])
    expect(page.get_by_role("columnheader", name="Description")).to_have_count(0)
    assert [row["reference"] for row in rows_of(page, "Export as CSV")] == [each["reference"] for each in expected]
    page.get_by_label(f"Select record {expected[0]['id']}", exact=True).check()
    assert [row["reference"] for row in rows_of(page, "Export these as CSV")] == [expected[0]["reference"]]
    assert_accessible(page)
    page.go_back()
    expect(page.get_by_role("columnheader", name="Date")).to_have_attribute("aria-sort", "descending")
    visit(page, "/records?sort=nonsense")
    expect(page.get_by_role("alert")).to_contain_text("Sort")
    press(page, "Clear the filters")
    expect(rows.first).to_contain_text(newest["reference"])
    return newest


def find(page, text):
    expect(page.get_by_role("heading", level=1)).to_be_visible()
    page.keyboard.press("/")
    page.keyboard.type(text)
    page.keyboard.press("Enter")


def test_a_list_keeps_its_view_in_the_address_and_one_box_finds_anything(open_site):
    page = open_site("--demo")
    order = work_a_list(page)
    heading = page.get_by_role("heading", level=1)
    follow(page, "Overview")
    for text, title in (("p-101", "P-101"), ("Gearbox", "gearbox"), ("crow", "breaking down"), ("audit", "Audit log")):
        find(page, text)
        expect(heading).to_contain_text(title)
    find(page, order["reference"])
    expect(page.get_by_label("Reference")).to_have_value(order["reference"])
    page.get_by_label("Find anything").fill("seal")
    expect(page.get_by_role("listbox")).to_contain_text("process pump / seal")
    assert_accessible(page)


def test_catch_up_work_is_not_overdue_and_many_groups_are_decided_at_once(open_site):
    page = open_site("--demo")
    page.set_viewport_size({"width": 1366, "height": 768})
    for part in (page.get_by_role("figure", name="Failures in each period"), page.locator(".next li").last):
        expect(part).to_be_in_viewport(ratio=1)
    tile = page.locator(".figures > div", has_text="Catch-up work").get_by_role("link").first
    count = tile.inner_text()
    tile.click()
    expect(page.get_by_text(f"1 to 20 of {count}")).to_be_visible()
    expect(page.locator("tbody").first).not_to_contain_text("overdue")

    follow(page, "Advice")
    page.get_by_label("Select these rows").check()
    page.get_by_label("Select gearbox").uncheck()
    page.get_by_label("Note").fill("At the review")
    assert_accessible(page)
    page.get_by_role("button", name=re.compile(r"Accept \d+")).dblclick()
    expect(page.get_by_text("Accepted the advice for")).to_be_visible()
    made = [each for each in call(page, "get", "/decisions")["items"] if each["verdict"] == "accept"]
    assert len({(each["class"], each["component"]) for each in made}) == len(made) > 5
    assert {each["note"] for each in made} == {"At the review"}
    page.get_by_label("Decision", exact=True).select_option("waiting")
    expect(page.locator("tbody").first.locator("tr")).to_have_text([re.compile("gearbox")])


def test_with_months_set_no_page_speaks_of_days_or_gives_a_date_as_a_code(open_site):
    page = open_site("--demo")
    call(page, "put", "/settings", {"time_unit": "months"})
    plan = call(page, "get", "/due-work")["plan"]
    numbers = [group["number"] for group in call(page, "get", f"/plans/{plan}")["groups"]]
    for path in ("/", "/ranking", "/groups", "/report", "/asset?id=R-102", *(f"/group?number={n}" for n in numbers)):
        visit(page, path)
        expect(page.get_by_role("heading", level=1)).to_be_visible()
        text = page.locator("main").text_content()
        # Less than a month is still told in days.
        assert [days for days in re.findall(r"([\d,]+) days", text) if int(days.replace(",", "")) > 30] == [], path
        assert re.findall(r"\d{4}-\d\d-\d\d", text) == [], path


def test_errors_use_the_forms_labels_and_a_year_must_be_whole(open_site):
    page = open_site("--demo")
    follow(page, "Budget plan")
    page.get_by_label("Budget a period").fill("50000")
    page.get_by_text("Must do, and must not do").click()
    press(page, "Add a demand")
    page.get_by_label("Asset", exact=True).fill("X-9")
    press(page, "Make the budget plan")
    expect(page.get_by_role("alert")).to_contain_text('The demand on X-9: "X-9" is not among')
    finished(page, "/budget-plans", {"budgets": [9000, 5000], "time_limit": 1})
    page.reload()
    expect(page.get_by_role("row", name="The whole plant")).to_contain_text("€14,000")

    visit(page, "/asset?id=G-102")
    page.get_by_text("Decide on its next renewal").click()
    page.get_by_label("Renew on").fill("0027-03-01")
    press(page, "Change")
    expect(page.get_by_role("alert")).to_contain_text("give the year in full")
    follow(page, "Overview")
    press(page, "Plan again")
    page.get_by_label("Records begin").fill("2999-01-01")
    press(page, "Make the plan")
    expect(page.get_by_role("alert")).to_contain_text("Records begin: 2999-01-01 must lie before")


def test_an_ended_session_asks_to_sign_in_and_goes_on_with_what_was_typed(page):
    follow(page, "People")
    page.get_by_label("Name").first.fill("Jürgen Weiß")
    page.get_by_label("Password").fill("another long one")
    page.context.clear_cookies()
    press(page, "Add user")
    dialog = page.get_by_role("dialog")
    dialog.get_by_label("Password").fill("a wrong password")
    dialog.get_by_role("button", name="Sign in").click()
    expect(dialog.get_by_role("alert")).to_contain_text("wrong")
    dialog.get_by_label("Password").fill("a long password")
    dialog.get_by_role("button", name="Sign in").click()
    expect(page.get_by_text("Jürgen Weiß can now sign in")).to_be_visible()
    visit(page, "/audit?search=create")
    expect(page.get_by_role("cell", name="Jürgen Weiß · viewer")).to_be_visible()


def test_the_menu_folds_on_a_phone_and_no_page_is_wider_than_it(open_site):
    page = open_site("--demo")
    page.set_viewport_size({"width": 375, "height": 740})
    expect(page.get_by_role("navigation")).to_be_hidden()
    press(page, "Menu")
    paths = [each.get_attribute("href") for each in page.get_by_role("navigation").get_by_role("link").all()]
    for path in (*paths, "/group?number=0", "/asset?id=R-102", "/method?name=fit-lifetime"):
        visit(page, path)
        expect(page.get_by_role("heading", level=1)).to_be_visible()
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), path


def test_the_workbench_is_searched_and_a_fit_goes_on_to_a_policy_in_its_unit(page):
    follow(page, "Workbench")
    page.get_by_label("Search the methods").fill("mtbf life")
    follow(page, "Weibull analysis")
    page.get_by_label("Unit of time").select_option("hours")
    expect(page.get_by_role("columnheader", name="Age (hours)")).to_be_visible()
    paste(page, "Age", "410\n655\n720\n980\n800\n530\n")
    page.get_by_label("Family").select_option(label="Weibull")
    press(page, "Calculate")
    follow(page, "Optimal replacement interval")
    expect(page.get_by_label("Scale (hours)")).to_have_value(re.compile(r"^75\d\."))
    fill(page, Preventive_cost=100, Failure_cost=900)
    press(page, "Calculate")
    expect(page.locator(".lead")).to_contain_text("per hour")
    follow(page, "Workbench")
    expect(page.get_by_role("link", name=re.compile("^Optimal replacement interval, "))).to_be_visible()

    visit(page, "/method?name=fit-imperfect-repair")
    page.locator("div.row", has_text="Try an example").get_by_role("button").first.click()
    expect(page.get_by_role("cell", name="Kolmogorov-Smirnov, on martingale residuals").first).to_be_visible()
    expect(page.locator("main")).not_to_contain_text("ks_m")
