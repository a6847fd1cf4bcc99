// Each unit's sold, offered and free MW, and its owner's price caps.
import { changeOwner, correctResource } from "../actions/capacity.js";
import { placeOrder } from "../actions/orders.js";
import { ActionButton } from "../components/command.js";
import { Why } from "../components/explain.js";
import { MonthScreen } from "../components/month-screen.js";
import { Legend, Meter, Panel } from "../components/panel.js";
import { actions, megawatts, participant, price, Table, text } from "../components/table.js";
import { useRead, useSession } from "../lib/live.js";
import { isPastGate, openAuctionsFor } from "../lib/market.js";
import { monthName } from "../lib/time.js";
import { html } from "../lib/ui.js";

export const Resources = ({ filters }) => html`<${MonthScreen} filters=${filters} uploads>
  ${(query) => html`<${ResourceTable} query=${query} /><${PriceCaps} query=${query} />`}
<//>`;

function UseMeter(unit) {
  return html`<${Meter} whole=${unit.ucap_kw} parts=${[[unit.sold_kw, "firm"], [unit.offered_kw, "soft"], [unit.free_kw, "idle"]]} />`;
}

function tools(unit, { auctions, own }) {
  const { resource, month } = unit;
  const [auction] = openAuctionsFor(auctions, month);
  const offer = auction && placeOrder({ auction: auction.id, side: "sell", resource, kw: unit.free_kw });
  if (own)
    return offer && unit.free_kw > 0 && html`<${ActionButton} action=${offer} label="Offer ${resource}">Offer<//>`;
  if (isPastGate(auctions, month)) return null;
  return html`
    <${ActionButton} operator action=${correctResource(unit)} label="Correct ${resource}">Correct<//>
    ${!unit.external && html`<${ActionButton} operator action=${changeOwner(unit)} label="Change the owner of ${resource}">Change owner<//>`}`;
}

const whyUcap = ({ month, participant, resource }) =>
  html`<${Why} question=${{ what: "ucap", month, participant, resource }} about="the UCAP of ${resource}" />`;

export function ResourceTable({ query, first }) {
  const { seesAll } = useSession();
  const read = useRead("/resources", query);
  const columns = [
    text("Resource", "resource", "wraps"),
    participant,
    text("Location", (unit) => unit.zone + (unit.external ? " (external)" : "")),
    !seesAll && text("Use", UseMeter, "bar short"),
    megawatts("UCAP", "ucap_kw"),
    megawatts("Sold", "sold_kw"),
    megawatts("Offered", "offered_kw"),
    megawatts("Free", "free_kw"),
    read.data?.some((unit) => unit.cap_cents !== null) && price("Cap", "cap_cents"),
    actions((unit, session) => [tools(unit, session), unit.icap && whyUcap(unit)]),
  ];
  const note =
    "Free is what can still be offered or sold from the unit. A sale or offer that names only a zone can lower it.";
  return html`<${Panel} title="${seesAll ? "Resources" : "Your resources"} in ${monthName(query.month)}" note=${note}>
    <${Table} label="Resources" read=${read} columns=${columns} id=${["participant", "resource"]} first=${first}
      empty="No resource is registered for this month." />
    ${!seesAll && read.data?.length > 0 && html`<${Legend} of=${[["Sold", "firm"], ["Offered", "soft"], ["Free", "idle"]]} />`}
  <//>`;
}

const CAP_COLUMNS = [
  participant,
  text("Zone", "zone"),
  text("Applies to", (cap) => cap.terms.owner.resources?.join(", ") || "All its capacity there", "wraps"),
  price("This month", "cap_cents"),
  price("Summer", "summer_cents"),
  price("Winter", "winter_cents"),
  { ...price("Annual", "annual_cap_cents"), unit: "$/kW-year" },
  actions(
    ({ month, participant, zone }) =>
      html`<${Why} question=${{ what: "price-cap", month, participant, zone }} about="${participant}'s cap in ${zone}" />`,
  ),
];

function PriceCaps({ query }) {
  return html`<${Panel} title="Price caps" note="A mitigated owner may not offer capped capacity above its cap, and is paid at most that.">
    <${Table} label="Price caps" read=${useRead("/price-caps", query)} columns=${CAP_COLUMNS} empty="No cap applies in this month." />
  <//>`;
}
