import { uploadOrders } from "../actions/order-upload.js";
import { amendOrder, placeOrder, withdrawOrder } from "../actions/orders.js";
import { ActionButton } from "../components/command.js";
import { Countdown, Empty, Filter, Panel, ParticipantFilter } from "../components/panel.js";
import { SpotWarnings } from "../components/spot-warning.js";
import { actions, megawatts, participant, price, status, Table, text, when } from "../components/table.js";
import { useRead, useSession } from "../lib/live.js";
import { href } from "../lib/route.js";
import { newestFirst } from "../lib/time.js";
import { html } from "../lib/ui.js";
import { mw, sum } from "../lib/units.js";
import { auctionName, plural, sideName } from "../lib/words.js";

export const trailLink = ({ auction, participant, order }) => href("trail", { auction, participant, order });

export function Orders({ filters }) {
  const { auctions, seesAll, writes, time } = useSession();
  const open = auctions.filter((each) => each.status === "open");
  // A participant has few enough orders to see them all, and an operator does not.
  const usual = seesAll
    ? (open[0] ?? auctions.findLast((each) => each.status === "cleared") ?? auctions[0])
    : undefined;
  const auction = auctions.find((each) => each.id === filters.auction) ?? usual;
  const query = { auction: auction?.id, participant: filters.participant, side: filters.side };
  const orders = useRead(auctions.length ? "/orders" : null, query);
  if (!auctions.length) return html`<${Panel} title="Orders"><${Empty}>No auction has been scheduled yet.<//><//>`;
  const choices = auctions.map((each) => [each.id, `${auctionName(each.id)} (${each.status})`]);
  const gate =
    auction?.status === "open" && html`Closes <${Countdown} to=${auction.closes} />, on ${time.show(auction.closes)}. `;
  const tools = html`
    <${ActionButton} action=${uploadOrders}>Upload orders<//>
    <${ActionButton} primary action=${placeOrder({ auction: auction?.id, participant: filters.participant })}>Place an order<//>`;
  return html`
    <${SpotWarnings} />
    <div class="toolbar">
      <${Filter} name="auction" label="Auction" value=${auction?.id} choices=${choices} all=${!seesAll && "All auctions"} />
      <${ParticipantFilter} value=${filters.participant} />
      <${Filter} name="side" label="Side" value=${filters.side} all="Both" choices=${[["buy", "Bids"], ["sell", "Offers"]]} />
      ${writes && html`<div class="tools">${open.length ? tools : html`<span class="quiet">No auction is taking orders now.</span>`}</div>`}
    </div>
    <${Panel} title=${auction ? auctionName(auction.id) : "Your orders"}
      note=${html`${gate}${orders.data && !orders.more && totals(orders.data)}Latest first. An order's id leads to its audit trail.`}>
      <${OrderTable} read=${orders} withAuction=${!auction} empty="No order matches."
        arrange=${(rows) => rows.toSorted(newestFirst("updated_at"))} />
    <//>`;
}

function totals(orders) {
  return ["buy", "sell"]
    .map((side) => {
      const open = orders.filter((each) => each.side === side && each.state === "open");
      const noun = `open ${sideName(side).toLowerCase()}`;
      return open.length ? `${plural(open.length, noun)} for ${mw(sum(open, (each) => each.kw))}. ` : "";
    })
    .join("");
}

export function OrderTable({ withAuction, ...rest }) {
  const { auctions } = useSession();
  const changeable = (order) =>
    order.state === "open" && auctions.some((each) => each.id === order.auction && each.status === "open");
  const columns = [
    text("Order", (order) => html`<a href=${trailLink(order)}>${order.order}</a>`),
    participant,
    withAuction && text("Auction", (order) => auctionName(order.auction), "wraps"),
    text("Side", (order) => sideName(order.side)),
    text("Zone", "zone"),
    rest.read.data?.some((order) => order.resource) && text("Resource", "resource", "wraps"),
    megawatts("Quantity", "kw"),
    price("Price", "price_cents"),
    megawatts("Awarded", (order) => (order.state === "open" ? null : order.awarded_kw)),
    status("State", "state"),
    when("Updated", "updated_at"),
    actions(
      (order) =>
        changeable(order) &&
        html`
      <${ActionButton} action=${amendOrder(order)} label="Amend ${order.order}">Amend<//>
      <${ActionButton} action=${withdrawOrder(order)} label="Withdraw ${order.order}">Withdraw<//>`,
    ),
  ];
  return html`<${Table} label="Orders" columns=${columns} id=${["auction", "participant", "order"]} ...${rest} />`;
}
