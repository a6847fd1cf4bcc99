// Admitting, suspending and retiring participants.
import { listField, reasonField, textField } from "../components/fields.js";
import { listed } from "../lib/words.js";

export const registerParticipants = () => ({
  title: "Register participants",
  verb: "Register",
  about: "Those that an uploaded table names are registered with it.",
  fields: [listField("rows", "Participants", [textField("name", "Name")], { add: "Add another" })],
  command: ({ rows }) => ({ type: "register-participants", participants: rows.map((row) => row.name) }),
  done: ({ participants }) => `Registered: ${listed(participants)}.`,
});

const change = (type, verb, effect, state) => (participant) => () => ({
  title: `${verb} ${participant}`,
  verb,
  fields: [reasonField()],
  command: (values) => ({ type, participant, ...values }),
  ask: () => `${verb} ${participant}? ${effect}`,
  done: () => `${participant} is ${state}.`,
});

export const suspend = change(
  "suspend-participant",
  "Suspend",
  "It can make no new orders, trades or requests, and its load is still billed.",
  "suspended",
);
export const reinstate = change("reinstate-participant", "Reinstate", "It can trade again at once.", "reinstated");
export const retire = change(
  "retire-participant",
  "Retire",
  "It must hold and owe nothing. It leaves the market, and its history stays.",
  "retired",
);
