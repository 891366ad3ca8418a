"""The conversation with the identity provider.

Authlib builds the requests and checks the ID token. Its own HTTP client is not used, since that is made for another
library than our guarded transport. Nothing is cached: sign-ins are few, and a changed key then counts at once.
"""

import logging
import re
import threading
from typing import Any

import httpx
from authlib.oauth2.auth import ClientAuth
from authlib.oauth2.claims import ClaimsOption
from authlib.oauth2.rfc6749.parameters import prepare_grant_uri, prepare_token_request
from authlib.oauth2.rfc7636 import create_s256_code_challenge
from authlib.oidc.core import CodeIDToken
from joserfc import jwt
from joserfc.errors import ClaimError, JoseError
from joserfc.jwk import KeySet
from joserfc.jws import JWSRegistry

from wearwise.common.errors import InputError
from wearwise.common.settings import Settings
from wearwise.features.single_sign_on.attempts import Attempt
from wearwise.features.single_sign_on.refusals import SignInError
from wearwise.features.single_sign_on.settings import DISCOVERY, OidcSettings, is_protected
from wearwise.infra.outbound import http
from wearwise.infra.outbound.allowed import require_address
from wearwise.infra.outbound.secrets import read_secret, without_secrets

Claims = dict[str, Any]

_log = logging.getLogger(__name__)
_LIMITS = http.Limits(most_bytes=2**20, seconds=10)
# Public-key signatures only: never "none", nor HMAC, for which a public key could pass as the secret.
_ALGORITHMS = [f"{family}{bits}" for family in ("RS", "PS", "ES") for bits in (256, 384, 512)]
_CLOCK_SKEW_SECONDS = 120
# A provider that hangs must not take the threads that everyone else needs, the local admin included.
_WAITING = threading.BoundedSemaphore(32)


class Provider:
    """The provider, as its discovery document describes it now. Every fault is raised as a `SignInError`."""

    def __init__(self, settings: Settings, oidc: OidcSettings, redirect_uri: str) -> None:
        self._settings, self._oidc, self._redirect_uri = settings, oidc, redirect_uri
        self._metadata = self._ask("discovery document", oidc.issuer.rstrip("/") + DISCOVERY)
        self._issuer = str(self._metadata.get("issuer"))
        if self._issuer.rstrip("/") != oidc.issuer.rstrip("/"):
            raise SignInError("misconfigured", f"WEARWISE_OIDC_ISSUER is not the provider's {self._issuer[:200]!r}.")

    def authorization_address(self, attempt: Attempt, *, afresh: bool) -> str:
        """Where to send the browser. With `afresh`, the provider asks who is there even if it has a session."""
        return prepare_grant_uri(
            self._endpoint("authorization_endpoint"),
            self._oidc.client_id,
            "code",
            redirect_uri=self._redirect_uri,
            scope=self._oidc.scopes,
            state=attempt.state,
            nonce=attempt.nonce,
            code_challenge=create_s256_code_challenge(attempt.verifier),
            code_challenge_method="S256",
            prompt="login" if afresh else None,
        )

    def redeem(self, attempt: Attempt, code: str, named_issuer: str | None) -> tuple[Claims, str]:
        """The claims of a checked ID token, and the access token. `named_issuer` came with the code (RFC 9207)."""
        if named_issuer not in (None, self._issuer):
            raise SignInError("misconfigured", "The code came from another issuer.")
        try:
            secret = read_secret(self._settings, self._oidc.secret_name)
        except InputError:
            raise SignInError("misconfigured", "The secret that WEARWISE_OIDC_SECRET_NAME names is gone.") from None
        methods = self._listed("token_endpoint_auth_methods_supported", "client_secret_basic")
        method = "client_secret_basic" if "client_secret_basic" in methods else "client_secret_post"
        address, headers, body = ClientAuth(self._oidc.client_id, secret, method).prepare(
            "POST",
            self._endpoint("token_endpoint"),
            {"Content-Type": "application/x-www-form-urlencoded"},
            prepare_token_request(
                "authorization_code", "", self._redirect_uri, code=code, code_verifier=attempt.verifier
            ),
        )
        tokens = self._ask("token endpoint", address, dict(headers), body)
        id_token, access_token = tokens.get("id_token"), tokens.get("access_token")
        if not isinstance(id_token, str) or not isinstance(access_token, str):
            raise SignInError("bad_token", "The provider gave no ID token, or no access token.")
        return self._checked(id_token, access_token, attempt.nonce), access_token

    def userinfo(self, access_token: str, subject: str) -> Claims:
        """Further claims. There are none if the provider has no such endpoint, or its host is not listed."""
        if not self._metadata.get("userinfo_endpoint"):
            return {}
        address = self._endpoint("userinfo_endpoint")
        try:
            require_address(self._settings, address)
        except InputError as error:
            _log.warning("The ID token lacks a name or groups, and userinfo was not asked: %s", error.message)
            return {}
        claims = self._ask("userinfo endpoint", address, {"Authorization": f"Bearer {access_token}"})
        if claims.get("sub") != subject:
            raise SignInError("bad_token", "Userinfo is about another subject than the ID token.")
        return claims

    def _checked(self, id_token: str, access_token: str, nonce: str) -> Claims:
        offered = self._listed("id_token_signing_alg_values_supported", "RS256")
        if not (algorithms := [name for name in _ALGORITHMS if name in offered]):
            raise SignInError("misconfigured", f"The provider signs with none of {', '.join(_ALGORITHMS)}.")
        keys = self._signing_keys()
        required: dict[str, ClaimsOption] = {
            "iss": {"essential": True, "value": self._issuer},
            "aud": {"essential": True, "value": self._oidc.client_id},
            "exp": {"essential": True},
            "sub": {"essential": True, "validate": lambda _, subject: _is_storable(subject)},
        }
        expected = {"nonce": nonce, "client_id": self._oidc.client_id, "access_token": access_token}
        try:
            token = jwt.decode(id_token, keys, registry=JWSRegistry(algorithms=algorithms, strict_check_header=False))
            claims = CodeIDToken(token.claims, token.header, required, expected)
            claims.validate(leeway=_CLOCK_SKEW_SECONDS)
        except (JoseError, ValueError, TypeError) as error:
            # The error's own text can quote the token.
            claim = f" ({error.claim})" if isinstance(error, ClaimError) else ""
            raise SignInError("bad_token", f"The ID token was refused: {type(error).__name__}{claim}.") from None
        return dict(claims)

    def _signing_keys(self) -> KeySet:
        published = self._ask("key set", self._endpoint("jwks_uri"))
        try:
            usable = [key for key in published["keys"] if key["kty"] in ("RSA", "EC") and key.get("use") != "enc"]
            return KeySet.import_key_set({"keys": usable})
        except (JoseError, ValueError, TypeError, KeyError):
            raise SignInError("misconfigured", "The provider's key set holds no usable signing keys.") from None

    def _endpoint(self, name: str) -> str:
        address = self._metadata.get(name)
        if not isinstance(address, str) or not is_protected(address):
            raise SignInError("misconfigured", f"The provider's {name} is missing, or is not HTTPS.")
        return address

    def _listed(self, name: str, default: str) -> list[Any]:
        values = self._metadata.get(name)
        return values if isinstance(values, list) else [default]

    def _ask(self, what: str, address: str, headers: dict[str, str] | None = None, body: str | None = None) -> Claims:
        """The JSON object at an address, by POST if there is a body."""
        if not _WAITING.acquire(blocking=False):
            raise SignInError("unreachable", "Too many sign-ins are waiting for the provider.")
        try:
            with http.client(self._settings, _LIMITS, follow_redirects=False) as client:
                client.headers["Accept"] = "application/json"
                reply = client.request("POST" if body else "GET", address, headers=headers, content=body)
        except http.RemoteError as error:
            raise SignInError("unreachable", error.message) from None
        except InputError as error:
            raise SignInError("misconfigured", f"The provider's {what}: {error.message}") from None
        except (httpx.HTTPError, httpx.InvalidURL, UnicodeError):
            raise SignInError("misconfigured", f"The provider's {what} could not be asked.") from None
        finally:
            _WAITING.release()
        document = _object_in(reply)
        if reply.status_code != 200:
            is_passing = reply.is_server_error or reply.status_code == 429
            code = error_code(self._settings, (document or {}).get("error"))
            message = f"The provider's {what} answered {reply.status_code}, with {code}."
            raise SignInError("unreachable" if is_passing else "misconfigured", message)
        if document is None:
            raise SignInError("misconfigured", f"The provider's {what} gave no JSON object.")
        return document


def error_code(settings: Settings, error: object) -> str:
    """An OAuth error code, for the log. Descriptions are never logged, since they can repeat what was sent."""
    is_code = isinstance(error, str) and re.fullmatch("[a-z_]{1,50}", error)
    return f"the error {without_secrets(settings, str(error))}" if is_code else "no error code"


def _object_in(reply: httpx.Response) -> Claims | None:
    try:
        document = reply.json()
    except (ValueError, RecursionError):
        return None
    return document if isinstance(document, dict) else None


def _is_storable(subject: object) -> bool:
    return isinstance(subject, str) and 0 < len(subject) <= 255 and subject.isprintable()
