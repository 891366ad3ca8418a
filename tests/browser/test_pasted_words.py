from playwright.sync_api import expect

from tests.browser.test_workbench import paste
from tests.support.pages import press, visit
from tests.support.results import example, solved_example


def paste_rows(page, legend, rows):
    text = "".join("\t".join(map(str, row)) + "\r\n" for row in rows)
    paste(page.get_by_role("group", name=legend, exact=True), "Name", text)


def test_a_grid_of_words_is_pasted_whole(page):
    given = example("strategy-ranking", "ranges alone")
    visit(page, "/method?name=strategy-ranking")
    paste_rows(page, "Criteria", [each.values() for each in given["criteria"]])
    paste_rows(page, "Options", [[each["name"], *each["ratings"]] for each in given["options"]])
    page.get_by_label("Ratings").first.fill("RH L, rather low, RL; splendid")
    press(page, "Calculate")
    expect(page.get_by_role("alert")).to_contain_text('for Condition-based, "splendid" is not on the scale')
    page.get_by_label("Ratings").first.fill("RH L, rather low, RL; Low")
    press(page, "Calculate")
    expect(page.locator(".lead")).to_have_text(solved_example("strategy-ranking", "ranges alone")["summary"])


def test_each_experts_words_are_shared_out_between_two_columns(page):
    parts = example("checking-order", "from words")["evidence"]["parts"]
    visit(page, "/method?name=checking-order")
    paste_rows(page, "Parts", [[*[*each.values()][:3], *each["severity"], *each["non_detection"]] for each in parts])
    page.get_by_label("Expert weights").fill("3 4 3")
    press(page, "Calculate")
    expect(page.locator(".lead")).to_have_text(solved_example("checking-order", "from words")["summary"])


def test_a_table_of_ranges_is_pasted_whole(page):
    parts = example("checking-order", "entropy")["evidence"]["parts"]
    visit(page, "/method?name=checking-order")
    page.get_by_label("Kind").select_option("table")
    paste(page, "One row on each line", "DIF\nRAW\nRPN")
    paste_rows(page, "Parts", [[each["name"], *each["ranges"]] for each in parts])
    press(page, "Calculate")
    expect(page.locator(".lead")).to_have_text(solved_example("checking-order", "entropy")["summary"])
