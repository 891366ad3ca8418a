"""The mail server, by the WEARWISE_SMTP_* variables, and one conversation with it."""

import io
import os
import re
import smtplib
import socket
import time
from contextlib import closing, suppress
from email.message import EmailMessage
from email.utils import parseaddr
from ipaddress import ip_address
from typing import Any, NamedTuple

from typing_extensions import override

from wearwise.common.errors import InputError
from wearwise.common.settings import Settings
from wearwise.features.notifications.outbox import Outcome, plain
from wearwise.infra.outbound.allowed import require_host
from wearwise.infra.outbound.http import tls_context
from wearwise.infra.outbound.secrets import read_secret, without_secrets

SECONDS = 30.0
"""For all the replies of one conversation."""
_MOST_BYTES_READ = 2**16
_PREFIX = "WEARWISE_SMTP_"
_NAMES = ("HOST", "PORT", "TLS", "FROM", "USER")
_PASSWORD = "smtp_password"
_USUAL_PORTS = {"starttls": 587, "tls": 465, "none": 25}
_ADDRESS = re.compile(r"[\w%+'&#=-]+(\.[\w%+'&#=-]+)*@[a-zA-Z0-9-]+(\.[a-zA-Z0-9-]+)*", re.ASCII)


def checked_address(address: str) -> str:
    """One plain e-mail address, or a `ValueError`."""
    if not _ADDRESS.fullmatch(address := address.strip()):
        raise ValueError("must be one e-mail address, such as ana@example.com")
    return address


class MailServer(NamedTuple):
    """Where mail is handed in, and as whom."""

    host: str
    port: int
    tls: str
    sender_name: str
    sender: str
    user: str | None


def mail_server(settings: Settings) -> MailServer | None:
    """None if none is set. A fault raises an `InputError` that names its variable. Nothing is contacted."""
    values = {
        name.removeprefix(_PREFIX): value.strip()
        for name, value in os.environ.items()
        if name.startswith(_PREFIX) and value.strip()
    }
    if not values:
        return None
    for name in sorted(values.keys() - _NAMES):
        raise InputError(
            f"{_PREFIX}{name} is no setting. There are {', '.join(_NAMES)}, and WEARWISE_SECRET_{_PASSWORD.upper()}."
        )
    if not (host := values.get("HOST")):
        raise InputError(f"{_PREFIX}HOST must be set, to send mail.")
    if (tls := values.get("TLS", "starttls").lower()) not in _USUAL_PORTS:
        raise InputError(f"{_PREFIX}TLS must be one of {', '.join(_USUAL_PORTS)}, not {tls!r}.")
    port = values.get("PORT", str(_USUAL_PORTS[tls]))
    if not re.fullmatch("[1-9][0-9]{0,4}", port) or int(port) >= 2**16:
        raise InputError(f"{_PREFIX}PORT must be a whole number from 1 to 65,535, not {port!r}.")
    name, sender = parseaddr(values.get("FROM", ""))
    if not _ADDRESS.fullmatch(sender):
        raise InputError(f"{_PREFIX}FROM must look like wearwise@example.com or Wearwise <wearwise@example.com>.")
    try:
        require_host(settings, host, int(port))
    except InputError as error:
        raise InputError(f"{_PREFIX}HOST: {error.message}") from None
    if user := values.get("USER"):
        if tls == "none" and not _is_loopback(host):
            raise InputError(f"{_PREFIX}USER needs {_PREFIX}TLS: a password is never sent in the clear to {host}.")
        try:
            read_secret(settings, _PASSWORD)
        except InputError:
            raise InputError(f"{_PREFIX}USER needs a password, as WEARWISE_SECRET_{_PASSWORD.upper()}.") from None
    return MailServer(host, int(port), tls, plain(name) or "Wearwise", sender, user)


def required_server(settings: Settings) -> MailServer:
    """As `mail_server`, but it raises `InputError` if none is set."""
    if (server := mail_server(settings)) is None:
        raise InputError(f"No mail server is set up. Whoever runs Wearwise can name one in {_PREFIX}HOST.")
    return server


def _is_loopback(host: str) -> bool:
    with suppress(ValueError):
        return host.lower() == "localhost" or ip_address(host).is_loopback
    return False


class _Replies(io.RawIOBase):
    """Reads a socket within limits, which smtplib has only for each line and each wait."""

    def __init__(self, source: socket.socket, deadline: float) -> None:
        self._source, self._deadline, self._bytes_left = source, deadline, _MOST_BYTES_READ

    @override
    def readable(self) -> bool:
        return True

    @override
    def readinto(self, buffer: Any) -> int:
        if (seconds := self._deadline - time.monotonic()) <= 0 or self._bytes_left <= 0:
            raise OSError("its replies were too slow or too long")
        self._source.settimeout(seconds)
        count = self._source.recv_into(buffer)
        self._bytes_left -= count
        return count


class _Smtp(smtplib.SMTP):
    _deadline = 0.0

    @override
    def getreply(self) -> tuple[int, bytes]:
        self._deadline = self._deadline or time.monotonic() + SECONDS
        if self.file is None and self.sock:
            self.file = io.BufferedReader(_Replies(self.sock, self._deadline))
        return super().getreply()


class _SmtpOverTls(_Smtp, smtplib.SMTP_SSL):
    pass


def send(settings: Settings, server: MailServer, message: EmailMessage, to: str) -> Outcome:
    """One attempt. With `starttls`, nothing is sent to a server that does not offer it."""
    where = (server.host, server.port, server.sender.partition("@")[2])
    try:
        if server.tls == "tls":
            smtp: _Smtp = _SmtpOverTls(*where, timeout=SECONDS / 2, context=tls_context())
        else:
            smtp = _Smtp(*where, timeout=SECONDS / 2)
        with closing(smtp):
            if server.tls == "starttls":
                smtp.starttls(context=tls_context())
            if server.user:
                smtp.login(server.user, read_secret(settings, _PASSWORD))
            smtp.send_message(message, server.sender, [to])
            with suppress(OSError):
                smtp.quit()
    except smtplib.SMTPAuthenticationError as error:
        # Its words are left out, as they could repeat the password in base64.
        return Outcome(f"{server.host} refused the user or the password ({error.smtp_code}).", is_overloaded=True)
    except smtplib.SMTPRecipientsRefused as error:
        return _refusal(settings, *error.recipients[to], is_of_this_message=True)
    except smtplib.SMTPResponseException as error:
        is_of_this_message = isinstance(error, smtplib.SMTPDataError)
        return _refusal(settings, error.smtp_code, error.smtp_error, is_of_this_message=is_of_this_message)
    except UnicodeError:
        return Outcome("The mail server's name, the user or the password has characters that cannot be sent.")
    except OSError as error:
        cause = plain(without_secrets(settings, str(error))) or type(error).__name__
        return Outcome(f"Mail could not be handed to {server.host}: {cause}", is_overloaded=True)
    return Outcome(f"Accepted by {server.host}", is_delivered=True)


def _refusal(settings: Settings, code: int, reply: bytes | str, *, is_of_this_message: bool) -> Outcome:
    """Any other refusal is of the settings, which the operator may yet put right."""
    words = plain(without_secrets(settings, reply.decode(errors="replace") if isinstance(reply, bytes) else reply))
    return Outcome(f"The mail server answered {code} {words}", is_final=is_of_this_message and code >= 500)
