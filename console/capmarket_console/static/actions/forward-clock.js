// Announcing a forward period, qualifying for it, and its clock auction.
import {
  booleanField,
  choiceField,
  dayField,
  listField,
  mwField,
  participantFields,
  priceField,
  ratioField,
  reasonField,
  textField,
  timeField,
} from "../components/fields.js";
import { dayRange } from "../lib/time.js";
import { mw, mwPlain, perMwDay, sum } from "../lib/units.js";
import { words } from "../lib/words.js";

const KINDS = ["installed_generation", "capacity_credits", "planned_generation", "planned_load_management"];
const FURTHER = { section: "Further terms", optional: true };
const CONDITION = { section: "Conditions for starting the clock", optional: true, zero: true };

export const openPeriod = () => ({
  title: "Announce a forward period",
  verb: "Announce",
  fields: [
    dayField("first_day", "First day"),
    dayField("last_day", "Last day"),
    mwField("forecast_load_kw", "Forecast load"),
    ratioField("pool_requirement", "Pool requirement", null, { hint: "MW of capacity per MW of load, such as 1.08." }),
    textField("period", "Period id", { hint: "Such as 2033-34. It is never used again." }),
    mwField("bandwidth_kw", "Bandwidth", 0, {
      ...FURTHER,
      zero: true,
      hint: "A round this near the obligation clears.",
    }),
    ratioField("deficiency_multiple", "Deficiency multiple", 2, { ...FURTHER, hint: "Times the clearing price." }),
    choiceField(
      "coverage_cap",
      "Cap on coverage prices",
      [
        ["per-mw-needed", "Funds ÷ MW-days needed"],
        ["per-clearing-price", "Funds ÷ (price × days)"],
      ],
      FURTHER,
    ),
    choiceField(
      "short_market",
      "If too little qualifies",
      [
        ["do-not-start", "Do not start"],
        ["clear-at-start-price", "Clear at the first price"],
      ],
      FURTHER,
    ),
    mwField("min_excess_kw", "Least excess", null, CONDITION),
    mwField("max_import_kw", "Most imports", null, CONDITION),
    ratioField("max_planned_share", "Greatest planned share", null, { ...CONDITION, hint: "From 0 to 1." }),
  ],
  command: (values) => ({ type: "open-forward-period", ...values }),
  ask: (terms) =>
    `Announce ${terms.period}, ${dayRange(terms)}, for ${mw(terms.forecast_load_kw)} × ${terms.pool_requirement}? Its terms cannot be changed.`,
  done: ({ period }) => `${period} is open for qualification.`,
});

/** A supplier's resources in a period, beginning with those given. */
export function resourcesField(resources = []) {
  const columns = [
    choiceField(
      "kind",
      "Kind",
      KINDS.map((kind) => [kind, words(kind)]),
    ),
    mwField("kw", "Quantity", null, { zero: true }),
    booleanField("imported", "Located", "In the control area", "Imported"),
  ];
  const rows = resources.map(({ kind, kw, imported }) => ({ kind, kw: mwPlain(kw), imported: String(imported) }));
  return listField("resources", "Resources", columns, { initial: rows.length ? rows : [{}], add: "Add a resource" });
}

export const totalMw = ({ resources }) => mw(sum(resources, (each) => each.kw));

export const qualify =
  ({ period }, position) =>
  (session) => ({
    title: `Qualify resources for ${period}`,
    verb: "Qualify",
    fields: [...participantFields(session, position?.participant), resourcesField(position?.resources)],
    command: (values) => ({ type: "qualify-forward-resources", period, ...values }),
    ask: (command) => `Replace all that ${command.participant} has qualified with ${totalMw(command)}?`,
    done: ({ participant }) => `${participant}'s resources are qualified.`,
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
