"""The state, nonce and PKCE verifier of one sign-in. They are bound to its browser, and none of them is stored."""

import hmac
import re
import secrets
from dataclasses import dataclass, field
from datetime import timedelta

from sqlalchemy import delete
from sqlalchemy.orm import Session

from wearwise.features.single_sign_on.refusals import SignInError
from wearwise.features.single_sign_on.tables import PendingSignIn
from wearwise.infra.storage.base import now

LIFETIME = timedelta(minutes=15)


@dataclass(frozen=True)
class Attempt:
    """A secret in the browser's cookie, and the `state` that goes through the provider. The rest follows from them."""

    browser_secret: str = field(repr=False)
    state: str

    @classmethod
    def new(cls, cookie: str) -> "Attempt":
        """A browser keeps its secret, so that it can sign in from several tabs at once."""
        browser_secret = cookie if re.fullmatch("[0-9a-f]{64}", cookie) else secrets.token_hex(32)
        return cls(browser_secret, secrets.token_urlsafe(32))

    @property
    def nonce(self) -> str:
        """What the ID token must repeat."""
        return self._derived("nonce")

    @property
    def verifier(self) -> str:
        """PKCE's code verifier."""
        return self._derived("verifier")

    def begin(self, session: Session, destination: str) -> None:
        """Note that it is under way, and the page to go to afterwards. Expired attempts are deleted."""
        session.execute(delete(PendingSignIn).where(PendingSignIn.expires_at < now()))
        session.add(PendingSignIn(key=self._derived("key"), destination=destination, expires_at=now() + LIFETIME))

    def use_up(self, session: Session) -> str:
        """The page to go to. Raises `SignInError` unless this browser began the attempt lately, and has not used it."""
        own = (PendingSignIn.key == self._derived("key")) & (PendingSignIn.expires_at > now())
        taken = delete(PendingSignIn).where(own).returning(PendingSignIn.destination)
        destination: str | None = session.scalar(taken)
        if destination is None:
            raise SignInError("expired", "The state has expired, was used before, or is another browser's.")
        return destination

    def _derived(self, purpose: str) -> str:
        return hmac.new(self.browser_secret.encode(), f"{purpose} {self.state}".encode(), "sha256").hexdigest()
