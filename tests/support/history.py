"""A market's events, for tests that look at the journals themselves."""

from capmarket_core.messages.setup import SetupFact
from capmarket_core.runtime.market import MarketSetup


class History(list):
    """A list of one market's records."""

    def events(self, service, *kinds):
        """One service's events of these kinds or their subclasses, in the order journalled."""
        return [
            event
            for record in self
            if record.service == service
            for entry in record.entries
            for event in entry.events
            if isinstance(event, kinds)
        ]

    @property
    def market(self):
        """The set-up as settlement last knew it."""
        market = MarketSetup()
        for fact in self.events("settlement", SetupFact):
            market.evolve(fact)
        return market
