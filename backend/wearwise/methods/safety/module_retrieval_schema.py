"""The input and the result of `module-retrieval`."""

from typing import Literal, Self

from pydantic import Field, model_validator

from wearwise.common.schema import Schema
from wearwise.common.wording import some
from wearwise.specs.declaration import Result
from wearwise.specs.quantities import ADVANCED, Age, Duration, Name, Rate, charted, shown
from wearwise.specs.simulation import Seed, Simulation
from wearwise.specs.structure import PartName, Structure, repeated, require_known

RetrievalRule = Literal["first-fault", "redundancy-lost", "failure", "own-rule"]
# A set of faults must fit in the bits of one integer.
_MOST_COMPONENTS = 60


class RetrievableComponent(Schema):
    """A component, the module that holds it, and how its failure comes to be known."""

    name: PartName = Field(description="As in the structure.")
    failure_rate: Rate = Field(description="Of dangerous failures, while producing.")
    module: Name
    detection: Literal["test", "continuous"] = Field("test", description="When its failure shows.")


class RetrievableModule(Schema):
    """Components that are retrieved and renewed together."""

    name: Name
    replacement_time: Age = Field(description="Production stops meanwhile.")


class ModuleRetrievalInput(Schema):
    """A safety system in modules, the delays in testing and repairing it, and the policies to compare."""

    structure: Structure
    parts: list[RetrievableComponent] = Field(min_length=1, max_length=_MOST_COMPONENTS, title="Components")
    modules: list[RetrievableModule] = Field(min_length=1, max_length=_MOST_COMPONENTS)
    test_duration: Age = Field(description="Production stops meanwhile.")
    mobilisation_delay: Age = Field(description="From ordering a retrieval until the work starts.")
    horizon: Duration = Field(title="Service life", description="The system is new at its start.")
    max_dangerous_unavailability: float | None = Field(
        None,
        strict=True,
        ge=1e-12,
        lt=1,
        title="Most dangerous unavailability (PFD)",
        description="A share of the time producing, such as 0.001.",
    )
    test_intervals: list[Duration] = Field(
        [], max_length=30, description="To choose from. If blank, seven from 1/240 to 1/4 of the service life."
    )
    order_at: Literal["best", RetrievalRule] = Field(
        "best",
        title="Order a retrieval at",
        description="The first known fault, the loss of a component's last backup, or a known failure of the system. "
        "Best compares them.",
    )
    stop_at: Literal["failure", "redundancy-lost", "first-fault"] = Field(
        "failure", title="Stop production at", description="And order a retrieval, if none is on its way."
    )
    own_rule: Structure | None = Field(
        None,
        title="A rule of your own",
        description="A retrieval is ordered when the known faults fail this structure.",
        json_schema_extra=ADVANCED,
    )
    in_parallel: bool = Field(
        False,
        strict=True,
        title="Modules are replaced side by side",
        description="Otherwise their times add up.",
        json_schema_extra=ADVANCED,
    )
    replications: int = Field(2000, strict=True, ge=100, le=100_000, json_schema_extra=ADVANCED)
    seed: Seed = 0

    @model_validator(mode="after")
    def _names_agree(self) -> Self:
        names, modules = [part.name for part in self.parts], [module.name for module in self.modules]
        for field, listed in (("parts", names), ("modules", modules)):
            if twice := repeated(listed):
                raise ValueError(f"{field} lists {some(twice)} more than once")
        for row, part in enumerate(self.parts):
            if part.module not in modules:
                raise ValueError(f"parts[{row}] is in the module {part.module}, which modules does not list")
        require_known(self.structure, names)
        if unused := [name for name in names if name not in self.structure.build().parts]:
            raise ValueError(f"parts lists {some(unused)}, which the structure does not use")
        if self.own_rule:
            require_known(self.own_rule, names, "own_rule")
        elif self.order_at == "own-rule":
            raise ValueError("order_at is own-rule, so give own_rule")
        for field, structure in (("structure", self.structure), ("own_rule", self.own_rule)):
            if structure and not structure.build().is_static:
                raise ValueError(f"{field} may not have standby or priority gates, as the order of failures is unknown")
        return self


class RetrievalPoint(Schema):
    """The lost production, the risk and the retrievals under one test interval and rule."""

    test_interval: float = shown(unit="time")
    order_at: RetrievalRule = shown("Order at")
    production_unavailability: float = shown("Production lost", "share")
    production_unavailability_error: float = shown("Its standard error", "share")
    dangerous_unavailability: float = shown("PFD", "share", description="A share of the time producing.")
    dangerous_unavailability_error: float = shown("The PFD's standard error", "share")
    retrieval_rate: float = charted(description="Visits per unit of time.")
    retrieval_rate_error: float = charted()
    retrievals: float = shown("Retrievals in its life", description="Visits, however many modules each replaces.")
    meets_limit: bool | None = shown(description="By two standard errors. Null with no limit.")


class LostProduction(Schema):
    """The shares of the service life in which production is stopped, by cause."""

    tests: float = shown(unit="share")
    waiting: float = shown("Waiting for a retrieval", "share")
    replacement: float = shown(unit="share")


class ModuleRetrievals(Schema):
    """How often one module is replaced."""

    name: str
    retrievals: float = shown("Replacements in its life")


class ModuleRetrievalResult(Result):
    """The policy that loses least production within the limit, and all that were compared."""

    optimum: RetrievalPoint = shown("The best", description="If none meets the limit, the safest. Simulated afresh.")
    sil: int | None = shown("SIL band", null="None", description="From the PFD alone, for low demand.")
    lost_production: LostProduction
    modules: list[ModuleRetrievals]
    evaluated: list[RetrievalPoint] = shown("Policies compared")
    max_dangerous_unavailability: float | None = charted()
    simulation: Simulation
