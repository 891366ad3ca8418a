"""The cost of owning and running a machine, for each hour of use."""

from dataclasses import dataclass

import numpy as np

from wearwise.reliability.numerics.arrays import Floats


@dataclass(frozen=True, kw_only=True)
class Machine:
    """A batch of machines. Nothing is discounted."""

    price: Floats
    resale_value: Floats
    service_years: Floats
    life_hours: Floats
    """Infinite if use does not shorten the years in service."""
    hours_per_year: Floats
    storage_area: Floats
    storage_rate: Floats
    preservation_share: Floats
    insurance_and_tests: Floats
    loan_share: Floats
    interest_rate: Floats
    loan_years: Floats
    loan_fees: Floats
    lifetime_repair_share: Floats
    repairs_per_hour: Floats
    fuel_per_hour: Floats
    fuel_price: Floats
    lubricant_multiplier: Floats
    power_kw: Floats
    electricity_price: Floats
    materials_per_hour: Floats
    materials_price: Floats
    labour_per_hour: Floats

    def hours_used(self) -> Floats:
        """The hours over which the purchase is spread: those of its years in service, unless it wears out first."""
        return np.minimum(self.service_years * self.hours_per_year, self.life_hours)

    def fixed_costs(self) -> dict[str, Floats]:
        """The costs of ownership, for each hour."""
        return {
            "Depreciation": (self.price - self.resale_value) / self.hours_used(),
            "Storage": self.storage_area * self.storage_rate / self.hours_per_year,
            "Preservation": self.preservation_share * self.price / self.hours_per_year,
            "Insurance and tests": self.insurance_and_tests / self.hours_per_year,
        }

    def loan_cost(self) -> Floats:
        """The interest and fees, for each hour, of a loan that is repaid in equal yearly parts."""
        interest = self.loan_share * self.price * self.interest_rate * (self.loan_years + 1) / 2
        return (interest + self.loan_fees) / self.hours_used()

    def running_costs(self) -> dict[str, Floats]:
        """The costs of use, for each hour."""
        return {
            "Repairs": self.lifetime_repair_share * self.price / self.life_hours + self.repairs_per_hour,
            "Fuel and lubricants": self.lubricant_multiplier * self.fuel_per_hour * self.fuel_price,
            "Electricity": self.power_kw * self.electricity_price,
            "Materials": self.materials_per_hour * self.materials_price,
            "Labour": self.labour_per_hour,
        }

    def hourly_cost(self) -> Floats:
        """All the costs together."""
        return sum([*self.fixed_costs().values(), *self.running_costs().values()], self.loan_cost())
