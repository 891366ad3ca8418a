import json
from urllib.parse import urljoin

from playwright.sync_api import expect

from tests.support.pages import follow, press, visit
from wearwise.methods.catalogue import METHODS


def fill(page, **values):
    for label, value in values.items():
        page.get_by_label(label.replace("_", " ")).first.fill(str(value))


def paste(page, label, text):
    page.get_by_label(label, exact=True).first.evaluate(
        """(cell, text) => {
            const clipboardData = new DataTransfer();
            clipboardData.setData("text", text);
            cell.dispatchEvent(new ClipboardEvent("paste", { clipboardData, cancelable: true }));
        }""",
        text,
    )
    (page if hasattr(page, "goto") else page.page).evaluate(
        "() => import('/static/js/workbench/paste.js').then(({ pastesRead }) => pastesRead())"
    )


def save(page, name, action):
    page.get_by_label("Name", exact=True).fill(name)
    press(page, action)
    expect(page.get_by_text(f"Saved as “{name}”")).to_be_visible()


THROUGH_THE_FORM = """async (name) => {
    const [{ get }, { editor }, { resolve }] = await Promise.all(
        ["api", "workbench/editor", "workbench/schema"].map((module) => import(`/static/js/${module}.js`)),
    );
    const method = await get(`/methods/${name}`);
    return method.examples.map(({ input }) => JSON.stringify(editor(resolve(method.input_schema), input, {}).read("")));
}"""


def test_every_example_goes_through_its_form_unchanged(page):
    changed = [
        (method.name, name, field, value, vars(method.input_type(**example))[field])
        for method in METHODS.values()
        for (name, example), read in zip(
            method.examples.items(), page.evaluate(THROUGH_THE_FORM, method.name), strict=True
        )
        for field, value in method.input_type(**json.loads(read))
        if value != vars(method.input_type(**example))[field]
    ]
    assert not changed, changed


# What following a link does, but without loading the scripts and Plotly anew, which would take most of the time.
SHOW_IN_PLACE = """async (address) => {
    const [{ fill }, { render }] = await Promise.all(
        ["dom", "pages/method"].map((module) => import(`/static/js/${module}.js`)),
    );
    history.replaceState(null, "", address);
    const shown = await render({ me: { has: () => true }, query: new URLSearchParams(location.search) });
    fill(document.getElementById("page"), shown);
}"""


def test_every_method_shows_its_answer_and_a_chart(page):
    follow(page, "Workbench")
    expect(page.get_by_role("link", name="Weibull analysis")).to_be_visible()
    links = {name: f"/method?name={name}" for name in METHODS}
    offered = page.locator("main a").evaluate_all("(links) => links.map((link) => link.getAttribute('href'))")
    assert sorted(offered) == sorted(links.values())
    for method in METHODS.values():
        page.evaluate(SHOW_IN_PLACE, links[method.name])
        expect(page.locator(".chart .main-svg")).to_have_count(0)
        with page.expect_response(f"**/methods/{method.name}/runs") as started:
            press(page, next(iter(method.examples)))
        expect(page.locator(".chart .main-svg").first).to_be_visible()
        run = page.request.get(urljoin(page.url, f"/api/v1/runs/{started.value.json()['id']}")).json()
        expect(page.locator(".lead")).to_have_text(run["result"]["summary"])


def test_an_analysis_is_entered_named_reopened_changed_and_compared(page):
    visit(page, "/method?name=age-replacement")
    page.get_by_label("Family").first.select_option(label="Uniform")
    fill(page, Low=10, High=20, Preventive_cost="1,5", Failure_cost=-3)
    press(page, "Calculate")
    expect(page.get_by_role("alert")).to_contain_text("Preventive cost: “1,5” is not a number")
    fill(page, Preventive_cost=600)
    press(page, "Calculate")
    expect(page.get_by_role("alert")).to_contain_text("Failure cost: must be greater than or equal to 0")
    expect(page.get_by_label("Failure cost")).to_have_attribute("aria-invalid", "true")
    fill(page, Failure_cost=1000)
    press(page, "Calculate")
    expect(page.locator(".lead")).to_contain_text("Renew at age 13.03")
    save(page, "<b>Today</b>", "Save")

    follow(page, "Workbench")
    follow(page, "<b>Today</b>")
    expect(page.get_by_label("High")).to_have_value("20")
    fill(page, Failure_cost=700)
    expect(page.get_by_text("The form has changed")).to_be_visible()
    press(page, "Calculate")
    expect(page.locator(".lead")).not_to_contain_text("13.03")
    save(page, "With a spare", "Save as new")

    follow(page, "Workbench")
    for name in ("<b>Today</b>", "With a spare"):
        page.get_by_label(f"Compare {name}").check()
    press(page, "Compare")
    expect(page.locator(".differs")).to_have_text(["1,000", "700"])
    expect(page.locator(".chart .legend")).to_contain_text("<b>Today</b>")


def test_pasted_lives_are_fitted_and_the_fit_feeds_a_nested_lifetime(page):
    visit(page, "/method?name=fit-lifetime")
    paste(page, "Age", "100\t1\r\n200\tS\t2\r\n300\tno\r\n400\tmaybe\r\n")
    fill(page, Fixed_shape=1)
    press(page, "Calculate")
    expect(page.get_by_role("alert")).to_contain_text("Row 4, Failed")
    page.get_by_label("Failed", exact=True).last.check()
    press(page, "Calculate")
    expect(page.locator(".lead")).to_contain_text("shape 1 and scale 600")
    save(page, "Seals", "Save")

    visit(page, "/method?name=run-to-failure")
    page.get_by_label("Family").select_option(label="Competing modes")
    press(page, "Add another")
    for index in (0, 1):
        page.get_by_label("Fill from a stored fit").nth(index).select_option(label="Saved: Seals")
        expect(page.get_by_label("Scale").nth(index)).not_to_be_empty()
    fill(page, Failure_cost=900)
    press(page, "Calculate")
    expect(page.locator(".lead")).to_contain_text("lasts 300 on average")


def test_two_pasted_columns_are_one_units_readings(page):
    visit(page, "/method?name=fit-degradation")
    paste(page, "Times", "0\t0\n1\t1\n2\t4\n3\t6\n")
    press(page, "Calculate")
    expect(page.locator(".lead")).to_contain_text("4 readings of 1 unit")


def test_a_stored_groups_life_and_wear_fill_the_forms(open_site):
    page = open_site("--demo")
    follow(page, "Advice")
    follow(page, "gearbox")
    plain = page.locator("dd", has_text="If the best fit were the truth").inner_text().split()[0]
    page.get_by_text("The fit and its diagnostics").click()
    follow(page, "Open the point estimate in the workbench")
    scale = page.get_by_label("Scale").input_value()
    press(page, "Calculate")
    expect(page.locator(".lead")).to_contain_text(f"Renew at age {plain}")

    visit(page, "/method?name=block-replacement")
    page.get_by_label("Fill from a stored fit").select_option(
        label=page.locator("option", has_text="gearbox, best fit").first.inner_text()
    )
    expect(page.get_by_label("Scale")).to_have_value(scale)

    visit(page, "/method?name=control-limit")
    page.get_by_label("Fill from a stored fit").select_option(index=1)
    expect(page.get_by_text("This fit is in days")).to_be_visible()
    assert 0.016 < float(page.get_by_label("Shape rate").input_value()) < 0.025
    fill(page, Failure_level=30, Preventive_cost=2000, Failure_cost=9000, Inspection_interval=90)
    press(page, "Calculate")
    expect(page.locator(".lead")).to_contain_text("renew at a level of 2")
