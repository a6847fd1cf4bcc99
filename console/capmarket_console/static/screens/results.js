// A cleared auction's prices, curves and awards.

import { axis, Chart, PALETTE } from "../components/chart.js";
import { Curves } from "../components/curves.js";
import { Why } from "../components/explain.js";
import { Empty, Filter, Loaded, Panel } from "../components/panel.js";
import { actions, megawatts, participant, price, prose, Table, text } from "../components/table.js";
import { useRead, useSession } from "../lib/live.js";
import { auctionChoices, inZoneOrder } from "../lib/market.js";
import { monthName } from "../lib/time.js";
import { html } from "../lib/ui.js";
import { perKwMonth } from "../lib/units.js";
import { auctionName, sentence } from "../lib/words.js";
import { trailLink } from "./orders.js";

const tradedPrice = (result) => (result?.traded ? result.price_cents : null);

function setBy({ set_by: setter, from_parent: lifted, price_cents: cents, traded }) {
  if (!traded && cents !== null) return `No trade. One more kW would have cost ${perKwMonth(cents)}.`;
  if (!setter) return cents === null ? "Nothing was offered" : null;
  const order = setter.order
    ? `${setter.participant}'s ${setter.kind} ${setter.order}`
    : `${setter.kind === "bid" ? "a" : "an"} ${setter.kind}`;
  const what = setter.kind === "curve" ? `the demand curve of ${setter.zone}` : `${order} in ${setter.zone}`;
  return lifted ? `The zone around it: ${what}` : what.replace(/^(the|an?) /, sentence);
}

const PRICE_COLUMNS = [
  text("Zone", "zone"),
  price("Price", tradedPrice),
  megawatts("Cleared", "cleared_kw"),
  prose("Set by", setBy),
  actions(
    ({ auction, zone }) => html`<${Why} question=${{ what: "price", auction, zone }} about="the price in ${zone}" />`,
  ),
];

const AWARD_COLUMNS = [
  text("Order", (award) => html`<a href=${trailLink(award)}>${award.order}</a>`),
  participant,
  text("Side", (award) => (award.side === "buy" ? "Bought" : "Sold")),
  text("Location", "zone"),
  text("Resource", "resource", "wraps"),
  megawatts("Quantity", "kw"),
  price("Clearing price", "price_cents"),
  price("Price after any cap", "paid_cents", (award) => award.paid_cents < award.price_cents && "warn"),
  actions(
    ({ auction, participant, order }) =>
      html`<${Why} question=${{ what: "award", auction, participant, order }} about="the award to ${order}" />`,
  ),
];

export function Results({ filters }) {
  const { auctions, zones, seesAll } = useSession();
  const cleared = auctions.filter((each) => each.status === "cleared").reverse();
  const auction =
    cleared.find((each) => each.id === filters.auction) ?? cleared.find((each) => each.kind !== "supplemental");
  const query = { auction: auction?.id };
  const prices = useRead("/prices");
  const awards = useRead(auction ? "/awards" : null, query, { most: 100 });
  const curves = useRead(auction && seesAll ? "/auction-curves" : null, query);
  if (!auction) return html`<${Panel} title="Prices"><${Empty}>No auction has cleared yet.<//><//>`;
  return html`
    <div class="toolbar"><${Filter} name="auction" label="Auction" value=${auction.id} choices=${auctionChoices(cleared)} /></div>
    <${Panel} title="Prices in ${auctionName(auction.id)}">
      <${Table} label="Prices" read=${prices} columns=${PRICE_COLUMNS} id=${["zone"]} empty="This auction sets no zonal price."
        arrange=${(rows) =>
          inZoneOrder(
            zones,
            rows.filter((each) => each.auction === auction.id),
          )} />
    <//>
    ${
      seesAll &&
      html`<${Loaded} read=${curves} waiting="Loading the curves…">
      ${(found) => inZoneOrder(zones, found).map((each) => html`<${Curves} key=${each.zone} curves=${each} />`)}
    <//>`
    }
    <${Panel} title=${seesAll ? "Awards" : "Your awards"}>
      <${Table} label="Awards" read=${awards} columns=${AWARD_COLUMNS} first=${10} empty="Nothing was awarded." />
    <//>
    ${auction.kind !== "supplemental" && html`<${PriceHistory} read=${prices} kind=${auction.kind} />`}`;
}

function PriceHistory({ read, kind }) {
  const { auctions, zones } = useSession();
  const cleared = auctions.filter((each) => each.kind === kind && each.status === "cleared");
  const line = (prices) => (zone, index) => ({
    name: zone,
    type: "line",
    color: PALETTE[index % PALETTE.length],
    symbol: "circle",
    symbolSize: 7,
    data: cleared.map(({ id }) => {
      const cents = tradedPrice(prices.find((each) => each.auction === id && each.zone === zone));
      return cents === null ? null : { value: cents / 100, tip: `${zone}: ${perKwMonth(cents)}` };
    }),
  });
  const chart = (prices) =>
    html`<${Chart} trigger="axis" label="Each zone's ${kind} price by month. The table under Results has the figures." option=${{
      xAxis: axis("", {
        type: "category",
        data: cleared.map((each) => monthName(each.months)),
        splitLine: { show: false },
      }),
      yAxis: axis("$/kW-month"),
      series: zones.map(line(prices)),
    }} />`;
  return html`<${Panel} title="${sentence(kind)} prices">
    ${cleared.length ? html`<${Loaded} read=${read}>${chart}<//>` : html`<${Empty}>No ${kind} auction has cleared yet.<//>`}
  <//>`;
}
