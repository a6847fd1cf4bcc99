// Peak loads, and load that moves between LSEs after the spot auction.
import { setLoad, shiftLoad } from "../actions/capacity.js";
import { ActionButton } from "../components/command.js";
import { MonthScreen } from "../components/month-screen.js";
import { Panel } from "../components/panel.js";
import { actions, day, megawatts, money, participant, Table, text } from "../components/table.js";
import { useRead, useSession } from "../lib/live.js";
import { isPastGate } from "../lib/market.js";
import { monthName } from "../lib/time.js";
import { html } from "../lib/ui.js";

export const Loads = ({ filters }) => html`<${MonthScreen} filters=${filters} uploads>
  ${(query) => html`<${PeakLoads} query=${query} /><${LoadShifts} query=${query} />`}
<//>`;

function PeakLoads({ query }) {
  const { auctions, seesAll } = useSession();
  const changeable = !isPastGate(auctions, query.month);
  const correct = (load) =>
    html`<${ActionButton} operator action=${setLoad(load)} label="Correct ${load.participant}'s load in ${load.zone}">Correct<//>`;
  const columns = [
    participant,
    text("Location", "zone"),
    megawatts("Peak load", "peak_kw"),
    seesAll && changeable && actions(correct),
  ];
  return html`<${Panel} title="${seesAll ? "Peak loads" : "Your peak loads"} in ${monthName(query.month)}"
    note="An LSE's share of a zone's requirement is in proportion to its peak load there."
    tools=${changeable && html`<${ActionButton} operator action=${setLoad(query)}>Set a load<//>`}>
    <${Table} label="Peak loads" read=${useRead("/loads", query)} columns=${columns} id=${["participant", "zone"]}
      empty="No load is set for this month." />
  <//>`;
}

const SHIFT_COLUMNS = [
  text("From", "from_participant"),
  text("To", "to_participant"),
  text("Location", "zone"),
  day("First day", "first_day"),
  day("Last day", "last_day"),
  megawatts("Peak load", "peak_kw"),
  money("Amount", "amount_cents"),
];

function LoadShifts({ query }) {
  const cleared = useSession().auctions.some((each) => each.id === `spot-${query.month}` && each.status === "cleared");
  const empty = cleared
    ? "No load has moved in this month."
    : "Load can move once this month's spot auction has cleared.";
  return html`<${Panel} title="Load that moved after the spot auction" note="The LSE that gains the load pays the one that loses it."
    tools=${cleared && html`<${ActionButton} operator action=${shiftLoad(query.month)}>Move load<//>`}>
    <${Table} label="Load shifts" read=${useRead("/load-shifts", query)} columns=${SHIFT_COLUMNS} first=${10} empty=${empty} />
  <//>`;
}
