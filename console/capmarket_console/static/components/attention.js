// What waits for this user, most pressing first, each with the step that deals with it.
import { confirmBilateral } from "../actions/bilaterals.js";
import { postCollateral } from "../actions/credit.js";
import { closeRound, offerInRound } from "../actions/forward.js";
import { decideTransfer, describeTransfer } from "../actions/imports.js";
import { useRead, useSession } from "../lib/live.js";
import { href } from "../lib/route.js";
import { monthName } from "../lib/time.js";
import { html } from "../lib/ui.js";
import { dollars, mw, perMwDay, sum } from "../lib/units.js";
import { listed, plural } from "../lib/words.js";
import { alertLink, useAlerts } from "../screens/alerts.js";
import { ActionButton } from "./command.js";
import { Badge, Countdown, Empty, Loaded, Panel } from "./panel.js";

const MOST_OF_A_KIND = 3;
const RANKS = ["critical", "warning", "pending", "open"];

export function Attention() {
  const { seesAll } = useSession();
  const reads = {
    alerts: useAlerts({ status: "open" }),
    accounts: useRead("/credit", {}, ["credit"]),
    transfers: useRead(seesAll ? "/transfers" : null, { status: "pending" }, ["imports"]),
    bilaterals: useRead(seesAll ? null : "/bilaterals", { status: "proposed" }, ["bilaterals"]),
    rounds: useRead("/forward/rounds", {}, ["forward"]),
  };
  delete reads[seesAll ? "bilaterals" : "transfers"];
  const all = Object.values(reads);
  const data = all.every((each) => each.data)
    ? Object.fromEntries(Object.entries(reads).map(([name, read]) => [name, read.data]))
    : undefined;
  return html`<${Panel} half title="Needs attention" tools=${html`<a href=${href("alerts")}>All alerts</a>`}>
    <${Loaded} read=${{ data, error: all.find((each) => each.error)?.error }}>${(found) => html`<${Items} ...${found} />`}<//>
  <//>`;
}

function Items({ alerts, accounts, transfers = [], bilaterals = [], rounds }) {
  const session = useSession();
  const items = [
    ...some(accounts.filter((each) => each.margin_call).map(marginCall), "margin call", href("credit")),
    ...alertItems(alerts, session),
    ...some(transfers.map(transfer), "transfer", href("imports")),
    ...some(bilaterals.filter((each) => each.buyer === session.own).map(bilateral), "proposal", href("bilaterals")),
    ...rounds.filter((each) => each.status === "open").map((each) => round(each, session)),
  ].sort((a, b) => RANKS.indexOf(a.level) - RANKS.indexOf(b.level));
  if (!items.length) return html`<${Empty}>Nothing needs attention.<//>`;
  return html`<ul class="items">${items.map(
    ({ id, level, text, tools }) => html`
    <li key=${id}><${Badge} of=${level} /><span>${text}</span><span class="tools">${tools}</span></li>`,
  )}
  </ul>`;
}

const see = (to, text = "View") => html`<a href=${to}>${text}</a>`;

function some(items, noun, to) {
  if (items.length <= MOST_OF_A_KIND + 1) return items;
  const [first, rest] = [items.slice(0, MOST_OF_A_KIND), items.slice(MOST_OF_A_KIND)];
  return [...first, { id: to, level: rest[0].level, text: `${plural(rest.length, `more ${noun}`)}.`, tools: see(to) }];
}

const holders = (alerts, noun) => plural(new Set(alerts.map((each) => each.participant)).size, noun);

/** Several alerts of one kind and month, as one line. */
const SUMMARIES = {
  shortfall: (found, month) =>
    `Heading for a shortfall in ${month}: ${listed(found.map((each) => `${each.zone} by ${mw(each.figures.shortfall_kw)}`))}.`,
  "pivotal-supplier": (found, month) =>
    `${listed(found.map((each) => each.zone))} cannot do without the offers of ${holders(found, "pivotal supplier")} in ${month}.`,
  "disregarded-capacity": (found, month) =>
    `${mw(sum(found, (each) => each.figures.disregarded_kw))} held by ${holders(found, "participant")} will be disregarded in ${month} unless offered or sold.`,
};

function alertItems(alerts, { seesAll }) {
  // An overdue margin call is listed with the others, and a participant has the spot warning.
  const toldElsewhere = ["margin-call-overdue", ...(seesAll ? [] : ["disregarded-capacity"])];
  const worstFirst = alerts
    .filter((each) => !toldElsewhere.includes(each.kind))
    .sort((a, b) => RANKS.indexOf(a.severity) - RANKS.indexOf(b.severity) || b.kind.localeCompare(a.kind));
  return [...Map.groupBy(worstFirst, (each) => `${each.kind} ${each.month}`)].flatMap(([id, found]) => {
    const [{ kind, month, severity }] = found;
    const to = href("alerts", { kind });
    if (SUMMARIES[kind] && found.length > 1) {
      return [{ id, level: severity, text: SUMMARIES[kind](found, monthName(month)), tools: see(to) }];
    }
    const items = found.map((each) => ({
      id: each.id,
      level: each.severity,
      text: each.message,
      tools: see(alertLink(each) ?? to),
    }));
    return some(items, `${kind.replaceAll("-", " ")} alert`, to);
  });
}

function marginCall({ participant, free_cents: free, margin_call: call }) {
  const overdue = call.status === "overdue";
  return {
    id: `call ${participant}`,
    level: overdue ? "critical" : "warning",
    text: html`${participant} is ${dollars(-free)} short of collateral, and cannot bid. Its margin call ${overdue ? "fell" : "falls"} due <${Countdown} to=${call.due} />.`,
    tools: html`<${ActionButton} operator action=${postCollateral(participant, -free)} label="Record collateral from ${participant}">Record collateral<//>`,
  };
}

const transfer = (each) => ({
  id: JSON.stringify([each.participant, each.transfer, each.month]),
  level: "pending",
  text: `Transfer of ${describeTransfer(each)}.`,
  tools: html`<${ActionButton} operator action=${decideTransfer(each, true)}>Approve<//><${ActionButton} operator action=${decideTransfer(each, false)}>Decline<//>`,
});

const bilateral = (each) => ({
  id: JSON.stringify([each.seller, each.bilateral, each.month]),
  level: "pending",
  text: `${each.seller} proposes to sell you ${mw(each.kw)} in ${each.zone} for ${monthName(each.month)}.`,
  tools: html`<${ActionButton} action=${confirmBilateral(each)}>Confirm<//>`,
});

const round = (each, { seesAll }) => ({
  id: `round ${each.period}`,
  level: "open",
  text: `Round ${each.round} of the ${each.period} forward clock, at ${perMwDay(each.price_cents)}.`,
  tools: html`${seesAll ? html`<${ActionButton} operator action=${closeRound(each)}>Close round<//>` : html`<${OwnOffer} round=${each} />`}
    ${see(href("forward", { period: each.period }))}`,
});

function OwnOffer({ round }) {
  const [offer] = useRead("/forward/offers", { period: round.period, round: round.round }, ["forward"]).data ?? [];
  return (
    offer && html`<${ActionButton} action=${offerInRound(offer, round)}>${offer.offered ? "Change offer" : "Offer"}<//>`
  );
}
