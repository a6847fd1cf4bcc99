"""Checking that the embedded store has lost nothing, before anything is decided from it."""

from collections import Counter
from typing import NoReturn

from capmarket_core.runtime.embedded import EmbeddedRuntime
from capmarket_core.runtime.stream import RESTORE, BrokenJournal


def require_whole(runtime: EmbeddedRuntime) -> None:
    """Raise `BrokenJournal` if a stream lacks records, or two disagree on what passed between them.

    Every message that one stream has sent is handled, parked or in an inbox, since a transaction
    moves it from one to the next.
    """
    store = runtime.store
    for address, market in store.snapshots_ahead():
        _lost(f"the journal of {address}", market, "its snapshot is ahead of it")
    sent, arrived = Counter[tuple[str, str, str]](), Counter[tuple[str, str, str]]()
    for head in store.heads():
        market, name = head.market, str(head.address)
        sequence, to, received = store.counts_at(head.position)
        if head.records != sequence + 1:
            _lost(f"the journal of {name}", market, f"it has {head.records} of {sequence + 1}")
        sent.update({(market, name, receiver): count for receiver, count in to.items()})
        arrived.update({(market, sender, name): count for sender, count in received.items()})
        if stream := runtime.partitions[head.address].streams.get(market):
            parked = stream.metadata.parked
            arrived.update((market, each.source, name) for each in parked if each.source)
    for address, _, delivery in store.read_inboxes():
        if delivery.source is not None:
            arrived[delivery.market, delivery.source, str(address)] += 1
    for (market, sender, receiver), count in (arrived - sent).items():
        _lost(f"the journal of {sender}", market, f"{receiver} has {count} more of its messages")
    for (market, sender, receiver), count in (sent - arrived).items():
        _lost(f"the journal or inbox of {receiver}", market, f"it lacks {count} from {sender}")


def _lost(part: str, market: str, evidence: str) -> NoReturn:
    raise BrokenJournal(f"{part} has lost records of the market {market}: {evidence}. {RESTORE}")
