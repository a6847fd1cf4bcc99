import { placeOrder } from "../actions/orders.js";
import { Attention } from "../components/attention.js";
import { ActionButton } from "../components/command.js";
import { Countdown, Figures, Loaded, Panel } from "../components/panel.js";
import { SpotWarnings } from "../components/spot-warning.js";
import { useRead, useSession } from "../lib/live.js";
import { comingMonth, inZoneOrder } from "../lib/market.js";
import { href } from "../lib/route.js";
import { monthName, newestFirst } from "../lib/time.js";
import { html } from "../lib/ui.js";
import { count, NONE, perKwMonth, sum } from "../lib/units.js";
import { auctionName } from "../lib/words.js";
import { FlowChart } from "./activity.js";
import { Deadlines } from "./calendar.js";
import { Obligations, ZoneBalances } from "./capacity.js";
import { AccountFigures } from "./credit.js";
import { OrderTable } from "./orders.js";

const link = (screen, text) => html`<a href=${href(screen)}>${text}</a>`;

export function OperatorOverview() {
  const { auctions, zones } = useSession();
  const month = comingMonth(auctions);
  const flow = useRead("/order-flow", {}, ["flow"]);
  const prices = useRead("/prices", {}, ["prices"]);
  const gate = auctions.find((each) => each.status === "open");
  const spot = auctions.findLast((each) => each.kind === "spot" && each.status === "cleared");
  const latest = inZoneOrder(zones, prices.data?.filter((each) => each.auction === spot?.id) ?? []);
  const priced = ({ zone, price_cents: cents }) => {
    const [figure, unit] = cents === null ? [NONE] : perKwMonth(cents).split("/");
    return [
      `${zone} price`,
      html`${figure}${unit && html`<small class="unit">/${unit}</small>`}`,
      auctionName(spot.id),
    ];
  };
  const refused = flow.data && sum(Object.values(flow.data.refused), (each) => each);
  return html`
    <${Figures} figures=${[
      [
        "Next gate",
        gate ? html`<${Countdown} to=${gate.closes} />` : NONE,
        gate ? auctionName(gate.id) : "No auction is open",
      ],
      ...latest.slice(0, 4).map(priced),
    ]} />
    <${Attention} />
    <div class="half stack">
      <${Panel} title="Coming up" tools=${link("calendar", "Calendar")}><${Deadlines} most=${4} /><//>
      <${Panel} title="Order flow" tools=${link("activity", "Refusals by reason")}
        note=${flow.data && `${count(flow.data.accepted["place-order"] ?? 0)} orders placed and ${count(refused)} commands refused so far.`}>
        <${Loaded} read=${flow}>${(data) => html`<${FlowChart} minutes=${data.minutes.slice(-24)} />`}<//>
      <//>
    </div>
    ${month && html`<${ZoneBalances} month=${month} />`}`;
}

export function ParticipantOverview() {
  const { auctions } = useSession();
  const month = comingMonth(auctions);
  const orders = useRead("/orders", { state: "open" }, ["orders", "awards", "calendar", "prices"]);
  const open = auctions.some((each) => each.status === "open");
  return html`
    <${SpotWarnings} />
    <${AccountFigures} />
    <${Attention} />
    <${Panel} half title="Coming up" tools=${link("calendar", "Calendar")}><${Deadlines} most=${4} /><//>
    ${month && html`<${Obligations} month=${month} title="Your obligations for ${monthName(month)}" />`}
    <${Panel} title="Your open orders" tools=${open && html`<${ActionButton} primary action=${placeOrder()}>Place an order<//>`}>
      <${OrderTable} read=${orders} arrange=${(rows) => rows.toSorted(newestFirst("updated_at"))} first=${10} withAuction
        empty=${open ? "You have no open order." : "You have no open order, and no auction is open."} />
    <//>`;
}
