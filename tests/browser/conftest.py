import shutil
from contextlib import closing
from functools import cache

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.environment import unavailable
from tests.support.pages import chromium_path
from tests.support.releases import load, put_in_place
from tests.support.server import InProcessServer
from wearwise.common.settings import Settings
from wearwise.infra.storage.migrate import open_migrated
from wearwise.server.demo.setup import fill_once
from wearwise.server.worker import HANDLERS

expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    if (path := chromium_path()) is None:
        unavailable("Chromium is not on the PATH, and WEARWISE_TEST_BROWSER does not name it")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture(scope="session")
def copy_demo(tmp_path_factory):
    """Copies the demo into a data folder. It is generated and planned only once."""

    @cache
    def filled():
        settings = Settings(tmp_path_factory.mktemp("demo")).for_demo()
        with closing(open_migrated(settings)) as database:
            fill_once(database, HANDLERS)
        return settings.data_dir

    return lambda folder: shutil.copytree(filled(), folder)


@pytest.fixture
def site_settings(tmp_path):
    return Settings(tmp_path / "data")


@pytest.fixture
def open_site(browser, site_settings, copy_demo):
    """Starts a server and follows the link that it gives. A script error or an outside request fails the test."""
    servers, faults = [], []
    page = browser.new_page()
    page.set_default_timeout(60_000)
    page.on("pageerror", faults.append)
    page.on("console", lambda m: m.type == "error" and "status of 4" not in m.text and faults.append(m.text))
    page.on("request", lambda r: r.url.startswith(("http://127.0.0.1:", "data:", "blob:")) or faults.append(r.url))

    def visit(*flags, released=None):
        assert flags in ((), ("--demo",))
        settings = site_settings
        if flags:
            settings = settings.for_demo()
            copy_demo(settings.data_dir)
        if released:
            settings.data_dir.mkdir()
            put_in_place(load(released)["dump"], settings)
        servers.append(InProcessServer(settings))
        page.goto(servers[-1].link)
        return page

    yield visit
    page.close()
    for server in servers:
        server.close()
    assert faults == []


@pytest.fixture
def page(open_site):
    """A new installation, signed in as its admin."""
    page = open_site()
    page.get_by_label("Name").fill("admin")
    for label in ("Password", "The same again"):
        page.get_by_label(label).fill("a long password")
    page.get_by_role("button", name="Create and sign in").click()
    expect(page.get_by_role("heading", name="No plan yet")).to_be_visible()
    return page
