import { postCollateral, recordPayment, returnCollateral } from "../actions/credit.js";
import { Balances } from "../components/balances.js";
import { ActionButton } from "../components/command.js";
import { Why } from "../components/explain.js";
import {
  Countdown,
  Figures,
  Legend,
  Loaded,
  Meter,
  MonthFilter,
  Panel,
  ParticipantFilter,
} from "../components/panel.js";
import { actions, megawatts, money, participant, price, status, Table, text, when } from "../components/table.js";
import { useRead, useSession } from "../lib/live.js";
import { comingMonth, inZoneOrder } from "../lib/market.js";
import { href } from "../lib/route.js";
import { monthName } from "../lib/time.js";
import { html } from "../lib/ui.js";
import { dollars, sum } from "../lib/units.js";

const exposure = (account) => Number(account.collateral_cents) - Number(account.free_cents);
const usage = (account) => exposure(account) / Math.max(1, Number(account.collateral_cents));

function UsageMeter(account) {
  const [used, collateral] = [exposure(account), Number(account.collateral_cents)];
  const parts = [
    [Math.min(used, collateral), "firm"],
    [used - collateral, "over"],
  ];
  return html`<${Meter} parts=${parts} whole=${Math.max(used, collateral)} />`;
}

const ACCOUNT_COLUMNS = [
  text("Participant", ({ participant }) => html`<a href=${href("credit", { participant })}>${participant}</a>`),
  text("Exposure", UsageMeter, "bar short"),
  money("Collateral", "collateral_cents"),
  money("Held for bids", "holds_cents"),
  money("Secured debt", "debts_cents"),
  money("Spot requirement", "requirement_cents"),
  money("Headroom", "free_cents", (account) => account.free_cents < 0 && "bad"),
  actions(
    ({ participant, free_cents: free, debts_cents: debts }) => html`
    ${debts > 0 && html`<${ActionButton} operator action=${recordPayment(participant, debts)} label="Record a payment from ${participant}">Payment<//>`}
    <${ActionButton} operator action=${postCollateral(participant, free < 0 ? -free : undefined)} label="Record collateral from ${participant}">Collateral<//>`,
  ),
];

const CALL_COLUMNS = [
  participant,
  status("Status", "exact_status"),
  money("Short by", "short_cents"),
  when("Raised", "raised_at"),
  when("Due", "due"),
  {
    head: "Outcome",
    cell: (call, { time }) =>
      call.cured_at ? `Ended ${time.show(call.cured_at)}` : html`Due <${Countdown} to=${call.due} />`,
  },
];

export function Credit({ filters }) {
  const { seesAll, market } = useSession();
  const who = filters.participant;
  const accounts = useRead("/credit", { participant: who });
  const calls = useRead("/margin-calls", { participant: who }, { most: 200 });
  return html`
    ${
      seesAll &&
      html`<div class="toolbar">
      <${ParticipantFilter} value=${who} />
      <div class="tools">
        <${ActionButton} operator action=${returnCollateral(who)}>Return collateral<//>
        <${ActionButton} operator action=${recordPayment(who)}>Record a payment<//>
        <${ActionButton} operator primary action=${postCollateral(who)}>Record collateral<//>
      </div>
    </div>`
    }
    ${!market.definition.credit_enforced && html`<p class="notice">This market only reports credit: it refuses no bid for it, and raises no margin call.</p>`}
    <${Totals} read=${accounts} />
    <${Balances} participant=${who} />
    ${
      seesAll &&
      html`<${Panel} title="Exposure against collateral" note="The most stretched first.">
      <${Table} label="Credit accounts" read=${accounts} arrange=${(rows) => rows.toSorted((a, b) => usage(b) - usage(a))}
        columns=${ACCOUNT_COLUMNS} id=${["participant"]} first=${10} empty="No collateral has been posted, and nothing calls on any." />
      ${accounts.data?.length > 0 && html`<${Legend} of=${[["Collateral in use", "firm"], ["Exposure beyond it", "over"]]} />`}
    <//>`
    }
    <${Panel} title="Margin calls" note="While one is open, new bids are refused. Posting collateral or buying capacity cures it. It lapses if the requirement just ends.">
      <${Table} label="Margin calls" read=${calls} columns=${CALL_COLUMNS} first=${10} empty="No margin call has been raised."
        arrange=${(rows) => rows.toSorted((a, b) => (a.status === "cured") - (b.status === "cured"))} />
    <//>
    <${Requirements} month=${filters.month} who=${who} />`;
}

function Totals({ read }) {
  const { invoiced } = useSession();

  function draw(accounts) {
    const total = (field) => sum(accounts, (each) => each[field]);
    const calls = accounts.filter((each) => each.margin_call).length;
    const note = calls ? `Margin calls open: ${calls}` : "Free for new bids";
    const figures = [
      ["Credit headroom", dollars(total("free_cents")), note, total("free_cents") < 0 && "bad"],
      ["Collateral", dollars(total("collateral_cents")), "Posted with the operator"],
      ["Held for bids", dollars(total("holds_cents")), "Until their auctions clear"],
      [
        "Secured debt",
        dollars(total("debts_cents")),
        invoiced ? "Unpaid charges, invoiced or not" : "Only strip and monthly purchases",
      ],
      ["Spot requirement", dollars(total("requirement_cents")), "Until the spot auction clears"],
    ];
    return html`<${Figures} figures=${figures} />`;
  }

  return html`<${Loaded} read=${read}>${draw}<//>`;
}

const NET_NOTE =
  "MW that are priced in a locality are not priced again in the zone around it, so these can be less than the deficiencies under Obligations.";

function Requirements({ month: wanted, who }) {
  const { auctions, zones } = useSession();
  const month = wanted ?? comingMonth(auctions);
  const read = useRead(month ? "/credit/requirements" : null, { month, participant: who });
  if (!month) return null;
  const byZone = (rows) =>
    rows
      .toSorted((a, b) => Number(b.total_cents) - Number(a.total_cents))
      .flatMap((each) => inZoneOrder(zones, each.zones).map((part) => ({ ...part, participant: each.participant })));
  const columns = [
    participant,
    text("Zone", "zone"),
    price("Priced at", (part) => part.price.cents),
    megawatts("Deficient, net of localities", "deficient_kw"),
    money("For the deficiency", "deficiency_cents"),
    money("For the excess", "excess_cents"),
    actions(
      ({ participant, zone }) =>
        html`<${Why} question=${{ what: "credit-requirement", month, participant, zone }} about="${participant}'s requirement in ${zone}" />`,
    ),
  ];
  return html`<${Panel} title="Spot bidding requirement for ${monthName(month)}" note=${NET_NOTE} tools=${html`<${MonthFilter} value=${month} />`}>
    <${Table} label="Spot bidding requirements" read=${read} arrange=${byZone} columns=${columns} id=${["participant", "zone"]} first=${10}
      empty="There is none. It applies to those who serve load, from when the month's spot auction opens." />
  <//>`;
}
