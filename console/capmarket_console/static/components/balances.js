// What is owed, in both directions, as the figures at the top of a screen.
import { useRead, useSession } from "../lib/live.js";
import { html } from "../lib/ui.js";
import { dollars, sum } from "../lib/units.js";
import { OPERATOR_ACCOUNT } from "../lib/words.js";
import { Figures, Loaded } from "./panel.js";

/** One participant's figures, or everyone's added up. `leading` figures come first. */
export function Balances({ participant, leading = [] }) {
  const { own, invoiced } = useSession();

  function draw(all) {
    const rows = all.filter((each) => each.participant !== OPERATOR_ACCOUNT);
    const whose = { own, single: Boolean(own ?? participant) };
    const figures = invoiced ? onInvoices(rows, whose) : onStatements(rows, whose);
    return html`<${Figures} figures=${[...leading, ...figures]} />`;
  }

  return html`<${Loaded} read=${useRead("/balances", { participant })}>${draw}<//>`;
}

const unsigned = (cents) => dollars(cents < 0 ? -cents : cents);

function onInvoices(rows, { own, single }) {
  const total = (field) => sum(rows, (each) => each[field]);
  const [unpaid, overdue, owed] = ["unpaid_cents", "overdue_cents", "owed_cents"].map(total);
  const [opening, ahead, outside] = ["opening_cents", "paid_ahead_cents", "outside_cents"].map(total);
  const unbilled = total(single ? "unbilled_cents" : "accrued_cents");
  const way = (cents) => (cents < 0 ? "Credited" : "Charged");
  const isOwed = single && !unpaid && (owed > 0 || unbilled < 0);
  return [
    !isOwed && [
      own ? "You owe on invoices" : "Unpaid invoices",
      dollars(unpaid),
      overdue ? `${dollars(overdue)} is overdue` : "Nothing is overdue",
      overdue && "bad",
    ],
    (!single || isOwed || owed > 0) && [
      own ? "Owed to you on invoices" : "Awaiting payout",
      dollars(owed),
      "Goes out at the next payout that has funds",
    ],
    ["Not yet invoiced", unsigned(unbilled), unbilled ? `${way(unbilled)}, for coming invoices` : "Nothing is waiting"],
    opening > 0 && ["Opening balance", dollars(opening), "From before invoices, and settled first"],
    ahead > 0 && ["Paid ahead", dollars(ahead), "Set against the next invoice"],
    single &&
      outside && ["Months without invoices", unsigned(outside), `${way(outside)}, and settled outside the market`],
  ];
}

/** Without invoices, the market records no payment of a spot bill and no payout. The figures say so. */
function onStatements(rows, { own, single }) {
  const owing = sum(
    rows.filter((each) => each.net_cents > 0),
    (each) => each.net_cents,
  );
  const owed = owing - sum(rows, (each) => each.net_cents);
  return [
    (!single || !owed) && [
      own ? "You owe on statements" : "Owed on statements",
      dollars(owing),
      "All months, less recorded payments. Spot bills are paid outside the market",
    ],
    (!single || owed > 0) && [
      own ? "Owed to you on statements" : "Owed to participants",
      dollars(owed),
      "All months. Payouts are made outside the market, and not recorded",
    ],
  ];
}
