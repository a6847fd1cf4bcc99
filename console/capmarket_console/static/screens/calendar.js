import { advanceClock, cancelAuction, postponeAuction } from "../actions/calendar.js";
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

export function Calendar() {
  const { auctions, market } = useSession();
  const windows = useRead("/windows", { status: "open" }, ["imports"]);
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
      <${ActionButton} operator action=${postponeAuction(each)} label="Postpone ${auctionName(each.id)}">Postpone<//>
      <${ActionButton} operator action=${cancelAuction(each)} label="Cancel ${auctionName(each.id)}">Cancel<//>`,
    ),
  ];
  return html`
    <${Panel} title="Auctions ahead" note="An auction takes orders until just before its gate."
      tools=${market.sandbox && html`<${ActionButton} operator action=${advanceClock}>Advance the clock<//>`}>
      <${Table} label="Auctions ahead" rows=${auctions.filter(isAhead)} id=${["id"]} columns=${ahead} first=${10} empty="No auction is ahead." />
    <//>
    <${Panel} title="Open import windows"><${Windows} read=${windows} empty="No import window is open." /><//>
    <${Panel} title="Past auctions">
      <${Table} label="Past auctions" rows=${auctions.filter((each) => !isAhead(each)).reverse()} id=${["id"]}
        columns=${[...common, repairs]} first=${10} empty="No auction has closed yet." />
    <//>`;
}

/** The next gates, openings and windows. */
export function Deadlines({ most }) {
  const { auctions, time } = useSession();
  const windows = useRead("/windows", { status: "open" }, ["imports"]).data ?? [];
  const coming = [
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
  ].sort((a, b) => Date.parse(a.at) - Date.parse(b.at));
  if (!coming.length) return html`<${Empty}>No auction or window is ahead.<//>`;
  return html`<ul class="items">${coming.slice(0, most).map(
    ({ at, open, name, verb, to }) => html`<li key=${name}>
    <${Badge} of=${open ? "open" : "ahead"} />
    <span><a href=${to}>${name}</a> <span class="quiet">${verb} ${time.show(at)}</span></span>
    <${Countdown} to=${at} />
  </li>`,
  )}</ul>`;
}
