// Demonstrations, daily loads, and the settlement of a forward period.
import { booleanField, dayField, listField, mwField, nameField } from "../components/fields.js";
import { dayRange } from "../lib/time.js";
import { mw } from "../lib/units.js";
import { resourcesField, totalMw } from "./forward-clock.js";

const dayFields = ({ terms }) => [
  dayField("first_day", "First day", terms.first_day),
  dayField("last_day", "Last day", terms.last_day),
];

export const demonstrate =
  ({ period, participant, resources }) =>
  () => ({
    title: `Record ${participant}'s demonstration`,
    verb: "Record it",
    about: "List all the capacity that it has shown to be available. The list begins as what it qualified.",
    fields: [resourcesField(resources)],
    command: (values) => ({ type: "demonstrate-forward-capacity", period, participant, ...values }),
    done: (command) => `${participant} has demonstrated ${totalMw(command)}.`,
  });

export const closeDemonstration =
  ({ period }) =>
  () => ({
    title: `Close the demonstrations for ${period}`,
    verb: "Close demonstrations",
    fields: [
      booleanField(
        "presume_covered",
        "A supplier that has demonstrated nothing",
        "Is wholly deficient",
        "Counts as covered",
      ),
    ],
    command: (values) => ({ type: "close-forward-demonstration", period, ...values }),
    ask: ({ presume_covered: covered }) =>
      `Fix the commitments, deficiencies and coverage funds? A supplier that has demonstrated nothing ${covered ? "counts as covered" : "is wholly deficient"}. This cannot be undone.`,
    done: () => "The demonstrations are closed.",
  });

export const setLoads =
  (period) =>
  ({ participants }) => ({
    title: `Set loads in ${period.period}`,
    verb: "Set the loads",
    about: `These replace every LSE's load on those days, and must add up to the obligation of ${mw(period.obligation_kw)}.`,
    fields: [
      ...dayFields(period),
      listField(
        "loads",
        "Loads",
        [nameField("participant", "LSE", participants), mwField("kw", "Load", null, { zero: true })],
        { add: "Add an LSE" },
      ),
    ],
    command: (values) => ({ type: "set-forward-loads", period: period.period, ...values }),
    done: (command) => `The loads for ${dayRange(command)} are set.`,
  });

export const moveLoad =
  (period) =>
  ({ participants }) => ({
    title: `Move load in ${period.period}`,
    verb: "Move the load",
    fields: [
      nameField("from_participant", "From", participants),
      nameField("to_participant", "To", participants),
      ...dayFields(period),
      mwField("kw", "Load"),
    ],
    command: (values) => ({ type: "move-forward-load", period: period.period, ...values }),
    done: (move) =>
      `${mw(move.kw)} moved from ${move.from_participant} to ${move.to_participant} for ${dayRange(move)}.`,
  });

export const settlePeriod =
  ({ period }) =>
  () => ({
    title: `Settle ${period}`,
    verb: "Settle",
    about: "Settle only when the last day's loads are known.",
    fields: [
      booleanField(
        "allow_unassigned_load",
        "A day with no loads",
        "Stops the settlement",
        "Is charged to the operator",
      ),
    ],
    command: (values) => ({ type: "settle-forward-period", period, ...values }),
    ask: () => `Issue the statements of ${period} and end it? Settlement is final.`,
    done: () => `${period} is settled.`,
  });
