import re
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from tests.browser import conftest
from tests.support.notified import KEYS, mail_server, verified
from tests.support.pages import assert_accessible, follow, press
from tests.support.server import eventually
from tests.support.stand_ins import stand_in
from wearwise.common.settings import Settings


@pytest.fixture
def mailbox(monkeypatch):
    """Ask for it before the page, whose server may then contact loopback."""
    monkeypatch.setattr(conftest, "Settings", lambda folder: replace(Settings(folder), outbound_hosts=("127.0.0.1",)))
    monkeypatch.setenv("WEARWISE_SECRET_CMMS", KEYS["new"])
    with mail_server(monkeypatch) as box:
        yield box


def test_an_admin_adds_tests_and_resends_a_webhook(mailbox, page):
    follow(page, "Notifications")
    card = page.locator("section", has=page.get_by_role("heading", name="Webhooks"))
    with stand_in(lambda request: request.answer(429, b"<b>busy</b>", Retry_After=3600)) as receiver:
        card.get_by_label("Name").fill("CMMS")
        card.get_by_label("URL").fill("https://unlisted.invalid/")
        press(page, "Add webhook")
        expect(card.get_by_role("alert")).to_contain_text("URL: unlisted.invalid:443 is not among the hosts")
        card.get_by_label("URL").fill(receiver.address)
        press(page, "Add webhook")
        press(page, "Send a test")
        expect(card.get_by_role("alert")).to_contain_text("429 Too Many Requests: <b>busy</b>")
        assert_accessible(page)
        receiver.respond = lambda request: request.answer()
        press(page, "Resend")
        expect(page.get_by_text("Delivered: 200 OK.")).to_be_visible()
        assert [verified(request)["type"] for request in receiver.requests] == ["test", "test"]
    press(page, "Edit")
    expect(card.get_by_role("button", name="Save")).to_be_visible()
    card.get_by_label("Due work").first.check()
    press(page, "Save")
    expect(card.get_by_role("cell", name="Alarms, Due work")).to_be_visible()


def test_a_viewer_subscribes_by_e_mail_and_by_calendar(mailbox, page):
    site, credentials = "/".join(page.url.split("/")[:3]), {"name": "ana", "password": "a long password"}
    for path, body in (("users", credentials | {"role": "viewer"}), ("sign-in", credentials)):
        assert page.request.post(f"{site}/api/v1/{path}", data=body, headers={"X-Requested-With": "test"}).ok
    page.goto(f"{site}/account")
    page.get_by_label("E-mail address").fill("ana@example.com")
    press(page, "Subscribe")
    (message,) = eventually(mailbox.take)
    page.get_by_label("Code").fill(re.search(r"Your code is (\w+)", message.text)[1])
    press(page, "Confirm")
    press(page, "Send a digest now")
    assert "There is no plan yet" in eventually(mailbox.take)[0].text

    press(page, "Create calendar address")
    address = page.get_by_label("Calendar address", exact=True).input_value()
    assert "BEGIN:VCALENDAR" in page.request.get(address).text()
    assert_accessible(page)
    page.once("dialog", lambda dialog: dialog.accept())
    press(page, "Revoke")
    eventually(lambda: page.request.get(address).status == 404)
