import { confirmBilateral, declineBilateral, proposeBilateral, withdrawBilateral } from "../actions/bilaterals.js";
import { ActionButton } from "../components/command.js";
import { Badge, MonthFilter, Panel, ParticipantFilter } from "../components/panel.js";
import { actions, megawatts, month, Table, text, when } from "../components/table.js";
import { useRead, useSession } from "../lib/live.js";
import { newestFirst } from "../lib/time.js";
import { html } from "../lib/ui.js";

const COLUMNS = [
  text("Trade", "bilateral"),
  month,
  text("Seller", "seller"),
  text("Buyer", "buyer"),
  text("Zone", "zone"),
  megawatts("Quantity", "kw"),
  text(
    "Status",
    (deal) =>
      html`<${Badge} of=${deal.exact_status} /> ${deal.capped && html`<${Badge} of="capped capacity" tone="warn" />`}`,
  ),
  when("Updated", "updated_at"),
  actions((deal) => deal.status === "proposed" && html`<${BilateralButtons} deal=${deal} />`),
];

/** The buttons with which this user answers or takes back a proposal. */
export function BilateralButtons({ deal }) {
  const { own } = useSession();
  const button = (verb, action) =>
    html`<${ActionButton} action=${action(deal)} label="${verb} ${deal.bilateral}">${verb}<//>`;
  return [
    own !== deal.seller && [button("Confirm", confirmBilateral), button("Decline", declineBilateral)],
    own !== deal.buyer && button("Withdraw", withdrawBilateral),
  ];
}

const proposalsFirst = (rows) =>
  rows.toSorted(newestFirst("updated_at")).sort((a, b) => (b.status === "proposed") - (a.status === "proposed"));

export function Bilaterals({ filters }) {
  const { seesAll } = useSession();
  const deals = useRead("/bilaterals", { month: filters.month, participant: filters.participant });
  return html`
    <div class="toolbar">
      <${MonthFilter} value=${filters.month} all="All months" />
      <${ParticipantFilter} value=${filters.participant} />
      <div class="tools"><${ActionButton} primary action=${proposeBilateral}>Propose a sale<//></div>
    </div>
    <${Panel} title=${seesAll ? "Trades and proposals" : "Your trades and proposals"} note="A proposal lapses unless its buyer confirms it before the month's spot gate.">
      <${Table} label="Bilaterals" read=${deals} arrange=${proposalsFirst} columns=${COLUMNS} id=${["seller", "bilateral", "month"]}
        empty="No bilateral trade has been proposed." />
    <//>`;
}
