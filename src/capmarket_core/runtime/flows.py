"""Who sends what to whom. The runtime enforces it, and the manual's diagram is drawn from it."""

from capmarket_core.messages.base import SERVICE_NAMES, ServiceName
from capmarket_core.messages.catalog import COMMANDS

FLOWS: dict[tuple[ServiceName, ServiceName], str] = {
    ("intake", "credit"): "orders, trades, resources, gate closings",
    ("intake", "imports"): "transfers, external capacity",
    ("intake", "intake"): "a resource, to its new owner",
    ("credit", "intake"): "decisions on replaced bids, retirement checks",
    ("credit", "settlement"): "orders, trades, resources, gate closings, payments",
    ("imports", "intake"): "rights",
    ("imports", "settlement"): "rights, gate closings",
    ("settlement", "intake"): "set-up, awards, purchases",
    ("settlement", "credit"): "set-up, settled bids, debts",
    ("settlement", "imports"): "set-up",
    ("settlement", "forward"): "set-up, retirement checks",
    ("forward", "intake"): "retirement checks",
}
"""What each service sends to each other. A message on any other path is a failure."""


class UndeclaredFlow(Exception):
    """A service sent a message on a path that `FLOWS` does not list."""


def as_mermaid() -> str:
    """The flow of messages through the whole system, as a Mermaid flowchart."""
    commanded = {command.service for command in COMMANDS.values()}
    lines = [
        "subgraph services",
        *(f"  {sender} -- {what} --> {receiver}" for (sender, receiver), what in FLOWS.items()),
        "end",
        *(f"gateway -. commands .-> {name}" for name in SERVICE_NAMES if name in commanded),
        "services == events ==> journals[(journals)] ==> monitor",
        "monitor == rows ==> redis[(Redis)] == reads, outcomes ==> gateway",
    ]
    return "\n".join(["flowchart LR", *(f"  {line}" for line in lines)])
