"""Slips that would give a wrong answer without a word: in pasting, saving, recording work and reading a page."""

import re

from playwright.sync_api import expect

from tests.browser.test_workbench import fill, paste, save
from tests.support.pages import assert_accessible, follow, press, visit
from tests.support.results import example
from wearwise import solve

CALL = """async ([verb, path, body]) => (await import("/static/js/api.js"))[verb](path, body)"""
DROP = """(table, text) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([text], "lives.csv"));
  table.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
}"""
LIFE = {"family": "weibull", "shape": 3, "scale": 900}


def call(page, verb, path, body=None):
    return page.evaluate(CALL, [verb, path, body or {}])


def finished(page, path, body):
    run = call(page, "post", path, body)
    while run["status"] in ("queued", "running"):
        page.wait_for_timeout(200)
        run = call(page, "get", f"/runs/{run['id']}")
    assert run["status"] == "succeeded", run
    return run


def answering(page, *, accept):
    """The questions that the page then asks."""
    asked = []
    page.on("dialog", lambda dialog: (asked.append(dialog.message), dialog.accept() if accept else dialog.dismiss()))
    return asked


def test_a_life_table_pasted_or_dropped_over_an_example_leaves_nothing_of_it(page):
    lives = [{"time": 120.5}, {"time": 300}, {"time": 410, "failed": False}, {"time": 520}]
    visit(page, "/method?name=fit-lifetime")
    page.locator("div.row", has_text="Try an example").get_by_role("button").first.click()
    expect(page.locator(".lead")).to_be_visible()
    paste(page, "Age", "120,5\tFailure\n300\t1.0\n410\tSuspension\n520\tF\n")
    expect(page.get_by_text("4 rows took the place of")).to_be_visible()
    expect(page.get_by_text("The form has changed")).to_be_visible()
    assert_accessible(page)
    asked = answering(page, accept=False)
    page.locator("div.row", has_text="Try an example").get_by_role("button").first.click()
    expect(page.get_by_label("Age", exact=True)).to_have_count(4)
    assert asked == ["Replace what you have entered?"]
    press(page, "Clear")
    page.locator(".sheet").evaluate(DROP, "Status;Hours\nF;120,5\nF;300\nS;410\nF;520\n")
    expect(page.get_by_label("Age", exact=True).last).to_have_value("520")
    page.get_by_label("Family").select_option(label="Weibull")
    press(page, "Calculate")
    summary = solve("fit-lifetime", {"observations": lives, "family": "weibull"})["summary"]
    expect(page.locator(".lead")).to_have_text(summary)


def test_blank_cells_in_a_pasted_list_are_asked_about(page):
    visit(page, "/method?name=reorder-point")
    history = page.locator("[data-property='demand_history']")
    for accept, value in ((False, "2  ?  ?  1"), (True, "2  0  0  1")):
        page.once("dialog", lambda dialog, accept=accept: dialog.accept() if accept else dialog.dismiss())
        paste(page, history.evaluate("(input) => input.labels[0].textContent"), "2\n\n\n1\n")
        expect(history).to_have_value(value)


def test_saving_keeps_neither_an_outdated_result_nor_two_copies_nor_overwrites_anothers(page):
    given = {"lifetime": LIFE, "preventive_cost": 1, "failure_cost": 6}
    run, other = (finished(page, "/methods/age-replacement/runs", given | {"failure_cost": cost}) for cost in (6, 9))
    visit(page, f"/method?run={run['id']}")
    fill(page, Failure_cost=7)
    page.get_by_label("Name", exact=True).fill("Seals")
    press(page, "Save")
    expect(page.get_by_role("alert")).to_contain_text("Calculate first")
    press(page, "Calculate")
    expect(page.get_by_text("The form has changed")).to_have_count(0)
    page.get_by_label("Name", exact=True).fill("Seals")
    page.get_by_role("button", name="Save", exact=True).dblclick(delay=150)
    save(page, "Seals again", "Save changes")
    (analysis,) = call(page, "get", "/analyses")["items"]
    call(page, "put", f"/analyses/{analysis['id']}", {"name": "Theirs", "run_id": other["id"]})
    press(page, "Save changes")
    expect(page.get_by_role("alert")).to_contain_text("Someone else has changed")
    assert [each["name"] for each in call(page, "get", "/analyses")["items"]] == ["Theirs"]


def test_compare_marks_a_difference_far_down_a_table_or_a_list(page):
    def compare(method, inputs):
        runs = [finished(page, f"/methods/{method}/runs", given) for given in inputs]
        ids = [call(page, "post", "/analyses", {"name": run["id"], "run_id": run["id"]})["id"] for run in runs]
        visit(page, f"/compare?analyses={ids[0]},{ids[1]}")

    tables = [[{"time": time} for time in (*range(1, 250), last)] for last in (777, 888)]
    compare("fit-lifetime", [{"observations": lives, "family": "weibull"} for lives in tables])
    expect(page.locator(".differs")).to_have_text(["777", "888"])
    given = example("reorder-point")
    compare("reorder-point", [given | {"demand_history": [1, 0] * 9 + [n]} for n in (1, 2)])
    expect(page.get_by_text("differs beyond what is shown")).to_be_visible()


def test_due_work_is_counted_as_it_is_listed_and_recorded_as_done(open_site):
    page = open_site("--demo")
    tile = page.locator(".figures > div", has_text="Due this week")
    count = tile.get_by_role("link").inner_text()
    tile.get_by_role("link").click()
    expect(page.get_by_text(re.compile(rf"^1 to \d+ of {count}$")).first).to_be_visible()

    tasks = call(page, "get", "/due-work", {"work": "all", "limit": 10_000})["items"]
    kinds = {(task["work"], task["failure_mode"]): task for task in reversed(tasks)}
    for task in kinds.values():
        visit(page, f"/asset?id={task['asset']}")
        word = {None: "renew", "defects": "inspect", "wear": "take a reading"}[task["failure_mode"]]
        name = " / ".join(filter(None, (task["asset"], task["component"])))
        page.get_by_label(f"Done: {word}, {name}", exact=True).first.check()
        if task["failure_mode"] == "defects":
            page.get_by_label(f"{name}: finding").select_option("ok")
        elif task["failure_mode"] == "wear":
            last = call(page, "get", "/dossier", {"asset": task["asset"]})["readings"][0]
            page.get_by_label(f"{name}: {last['measure']}").fill(str(last["value"]))
        page.get_by_role("button", name="Record as done").dblclick()
        expect(page.get_by_text("Recorded: 1 task.")).to_be_visible()
    assert len(kinds) == 3
    visit(page, "/decisions?work=renew")
    expect(page.get_by_text("The records have changed")).to_be_visible()
    boxes = page.get_by_role("checkbox", name="Done:")
    names = [boxes.nth(at).get_attribute("aria-label") for at in (0, 1)]
    for name in names:
        page.get_by_label(name, exact=True).check()
    assert_accessible(page)
    press(page, "Record as done")
    press(page, "Plan again now")
    expect(page.get_by_text("The records have changed")).to_have_count(0)
    expect(boxes.first).to_be_visible()
    for name in names:
        expect(page.get_by_label(name, exact=True)).to_have_count(0)
    after = call(page, "get", "/due-work", {"work": "all", "limit": 10_000})["items"]
    for task in (kinds["renew", None], kinds["inspect", "defects"]):
        own = ("asset", "component", "work", "failure_mode")
        assert all(now["due"] > task["due"] for now in after if all(now[name] == task[name] for name in own))


def test_pages_say_what_their_figures_are_of(open_site):
    page = open_site("--demo")
    plan = call(page, "get", "/due-work")["plan"]
    path = f"/plans/{plan}"
    first = next(row for row in call(page, "get", f"{path}/ranking")["items"] if row["next_step"] == "renew_by_age")
    position = {"asset": first["asset"], "component": first["component"]}
    call(page, "post", "/decisions", position | {"verdict": "reject"})
    visit(page, "/ranking")
    expect(page.get_by_role("row", name=first["asset"]).first).to_contain_text("Leave this unit in")

    visit(page, f"/group?number={first['group']}")
    page.get_by_label("Planned renewal (").fill("1")
    press(page, "Accept")
    expect(page.get_by_role("alert")).to_contain_text("does not allow for what you have typed")

    visit(page, "/method?name=run-to-failure")
    page.get_by_label("Fill from a stored fit").select_option(index=1)
    fill(page, Failure_cost=900)
    expect(page.get_by_text("This fit is in days")).to_be_visible()
    press(page, "Calculate")
    expect(page.locator(".lead")).to_contain_text("per day")
    page.reload()
    expect(page.locator(".lead")).to_contain_text("per day")
    expect(page.get_by_text("This fit is in days")).to_be_visible()

    asked = answering(page, accept=False)
    parted = next(row for row in call(page, "get", f"{path}/ranking", {"limit": 500})["items"] if row["component"])
    visit(page, "/records")
    press(page, "Add a record")
    fill(page, Asset=parted["asset"], Date="2024-01-01")
    page.get_by_label("Type").select_option("preventive")
    press(page, "Save")
    expect(page.get_by_role("alert")).to_contain_text("Nothing was saved")
    assert parted["component"] in asked[0]

    site = call(page, "get", f"{path}/facets")["sites"][0]
    finished(page, "/budget-plans", {"budgets": [9000, 5000, 5000], "site": site, "time_limit": 1})
    visit(page, "/budget")
    expect(page.get_by_label("Budget a period")).to_have_value("5000")
    finished(page, "/plans", {"as_of": "2024-01-01"})
    follow(page, "Report")
    expect(page.get_by_role("heading", name=f"The budget plan for {site} alone")).to_be_visible()
    for address in ("/report", "/decisions", "/group?number=0", f"/asset?id={first['asset']}"):
        visit(page, address)
        expect(page.get_by_text("This plan is of the past")).to_be_visible()

    call(page, "put", "/settings", {"time_unit": "months"})
    visit(page, "/")
    left = """async () => (await import("/static/js/parts/ranking-table.js"))
        .lifeLeft({ remaining_days: 33, remaining_days_low: 13, remaining_days_high: 60 })"""
    expect(page.get_by_role("navigation")).to_be_visible()
    assert page.evaluate(left) == "about 1.1 months left (13 days to 2 months)"
