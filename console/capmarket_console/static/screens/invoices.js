// Invoices, and how old the unpaid ones are.
import { drawCollateral, recordPayment, reverseWriteOff, writeOff } from "../actions/credit.js";
import { suspend } from "../actions/participants.js";
import { Balances } from "../components/balances.js";
import { ActionButton } from "../components/command.js";
import { Empty, Filter, Panel, ParticipantFilter } from "../components/panel.js";
import { actions, money, participant, status, Table, text, when } from "../components/table.js";
import { useRead, useSession } from "../lib/live.js";
import { href } from "../lib/route.js";
import { html } from "../lib/ui.js";
import { words } from "../lib/words.js";
import { EditionChanges } from "./setup.js";

const STATUSES = ["overdue", "due", "awaiting-payout", "paid", "written-off"];
const SIGNS = "A positive amount is owed by the participant, and a negative one to it.";

export const invoiceLink = ({ invoice }) => href("invoice", { invoice });

/** The operator's buttons for an invoice in its present state. */
export function InvoiceButtons({ invoice }) {
  const { participant: who, invoice: id, status } = invoice;
  const button = (name, action, label) => html`<${ActionButton} operator action=${action} label=${label}>${name}<//>`;
  return [
    invoice.outstanding_cents > 0 &&
      button("Payment", recordPayment(who, invoice.outstanding_cents), `Record a payment from ${who}`),
    status === "overdue" && button("Draw", drawCollateral(who), `Draw on ${who}'s collateral`),
    status === "overdue" && button("Write off", writeOff(invoice), `Write off ${id}`),
    status === "written-off" && button("Reopen", reverseWriteOff(invoice), `Reverse the write-off of ${id}`),
  ];
}

const COLUMNS = [
  text("Invoice", (each) => html`<a href=${invoiceLink(each)}>${each.invoice}</a>`),
  participant,
  when("Issued", "issued_at"),
  when("Due", "due_at"),
  money("Amount", "amount_cents"),
  money("Outstanding", "outstanding_cents", (each) => each.status === "overdue" && "bad"),
  status("Status", "status"),
];

const pressingFirst = (rows) => rows.toSorted((a, b) => urgency(a) - urgency(b));
const urgency = (invoice) => Math.min(STATUSES.indexOf(invoice.status), STATUSES.indexOf("paid"));

export function Invoices({ filters }) {
  const { seesAll, operates, invoiced } = useSession();
  const who = filters.participant;
  const read = useRead("/invoices", { participant: who, status: filters.status });
  if (!invoiced) return html`<${Balances} /><${NoInvoices} /><${EditionChanges} />`;
  const columns = [...COLUMNS, operates && actions((each) => html`<${InvoiceButtons} invoice=${each} />`)];
  const empty =
    filters.status || who
      ? "No invoice matches."
      : "No invoice has been issued yet. Each month's lines are invoiced early in the next.";
  return html`
    <div class="toolbar">
      <${Filter} name="status" label="Status" value=${filters.status} all="Any" choices=${STATUSES.map((each) => [each, words(each)])} />
      <${ParticipantFilter} value=${who} />
      <div class="tools"><${ActionButton} operator primary action=${recordPayment(who)}>Record a payment<//></div>
    </div>
    <${Balances} participant=${who} />
    ${seesAll && html`<${AgedDebts} who=${who} />`}
    <${Panel} title=${seesAll ? "Invoices" : "Your invoices"} note="${SIGNS} Open one to print or download it.">
      <${Table} label="Invoices" read=${read} arrange=${pressingFirst} columns=${columns} id=${["invoice"]} empty=${empty} />
    <//>`;
}

const NoInvoices = () => html`<${Panel} title="This market issues no invoices">
  <${Empty}>
    It has only statements. It records payments for strip and monthly purchases, and other sums are settled outside it.
  <//>
<//>`;

function AgedDebts({ who }) {
  const { market } = useSession();
  const read = useRead("/aged-debts", { participant: who });
  const overdue = (row) => Number(row.total_cents) - Number(row.not_due_cents) - Number(row.opening_cents);
  const late = (head, field) => money(head, field, (row) => row[field] > 0 && "bad");
  const suspension = ({ participant }) =>
    market.suspended.includes(participant)
      ? html`<span class="badge bad">Suspended</span>`
      : html`<${ActionButton} operator action=${suspend(participant)} label="Suspend ${participant}">Suspend<//>`;
  const columns = [
    participant,
    read.data?.some((row) => row.opening_cents > 0) && money("Opening balance", "opening_cents"),
    money("Not yet due", "not_due_cents"),
    late("Up to 30 days late", "up_to_30_days_cents"),
    late("31 to 60", "up_to_60_days_cents"),
    late("61 to 90", "up_to_90_days_cents"),
    late("Over 90", "older_cents"),
    money("Total", "total_cents"),
    money("Collateral", "collateral_cents"),
    actions((row) => overdue(row) > 0 && suspension(row)),
  ];
  return html`<${Panel} title="Aged debts" note="What is unpaid on invoices, by how late it is.">
    <${Table} label="Aged debts" read=${read} columns=${columns} id=${["participant"]} first=${5}
      arrange=${(rows) => rows.toSorted((a, b) => overdue(b) - overdue(a))} empty="No invoice is unpaid." />
  <//>`;
}
