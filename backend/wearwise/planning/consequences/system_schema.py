"""A system of assets, as users describe it."""

from typing import Self

from pydantic import Field, model_validator

from wearwise.common.schema import Schema
from wearwise.domain.records import SystemRow
from wearwise.specs.quantities import Name, Probability
from wearwise.specs.structure import Structure


class AssetSystem(Schema):
    """Assets that back each other up. The parts of its structure are their ids."""

    name: Name
    structure: Structure
    outage_share: Probability = Field(
        description="The share of a failure's cost that is saved if the system runs on. The rest is the repair."
    )
    restore_days: float = Field(strict=True, gt=0, le=36_500, description="How long a failed asset is out of service.")
    takeover_failure_chance: Probability = Field(
        0.1, description="That a backup which seems sound is no help: it does not start, or fails of the same cause."
    )

    @model_validator(mode="after")
    def _named(self) -> Self:
        if not self.name.strip():
            raise ValueError("name is blank")
        return self

    def as_row(self) -> SystemRow:
        """The system as a record, with its structure built into gates."""
        structure = self.structure.build()
        return SystemRow(self.name, structure, self.outage_share, self.restore_days, self.takeover_failure_chance)
