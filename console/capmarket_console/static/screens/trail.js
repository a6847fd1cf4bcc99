// One order, from its receipt to its statement line.

import { Why } from "../components/explain.js";
import { Empty, Figures, Loaded, Panel } from "../components/panel.js";
import { megawatts, price, prose, status, Table, text, when } from "../components/table.js";
import { useRead } from "../lib/live.js";
import { href } from "../lib/route.js";
import { html } from "../lib/ui.js";
import { dollars, mw, perKwMonth } from "../lib/units.js";
import { auctionName, sideName, words } from "../lib/words.js";
import { LineTable } from "./statements.js";

const STEP_COLUMNS = [
  when("Time", "at", { seconds: true }),
  status("Step", "step"),
  text("Service", "service"),
  text("Command", (step) => step.command && words(step.command)),
  text("Sent by", "actor"),
  megawatts("Quantity", "kw"),
  price("Price", "price_cents"),
  prose("Detail", (step) => {
    if (step.reason) return html`<code>${step.reason}</code> ${step.message}`;
    return step.step === "received" && step.key
      ? html`Key <code>${step.key}</code>`
      : (step.message ?? step.zone ?? "");
  }),
];

export function Trail({ filters: { auction, participant, order } }) {
  const named = auction && participant && order ? { auction, participant, order } : null;
  const trail = useRead(named && "/orders/trail", named);
  if (!named) return html`<${Empty}>Choose an order under <a href=${href("orders")}>Orders</a>.<//>`;
  return html`<${Loaded} read=${trail}>${({ order: found, steps, lines }) => html`
    <${Figures} figures=${[
      ["Order", order, html`${participant} · <a href=${href("orders", { auction })}>${auctionName(auction)}</a>`],
      found && [
        `${found.automatic ? "Automatic offer" : sideName(found.side)} in ${found.zone}`,
        mw(found.kw),
        `at ${perKwMonth(found.price_cents)}`,
      ],
      found?.resource && ["Resource", found.resource],
      [
        "State",
        found ? words(found.state) : "Never accepted",
        found?.state === "open" && found.hold_cents ? `Holds ${dollars(found.hold_cents)} of collateral` : null,
      ],
      found?.state.endsWith("filled") && [
        "Awarded",
        mw(found.awarded_kw),
        html`<${Why} question=${{ what: "award", ...named }} about="the award" />`,
      ],
    ]} />
    <${Panel} title="Steps" note="Every command that named this order, refused or not, oldest first.">
      <${Table} label="Steps" rows=${steps} columns=${STEP_COLUMNS} first=${100} empty="No command has named this order." />
    <//>
    <${Panel} title="Statement lines" note="A line adds up all that was traded in one zone at one price, so it may cover other orders too.">
      <${LineTable} rows=${lines} empty="This order has led to no statement line." />
    <//>`}<//>`;
}
