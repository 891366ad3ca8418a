"""Telling from a file's own values whether the day or the month comes first, and which mark is the decimal one."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from wearwise.errors import InputError

_Value = TypeVar("_Value")


@dataclass
class Convention(Generic[_Value]):
    """First `observe` every value, then `settle`, then `read` each."""

    setting: str
    """Its name in a mapping."""
    meanings: Callable[[str], Mapping[str, _Value]]
    chosen: str | None
    _proofs: dict[str, str] = field(default_factory=dict)
    _usual: set[str | None] = field(default_factory=set)
    _first_doubt: tuple[int, str, str] | None = None

    def observe(self, text: str, *, row: int, heading: str, usual: str | None) -> None:
        """`usual` is how such a value is taken where the file proves nothing, or None if that would be a guess."""
        meanings = self.meanings(text)
        if len(meanings) == 1:
            self._proofs.setdefault(next(iter(meanings)), text)
        elif len(set(meanings.values())) > 1:
            if self._first_doubt is None or (usual is None and None not in self._usual):
                self._first_doubt = (row, heading, text)
            self._usual.add(usual)

    def settle(self) -> None:
        if self.chosen or self._first_doubt is None:
            return
        candidates = set(self._proofs) or self._usual
        if len(candidates) == 1 and None not in candidates:
            self.chosen = next(iter(candidates))
            return
        row, heading, text = self._first_doubt
        choices = list(self.meanings(text))
        evidence = (
            f"the file has both {' and '.join(self._proofs.values())}" if self._proofs else "no other value tells"
        )
        raise InputError(
            f'Row {row}, column "{heading}": "{text}" can be read in two ways, and {evidence}. '
            f'Set "{self.setting}" in the mapping to "{choices[0]}" or "{choices[1]}".',
            unclear={"setting": self.setting, "choices": choices, "example": text},
        )

    def read(self, text: str) -> _Value | None:
        meanings = self.meanings(text)
        return meanings.get(self.chosen) if self.chosen else next(iter(meanings.values()), None)
