// Running the clock auction, and bidding in it.

import {
  choiceField,
  mwField,
  participantFields,
  priceField,
  reasonField,
  textField,
  timeField,
} from "../components/fields.js";
import { mw, perMwDay } from "../lib/units.js";
import { words } from "../lib/words.js";

const KINDS = ["installed_generation", "capacity_credits", "planned_generation", "planned_load_management"];

export const openPeriod = () => ({
  title: "Announce a forward period",
  verb: "Announce",
  about: "Its other terms take their defaults. The API can set them all.",
  fields: [
    textField("first_day", "First day", { type: "date" }),
    textField("last_day", "Last day", { type: "date" }),
    mwField("forecast_load_kw", "Forecast load"),
    textField("pool_requirement", "Pool requirement", {
      numeric: true,
      hint: "MW of capacity per MW of load, such as 1.08.",
    }),
    textField("period", "Period id"),
  ],
  command: (values) => ({ type: "open-forward-period", ...values }),
  ask: (c) =>
    `Announce ${c.period}, ${c.first_day} to ${c.last_day}, for ${mw(c.forecast_load_kw)} × ${c.pool_requirement}? Its terms cannot be changed.`,
  done: ({ period }) => `${period} is open for qualification.`,
});

export const qualify =
  ({ period }) =>
  (session) => ({
    title: `Qualify resources for ${period}`,
    verb: "Qualify",
    fields: [
      ...participantFields(session),
      choiceField("where", "Located", [
        ["inside", "In the control area"],
        ["imported", "Imported"],
      ]),
      ...KINDS.map((kind) => mwField(kind, words(kind), undefined, { optional: true })),
    ],
    command: (values) => ({
      type: "qualify-forward-resources",
      period,
      participant: values.participant,
      resources: KINDS.filter((kind) => values[kind]).map((kind) => ({
        kind,
        kw: values[kind],
        imported: values.where === "imported",
      })),
    }),
    ask: (c) =>
      `Replace all that ${c.participant} has qualified with ${mw(c.resources.reduce((kw, each) => kw + each.kw, 0))}?`,
    done: (c) => `${c.participant}'s resources are qualified.`,
  });

export const startClock =
  ({ period }) =>
  () => ({
    title: `Start the clock for ${period}`,
    verb: "Start the clock",
    command: () => ({ type: "start-forward-clock", period }),
    ask: () => "If the start conditions hold, qualification ends and the auction begins. Start it?",
    done: () => "The clock has started. Open its first round.",
  });

export const openRound =
  ({ period, round }, last) =>
  ({ time }) => ({
    title: `Open round ${round + 1} of ${period}`,
    verb: "Open the round",
    about: last && `Round ${last.round} was at ${perMwDay(last.price_cents)}. The price must fall.`,
    fields: [
      priceField("$/MW-day"),
      timeField("closes", "Closes", time, null, {
        optional: true,
        hint: "Leave it empty to close the round yourself.",
      }),
    ],
    command: (values) => ({ type: "open-forward-round", period, round: round + 1, ...values }),
    ask: (c) => `Call round ${c.round} at ${perMwDay(c.price_cents)}? The price cannot be changed.`,
    done: (c) => `Round ${c.round} is open at ${perMwDay(c.price_cents)}.`,
  });

export const closeRound =
  ({ period, round }) =>
  () => ({
    title: `Close round ${round} of ${period}`,
    verb: "Close the round",
    command: () => ({ type: "close-forward-round", period, round }),
    ask: () =>
      "Silent suppliers keep their last quantity. The total is published, and may clear the auction. Close the round?",
    done: () => `Round ${round} is closed.`,
  });

export const stopClock =
  ({ period }, last) =>
  () => ({
    title: `Stop the clock for ${period}`,
    verb: "Stop and clear",
    command: () => ({ type: "stop-forward-clock", period }),
    ask: () =>
      `Clear at round ${last.round}: ${mw(last.offered_kw)} at ${perMwDay(last.price_cents)}? Its offers become commitments. This cannot be undone.`,
    done: () => `${period} has cleared.`,
  });

export const cancelPeriod =
  ({ period }) =>
  () => ({
    title: `Cancel ${period}`,
    verb: "Cancel the period",
    fields: [reasonField()],
    command: (values) => ({ type: "cancel-forward-period", period, ...values }),
    ask: () => `Call off ${period} for good? This cannot be undone.`,
    done: () => `${period} is cancelled.`,
  });

export const offerInRound = (offer, round) => () => ({
  title: `Offer in round ${round.round} of ${round.period}`,
  verb: "Offer",
  about: `The price is ${perMwDay(round.price_cents)}. You can change the offer until the round closes, but no later round takes more.`,
  fields: [
    mwField("kw", "Quantity", offer.offered ? offer.kw : offer.limit_kw, {
      zero: true,
      hint: `At most ${mw(offer.limit_kw)}.`,
    }),
  ],
  command: (values) => ({
    type: "offer-in-forward-round",
    participant: offer.participant,
    period: round.period,
    round: round.round,
    ...values,
  }),
  done: ({ kw }) => `Offered ${mw(kw)} at ${perMwDay(round.price_cents)} in round ${round.round}.`,
});
