import csv
import os
import shutil

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

# The headless shell is Chromium without its windows, and loads a page with much less work.
BROWSERS = ["chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"]


def chromium_path():
    names = [os.environ.get("WEARWISE_TEST_BROWSER"), *BROWSERS]
    return next(filter(None, (shutil.which(name) for name in names if name)), None)


def assert_accessible(page):
    """Once it has loaded: no serious finding by axe, and nothing that sticks out at the side."""
    expect(page.get_by_role("heading", level=1)).to_be_visible()
    expect(page.locator(".chart:visible:not(.js-plotly-plot)")).to_have_count(0)
    found = Axe().run(page, options={"resultTypes": ["violations"]}).response["violations"]
    serious = [(each["id"], each["nodes"][0]["html"]) for each in found if each["impact"] in ("serious", "critical")]
    assert serious == [], page.url
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), page.url


def download(page, name):
    with page.expect_download() as caught:
        page.get_by_role("link", name=name, exact=True).click()
    return caught.value.path().read_bytes()


def rows_of(page, name):
    """Of the CSV file behind a link."""
    return list(csv.DictReader(download(page, name).decode("utf-8-sig").splitlines()))


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def follow(page, name):
    page.get_by_role("link", name=name, exact=True).first.click()


def visit(page, path):
    page.goto("/".join(page.url.split("/")[:3]) + path)


def sign_in(page, name, password):
    expect(page.get_by_role("heading", name="Sign in")).to_be_visible()
    page.get_by_label("Name").fill(name)
    page.get_by_label("Password").fill(password)
    press(page, "Sign in")
    expect(page.get_by_role("navigation")).to_be_visible()


def choose(page, file):
    page.get_by_label("File", exact=True).set_input_files(file)


def upload(page, file):
    choose(page, file)
    press(page, "Import")


def written(text, name="orders.csv"):
    return {"name": name, "mimeType": "text/csv", "buffer": text.encode()}
