// Who needs capacity and who holds it, in one month.

import { Why } from "../components/explain.js";
import { MonthScreen } from "../components/month-screen.js";
import { Legend, Meter, Panel } from "../components/panel.js";
import { SpotWarnings } from "../components/spot-warning.js";
import { actions, megawatts, money, participant, price, Table, text } from "../components/table.js";
import { useRead, useSession } from "../lib/live.js";
import { inZoneOrder } from "../lib/market.js";
import { monthName } from "../lib/time.js";
import { html } from "../lib/ui.js";

const IMPORTS_NOTE =
  " Offered includes unsold obligated imports, which the gate offers at $0, so Orders does not list them before then.";
const ID = ["participant", "zone"];
const flagged = (head, field, tone) => megawatts(head, field, (row) => row[field] > 0 && tone);
const isFinal = (read) => read.data?.some((each) => each.final);
const stage = (read) => (isFinal(read) ? "As the spot auction settled it." : "As if the spot auction closed now.");

export function Capacity({ filters }) {
  const { seesAll } = useSession();
  const draw = ({ month, participant: who }) => html`
    ${seesAll && html`<${ZoneBalances} month=${month} />`}
    <${Shortages} month=${month} />
    <${Obligations} month=${month} who=${who} title=${seesAll ? "Obligations" : "Your obligations"} />
    <${Holdings} month=${month} who=${who} />`;
  return html`<${SpotWarnings} /><${MonthScreen} filters=${filters}>${draw}<//>`;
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
  const read = useRead("/zone-balances", { month });
  // Until the spot auction opens nothing can be offered in it, so a gap is no shortfall.
  const begun = read.data?.some((each) => each.auction_status && each.auction_status !== "scheduled");
  const when = begun ? stage(read) : "The spot auction has not opened, and will buy what is still to be bought.";
  const imported = read.data?.some((each) => each.obligated_kw > 0);
  const columns = [
    text("Zone", "zone"),
    text("Supply against requirement", SupplyMeter, "bar"),
    megawatts("Requirement", "requirement_kw"),
    megawatts("Counted", "counted_kw"),
    megawatts("Offered", "offered_kw"),
    imported && megawatts("Of which imports", "obligated_kw"),
    megawatts(begun ? "Disregarded" : "Not yet offered", "disregarded_kw"),
    begun ? flagged("Shortfall", "shortfall_kw", "bad") : megawatts("Still to be bought", "shortfall_kw"),
    ...(isFinal(read) ? [megawatts("Cleared", "cleared_kw"), price("Price", "price_cents")] : []),
  ];
  return html`<${Panel} title="Zones in ${monthName(month)}" note="${when} A zone includes its localities.${imported ? IMPORTS_NOTE : ""}">
    <${Table} label="Zones" read=${read} arrange=${(rows) => inZoneOrder(zones, rows)} columns=${columns} id=${["zone"]}
      empty="No demand curve has been set for this month." />
    ${read.data?.length > 0 && html`<${Legend} of=${[["Counted", "firm"], ["Offered", "soft"], [begun ? "Disregarded" : "Not yet offered", "idle"], ["Requirement", "mark"]]} />`}
  <//>`;
}

/** An overseer sees the largest `field` first, and a participant its own rows by zone. */
const arranged =
  ({ seesAll, zones }, field) =>
  (rows) =>
    seesAll ? rows.toSorted((a, b) => b[field] - a[field]) : inZoneOrder(zones, rows);

export function Obligations({ month, who, title }) {
  const session = useSession();
  const read = useRead("/obligations", { month, participant: who });
  const why = ({ participant, zone }) =>
    html`<${Why} question=${{ what: "obligation", month, participant, zone }} about="${participant}'s obligation in ${zone}" />`;
  const columns = [
    participant,
    text("Zone", "zone"),
    megawatts("Share", "share_kw"),
    megawatts("Held", "held_kw"),
    megawatts("Counted", "counted_kw"),
    flagged("Deficiency", "deficiency_kw", !isFinal(read) && !session.seesAll && "warn"),
    !isFinal(read) && megawatts("Net of localities", "net_deficiency_kw"),
    ...(isFinal(read)
      ? [
          megawatts("Obligation", "obligation_kw"),
          megawatts("Bought", "bought_kw"),
          flagged("Shortfall", "shortfall_kw", "bad"),
          actions(why),
        ]
      : []),
  ];
  return html`<${Panel} title=${title} note="${stage(read)} The deficiency is the share of the requirement less what is counted. Credit is priced on the part that is net of localities.">
    <${Table} label="Obligations" read=${read} arrange=${arranged(session, "deficiency_kw")} columns=${columns} id=${ID} first=${10}
      empty="No load is served in this month, so there is no obligation." />
  <//>`;
}

function Holdings({ month, who }) {
  const session = useSession();
  const read = useRead("/positions", { month, participant: who });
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

const SHORTAGE_COLUMNS = [
  text("Zone", "zone"),
  flagged("Short", "short_kw", "bad"),
  megawatts("Charged for", "charged_kw"),
  money("Fees charged", "fees_cents"),
  money("Spent on capacity", "spent_cents"),
  money("Refunded", "refunded_cents"),
];

function Shortages({ month }) {
  const read = useRead("/shortages", { month });
  if (!read.error && !read.data?.length) return null;
  return html`<${Panel} title="Shortages" note="The fees buy more capacity in the supplemental auction, and what is left is refunded to LSEs.">
    <${Table} label="Shortages" read=${read} columns=${SHORTAGE_COLUMNS} />
  <//>`;
}
