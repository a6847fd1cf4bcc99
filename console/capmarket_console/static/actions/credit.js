import { amountField, participantFields } from "../components/fields.js";
import { dollars } from "../lib/units.js";

const movement = (type, title, about, what) => (participant, cents) => (session) => ({
  title,
  verb: "Record it",
  about,
  fields: [...participantFields(session, participant), amountField(cents)],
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
  "A payment for auction purchases frees as much collateral.",
  (who, amount) => `${who} paid ${amount} for its purchases`,
);
