"""A case's rows as steps, instant by instant."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import datetime

from capmarket._case.model import Case
from capmarket._case.steps import Action, Step
from capmarket._play import accounts, trading
from capmarket._play.auctions import Timetable, auction_change_actions
from capmarket._play.billing import pays_when_due
from capmarket._play.imports import import_actions
from capmarket._play.setup import setup_by_time

DEADLINES = "deadlines"
ORDER_OF_PLAY = (
    *("collateral", "payments", "account_changes"),
    DEADLINES,
    *("participants", "amendments", "curves", "loads", "mitigation", "auctions"),
    *("resources", "owner_changes"),
    *("auction_changes", "load_shifts", "corrections", "commands"),
    *("import_requests", "bilaterals", "orders", "order_changes"),
)
"""The order in which the rows of one instant are played, by table."""


@dataclass
class Instant:
    """What happens at one time, in this order. That time's deadlines come after the money."""

    collateral: Step = field(default_factory=list)
    cash: list[Step] = field(default_factory=list)
    setup: list[Step] = field(default_factory=list)
    changes: list[Step] = field(default_factory=list)
    imports: list[Step] = field(default_factory=list)
    bilaterals: Step = field(default_factory=list)
    orders: Step = field(default_factory=list)

    def before_deadlines(self) -> list[Step]:
        return [step for step in (self.collateral, *self.cash) if step]

    def after_deadlines(self) -> list[Step]:
        trades = trading.independent(self.bilaterals)
        return [*self.setup, *self.changes, *self.imports, *trades, self.orders]


def timeline_of(case: Case, timetable: Timetable) -> dict[datetime | None, Instant]:
    """Each instant's steps. Those with no time, and no auction to take one from, are under None."""
    timeline: defaultdict[datetime | None, Instant] = defaultdict(Instant)
    for time, steps in setup_by_time(case).items():
        timeline[time].setup = steps

    for row in case.collateral:
        timeline[row.time].collateral.append(accounts.collateral_action(row))
    for row in case.payments:
        if row.amount_cents and (row.time or not pays_when_due(case)):
            timeline[row.time].cash.append([accounts.payment_action(row)])
    for change in case.account_changes:
        timeline[change.time].cash.append([accounts.account_change_action(change)])

    for time, action in (
        *((row.time, a) for row in case.auction_changes for a in auction_change_actions(row)),
        *accounts.load_shift_actions(case, timetable),
        *accounts.correction_actions(case, timetable),
        *((row.time, Action(row.command, row)) for row in case.commands),
    ):
        timeline[time].changes.append([action])

    for request in case.import_requests:
        timeline[request.time].imports.append(list(import_actions(case, request)))
    for time, action in trading.bilateral_actions(case, timetable):
        timeline[time].bilaterals.append(action)
    for time, action in (
        *trading.order_actions(case, timetable),
        *((row.time, a) for row in case.order_changes for a in trading.order_change_actions(row)),
        *trading.assumed_offers(case, timetable),
    ):
        timeline[time].orders.append(action)
    return dict(timeline)
