"""How the spares methods word a level of service."""

from wearwise.common.wording import percent


def service_in_words(share: float, target: float = 0) -> str:
    """A share as a percentage, with no more nines than a model can tell or the `target` asks for."""
    most = max(target, 0.9999)
    return f"over {percent(most)}" if share > most else "under 1%" if share < 0.01 else percent(share)
