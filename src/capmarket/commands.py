"""Every command that `capmarket.client` can send, and the values that commands are made of.

The names come from the catalog of messages, so a new command needs no edit here.
"""

from collections.abc import Iterable
from dataclasses import is_dataclass
from typing import TYPE_CHECKING, get_args, get_type_hints

from pydantic import BaseModel

from capmarket_core.messages.catalog import COMMANDS


def _with_their_parts(annotations: Iterable[object]) -> dict[str, type]:
    """The models and dataclasses in these annotations, and in their fields at any depth."""
    found: dict[str, type] = {}
    waiting = list(annotations)
    while waiting:
        kind = waiting.pop()
        waiting += get_args(kind)
        if not isinstance(kind, type) or found.get(kind.__name__) is kind:
            continue
        if issubclass(kind, BaseModel):
            waiting += (field.annotation for field in kind.model_fields.values())
        elif is_dataclass(kind):
            waiting += get_type_hints(kind).values()
        else:
            continue
        assert kind.__name__ not in found, f"two public types are called {kind.__name__}"
        found[kind.__name__] = kind
    return found


# ruff: noqa: F403
if TYPE_CHECKING:  # A type checker runs no code, so it is shown where the names are defined.
    from capmarket_core.messages.base import *
    from capmarket_core.messages.credit import *
    from capmarket_core.messages.forward import *
    from capmarket_core.messages.imports import *
    from capmarket_core.messages.invoices import *
    from capmarket_core.messages.resources import *
    from capmarket_core.messages.results import *
    from capmarket_core.messages.setup import *
    from capmarket_core.messages.trading import *
    from capmarket_core.rules.calendar import *
    from capmarket_core.rules.curves import *
    from capmarket_core.rules.market import *
    from capmarket_core.rules.zones import *
else:
    from capmarket_core.messages.base import Command

    _PUBLIC = _with_their_parts([Command, *COMMANDS.values()])
    globals().update(_PUBLIC)
    __all__ = sorted(_PUBLIC)
