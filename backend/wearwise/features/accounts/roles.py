"""Who may do what."""

from dataclasses import dataclass
from typing import Literal, get_args

Role = Literal["viewer", "planner", "admin"]
ROLES: tuple[Role, ...] = get_args(Role)


@dataclass(frozen=True)
class Caller:
    name: str
    role: Role
    means: Literal["user", "token"]
    id: int

    @property
    def identity(self) -> str:
        """Two tokens may have one name."""
        return f"{self.means} {self.id}"

    def has(self, role: Role) -> bool:
        """Each role can do all that those before it can."""
        return ROLES.index(self.role) >= ROLES.index(role)
