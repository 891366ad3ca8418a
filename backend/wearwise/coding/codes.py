"""What is coded, and what a coding is."""

from collections.abc import Mapping
from typing import Literal, NamedTuple, get_args

CodedField = Literal["component", "position", "action", "mode"]
FIELDS: tuple[CodedField, ...] = get_args(CodedField)
WorkAction = Literal["replace", "repair", "inspect", "service", "adjust", "modify", "other"]
CodeSource = Literal["person", "source", "rule", "model"]
"""In order of precedence. The source is the CMMS, and the model is the vocabulary with all that has been learnt."""

Labels = Mapping[CodedField, str | None]
"""A field that is left out is not known. None says that the order has no such thing."""


class Code(NamedTuple):
    """One field of an order."""

    label: str | None
    confidence: float
    words: str = ""
    """Those of the text that led to it."""
    source: CodeSource = "model"


NO_CODE = Code(None, 0.0)
LEAST_SURE = 0.5
"""The confidence below which a label is only a suggestion, and no plan goes by it."""


class Coding(NamedTuple):
    """An order's main job, and any others that its text names."""

    component: Code = NO_CODE
    position: Code = NO_CODE
    action: Code = NO_CODE
    mode: Code = NO_CODE
    further: tuple["Coding", ...] = ()

    def of(self, field: CodedField) -> Code:
        """The code of one field."""
        return self[FIELDS.index(field)]  # type: ignore[return-value]

    @property
    def labels(self) -> dict[CodedField, str | None]:
        """Of its main job."""
        return {field: self.of(field).label for field in FIELDS}

    def with_codes(self, codes: Mapping[CodedField, Code]) -> "Coding":
        """A copy with these fields replaced."""
        own = [codes.get(field, self.of(field)) for field in FIELDS]
        return Coding(own[0], own[1], own[2], own[3], self.further)


class Order(NamedTuple):
    """What a work order is coded from."""

    text: str
    type: str | None = None
    cost: float | None = None
    asset_class: str | None = None
    given: Labels | None = None
    """As the CMMS has coded it."""
    reviewed: Labels | None = None
    """As a person has."""
