"""Accounts. No secret is stored, only its hash."""

from datetime import datetime

from sqlalchemy import ForeignKey, Index, Text, false
from sqlalchemy.orm import Mapped, mapped_column

from wearwise.features.accounts.roles import Role
from wearwise.infra.storage.base import NEVER_REUSE_IDS, SERIAL, Base, now


class User(Base):
    """A person who signs in to the pages."""

    __tablename__ = "users"
    __table_args__ = (Index("ix_users_issuer_subject", "issuer", "subject", unique=True), NEVER_REUSE_IDS)

    id: Mapped[int] = mapped_column(primary_key=True)
    folded_name: Mapped[str] = mapped_column("name", unique=True)
    written_name: Mapped[str | None]
    """None for a user from before format 0015."""
    role: Mapped[Role] = mapped_column(Text)
    password_hash: Mapped[str | None]
    """None for the demo's user, who signs in by link, and for an account of single sign-on."""
    created_at: Mapped[datetime] = mapped_column(default=now)
    last_signed_in_at: Mapped[datetime | None]
    disabled: Mapped[bool] = mapped_column(default=False, server_default=false())
    issuer: Mapped[str | None]
    """The identity provider. None for a local account."""
    subject: Mapped[str | None]
    """The provider's lasting id for the person."""

    @property
    def single_sign_on(self) -> bool:
        """Whether the account is the identity provider's, rather than a local one."""
        return self.issuer is not None

    @property
    def name(self) -> str:
        """As it was typed."""
        return self.written_name or self.folded_name


class Token(Base):
    """An API token, known by the hash of its secret."""

    __tablename__ = "tokens"
    __table_args__ = NEVER_REUSE_IDS

    id: Mapped[int] = mapped_column(primary_key=True)
    name: Mapped[str]
    role: Mapped[Role] = mapped_column(Text)
    secret_hash: Mapped[str] = mapped_column(unique=True)
    created_at: Mapped[datetime] = mapped_column(default=now)
    expires_at: Mapped[datetime | None]
    last_used_at: Mapped[datetime | None]


class BrowserSession(Base):
    """A signed-in browser, known by the hash of its cookie."""

    __tablename__ = "browser_sessions"

    secret_hash: Mapped[str] = mapped_column(primary_key=True)
    user_id: Mapped[int] = mapped_column(ForeignKey("users.id", ondelete="CASCADE"), index=True)
    expires_at: Mapped[datetime]


class SignInFailure(Base):
    """A recent try at a password that was not, or not yet, found right. The throttle counts these."""

    __tablename__ = "sign_in_failures"

    id: Mapped[int] = mapped_column(SERIAL, primary_key=True)
    name_hash: Mapped[str] = mapped_column(index=True)
    address: Mapped[str] = mapped_column(index=True)
    at: Mapped[datetime] = mapped_column(default=now)


class Link(Base):
    """The code in a link that the server printed as it started."""

    __tablename__ = "links"

    secret_hash: Mapped[str] = mapped_column(primary_key=True)
    purpose: Mapped[str]
