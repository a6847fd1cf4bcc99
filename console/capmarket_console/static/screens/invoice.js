// One invoice, laid out to be printed.
import { Download } from "../components/download.js";
import { Badge, Empty, Loaded, Panel, Terms } from "../components/panel.js";
import { useRead, useSession } from "../lib/live.js";
import { href } from "../lib/route.js";
import { html } from "../lib/ui.js";
import { dollars } from "../lib/units.js";
import { SIGNS } from "../lib/words.js";
import { InvoiceButtons } from "./invoices.js";
import { LineTable } from "./statements.js";

export function Invoice({ filters: { invoice } }) {
  const read = useRead(invoice ? "/invoices" : null, { invoice });
  const missing = html`<${Empty}>There is no such invoice. Choose one under <a href=${href("invoices")}>Invoices</a>.<//>`;
  if (!invoice) return missing;
  return html`<${Loaded} read=${read}>${([found]) => (found ? html`<${Sheet} invoice=${found} />` : missing)}<//>`;
}

function Sheet({ invoice }) {
  const { market, time } = useSession();
  const query = { invoice: invoice.invoice };
  // A printed invoice must have every line, so neither the read nor the table is cut short.
  const lines = useRead("/invoice-lines", query, { most: Infinity });
  const credit = invoice.amount_cents < 0;
  const size = (cents) => dollars(credit ? -cents : cents);
  const terms = [
    ["From", `The operator of ${market.name}${market.sandbox ? " (a sandbox)" : ""}`],
    ["To", invoice.participant],
    ["Issued", time.show(invoice.issued_at)],
    [credit ? "Payout" : "Due", time.show(invoice.due_at)],
    ["Status", html`<${Badge} of=${invoice.status} /> as at ${time.show(market.now)}`],
  ];
  const amounts = [
    [credit ? "Amount owed to the participant" : "Amount owed by the participant", size(invoice.amount_cents)],
    [credit ? "Paid out" : "Paid", size(invoice.paid_cents)],
    invoice.set_off_cents !== 0 && ["Set off against other invoices", size(invoice.set_off_cents)],
    invoice.written_off_cents > 0 && ["Written off", dollars(invoice.written_off_cents)],
    ["Outstanding", size(invoice.outstanding_cents), "total"],
  ];
  return html`
    <div class="toolbar">
      <a href=${href("invoices")}>All invoices</a>
      <div class="tools">
        <${InvoiceButtons} invoice=${invoice} />
        <${Download} path="/invoices.csv" query=${query} />
        <button class="primary" disabled=${!lines.data} onClick=${() => print()}>Print</button>
      </div>
    </div>
    <${Panel} half title=${invoice.invoice}><${Terms} terms=${terms} /><//>
    <${Panel} half title="Amounts"><${Terms} terms=${amounts} /><//>
    <${Panel} title="Lines" note=${SIGNS + (invoice.write_off_lines.length ? " A write-off is not part of the amount invoiced." : "")}><${LineTable} read=${lines} first=${Infinity} empty="Its lines are still being read." /><//>`;
}
