"""Movements of cash and of collateral."""

from collections.abc import Iterable
from datetime import datetime
from typing import Any, Literal, TypeAlias

from pydantic import Field

from capmarket_core.messages.credit import CollateralChanged, PaymentRecorded
from capmarket_core.messages.invoices import CashMoved
from capmarket_core.messages.wire import Entry
from capmarket_core.rules.invoices import CashKind
from capmarket_read.projection import Projection, on
from capmarket_read.reader import MarketReader
from capmarket_read.rows import Route, Row, RowSpec
from capmarket_read.tables import PARTICIPANT, TableSpec, column

CollateralKind: TypeAlias = Literal["posted", "returned", "drawn"]


class Movement(Row):
    """What cash and collateral movements share. `number` orders those of one instant."""

    recorded_at: datetime
    participant: str
    number: int
    reference: str | None
    amount_cents: int
    reversal_reason: str | None
    reversed: bool = False


class CashView(Movement):
    """A payment, a draw on collateral or a payout. A positive amount comes from the participant.

    A reversal is a row of its own, with the same `kind` and `reference`, the opposite sign and a
    `reversal_reason`; the original is then `reversed`. `invoices_cents` and `opening_cents` say
    what it settled when it was recorded, and any rest was paid ahead. `invoiced` is false for a
    payment in a market that issued no invoices. Release 0.1.0 gave no references.
    """

    spec = RowSpec(
        key=("recorded_at", "invoiced", "number", "participant"),
        owners=("participant",),
        topic="statements",
        newest_first=True,
        route=Route(
            "cash",
            "cash",
            "Invoices",
            "Payments, draws on collateral and payouts, newest first.",
            ("participant", "kind", "reference"),
        ),
    )

    kind: CashKind
    invoiced: bool
    invoices_cents: dict[str, int] = Field(default_factory=dict)
    opening_cents: int = 0


class CollateralView(Movement):
    """Collateral that was posted, returned or drawn on. A positive amount adds to it.

    A reversal is a row of its own, with the same `kind` and `reference`, the opposite sign and a
    `reversal_reason`; the original is then `reversed`. A draw is reversed as cash.
    """

    spec = RowSpec(
        key=("recorded_at", "participant", "number"),
        owners=("participant",),
        topic="credit",
        newest_first=True,
        route=Route(
            "collateral-movements",
            "collateral_movements",
            "Credit",
            "Collateral posted, returned and drawn on, newest first.",
            ("participant", "kind", "reference"),
        ),
    )

    kind: CollateralKind


class Reversible(Row):
    """The movement that a reference stands for in one `book`, until it is reversed."""

    spec = RowSpec(key=("reference", "participant", "book"))

    participant: str
    book: str
    reference: str
    cash: CashView | None = None
    collateral: CollateralView | None = None


class MovementCount(Row):
    """How many movements credit has recorded for a participant."""

    spec = RowSpec(key=("participant",))

    participant: str
    count: int


class Movements(Projection):
    writes = (CashView, CollateralView, Reversible, MovementCount)

    @on("settlement")
    def move_cash(self, event: CashMoved, entry: Entry) -> None:
        row = CashView(**dict(event), recorded_at=event.at, invoiced=True)
        self._list(row, "invoices")

    @on("credit")
    def record_payment(self, event: PaymentRecorded, entry: Entry) -> None:
        row = CashView(**self._numbered(event, entry), kind="payment", invoiced=False)
        self._list(row, "statements")

    @on("credit")
    def change_collateral(self, event: CollateralChanged, entry: Entry) -> None:
        added = (event.change_cents > 0) == (event.reversal_reason is None)
        kind: CollateralKind = "drawn" if event.drawn else "posted" if added else "returned"
        row = CollateralView(
            **self._numbered(event, entry), kind=kind, amount_cents=event.change_cents
        )
        self._list(row, "draws" if event.drawn else "collateral")

    def _numbered(self, event: PaymentRecorded | CollateralChanged, entry: Entry) -> dict[str, Any]:
        """An event's fields, with its time and its participant's next number."""
        last = self.get(MovementCount, event.participant)
        number = 1 + (last.count if last else 0)
        self.put(MovementCount(participant=event.participant, count=number))
        return dict(event) | {"recorded_at": entry.at, "number": number}

    def _list(self, row: CashView | CollateralView, book: str) -> None:
        self.put(row)
        if row.reference is None:
            return
        if row.reversal_reason is None:
            self.put(
                Reversible(
                    participant=row.participant,
                    book=book,
                    reference=row.reference,
                    cash=row if isinstance(row, CashView) else None,
                    collateral=row if isinstance(row, CollateralView) else None,
                )
            )
            return
        known = self.require(Reversible, row.reference, row.participant, book)
        self.remove(known)
        if original := known.cash or known.collateral:
            self.put(original.replace(reversed=True))


def _oldest_first(rows: list[Movement], _: MarketReader) -> Iterable[Movement]:
    return reversed(rows)


_RECORDED_AT = column("recorded_at", "time", "When it was recorded")
_REFERENCE = column("reference", "text", "The reference that the operator or the market gave it")
_REVERSAL = column("reversal_reason", "text", "Filled if it reverses that reference's earlier row")

CASH = TableSpec(
    "cash",
    "Every payment, draw on collateral and payout.",
    CashView,
    (
        _RECORDED_AT,
        PARTICIPANT,
        column("kind", "text", "payment, collateral_draw or payout"),
        column("amount", "amount", "Positive comes from the participant"),
        _REFERENCE,
        column(
            "invoices",
            "text",
            "The invoices that it settled then",
            lambda row: " ".join(row.invoices_cents) or None,
        ),
        _REVERSAL,
    ),
    _oldest_first,
)

COLLATERAL_MOVEMENTS = TableSpec(
    "collateral_movements",
    "All collateral that was posted, returned or drawn on.",
    CollateralView,
    (
        _RECORDED_AT,
        PARTICIPANT,
        column("kind", "text", "posted, returned or drawn"),
        column("amount", "amount", "Positive adds to the participant's collateral"),
        _REFERENCE,
        _REVERSAL,
    ),
    _oldest_first,
)
