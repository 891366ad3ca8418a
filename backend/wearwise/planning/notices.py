"""Warnings, in a form that programs can act on."""

from collections.abc import Iterable
from typing import NamedTuple

from pydantic import Field

from wearwise.common.schema import Schema

_MOST_SUBJECTS = 100


class Notice(Schema):
    """Something that was assumed or left out, or that the reader should check."""

    code: str = Field(description="Its kind. The code stays from release to release, while the text may change.")
    text: str
    subjects: list[str] = Field([], description=f"The first {_MOST_SUBJECTS} assets, groups or names that it is about.")


def notice(code: str, text: str, subjects: Iterable[str] = ()) -> Notice:
    """A notice about any number of subjects."""
    return Notice(code=code, text=text, subjects=list(subjects)[:_MOST_SUBJECTS])


def texts_of(notices: Iterable[Notice]) -> list[str]:
    """The notices as plain warnings."""
    return [each.text for each in notices]


class GroupNote(NamedTuple):
    """A notice about one group, before the group is named in it."""

    code: str
    text: str
    makes_rough: bool = False
    """Whether it is reason to doubt the group's figures."""
    for_plan: str = ""
    """The same in short, where it belongs among the whole plan's notices too."""
    is_urgent: bool = False
    """Whether it tells of a likely slip that would spoil the advice, and so comes before all others."""
