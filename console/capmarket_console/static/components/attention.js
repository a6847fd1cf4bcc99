// What waits for this user, most pressing first, each with the step that deals with it.
import { postCollateral } from "../actions/credit.js";
import { closeRound, offerInRound } from "../actions/forward-clock.js";
import { describeDeal } from "../actions/forward-trading.js";
import { describeTransfer } from "../actions/imports.js";
import { together, useRead, useSession } from "../lib/live.js";
import { hasEnded } from "../lib/market.js";
import { href } from "../lib/route.js";
import { monthName } from "../lib/time.js";
import { html } from "../lib/ui.js";
import { dollars, mw, perMwDay } from "../lib/units.js";
import { plural } from "../lib/words.js";
import { grouped, kindOf, useAlerts } from "../screens/alerts.js";
import { BilateralButtons } from "../screens/bilaterals.js";
import { TransferButtons } from "../screens/imports.js";
import { InvoiceButtons, invoiceLink } from "../screens/invoices.js";
import { ActionButton } from "./command.js";
import { Badge, Countdown, Empty, Loaded, Panel } from "./panel.js";

const MOST_OF_A_KIND = 3;
const RANKS = ["critical", "warning", "due", "pending", "open"];

export function Attention() {
  const { own } = useSession();
  const useOwn = (path, query) => {
    const read = useRead(own ? path : null, query);
    return own && read;
  };
  const read = together({
    alerts: useAlerts({ status: "open" }),
    accounts: useRead("/credit"),
    overdue: useRead("/invoices", { status: "overdue" }),
    transfers: useRead("/transfers", { status: "pending" }),
    rounds: useRead("/forward/rounds"),
    due: useOwn("/invoices", { status: "due" }),
    bilaterals: useOwn("/bilaterals", { status: "proposed" }),
    periods: useOwn("/forward/periods"),
    deals: useOwn("/forward/deals"),
  });
  return html`<${Panel} half title="Needs attention" tools=${see(href("alerts"), "All alerts")}>
    <${Loaded} read=${read}>${(found) => html`<${Items} ...${found} />`}<//>
  <//>`;
}

function Items({ alerts, accounts, overdue, transfers, rounds, due = [], bilaterals = [], periods = [], deals = [] }) {
  const { own } = useSession();
  // These have items of their own here, and a participant has the warning before the spot gate.
  const shownElsewhere = ["margin-call-overdue", "invoice-overdue", own && "disregarded-capacity"];
  const isLive = (deal) => periods.some((each) => each.period === deal.period && !hasEnded(each));
  const items = [
    ...some([...overdue, ...due].map(invoice), "invoice", href("invoices")),
    ...some(accounts.filter((each) => each.margin_call).map(marginCall), "margin call", href("credit")),
    ...some(
      grouped(alerts.filter((each) => !shownElsewhere.includes(kindOf(each)))).map(alert),
      "finding",
      href("alerts"),
    ),
    ...some(
      transfers.filter((each) => (each.awaits_consent ? each.to_participant === own : !own)).map(transfer),
      "transfer",
      href("imports"),
    ),
    ...some(bilaterals.filter((each) => each.buyer === own).map(bilateral), "proposal", href("bilaterals")),
    ...some(
      deals.filter((each) => each.status === "proposed" && each.counterparty === own && isLive(each)).map(deal),
      "forward proposal",
      href("forward"),
    ),
    ...rounds.filter((each) => each.status === "open").map(round),
  ].sort((a, b) => RANKS.indexOf(a.level) - RANKS.indexOf(b.level));
  if (!items.length) return html`<${Empty}>Nothing needs attention.<//>`;
  const item = ({ id, level, text, tools }) =>
    html`<li key=${id}><${Badge} of=${level} /><span>${text}</span><span class="tools">${tools}</span></li>`;
  return html`<ul class="items">${items.map(item)}</ul>`;
}

const see = (to, text = "View") => html`<a href=${to}>${text}</a>`;

/** The first few items, and one that leads to the rest. */
function some(items, noun, to) {
  if (items.length <= MOST_OF_A_KIND + 1) return items;
  const [first, rest] = [items.slice(0, MOST_OF_A_KIND), items.slice(MOST_OF_A_KIND)];
  return [...first, { id: to, level: rest[0].level, text: `${plural(rest.length, `more ${noun}`)}.`, tools: see(to) }];
}

const alert = ({ id, severity, message, link }) => ({
  id,
  level: severity,
  text: message,
  tools: see(link ?? href("alerts")),
});

function invoice(each) {
  const late = each.status === "overdue";
  const debt = `${each.participant} owes ${dollars(each.outstanding_cents)} on `;
  return {
    id: each.invoice,
    level: late ? "critical" : "due",
    text: html`${debt}${see(invoiceLink(each), each.invoice)}, which ${late ? "fell" : "falls"} due <${Countdown} to=${each.due_at} />.`,
    tools: html`<${InvoiceButtons} invoice=${each} />`,
  };
}

function marginCall({ participant, free_cents: free, margin_call: call }) {
  const late = call.status === "overdue";
  const gap = `${participant} is ${dollars(-free)} short of collateral, and cannot bid.`;
  return {
    id: `call ${participant}`,
    level: late ? "critical" : "warning",
    text: html`${gap} Its margin call ${late ? "fell" : "falls"} due <${Countdown} to=${call.due} />.`,
    tools: html`<${ActionButton} operator action=${postCollateral(participant, -free)} label="Record collateral from ${participant}">Record collateral<//>`,
  };
}

const transfer = (each) => ({
  id: JSON.stringify([each.participant, each.transfer, each.month]),
  level: "pending",
  text: `Transfer of ${describeTransfer(each)}.`,
  tools: html`<${TransferButtons} transfer=${each} />`,
});

const bilateral = (each) => ({
  id: JSON.stringify([each.seller, each.bilateral, each.month]),
  level: "pending",
  text: `${each.seller} proposes to sell you ${mw(each.kw)} in ${each.zone} for ${monthName(each.month)}.`,
  tools: html`<${BilateralButtons} deal=${each} />`,
});

const deal = (each) => ({
  id: JSON.stringify([each.period, each.kind, each.participant, each.id]),
  level: "pending",
  text: `It is proposed that ${describeDeal(each)}.`,
  tools: see(href("forward", { period: each.period })),
});

const round = (each) => ({
  id: `round ${each.period}`,
  level: "open",
  text: `Round ${each.round} of the ${each.period} forward clock, at ${perMwDay(each.price_cents)}.`,
  tools: html`<${RoundButton} round=${each} />${see(href("forward", { period: each.period }))}`,
});

function RoundButton({ round }) {
  const { own } = useSession();
  const [offer] = useRead(own ? "/forward/offers" : null, { period: round.period, round: round.round }).data ?? [];
  if (!own) return html`<${ActionButton} operator action=${closeRound(round)}>Close round<//>`;
  return (
    offer && html`<${ActionButton} action=${offerInRound(offer, round)}>${offer.offered ? "Change offer" : "Offer"}<//>`
  );
}
