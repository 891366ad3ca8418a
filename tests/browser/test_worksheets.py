import io
import re

import openpyxl
from playwright.sync_api import expect

from tests.support.pages import assert_accessible, choose, download, follow, press, sign_in, visit, written

HEADERS = {"X-Requested-With": "wearwise"}


def cell(page, row, title):
    """Rows count from 1."""
    expect(page.get_by_role("grid")).to_be_visible()
    titles = page.get_by_role("grid").get_by_role("columnheader").all_inner_texts()
    column = next(at for at, own in enumerate(titles) if own == title or own.startswith(f"{title} ("))
    return page.locator(".grid tbody tr").nth(row - 1).locator("th, td").nth(column)


def keys(page, *presses):
    """Each is the name of a key, or in a list a text to type."""
    for key in presses:
        page.keyboard.type(key[0]) if isinstance(key, list) else page.keyboard.press(key)


def clipboard(page, kind, text=""):
    return page.evaluate(
        """([kind, text]) => {
          const clipboardData = new DataTransfer();
          clipboardData.setData("text/plain", text);
          document.activeElement.dispatchEvent(new ClipboardEvent(kind, { clipboardData, bubbles: true }));
          return clipboardData.getData("text/plain");
        }""",
        [kind, text],
    )


def api(page, path):
    return "/".join(page.url.split("/")[:3]) + f"/api/v1{path}"


def path_of(page):
    return api(page, f"/worksheets/{re.search(r'id=([0-9]+)', page.url)[1]}")


def stored(page, *fields, status="Saved"):
    expect(page.locator(".tools").get_by_role("status")).to_have_text(status)
    return [tuple(row[field] for field in fields) for row in page.request.get(path_of(page)).json()["rows"]]


def begin(page, group):
    follow(page, "Advice")
    follow(page, group)
    follow(page, "Begin an RCM worksheet")
    press(page, "Fill it in from the records")
    expect(page.get_by_role("grid")).to_be_visible()


def test_it_is_edited_like_a_spreadsheet(open_site):
    page = open_site("--demo")
    begin(page, "exhaust fan / belt")
    expect(cell(page, 1, "Chosen task")).to_contain_text("Scheduled replacement every")
    assert_accessible(page)

    cell(page, 1, "Function").click()
    keys(page, ["wrong"], "Enter", ["<b>Extract</b>"], "Tab", ["No air"], "ArrowRight", ["Never"], "Escape")
    keys(page, "ArrowLeft", "F2", [" at all"], "Alt+Enter", ["or too little"], "Enter")
    assert stored(page, "function", "functional_failure", "effect") == [
        ("<b>Extract</b>", "No air at all\nor too little", None)
    ]
    keys(page, "Shift+ArrowLeft")
    assert clipboard(page, "copy") == '<b>Extract</b>\t"No air at all\nor too little"'
    cell(page, 1, "Effect").click()
    clipboard(page, "paste", "'=1+1")
    assert (stored(page, "effect"), clipboard(page, "cut")) == ([("=1+1",)], "'=1+1")

    press(page, "Add a row")
    clipboard(page, "paste", 'motor\tBurns out\t\t\t"It stops,\r\n""dead"""\r\ndamper\tSticks\t\t\t\tyes\tAwkward\r\n')
    expect(page.get_by_role("alert")).to_contain_text("damper: Sticks, Consequence: must be Safety, ")
    pasted = [("motor", 'It stops,\n"dead"', False), ("damper", None, True)]
    assert stored(page, "component", "effect", "is_hidden", status="Not all saved")[1:] == pasted
    expect(cell(page, 3, "Consequence")).to_have_text("Awkward")
    cell(page, 3, "Consequence").click()
    keys(page, ["non"])
    assert_accessible(page)
    keys(page, "Enter")
    assert stored(page, "consequence")[2] == ("non_operational",)

    cell(page, 1, "Function").click()
    keys(page, "Control+Shift+ArrowDown", "Control+d")
    assert stored(page, "function") == [("<b>Extract</b>",)] * 3
    cell(page, 2, "Component").click()
    press(page, "Duplicate")
    assert stored(page, "component") == [("belt",), ("motor",), ("motor",), ("damper",)]
    keys(page, "Shift+ArrowUp")
    press(page, "Delete rows")
    assert stored(page, "component") == [("belt",), ("damper",)]
    cell(page, 1, "Component").click()
    keys(page, *["Control+z"] * 3)
    assert stored(page, "component", "function") == [("belt", "<b>Extract</b>"), ("motor", None), ("damper", None)]
    press(page, "Redo")
    assert stored(page, "function") == [("<b>Extract</b>",)] * 3

    press(page, "Costs")
    expect(cell(page, 1, "Failure cost")).to_have_text("2,600")
    press(page, "Life")
    expect(cell(page, 2, "Life")).to_have_text("needed")
    cell(page, 2, "Life").click()
    keys(page, ["18 months"], "Enter")
    expect(cell(page, 2, "Life")).to_have_text("1.5")
    clipboard(page, "paste", "1\t2\t3\t4\t5\t6\t7\t8\t9")
    expect(page.get_by_role("alert")).to_contain_text("Nothing was pasted")
    keys(page, "Escape", "Tab")
    expect(page.locator(".grid td:focus")).to_have_count(0)

    page.set_viewport_size({"width": 390, "height": 800})
    assert_accessible(page)


def test_a_clash_or_a_lost_connection_loses_no_typing(open_site):
    page = open_site("--demo")
    begin(page, "exhaust fan / belt")
    ((key,),) = stored(page, "key")

    def colleague(**change):
        assert page.request.patch(f"{path_of(page)}/draft", data=change, headers=HEADERS).ok

    cell(page, 1, "Effect").click()
    keys(page, ["Mine"])
    colleague(cells=[{"key": key, "field": field, "was": None, "value": "Theirs"} for field in ("effect", "function")])
    expect(cell(page, 1, "Function")).to_have_text("Theirs")
    keys(page, [", typed slowly"], "Enter")
    expect(page.get_by_role("alert")).to_contain_text('changed it to "Theirs". You wrote “Mine, typed slowly”')
    assert stored(page, "effect", status="Not all saved") == [("Theirs",)]
    press(page, "Keep mine")
    assert stored(page, "function", "effect") == [("Theirs", "Mine, typed slowly")]

    cell(page, 1, "Functional failure").click()
    keys(page, ["No air"])
    colleague(remove=page.request.get(path_of(page)).json()["rows"])
    expect(page.get_by_role("alert")).to_contain_text("deleted this row. You wrote “No air”")
    press(page, "Keep mine")
    assert stored(page, "functional_failure", "effect") == [("No air", "Mine, typed slowly")]

    page.route("**/draft", lambda route: route.fulfill(status=429, json={"detail": "Busy."}), times=1)
    cell(page, 1, "Function").click()
    keys(page, ["First"], "Enter", ["Second"], "Enter")
    expect(page.get_by_role("alert")).to_contain_text("not saved. Busy.")
    press(page, "Try again")
    assert stored(page, "function") == [("Second",)]


def test_the_demos_worksheet_is_revised_from_a_file_approved_flagged_and_read_by_a_viewer(open_site):
    page = open_site("--demo")
    follow(page, "Worksheets")
    expect(page.get_by_role("row", name="process pump")).to_contain_text("Approved, version 1")
    assert_accessible(page)
    follow(page, "process pump")
    detail = page.get_by_role("region", name="The chosen row")
    expect(detail.get_by_role("row", name="Chosen")).to_be_visible()
    failures = re.search(r"\d+", detail.get_by_text(re.compile(r"At the approval: \d+ failures")).first.inner_text())[0]
    follow(page, "The orders behind it")
    expect(page.get_by_text(f"of {failures}")).to_be_visible()
    page.go_back()
    follow(page, "FMECA")
    expect(page.get_by_role("row", name="Sticks shut")).to_contain_text("Failure finding every")
    assert_accessible(page)

    follow(page, "Worksheet")
    press(page, "Revise")
    press(page, "Import…")
    choose(page, written("Part,Failure mode,Consequence,MTBF (years),RPN\nguard,Falls off,Safety,often,120\n"))
    expect(page.get_by_role("row", name="often").first).to_contain_text("2MTBF (years)oftenIt must be a number")
    assert_accessible(page)
    press(page, "Apply to the draft")
    press(page, "Approve…")
    expect(page.get_by_text("1 row must be settled first")).to_be_visible()
    press(page, "Approve")
    expect(page.get_by_role("alert")).to_contain_text("cannot be approved")
    press(page, "guard: Falls off")
    keys(page, ["50000"], "Enter")
    press(page, "Tolerable once in (years)")
    keys(page, ["1000"], "Enter")
    expect(page.get_by_role("heading", name="Changes from version 1")).to_be_visible()
    page.get_by_label("Note", exact=True).fill("With the guard")
    press(page, "Approve")
    expect(page.get_by_text("Approved, version 2")).to_be_visible()
    follow(page, "Versions")
    expect(page.get_by_role("row", name="guard: Falls off")).to_contain_text("Added")
    assert_accessible(page)
    book = openpyxl.load_workbook(io.BytesIO(download(page, "Export as XLSX")))
    assert dict(book["About"].values)["Approval note"] == "With the guard"

    day = page.request.get(path_of(page)).json()["as_of"]
    event = {"asset": "P-101", "date": day, "type": "failure", "component": "guard", "mode": "Falls off"}
    assert page.request.post(api(page, "/events"), data=event, headers=HEADERS).ok
    follow(page, "All worksheets")
    expect(page.get_by_role("row", name="process pump")).to_contain_text("1 mode flagged")

    reader = {"name": "reader", "password": "a long password", "role": "viewer"}
    assert page.request.post(api(page, "/users"), data=reader, headers=HEADERS).ok
    press(page, "Sign out")
    sign_in(page, reader["name"], reader["password"])
    visit(page, "/worksheets")
    follow(page, "process pump")
    press(page, "guard: Falls off")
    expect(detail).to_contain_text("It had never occurred when this was approved")
    visit(page, "/worksheets")
    follow(page, "air compressor")
    cell(page, 1, "Effect").click()
    keys(page, ["x"])
    expect(page.get_by_role("grid").get_by_role("textbox")).to_have_count(0)
    expect(page.get_by_role("button", name=re.compile("Approve|Add a row|Import"))).to_have_count(0)
