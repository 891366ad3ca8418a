"""What the JSON values of all lifetime families share."""

from abc import abstractmethod

from pydantic import Field

from wearwise.common.schema import Schema
from wearwise.reliability.lifetimes import composite
from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.specs.quantities import ADVANCED, Age

MOST_STEPS = 1000
_MOST_DEPTH = 3


class BaseLifetime(Schema):
    """A lifetime distribution as a JSON value. All its times are in one unit, which the user chooses."""

    family: str
    location: Age = Field(
        0,
        title="Failure-free period",
        description="No unit fails before this age.",
        exclude_if=lambda age: age == 0,
        json_schema_extra=ADVANCED,
    )

    @abstractmethod
    def _from_zero(self) -> Lifetime:
        """The distribution without its failure-free period."""

    def build(self) -> Lifetime:
        """The numerical distribution, shifted by the failure-free period."""
        return composite.Shifted(self._from_zero(), self.location) if self.location else self._from_zero()

    def leaves(self) -> list["BaseLifetime"]:
        """The lifetimes that this one combines, at any depth. One that combines none gives itself."""
        return [self]

    def depth(self) -> int:
        """The number of levels of lifetimes nested within this one."""
        return 0

    def step_count(self) -> int:
        """The number of discrete steps in this lifetime, which is 0 for a continuous one."""
        return 0


def require_few(leaves: list[BaseLifetime], most: int, depth: int) -> None:
    """Raises `ValueError` if a combined lifetime has over `most` leaves, or too many levels or discrete steps."""
    if len(leaves) > most or depth > _MOST_DEPTH:
        raise ValueError(f"may combine at most {most} lifetimes, nested at most {_MOST_DEPTH} deep")
    if sum(leaf.step_count() for leaf in leaves) > MOST_STEPS:
        raise ValueError(f"may have at most {MOST_STEPS} discrete steps in all")
