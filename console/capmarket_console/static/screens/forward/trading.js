// A forward period's later auctions, trades and contracts.
import {
  confirmDeal,
  placeForwardOrder,
  proposeDeal,
  withdrawDeal,
  withdrawForwardOrder,
} from "../../actions/forward-trading.js";
import { ActionButton } from "../../components/command.js";
import { Why } from "../../components/explain.js";
import { Panel } from "../../components/panel.js";
import { actions, forwardPrice, megawatts, participant, status, Table, text, when } from "../../components/table.js";
import { useRead } from "../../lib/live.js";
import { hasEnded } from "../../lib/market.js";
import { html } from "../../lib/ui.js";
import { sideName, words } from "../../lib/words.js";

const auctionColumn = text("Auction", (row) => words(row.auction));

const AUCTION_COLUMNS = [
  auctionColumn,
  status("Status", "status"),
  when("Closes", "closes"),
  forwardPrice("Price", "price_cents"),
  megawatts("Cleared", "cleared_kw"),
  actions(
    ({ period, auction, status }) =>
      status === "cleared" &&
      html`<${Why} question=${{ what: "price", period, auction }} about="the price in ${words(auction)}" />`,
  ),
];

const ORDER_COLUMNS = [
  text("Order", "order"),
  auctionColumn,
  participant,
  text("Side", (order) => sideName(order.side)),
  megawatts("Quantity", "kw"),
  forwardPrice("Price", "price_cents"),
  megawatts("Awarded", (order) => (order.state === "open" ? null : order.awarded_kw)),
  status("State", "state"),
  actions(
    (order) =>
      order.state === "open" &&
      html`<${ActionButton} action=${withdrawForwardOrder(order)} label="Withdraw ${order.order}">Withdraw<//>`,
  ),
];

export function Auctions({ period, auctions }) {
  const orders = useRead("/forward/orders", { period: period.period });
  const open = auctions.find((each) => each.status === "open");
  return html`
    <${Panel} title="Reconfiguration and coverage auctions"
      tools=${open && html`<${ActionButton} primary action=${placeForwardOrder(open)}>Place an order<//>`}>
      <${Table} label="Forward auctions" rows=${auctions} columns=${AUCTION_COLUMNS} id=${["auction"]} />
    <//>
    <${Panel} title="Orders in those auctions" note="A bid sheds a commitment. An offer takes one on, or supplies coverage.">
      <${Table} label="Forward orders" read=${orders} columns=${ORDER_COLUMNS} id=${["auction", "participant", "order"]} first=${10}
        arrange=${(rows) => rows.toSorted((a, b) => (b.state === "open") - (a.state === "open"))} empty="No order has been placed." />
    <//>`;
}

function DealActions(deal, { own }) {
  return html`
    ${own !== deal.participant && html`<${ActionButton} action=${confirmDeal(deal)} label="Confirm ${deal.id}">Confirm<//>`}
    ${own !== deal.counterparty && html`<${ActionButton} action=${withdrawDeal(deal)} label="Withdraw ${deal.id}">Withdraw<//>`}`;
}

export function Deals({ period }) {
  const read = useRead("/forward/deals", { period: period.period });
  const columns = [
    text("Id", "id"),
    text("Kind", (deal) => words(deal.kind)),
    text("Proposed by", "participant"),
    text("Counterparty", "counterparty"),
    megawatts("Quantity", "kw"),
    forwardPrice("Price", "price_cents"),
    status("Status", "status"),
    !hasEnded(period) && actions((deal, session) => deal.status === "proposed" && DealActions(deal, session)),
  ];
  const tools = html`
    ${period.stage === "committed" && html`<${ActionButton} action=${proposeDeal(period, "trade")}>Propose a trade<//>`}
    ${!hasEnded(period) && html`<${ActionButton} action=${proposeDeal(period, "contract")}>Propose a contract<//>`}`;
  return html`<${Panel} title="Trades and contracts for differences" tools=${tools}>
    <${Table} label="Forward deals" read=${read} columns=${columns} id=${["kind", "participant", "id"]} first=${10}
      empty="No trade or contract has been proposed." />
  <//>`;
}
