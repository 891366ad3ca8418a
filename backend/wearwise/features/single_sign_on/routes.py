"""The two addresses of single sign-on. They are for browsers, so every answer is a redirect."""

import logging
from urllib.parse import urlencode

from fastapi import APIRouter, FastAPI, Request
from fastapi.responses import RedirectResponse
from sqlalchemy.orm import Session

from wearwise.common.schema import printable
from wearwise.features.accounts import browsers, users
from wearwise.features.accounts.schemas import ProviderLink, SignInOptions
from wearwise.features.single_sign_on import people
from wearwise.features.single_sign_on.attempts import LIFETIME, Attempt
from wearwise.features.single_sign_on.provider import Provider, error_code
from wearwise.features.single_sign_on.refusals import Reason, SignInError
from wearwise.features.single_sign_on.settings import OidcSettings, oidc_settings
from wearwise.infra.web.dependencies import Configured, Store, address_of
from wearwise.infra.web.pages import PAGES

_START, _CALLBACK = "/single-sign-on", "/single-sign-on/callback"
OPEN_PATHS = (_START, _CALLBACK)
_COOKIE = "wearwise_signing_in"
_LONGEST_DESTINATION = 4000
_MOST_GROUPS_AUDITED = 30
_REASONS: dict[str, Reason] = {
    "access_denied": "declined",
    "consent_required": "declined",
    "login_required": "declined",
    "interaction_required": "declined",
    "server_error": "unreachable",
    "temporarily_unavailable": "unreachable",
}

_log = logging.getLogger(__name__)
router = APIRouter(include_in_schema=False)


def offer_if_configured(app: FastAPI) -> None:
    """Add single sign-on to the application, if the environment sets it up. Bad settings raise `InputError`."""
    if oidc := oidc_settings(app.state.settings):
        link = ProviderLink(label=oidc.label, address=app.state.settings.public_url + _START)
        app.state.oidc = oidc
        app.state.sign_in_options = SignInOptions(single_sign_on=link, passwords=oidc.passwords)
        app.include_router(router)


@router.get(_START)
def start_single_sign_on(request: Request, database: Store, next: str = "/") -> RedirectResponse:
    """Sends the browser to the identity provider. `next` is the page to come back to."""
    destination = next if _is_our_page(next) else "/"
    attempt = Attempt.new(request.cookies.get(_COOKIE, ""))
    afresh = browsers.FRESH_SIGN_IN_COOKIE in request.cookies
    try:
        with database.reading() as session:
            if not users.local_admins(session):
                raise SignInError("not_set_up", "There is no local admin yet.")
        response = RedirectResponse(_provider(request).authorization_address(attempt, afresh=afresh), 303)
    except SignInError as error:
        return _back_to_sign_in(error, destination)
    with database.writing() as session:
        attempt.begin(session, destination)
    browsers.set_cookie(request, response, _COOKIE, attempt.browser_secret, LIFETIME)
    return response


@router.get(_CALLBACK)
def use_single_sign_on(
    request: Request,
    database: Store,
    settings: Configured,
    state: str = "",
    code: str = "",
    error: str = "",
    iss: str | None = None,
) -> RedirectResponse:
    """Takes the browser back from the identity provider, and signs its user in."""
    attempt, destination = Attempt(request.cookies.get(_COOKIE, ""), state), "/"
    try:
        with database.writing() as session:
            destination = attempt.use_up(session)
        if error or not code:
            message = f"The provider sent the browser back with {error_code(settings, error)}."
            raise SignInError(_REASONS.get(error, "misconfigured"), message)
        provider = _provider(request)
        claims, access_token = provider.redeem(attempt, code, iss)
        person = people.person_in(claims, _oidc(request), lambda: provider.userinfo(access_token, claims["sub"]))
    except SignInError as fault:
        # Anyone can cause the other faults at will, and the audit log is never trimmed.
        if fault.reason == "bad_token":
            with database.writing() as session:
                browsers.record_refusal(session, request, "unknown", fault.reason, cause=fault.message)
        return _back_to_sign_in(fault, destination)
    response = RedirectResponse(destination, 303)
    with database.writing() as session:
        reason = _admit_or_refuse(session, person, request, response)
    if reason:
        response = _back_to_sign_in(SignInError(reason, f"{person.name} was kept out."), destination)
        # They may have another account that is allowed.
        browsers.require_fresh_sign_in(request, response)
    else:
        response.delete_cookie(browsers.FRESH_SIGN_IN_COOKIE)
    return response


def _admit_or_refuse(
    session: Session, person: people.Person, request: Request, response: RedirectResponse
) -> Reason | None:
    """Sign the person in, or give the reason why not. Either is audited."""
    oidc, user = _oidc(request), people.account_of(session, person)
    reason: Reason
    if user and user.disabled:
        reason = "disabled"
    elif person.groups is None:
        reason = "too_many_groups"
    elif (role := people.role_of(person.groups, oidc)) is None:
        reason = "no_group"
    else:
        user = user or people.open_account(session, person, role, address_of(request))
        people.follow_role(session, user, role, address_of(request))
        browsers.admit(session, user, request, response, oidc.session_length)
        return None
    if user:
        users.sign_out_everywhere(session, user)
    groups = [printable(group[:200]) for group in sorted(person.groups or ())[:_MOST_GROUPS_AUDITED]]
    name = user.name if user else person.name
    browsers.record_refusal(session, request, name, reason, subject=person.subject, groups=groups)
    return reason


def _oidc(request: Request) -> OidcSettings:
    oidc: OidcSettings = request.app.state.oidc
    return oidc


def _provider(request: Request) -> Provider:
    settings = request.app.state.settings
    return Provider(settings, _oidc(request), settings.public_url + _CALLBACK)


def _is_our_page(address: str) -> bool:
    path = address.partition("#")[0].partition("?")[0]
    return path in PAGES and address.isprintable() and len(address) <= _LONGEST_DESTINATION


def _back_to_sign_in(error: SignInError, destination: str) -> RedirectResponse:
    _log.warning("Single sign-on failed (%s). %s", error.reason, error.message)
    return RedirectResponse(f"/sign-in?{urlencode({'failed': error.reason, 'next': destination})}", 303)
