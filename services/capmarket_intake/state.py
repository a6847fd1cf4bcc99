"""What intake remembers."""

from dataclasses import dataclass, field

from capmarket_core.messages.resources import OwnerChangeReferred
from capmarket_core.rules.holdings import Tally
from capmarket_core.rules.months import Month
from capmarket_core.rules.orders import Offer
from capmarket_core.rules.price_caps import PriceCap
from capmarket_core.runtime.service import ServiceState
from capmarket_intake.account import Account

GATE = "gate"


@dataclass
class Orders:
    """One participant's orders in one auction. `offered` adds its offers up for each month.

    Credit keeps the bids. Intake knows only the ids of those that it has passed on.
    """

    offers: dict[str, Offer] = field(default_factory=dict)
    offered: dict[Month, Tally] = field(default_factory=dict)
    bid_ids: set[str] = field(default_factory=set)


@dataclass
class Replacement:
    """A participant's new orders in one auction, while credit decides the bids among them.

    `held` is what the new offers need beyond the old ones, so that either set can stand.
    `old_are_void` is set if the auction was cancelled meanwhile.
    """

    offers: list[Offer] = field(default_factory=list)
    bid_ids: set[str] = field(default_factory=set)
    held: dict[Month, Tally] = field(default_factory=dict)
    old_are_void: bool = False


@dataclass
class State(ServiceState):
    """The participants of one partition. `books` and `replacements` are by auction, then name.

    `incoming` has the changes of owner that wait for the old owner's partition, by new owner and
    resource. `held_gates` names the auctions whose closing waits for one of those or for a
    replacement. `unreported` names, by month, the accounts that have unreported rights.
    """

    accounts: dict[Month, dict[str, Account]] = field(default_factory=dict)
    books: dict[str, dict[str, Orders]] = field(default_factory=dict)
    caps: dict[Month, tuple[PriceCap, ...]] = field(default_factory=dict)
    resource_names: dict[str, set[str]] = field(default_factory=dict)
    open_proposals: dict[str, int] = field(default_factory=dict)
    replacements: dict[str, dict[str, Replacement]] = field(default_factory=dict)
    incoming: dict[str, dict[str, OwnerChangeReferred]] = field(default_factory=dict)
    held_gates: set[str] = field(default_factory=set)
    unreported: dict[Month, set[str]] = field(default_factory=dict)

    def account(self, month: Month, participant: str) -> Account:
        """An account to read. A participant with nothing gets an empty one that is not kept."""
        return self.accounts.get(month, {}).get(participant) or Account()

    def orders(self, auction: str, participant: str) -> Orders:
        return self.books.get(auction, {}).get(participant) or Orders()

    def is_replacing(self, auction: str, participant: str) -> bool:
        return participant in self.replacements.get(auction, ())
