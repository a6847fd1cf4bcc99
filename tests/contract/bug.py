"""A faulty release of settlement, which fails half-way through the offer called `POISON`."""

from dataclasses import replace

import capmarket_settlement
from capmarket_core.messages.trading import OfferAccepted

POISON = "poison"


def plant():
    sound = capmarket_settlement.service()

    def decide(state, message, context):
        yield from sound.decide(state, message, context)
        if isinstance(message, OfferAccepted) and message.offer.id == POISON:
            raise RuntimeError("a planted bug")

    capmarket_settlement.service = lambda: replace(sound, decide=decide)
