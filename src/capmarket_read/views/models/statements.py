"""The ledger. A positive amount is paid by the participant."""

from datetime import datetime

from capmarket_core.rules.ledger import Item, Portion
from capmarket_core.rules.months import Month
from capmarket_read.views.models.base import View


class StatementView(View):
    """One participant's month, added up."""

    month: Month
    participant: str
    total_cents: int
    by_item_cents: dict[str, int]
    lines: int


class LineView(View):
    """A rebate has a `portion`; a correction names the `entry` that it `corrects`."""

    entry: str
    month: Month
    participant: str
    item: Item
    zone: str | None
    amount_cents: int
    kw: int | None = None
    price_cents: int | None = None
    uncapped_cents: int | None = None
    portion: Portion | None = None
    corrects: str | None = None
    auction: str | None = None
    reason: str | None = None
    at: datetime
