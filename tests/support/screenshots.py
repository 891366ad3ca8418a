"""Takes the manual's pictures, of the tutorial's sample and of the demo. Run: python -m tests.support.screenshots"""

import tempfile
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

from tests.support.pages import chromium_path
from tests.support.server import Server
from tests.support.tutorial import follow_the_tutorial
from wearwise.common.settings import Settings

IMAGES = Path(__file__).parents[2] / "docs" / "images"
WIDTH = 1280
HEIGHTS = {"upload": 780, "overview": 830, "advice": 1130, "work": 780}


def take(page, name):
    page.wait_for_load_state("networkidle")
    expect(page.locator(".chart:visible:not(.js-plotly-plot)")).to_have_count(0)
    page.mouse.move(0, 0)
    page.screenshot(path=IMAGES / f"{name}.png")


def main():
    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        page = playwright.chromium.launch(executable_path=chromium_path()).new_page(locale="en-GB")

        def look(name):
            page.set_viewport_size({"width": WIDTH, "height": HEIGHTS[name]})
            if name == "upload":
                page.get_by_label("PM02").evaluate("(choice) => choice.scrollIntoView({ block: 'center' })")
            take(page, f"tutorial-{name}")
            if name == "advice":
                page.locator(".beside .chart").screenshot(path=IMAGES / "cost-curve.png")

        with Server(Settings(Path(folder))) as server:
            page.goto(server.link)
            follow_the_tutorial(page, look)
        with Server(Settings(Path(folder)), "--demo") as server:
            page.goto(server.link)
            expect(page.get_by_role("heading", name="Do next")).to_be_visible()
            page.set_viewport_size({"width": WIDTH, "height": HEIGHTS["overview"]})
            take(page, "overview")


if __name__ == "__main__":
    main()
