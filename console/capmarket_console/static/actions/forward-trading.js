// Trades of commitments, contracts for differences, and the reconfiguration and coverage auctions.
import {
  choiceField,
  mwField,
  nameField,
  participantFields,
  priceField,
  textField,
  timeField,
} from "../components/fields.js";
import { newId } from "../lib/api.js";
import { mw, perMwDay } from "../lib/units.js";
import { sideName, words } from "../lib/words.js";

/** A proposed trade or contract, in words. */
export const describeDeal = ({ kind, participant, counterparty, kw, price_cents: cents, period }) =>
  kind === "trade"
    ? `${counterparty} takes over ${mw(kw)} of ${participant}'s commitment in ${period}`
    : `${counterparty} buys from ${participant} a contract for differences on ${mw(kw)} at ${perMwDay(cents)} in ${period}`;

const PROPOSALS = {
  trade: {
    title: "Propose a trade of commitment",
    about: "The counterparty takes over MW of the commitment once it confirms. The price is between the two parties.",
  },
  contract: {
    title: "Propose a contract for differences",
    about: "The seller pays the counterparty the clearing price less this price, or is paid if that is negative.",
  },
};

export const proposeDeal =
  ({ period }, kind) =>
  (session) => ({
    ...PROPOSALS[kind],
    verb: "Propose",
    fields: [
      ...participantFields(session),
      nameField(
        "counterparty",
        "Counterparty",
        session.participants.filter((each) => each !== session.own),
      ),
      mwField("kw", "Quantity"),
      ...(kind === "contract" ? [priceField("$/MW-day")] : []),
      textField(kind, `${words(kind)} id`, { initial: newId() }),
    ],
    command: (values) => ({ type: `propose-forward-${kind}`, period, participant: session.own, ...values }),
    done: ({ kw, counterparty }) => `${mw(kw)} proposed to ${counterparty}, who must confirm it.`,
  });

export const confirmDeal = (deal) => () => ({
  title: `Confirm ${deal.id}`,
  verb: `Confirm the ${deal.kind}`,
  command: () => ({
    type: `confirm-forward-${deal.kind}`,
    period: deal.period,
    participant: deal.counterparty,
    proposer: deal.participant,
    [deal.kind]: deal.id,
  }),
  ask: () => `${describeDeal(deal)}. This cannot be undone.`,
  done: () => `${deal.id} is confirmed.`,
});

export const withdrawDeal = (deal) => () => ({
  title: `Withdraw ${deal.id}`,
  verb: "Withdraw the proposal",
  command: () => ({
    type: `withdraw-forward-${deal.kind}`,
    period: deal.period,
    participant: deal.participant,
    [deal.kind]: deal.id,
  }),
  ask: () => `Take back the proposal that ${describeDeal(deal)}?`,
  done: () => `${deal.id} is withdrawn.`,
});

export const openAuction =
  ({ period }, auction) =>
  ({ time }) => ({
    title: `Open ${words(auction)} of ${period}`,
    verb: "Open the auction",
    fields: [
      timeField("closes", "Closes", time, null, {
        optional: true,
        hint: "Leave it empty to close the auction yourself.",
      }),
    ],
    command: (values) => ({ type: "open-forward-auction", period, auction, ...values }),
    done: () => `${words(auction)} is open.`,
  });

export const closeAuction =
  ({ period, auction }) =>
  () => ({
    title: `Close ${words(auction)} of ${period}`,
    verb: "Close and clear",
    command: () => ({ type: "close-forward-auction", period, auction }),
    ask: () => "It takes no more orders, and clears at once. This cannot be undone.",
    done: () => `${words(auction)} has cleared.`,
  });

const COVERAGE_SIDES = [["sell", "Offer coverage"]];
const RECONFIGURATION_SIDES = [
  ["buy", "Bid to shed a commitment"],
  ["sell", "Offer to take one on"],
];

export const placeForwardOrder =
  ({ period, auction }) =>
  (session) => ({
    title: `Place an order in ${words(auction)}`,
    verb: "Place order",
    about: "You can withdraw it until the auction closes.",
    fields: [
      ...participantFields(session),
      choiceField("side", "Side", auction === "coverage" ? COVERAGE_SIDES : RECONFIGURATION_SIDES),
      mwField("kw", "Quantity"),
      priceField("$/MW-day"),
      textField("order", "Order id", { initial: newId() }),
    ],
    command: (values) => ({ type: "place-forward-order", period, auction, participant: session.own, ...values }),
    done: (order) =>
      `${sideName(order.side)} ${order.order} accepted: ${mw(order.kw)} at ${perMwDay(order.price_cents)}.`,
  });

export const withdrawForwardOrder =
  ({ period, auction, participant, order, kw, price_cents: cents }) =>
  () => ({
    title: `Withdraw ${order}`,
    verb: "Withdraw order",
    command: () => ({ type: "withdraw-forward-order", period, auction, participant, order }),
    ask: () => `Withdraw ${participant}'s order of ${mw(kw)} at ${perMwDay(cents)} from ${words(auction)}?`,
    done: () => `${order} is withdrawn.`,
  });
