import { advanceClock, cancelAuction, moveAuction, postponeAuction, scheduleAuction } from "../actions/calendar.js";
import { ActionButton } from "../components/command.js";
import { Badge, Countdown, Empty, Panel } from "../components/panel.js";
import { actions, prose, status, Table, text, when } from "../components/table.js";
import { useRead, useSession } from "../lib/live.js";
import { isAhead } from "../lib/market.js";
import { href } from "../lib/route.js";
import { monthName } from "../lib/time.js";
import { html } from "../lib/ui.js";
import { auctionName } from "../lib/words.js";
import { Windows } from "./imports.js";

const nextTime = (auction) => (auction.status === "open" ? auction.closes : auction.opens);
const nextVerb = (auction) => (auction.status === "open" ? "closes" : "opens");
const auctionLink = (auction) => href(auction.status === "cleared" ? "results" : "orders", { auction: auction.id });

const button = (auction, verb, action) =>
  html`<${ActionButton} operator action=${action(auction)} label="${verb} ${auctionName(auction.id)}">${verb}<//>`;

export function Calendar() {
  const { auctions, market, invoiced } = useSession();
  const windows = useRead("/windows", { status: "open" });
  const common = [
    text("Auction", (each) => html`<a href=${auctionLink(each)}>${auctionName(each.id)}</a>`),
    status("Status", "status"),
    when("Opens", "opens", { weekday: true }),
    when("Gate", "closes", { weekday: true }),
  ];
  const repairs = auctions.some((each) => each.reason) && prose("Reason for a change", "reason");
  const ahead = [
    ...common,
    text("Countdown", (each) => html`${nextVerb(each)} <${Countdown} to=${nextTime(each)} />`),
    repairs,
    actions(
      (each) => html`
      ${each.status === "open" ? button(each, "Postpone", postponeAuction) : button(each, "Move", moveAuction)}
      ${button(each, "Cancel", cancelAuction)}`,
    ),
  ];
  const steps = useRead(invoiced ? "/billing-steps" : null);
  const billing = html`<${Panel} title="Billing">
    <${Table} label="Billing steps" read=${steps} arrange=${soonestFirst} columns=${BILLING_COLUMNS} empty="There is nothing to invoice or pay out yet." />
  <//>`;
  const tools = html`
    ${market.sandbox && html`<${AdvanceClock} />`}
    <${ActionButton} operator primary action=${scheduleAuction}>Schedule an auction<//>`;
  return html`
    <${Panel} title="Auctions ahead" note="An auction takes orders until just before its gate." tools=${tools}>
      <${Table} label="Auctions ahead" rows=${auctions.filter(isAhead)} id=${["id"]} columns=${ahead} first=${10} empty="No auction is ahead." />
    <//>
    ${invoiced && billing}
    <${Panel} title="Open import windows"><${Windows} read=${windows} empty="No import window is open." /><//>
    <${Panel} title="Past auctions">
      <${Table} label="Past auctions" rows=${auctions.filter((each) => !isAhead(each)).reverse()} id=${["id"]}
        columns=${[...common, repairs]} first=${10} empty="No auction has closed yet." />
    <//>`;
}

const BILLING_STEPS = { invoices: "Invoices are issued", due: "Payments are due", payout: "The payout is made" };

const BILLING_COLUMNS = [
  text("Step", (each) => BILLING_STEPS[each.step]),
  when("Time", "at", { weekday: true }),
  text("Countdown", (each) => html`<${Countdown} to=${each.at} />`),
];

const soonestFirst = (rows) => rows.toSorted((a, b) => Date.parse(a.at) - Date.parse(b.at));

/** The coming gates, openings, windows and billing steps, soonest first. */
function useDeadlines() {
  const { auctions } = useSession();
  const windows = useRead("/windows", { status: "open" }).data ?? [];
  const steps = useRead("/billing-steps").data ?? [];
  return soonestFirst([
    ...auctions.filter(isAhead).map((each) => ({
      at: nextTime(each),
      open: each.status === "open",
      name: auctionName(each.id),
      verb: nextVerb(each),
      to: auctionLink(each),
    })),
    ...windows.map((each) => ({
      at: each.closes,
      open: true,
      name: `Import window ${monthName(each.month)}`,
      verb: "closes",
      to: href("imports", { month: each.month }),
    })),
    ...steps.map((each) => ({ at: each.at, name: BILLING_STEPS[each.step], verb: "on", to: href("invoices") })),
  ]);
}

function AdvanceClock() {
  return html`<${ActionButton} operator action=${advanceClock(useDeadlines()[0])}>Advance the clock<//>`;
}

export function Deadlines({ most }) {
  const { time } = useSession();
  const coming = useDeadlines();
  if (!coming.length) return html`<${Empty}>No auction or other deadline is ahead.<//>`;
  const item = ({ at, open, name, verb, to }) => html`<li key="${name} ${at}">
    <${Badge} of=${open ? "open" : "ahead"} />
    <span><a href=${to}>${name}</a> <span class="quiet">${verb} ${time.show(at)}</span></span>
    <${Countdown} to=${at} />
  </li>`;
  return html`<ul class="items">${coming.slice(0, most).map(item)}</ul>`;
}
