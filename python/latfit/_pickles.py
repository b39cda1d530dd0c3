"""The version of what a pickle stores. Every release opens the formats of all earlier ones."""

from typing import Any

# Rises only when a stored entry changes its meaning. New entries leave it alone.
_FORMAT = 1


def stamped(**state: Any) -> dict[str, Any]:
    return {"format": _FORMAT, **state}


def check_format(state: dict[str, Any]) -> None:
    if state["format"] > _FORMAT:
        raise ValueError(f"the pickle has format {state['format']}, and this release reads up to {_FORMAT}")
