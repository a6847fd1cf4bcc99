// Who needs capacity and who holds it, in one month.

import { Why } from "../components/explain.js";
import { Empty, Legend, Meter, MonthFilter, Panel, ParticipantFilter } from "../components/panel.js";
import { SpotWarnings } from "../components/spot-warning.js";
import { actions, megawatts, participant, price, Table, text } from "../components/table.js";
import { useRead, useSession } from "../lib/live.js";
import { comingMonth, inZoneOrder } from "../lib/market.js";
import { monthName } from "../lib/time.js";
import { html } from "../lib/ui.js";

const TOPICS = ["positions", "zones", "market"];
const ID = ["participant", "zone"];
const flagged = (head, field, tone) => megawatts(head, field, (row) => row[field] > 0 && tone);
const isFinal = (read) => read.data?.some((each) => each.final);
const stage = (read) => (isFinal(read) ? "As the spot auction settled it." : "As if the spot auction closed now.");

export function Capacity({ filters }) {
  const { auctions, seesAll } = useSession();
  const month = filters.month ?? comingMonth(auctions);
  if (!month) return html`<${Panel} title="Capacity"><${Empty}>No auction has been scheduled yet.<//><//>`;
  const whose = { month, who: filters.participant };
  return html`
    <${SpotWarnings} />
    <div class="toolbar"><${MonthFilter} value=${month} /><${ParticipantFilter} value=${filters.participant} /></div>
    ${seesAll && html`<${ZoneBalances} month=${month} />`}
    <${Obligations} ...${whose} title=${seesAll ? "Obligations" : "Your obligations"} />
    <${Holdings} ...${whose} />
    ${(!seesAll || filters.participant) && html`<${Resources} ...${whose} />`}`;
}

function SupplyMeter(zone) {
  const scale = 1.2; // Every zone's requirement then stands at the same place.
  const parts = [
    [zone.counted_kw, "firm"],
    [zone.offered_kw, "soft"],
    [zone.disregarded_kw, "idle"],
  ];
  return html`<${Meter} parts=${parts} whole=${zone.requirement_kw * scale} mark=${zone.requirement_kw} />`;
}

export function ZoneBalances({ month }) {
  const { zones } = useSession();
  const read = useRead("/zone-balances", { month }, ["zones"]);
  const columns = [
    text("Zone", "zone"),
    text("Supply against requirement", SupplyMeter, "bar"),
    megawatts("Requirement", "requirement_kw"),
    megawatts("Counted", "counted_kw"),
    megawatts("Offered", "offered_kw"),
    megawatts("Disregarded", "disregarded_kw"),
    flagged("Shortfall", "shortfall_kw", "bad"),
    ...(isFinal(read) ? [megawatts("Cleared", "cleared_kw"), price("Price", "price_cents")] : []),
  ];
  return html`<${Panel} title="Zones in ${monthName(month)}" note="${stage(read)} A zone includes its localities.">
    <${Table} label="Zones" read=${read} arrange=${(rows) => inZoneOrder(zones, rows)} columns=${columns} id=${["zone"]}
      empty="No demand curve has been set for this month." />
    ${read.data?.length > 0 && html`<${Legend} of=${[["Counted", "firm"], ["Offered", "soft"], ["Disregarded", "idle"], ["Requirement", "mark"]]} />`}
  <//>`;
}

/** An overseer sees the largest `field` first, and a participant its own rows by zone. */
const arranged =
  ({ seesAll, zones }, field) =>
  (rows) =>
    seesAll ? rows.toSorted((a, b) => b[field] - a[field]) : inZoneOrder(zones, rows);

export function Obligations({ month, who, title }) {
  const session = useSession();
  const read = useRead("/obligations", { month, participant: who }, TOPICS);
  const why = ({ participant, zone }) =>
    html`<${Why} question=${{ what: "obligation", month, participant, zone }} about="${participant}'s obligation in ${zone}" />`;
  const columns = [
    participant,
    text("Zone", "zone"),
    megawatts("Share", "share_kw"),
    megawatts("Held", "held_kw"),
    megawatts("Counted", "counted_kw"),
    flagged("Deficiency", "deficiency_kw", !isFinal(read) && !session.seesAll && "warn"),
    ...(isFinal(read)
      ? [
          megawatts("Obligation", "obligation_kw"),
          megawatts("Bought", "bought_kw"),
          flagged("Shortfall", "shortfall_kw", "bad"),
          actions(why),
        ]
      : []),
  ];
  return html`<${Panel} title=${title} note="${stage(read)} The deficiency is the share of the requirement less what is counted.">
    <${Table} label="Obligations" read=${read} arrange=${arranged(session, "deficiency_kw")} columns=${columns} id=${ID} first=${10}
      empty="No load is served in this month, so there is no obligation." />
  <//>`;
}

function Holdings({ month, who }) {
  const session = useSession();
  const read = useRead("/positions", { month, participant: who }, TOPICS);
  const columns = [
    participant,
    text("Location", "zone"),
    megawatts("Held", "held_kw"),
    megawatts("Offered", "offered_kw"),
    megawatts("Counted", "counted_kw"),
    flagged("Disregarded", "disregarded_kw", "warn"),
    ...(isFinal(read) ? [megawatts("Sold", "sold_kw"), megawatts("Must offer energy", "must_offer_kw")] : []),
  ];
  return html`<${Panel} title=${session.seesAll ? "Holdings" : "Your holdings"} note="What is held is offered in the spot auction, counted or disregarded.">
    <${Table} label="Holdings" read=${read} arrange=${arranged(session, "disregarded_kw")} columns=${columns} id=${ID} first=${10}
      empty="No capacity is held in this month." />
  <//>`;
}

function Resources({ month, who }) {
  const read = useRead("/resources", { month, participant: who }, TOPICS);
  const columns = [
    text("Resource", "resource"),
    text("Location", (each) => each.zone + (each.external ? " (external)" : "")),
    megawatts("UCAP", "ucap_kw"),
  ];
  return html`<${Panel} title="Resources">
    <${Table} label="Resources" read=${read} columns=${columns} first=${10} empty="No resource is registered for this month." />
  <//>`;
}
