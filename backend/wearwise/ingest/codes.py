"""The codes whose meaning is the same everywhere. Order types are not among them."""

import re

from wearwise.ingest.vocabulary import CENSORED, EITHER_WAY, squashed

_OUT_OF_SERVICE = {"decommissioned", "retired", "scrapped", "sold", "disposed", "abandoned", "inactive", "inak", "dlfl"}

_STATES = {
    word: state
    for state, words in {
        "failed": "f fail failed failure failures exact event dead died death broken uncensored ausfall ausgefallen",
        "running": "s c r rc susp suspended suspension cens censor censored right rightcensored running survived "
        "survivor alive working ok inservice notfailed unfailed nofailure zensiert",
        "left": "l lc left leftcensored",
        "interval": "i ic interval intervalcensored",
    }.items()
    for word in words.split()
}
_FLAGS = dict.fromkeys(("1", "true", "yes", "y", "ja", "wahr"), True)
_FLAGS |= dict.fromkeys(("0", "false", "no", "n", "nein", "falsch"), False)


def is_out_of_service(status: str) -> bool:
    """Whether an asset's status says that it has left service."""
    return bool(set(status.casefold().split()) & _OUT_OF_SERVICE)


def unit_state(text: str, heading: str) -> str | None:
    """Reads a life table's code as failed, running, left or interval. None if it is unknown or ambiguous.

    Words mean the same under any heading. A yes or a no depends on what the heading asks.
    """
    flag = _FLAGS.get(re.sub(r"(?<=\d)[.,]0+$", "", text.casefold()))
    if flag is None:
        return _STATES.get(squashed(text))
    if squashed(heading) in EITHER_WAY:
        return None
    return "failed" if flag != (squashed(heading) in CENSORED) else "running"
