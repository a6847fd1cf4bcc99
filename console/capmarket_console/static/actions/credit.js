// Collateral, payments, and what the operator does about a default.
import { amountField, participantFields, reasonField, textField } from "../components/fields.js";
import { dollars } from "../lib/units.js";

const referenceField = textField("reference", "Reference", {
  optional: true,
  hint: "Such as the bank's. One is made up if you give none.",
});

const movement = (type, title, about, what) => (participant, cents) => (session) => ({
  title,
  verb: "Record it",
  about,
  fields: [...participantFields(session, participant), amountField(cents), referenceField],
  command: (values) => ({ type, ...values }),
  ask: (command) =>
    `Record that ${what(command.participant, dollars(command.amount_cents))}? The entry cannot be erased.`,
  done: (command) => `Recorded: ${what(command.participant, dollars(command.amount_cents))}.`,
});

export const postCollateral = movement(
  "post-collateral",
  "Record collateral",
  "Record only money that has arrived.",
  (who, amount) => `${who} posted ${amount} of collateral`,
);
export const returnCollateral = movement(
  "withdraw-collateral",
  "Return collateral",
  "Only collateral that is free can be returned.",
  (who, amount) => `${who} was given back ${amount} of collateral`,
);
export const recordPayment = movement(
  "record-payment",
  "Record a payment",
  "A payment settles the oldest debt first, and frees as much collateral.",
  (who, amount) => `${who} paid ${amount}`,
);

export const drawCollateral = (participant) => () => ({
  title: `Draw on ${participant}'s collateral`,
  verb: "Draw",
  fields: [
    amountField(null, {
      optional: true,
      hint: "Leave it empty for as much of what is overdue as the collateral covers.",
    }),
    referenceField,
  ],
  command: (values) => ({ type: "draw-collateral", participant, ...values }),
  ask: ({ amount_cents: cents }) =>
    `Pay ${cents ? dollars(cents) : "as much as possible"} of ${participant}'s overdue invoices out of its collateral?`,
  done: () => `${participant}'s collateral is drawn on.`,
});

export const writeOff =
  ({ invoice, participant, outstanding_cents: cents }) =>
  () => ({
    title: `Write off ${invoice}`,
    verb: "Write it off",
    about: "Draw on the collateral first: a write-off does not touch it.",
    fields: [reasonField()],
    command: (values) => ({ type: "write-off-invoice", participant, invoice, ...values }),
    ask: () =>
      `Write off the ${dollars(cents)} that ${participant} has not paid? The other participants share the loss on their next invoices.`,
    done: () => `${invoice} is written off.`,
  });

const reversal = (type, subject, effect, fields) => () => ({
  title: `Reverse ${subject}`,
  verb: "Reverse it",
  fields: [reasonField()],
  command: (values) => ({ type, ...fields, ...values }),
  ask: () => `Reverse ${subject}? ${effect}`,
  done: () => `Reversed: ${subject}.`,
});

export const reverseWriteOff = ({ invoice, participant }) =>
  reversal(
    "reverse-write-off",
    `the write-off of ${invoice}`,
    "The invoice is open again, and the shares of the loss are credited back.",
    { participant, invoice },
  );

const named = ({ reference, participant, amount_cents: cents }) => `${reference} (${participant}, ${dollars(cents)})`;

export const reverseCash = (row) =>
  reversal("reverse-cash", named(row), "What it settled is open again.", {
    participant: row.participant,
    reference: row.reference,
  });

export const reverseCollateral = (row) =>
  reversal("reverse-collateral", named(row), "This may raise a margin call.", {
    participant: row.participant,
    reference: row.reference,
  });
