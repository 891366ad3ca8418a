"""What a site has laid down for its coding: its rules, and its names for components and failure modes."""

from functools import cached_property
from typing import Self

from pydantic import Field, model_validator

from wearwise.coding.rules import CodingRule, Label
from wearwise.common.schema import Schema
from wearwise.domain.asset_ids import folded

_MOST_NAMES = 2000


class CodeNames(Schema):
    """Letter case does not matter in what is renamed or nested."""

    renamed: dict[Label, Label] = Field(
        {}, max_length=_MOST_NAMES, description="To a name in use, this merges the two."
    )
    parents: dict[Label, Label] = Field({}, max_length=_MOST_NAMES, description="What each counts under in a plan.")

    @model_validator(mode="after")
    def _has_no_circle(self) -> Self:
        for name in self.renamed:
            self.name_of(name)
        for name in self.parents:
            self.topmost(name)
        return self

    @cached_property
    def _renamed(self) -> dict[str, str]:
        return {folded(old): new for old, new in self.renamed.items()}

    @cached_property
    def _parents(self) -> dict[str, str]:
        pairs = ((self.name_of(child), self.name_of(parent)) for child, parent in self.parents.items())
        return {folded(child): parent for child, parent in pairs if folded(child) != folded(parent)}

    def name_of(self, label: str) -> str:
        """What it is called now."""
        return _followed(label, self._renamed, "renamed to")

    def parent_of(self, name: str) -> str | None:
        """What it has been nested under."""
        return self._parents.get(folded(name))

    def topmost(self, label: str) -> str:
        """The end of its chain of parents."""
        return _followed(self.name_of(label), self._parents, "nested under")


def _followed(name: str, steps: dict[str, str], verb: str) -> str:
    seen: set[str] = set()
    while steps and (key := folded(name)) in steps:
        if key in seen:
            raise ValueError(f'has "{name}" {verb} itself, by way of others')
        seen.add(key)
        if folded(name := steps[key]) == key:
            break
    return name


class CodingScheme(Schema):
    """A site's rules and names."""

    rules: list[CodingRule] = Field([], max_length=200, description="The first that sets a field decides it.")
    components: CodeNames = CodeNames()
    modes: CodeNames = CodeNames()
