"""The monthly review, the tree, and keeping to a branch."""

import re

from playwright.sync_api import expect

from tests.support.fault_histories import as_orders_file, plant
from tests.support.pages import assert_accessible, download, follow, press, rows_of, upload, visit, written


def tile(page, title):
    return page.locator(".kpi", has=page.get_by_text(title, exact=True))


def test_the_first_upload_gives_figures_and_says_what_is_missing(page):
    follow(page, "Upload")
    upload(page, written("asset,date,type\n<i>P1</i>,2025-01-01,repair\nP2,2025-01-09,failure\nP2,2025-01-31,other\n"))
    expect(page.get_by_text("Imported orders.csv")).to_be_visible()
    follow(page, "Performance")
    expect(page.get_by_role("heading", level=1)).to_have_text("Performance, January 2025")
    expect(tile(page, "MTBF").locator(".value")).to_have_text("31 days")
    expect(page.get_by_text("No order has downtime")).to_be_visible()
    expect(tile(page, "Availability")).to_have_count(0)
    tile(page, "MTBF").get_by_text("MTBF", exact=True).click()
    expect(page.get_by_text("Uptime over failures")).to_be_visible()
    assert_accessible(page)
    page.get_by_text("Any period").click()
    page.get_by_label("From").fill("2025-03-01")
    press(page, "Show")
    expect(page.get_by_role("alert")).to_have_text("The first day lies after the last.")
    page.get_by_role("row", name="<i>P1</i>").get_by_role("link", name="1", exact=True).click()
    expect(page.get_by_role("heading", level=1)).to_have_text("Failures, <i>P1</i>, January 2025")
    expect(page.locator("tbody tr")).to_have_count(1)


def test_a_branch_stays_chosen_from_page_to_page(open_site):
    page = open_site("--demo")
    follow(page, "Plant tree")
    for node in ("Pulp mill", "PULP-WOOD"):
        press(page, f"What is in {node}")
    expect(page.get_by_text("On PULP-WOOD itself")).to_be_visible()
    assert_accessible(page)
    press(page, "Choose PULP-WOOD")
    press(page, "12 months")
    expect(page.get_by_role("heading", level=1)).to_contain_text(" to ")
    expect(page.locator("section", has=page.get_by_role("heading", name="Bad actors"))).to_contain_text("LS-107")
    expect(page.get_by_role("figure", name="Jack-knife diagram")).to_be_visible()
    assert_accessible(page)
    failures = tile(page, "Failures").locator(".value")
    count = int(failures.inner_text())
    failures.click()
    assert len(rows_of(page, "Export as CSV")) == count

    follow(page, "Ranking")
    expect(page.get_by_text("Only PULP-WOOD")).to_be_visible()
    assert {row["site"] for row in rows_of(page, "Export as CSV")} == {"Pulp mill"}
    for name in ("Overview", "Advice", "Forecast", "Risk matrix", "Records", "Data quality"):
        follow(page, name)
        expect(page.get_by_role("heading", level=1)).not_to_have_text("This page could not be shown")
    follow(page, "Report")
    expect(page.get_by_role("heading", level=1)).to_have_text("Maintenance plan for PULP-WOOD")
    follow(page, "Monthly pack")
    expect(page.get_by_role("heading", name=re.compile("The worst ten"))).to_be_visible()
    assert download(page, "Download the workbook").startswith(b"PK")
    assert_accessible(page)
    press(page, "Show the whole plant")
    expect(page.get_by_text("The whole plant: ")).to_be_visible()
    visit(page, "/ranking?branch=gone")
    expect(page.get_by_text('There is no site, location or asset "gone"')).to_be_visible()
    expect(page.get_by_role("heading", level=1)).to_have_text("What is most at risk")


def test_a_fault_pattern_opens_its_orders(page):
    follow(page, "Upload")
    upload(page, written(as_orders_file(plant(0, planted="asset", factor=25)).replace("bearing", "<b>bearing")))
    expect(page.get_by_text("Imported orders.csv")).to_be_visible()
    follow(page, "Performance")
    press(page, "Search all records")
    row = page.get_by_role("row", name="<b>bearing: noise asset P0")
    count = row.get_by_role("link").inner_text()
    assert_accessible(page)
    row.get_by_role("link").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("Failures, <b>bearing: noise, asset P0")
    expect(page.get_by_text(f"1 to 50 of {count}")).to_be_visible()
