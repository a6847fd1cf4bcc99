// Every movement of cash and collateral, and the operator's reconciliation of cash.
import { postCollateral, recordPayment, returnCollateral, reverseCash, reverseCollateral } from "../actions/credit.js";
import { ActionButton } from "../components/command.js";
import { Loaded, Panel, ParticipantFilter, Terms } from "../components/panel.js";
import { actions, money, participant, prose, Table, text, when } from "../components/table.js";
import { useRead, useSession } from "../lib/live.js";
import { html } from "../lib/ui.js";
import { dollars } from "../lib/units.js";
import { listed, OPERATOR_ACCOUNT, words } from "../lib/words.js";

export function Cash({ filters }) {
  const { seesAll, invoiced } = useSession();
  const who = filters.participant;
  const collateralTools = html`
    <${ActionButton} operator action=${returnCollateral(who)}>Return collateral<//>
    <${ActionButton} operator action=${postCollateral(who)}>Record collateral<//>`;
  return html`
    ${seesAll && html`<div class="toolbar"><${ParticipantFilter} value=${who} /></div>`}
    ${seesAll && invoiced && !who && html`<${Reconciliation} />`}
    <${Panel} title="Payments and payouts" note="Latest first. A positive amount came from the participant."
      tools=${html`<${ActionButton} operator action=${recordPayment(who)}>Record a payment<//>`}>
      <${Movements} label="Cash" path="/cash" who=${who} reverse=${reverseCash} empty="No cash has moved yet." />
    <//>
    <${Panel} title="Collateral" note="Latest first. A positive amount adds to the collateral." tools=${collateralTools}>
      <${Movements} label="Collateral" path="/collateral-movements" who=${who} reverse=${reverseCollateral} empty="No collateral has been posted." />
    <//>`;
}

function describe(row) {
  if (row.reversal_reason) return `Reversal: ${row.reversal_reason}`;
  if (row.reversed) return "Since reversed";
  const settled = [row.opening_cents > 0 && "the opening balance", ...Object.keys(row.invoices_cents ?? {})].filter(
    Boolean,
  );
  return settled.length ? `For ${listed(settled)}` : "";
}

function Movements({ path, who, reverse, ...rest }) {
  const { operates } = useSession();
  const stands = (row) =>
    row.reference &&
    !row.reversed &&
    !row.reversal_reason &&
    row.participant !== OPERATOR_ACCOUNT &&
    row.kind !== "drawn";
  const button = (row) =>
    html`<${ActionButton} operator action=${reverse(row)} label="Reverse ${row.reference}">Reverse<//>`;
  const columns = [
    when("Recorded", "recorded_at"),
    participant,
    text("Kind", (row) => words(row.kind)),
    text("Reference", "reference", "wraps"),
    money("Amount", "amount_cents"),
    prose("Note", describe),
    operates && actions((row) => stands(row) && button(row)),
  ];
  return html`<${Table} read=${useRead(path, { participant: who }, { most: 200 })} columns=${columns} first=${10} ...${rest} />`;
}

function Reconciliation() {
  return html`<${Loaded} read=${useRead("/reconciliation")}>${(books) => html`<${Books} books=${books} />`}<//>`;
}

function Books({ books }) {
  const term = (name, field, kind) => [name, dollars(books[field]), kind];
  const ifAny = (name, field) => books[field] !== 0 && term(name, field);
  const bank = [
    term("Payments received", "payments_cents"),
    term("Plus collateral drawn", "draws_cents"),
    term("Less payouts", "payouts_cents"),
    term("The bank should hold", "bank_cents", "total"),
    ifAny("Of which paid ahead", "paid_ahead_cents"),
    ifAny("Of which for months before invoices", "before_invoices_cents"),
    term("Collateral, held apart", "collateral_cents"),
  ];
  const invoices = [
    term("Cash in hand", "in_hand_cents"),
    term("Plus unpaid invoices", "receivable_cents"),
    term("Plus losses not yet invoiced", "losses_not_invoiced_cents"),
    ifAny("Plus what the operator owes", "operator_owes_cents"),
    term("Less what awaits payout", "payable_cents"),
    term("Difference", "difference_cents", books.difference_cents ? "total bad" : "total"),
  ];
  return html`
    <${Panel} half title="Cash at the bank" note="To check against the bank's statement. Reversals are netted."><${Terms} terms=${bank} /><//>
    <${Panel} half title="Cash against invoices" note="Every charge has an equal credit, so the difference is zero."><${Terms} terms=${invoices} /><//>`;
}
