import {
  choiceField,
  monthRange,
  monthRangeFields,
  mwField,
  participantFields,
  reasonField,
  textField,
} from "../components/fields.js";
import { newId } from "../lib/api.js";
import { definitionIn } from "../lib/definition.js";
import { monthName } from "../lib/time.js";
import { mw } from "../lib/units.js";

const areasOf = ({ market }, month) => Object.keys(definitionIn(market, month).imports.areas);
const named = ({ participant, request, month }) => ({ participant, request, months: month });
const asked = (request) => `${mw(request.kw)} from ${request.area} for ${monthName(request.month)}`;

export function describeTransfer(transfer) {
  const to = transfer.to_area === transfer.area ? "" : ` in ${transfer.to_area}`;
  const right = `${mw(transfer.kw)} of ${transfer.obligated ? "obligated " : ""}${transfer.area} rights`;
  return `${right} for ${monthName(transfer.month)}, from ${transfer.participant} to ${transfer.to_participant}${to}`;
}

export const requestImport = (month) => (session) => ({
  title: "Request import rights",
  verb: "Request",
  about: "Capacity in the area must back the request. Rights that a window awards must be sold or offered at $0.",
  fields: [
    ...participantFields(session),
    choiceField("area", "Area", areasOf(session, month)),
    mwField("kw", "Quantity"),
    ...monthRangeFields(month),
    textField("request", "Request id", { initial: newId() }),
  ],
  command: ({ first, last, ...values }) => ({
    type: "request-import",
    participant: session.own,
    months: monthRange(first, last),
    ...values,
  }),
  done: (request) => `Requested ${mw(request.kw)} from ${request.area} for ${monthName(request.months)}.`,
});

export const withdrawImport = (request) => () => ({
  title: `Withdraw ${request.request}`,
  verb: "Withdraw the request",
  command: () => ({ type: "withdraw-import", ...named(request) }),
  ask: () => `Withdraw the request for ${asked(request)}? Its other months stand.`,
  done: () => `${request.request} is withdrawn for ${monthName(request.month)}.`,
});

export const optIn = (request) => () => ({
  title: `Opt ${request.request} in`,
  verb: "Opt in",
  command: () => ({ type: "opt-in-import", ...named(request) }),
  ask: () =>
    `Put the request for ${asked(request)} into the open window? It may be scaled down, and its award will be obligated.`,
  done: () => `${request.request} is in the window.`,
});

export const transferRight = (right) => (session) => ({
  title: `Transfer or move ${right.request}`,
  verb: "Ask for approval",
  about: `A right to ${asked(right)}. The operator must approve, and where the rules say so the recipient must agree first.`,
  fields: [
    choiceField("to_participant", "To participant", session.participants, { initial: right.participant }),
    choiceField("to_area", "To area", areasOf(session, right.month), { initial: right.area }),
    mwField("kw", "Quantity", right.kw),
    textField("transfer", "Transfer id", { initial: newId() }),
  ],
  command: (values) => ({
    type: "transfer-right",
    participant: right.participant,
    request: right.request,
    month: right.month,
    from_area: right.area,
    ...values,
  }),
  ask: (command) =>
    `Ask to pass ${mw(command.kw)} to ${command.to_participant} in ${command.to_area}? It stays reserved until the operator decides.`,
  done: () => "The transfer is asked for.",
});

export const decideTransfer = (transfer, approve) => () => ({
  title: `${approve ? "Approve" : "Decline"} ${transfer.transfer}`,
  verb: approve ? "Approve the transfer" : "Decline the transfer",
  fields: approve ? [] : [reasonField({ hint: "Both parties will see it." })],
  command: (values) => ({
    type: "decide-transfer",
    participant: transfer.participant,
    transfer: transfer.transfer,
    month: transfer.month,
    approve,
    ...values,
  }),
  ask: () => `${approve ? "Approve" : "Decline"} the transfer of ${describeTransfer(transfer)}? The decision is final.`,
  done: () => `${transfer.transfer} is ${approve ? "approved" : "declined"}.`,
});

export const answerTransfer = (transfer, accept) => () => ({
  title: `${accept ? "Accept" : "Refuse"} ${transfer.transfer}`,
  verb: accept ? "Accept the right" : "Refuse the right",
  command: () => ({
    type: "answer-transfer",
    participant: transfer.to_participant,
    sender: transfer.participant,
    transfer: transfer.transfer,
    month: transfer.month,
    kw: transfer.kw,
    area: transfer.to_area,
    accept,
  }),
  ask: () =>
    `${accept ? "Accept" : "Refuse"} the transfer of ${describeTransfer(transfer)}?${accept && transfer.obligated ? " Obligated MW must be sold, or are offered at $0." : ""}`,
  done: () =>
    accept ? `${transfer.transfer} now awaits the operator's approval.` : `${transfer.transfer} is refused.`,
});
