"""A lifetime that is given by naming a stored group. `lifetime_schema` completes the class."""

from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import ConfigDict, Field, ValidationInfo

from wearwise.common.errors import InputError
from wearwise.common.wording import joined
from wearwise.reliability.lifetimes.base import Lifetime
from wearwise.specs.lifetimes.base import BaseLifetime
from wearwise.specs.quantities import charted

if TYPE_CHECKING:
    from wearwise.specs.lifetimes.values import LifetimeValue


class StoredLifetime(BaseLifetime):
    """A group's fit in the latest plan. It is in days, so give every other time and rate in days too."""

    model_config = ConfigDict(title="Stored group", defer_build=True)
    family: Literal["stored"]
    asset_class: str = Field(alias="class", title="Class", min_length=1, max_length=1000)
    component: str | None = Field(None, max_length=1000)
    fit: "LifetimeValue | None" = charted(default=None, description="The server fills this in when a run is submitted.")
    notes: list[Annotated[str, Field(max_length=5000)]] = charted(default=[], max_length=100, description="And these.")

    def _from_zero(self) -> Lifetime:
        raise InputError(
            f"The stored group {joined(self.asset_class, self.component)} can be named only in a method's run on the "
            "server, which has the plans. Give its lifetime instead."
        )


def as_fitted(value: BaseLifetime, info: ValidationInfo) -> BaseLifetime:
    """So that a method meets a stored group's fit like any other lifetime."""
    if not isinstance(value, StoredLifetime) or value.fit is None:
        return value
    if info.context is not None:
        info.context.append(lambda: value.notes)
    return value.fit.model_copy(update={"location": value.fit.location + value.location})
