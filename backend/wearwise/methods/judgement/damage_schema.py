"""A failure mode's chance of failing, year by year, from a simulation of crack growth or of fatigue and creep."""

from abc import abstractmethod
from dataclasses import dataclass, field, replace
from typing import Literal, Self

import numpy as np
from pydantic import ConfigDict, Field, model_validator

from wearwise.common.errors import InputError
from wearwise.common.schema import Schema
from wearwise.common.wording import some
from wearwise.methods.judgement.curve_schema import FailureChances
from wearwise.reliability.numerics.arrays import Floats, floats
from wearwise.reliability.risk.damage import Crack, FatigueCreep
from wearwise.reliability.risk.intervention import share_failed
from wearwise.specs.quantities import NotNegative, Positive

BATCHES = 50
_MILLIMETRE = 1e-3


@dataclass
class _Draws:
    """Draws a damage model's inputs from normal distributions. With no generator, it gives their means."""

    spread: float
    random: np.random.Generator | None = None
    count: int = 1
    vague: dict[str, None] = field(default_factory=dict)

    def of(self, name: str, mean: float, deviation: float | None) -> Floats:
        deviation = self.spread * abs(mean) if deviation is None else deviation
        if self.random is None or not deviation:
            return np.full(self.count, float(mean))
        if 3 * deviation > abs(mean):
            self.vague[name] = None
        drawn = np.maximum(self.random.normal(abs(mean), deviation, self.count), 1e-6 * abs(mean))
        return np.copysign(drawn, mean)


class StartKind(Schema):
    """One kind of start or load cycle: how often it comes, and its stress."""

    per_year: NotNegative = Field(title="Starts a year")
    stress: Positive = Field(title="Stress (MPa)")
    stress_sd: NotNegative | None = Field(None, title="Its standard deviation", description="Default: by the spread.")


class _DamageCurve(Schema):
    starts: list[StartKind] = Field(min_length=1, max_length=10, description="One row for each kind of start or cycle.")
    running_hours: NotNegative = Field(0, title="Running hours a year", description="With 0 there is no creep.")
    spread: float = Field(
        0.05, strict=True, ge=0, le=0.5, description="Each uncertain figure's standard deviation, as a share of it."
    )

    @abstractmethod
    def _build(self, draws: _Draws) -> Crack | FatigueCreep: ...

    @abstractmethod
    def _restored(self, draws: _Draws) -> Crack | FatigueCreep | None: ...

    @abstractmethod
    def _mean_course(self, years: Floats) -> tuple[Floats, float]:
        """The damage with every figure at its mean, and the damage at which it then fails."""

    def _require(self, *for_creep: str) -> None:
        if not self.running_hours and not any(kind.per_year for kind in self.starts):
            raise ValueError("needs some starts or running_hours")
        if self.running_hours and (missing := [name for name in for_creep if getattr(self, name) is None]):
            raise ValueError(f"with running_hours, it needs {some(missing)}")

    def _cycles(self, draws: _Draws) -> tuple[Floats, Floats]:
        stresses = [draws.of("stress", kind.stress, kind.stress_sd) for kind in self.starts]
        return floats([kind.per_year for kind in self.starts])[:, None], np.stack(stresses)

    def _drawn(self, draws: _Draws, deviations: Schema | None, *names: str) -> dict[str, Floats]:
        # What creep needs is missing only where there is no creep, so any stand-in will do.
        return {name: draws.of(name, getattr(self, name) or 1, getattr(deviations, name, None)) for name in names}

    def simulate(self, years: int, place: str, random: np.random.Generator, batch_size: int) -> FailureChances:
        """The cumulative chances of failure for the years 0 to `years`, from `BATCHES` batches of simulated parts."""
        draws = _Draws(self.spread, random, BATCHES * batch_size)

        def failed(parts: Crack | FatigueCreep) -> Floats:
            if np.isnan(lives := parts.life()).any():
                raise InputError(f"{place}: the damage is too large or too small to compute. Check the units.")
            return share_failed(lives.reshape(BATCHES, -1), years)

        before = failed(self._build(draws))
        restored = self._restored(draws)
        after = failed(restored) if restored else None
        warnings: tuple[str, ...] = ()
        if draws.vague:
            warnings = (f"the normal spread of {some([*draws.vague])} reaches past zero, where it is cut off.",)
        damage, limit = self._mean_course(np.arange(years + 1.0))
        return FailureChances(before, after, warnings, damage, limit)


class CrackDeviations(Schema):
    """Standard deviations for figures that do not follow the common spread, each in its figure's own unit."""

    initial_size: NotNegative | None = None
    size_after: NotNegative | None = None
    toughness: NotNegative | None = None
    paris_coefficient: NotNegative | None = None
    paris_exponent: NotNegative | None = None
    creep_stress: NotNegative | None = None
    creep_coefficient: NotNegative | None = None
    creep_exponent: NotNegative | None = None


class CrackCurve(_DamageCurve):
    """A crack grows with each start and by creep, until the part breaks. K is M times the stress times √size."""

    model_config = ConfigDict(title="Crack growth")
    source: Literal["crack"]
    initial_size: Positive = Field(title="Present size (mm)")
    toughness: Positive = Field(title="Toughness (MPa √m)", description="The K at which it breaks.")
    geometry_factor: Positive = Field(description="M, with √π in it: about 1.99 for a shallow surface crack.")
    paris_coefficient: Positive = Field(description="C: a start adds C K^m metres.")
    paris_exponent: float = Field(strict=True, gt=0, le=20, description="m.")
    creep_stress: Positive | None = Field(None, title="Creep stress (MPa)")
    creep_coefficient: Positive | None = Field(None, description="A: a running hour adds A K^n metres.")
    creep_exponent: float | None = Field(None, strict=True, gt=0, le=20, description="n.")
    size_after: Positive | None = Field(
        None, title="Size after the work (mm)", description="The largest that could be missed. Default: no crack."
    )
    standard_deviations: CrackDeviations | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        self._require("creep_stress", "creep_coefficient", "creep_exponent")
        return self

    def _size(self, draws: _Draws, name: str) -> Floats:
        return self._drawn(draws, self.standard_deviations, name)[name] * _MILLIMETRE

    def _build(self, draws: _Draws) -> Crack:
        starts, stresses = self._cycles(draws)
        names = ("toughness", "paris_coefficient", "paris_exponent", "creep_stress", "creep_coefficient")
        return Crack(
            size=self._size(draws, "initial_size"),
            geometry=self.geometry_factor,
            starts=starts,
            stresses=stresses,
            running_hours=self.running_hours,
            **self._drawn(draws, self.standard_deviations, *names, "creep_exponent"),
        )

    def _restored(self, draws: _Draws) -> Crack | None:
        return replace(self._build(draws), size=self._size(draws, "size_after")) if self.size_after else None

    def _mean_course(self, years: Floats) -> tuple[Floats, float]:
        crack = self._build(_Draws(0))
        return crack.damage(years) / _MILLIMETRE, crack.critical_size.item() / _MILLIMETRE


class FatigueDeviations(Schema):
    """Standard deviations for figures that do not follow the common spread, each in its figure's own unit."""

    initial_wear: NotNegative | None = Field(None, description="Default: 0.")
    elastic_modulus: NotNegative | None = None
    fatigue_coefficient: NotNegative | None = None
    fatigue_exponent: NotNegative | None = None
    creep_life: NotNegative | None = None


class FatigueCreepCurve(_DamageCurve):
    """Each start and each running hour uses up a share of the life, and it fails when they add up to about 1."""

    model_config = ConfigDict(title="Fatigue and creep")
    source: Literal["fatigue-creep"]
    initial_wear: NotNegative = Field(title="Share of life used so far")
    elastic_modulus: Positive = Field(title="Elastic modulus (MPa)")
    fatigue_coefficient: Positive = Field(description="The starts that it lasts at a strain of 1%.")
    fatigue_exponent: float = Field(
        strict=True, ge=-20, lt=0, description="Negative: the starts that it lasts go as the strain to this power."
    )
    creep_life: Positive | None = Field(None, title="Creep life (hours)")
    limit_sd: NotNegative = Field(0.03, title="Standard deviation of the limit of 1")
    wear_after: NotNegative | None = Field(
        None, title="Share used after the work", description="0 is as new. Default: it never fails again."
    )
    standard_deviations: FatigueDeviations | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        self._require("creep_life")
        return self

    def _build(self, draws: _Draws) -> FatigueCreep:
        starts, stresses = self._cycles(draws)
        names = ("elastic_modulus", "fatigue_coefficient", "fatigue_exponent", "creep_life")
        return FatigueCreep(
            wear=draws.of("initial_wear", self.initial_wear, getattr(self.standard_deviations, "initial_wear", 0) or 0),
            limit=draws.of("the limit", 1, self.limit_sd),
            starts=starts,
            stresses=stresses,
            running_hours=self.running_hours,
            **self._drawn(draws, self.standard_deviations, *names),
        )

    def _restored(self, draws: _Draws) -> FatigueCreep | None:
        return None if self.wear_after is None else replace(self._build(draws), wear=floats(self.wear_after))

    def _mean_course(self, years: Floats) -> tuple[Floats, float]:
        return self._build(_Draws(0)).damage(years), 1
