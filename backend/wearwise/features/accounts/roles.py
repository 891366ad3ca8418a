"""Who may do what."""

from dataclasses import dataclass
from typing import Literal, get_args

Role = Literal["viewer", "planner", "admin"]
ROLES: tuple[Role, ...] = get_args(Role)


@dataclass(frozen=True)
class Caller:
    """The user or token behind a request. `id` is that of its row among the users or the tokens."""

    name: str
    role: Role
    means: Literal["user", "token"]
    id: int
    single_sign_on: bool = False

    @property
    def identity(self) -> str:
        """A text that is unique to the caller, which the name is not: two tokens may share one."""
        return f"{self.means} {self.id}"

    def has(self, role: Role) -> bool:
        """Whether the caller has this role or a higher one."""
        return ROLES.index(self.role) >= ROLES.index(role)
