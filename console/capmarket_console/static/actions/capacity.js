// Corrections to single resources and loads, changes of owner, and load that moves between LSEs.
import {
  choiceField,
  dayField,
  monthField,
  monthRange,
  monthRangeFields,
  mwField,
  nameField,
  reasonField,
} from "../components/fields.js";
import { dayRange, lastDayOf, monthName } from "../lib/time.js";
import { mw } from "../lib/units.js";

export const correctResource =
  ({ participant, resource, month, zone, external, ucap_kw: kw }) =>
  () => ({
    title: `Correct ${resource}`,
    verb: "Correct it",
    about: `It stays in ${zone}. Its UCAP cannot go below what is sold or offered.`,
    fields: [...monthRangeFields(month), mwField("ucap_kw", "UCAP", kw, { zero: true }), reasonField()],
    command: ({ first, last, ucap_kw, reason }) => ({
      type: external ? "set-external-capacity" : "set-ucap",
      participant,
      resources: [{ months: monthRange(first, last), resource, zone, ucap_kw }],
      reason,
    }),
    done: ({ resources: [set] }) => `${resource} has ${mw(set.ucap_kw)} in ${monthName(set.months)}.`,
  });

export const changeOwner =
  ({ participant, resource, month }) =>
  ({ participants }) => ({
    title: `Change the owner of ${resource}`,
    verb: "Change the owner",
    fields: [
      nameField(
        "to_participant",
        "New owner",
        participants.filter((each) => each !== participant),
      ),
      monthField("from_month", "From month", month),
      reasonField(),
    ],
    command: (values) => ({ type: "change-owner", participant, resource, ...values }),
    ask: ({ to_participant: to, from_month: from }) =>
      `Pass ${resource} to ${to} from ${monthName(from)} on? What is sold or on offer stays with ${participant}.`,
    done: ({ to_participant: to, from_month: from }) => `${resource} belongs to ${to} from ${monthName(from)}.`,
  });

/** `load` gives the month, and for a correction the rest of the load as it stands. */
export const setLoad =
  (load) =>
  ({ participants, zonesIn }) => ({
    title: "Set a peak load",
    verb: "Set the load",
    about: "Loads can change until their month's spot gate. Every LSE's share follows.",
    fields: (typed) => [
      nameField("participant", "LSE", participants, { initial: load.participant }),
      choiceField("zone", "Location", zonesIn(typed.first || load.month), { initial: load.zone }),
      ...monthRangeFields(load.month),
      mwField("peak_kw", "Peak load", load.peak_kw, { zero: true }),
      reasonField(),
    ],
    command: ({ first, last, reason, ...set }) => ({
      type: "set-loads",
      months: monthRange(first, last),
      loads: [set],
      reason,
    }),
    done: ({ months, loads: [set] }) =>
      `${set.participant} has ${mw(set.peak_kw)} in ${set.zone} in ${monthName(months)}.`,
  });

export const shiftLoad =
  (month) =>
  ({ participants, zonesIn }) => ({
    title: "Move load between LSEs",
    verb: "Move the load",
    about:
      "For days of months whose spot auction has cleared. The auction stands, and the LSE that gains the load pays the one that loses it.",
    fields: [
      nameField("from_participant", "From", participants),
      nameField("to_participant", "To", participants),
      dayField("first_day", "First day", `${month}-01`),
      dayField("last_day", "Last day", lastDayOf(month)),
      choiceField("zone", "Location", zonesIn(month)),
      mwField("peak_kw", "Peak load"),
      reasonField({ optional: true }),
    ],
    command: (values) => ({ type: "shift-load", ...values }),
    ask: (shift) =>
      `Move ${mw(shift.peak_kw)} in ${shift.zone} from ${shift.from_participant} to ${shift.to_participant} for ${dayRange(shift)}? This posts a line to each statement, which only another move can undo.`,
    done: (shift) => `${mw(shift.peak_kw)} moved to ${shift.to_participant}.`,
  });
