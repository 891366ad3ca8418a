import re
from datetime import date, timedelta

import numpy as np
from playwright.sync_api import expect

from tests.support.environment import EXPORTS
from tests.support.fleets import at, renewed_fleet
from tests.support.pages import assert_accessible, download, follow, press, rows_of, sign_in, upload, visit, written
from tests.support.releases import RELEASED, USER
from wearwise.server.demo import screens


def figure(page, name):
    return page.locator(".figures > div", has=page.get_by_text(name, exact=True)).locator("dd")


def upload_and_plan(page):
    assert_accessible(page)
    follow(page, "Settings")
    page.get_by_label("Currency").select_option("EUR")
    press(page, "Save")
    expect(page.get_by_text("Saved.")).to_be_visible()
    follow(page, "Overview")
    follow(page, "Upload records")
    for name, added in (("assets", 12), ("events_clean", 47), ("costs", 2)):
        upload(page, EXPORTS / f"{name}.csv")
        expect(page.get_by_text(f"Imported {name}.csv: {added} records added")).to_be_visible()
    assert_accessible(page)
    page.get_by_label("As of").fill("2026-01-01")
    press(page, "Make the plan")
    expect(page.get_by_role("heading", name="To decide (2)")).to_be_visible()
    assert_accessible(page)


def find_the_riskiest_pump(page):
    follow(page, "Ranking")
    rows = page.locator("tbody tr")
    page.get_by_label("Class").select_option("fan")
    expect(rows).to_have_count(5)
    press(page, "Asset")
    expect(rows.first).to_contain_text("10004207")
    page.reload()
    expect(rows.last).to_contain_text("10004211")
    page.get_by_label("Search").fill("4205")
    press(page, "Clear the filters")
    expect(rows.first).to_contain_text("10004205")
    press(page, "Rank")
    expect(rows.last).to_contain_text("10004205")
    press(page, "Rank")
    expect(rows.first).to_contain_text("10004205")
    assert_accessible(page)
    follow(page, "10004205")
    expect(page.get_by_role("figure", name="Timeline")).to_contain_text("Renewal due")
    expect(page.get_by_role("figure", name="Risk over time")).to_contain_text("(EUR)")
    assert_accessible(page)


def try_other_costs_and_accept(page):
    follow(page, "pump")
    expect(page.get_by_text("Renew at an age of 13 months")).to_be_visible()
    curve = page.locator(".beside .chart")
    for mark in ("90% range", "Advised", "Current interval", "Run to failure"):
        expect(curve.locator(".legend")).to_contain_text(mark)
    expect(page.locator("dd", has_text="If the best fit were the truth")).to_contain_text("424 days")
    page.get_by_text("The fit and its diagnostics").click()
    expect(page.get_by_text("Shape 3.3, scale 896 days")).to_be_visible()
    expect(page.get_by_role("figure", name="Survival")).to_contain_text("Observed")
    page.get_by_label("Try an interval").fill("1100")
    today = figure(page, "Cost today").inner_text().splitlines()[0]
    expect(page.get_by_text(f"At 1,100 days: {today} a year")).to_be_visible()
    page.get_by_label("Failure (EUR)").fill("1000")
    expect(page.get_by_text("no interval beats leaving the units in")).to_be_visible()
    expect(curve.locator(".legend")).not_to_contain_text("Advised")
    press(page, "Reset")
    page.get_by_label("Note").fill("Agreed with operations")
    press(page, "Accept")
    expect(page.get_by_text("Renew at an age of 396 days")).to_be_visible()
    assert_accessible(page)


def plan_a_budget(page):
    follow(page, "Budget plan")
    page.get_by_label("Number of periods").fill("4")
    page.get_by_label("Budget a period").fill("500")
    page.get_by_text("Must do, and must not do").click()
    press(page, "Add a demand")
    page.get_by_label("Asset", exact=True).fill("10004207")
    press(page, "Make the budget plan")
    expect(page.get_by_role("alert")).to_contain_text("(10004207) needs 400 more")
    page.get_by_label("Budget a period").fill("2000")
    press(page, "Make the budget plan")
    expect(figure(page, "Planned spend")).to_contain_text("of €8,000")
    expect(page.get_by_role("row", name="10004207")).to_contain_text(["Must be done"] * 2)
    assert b"10004205" in download(page, "Export the work as CSV")
    assert_accessible(page)


def export_and_report(page):
    follow(page, "Work and decisions")
    assert b"SUMMARY:Renew 10004205" in download(page, "Export due work as iCalendar")
    assert download(page, "Export decided intervals as CSV").count(b"Agreed with operations") == 7
    assert download(page, "Export due work as XLSX").startswith(b"PK")
    assert_accessible(page)
    follow(page, "Report")
    expect(page.get_by_role("heading", name="The budget plan")).to_be_visible()
    page.emulate_media(media="print")
    expect(page.get_by_role("navigation")).to_be_hidden()
    page.emulate_media(media="screen")


def see_the_decision_flagged(page):
    follow(page, "Advice")
    follow(page, "pump")
    page.get_by_label("Failure (EUR)").fill("60000")
    press(page, "Save the costs")
    expect(page.get_by_text("The latest plan does not support this")).to_be_visible()
    follow(page, "Advice")
    expect(page.get_by_text("Failure cost: €6,200 → €60,000")).to_be_visible()
    follow(page, "Overview")
    expect(page.get_by_text("no longer supports 1 decision")).to_be_visible()


def test_from_upload_to_export(page):
    upload_and_plan(page)
    find_the_riskiest_pump(page)
    try_other_costs_and_accept(page)
    plan_a_budget(page)
    export_and_report(page)
    see_the_decision_flagged(page)
    follow(page, "Backtest")
    page.get_by_label("Rank as of").fill("2023-01-01")
    press(page, "Run the backtest")
    expect(page.locator(".chart .legend")).to_contain_text("By past failures")


def open_group(page, name):
    follow(page, "Advice")
    follow(page, name)


def number_in(cell):
    return float(cell.locator("strong").inner_text())


def see_the_belts_forecast_follow(page):
    """At 1,000 days, hardly a belt lives to be renewed by plan."""
    waiting = []
    page.route(re.compile("policies=approved"), lambda route: waiting.append(route), times=1)
    follow(page, "Overview")
    expect(page.get_by_role("status").filter(has_text="Simulating the approved programme")).to_be_visible()
    expect(page.get_by_role("heading", name="Highest risks")).to_be_visible()
    expect(figure(page, "Failures in 365 days")).to_contain_text("being simulated")
    waiting.pop().continue_()
    expect(figure(page, "Failures in 365 days")).to_contain_text("As approved")
    failures = figure(page, "Failures in 365 days").inner_text().split()[0]

    follow(page, "Forecast")
    totals = page.get_by_role("row").filter(has=page.get_by_role("cell", name="As approved"))
    expect(totals.locator("strong").first).to_have_text(failures)
    _, _, advised, approved = page.get_by_role("row", name="exhaust fan / belt").get_by_role("cell").all()
    assert number_in(approved) < number_in(advised) / 2
    spares = [row for row in rows_of(page, "Export the spares as CSV") if row["group"] == "exhaust fan / belt"]
    assert {row["policy"] for row in spares} == {"current", "advised", "approved"}
    return number_in(approved)


def see_the_belts_in_a_budget_plan(page):
    follow(page, "Budget plan")
    page.get_by_label("Number of periods").fill("2")
    page.get_by_label("Budget a period").fill("60000")
    page.get_by_text("More options").click()
    page.get_by_label("Longest search").fill("1")
    press(page, "Make the budget plan")
    expect(figure(page, "Planned spend")).to_contain_text("is standing work")
    expect(figure(page, "Inspection cost")).to_contain_text("besides the budget")
    expect(page.get_by_role("row", name="seal").first).to_contain_text("Standing work")
    expect(page.get_by_role("columnheader", name="Day", exact=True)).to_be_visible()
    assert [row for row in rows_of(page, "Export the work as CSV") if row["component"] == "belt"] == []


def test_a_decided_interval_reaches_the_forecast_the_spares_and_the_budget_plan(open_site):
    page = open_site("--demo")
    expect(figure(page, "Failures in 365 days")).to_contain_text("As advised")
    expect(page.get_by_text("As approved")).to_have_count(0)
    open_group(page, "exhaust fan / belt")
    page.get_by_label("One interval for all").fill("1000")
    page.get_by_role("button", name="Change", exact=True).dblclick()
    expect(page.get_by_text("for its spares, as approved")).to_be_visible()
    reorder_point = page.get_by_role("link", name="Find a reorder point").get_attribute("href")
    spares = see_the_belts_forecast_follow(page)
    with page.expect_response(re.compile("/spares")) as answer:
        visit(page, reorder_point)
    assert round(sum(period["mean"] for period in answer.value.json()["demand_forecast"])) == spares

    open_group(page, "process pump / seal")
    press(page, "Accept")
    expect(page.get_by_text("Accepted")).to_be_visible()
    see_the_belts_in_a_budget_plan(page)
    open_group(page, "exhaust fan / belt")
    press(page, "Withdraw the decision")
    expect(page.get_by_text("Not decided yet")).to_be_visible()
    page.route(re.compile("policies=approved"), lambda route: route.fulfill(status=422, json={"detail": "Too large."}))
    follow(page, "Report")
    expect(page.get_by_role("alert")).to_contain_text("so they are left out. Too large.")
    expect(page.get_by_role("button", name="Print")).to_be_enabled()
    expect(page.get_by_text("Decisions have changed since this budget plan was made")).to_be_visible()
    follow(page, "Work and decisions")
    log = [row for row in rows_of(page, "Export this log as CSV") if row["class"] != screens.CLASS]
    assert [row["verdict"] for row in log] == ["change", "accept", "withdraw"]


def decide_on_the_couplings(page):
    open_group(page, "agitator / coupling")
    expect(page.get_by_label("Planned renewal is done")).to_contain_text("Only at scheduled shutdowns")
    decision = page.locator("section", has=page.get_by_role("heading", name="Your decision"))
    press(page, "Change inspections")  # Playwright dismisses the question about the blank field.
    expect(decision.get_by_role("alert")).to_have_text("Nothing was decided.")
    press(page, "Reject")
    expect(decision.locator("strong")).to_have_text(re.compile(r"Inspect every 1\d\d days; no planned renewal"))
    press(page, "Accept")
    expect(decision.locator("strong")).to_have_text(re.compile(r"Inspect every \d\d days; no planned renewal"))
    page.get_by_label("Renew all at one age").fill("2000")
    press(page, "Change renewals")
    expect(decision.locator("strong")).to_contain_text("renew at an age of 2,000 days")
    page.get_by_label("Inspect all every").fill("75")
    press(page, "Change inspections")
    expect(decision.locator("strong")).to_have_text("Inspect every 75 days; renew at an age of 2,000 days")
    assert_accessible(page)
    visit(page, "/asset?id=A-101")
    expect(page.get_by_text("Every 75 days; decided by demo")).to_be_visible()
    expect(page.get_by_text("At age 2,000 days; decided by demo")).to_be_visible()


def test_inspections_are_decided_like_renewals_and_hide_none(open_site):
    page = open_site("--demo")
    decide_on_the_couplings(page)
    visit(page, "/asset?id=R-102")
    page.get_by_text("Decide on its next renewal").click()
    day = str(date.today() + timedelta(days=25))
    page.get_by_label("Renew on").fill(day)
    press(page, "Change")
    tasks = page.locator(".facts li")
    expect(tasks).to_have_text([re.compile("Take a reading.*Proposed"), re.compile("Renew on.*Changed")])
    expect(page.get_by_role("figure", name="Timeline")).to_contain_text("Renewal due")

    follow(page, "Work and decisions")
    due = [(row["work"], row["status"]) for row in rows_of(page, "Export due work as CSV") if row["asset"] == "R-102"]
    assert due == [("inspect", "proposed"), ("renew", "changed")]
    intervals = [row for row in rows_of(page, "Export decided intervals as CSV") if row["asset"] == "A-101"]
    assert {row["work"]: float(row["interval_days"]) for row in intervals} == {"renew": 2000, "inspect": 75}
    expect(page.get_by_role("row", name="Inspect every 75 days; renew at an age of 2,000 days")).to_be_visible()
    page.get_by_label("Status").select_option(label="Decided only")
    expect(page.get_by_role("row", name="R-102 refiner")).to_have_count(1)
    expect(page.get_by_role("row", name="R-102 refiner")).to_contain_text("Renew")
    follow(page, "Overview")
    inspections = page.locator("section", has=page.get_by_role("heading", name="Next inspections"))
    expect(inspections.get_by_role("row", name="agitator").first).to_contain_text("every 75 days")


def test_a_group_shows_its_parts_and_a_miss_is_marked_beside_its_figures(page):
    random = np.random.default_rng(5)
    worn, events = renewed_fleet(random, units=40, shape=2.5, scale=500, until=3000)
    assets = [f"{each.asset},pump,{each.installed:%F},A" for each in worn]
    assets += [f"S{number},pump,2000-01-01,B" for number in range(40)]
    assets += [f"L{number},lift,1995-01-01,A" for number in range(20)]
    orders = [f"{each.asset},{each.date:%F},failure" for each in events]
    for year, count in enumerate([60, 60, 60, 60, 240, 15, 240, 15]):
        days = 80 + 365 * year + random.integers(0, 365, count)
        orders += [f"L{random.integers(20)},{at(int(day)):%F},repair" for day in days]
    follow(page, "Upload records")
    for lines in (
        ["asset,class,installed,model", *assets],
        ["asset,date,type", *orders],
        ["class,preventive_cost,failure_cost,repair_cost", "pump,1000,8000,", "lift,9000,,9000"],
    ):
        upload(page, written("\n".join(lines), f"{len(lines)}.csv"))
        expect(page.get_by_text(f"Imported {len(lines)}.csv")).to_be_visible()
    page.get_by_label("As of").fill(f"{at(2999):%F}")
    press(page, "Make the plan")
    expect(page.get_by_text("Its past forecasts missed").first).to_be_visible()
    open_group(page, "pump")
    expect(page.get_by_role("row", name="The 40 positions whose model is B")).to_contain_text("Run to failure")
    expect(page.get_by_text("Forecasts held up")).to_be_visible()
    expect(page.get_by_role("figure", name="Past forecasts against what happened")).to_contain_text("What happened")
    expect(figure(page, "Last year's cost")).to_contain_text("failures")
    assert_accessible(page)


def test_a_plan_of_an_early_release_is_shown_with_its_decision(open_site):
    page = open_site(released=RELEASED / "format-0005.json.gz")
    visit(page, "/sign-in")
    sign_in(page, **USER)
    expect(figure(page, "Saving on offer")).to_contain_text("a year, against current intervals")
    expect(figure(page, "Failures in 365 days")).to_contain_text("As approved")
    open_group(page, "pump")
    expect(page.get_by_text("Renew at an age of 396 days")).to_be_visible()
    follow(page, "10004205")
    expect(page.locator(".facts li")).to_contain_text("Accepted")
    follow(page, "Budget plan")
    expect(figure(page, "Planned spend")).to_contain_text("10,000")


def test_an_admin_adds_a_viewer_who_can_only_read(page):
    follow(page, "People")
    page.get_by_label("Name").first.fill("reader")
    page.get_by_label("Password").fill("another long one")
    press(page, "Add user")
    expect(page.get_by_text("reader can now sign in")).to_be_visible()
    press(page, "Sign out")
    sign_in(page, "reader", "another long one")
    expect(page.get_by_role("link", name="Advice")).to_be_visible()
    expect(page.get_by_role("link", name="Upload")).to_have_count(0)


def test_the_demo_says_that_it_is_generated_and_every_page_can_be_read(open_site):
    page = open_site("--demo")
    expect(page.get_by_text("records are generated")).to_be_visible()
    follow(page, "Ranking")
    press(page, "Next")
    expect(page.locator("tbody td").nth(1)).to_contain_text("51")
    page.emulate_media(color_scheme="dark")
    page.set_viewport_size({"width": 768, "height": 1024})
    for path in [each.get_attribute("href") for each in page.get_by_role("navigation").get_by_role("link").all()]:
        visit(page, path)
        assert_accessible(page)
    follow(page, "Risk matrix")
    page.locator(".matrix button").first.click()
    expect(page.get_by_role("columnheader", name="Rank")).to_be_visible()
    expect(page.get_by_role("cell", name="Worn faces")).to_be_visible()
    visit(page, "/asset?id=P-101")
    assert_accessible(page)
    follow(page, "Find its best shutdown interval")
    page.get_by_label("Cost of a shutdown").fill("400")
    press(page, "Calculate")
    expect(page.locator(".lead")).to_contain_text("Take the machine down at intervals of")
    assert_accessible(page)
    follow(page, "Advice")
    follow(page, "transformer")
    expect(page.get_by_text("There is no cost curve for this group")).to_be_visible()
    page.get_by_label("Its life, in your experience").fill("it never wears out")
    press(page, "Save and plan again")
    expect(page.get_by_role("alert")).to_contain_text("is not understood")
    page.get_by_label("Its life, in your experience").fill("It wears out; typically 10 to 14 years")
    press(page, "Save and plan again")
    expect(page.locator(".lead")).to_contain_text("your experience")


def test_users_text_stays_text_in_pages_and_charts(page):
    odd = '<img src=x onerror=alert(1)><a href="/x">&amp;</a>'
    quoted = '"' + odd.replace('"', '""') + '"'
    events = (EXPORTS / "events_clean.csv").read_text().replace("10004205", quoted).splitlines()
    rows = [f"{events[0]},component,mode", *(f"{row},{quoted},{quoted}" for row in events[1:])]
    follow(page, "Upload records")
    for name, text in (
        ("events", "\n".join(rows)),
        ("readings", f"asset,date,value,measure\n{quoted},2025-01-01,1,{quoted}"),
    ):
        upload(page, written(text, f"{name}.csv"))
        expect(page.get_by_text(f"Imported {name}.csv")).to_be_visible()
    page.get_by_label("As of").fill("2026-01-01")
    press(page, "Make the plan")
    expect(page.get_by_role("heading", name="Highest risks")).to_be_visible()
    follow(page, "Ranking")
    follow(page, odd)
    expect(page.get_by_role("heading", level=1)).to_have_text(odd)
    expect(page.get_by_role("figure", name="Timeline").locator(".ytick")).to_have_text(odd)
    expect(page.get_by_role("figure", name=f"Readings: {odd}").locator(".ytitle")).to_have_text(odd)
    expect(page.locator('main img, main a[href="/x"], main svg a')).to_have_count(0)
