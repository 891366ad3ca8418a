"""What an e-mail says, and how that becomes a message in plain text and HTML. Users' text stays text."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC
from email import policy
from email.headerregistry import Address
from email.message import EmailMessage
from email.utils import format_datetime
from html import escape
from typing import Any
from urllib.parse import urlencode

from pydantic import BaseModel

from wearwise.common.settings import Settings
from wearwise.common.wording import counted, joined, some
from wearwise.features.notifications import mail
from wearwise.features.notifications.outbox import Claim, Outcome, plain
from wearwise.features.notifications.tables import Recipient

MOST_ALARMS_LISTED = 50
_QUIET = "color:#555"


class Line(BaseModel):
    """One entry of a list, with the page that has more on it."""

    title: str
    detail: str
    path: str


class Section(BaseModel):
    """The first `lines` of a list of `total` entries."""

    title: str
    lines: list[Line]
    total: int
    path: str | None = None
    none: str = "None."


class Letter(BaseModel):
    """An e-mail, as it is stored with its delivery."""

    subject: str
    paragraphs: list[str] = []
    sections: list[Section] = []


def page(path: str, **query: object) -> str:
    """A page's path, with those parameters that have a value."""
    given = urlencode({name: value for name, value in query.items() if value is not None})
    return f"{path}?{given}" if given else path


def alarm_line(alarm: Mapping[str, Any]) -> Line:
    """Of the fields of an `Alarm`."""
    detail = " · ".join(filter(None, [alarm["text"], alarm["name"], alarm["site"]]))
    title = joined(alarm["asset"], alarm["component"], alarm["component_position"])
    return Line(title=plain(title), detail=plain(detail), path=page("/asset", id=alarm["asset"]))


def alarm_letter(lines: Sequence[Line], total: int) -> Letter:
    """Of `total` new alarms, of which these are the first."""
    names = some(list(dict.fromkeys(line.title for line in lines)))
    if total > MOST_ALARMS_LISTED:
        subject = counted(total, "alarm")
    else:
        subject = f"Alarm on {names}" if total == 1 else f"{total} alarms, on {names}"
    section = Section(title="New alarms", lines=list(lines[:MOST_ALARMS_LISTED]), total=total)
    return Letter(subject=subject, sections=[section])


def send(settings: Settings, claim: Claim) -> Outcome:
    """One attempt. Raises `InputError` if the mail server's settings are missing or wrong."""
    server, letter = mail.required_server(settings), Letter.model_validate(claim.payload)
    message = EmailMessage(policy.SMTP.clone(cte_type="7bit"))
    # The library would take =? for the start of an encoded word, which can hold a line break.
    message["Subject"] = plain(letter.subject, 150).replace("=?", "= ?")
    message["From"] = Address(server.sender_name, addr_spec=server.sender)
    message["To"] = claim.recipient.address
    message["Date"] = format_datetime(claim.delivery.created_at.replace(tzinfo=UTC))
    message["Message-ID"] = f"<{claim.delivery.message_id}@{server.sender.partition('@')[2]}>"
    message["Auto-Submitted"] = "auto-generated"
    footer = _footer(claim.recipient)
    message.set_content("\n".join(_as_text(letter, footer, settings.public_url)))
    message.add_alternative("\n".join(_as_html(letter, footer, settings.public_url)), subtype="html")
    return mail.send(settings, server, message, claim.recipient.address)


def _footer(recipient: Recipient) -> Line:
    who = f"Wearwise sent this because {plain(recipient.created_by)} subscribed this address."
    if recipient.user_id:
        return Line(title="Change or stop it under Your account.", detail=who, path="/account")
    return Line(title="An admin can change or stop it.", detail=who, path="/notifications")


def _more(section: Section) -> str | None:
    return f"And {section.total - len(section.lines):,} more." if section.total > len(section.lines) else None


def _as_text(letter: Letter, footer: Line, site: str | None) -> Iterator[str]:
    for paragraph in (letter.subject, *letter.paragraphs):
        yield f"{plain(paragraph, 1000)}\n"
    for section in letter.sections:
        yield section.title.upper()
        for line in section.lines:
            yield f"- {line.title}: {line.detail}"
            if site:
                yield f"  {site}{line.path}"
        if more := _more(section):
            yield f"{more} {site}{section.path}" if site and section.path else more
        yield "" if section.lines else f"{section.none}\n"
    yield f"{footer.detail} {footer.title} {site + footer.path if site else ''}"


def _as_html(letter: Letter, footer: Line, site: str | None) -> Iterator[str]:
    def link(text: str, path: str | None) -> str:
        return f'<a href="{escape(site + path)}">{escape(text)}</a>' if site and path else escape(text)

    yield '<!doctype html><html lang="en"><head><meta name="viewport" content="width=device-width"></head>'
    yield '<body style="font:15px/1.45 Arial,sans-serif;max-width:640px;margin:16px">'
    yield f'<h1 style="font-size:20px">{escape(plain(letter.subject, 1000))}</h1>'
    yield from (f"<p>{escape(plain(paragraph, 1000))}</p>" for paragraph in letter.paragraphs)
    for section in letter.sections:
        yield f'<h2 style="font-size:16px;margin:22px 0 6px;border-bottom:1px solid #ccc">{escape(section.title)}</h2>'
        for line in section.lines:
            detail = f'<span style="{_QUIET}">{escape(line.detail)}</span>'
            yield f'<p style="margin:6px 0"><b>{link(line.title, line.path)}</b><br>{detail}</p>'
        if more := _more(section):
            yield f"<p>{link(more, section.path)}</p>"
        if not section.lines:
            yield f'<p style="margin:6px 0;{_QUIET}">{escape(section.none)}</p>'
    yield f'<p style="font-size:13px;margin-top:28px;{_QUIET}">{escape(footer.detail)}'
    yield f"{link(footer.title, footer.path)}</p></body></html>"
