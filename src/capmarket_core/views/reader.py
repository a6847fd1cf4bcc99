"""The typed reader of the live views."""

import json
from collections.abc import AsyncGenerator, Callable, Sequence
from datetime import UTC, datetime
from functools import partial

from capmarket_core.rules.orders import Side
from capmarket_core.views import commands, joins, notices
from capmarket_core.views.bell import Bell
from capmarket_core.views.connection import DEFAULT_NAMESPACE, connect
from capmarket_core.views.layout import Table, channel
from capmarket_core.views.models.alerts import Alert, AlertKind, AlertStatus, Notice
from capmarket_core.views.models.base import Page
from capmarket_core.views.models.capacity import ObligationView, PositionView, ZoneBalance
from capmarket_core.views.models.commands import OrderFlow, Outcome, Progress, RefusalView
from capmarket_core.views.models.credit import (
    CreditAccount,
    MarginCallStatus,
    MarginCallView,
    RequirementView,
)
from capmarket_core.views.models.forward import (
    ForwardAuctionView,
    ForwardDealView,
    ForwardLoadView,
    ForwardOfferView,
    ForwardOrderView,
    ForwardPeriodView,
    ForwardPosition,
    ForwardRoundView,
    ForwardStatement,
)
from capmarket_core.views.models.imports import (
    ImportRoom,
    RequestStatus,
    RequestView,
    RightView,
    TransferStatus,
    TransferView,
    WindowStatus,
    WindowView,
)
from capmarket_core.views.models.market import (
    AuctionStatus,
    AuctionView,
    CurveView,
    LoadView,
    MarketSummary,
    MarketView,
    PriceCapView,
    ResourceView,
)
from capmarket_core.views.models.statements import LineView, StatementView
from capmarket_core.views.models.trading import (
    AuctionCurves,
    AuditTrail,
    AwardView,
    BilateralStatus,
    BilateralView,
    OrderState,
    OrderView,
    PriceView,
)
from capmarket_core.views.orders import order_query, read_trail
from capmarket_core.views.reading import DEFAULT_LIMIT, Query
from capmarket_core.views.setup import auctions_by_id, summary
from capmarket_core.views.source import Source
from capmarket_core.views.viewer import Viewer

_SETTLEMENT = ("settlement",)
_FORWARD = ("forward",)


class Views:
    """Reads the views on behalf of a `Viewer`, and shows a participant only what is its own.

    Use it from one event loop, and `close` it there. Any method may raise `Unavailable`, or its
    subclass `Rebuilding`, and never shows a part of a rebuild. A market that is not open is
    `NotFound`. A participant that filters by another's name is `Forbidden`. A list takes the
    `next_cursor` of its last page, or raises `BadCursor`, and a `limit` of up to `MAX_LIMIT`.
    """

    def __init__(
        self,
        redis_url: str,
        *,
        namespace: str = DEFAULT_NAMESPACE,
        timeout_seconds: float = 2.0,
        clock: Callable[[], datetime] = lambda: datetime.now(UTC),
    ) -> None:
        self._redis = connect(redis_url, timeout_seconds)
        self._source = Source(self._redis, namespace, clock)
        self._bell = Bell(self._redis, channel(namespace))

    async def close(self) -> None:
        await self._bell.close()
        await self._redis.aclose()

    async def check(self) -> None:
        """Raise unless the views can be read."""
        await self._source.fetch(lambda pipeline, keys: None)

    async def outcome(
        self, market: str, actor: str, key: str, *, fingerprint: str | None = None
    ) -> Outcome | None:
        """What became of the command that `actor` sent under `key`, or None if undecided.

        Pass the caller's own actor. The market need not be open. If the outcome's fingerprint is
        not the one given, the key was used for another body.
        """
        fields = commands.fields_of(actor, [key])
        return (await commands.read_outcomes(self._source, market, fields, [fingerprint]))[0]

    async def outcomes(
        self,
        market: str,
        actor: str,
        keys: Sequence[str],
        *,
        fingerprints: Sequence[str] | None = None,
    ) -> list[Outcome | None]:
        """`outcome` for each key, in one round trip."""
        fields, wanted = commands.fields_of(actor, keys), commands.one_each(fingerprints, keys)
        return await commands.read_outcomes(self._source, market, fields, wanted)

    async def wait_for_outcomes(
        self,
        market: str,
        actor: str,
        keys: Sequence[str],
        seconds: float,
        *,
        fingerprints: Sequence[str] | None = None,
    ) -> list[Outcome | None]:
        """`outcomes`, as soon as all are decided or the time is up. Each is read once written."""
        fields, wanted = commands.fields_of(actor, keys), commands.one_each(fingerprints, keys)
        return await commands.wait_for_outcomes(
            self._source, self._bell, market, fields, wanted, seconds
        )

    async def progress(self, market: str) -> Progress:
        """All of a market's streams at one instant. Read it after the outcomes of a step."""
        return await commands.read_progress(self._source, market)

    async def wait_until_quiet(self, market: str, seconds: float) -> Progress:
        """`progress`, as soon as the market is quiet or halted, or the time is up."""
        return await commands.wait_until_quiet(self._source, self._bell, market, seconds)

    def notices(
        self, market: str, viewer: Viewer, last_id: str | None = None, *, idle_seconds: float = 15
    ) -> AsyncGenerator[Notice]:
        """What changes from now on, or after `last_id`. It ends only by raising, or by `aclose`.

        The first notice comes at once, and is `ready` or `reload`.
        """
        return notices.follow(self._source, self._bell, market, viewer, last_id, idle_seconds)

    async def markets(self) -> list[MarketSummary]:
        """Every open market, by id. Show a participant only the market of its key."""
        _, (stored,) = await self._source.fetch(
            lambda pipeline, keys: pipeline.hgetall(keys.markets)
        )
        now = self._source.clock()
        return [
            MarketSummary.model_validate(summary(market, json.loads(opened), now))
            for market, opened in sorted(stored.items())
        ]

    async def market(self, market: str, viewer: Viewer) -> MarketView:
        """A market's definition, participants and clock, all of which are public within it."""
        async with self._source.reading(market, viewer) as read:
            rows = await read.rows(Query(Table.PARTICIPANTS, public=True))
            return MarketView(
                **summary(market, read.opened, read.wall_clock),
                definition=read.definition,
                participants=[row["participant"] for row in rows],
            )

    async def calendar(
        self, market: str, viewer: Viewer, *, status: AuctionStatus | None = None
    ) -> list[AuctionView]:
        """The auctions in the order that they close, each with its status at the market's time."""
        async with self._source.reading(market, viewer) as read:
            rows = (await auctions_by_id(read)).values()
        return [AuctionView.model_validate(row) for row in rows if status in (None, row["status"])]

    async def curves(
        self,
        market: str,
        viewer: Viewer,
        *,
        month: str | None = None,
        zone: str | None = None,
        cursor: str | None = None,
        limit: int = DEFAULT_LIMIT,
    ) -> Page[CurveView]:
        """Demand curves, by month and zone. They are public."""
        async with self._source.reading(market, viewer) as read:
            query = Query(Table.CURVES, within=[month], public=True, equal={"zone": zone})
            return await read.page(CurveView, query, cursor, limit)

    async def loads(
        self,
        market: str,
        viewer: Viewer,
        *,
        month: str | None = None,
        participant: str | None = None,
        cursor: str | None = None,
        limit: int = DEFAULT_LIMIT,
    ) -> Page[LoadView]:
        """Peak loads, by month, LSE and zone."""
        async with self._source.reading(market, viewer) as read:
            query = Query(Table.LOADS, _SETTLEMENT, [month], participant)
            return await read.page(LoadView, query, cursor, limit)

    async def resources(
        self,
        market: str,
        viewer: Viewer,
        *,
        month: str | None = None,
        participant: str | None = None,
        cursor: str | None = None,
        limit: int = DEFAULT_LIMIT,
    ) -> Page[ResourceView]:
        """The UCAP of resources, by month, participant and name."""
        async with self._source.reading(market, viewer) as read:
            query = Query(Table.RESOURCES, _SETTLEMENT, [month], participant)
            return await read.page(ResourceView, query, cursor, limit)

    async def price_caps(
        self,
        market: str,
        viewer: Viewer,
        *,
        month: str | None = None,
        participant: str | None = None,
        cursor: str | None = None,
        limit: int = DEFAULT_LIMIT,
    ) -> Page[PriceCapView]:
        """Mitigated owners' caps, by month and owner."""
        async with self._source.reading(market, viewer) as read:
            query = Query(Table.PRICE_CAPS, _SETTLEMENT, [month], participant)
            return await read.page(PriceCapView, query, cursor, limit)

    async def orders(
        self,
        market: str,
        viewer: Viewer,
        *,
        auction: str | None = None,
        participant: str | None = None,
        order: str | None = None,
        side: Side | None = None,
        zone: str | None = None,
        state: OrderState | None = None,
        cursor: str | None = None,
        limit: int = DEFAULT_LIMIT,
    ) -> Page[OrderView]:
        """Accepted orders with their state and awards, by auction, participant and id."""
        async with self._source.reading(market, viewer) as read:
            query = order_query(
                read, auction, participant, order, side=side, zone=zone, state=state
            )
            return await read.page(OrderView, query, cursor, limit)

    async def order_trail(
        self, market: str, viewer: Viewer, auction: str, participant: str, order: str
    ) -> AuditTrail:
        """Every command that named an order, refused or not, then its awards and their lines."""
        viewer.narrow(participant)
        async with self._source.reading(market, viewer) as read:
            return await read_trail(read, auction, participant, order)

    async def bilaterals(
        self,
        market: str,
        viewer: Viewer,
        *,
        month: str | None = None,
        participant: str | None = None,
        status: BilateralStatus | None = None,
        cursor: str | None = None,
        limit: int = DEFAULT_LIMIT,
    ) -> Page[BilateralView]:
        """Bilateral trades and proposals, by month and seller. Both parties see them."""
        async with self._source.reading(market, viewer) as read:
            query = Query(
                Table.BILATERALS,
                ["intake"],
                [month],
                participant,
                equal={"status": status},
                complete=partial(joins.complete_bilaterals, read),
            )
            return await read.page(BilateralView, query, cursor, limit)

    async def prices(
        self,
        market: str,
        viewer: Viewer,
        *,
        auction: str | None = None,
        zone: str | None = None,
        cursor: str | None = None,
        limit: int = DEFAULT_LIMIT,
    ) -> Page[PriceView]:
        """Clearing prices, by auction and zone. The orders that set them stay sealed."""
        async with self._source.reading(market, viewer) as read:
            query = Query(
                Table.PRICES,
                within=[auction],
                public=True,
                equal={"zone": zone},
                complete=partial(joins.seal_prices, read),
            )
            return await read.page(PriceView, query, cursor, limit)

    async def awards(
        self,
        market: str,
        viewer: Viewer,
        *,
        auction: str | None = None,
        participant: str | None = None,
        side: Side | None = None,
        zone: str | None = None,
        cursor: str | None = None,
        limit: int = DEFAULT_LIMIT,
    ) -> Page[AwardView]:
        """Awards, by auction, participant and order."""
        async with self._source.reading(market, viewer) as read:
            query = Query(
                Table.AWARDS,
                _SETTLEMENT,
                [auction],
                participant,
                equal={"side": side, "zone": zone},
            )
            return await read.page(AwardView, query, cursor, limit)

    async def auction_curves(
        self, market: str, viewer: Viewer, auction: str
    ) -> list[AuctionCurves]:
        """A cleared auction's supply and demand in each zone, without names. Not for participants.

        The list is empty until the auction has cleared.
        """
        viewer.require_all("supply and demand curves")
        async with self._source.reading(market, viewer) as read:
            rows = await read.rows(Query(Table.AUCTION_CURVES, within=[auction]))
            order = read.definition.zones.outermost_first
        rows.sort(key=lambda row: order.index(row["zone"]))
        return [AuctionCurves.model_validate(row) for row in rows]

    async def positions(
        self,
        market: str,
        viewer: Viewer,
        *,
        month: str | None = None,
        participant: str | None = None,
        zone: str | None = None,
        cursor: str | None = None,
        limit: int = DEFAULT_LIMIT,
    ) -> Page[PositionView]:
        """Holdings by month, participant and location: live, then final after the spot gate."""
        async with self._source.reading(market, viewer) as read:
            query = Query(Table.POSITIONS, _SETTLEMENT, [month], participant, equal={"zone": zone})
            return await read.page(PositionView, query, cursor, limit)

    async def obligations(
        self,
        market: str,
        viewer: Viewer,
        *,
        month: str | None = None,
        participant: str | None = None,
        zone: str | None = None,
        cursor: str | None = None,
        limit: int = DEFAULT_LIMIT,
    ) -> Page[ObligationView]:
        """Shares and deficiencies by month, LSE and zone: live, then final after the gate."""
        async with self._source.reading(market, viewer) as read:
            query = Query(
                Table.OBLIGATIONS, _SETTLEMENT, [month], participant, equal={"zone": zone}
            )
            return await read.page(ObligationView, query, cursor, limit)

    async def zone_balances(
        self,
        market: str,
        viewer: Viewer,
        *,
        month: str | None = None,
        zone: str | None = None,
        cursor: str | None = None,
        limit: int = DEFAULT_LIMIT,
    ) -> Page[ZoneBalance]:
        """Each zone's requirement against what is counted and offered, by month and zone."""
        async with self._source.reading(market, viewer) as read:
            query = Query(
                Table.ZONES,
                within=[month],
                public=True,
                equal={"zone": zone},
                complete=partial(joins.seal_balances, read),
            )
            return await read.page(ZoneBalance, query, cursor, limit)

    async def credit_accounts(
        self,
        market: str,
        viewer: Viewer,
        *,
        participant: str | None = None,
        cursor: str | None = None,
        limit: int = DEFAULT_LIMIT,
    ) -> Page[CreditAccount]:
        """Each participant's collateral and exposure, with its margin call if one is open."""
        async with self._source.reading(market, viewer) as read:
            query = Query(
                Table.ACCOUNTS,
                ["credit"],
                (),
                participant,
                complete=partial(joins.add_margin_calls, read),
            )
            return await read.page(CreditAccount, query, cursor, limit)

    async def requirements(
        self,
        market: str,
        viewer: Viewer,
        *,
        month: str | None = None,
        participant: str | None = None,
        cursor: str | None = None,
        limit: int = DEFAULT_LIMIT,
    ) -> Page[RequirementView]:
        """Spot bidding requirements with their working, by month and LSE."""
        async with self._source.reading(market, viewer) as read:
            query = Query(
                Table.REQUIREMENTS,
                ["credit"],
                [month],
                participant,
                complete=partial(joins.complete_requirements, read),
            )
            return await read.page(RequirementView, query, cursor, limit)

    async def margin_calls(
        self,
        market: str,
        viewer: Viewer,
        *,
        participant: str | None = None,
        status: MarginCallStatus | None = None,
        cursor: str | None = None,
        limit: int = DEFAULT_LIMIT,
    ) -> Page[MarginCallView]:
        """Margin calls, newest first."""
        async with self._source.reading(market, viewer) as read:
            query = Query(
                Table.MARGIN_CALLS,
                ["credit"],
                (),
                participant,
                equal={"status": status},
                newest_first=True,
            )
            return await read.page(MarginCallView, query, cursor, limit)

    async def import_room(
        self, market: str, viewer: Viewer, *, month: str | None = None
    ) -> list[ImportRoom]:
        """Room by area: in one month, or in each that has a request or a spot auction."""
        async with self._source.reading(market, viewer) as read:
            return await joins.read_import_room(read, month)

    async def windows(
        self,
        market: str,
        viewer: Viewer,
        *,
        month: str | None = None,
        status: WindowStatus | None = None,
        cursor: str | None = None,
        limit: int = DEFAULT_LIMIT,
    ) -> Page[WindowView]:
        """Import windows, by month. They are public."""
        async with self._source.reading(market, viewer) as read:
            query = Query(
                Table.WINDOWS, ["imports"], [month], public=True, equal={"status": status}
            )
            return await read.page(WindowView, query, cursor, limit)

    async def import_requests(
        self,
        market: str,
        viewer: Viewer,
        *,
        month: str | None = None,
        participant: str | None = None,
        area: str | None = None,
        status: RequestStatus | None = None,
        cursor: str | None = None,
        limit: int = DEFAULT_LIMIT,
    ) -> Page[RequestView]:
        """Import requests, by month, participant and id."""
        async with self._source.reading(market, viewer) as read:
            query = Query(
                Table.REQUESTS,
                ["imports"],
                [month],
                participant,
                equal={"area": area, "status": status},
                complete=partial(joins.complete_requests, read),
            )
            return await read.page(RequestView, query, cursor, limit)

    async def rights(
        self,
        market: str,
        viewer: Viewer,
        *,
        month: str | None = None,
        participant: str | None = None,
        area: str | None = None,
        cursor: str | None = None,
        limit: int = DEFAULT_LIMIT,
    ) -> Page[RightView]:
        """Import rights as they are now held, by month and participant."""
        async with self._source.reading(market, viewer) as read:
            query = Query(Table.RIGHTS, ["imports"], [month], participant, equal={"area": area})
            return await read.page(RightView, query, cursor, limit)

    async def transfers(
        self,
        market: str,
        viewer: Viewer,
        *,
        month: str | None = None,
        participant: str | None = None,
        status: TransferStatus | None = None,
        cursor: str | None = None,
        limit: int = DEFAULT_LIMIT,
    ) -> Page[TransferView]:
        """Transfers and moves of rights, by month. Both parties see them."""
        async with self._source.reading(market, viewer) as read:
            query = Query(
                Table.TRANSFERS, ["imports"], [month], participant, equal={"status": status}
            )
            return await read.page(TransferView, query, cursor, limit)

    async def statements(
        self,
        market: str,
        viewer: Viewer,
        *,
        month: str | None = None,
        participant: str | None = None,
        cursor: str | None = None,
        limit: int = DEFAULT_LIMIT,
    ) -> Page[StatementView]:
        """Statement totals, by month and participant."""
        async with self._source.reading(market, viewer) as read:
            query = Query(Table.STATEMENTS, _SETTLEMENT, [month], participant)
            return await read.page(StatementView, query, cursor, limit)

    async def statement_lines(
        self,
        market: str,
        viewer: Viewer,
        *,
        month: str | None = None,
        participant: str | None = None,
        auction: str | None = None,
        cursor: str | None = None,
        limit: int = DEFAULT_LIMIT,
    ) -> Page[LineView]:
        """Statement lines, by month and in the order posted."""
        async with self._source.reading(market, viewer) as read:
            query = Query(
                Table.LINES, _SETTLEMENT, [month], participant, equal={"auction": auction}
            )
            return await read.page(LineView, query, cursor, limit)

    async def forward_periods(
        self,
        market: str,
        viewer: Viewer,
        *,
        period: str | None = None,
        cursor: str | None = None,
        limit: int = DEFAULT_LIMIT,
    ) -> Page[ForwardPeriodView]:
        """Forward periods with their stage and published results, by id."""
        async with self._source.reading(market, viewer) as read:
            query = Query(
                Table.PERIODS,
                _FORWARD,
                [period],
                public=True,
                complete=partial(joins.seal_periods, read),
            )
            return await read.page(ForwardPeriodView, query, cursor, limit)

    async def forward_rounds(
        self,
        market: str,
        viewer: Viewer,
        *,
        period: str | None = None,
        cursor: str | None = None,
        limit: int = DEFAULT_LIMIT,
    ) -> Page[ForwardRoundView]:
        """The clock auction's rounds, by period and number. They are public."""
        async with self._source.reading(market, viewer) as read:
            query = Query(Table.ROUNDS, _FORWARD, [period], public=True)
            return await read.page(ForwardRoundView, query, cursor, limit)

    async def forward_offers(
        self,
        market: str,
        viewer: Viewer,
        *,
        period: str | None = None,
        round: int | None = None,
        participant: str | None = None,
        cursor: str | None = None,
        limit: int = DEFAULT_LIMIT,
    ) -> Page[ForwardOfferView]:
        """Each participant's limit and quantity in each round, the open one included."""
        async with self._source.reading(market, viewer) as read:
            query = Query(
                Table.FORWARD_OFFERS, _FORWARD, [period], participant, equal={"round": round}
            )
            return await read.page(ForwardOfferView, query, cursor, limit)

    async def forward_positions(
        self,
        market: str,
        viewer: Viewer,
        *,
        period: str | None = None,
        participant: str | None = None,
        cursor: str | None = None,
        limit: int = DEFAULT_LIMIT,
    ) -> Page[ForwardPosition]:
        """Qualified resources and commitments, by period and supplier."""
        async with self._source.reading(market, viewer) as read:
            query = Query(Table.FORWARD_POSITIONS, _FORWARD, [period], participant)
            return await read.page(ForwardPosition, query, cursor, limit)

    async def forward_auctions(
        self,
        market: str,
        viewer: Viewer,
        *,
        period: str | None = None,
        cursor: str | None = None,
        limit: int = DEFAULT_LIMIT,
    ) -> Page[ForwardAuctionView]:
        """Reconfiguration and coverage auctions, by period. They are public."""
        async with self._source.reading(market, viewer) as read:
            query = Query(Table.FORWARD_AUCTIONS, _FORWARD, [period], public=True)
            return await read.page(ForwardAuctionView, query, cursor, limit)

    async def forward_orders(
        self,
        market: str,
        viewer: Viewer,
        *,
        period: str | None = None,
        auction: str | None = None,
        participant: str | None = None,
        cursor: str | None = None,
        limit: int = DEFAULT_LIMIT,
    ) -> Page[ForwardOrderView]:
        """Orders in reconfiguration and coverage auctions, with their awards."""
        async with self._source.reading(market, viewer) as read:
            query = Query(
                Table.FORWARD_ORDERS, _FORWARD, [period], participant, equal={"auction": auction}
            )
            return await read.page(ForwardOrderView, query, cursor, limit)

    async def forward_deals(
        self,
        market: str,
        viewer: Viewer,
        *,
        period: str | None = None,
        participant: str | None = None,
        cursor: str | None = None,
        limit: int = DEFAULT_LIMIT,
    ) -> Page[ForwardDealView]:
        """Trades of commitment and contracts for differences. Both parties see them."""
        async with self._source.reading(market, viewer) as read:
            query = Query(Table.FORWARD_DEALS, _FORWARD, [period], participant)
            return await read.page(ForwardDealView, query, cursor, limit)

    async def forward_loads(
        self,
        market: str,
        viewer: Viewer,
        *,
        period: str | None = None,
        participant: str | None = None,
        cursor: str | None = None,
        limit: int = DEFAULT_LIMIT,
    ) -> Page[ForwardLoadView]:
        """LSEs' daily loads, by period, LSE and first day."""
        async with self._source.reading(market, viewer) as read:
            query = Query(Table.FORWARD_LOADS, _FORWARD, [period], participant)
            return await read.page(ForwardLoadView, query, cursor, limit)

    async def forward_statements(
        self,
        market: str,
        viewer: Viewer,
        *,
        period: str | None = None,
        participant: str | None = None,
        cursor: str | None = None,
        limit: int = DEFAULT_LIMIT,
    ) -> Page[ForwardStatement]:
        """Forward statements with their lines, by period and participant."""
        async with self._source.reading(market, viewer) as read:
            query = Query(Table.FORWARD_STATEMENTS, _FORWARD, [period], participant)
            return await read.page(ForwardStatement, query, cursor, limit)

    async def order_flow(self, market: str, viewer: Viewer) -> OrderFlow:
        """How many commands were accepted and refused, and why. Not for participants."""
        viewer.require_all("the order flow")
        async with self._source.reading(market, viewer) as read:
            return await joins.read_flow(read)

    async def refusals(
        self,
        market: str,
        viewer: Viewer,
        *,
        participant: str | None = None,
        reason: str | None = None,
        cursor: str | None = None,
        limit: int = DEFAULT_LIMIT,
    ) -> Page[RefusalView]:
        """Refused commands, newest first."""
        async with self._source.reading(market, viewer) as read:
            query = Query(
                Table.REFUSALS,
                joins.SERVICES,
                (),
                participant,
                equal={"reason": reason},
                newest_first=True,
            )
            return await read.page(RefusalView, query, cursor, limit)

    async def alerts(
        self,
        market: str,
        viewer: Viewer,
        *,
        participant: str | None = None,
        status: AlertStatus | None = None,
        kind: AlertKind | None = None,
        cursor: str | None = None,
        limit: int = DEFAULT_LIMIT,
    ) -> Page[Alert]:
        """Alerts, newest first. Those who see everything also get the alerts of no one market."""
        async with self._source.reading(market, viewer) as read:
            query = await joins.alert_query(read, participant, status, kind)
            return await read.page(Alert, query, cursor, limit)
