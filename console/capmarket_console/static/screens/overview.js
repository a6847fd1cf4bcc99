import { placeOrder } from "../actions/orders.js";
import { Attention } from "../components/attention.js";
import { Balances } from "../components/balances.js";
import { ActionButton } from "../components/command.js";
import { FirstSteps } from "../components/first-steps.js";
import { Countdown, Figures, Loaded, Panel } from "../components/panel.js";
import { SpotWarnings } from "../components/spot-warning.js";
import { useRead, useSession } from "../lib/live.js";
import { comingMonth, inZoneOrder } from "../lib/market.js";
import { href } from "../lib/route.js";
import { monthName, newestFirst } from "../lib/time.js";
import { html } from "../lib/ui.js";
import { count, dollars, NONE, perKwMonth, sum } from "../lib/units.js";
import { auctionName } from "../lib/words.js";
import { FlowChart } from "./activity.js";
import { Deadlines } from "./calendar.js";
import { Obligations, ZoneBalances } from "./capacity.js";
import { OrderTable } from "./orders.js";
import { ResourceTable } from "./resources.js";

const link = (screen, text) => html`<a href=${href(screen)}>${text}</a>`;

export function OperatorOverview() {
  const { auctions, zones, operates } = useSession();
  const month = comingMonth(auctions);
  const flow = useRead("/order-flow");
  const prices = useRead("/prices");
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
  const placed = flow.data && sum(["place-order", "offer-rest"], (command) => flow.data.accepted[command] ?? 0);
  const isNew = !auctions.some((each) => each.status === "cleared");
  return html`
    ${operates && isNew && html`<${FirstSteps} />`}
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
        note=${flow.data && `${count(placed)} orders placed and ${count(refused)} commands refused so far.`}>
        <${Loaded} read=${flow}>${(data) => html`<${FlowChart} minutes=${data.minutes} most=${30} />`}<//>
      <//>
    </div>
    ${month && html`<${ZoneBalances} month=${month} />`}`;
}

export function ParticipantOverview() {
  const { auctions } = useSession();
  const month = comingMonth(auctions);
  const orders = useRead("/orders", { state: "open" });
  const hasAny = (read) => read.data?.length > 0;
  const supplies = hasAny(useRead(month ? "/resources" : null, { month }, { most: 1 }));
  const servesLoad = hasAny(useRead(month ? "/loads" : null, { month }, { most: 1 }));
  const [account] = useRead("/credit").data ?? [];
  const usesCredit = account && (account.collateral_cents > 0 || account.free_cents < 0);
  const headroom = usesCredit && [
    "Credit headroom",
    dollars(account.free_cents),
    link("credit", `Of ${dollars(account.collateral_cents)} collateral`),
    account.free_cents < 0 && "bad",
  ];
  const open = auctions.some((each) => each.status === "open");
  return html`
    <${SpotWarnings} />
    <${Balances} leading=${[headroom]} />
    <${Attention} />
    <${Panel} half title="Coming up" tools=${link("calendar", "Calendar")}><${Deadlines} most=${4} /><//>
    ${servesLoad && html`<${Obligations} month=${month} title="Your obligations for ${monthName(month)}" />`}
    ${supplies && html`<${ResourceTable} query=${{ month }} first=${10} />`}
    <${Panel} title="Your open orders" tools=${open && html`<${ActionButton} primary action=${placeOrder()}>Place an order<//>`}>
      <${OrderTable} read=${orders} arrange=${(rows) => rows.toSorted(newestFirst("updated_at"))} first=${10} withAuction
        empty=${open ? "You have no open order." : "You have no open order, and no auction is open."} />
    <//>`;
}
