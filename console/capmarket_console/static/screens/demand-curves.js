// The demand curves of a month's spot auction, which are public before its gate.
import { DemandCurve } from "../components/curves.js";
import { Why } from "../components/explain.js";
import { MonthScreen } from "../components/month-screen.js";
import { Panel } from "../components/panel.js";
import { actions, megawatts, price, Table, text } from "../components/table.js";
import { useRead, useSession } from "../lib/live.js";
import { inZoneOrder } from "../lib/market.js";
import { monthName } from "../lib/time.js";
import { html } from "../lib/ui.js";

const COLUMNS = [
  text("Zone", "zone"),
  megawatts("Requirement", "requirement_kw"),
  price("Price at the requirement", "reference_cents"),
  price("Highest price", (curve) => curve.points[0].price_cents),
  megawatts("Price is zero beyond", (curve) => curve.points.at(-1).kw),
  actions(
    ({ month, zone }) => html`<${Why} question=${{ what: "curve", month, zone }} about="the curve of ${zone}" />`,
  ),
];

export const DemandCurves = ({ filters }) => html`<${MonthScreen} filters=${filters} byParticipant=${false} uploads>
  ${({ month }) => html`<${Curves} month=${month} />`}
<//>`;

function Curves({ month }) {
  const { zones } = useSession();
  const read = useRead("/curves", { month });
  const arrange = (rows) => inZoneOrder(zones, rows);
  return html`
    <${Panel} title="Demand curves for ${monthName(month)}" note="What the spot auction pays for each quantity, in UCAP terms. A zone includes its localities.">
      <${Table} label="Demand curves" read=${read} arrange=${arrange} columns=${COLUMNS} empty="No demand curve has been set for this month." />
    <//>
    ${arrange(read.data ?? []).map((curve) => html`<${DemandCurve} key=${curve.zone} curve=${curve} />`)}`;
}
