"""Why a read gave no answer."""

from capmarket_core.runtime.ports import Unavailable

__all__ = ["BadCursor", "Forbidden", "NotFound", "Rebuilding", "Unavailable"]


class Rebuilding(Unavailable):
    """The views are empty or partial until the monitor has replayed the journals."""

    def __init__(self) -> None:
        super().__init__("monitor", "the views are being rebuilt from the journals")


class NotFound(LookupError):
    """There is no such thing, or none that the viewer may know of."""


class Forbidden(Exception):
    """A participant asked for what is not its own. It says nothing of whether that exists."""


class BadCursor(ValueError):
    """The cursor did not come from a page."""
