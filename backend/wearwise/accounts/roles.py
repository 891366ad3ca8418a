"""Who may do what."""

from dataclasses import dataclass
from typing import Literal, get_args

Role = Literal["viewer", "planner", "admin"]
ROLES: tuple[Role, ...] = get_args(Role)


@dataclass(frozen=True)
class Caller:
    name: str
    role: Role

    def has(self, role: Role) -> bool:
        """Each role can do all that those before it can."""
        return ROLES.index(self.role) >= ROLES.index(role)
