// Orders from a file, added to those that are open or replacing them.
import { choiceField } from "../components/fields.js";
import { number, participant, prose, status, Table, text } from "../components/table.js";
import { html } from "../lib/ui.js";
import { count, mw, perKwMonth } from "../lib/units.js";
import { auctionName, changeName, sideName } from "../lib/words.js";

const auction = text("Auction", (row) => row.auction && auctionName(row.auction));

export function uploadOrders({ api, marketId, own }) {
  const post = (path, { files: [file], values }, headers) =>
    api.json(`/markets/${marketId}${path}`, { method: "POST", body: file.bytes, query: values, headers, signal: null });
  const modes = [
    ["add", "Add to the open orders"],
    ["replace", "Replace the open orders"],
  ];
  const hint = `Replacing withdraws ${own ? "your" : "each named participant's"} other orders in the auctions that the file names. It happens in full or not at all.`;
  return {
    title: "Upload orders",
    verb: "Send these orders",
    label: "CSV file or workbook",
    accept: ".csv,.tsv,.txt,.xlsx",
    hint: html`Columns: <code>${own ? "" : "participant, "}auction, months, side, mw, price</code> ($/kW-month), and if${" "}
      you wish <code>order, zone, resource</code>. An offer's <code>mw</code> may be <code>rest</code>. For example:${" "}
      <code>${own ? "" : "Acme,"}monthly,2025-09,buy,25,9.50</code>`,
    fields: [choiceField("mode", "What to do", modes, { hint })],
    preview: (attempt) => post("/orders/uploads/previews", attempt),
    apply: (attempt) => post("/orders/uploads", attempt, { "Idempotency-Key": attempt.key }),
    retry: "Some rows may have been placed. Trying again from here is safe: none is placed twice.",
    Preview,
    Outcome,
  };
}

function terms(order) {
  if (!order) return null;
  const place = order.resource ? ` from ${order.resource}` : order.zone ? ` in ${order.zone}` : "";
  return `${sideName(order.side)} of ${order.kw === null ? "the rest" : mw(order.kw)}${place} at ${perKwMonth(order.price_cents)}`;
}

const CHANGE_COLUMNS = [
  text("Order", "order"),
  participant,
  auction,
  status("Change", (change) => changeName(change.action)),
  prose("Now", (change) => terms(change.before)),
  prose("Afterwards", (change) => terms(change.after)),
];

const refusal = (each) => html`<p class="notice bad" role="alert">
  <b>${auctionName(each.auction)} would be refused</b> for ${each.participant}: ${each.message}
</p>`;

const Preview = ({ preview }) => html`
  <p class="notice" role="status">Nothing has been sent yet. The market checks holdings and credit when it is.</p>
  ${preview.refusals.map(refusal)}
  <${Table} label="Changes" rows=${preview.changes} columns=${CHANGE_COLUMNS} empty="The file has no orders." />`;

const OUTCOME_COLUMNS = [
  number("Line", "line"),
  text("Order", "order"),
  participant,
  auction,
  status("Outcome", "status"),
  prose("Reason", (row) => (row.reason ? html`<code>${row.reason}</code> ${row.message}` : "")),
];

function Outcome({ answer: { accepted, refused, pending, rows } }) {
  const refusedFirst = (a, b) => (a.status === "accepted") - (b.status === "accepted");
  const undecided = pending ? `, ${count(pending)} still undecided` : "";
  return html`
    <p class="notice ${refused || pending ? "warn" : "good"}" role="alert">${count(accepted)} accepted, ${count(refused)} refused${undecided}.</p>
    <${Table} label="Outcomes" rows=${rows.toSorted(refusedFirst)} columns=${OUTCOME_COLUMNS} empty="The file has no rows." />`;
}
