"""Telling from a file's own values whether the day or the month comes first, and which mark is the decimal one."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any, NamedTuple

from wearwise.common.errors import InputError
from wearwise.common.wording import date_in_words


class _Ambiguity(NamedTuple):
    row: int
    heading: str
    text: str
    meanings: Mapping[str, Any]


@dataclass
class Convention:
    """A file's date order or decimal mark. First `observe` every value, then `settle`, then `read` each."""

    setting: str
    """Its name in a mapping."""
    chosen: str | None
    overrules: bool = False
    """Whether what the mapping chose holds even where the file's values speak against it."""
    _allowed: dict[frozenset[str], str] = field(default_factory=dict)
    """Each set of conventions that some value allows, with the first such value."""
    _ambiguities: dict[tuple[frozenset[str], str | None], _Ambiguity] = field(default_factory=dict)
    """For two conventions, and what is usual, the first value that they read differently."""

    def observe(self, text: str, meanings: Mapping[str, Any], *, row: int, heading: str, usual: str | None) -> None:
        """Notes which conventions a value allows, given its meaning under each.

        `usual` is how such a value is taken where the file proves nothing, or None if that would be a guess.
        """
        if meanings:
            self._allowed.setdefault(frozenset(meanings), text)
        if len(meanings) > 1 and len(set(meanings.values())) > 1:
            for one, other in combinations(meanings, 2):
                if meanings[one] != meanings[other]:
                    self._ambiguities.setdefault(
                        (frozenset((one, other)), usual), _Ambiguity(row, heading, text, meanings)
                    )

    def has_seen(self, *conventions: str) -> bool:
        """Whether some value allowed just these conventions, so that another such value tells nothing new."""
        return frozenset(conventions) in self._allowed

    def settle(self) -> None:
        """Chooses the convention that all the values allow. Raises `InputError` if the file leaves it open."""
        if not self._ambiguities:
            return
        possible = frozenset.intersection(*self._allowed)
        if self.chosen:
            if possible and self.chosen not in possible and not self.overrules:
                self._ask_again(self.chosen, min(possible))
            return
        ambiguities = {
            key: ambiguity for key, ambiguity in self._ambiguities.items() if key[0] <= possible or not possible
        }
        usual = {usual for _, usual in ambiguities}
        if possible and not ambiguities:
            self.chosen = min(possible)
        elif len(usual) == 1 and usual <= possible:
            self.chosen = usual.pop()
        else:
            # The earliest value that has no usual reading makes the clearest example.
            clearest = min(ambiguities, key=lambda key: (key[1] is not None, ambiguities[key].row))
            raise self._refusal(ambiguities[clearest], possible)

    def is_open_on(self, meanings: Mapping[str, Any]) -> bool:
        """Whether a value could still be read in more than one way."""
        return not self.chosen and len(set(meanings.values())) > 1

    def read(self, meanings: Mapping[str, Any]) -> Any:
        """A value's meaning under the chosen convention, or None if it has none."""
        return meanings.get(self.chosen) if self.chosen else next(iter(meanings.values()), None)

    def _ask_again(self, chosen: str, proven: str) -> None:
        """A mapping that was saved for an earlier file would have the doubtful values misread, with no sign of it."""
        both = frozenset((chosen, proven))
        if doubtful := [ambiguity for key, ambiguity in self._ambiguities.items() if key[0] == both]:
            proof = next(text for allowed, text in self._allowed.items() if chosen not in allowed)
            example = min(doubtful, key=lambda ambiguity: ambiguity.row)
            raise InputError(
                f'The mapping has "{self.setting}": "{chosen}", but the file has {proof}, and all its values fit '
                f'"{proven}". That decides what "{example.text}" means in row {example.row}. Set "{self.setting}" to '
                f'"{proven}", or "overrule_file" to true if values such as {proof} are slips.',
                unclear=self._question(example, [proven, chosen]) | {"overruling": chosen, "proof": proof},
            )

    def _question(self, ambiguity: _Ambiguity, choices: list[str]) -> dict[str, Any]:
        meanings = {choice: _spelt_out(ambiguity.meanings[choice]) for choice in choices}
        return {"setting": self.setting, "choices": choices, "example": ambiguity.text, "meanings": meanings}

    def _refusal(self, ambiguity: _Ambiguity, possible: frozenset[str]) -> InputError:
        choices = [choice for choice in ambiguity.meanings if choice in possible or not possible]
        proofs = [self._allowed[allowed] for allowed in sorted(self._allowed, key=len)[:2]]
        evidence = "no other value tells" if possible else f"the file has both {' and '.join(proofs)}"
        place = f'Row {ambiguity.row}, column "{ambiguity.heading}"'
        return InputError(
            f'{place}: "{ambiguity.text}" can be read in more than one way, and '
            f'{evidence}. Set "{self.setting}" in the mapping to "' + '" or "'.join(choices) + '".',
            unclear=self._question(ambiguity, choices),
        )


def _spelt_out(meaning: Any) -> str:
    return f"{meaning:.15g}" if isinstance(meaning, float) else date_in_words(meaning)
