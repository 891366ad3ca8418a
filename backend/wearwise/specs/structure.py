"""A system's structure as a JSON value: gates over the names of parts."""

from collections import Counter
from collections.abc import Collection, Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, ConfigDict, Discriminator, Field, Tag, model_validator

from wearwise.common.schema import Schema
from wearwise.common.wording import some
from wearwise.reliability.systems.structure import Gate
from wearwise.specs.quantities import Name

MOST_SYSTEM_PARTS = 500
MOST_ENTRIES = 2000
MOST_DEPTH = 20

PartName = Annotated[str, Field(min_length=1, max_length=200, pattern=r"^[^\x00]*$")]


def _kind_of_input(entry: Any) -> str:
    return "<part>" if isinstance(entry, str) else "<gate>"


class SystemGate(Schema):
    """Parts and further gates, and how many of them the whole needs."""

    model_config = ConfigDict(title="Gate", json_schema_extra={"x-editor": "structure"})
    gate: Literal["series", "parallel", "k-out-of-n", "standby", "or", "and", "vote", "priority-and"] = Field(
        description="Series and `or` fail with any input, parallel and `and` with all. K-out-of-n works while `k` "
        "work, and vote fails once `k` have failed. Standby runs the first `k`, and starts the next when one fails. "
        "Priority-and fails only if its inputs fail from first to last."
    )
    name: Name | None = Field(None, description="A label for the diagram.", exclude_if=lambda name: name is None)
    k: int | None = Field(
        None,
        strict=True,
        ge=1,
        description="For k-out-of-n and vote; for standby, 1 unless given.",
        exclude_if=lambda k: k is None,
    )
    inputs: list[
        Annotated[
            Annotated[PartName, Tag("<part>")] | Annotated["SystemGate", Tag("<gate>")], Discriminator(_kind_of_input)
        ]
    ] = Field(
        min_length=1,
        max_length=MOST_ENTRIES,
        description="Parts by name, and gates. One name under several gates is one part.",
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.k is None and self.gate in ("k-out-of-n", "vote"):
            raise ValueError(f"a {self.gate} gate needs k")
        if self.k is not None and self.gate not in ("k-out-of-n", "vote", "standby"):
            raise ValueError(f"k has no meaning for the gate {self.gate}")
        if self.k is not None and self.k > len(self.inputs):
            raise ValueError(f"k is {self.k:,}, which is more than the number of inputs, {len(self.inputs):,}")
        if twice := repeated([entry for entry in self.inputs if isinstance(entry, str)]):
            raise ValueError(f"names {some(twice)} twice. One name is one part, so give like parts a name each")
        return self

    def build(self) -> Gate:
        """The numerical gate, which states every kind by the number of failed inputs that fail it."""
        inputs = tuple(entry if isinstance(entry, str) else entry.build() for entry in self.inputs)
        k = self.k or 1
        match self.gate:
            case "series" | "or" | "vote":
                return Gate(inputs, k)
            case "parallel" | "and" | "k-out-of-n":
                return Gate(inputs, len(inputs) - k + 1)
            case "standby":
                return Gate(inputs, len(inputs) - k + 1, "standby" if k < len(inputs) else None)
            case "priority-and":
                return Gate(inputs, len(inputs), "priority" if len(inputs) > 1 else None)

    def _depths(self) -> Iterator[int]:
        """The depth of this gate, which is 0, and of every entry below it."""
        yield 0
        for entry in self.inputs:
            if isinstance(entry, str):
                yield 1
            else:
                yield from (1 + depth for depth in entry._depths())


def repeated(names: list[str]) -> list[str]:
    """The names that occur more than once, in their order of appearance."""
    return [name for name, count in Counter(names).items() if count > 1]


def _within_limits(top: SystemGate) -> SystemGate:
    depths = list(top._depths())
    for size, limit, what in (
        (max(depths), MOST_DEPTH, "levels of gates"),
        (len(top.build().parts), MOST_SYSTEM_PARTS, "parts"),
        (len(depths), MOST_ENTRIES, "entries"),
    ):
        if size > limit:
            raise ValueError(f"is too large: it has {size:,} {what}, and the limit is {limit:,}")
    return top


Structure = Annotated[
    SystemGate,
    AfterValidator(_within_limits),
    Field(title="Structure", description="Which parts the system needs in order to work."),
]


def require_known(structure: SystemGate, names: Collection[str], place: str = "structure") -> None:
    """Raises `ValueError` if the structure has a part that is not among `names`. `place` is its field."""
    if unknown := [name for name in structure.build().parts if name not in names]:
        raise ValueError(f"{place} names {some(unknown)}, which parts does not list")
